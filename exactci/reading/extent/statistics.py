"""A block of sums, means and the like under the data."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from exactci.model.numbers import is_number
from exactci.reading.extent.totals import amount_in
from exactci.reading.extent.use import Fate, Fates, Use
from exactci.reading.table.sheet import SampleRow
from exactci.reading.table.values import is_missing

_MOST_ROWS = 30
_LEAST_NUMBERS = 4
_NAME_OF_A_STATISTIC = re.compile(
    r"(n|count|sum|total|mean|avg|average|median|s\.?[de]\.?|sem|st\.? ?dev|std|var(iance)?"
    r"|min(imum)?|max(imum)?|range|percent(age)?|proportion|rate|%)\W*",
    re.IGNORECASE,
)


def _decimals(cell: str) -> int:
    fraction = re.search(r"[.,](\d*?)0*$", cell)
    return len(fraction[1]) if fraction else 0


@dataclass
class _Numbers:
    """The numbers of one column, so far."""

    count: int = 0
    total: float = 0.0
    least: float = math.inf
    most: float = -math.inf
    decimals: int = 0

    def add(self, cell: str) -> None:
        if is_number(cell):
            value = amount_in(cell)
            self.count += 1
            self.total += value
            self.least = min(self.least, value)
            self.most = max(self.most, value)
            self.decimals = max(self.decimals, _decimals(cell))

    def is_sum_or_mean(self, cell: str) -> bool:
        """Tell whether a cell is the sum or the mean of these numbers, and could be no subject's.

        A subject may lie at the mean, so a mean must have more decimals than the data.
        """
        if self.count < _LEAST_NUMBERS or not is_number(cell):
            return False
        value = amount_in(cell)
        if _decimals(cell) > self.decimals:
            return abs(value - self.total / self.count) <= 0.51 * 10 ** -_decimals(cell)
        return value > 2 * self.most and math.isclose(value, self.total)

    def is_unlike(self, cell: str) -> bool:
        if self.count < _LEAST_NUMBERS or not is_number(cell):
            return False
        is_far = amount_in(cell) > 2 * self.most - self.least
        return is_far or _decimals(cell) > self.decimals


def statistics_at_foot(rows: Sequence[SampleRow], use: Use, naming: int | None) -> Fates:
    """Return the last rows, if they lack what names a row and hold numbers of another kind."""
    start = max(len(rows) - _MOST_ROWS, min(len(rows), _LEAST_NUMBERS))
    columns = {place: _Numbers() for place in rows[-1].cells if place != naming}
    for position, row in enumerate(rows):
        if position >= start and _is_block(rows[position:], rows[:position], columns, use, naming):
            return dict.fromkeys((each.line for each in rows[position:]), Fate.IN_DOUBT)
        for place, numbers in columns.items():
            numbers.add(row.cells.get(place, ""))
    return {}


def _is_block(
    block: Sequence[SampleRow],
    body: Sequence[SampleRow],
    columns: dict[int, _Numbers],
    use: Use,
    naming: int | None,
) -> bool:
    """Tell whether the rows of `block` are statistics of the rows of `body`."""

    def is_statistic(row: SampleRow) -> bool:
        return any(own.is_sum_or_mean(row.cells.get(p, "")) for p, own in columns.items())

    def is_unlike(row: SampleRow) -> bool:
        return any(own.is_unlike(row.cells.get(place, "")) for place, own in columns.items())

    def is_nameless(row: SampleRow) -> bool:
        """Such a row has no text but the name of a statistic, and lacks what all above have."""
        texts = [cell for cell in row.cells.values() if not (is_missing(cell) or is_number(cell))]
        if not all(map(_NAME_OF_A_STATISTIC.fullmatch, texts)):
            return False
        own = row.cells.items()
        lacking = [p for p, cell in own if p in telling and (is_missing(cell) or cell in texts)]
        return any(all(_has_value(each, p, row.cells[p]) for each in body) for p in lacking)

    telling = {place for place, own in columns.items() if not own.count} - set(use.summed)
    if naming is not None:
        telling = {naming}
    if all(map(is_nameless, block)):
        is_labelled = any(not is_missing(row.cells.get(p, "")) for row in block for p in telling)
        return is_labelled or any(is_statistic(row) or is_unlike(row) for row in block)
    has_no_text = not telling
    return has_no_text and is_statistic(block[0]) and all(map(is_unlike, block[1:]))


def _has_value(row: SampleRow, place: int, other_than: str) -> bool:
    cell = row.cells.get(place, "0")
    return not is_missing(cell) and cell != other_than
