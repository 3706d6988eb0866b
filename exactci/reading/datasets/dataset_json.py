"""CDISC Dataset-JSON: one document, or a line of metadata and then a line for each row.

The R package sends its frames so, and adds what the standard lacks: a column's `levels` and
`valueLabels`, and the description of a table of counts.
"""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from exactci.model.description import DESCRIPTION_KEY
from exactci.reading.datasets.json_stream import JsonStream, json_text
from exactci.reading.table.sheet import (
    HEAD_ROWS,
    Block,
    SampleRow,
    Sheet,
    check_width,
    rows_of,
)
from exactci.reading.table.value_labels import ValueLabels
from exactci.reading.text.delimited import LONGEST_CELL
from exactci.support.errors import InputError

_MARK = re.compile(
    r'\s*\{(\s*"rows"\s*:\s*\[\s*\[|.*?"(datasetJSONVersion|itemGroupOID)"\s*:)', re.DOTALL
)
_DECIMAL = re.compile(
    r"[+-]?(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII
)
_BLOCK_CELLS = 200_000


def is_dataset_json(start: str) -> bool:
    return bool(_MARK.match(start))


class DatasetJsonSheet(Sheet):
    """Rows are streamed, unless the document has them before its columns."""

    unit = "row"

    def __init__(self, pieces: Iterator[str], name: str) -> None:
        super().__init__(name, [])
        self._stream = JsonStream(pieces, name)
        self._metadata: dict[str, Any] = {}
        rows = self._all_rows()
        self._first = list(islice(rows, HEAD_ROWS))
        self._rows = chain(self._first, rows)
        columns = self._columns()
        self.header = [json_text(column["name"]) for column in columns]
        self._is_decimal = [column.get("dataType") == "decimal" for column in columns]
        self._levels = [_texts(column.get("levels")) for column in columns]
        for position, column in enumerate(columns):
            if label := json_text(column.get("label")):
                self.column_labels[position] = label
            if isinstance(by_code := column.get("valueLabels"), dict):
                self._labels[position] = ValueLabels(
                    dict(zip(by_code, _texts([*by_code.values()]), strict=True))
                )
        self.above = [[line] for line in _texts(self._metadata.get(DESCRIPTION_KEY))]

    def order_of(self, position: int) -> list[str]:
        return self._levels[position] or super().order_of(position)

    def _first_rows(self, places: Sequence[int]) -> list[SampleRow]:
        return rows_of(
            range(1, HEAD_ROWS + 1), places, [self._cells(self._first, place) for place in places]
        )

    def _blocks(self, used: Sequence[int], places: Sequence[int]) -> Iterator[Block]:
        first = 1
        while rows := list(islice(self._rows, _BLOCK_CELLS // len(self.header) + 1)):
            columns = [self._cells(rows, position) for position in places]
            yield Block(range(first, first + len(rows)), columns, {})
            first += len(rows)

    def _cells(self, rows: list[list[object]], position: int) -> list[str]:
        values = [row[position] for row in rows]
        if self._is_decimal[position]:
            values = list(map(_as_decimal, values))
        cells = list(map(json_text, values))
        if max(map(len, cells), default=0) > LONGEST_CELL:
            raise InputError(
                f"{self.name}: a cell of {self.header[position]} is past the limit of "
                f"{LONGEST_CELL:,} characters."
            )
        return self._labels[position].shown(cells) if position in self._labels else cells

    def _columns(self) -> list[dict[str, Any]]:
        if {"clinicalData", "referenceData"} & self._metadata.keys():
            raise InputError(f"{self.name} is Dataset-JSON 1.0. Write it as version 1.1 or later.")
        columns = self._metadata.get("columns")
        if not isinstance(columns, list):
            columns = []
        are_named = all(isinstance(each, dict) and "name" in each for each in columns)
        if not (columns and are_named):
            raise InputError(f"{self.name} looks like Dataset-JSON, but does not name its columns.")
        check_width(self.name, len(columns))
        return columns

    def _all_rows(self) -> Iterator[list[object]]:
        count = 0
        names: list[str] = []
        for count, row in enumerate(self._unchecked_rows(), 1):
            names = names or [str(column["name"]) for column in self._columns()]
            if isinstance(row, dict) and row.keys() <= set(names):
                row = list(map(row.get, names))
            if not isinstance(row, list) or len(row) != len(names):
                raise InputError(
                    f"{self.place(count)}: it is not a list of {len(names)} values, or an object "
                    "whose keys are the columns."
                )
            yield row
        declared = self._metadata.get("records")
        if isinstance(declared, int) and declared != count:
            raise InputError(
                f"{self.name} declares {declared:,} rows, but has {count:,}. It may be cut short."
            )

    def _unchecked_rows(self) -> Iterator[object]:
        stream = self._stream
        early_rows = []
        for key in stream.keys():  # noqa: SIM118
            if key != "rows":
                self._metadata[key] = stream.value()
            elif "columns" in self._metadata:
                yield from stream.elements()
            else:
                early_rows = list(stream.elements())
        yield from early_rows
        while stream.peek():  # the form with a line for each row
            yield stream.value()


def _texts(values: object) -> list[str]:
    return list(map(json_text, values)) if isinstance(values, list) else []


def _as_decimal(value: object) -> object:
    """The standard writes decimals as text, in which a comma can only separate thousands."""
    if isinstance(value, str) and _DECIMAL.fullmatch(value.strip()):
        return Decimal(value.replace(",", ""))
    return value
