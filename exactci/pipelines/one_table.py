"""One set of counts, by each method that is asked for."""

from collections.abc import Sequence
from functools import cached_property

from exactci.inference.answers import Answers
from exactci.inference.asking import answerable, queries_for
from exactci.inference.given_counts import checked_counts
from exactci.inference.options import Options
from exactci.inference.question import Question
from exactci.model.layouts import Layout
from exactci.pipelines.listing import Entry, Listing
from exactci.support.notes import open_notes


class OneTable:
    """Making one only checks the request. The answers are computed when they are first read."""

    def __init__(self, layout: Layout, given: Sequence[object], options: Options) -> None:
        counts = checked_counts(layout, given).columns
        self._questions = answerable(
            queries_for(layout, options), options, lambda query: Question(query, counts).checked()
        )
        self._store = options.store()
        self.query = self._questions[0].query

    @cached_property
    def by_method(self) -> list[Answers]:
        return [question.answer(self._store) for question in self._questions]

    def listing(self) -> Listing:
        entries = [Entry((), *answers) for answers in self.by_method]
        return Listing(self.query, [], entries, open_notes().general)
