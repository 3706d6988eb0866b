"""The layout of a SAS transport file (versions 5 and 8), as far as it is needed to divide one.

The file is a run of 80-byte records: headers, a description of each column, and then rows of one
length, padded with blanks at the end. Version 5 does not record its number of rows.
"""

import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from exactci.support.errors import InputError

_RECORD = 80
_HEADER = b"HEADER RECORD*******"
_MEMBER, _NAMES, _ROWS = (_HEADER + kind for kind in (b"MEMB", b"NAM", b"OBS"))
_PIECE_BYTES = _RECORD * 100_000


class TransportFile:
    """A SAS transport file. One that is cut short, or holds several data sets, is refused."""

    def __init__(self, path: Path, name: str) -> None:
        self._path, self._name = path, name
        size = path.stat().st_size
        if size % _RECORD:
            raise InputError(
                f"{name} is cut short, or was copied as text: its last record is partial."
            )
        with path.open("rb") as stream:
            self.header = self._read_header(stream)
            self._check_one_member(stream)
            self._row_length = _row_length(self.header)
            self._row_count = self._count_rows(stream, size - len(self.header))

    def divided(self, most_rows: int) -> Iterator[tuple[bytes, int]]:
        """Yield small transport files that hold the rows in turn, each with its number of rows."""
        most_rows = min(most_rows, _PIECE_BYTES // self._row_length + 1)
        with self._path.open("rb") as stream:
            stream.seek(len(self.header))
            for first in range(0, self._row_count, most_rows):
                count = min(most_rows, self._row_count - first)
                rows = stream.read(count * self._row_length)
                yield self.header + rows + b" " * (-len(rows) % _RECORD), count

    def _read_header(self, stream: BinaryIO) -> bytes:
        records = []
        while record := stream.read(_RECORD):
            records.append(record)
            if record.startswith(_ROWS):
                return b"".join(records)
        raise InputError(f"{self._name} is cut short: it ends before its rows.")

    def _check_one_member(self, stream: BinaryIO) -> None:
        while piece := stream.read(_PIECE_BYTES):
            if _MEMBER in piece:
                raise InputError(
                    f"{self._name} holds several data sets. Export the one that you need by itself."
                )

    def _count_rows(self, stream: BinaryIO, data_length: int) -> int:
        count, left_over = divmod(data_length, self._row_length)
        stream.seek(-min(_RECORD, data_length), os.SEEK_END)
        last_record = stream.read()
        padding = min(len(last_record) - len(last_record.rstrip(b" ")), _RECORD - 1)
        if left_over > padding:
            raise InputError(f"{self._name} is cut short: it ends within row {count + 1:,}.")
        # Short rows of blanks at the very end cannot be told from the padding.
        filled = count - (padding - left_over) // self._row_length
        declared = _declared_rows(self.header[-_RECORD:])
        if declared > count:
            raise InputError(f"{self._name} is cut short: it has {count:,} of {declared:,} rows.")
        return max(filled, declared)


def _row_length(header: bytes) -> int:
    member = header.index(_MEMBER)
    names = header.index(_NAMES)
    description_length = int(header[member + 74 : member + 78])
    columns = int(header[names + 48 : names + 58])
    starts = (names + _RECORD + column * description_length for column in range(columns))
    return sum(struct.unpack_from(">H", header, start + 4)[0] for start in starts)


def _declared_rows(record: bytes) -> int:
    """Version 8 may give the number of rows in the header before them. Otherwise return 0."""
    number = record[48:63].strip()
    return int(number) if record.startswith(_ROWS + b"V8") and number.isdigit() else 0
