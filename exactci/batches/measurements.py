"""Rows of a review that hold means, and whose events are only placeholders.

RevMan exports every analysis in one table, and writes 0 cases for a continuous one.
"""

from collections.abc import Sequence

from exactci.batches.count_columns import Roles
from exactci.reading.extent.profile import TextByColumn
from exactci.reading.table.column_names import is_named
from exactci.reading.table.sheet import Sheet
from exactci.reading.table.values import amount_in

_SPREAD = r"(experimental|control|treatment|giv)?(sd|se)[12]?|sd[ec]|variance"


class MeasurementRows:
    """A spread tells such a row, in a table where no row with events has one."""

    def __init__(self, sheet: Sheet, roles: Roles) -> None:
        self._events = [roles.counts[role] for role in ("x1", "x2") if role in roles.counts]
        first_rows = [row.cells for row in sheet.first_rows()] if self._events else []
        with_events = [cells for cells in first_rows if _has_any(cells, self._events)]
        self._spreads = [
            place
            for place in (sheet.examined if self._events else ())
            if is_named(_SPREAD, sheet.header[place])
            and not any(_has_any(cells, [place]) for cells in with_events)
        ]

    def __bool__(self) -> bool:
        return bool(self._spreads)

    def holds(self, cells: Sequence[str]) -> bool:
        return _has_any(cells, self._spreads) and not _has_any(cells, self._events)


def _has_any(cells: Sequence[str] | TextByColumn, places: Sequence[int]) -> bool:
    return any(amount_in(cells[place]) for place in places)
