"""What pyreadstat does not tell of an SPSS system file."""

import os
import struct
from enum import IntEnum
from pathlib import Path
from typing import BinaryIO, NamedTuple

_FILE_HEADER_BYTES = 176
_LAYOUT_AT = 64
_WEIGHT_AT = 76
_ELEMENT = 8
_LONG_NAMES = 13  # a kind of extension


class _Record(IntEnum):
    VARIABLE = 2
    VALUE_LABELS = 3
    LABELLED_VARIABLES = 4
    DOCUMENT = 6
    EXTENSION = 7
    END = 999


class _Dictionary(NamedTuple):
    weight: int  # which element of a case, from 1
    widths: list[int]  # of the variable of each 8-byte element of a case: 0 for a number
    long_names: bytes


def weight_among_numbers(path: Path) -> int | None:
    """Return which of the numeric variables is the weight, counted from 0, if any is."""
    with path.open("rb") as stream:
        element, widths, _ = _dictionary(stream)
    if 0 < element <= len(widths) and widths[element - 1] == 0:
        return widths[: element - 1].count(0)
    return None


def long_names(path: Path) -> bytes:
    with path.open("rb") as stream:
        return _dictionary(stream).long_names


def _dictionary(stream: BinaryIO) -> _Dictionary:
    header = stream.read(_FILE_HEADER_BYTES)
    (layout,) = struct.unpack_from("<i", header, _LAYOUT_AT)
    order = "<" if layout in (2, 3) else ">"
    (weight,) = struct.unpack_from(f"{order}i", header, _WEIGHT_AT)

    def integer() -> int:
        return int(struct.unpack(f"{order}i", stream.read(4))[0])

    def skip(length: int) -> None:
        if length < 0:
            raise ValueError("a record has a negative length")
        stream.seek(length, os.SEEK_CUR)

    widths = []
    names = b""
    while (record := _Record(integer())) is not _Record.END:
        if record is _Record.VARIABLE:
            width = integer()
            has_label = integer()
            missing_values = integer()
            widths.append(width)
            skip(16)  # two formats and the name
            if has_label:
                skip((integer() + 3) // 4 * 4)
            skip(_ELEMENT * abs(missing_values))
        elif record is _Record.VALUE_LABELS:
            for _ in range(integer()):
                skip(_ELEMENT)
                (label_length,) = stream.read(1)
                skip(label_length + -(label_length + 1) % _ELEMENT)
        elif record is _Record.LABELLED_VARIABLES:
            skip(4 * integer())
        elif record is _Record.DOCUMENT:
            skip(80 * integer())
        elif integer() == _LONG_NAMES:
            names = stream.read(integer() * integer())
        else:
            skip(integer() * integer())
    return _Dictionary(weight, widths, names)
