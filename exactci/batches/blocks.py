"""Rows of results beside the user's own columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from exactci.batches.listing import Entry, Listing
from exactci.inference.answers import Answer, AnswerColumns
from exactci.inference.query import Query
from exactci.model.input_columns import InputColumn, unguarded
from exactci.model.layouts import equal_runs
from exactci.support.arrays import Ints, Objects
from exactci.support.mentions import with_flags
from exactci.support.notes import Note


class Part(NamedTuple):
    """Some rows of a block, and the answer of each in the same order."""

    rows: Ints
    answers: AnswerColumns


@dataclass(frozen=True)
class Refused:
    """The reason why a row has no answer, and the notes that may explain it."""

    error: str
    notes: Sequence[Note] = ()


@dataclass
class AnsweredBlock:
    """Some rows of the output: the user's own columns, and the results beside them.

    Every field but `solved` has an entry for each row, and `only` takes them all by one index. So a
    row's names, its answer and its notes cannot be parted.
    """

    results: dict[str, np.ndarray]
    lines: Ints  # where each row stands in the input
    input_columns: list[InputColumn]
    refusals: Objects  # None for a row that has an answer
    origins: Ints  # which entry of `solved` holds the row's answer
    places: Ints  # and where in that entry
    solved: list[AnswerColumns] = field(default_factory=list)

    @classmethod
    def unanswered(
        cls, results: dict[str, np.ndarray], lines: Ints, input_columns: list[InputColumn]
    ) -> Self:
        """Return a block in which each row has yet to be answered or refused."""
        origins, places = np.zeros((2, len(lines)), np.int64)
        return cls(results, lines, input_columns, np.full(len(lines), None), origins, places)

    def __len__(self) -> int:
        return len(self.lines)

    def add(self, rows: Ints, answers: AnswerColumns) -> None:
        """Give these rows their answers, in place of any that they had."""
        self.origins[rows] = len(self.solved)
        self.places[rows] = np.arange(len(rows))
        self.solved.append(answers)
        for name, column in answers.computed_columns().items():
            self.results[name][rows] = column

    def add_fields(self, columns: dict[str, np.ndarray]) -> None:
        """Add these columns to the results, in which `error` stays the last."""
        errors = self.results.pop("error")
        self.results |= {**columns, "error": errors}

    def refuse(self, row: int, error: str, notes: Sequence[Note] = ()) -> None:
        self.refusals[row] = Refused(error, notes)
        self.results["error"][row] = with_flags(error)
        for name in {"source", "reject"} & self.results.keys():
            self.results[name][row] = None

    def only(self, rows: Ints) -> Self:
        """Return these rows, in this order."""
        return type(self)(
            results={name: column[rows] for name, column in self.results.items()},
            lines=self.lines[rows],
            input_columns=[column.only(rows) for column in self.input_columns],
            refusals=self.refusals[rows],
            origins=self.origins[rows],
            places=self.places[rows],
            solved=list(self.solved),
        )

    @classmethod
    def joined(cls, blocks: Sequence[Self]) -> Self:
        solved: list[AnswerColumns] = []
        origins = []
        for block in blocks:
            origins.append(len(solved) + block.origins)
            solved += block.solved
        names = blocks[0].results
        input_columns = zip(*(block.input_columns for block in blocks), strict=True)
        return cls(
            results={name: np.concatenate([b.results[name] for b in blocks]) for name in names},
            lines=np.concatenate([block.lines for block in blocks]),
            input_columns=list(map(InputColumn.joined, input_columns)),
            refusals=np.concatenate([block.refusals for block in blocks]),
            origins=np.concatenate(origins),
            places=np.concatenate([block.places for block in blocks]),
            solved=solved,
        )

    def errors(self) -> dict[int, str]:
        """Return the error of each row that has one, in the order of the rows."""
        return {row: self.refusals[row].error for row in np.flatnonzero(self.refusals).tolist()}

    def parts(self) -> Iterator[Part]:
        """Yield the rows that have answers, in the groups in which they were solved."""
        answered = np.flatnonzero(~self.refusals.astype(bool))
        for run in equal_runs(self.origins[answered]):
            rows = np.sort(answered[run])
            yield Part(rows, self.solved[self.origins[rows[0]]].only(self.places[rows]))

    def answers(self) -> list[Answer | None]:
        by_row: dict[int, Answer] = {}
        for rows, answers in self.parts():
            by_row |= dict(zip(rows.tolist(), answers, strict=True))
        return list(map(by_row.get, range(len(self))))

    def notes(self) -> list[Note]:
        """Return the notes on the rows, in the order of the rows."""
        notes = [
            each._replace(rows=(row,)) for row in self.errors() for each in self.refusals[row].notes
        ]
        for rows, answers in self.parts():
            for each in answers.notes:
                notes.append(each._replace(rows=tuple(int(rows[place]) for place in each.rows)))
        return sorted(notes, key=lambda each: each.rows[0])

    def listing(self, query: Query, label_places: Sequence[int], notes: Sequence[Note]) -> Listing:
        """Return the answers, labelled by these of the user's columns."""
        columns = (self.input_columns[place] for place in label_places)
        labelling = [column for column in columns if column.name or any(column.cells)]
        errors = self.errors()
        entries = []
        for row, answer in enumerate(self.answers()):
            labels = tuple(unguarded(column.cells[row]) for column in labelling)
            entries.append(Entry(labels, answer, errors.get(row)))
        of_refused = [each for row in errors for each in self.refusals[row].notes]
        names = [column.name for column in labelling]
        return Listing(query, names, entries, [*notes, *of_refused])
