"""The column that names the rows, and what kinds of name there are."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from exactci.reading.extent.profile import DIGITS, ColumnProfile
from exactci.reading.extent.use import Use
from exactci.reading.table import column_names as names
from exactci.reading.table.sheet import SampleRow, name_key
from exactci.reading.table.values import is_missing

WORDS_OF_A_SENTENCE = 3
_SEARCHED_COLUMNS = 3
# An id may be typed twice, and the labels of totals repeat.
_LEAST_DISTINCT_SHARE = 0.8
_AS_IN_A_NOTE = re.compile(r"[:=](\s|$)|://|^[*†‡]+\s*\w+ \w")


class NameKind(NamedTuple):
    """Two names are of one kind if they agree in all this, as 7 and S-08 do."""

    has_digit: bool
    words: int
    is_initials: bool
    is_note: bool  # it has the punctuation of "Source: ...", "1 = yes" or "* ..."

    @staticmethod
    def of(cell: str) -> "NameKind":
        has_digit = bool(DIGITS.search(cell))
        is_initials = cell.isupper() and not has_digit
        return NameKind(has_digit, len(cell.split()), is_initials, bool(_AS_IN_A_NOTE.search(cell)))

    @property
    def is_code(self) -> bool:
        return self.has_digit and self.words == 1


class Naming(NamedTuple):
    """The column of ids or, in a table without any, the first column."""

    place: int
    heading: str  # by `name_key`
    holds_ids: bool
    usual_kind: NameKind | None

    def is_heading(self, cell: str) -> bool:
        return name_key(cell) == self.heading or names.is_named(names.OF_A_ROW, cell)


def naming_of(rows: Sequence[SampleRow], header: Sequence[str], use: Use) -> Naming:
    """Find the column that names the rows, from the first of them."""
    rows = list(rows)
    while rows and not any(cell for p, cell in rows[-1].cells.items() if p not in use.summed):
        rows.pop()  # a formula may have been filled down past the last subject
    searched = range(min(len(header), _SEARCHED_COLUMNS))
    columns = {place: ColumnProfile([row.cells[place] for row in rows]) for place in searched}
    in_use = [place for place in searched if len(columns[place].filled) > 1] or [0]
    with_ids = [
        place
        for place in in_use
        if place < min(use.summed, default=len(header))
        and 2 * len(columns[place].filled) > len(rows)
        and _holds_ids(columns[place], header[place], is_first=place == in_use[0])
    ]
    if use.identifier is not None:
        with_ids = [use.identifier]
    place = (with_ids or in_use)[0]
    return Naming(place, name_key(header[place]), bool(with_ids), _usual_kind(rows, place))


def _holds_ids(column: ColumnProfile, heading: str, is_first: bool) -> bool:
    """After the first column, cells that all differ may be measurements or comments."""
    if names.is_named(names.OF_A_ROW, heading):
        return True
    if len(column.values) < _LEAST_DISTINCT_SHARE * len(column.filled):
        return False
    if column.holds_numbers:
        return is_first and not names.is_named(names.MEASUREMENT, heading)
    sentences = sum(len(cell.split()) >= WORDS_OF_A_SENTENCE for cell in column.filled)
    return is_first or 2 * sentences <= len(column.filled)


def _usual_kind(rows: Sequence[SampleRow], place: int) -> NameKind | None:
    """A row weighs as much as it has cells, since a long legend may stand under few subjects."""
    weights = Counter[NameKind]()
    for row in rows:
        if not is_missing(row.cells[place]):
            weights[NameKind.of(row.cells[place])] += sum(map(bool, row.cells.values()))
    return max(weights, key=lambda kind: (weights[kind], kind.is_code), default=None)
