"""A checksum of rows of counts, which shows whether a description was written for them.

It is the sum of a hash of each row, so the rows may stand in any order and be read block by block.
It is taken of the values and not of their spelling, so a spreadsheet may save the file again.
Stored descriptions hold it: no step of it may change.
"""

import hashlib
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from exactci.model.input_columns import unguarded
from exactci.reading.table.values import label_key

_MODULUS = 2**64
_MARK_DIGITS = 4  # hexadecimal
_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
# pandas and R read these as missing, and then write them in their own way.
_READ_AS_MISSING = {"", "na", "n/a", "<na>", "nan", "null", "none"}
_DATE = re.compile(r"([0-9]{1,4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,4})")


class Checksum:
    """The number of the rows that were added, and their checksum."""

    def __init__(self) -> None:
        self.rows = 0
        self._sum = 0
        self._mark_counts = np.zeros(16**_MARK_DIGITS, np.int64)

    def __str__(self) -> str:
        return f"{self._sum:016x}"

    def add(self, labels: Iterable[Sequence[str]], counts: Iterable[np.ndarray]) -> None:
        """Add some rows, which are given as their columns."""
        first, *others = [*map(_label_hashes, labels), *map(_number_hashes, counts)]
        hashes = first
        for column in others:
            hashes = _mixed(hashes) ^ column
        hashes = _mixed(hashes)
        self.rows += len(hashes)
        self._sum = (self._sum + int(hashes.sum())) % _MODULUS
        np.add.at(self._mark_counts, hashes >> np.uint64(64 - 4 * _MARK_DIGITS), 1)

    def marks(self) -> list[str]:
        """Return the first digits of each row's hash, which show whether a row is among these."""
        marks = np.repeat(np.arange(len(self._mark_counts)), self._mark_counts)
        return [f"{mark:0{_MARK_DIGITS}x}" for mark in marks.tolist()]


def _mixed(hashes: np.ndarray) -> np.ndarray:
    """Spread each bit over the others, so that cells cannot change places unseen."""
    product: np.ndarray = hashes * _ODD_MULTIPLIER
    return product ^ (product >> np.uint64(32))


def _label_hashes(cells: Sequence[str]) -> np.ndarray:
    hash_of = {cell: _hash(_label_value(cell)) for cell in set(cells)}
    return np.fromiter(map(hash_of.__getitem__, cells), np.uint64, len(cells))


def _number_hashes(numbers: np.ndarray) -> np.ndarray:
    distinct, places = np.unique(numbers, return_inverse=True)
    return np.array([_hash(_number_value(each)) for each in distinct.tolist()], np.uint64)[places]


def _hash(value: str) -> int:
    digest = hashlib.blake2b(value.encode("utf-8", "surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, "big")


def _label_value(cell: str) -> str:
    """Return one text for all the ways in which programs write this label."""
    key = " ".join(label_key(unguarded(cell)).split())
    if key in _READ_AS_MISSING:
        return ""
    if date := _DATE.fullmatch(key):
        return "-".join(map(str, sorted(map(int, date.groups()))))
    try:
        number = float(key.replace(",", "."))
    except ValueError:
        return key
    return _number_value(number) if math.isfinite(number) else key


def _number_value(number: float) -> str:
    """Keep six digits, as any spreadsheet does. The noise of a sum must not decide a tie."""
    without_noise = float(f"{number:.9g}")
    return f"{without_noise + 0.0:.6g}"
