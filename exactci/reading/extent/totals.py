"""Rows that add up others, with the label of a total or without."""

import math
from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import chain

from exactci.model.numbers import decimals_of, is_number
from exactci.reading.extent import labels as words
from exactci.reading.extent.naming import NameKind, Naming
from exactci.reading.extent.parts import SampleRows, Summands
from exactci.reading.extent.use import AN_ERROR, Fate, Fates, Use
from exactci.reading.table.sheet import SampleRow
from exactci.reading.table.values import amount_in, is_missing, label_key

# The line of a row that stands for all earlier rows of a long table.
EARLIER_ROWS = 0
LABELLING_COLUMNS = 10
# One number can be the sum of fewer by chance.
_PARTS_BEYOND_CHANCE = 4
_MOST_STATISTICS = 30  # rows of them


class Totals:
    """Finds the totals among some rows, which all have the same columns."""

    def __init__(self, rows: SampleRows, naming: Naming, use: Use) -> None:
        self._rows, self._naming, self._use = rows, naming, use
        self._lines = {row.line for row in rows}
        others = [place for row in rows[:1] for place in row.cells if place not in use.summed]
        self._labelling = others[:LABELLING_COLUMNS]
        self._labels = _labels_in(rows, others)
        self._plain = [row for row in rows if row.line not in self._labels]
        labelled = (row for row in rows if row.line in self._labels and use.holds_counts)
        if data := list(filter(self._is_data_despite_label, labelled)):  # so they are parts too
            for row in data:
                del self._labels[row.line]
            self._plain = sorted([*self._plain, *data])
            del self._parts  # it is made again, with these rows

    @cached_property
    def _parts(self) -> Summands:
        return Summands(self._plain, self._labelling, self._use.summed)

    def anywhere(self) -> Fates:
        """Judge the rows that have the label of a total, and those that lack a name."""
        judge = self._of_counts if self._use.holds_counts else self._of_subjects
        labelled = {row.line: judge(row) for row in self._rows if row.line in self._labels}
        naming = self._labelling if self._use.holds_counts else [self._naming.place]
        sums = (self._sums_without_name(place) or self._faulty_totals(place) for place in naming)
        fates = dict.fromkeys((row.line for row in chain(*sums)), Fate.MAYBE_TOTAL)
        return fates | {line: fate for line, fate in labelled.items() if fate}

    def at_ends(self) -> Fates:
        """Judge the first and last rows by their numbers alone, whatever their labels."""
        if self._use.holds_counts:
            first = (row for row in self._covering(self._plain) if not self._has_code(row))
            sums = [*first, *self._covering(self._plain[::-1])]
        else:
            sums = list(self._statistics())
        return dict.fromkeys((row.line for row in sums), Fate.MAYBE_TOTAL)

    def _is_data_despite_label(self, row: SampleRow) -> bool:
        """Total may be a kind of surgery. A number is no name, since totals get numbered too."""
        if len(self._parts.summed_by(row)) > 1:
            return False
        name = row.cells[self._naming.place]
        is_named = not (self._naming.place in self._labels[row.line] or is_number(name))
        return (is_named and self._has_own_id(row)) or self._is_too_small(row)

    def _is_too_small(self, row: SampleRow) -> bool:
        """Tell whether another row exceeds it throughout. A stale total sums the first rows."""
        others = self._joined_by(row)
        if self._is_apart(row) or self._parts.start_summed_by(row, iter(others)):
            return False
        excesses = (self._excesses(row, [each]) for each in others)
        return any(min(own) < 0 and max(own) <= 0 for own in excesses)

    def _is_apart(self, row: SampleRow) -> bool:
        return row.line - 1 not in self._lines and row is not self._rows[0]

    def _excesses(self, row: SampleRow, others: SampleRows) -> list[float]:
        """Return by how much each of its counts exceeds the greatest of the others."""
        return [
            amount_in(row.cells[place]) - max(amount_in(each.cells[place]) for each in others)
            for place in self._use.summed
        ]

    def _of_counts(self, row: SampleRow) -> Fate | None:
        """A labelled row goes if its sum is exact. One number can equal another by chance."""
        parts = self._parts.summed_by(row)
        if not self._is_added(row, parts if len(parts) > 1 else ()):
            return None
        says_sum = any(words.names_a_sum(row.cells[place]) for place in self._labels[row.line])
        if says_sum or len(parts) > 1:
            return Fate.TOTAL if len(parts) * len(self._use.summed) > 1 else Fate.MAYBE_TOTAL
        unlabelled = {**row.cells, **dict.fromkeys(self._labels[row.line], "")}
        is_an_arm = self._use.destination(unlabelled) != self._use.destination(row.cells)
        return None if is_an_arm else Fate.MAYBE_TOTAL

    def _has_own_id(self, row: SampleRow) -> bool:
        place = self._naming.place
        name = row.cells[place]
        is_shared = (place, label_key(name)) in self._parts.shared_labels(row)
        return self._naming.holds_ids and not (is_missing(name) or is_shared)

    def _has_code(self, row: SampleRow) -> bool:
        """Tell whether it has an id such as P07. Under no heading, that may be a row number."""
        kind = NameKind.of(row.cells[self._naming.place])
        is_usual = kind.is_code and kind == self._naming.usual_kind
        return is_usual and bool(self._naming.heading) and self._has_own_id(row)

    def _is_large(self, row: SampleRow) -> bool:
        """Tell whether it exceeds each row that it would join, or sums them in any one column."""
        others = [each for each in self._joined_by(row) if each is not row]
        if not others:
            return False
        excesses = self._excesses(row, others)
        for place, excess in zip(self._use.summed, excesses, strict=True):
            total = sum(amount_in(each.cells[place]) for each in others)
            if excess > 0 and math.isclose(amount_in(row.cells[place]), total):
                return True
        return min(excesses) >= 0 and max(excesses) > 0

    def _of_subjects(self, row: SampleRow) -> Fate | None:
        """A labelled row goes if it is an exact sum, and greater than any subject's value."""
        is_in_doubt = self._is_named_as_a_total(row) and not self._use.is_known(row.cells)
        parts = self._parts.summed_by(row) if self._exceeds_all(row) else ()
        if not ((parts or is_in_doubt) and self._is_added(row, parts)):
            return None
        is_certain = parts and (is_in_doubt or self._adding(parts) == self._adding(self._plain))
        return Fate.TOTAL if is_certain else Fate.MAYBE_TOTAL

    def _is_named_as_a_total(self, row: SampleRow) -> bool:
        """Among subjects, Total may well be a kind of surgery, and ALL a disease or initials."""
        name = row.cells[self._naming.place]
        if not (self._naming.place in self._labels[row.line] or is_missing(name)):
            return False
        if words.names_a_sum(name) and (self._naming.holds_ids or "total" not in label_key(name)):
            return True
        return label_key(name) not in self._names_with_usual_values

    @cached_property
    def _names_with_usual_values(self) -> set[str]:
        filled = (row for row in self._rows if all(row.cells[p] for p in self._use.summed))
        usual = (row for row in filled if not self._exceeds_all(row))
        return {label_key(row.cells[self._naming.place]) for row in usual}

    def _exceeds_all(self, row: SampleRow) -> bool:
        return any(amount_in(row.cells[place]) > most for place, most in self._greatest.items())

    @cached_property
    def _greatest(self) -> dict[int, float]:
        """A 1 is a subject's value even in a file without events."""
        named = [row for row in self._plain if not _is_no_name(row.cells[self._naming.place])]
        rows = [row.cells for row in named if row.line != EARLIER_ROWS]
        return {p: max([1, *(amount_in(cells[p]) for cells in rows)]) for p in self._use.summed}

    def _sums_without_name(self, place: int) -> SampleRows:
        """Return the rows that lack this name, if most of them are sums."""
        # An id decides. Beside a name, only a column after the counts is sure to hold remarks.
        has_id = self._has_own_id if place > min(self._use.summed, default=0) else self._has_code
        blank = (row for row in self._plain if _is_no_name(row.cells[place]))
        lacking = {row.line: row for row in blank if place == self._naming.place or not has_id(row)}
        if 3 * len(lacking) > 2 * len(self._plain):  # so the column names no rows
            return ()
        adding = [row for row in lacking.values() if self._adding([row])]
        parts = {row.line: self._parts.summed_by(row, passing_over=lacking) for row in adding}
        sums = [row for row in adding if parts[row.line]]
        is_certain = any(
            len(parts[row.line]) > 1 and (self._use.holds_counts or self._exceeds_all(row))
            for row in sums
        )
        if not is_certain or 2 * len(sums) < len(adding):
            return ()
        return [row for row in lacking.values() if self._is_added(row, parts.get(row.line, ()))]

    def _faulty_totals(self, place: int) -> SampleRows:
        """Total hip may be an operation, unless it is large or stands apart from the row above."""
        is_suspect = _is_no_name if place == self._naming.place else words.mentions_a_sum
        is_named = {row.line: not is_suspect(row.cells[place]) for row in self._plain}
        rows = [row for row in self._plain if self._use.holds_counts and not is_named[row.line]]
        rows = [row for row in rows if any(is_named[each.line] for each in self._joined_by(row))]
        is_apart = any(map(self._is_apart, rows))
        return rows if is_apart or 2 * sum(map(self._is_large, rows)) >= len(rows) else ()

    def _covering(self, rows: SampleRows) -> SampleRows:
        """Return the sums, if each row is either a sum or a part of one that came before it."""
        sums = []
        covered: set[int] = set()
        for row in rows:
            if row.line in covered:
                continue
            parts = self._parts.summed_by(row, passing_over=covered)
            least = 2 if len(self._use.summed) > 1 else _PARTS_BEYOND_CHANCE
            if self._adding(parts) < least or not self._is_added(row, parts):
                return ()
            sums.append(row)
            covered.update(each.line for each in (row, *parts))
        return sums

    def _statistics(self) -> SampleRows:
        """Return the last subjects, from one whose outcome is the sum or mean of all above it."""
        for place in self._use.summed:
            rows = [row for row in self._rows if is_number(row.cells[place])]
            numbers = [row.cells[place] for row in rows]
            for i in range(len(rows) // 2, len(rows))[-_MOST_STATISTICS:]:
                if _is_sum_or_mean(numbers[i], numbers[:i]) and not self._has_code(rows[i]):
                    return self._rows[self._rows.index(rows[i]) :]
        return ()

    def _adding(self, rows: SampleRows) -> int:
        """Count the rows that add anything to a sum."""
        return sum(any(amount_in(row.cells[place]) for place in self._use.summed) for row in rows)

    @cached_property
    def _by_destination(self) -> dict[Hashable, list[SampleRow]]:
        rows: dict[Hashable, list[SampleRow]] = {}
        for row in self._plain:
            rows.setdefault(self._use.destination(row.cells), []).append(row)
        return rows

    def _joined_by(self, row: SampleRow) -> SampleRows:
        return self._by_destination.get(self._use.destination(row.cells), [])

    def _is_added(self, row: SampleRow, parts: SampleRows) -> bool:
        """A total that the user keeps apart from its parts, as a group of its own, does no harm."""
        of_parts = {self._use.destination(part.cells) for part in parts} or self._by_destination
        own = self._use.destination(row.cells)
        return own in (None, AN_ERROR) or own in of_parts


def _is_no_name(cell: str) -> bool:
    return is_missing(cell) or not cell.strip("-–—") or words.mentions_a_sum(cell)


def _is_sum_or_mean(cell: str, numbers: list[str]) -> bool:
    """A subject may lie at the mean, so a mean must have more decimals than the data."""
    amounts = list(map(amount_in, numbers))
    if sum(map(bool, amounts)) < _PARTS_BEYOND_CHANCE:
        return False
    value = amount_in(cell)
    decimals = decimals_of(cell)
    total = sum(amounts)
    rounding = 0.51 * 10**-decimals  # just over half of its last place
    is_near_mean = abs(value - total / len(amounts)) <= rounding
    is_mean = is_near_mean and all(decimals_of(number) < decimals for number in numbers)
    return is_mean or (value > max(amounts) and math.isclose(value, total))


def _labels_in(rows: SampleRows, places: Iterable[int]) -> dict[int, list[int]]:
    """Return the positions of each row's labels, by line. One that every row has labels nothing."""
    labels: dict[int, list[int]] = {}
    for place in places:
        cells = {row.cells[place] for row in rows}
        if not words.may_hold_labels(cells):
            continue
        keys = set(map(label_key, cells))
        own = {cell for cell in cells if words.is_total_label(cell)}
        own |= {cell for cell in cells if words.part_totalled(cell) in keys}
        for row in rows if own != cells else ():
            if row.cells[place] in own:
                labels.setdefault(row.line, []).append(place)
    return labels
