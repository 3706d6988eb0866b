"""Numbers that no threshold tells apart are judged as one, so that many cost as little as few."""

import re
from bisect import bisect_left
from collections.abc import Sequence

from exactci.counting.request.outcomes import named_entries
from exactci.counting.request.recipe import Recipe
from exactci.counting.request.thresholds import parse_column_threshold, parse_threshold
from exactci.counting.request.values import POOLED, ScoredColumn
from exactci.model.numbers import is_number, readings_of
from exactci.reading.table.sheet import name_key
from exactci.reading.table.values import amount_in

# So many numbers between two bounds stay themselves, for the messages that list values.
_MOST_KEPT = 100
_PLAIN = re.compile(r"[+-]?\d*[.,]?\d+([eE][+-]?\d{1,2})?", re.ASCII)


class NumberPool:
    """Replaces the many numbers between two bounds by one cell, which names the first of them."""

    def __init__(self, bounds: Sequence[float], has_decimal_commas: bool) -> None:
        self._bounds = [*sorted(set(bounds)), float("inf")]
        self._has_decimal_commas = has_decimal_commas
        self._kept: list[set[str]] = [set() for _ in self._bounds]  # of those below each bound
        self._stand_ins: dict[int, str] = {}

    def pooled(self, cells: list[str]) -> list[str]:
        stand_ins = {cell: self._stand_in(cell) for cell in dict.fromkeys(cells)}
        return list(map(stand_ins.__getitem__, cells))

    def _stand_in(self, cell: str) -> str:
        """Rounding to a float never moves a number across a bound, but it may move it onto one."""
        may_be_thousands = (self._has_decimal_commas or "," in cell) and readings_of(cell)
        if may_be_thousands or not _PLAIN.fullmatch(cell):
            return cell
        value = float(cell.replace(",", "."))
        above = bisect_left(self._bounds, value)
        kept = self._kept[above]
        if value == self._bounds[above] or cell in kept:
            return cell
        if len(kept) < _MOST_KEPT:
            kept.add(cell)
            return cell
        return self._stand_ins.get(above) or self._stand_ins.setdefault(above, POOLED + cell)


def number_pools(
    recipe: Recipe, scored: Sequence[ScoredColumn], otherwise_used: Sequence[str]
) -> dict[str, NumberPool]:
    """Return a pool for each outcome whose numbers matter only by their side of the thresholds."""
    entries = named_entries(recipe)
    of_columns = [own.threshold for own in map(parse_column_threshold, entries) if own]
    thresholds = [*of_columns, *filter(None, map(parse_threshold, entries))]
    may_compare_numbers = recipe.truth is not None and not of_columns
    if not thresholds or may_compare_numbers or recipe.options.ledger:
        return {}
    # A number that is named, or that means yes or no, stays itself as a bound does.
    named = (amount_in(entry) for entry in entries if is_number(entry))
    bounds = [0, 1, *named, *(float(each.bound) for each in thresholds)]
    used = set(map(name_key, otherwise_used))
    return {
        column.name: NumberPool(bounds, column.has_decimal_commas)
        for column in scored
        if not (column.labels or name_key(column.name) in used)
    }
