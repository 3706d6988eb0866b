"""The layout of an SPSS system file, as far as it is needed to find its weight and to divide it.

A dictionary of typed records is followed by the cases, each a run of 8-byte elements. They are
usually compressed: a block of eight one-byte codes, and then the elements that no code stands for.
"""

import os
import struct
import zlib
from collections.abc import Iterator
from enum import IntEnum
from pathlib import Path
from typing import BinaryIO

import numpy as np

from exactci.support.arrays import Bools
from exactci.support.errors import InputError

_FILE_HEADER_BYTES = 176
_LAYOUT_AT = 64
_COMPRESSION_AT = 72
_CASE_COUNT_AT = 80
_UNCOMPRESSED = 0
_ZLIB = 2
_ELEMENT = 8
_PIECE_BYTES = 1 << 20
_MOST_PART_BYTES = 8_000_000
# Codes from 1 to 251 are that number less the file's bias.
_PADDING = 0
_END = 252
_LITERAL = 253
_BLANKS = 254
_MISSING = 255


class _Record(IntEnum):
    VARIABLE = 2
    VALUE_LABELS = 3
    LABELLED_VARIABLES = 4
    DOCUMENT = 6
    EXTENSION = 7
    END = 999


class SpssFile:
    """The layout of an SPSS system file, as far as pyreadstat does not tell it."""

    def __init__(self, path: Path, name: str) -> None:
        self._path, self._name = path, name
        with path.open("rb") as stream:
            header = stream.read(_FILE_HEADER_BYTES)
            (layout,) = struct.unpack_from("<i", header, _LAYOUT_AT)
            self._order = "<" if layout in (2, 3) else ">"
            settings = struct.unpack_from(f"{self._order}iiid", header, _COMPRESSION_AT)
            self._compression, weight_element, _, self._bias = settings
            widths = self._skip_dictionary(stream)
            dictionary_length = stream.tell()
            stream.seek(0)
            self._dictionary = stream.read(dictionary_length)
        self._case_length = _ELEMENT * len(widths)
        # The weight is the numeric variable of this number, counted from 0.
        self.weight_among_numbers = None
        if 0 < weight_element <= len(widths) and widths[weight_element - 1] == 0:
            self.weight_among_numbers = widths[: weight_element - 1].count(0)

    def divided(self, most_cases: int) -> Iterator[tuple[bytes, int]]:
        """Yield small uncompressed files that hold the cases in turn, each with their number."""
        most_cases = min(most_cases, _MOST_PART_BYTES // self._case_length + 1)
        part_length = most_cases * self._case_length
        pending = bytearray()
        for elements in self._elements():
            pending += elements
            while len(pending) >= part_length:
                yield self._file_of(bytes(pending[:part_length]))
                del pending[:part_length]
        if len(pending) % self._case_length:
            raise InputError(f"{self._name} is cut short: it ends within a row.")
        if pending:
            yield self._file_of(bytes(pending))

    def _file_of(self, cases: bytes) -> tuple[bytes, int]:
        count = len(cases) // self._case_length
        dictionary = bytearray(self._dictionary)
        dictionary[:4] = b"$FL2"
        struct.pack_into(f"{self._order}i", dictionary, _COMPRESSION_AT, _UNCOMPRESSED)
        struct.pack_into(f"{self._order}i", dictionary, _CASE_COUNT_AT, count)
        return bytes(dictionary) + cases, count

    def _skip_dictionary(self, stream: BinaryIO) -> list[int]:
        """Read on to the cases, and return the width of each element's variable: 0 for a number."""

        def integer() -> int:
            return int(struct.unpack(f"{self._order}i", stream.read(4))[0])

        def skip(length: int) -> None:
            if length < 0:
                raise ValueError("a record has a negative length")
            stream.seek(length, os.SEEK_CUR)

        widths = []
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
            else:
                skip(4)  # the kind of extension
                skip(integer() * integer())
        skip(4)
        return widths

    def _elements(self) -> Iterator[bytes]:
        with self._path.open("rb") as stream:
            stream.seek(len(self._dictionary))
            if self._compression == _ZLIB:
                pieces = self._inflated(stream)
            else:
                pieces = iter(lambda: stream.read(_PIECE_BYTES), b"")
            yield from pieces if self._compression == _UNCOMPRESSED else self._expanded(pieces)

    def _inflated(self, stream: BinaryIO) -> Iterator[bytes]:
        """Yield the blocks of a .zsav file, which an index at its end lists."""
        _, index_at, index_length = struct.unpack(f"{self._order}3q", stream.read(24))
        stream.seek(index_at + 24)
        index = stream.read(index_length - 24)
        for _, packed_at, length, packed_length in struct.iter_unpack(f"{self._order}qqii", index):
            stream.seek(packed_at)
            yield zlib.decompressobj().decompress(stream.read(packed_length), length)

    def _expanded(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """Replace each code by the element that it stands for."""
        numbers = np.arange(256.0) - self._bias
        numbers[_MISSING] = -np.finfo(float).max
        element_of = numbers.astype(f"{self._order}f8").view(np.uint8).reshape(-1, _ELEMENT)
        element_of[_BLANKS] = ord(" ")
        pending = b""
        for piece in pieces:
            pending += piece
            blocks = np.frombuffer(pending, np.uint8, len(pending) // _ELEMENT * _ELEMENT)
            blocks = blocks.reshape(-1, _ELEMENT)
            holds_codes = _code_blocks(blocks)
            blocks = blocks[: len(holds_codes)]
            pending = pending[blocks.size :]
            codes = blocks[holds_codes].ravel()
            elements = element_of[codes]
            elements[codes == _LITERAL] = blocks[~holds_codes]
            has_ended = np.logical_or.accumulate(codes == _END)
            yield elements[(codes != _PADDING) & ~has_ended].tobytes()
            if has_ended.any():
                return
        if pending:
            raise InputError(f"{self._name} is cut short: it ends within a row.")


def _code_blocks(blocks: np.ndarray) -> Bools:
    """Tell which blocks hold codes, up to the last whose literal elements are all present."""
    strides = (1 + (blocks == _LITERAL).sum(axis=1)).tolist()
    starts = []
    position = 0
    while position < len(strides) and position + strides[position] <= len(strides):
        starts.append(position)
        position += strides[position]
    holds_codes = np.zeros(position, bool)
    holds_codes[starts] = True
    return holds_codes
