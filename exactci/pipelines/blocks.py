"""Rows of results beside the user's own columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from exactci.inference.answers import Answer, Answers
from exactci.inference.query import Query
from exactci.pipelines.listing import Entry, Listing
from exactci.reading.table.input_columns import InputColumn, unguarded
from exactci.support.arrays import Ints
from exactci.support.notes import Note


class Part(NamedTuple):
    """Some answers, and the row of the block that each stands in, or -1 if it was left out."""

    rows: Ints
    answers: Answers


@dataclass
class AnsweredBlock:
    """Some rows of the output: the user's own columns, and the results beside them."""

    results: dict[str, np.ndarray]
    lines: Ints  # where each row stands in the input
    input_columns: list[InputColumn] = field(default_factory=list)
    errors: dict[int, str] = field(default_factory=dict)  # by row
    parts: list[Part] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def add(self, rows: Ints, answers: Answers) -> None:
        self.parts.append(Part(rows, answers))
        for name, column in answers.computed_columns().items():
            self.results[name][rows] = column

    @classmethod
    def joined(cls, blocks: Sequence[Self]) -> Self:
        first = blocks[0]
        whole = cls(
            {name: np.concatenate([b.results[name] for b in blocks]) for name in first.results},
            np.concatenate([block.lines for block in blocks]),
        )
        whole.input_columns = [
            InputColumn.joined(parts)
            for parts in zip(*(b.input_columns for b in blocks), strict=True)
        ]
        start = 0
        for block in blocks:
            whole.errors |= {start + row: error for row, error in block.errors.items()}
            whole.parts += [Part(start + rows, answers) for rows, answers in block.parts]
            start += len(block)
        return whole

    def only(self, rows: Ints) -> Self:
        """Return these rows, in this order. None may stand twice."""
        new_place = np.full(len(self), -1)
        new_place[rows] = np.arange(len(rows))
        return type(self)(
            results={name: column[rows] for name, column in self.results.items()},
            lines=self.lines[rows],
            input_columns=[column.only(rows) for column in self.input_columns],
            errors={
                int(new_place[row]): error
                for row, error in self.errors.items()
                if new_place[row] >= 0
            },
            parts=[Part(new_place[own], answers) for own, answers in self.parts],
        )

    def answers(self) -> list[Answer | None]:
        by_row: dict[int, Answer] = {}
        for rows, answers in self.parts:
            by_row |= dict(zip(rows.tolist(), answers, strict=True))
        return [None if row in self.errors else by_row[row] for row in range(len(self))]

    def notes(self) -> Iterator[Note]:
        """Yield the notes on the rows that are shown."""
        for rows, answers in self.parts:
            for each in answers.notes:
                if shown := tuple(int(rows[own]) for own in each.rows if rows[own] >= 0):
                    yield each._replace(rows=shown)

    def listing(self, query: Query, label_places: Sequence[int], notes: Sequence[Note]) -> Listing:
        """Return the answers, labelled by these of the user's columns."""
        labelling = [self.input_columns[place] for place in label_places]
        entries = []
        for row, answer in enumerate(self.answers()):
            labels = tuple(unguarded(column.cells[row]) for column in labelling)
            entries.append(Entry(labels, answer, self.errors.get(row)))
        return Listing(query, [column.name for column in labelling], entries, notes)
