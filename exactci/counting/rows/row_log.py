"""The record of one file's rows: each distinct judgement, how often it was made, and where."""

import pickle
import weakref
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from tempfile import TemporaryFile
from typing import NamedTuple

import numpy as np

from exactci.counting.request.values import ScoredColumn, Where
from exactci.counting.rows.judge import Judgement, Status
from exactci.support.phrases import SHOWN


class RowBlock(NamedTuple):
    """Rows that have the same cells share one judgement, so each is made once."""

    lines: Sequence[int]
    kinds: list[int]  # for each line, the position of its judgement
    judgements: list[Judgement]
    subjects: list[str]  # their ids, as they are spelt
    cells: Mapping[str, list[str]]  # by column

    def rows(self) -> Iterator[Judgement]:
        return map(self.judgements.__getitem__, self.kinds)


@dataclass(slots=True)
class Occurrences:
    count: int
    first_lines: list[int]  # one or, of a row with a missing value, as many as a message lists


class RowLog:
    """Its size depends on the distinct values that count, and not on the number of rows."""

    def __init__(
        self,
        file: int,
        name: str,
        place: str,
        groups: Sequence[str],
        scored: Sequence[ScoredColumn],
    ) -> None:
        """`place` is what stands before the number of a line in a message."""
        self.file = file
        self.name = name
        self.groups = groups
        self.scored = scored
        self._place = place
        self.rows: dict[Judgement, Occurrences] = {}  # in the order of reading

    def enter(self, block: RowBlock) -> None:
        kinds = np.array(block.kinds, np.int64)
        _, first_rows, counts = np.unique(kinds, return_index=True, return_counts=True)
        with_gaps = {}
        judged = zip(block.judgements, first_rows.tolist(), counts.tolist(), strict=True)
        for kind, (row, first, count) in enumerate(judged):
            if row.status in (Status.FILTERED, Status.OTHER_ARM):
                row = row._replace(outcome_cells=())
            own = self.rows.get(row)
            if own is None:
                own = Occurrences(0, [] if row.missing_columns else [block.lines[first]])
                self.rows[row] = own
            own.count += count
            if row.missing_columns and len(own.first_lines) <= SHOWN:
                with_gaps[kind] = own.first_lines
        for position in np.flatnonzero(np.isin(kinds, list(with_gaps))).tolist():
            lines = with_gaps[block.kinds[position]]
            if len(lines) <= SHOWN:
                lines.append(block.lines[position])

    @property
    def size(self) -> int:
        return sum(own.count for own in self.rows.values())

    def where(self, line: int) -> Where:
        return Where(self.file, line, f"{self._place} {line}")


class SavedRows:
    """Every row's judgement, kept on disk until the ledger is written."""

    def __init__(self) -> None:
        self._file = TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._blocks = 0

    def add(self, block: RowBlock) -> None:
        pickle.dump(block._replace(cells={}), self._file)
        self._blocks += 1

    def blocks(self) -> Iterator[RowBlock]:
        self._file.seek(0)
        for _ in range(self._blocks):
            yield pickle.load(self._file)

    def __iter__(self) -> Iterator[tuple[int, str, Judgement]]:
        """Yield each row's line, its id as it is spelt, and its judgement."""
        for block in self.blocks():
            yield from zip(block.lines, block.subjects or repeat(""), block.rows(), strict=False)
