"""The rows next to a row, which it may be the sum of."""

import math
from bisect import bisect_left
from collections.abc import Container, Iterator, Sequence
from itertools import chain

from exactci.model.numbers import is_number
from exactci.reading.extent.labels import part_totalled
from exactci.reading.table.sheet import SampleRow
from exactci.reading.table.values import amount_in, label_key

SampleRows = Sequence[SampleRow]
Run = Iterator[SampleRow]
Label = tuple[int, str]  # the position of a column, and a `label_key`


class Summands:
    """Rows that a total may sum. It may sum only those that share its labels, such as its arm."""

    def __init__(self, rows: SampleRows, labelling: Sequence[int], summed: Sequence[int]) -> None:
        self._rows, self._labelling, self._summed = rows, labelling, summed
        self._by_label: dict[Label, list[SampleRow]] = {}
        for row in rows:
            for place in labelling:
                self._by_label.setdefault((place, label_key(row.cells[place])), []).append(row)

    def shared_labels(self, row: SampleRow) -> list[Label]:
        """Return the row's labels that other rows have too."""
        cells = ((place, row.cells[place]) for place in self._labelling if row.cells[place])
        labels = ((place, label_key(part_totalled(cell) or cell)) for place, cell in cells)
        return [label for label in labels if self._by_label.get(label, [row]) != [row]]

    def beside(self, row: SampleRow, labels: Sequence[Label]) -> tuple[Run, Run]:
        """Return the rows above and the rows below that have these labels, the nearest first."""
        rows = min((self._by_label[label] for label in labels), key=len, default=self._rows)
        position = bisect_left(rows, row.line, key=lambda each: each.line)

        def at(positions: range) -> Run:
            for each in map(rows.__getitem__, positions):
                if each is not row and all(_all_have([each], label) for label in labels):
                    yield each

        return at(range(position - 1, -1, -1)), at(range(position, len(rows)))

    def summed_by(self, row: SampleRow, passing_over: Container[int] = ()) -> SampleRows:
        """Return the rows next to this one whose exact sum it is, or none."""
        shared = self.shared_labels(row)
        found = []
        for labels in (shared, *([label] for label in shared), []):
            for run in (chain(*self.beside(row, labels)), self.beside(row, labels)[1]):
                others = (each for each in run if each.line not in passing_over)
                found.append(self.start_summed_by(row, others))
        # A run over several arms can have the same sum by chance.
        runs = [run for run in found if len(run) > 1] or found
        return max(runs, key=lambda run: sum(_all_have(run, label) for label in shared) + bool(run))

    def start_summed_by(self, row: SampleRow, run: Run) -> SampleRows:
        """Add up the rows of a run until they reach the row's counts, or pass one of them."""
        wanted = {p: amount_in(row.cells[p]) for p in self._summed if is_number(row.cells[p])}
        sums = dict.fromkeys(wanted, 0.0)
        parts = []
        for part in run if any(wanted.values()) else ():
            parts.append(part)
            sums = {place: total + amount_in(part.cells[place]) for place, total in sums.items()}
            unequal = [place for place in wanted if not math.isclose(sums[place], wanted[place])]
            if not unequal:
                return parts
            if any(sums[place] > wanted[place] for place in unequal):
                break
        return ()


def _all_have(rows: SampleRows, label: Label) -> bool:
    place, key = label
    return bool(rows) and all(label_key(row.cells[place]) == key for row in rows)
