"""Cells such as 12/40, as two columns of counts."""

import re
from collections.abc import Iterator, Mapping, Sequence

from exactci.reading.table.sheet import Block, SampleRow, Sheet
from exactci.reading.table.values import is_missing, quoted

_COUNT = r"([0-9](?:[0-9,.' ]*[0-9])?)"
# A percentage may follow, as in 12/40 (30%).
_FRACTION = re.compile(rf"{_COUNT} *(?:[/⁄]|of) *{_COUNT} *(\([<>]?[0-9.,]+ *%?\))?")


def _halves(cell: str) -> tuple[str, str]:
    parts = _FRACTION.fullmatch(cell)
    return (parts[1], parts[2]) if parts else ("", "")


class FractionSheet(Sheet):
    """Another sheet, with two more columns for each of its columns of fractions."""

    def __init__(self, sheet: Sheet, fractions: Mapping[tuple[str, str], str]) -> None:
        """`fractions` has each of those columns under the two names of its halves."""
        self.sources = [sheet.position(name) for name in fractions.values()]
        super().__init__(
            sheet.name, [*sheet.header, *(name for pair in fractions for name in pair)]
        )
        self._sheet = sheet
        self.unit = sheet.unit
        self.skipped = sheet.skipped
        self.unkept = "its own layout"
        self._width = len(sheet.header)

    @property
    def examined(self) -> tuple[int, ...]:
        return (*self._sheet.examined, *range(self._width, len(self.header)))

    def find(self, wanted: str) -> int | None:
        self._sheet.find(wanted)  # so that it examines this column
        return super().find(wanted)

    def _first_rows(self, places: Sequence[int]) -> list[SampleRow]:
        return list(map(self._widened, self._sheet.first_rows()))

    def _last_rows(self, places: Sequence[int]) -> list[SampleRow]:
        return list(map(self._widened, self._sheet.last_rows()))

    def _widened(self, row: SampleRow) -> SampleRow:
        halves = (half for source in self.sources for half in _halves(row.cells[source]))
        return SampleRow(row.line, {**row.cells, **dict(enumerate(halves, self._width))})

    def _blocks(self, used: Sequence[int], places: Sequence[int]) -> Iterator[Block]:
        own = [*(position for position in used if position < self._width), *self.sources]
        for block in self._sheet.blocks(own, whole=True):
            columns = list(block.columns)
            errors = dict(block.errors)
            for source in self.sources:
                cells = block.columns[source]
                halves = list(map(_halves, cells))
                columns += map(list, zip(*halves, strict=True))
                for row, cell in enumerate(cells):
                    if not (halves[row][0] or is_missing(cell)):
                        cause = f"{self.header[source]} is {quoted(cell)}, which is not like 12/40."
                        errors.setdefault(row, cause)
            yield block._replace(columns=[columns[position] for position in places], errors=errors)
