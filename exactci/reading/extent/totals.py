"""Rows that add up others, with the label of a total or without."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import dropwhile, takewhile

from exactci.model.numbers import decimal_number, is_number
from exactci.reading.extent.labels import (
    is_total_label,
    may_hold_labels,
    names_a_sum,
    part_totalled,
)
from exactci.reading.extent.use import Fate, Fates, Use
from exactci.reading.table.sheet import SampleRow
from exactci.reading.table.values import is_missing, label_key
from exactci.support.errors import InputError

_MOST_TOTALS = 12
# A row can be the sum of fewer by chance.
_PARTS_BEYOND_CHANCE = 4


@lru_cache(maxsize=10_000)
def amount_in(cell: str) -> float:
    """Return the number in a cell, or 0 if it has none."""
    has_thousands = re.fullmatch(r"\d{1,3}(,\d{3})+", cell)
    try:
        return float(decimal_number("", cell.replace(",", "") if has_thousands else cell))
    except InputError:
        return 0.0


class Totals:
    """Finds the totals among the rows that were looked at."""

    def __init__(
        self,
        rows: Sequence[SampleRow],
        use: Use,
        naming: int | None,
        rest: dict[int, float] | None = None,
    ) -> None:
        """`rest` has the sums of the rows of a long table that are not among these."""
        self._use = use
        self._naming = naming
        self._rest = rest
        self._labels = _labels_in(rows, use)
        self._rows = rows
        self._plain = [row for row in rows if row.line not in self._labels]
        self._by_value: dict[tuple[int, str], list[SampleRow]] = {}
        for row in self._plain:
            for place, cell in row.cells.items():
                if cell and place not in use.summed:
                    self._by_value.setdefault((place, label_key(cell)), []).append(row)
        self._destinations: dict[int, object] = {}

    def labelled(self) -> Fates:
        """A labelled total goes if its sum is exact. Otherwise the user must say."""
        fates = {row.line: self._fate(row) for row in self._rows if row.line in self._labels}
        return {line: fate for line, fate in fates.items() if fate}

    def _fate(self, row: SampleRow) -> Fate | None:
        places = self._labels[row.line]
        is_plain_label = any(names_a_sum(row.cells[place]) for place in places)
        has_own_name = self._has_own_name(row)
        parts = next((each for each in self._possible_parts(row) if self._is_sum(row, each)), [])
        if not self._use.holds_counts and not self._could_be_total(row, bool(parts)):
            return None
        if parts and not (has_own_name and len(parts) == 1):
            if not self._is_added(row, parts):
                return None
            # One subject's outcome can be such a sum, and so can a copy of one row.
            is_certain = len(parts) > 1 or is_plain_label
            is_certain = is_certain and (self._use.holds_counts or not self._has_usual_values(row))
            return Fate.TOTAL if is_certain else Fate.IN_DOUBT
        if has_own_name or (not is_plain_label and self._label_decides(row)):
            return None
        is_counted = self._destination(row) is not None
        return Fate.IN_DOUBT if is_counted and self._is_added(row, self._plain) else None

    def _has_own_name(self, row: SampleRow) -> bool:
        place = self._naming
        if place is None or place in self._labels.get(row.line, ()) or not row.cells[place]:
            return False
        if not self._use.holds_counts:
            return True
        others = self._by_value.get((place, label_key(row.cells[place])), ())
        return not is_number(row.cells[place]) and all(each is row for each in others)

    def _could_be_total(self, row: SampleRow, is_sum: bool) -> bool:
        """Among subjects, Total may well be a kind of surgery, and ALL a disease."""
        if self._naming in self._labels[row.line]:
            return True
        if is_sum and not self._has_usual_values(row):
            return True
        if self._naming is not None:
            return not row.cells[self._naming] and not self._has_usual_values(row)
        return row.cells[0] != "" and 0 in self._labels[row.line] and self._is_lone_label(row)

    def _is_lone_label(self, row: SampleRow) -> bool:
        """Tell whether the row has no valid outcome, and no complete row has its first cell."""
        key = label_key(row.cells[0])
        alike = (each for each in self._rows if label_key(each.cells.get(0, "")) == key)
        return not any(map(self._has_usual_values, alike))

    def _has_usual_values(self, row: SampleRow) -> bool:
        """Tell whether each of its outcomes is one that a subject could have."""
        for place in self._use.summed:
            cell = row.cells[place]
            others = {amount_in(each.cells[place]) for each in self._plain}
            is_large = amount_in(cell) > max(1, *others)
            is_fraction = amount_in(cell) % 1 and not any(each % 1 for each in others)
            if is_missing(cell) or is_large or is_fraction:
                return False
        return bool(self._use.summed)

    def _label_decides(self, row: SampleRow) -> bool:
        """An arm that is named Both or Combined is an arm."""
        blanked = {**row.cells, **dict.fromkeys(self._labels[row.line], "")}
        return self._use.holds_counts and self._use.destination(blanked) != self._destination(row)

    def _destination(self, row: SampleRow) -> object:
        if row.line not in self._destinations:
            self._destinations[row.line] = self._use.destination(row.cells)
        return self._destinations[row.line]

    def _is_added(self, row: SampleRow, parts: Iterable[SampleRow]) -> bool:
        """A total that the user keeps apart from its parts, as a group of its own, does no harm."""
        own = self._destination(row)
        return own is None or any(self._destination(part) == own for part in parts)

    def _possible_parts(self, row: SampleRow) -> Iterable[Sequence[SampleRow]]:
        """Yield all rows, those that share its other labels, and those just above or below it."""
        yield self._plain
        yield from self._sharing(row)
        position = self._rows.index(row)
        for side in (reversed(self._rows[:position]), self._rows[position + 1 :]):
            following = dropwhile(lambda each: each.line in self._labels, side)
            run = list(takewhile(lambda each: each.line not in self._labels, following))
            yield run
            lines = {each.line for each in run}
            yield from ([e for e in own if e.line in lines] for own in self._sharing(row))

    def _sharing(self, row: SampleRow) -> list[list[SampleRow]]:
        keys = (
            (place, label_key(part_totalled(cell) or cell)) for place, cell in row.cells.items()
        )
        each = [self._by_value[key] for key in keys if key in self._by_value]
        each = [own for own in each if own != [row]]
        common = set.intersection(*({part.line for part in own} for own in each)) if each else set()
        return [[part for part in self._plain if part.line in common], *each]

    def _is_sum(self, row: SampleRow, parts: Sequence[SampleRow]) -> bool:
        filled = [place for place in self._use.summed if is_number(row.cells[place])]
        rest = self._rest if self._rest and len(parts) >= len(self._plain) - _MOST_TOTALS else {}
        for place in filled:
            total = math.fsum(amount_in(part.cells[place]) for part in parts) + rest.get(place, 0)
            if not math.isclose(amount_in(row.cells[place]), total, rel_tol=1e-6):
                return False
        return any(amount_in(row.cells[place]) for place in filled)

    def unlabelled_at_foot(self) -> Fates:
        """Find last rows that are exact sums and, between them, cover every row above."""
        rows = self._plain
        for start in range(max(2, len(rows) - _MOST_TOTALS), len(rows)):
            covered: set[int] = set()
            for row in rows[start:]:
                if not (parts := self._parts_above(row, rows[:start])):
                    break
                covered.update(part.line for part in parts)
            else:
                if len(covered) == start:
                    return dict.fromkeys((row.line for row in rows[start:]), Fate.IN_DOUBT)
        return {}

    def _parts_above(self, row: SampleRow, above: Sequence[SampleRow]) -> Sequence[SampleRow]:
        """A total has a label of its own, or none. It may share others, such as its arm."""
        summed = self._use.summed
        last_line = above[-1].line
        keys = [(p, label_key(cell)) for p, cell in row.cells.items() if p not in summed]
        if keys and all(self._by_value.get(key, [row])[0].line <= last_line for key in keys):
            return ()
        has_several_counts = sum(is_number(row.cells[place]) for place in summed) > 1
        least = 2 if has_several_counts and self._use.holds_counts else _PARTS_BEYOND_CHANCE
        for own in (above, *self._sharing(row)):
            parts = [part for part in own if part.line <= last_line]
            if self._is_sum(row, parts) and self._is_added(row, parts):
                adding = sum(any(amount_in(part.cells[p]) for p in summed) for part in parts)
                if adding >= least or self._rest:
                    return parts
        return ()

    def sums_of_the_others(self) -> list[SampleRow]:
        """Return the rows of counts, at any place, that are the sum of all others beside them."""
        beside: dict[object, list[SampleRow]] = {}
        for row in self._plain if self._use.holds_counts and len(self._use.summed) > 1 else ():
            beside.setdefault(self._destination(row), []).append(row)
        sums = []
        for destination, rows in beside.items():
            largest = max(
                rows, key=lambda row: sum(amount_in(row.cells[p]) for p in self._use.summed)
            )
            others = [row for row in rows if row is not largest]
            if destination is not None and len(others) > 1 and self._is_sum(largest, others):
                sums.append(largest)
        return sums


def _labels_in(rows: Sequence[SampleRow], use: Use) -> dict[int, list[int]]:
    """Return the positions of each row's labels, by line. One that every row has labels nothing."""
    labels: dict[int, list[int]] = {}
    for place in {place for row in rows for place in row.cells} - set(use.summed):
        cells = {row.cells.get(place, "") for row in rows}
        if not may_hold_labels(list(cells)):
            continue
        keys = set(map(label_key, cells))
        own = {cell for cell in cells if is_total_label(cell) or part_totalled(cell) in keys}
        for row in rows if own != cells else ():
            if row.cells.get(place) in own:
                labels.setdefault(row.line, []).append(place)
    return labels
