"""Rows that are a header again, as where two files were joined."""

import re
from collections.abc import Sequence

from exactci.reading.extent.naming import Naming
from exactci.reading.extent.profile import Profile, TextByColumn
from exactci.reading.extent.use import Use
from exactci.reading.table.sheet import SampleRow, Sheet, name_key
from exactci.support.errors import InputError

# The second file may begin with a byte-order mark, which hides the quotes of its first name.
_AROUND_A_NAME = '\ufeff"'
# What Qualtrics and SurveyMonkey write in the last line of their headers.
_OF_AN_EXPORT = re.compile(r'\{"ImportId":.*|Response ?ID|Open-Ended Response')


def headers_of_an_export(first_rows: Sequence[SampleRow]) -> Sequence[SampleRow]:
    """Return the one or two further lines that a survey's header has."""
    for count in (2, 1):
        cells = first_rows[count - 1].cells.values() if len(first_rows) >= count else ()
        if any(map(_OF_AN_EXPORT.fullmatch, cells)) and not any(map(str.isdigit, cells)):
            return first_rows[:count]
    return ()


def _key(cell: str) -> str:
    return name_key(cell.strip(_AROUND_A_NAME))


class RepeatedHeaders:
    """Finds the rows whose cells, in the columns that are read, are all names of columns."""

    def __init__(self, sheet: Sheet, naming: Naming, use: Use) -> None:
        self._sheet, self._use = sheet, use
        self._id = naming.place if naming.holds_ids else None
        self._header = list(map(_key, sheet.header))
        self._names = set(self._header)

    def among(self, lines: Sequence[int], columns: dict[int, list[str]]) -> list[SampleRow]:
        """Return them. Stop at one that has the names in another order."""
        positions: Sequence[int] = range(len(lines))
        for place in sorted(columns, key=lambda place: place not in self._use.summed):
            cells = columns[place]
            names = {cell for cell in {cells[i] for i in positions} if _key(cell) in self._names}
            positions = [i for i in positions if cells[i] in names] if names else []
        rows = [SampleRow(lines[i], {p: own[i] for p, own in columns.items()}) for i in positions]
        rows = [row for row in rows if any(row.cells.values())]
        if not rows or self._could_be_values(rows[0].cells):
            return []
        for row in rows:
            if any(_key(cell) != self._header[place] for place, cell in row.cells.items()):
                raise InputError(
                    f"{self._sheet.place(row.line)} is the header again, with its columns in "
                    "another order. Give all rows the order of the first header."
                )
        return rows

    def _could_be_values(self, cells: TextByColumn) -> bool:
        """A column of tick boxes, such as Fever, has its own name as a value."""
        first = (row.cells for row in self._sheet.first_rows())
        others = Profile(row for row in first if {_key(row[p]) for p in cells} - self._names)
        new = [p for p, cell in cells.items() if others[p].filled and not others[p].has_like(cell)]
        if any(others[p].holds_numbers or p == self._id for p in new):
            return False
        is_named = any(map(self._use.is_named, cells.values()))
        return is_named or not any(len(cells) > 1 or others[p].is_binary for p in new)
