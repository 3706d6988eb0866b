"""Rows that are the sum of the rows before them."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from exactci.model.numbers import decimal_number, is_number
from exactci.reading.extent.row_kinds import Suspicion
from exactci.reading.table.sheet import WholeRow
from exactci.reading.table.values import label_key
from exactci.support.errors import InputError

# These labels say by themselves that a row sums up others, and those only if its numbers do.
_SUMMARY = re.compile(
    r"((grand|sub) ?)?(totals?|totale|totaal|sum|summe|gesamt|mean|average|median)\W*"
)
_OF_ALL = re.compile(r".*\b(totals?|overall|all|both|pooled|combined|together)\b.*")
_MOST_TOTALS = 12
_MOST_LABELS = 30
# A row can be the sum of fewer by chance, in one column.
_PARTS_BEYOND_CHANCE = 4


class Total(NamedTuple):
    row: WholeRow
    suspicion: Suspicion
    parts: Sequence[WholeRow]


def is_total_label(cell: str) -> bool:
    return bool(_SUMMARY.fullmatch(cell.casefold()) or _OF_ALL.fullmatch(cell.casefold()))


def amount_in(cell: str) -> float:
    """Return the number in a cell, or 0 if it has none."""
    try:
        return float(decimal_number("", cell.replace(",", "") if _has_thousands(cell) else cell))
    except InputError:
        return 0.0


def _has_thousands(cell: str) -> bool:
    return bool(re.fullmatch(r"\d{1,3}(,\d{3})+", cell))


def closing_totals(
    rows: Sequence[WholeRow], summed: Sequence[int], unseen_rows: int = 0
) -> list[Total]:
    """Return the last rows, if each sums up the `summed` columns of all or some rows before them.

    The first row may stand for many, which `unseen_rows` then counts.
    """
    amounts = {row.line: [amount_in(row.cells[place]) for place in summed] for row in rows}
    for start in range(max(1, len(rows) - _MOST_TOTALS), len(rows)):
        body = _Body(rows[:start], summed, amounts, unseen_rows)
        totals = []
        for row in rows[start:]:
            if total := body.total(row):
                totals.append(total)
            else:
                break
        else:
            if body.is_summed_up_by(totals):
                return totals
    return []


class _Body:
    """The rows above the totals."""

    def __init__(
        self,
        rows: Sequence[WholeRow],
        summed: Sequence[int],
        amounts: dict[int, list[float]],
        unseen_rows: int,
    ) -> None:
        self._rows = rows
        self._summed = summed
        self._amounts = amounts
        self._unseen_rows = unseen_rows
        others = (place for place in range(len(rows[0].cells)) if place not in summed)
        self._labelling = list(others)[:_MOST_LABELS]

    def total(self, row: WholeRow) -> Total | None:
        """A total has a label of its own, or none. It may share others, such as its arm."""
        shared = [
            place for place in self._labelling if row.cells[place] and self._sharing(row, [place])
        ]
        own = [row.cells[place] for place in self._labelling if place not in shared]
        if self._labelling and not own:
            return None
        is_labelled = any(map(is_total_label, own))
        for places in ([], shared, *([place] for place in shared)):
            parts = self._sharing(row, places)
            if self._is_sum(row, parts, is_labelled):
                return Total(row, Suspicion.CERTAIN if is_labelled else Suspicion.DOUBTFUL, parts)
        if any(_SUMMARY.fullmatch(cell.casefold()) for cell in own) and any(
            map(is_number, row.cells)
        ):
            return Total(row, Suspicion.DOUBTFUL, self._rows)
        return None

    def is_summed_up_by(self, totals: Sequence[Total]) -> bool:
        """Sums without the label of a total count only if together they cover the whole table."""
        if all(any(map(is_total_label, total.row.cells)) for total in totals):
            return True
        return len({part.line for total in totals for part in total.parts}) == len(self._rows)

    def _sharing(self, row: WholeRow, places: Sequence[int]) -> Sequence[WholeRow]:
        rows = self._rows
        for place in places:
            key = label_key(row.cells[place])
            rows = [each for each in rows if label_key(each.cells[place]) == key]
        return rows

    def _is_sum(self, row: WholeRow, parts: Sequence[WholeRow], is_labelled: bool) -> bool:
        own = self._amounts[row.line]
        amounts = [self._amounts[part.line] for part in parts]
        sums = [math.fsum(each[i] for each in amounts) for i in range(len(own))]
        filled = [i for i, place in enumerate(self._summed) if is_number(row.cells[place])]
        if not any(own) or not all(math.isclose(own[i], sums[i], rel_tol=1e-6) for i in filled):
            return False
        count = sum(map(any, amounts)) + self._unseen_rows
        return is_labelled or count >= (2 if len(filled) > 1 else _PARTS_BEYOND_CHANCE)
