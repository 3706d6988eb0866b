"""Counts that were given as numbers, put to each method that is asked for."""

from functools import cached_property

from exactci.inference.answers import Answers
from exactci.inference.asking import answerable, queries_for
from exactci.inference.given_counts import Given
from exactci.inference.options import Options
from exactci.inference.question import Question
from exactci.model.layouts import Layout
from exactci.support.notes import record


class Request:
    """The commands and the Python functions both ask by one of these. Making one only checks it."""

    def __init__(self, layout: Layout, given: Given, options: Options) -> None:
        self.given = given
        self.options = options
        self._questions = answerable(
            queries_for(layout, options),
            options,
            lambda query: Question(query, given.columns).checked(),
        )
        self.query = self._questions[0].query

    @cached_property
    def answers(self) -> list[Answers]:
        """The answers of each method or, for a diagnostic test, of each measure."""
        store = self.options.store()
        every = [question.answer(store) for question in self._questions]
        record(note for answers in every for note in answers.notes)
        return every
