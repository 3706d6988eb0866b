"""The cells of an .xls workbook that show a time without a date.

python-calamine gives exactly 24 hours as the date 1900-01-01, which is also a usual placeholder.
"""

import struct

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_datetime

_FORMAT_RECORD = 0x041E
_STYLE_RECORD = 0x00E0
_ONE_NUMBER_RECORDS = (0x0006, 0x0203, 0x027E)
_RUN_OF_NUMBERS_RECORD = 0x00BD


class TimeCells:
    """Finds the cells that show a time. It must see the records of the file in their order."""

    def __init__(self) -> None:
        self._formats = dict(BUILTIN_FORMATS)
        self._shows_time: list[bool] = []  # by style

    def in_record(self, kind: int, data: bytes) -> list[tuple[int, int]]:
        """Return the row and the column, from 0, of each time in a record."""
        if kind == _FORMAT_RECORD:
            (number,) = struct.unpack_from("<H", data)
            is_wide = data[4:5] == b"\x01"
            self._formats[number] = data[5:].decode(
                "utf-16-le" if is_wide else "latin-1", "replace"
            )
        elif kind == _STYLE_RECORD:
            (number,) = struct.unpack_from("<H", data, 2)
            self._shows_time.append(is_datetime(self._formats.get(number, "").lower()) == "time")
        elif kind in _ONE_NUMBER_RECORDS or kind == _RUN_OF_NUMBERS_RECORD:
            row, first = struct.unpack_from("<HH", data)
            offsets = range(4, len(data) - 2, 6) if kind == _RUN_OF_NUMBERS_RECORD else [4]
            styles = (struct.unpack_from("<H", data, offset)[0] for offset in offsets)
            return [(row, first + i) for i, style in enumerate(styles) if self._is_time(style)]
        return []

    def _is_time(self, style: int) -> bool:
        return style < len(self._shows_time) and self._shows_time[style]
