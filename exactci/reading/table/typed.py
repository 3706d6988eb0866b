"""Formats whose columns have names and types of their own, as the text that a CSV would hold."""

import datetime
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

import numpy as np

from exactci.reading.table.sheet import HEAD_ROWS, Block, SampleRow, Sheet, rows_of
from exactci.reading.table.value_labels import ValueLabels
from exactci.support.errors import InputError

LONGEST_DURATION = 10_000  # days; a greater number in the style of a time is a date with one
CHUNK_ROWS = 100_000
_MOST_DECIMAL_PLACES = 80

# From the places of some columns and a number of rows to the values, so many rows at a time.
ChunkReader = Callable[[Sequence[int], int], Iterator[Sequence[Sequence[Any]]]]


def cell_text(value: Any) -> str:
    """Return a value as a CSV would hold it. Every kind of missing value is empty."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, float | np.floating):
        return _number_text(float(value))
    if isinstance(value, Decimal):
        return _decimal_text(value)
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace").strip()
    if isinstance(value, datetime.timedelta):
        return duration_text(value.total_seconds())
    if isinstance(value, np.timedelta64) and not np.isnat(value):
        return duration_text(value / np.timedelta64(1, "s"))
    text = "" if value is None or value is np.ma.masked else str(value)
    if isinstance(value, datetime.datetime):
        text = text.removesuffix(" 00:00:00")
    return "" if text in ("<NA>", "NaT") else text


def _number_text(value: float) -> str:
    if math.isnan(value):
        return ""
    if value.is_integer() and abs(value) < 1e18:
        return str(int(value))
    if abs(value) < 1e5 and float(np.float32(value)) == value:
        return str(np.float32(value))  # 0.95 in single precision is not 0.949999988
    return f"{value:.15g}"  # as a spreadsheet shows it


def _decimal_text(value: Decimal) -> str:
    """Drop the zeros that only fill the column's scale: 9.000 is the count 9."""
    if value.is_nan():
        return ""
    if not value.is_finite() or abs(value.adjusted()) > _MOST_DECIMAL_PLACES:
        return _number_text(float(value))
    text = f"{value:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


@contextmanager
def read_as(name: str, kind: str) -> Iterator[None]:
    """Turn whatever another library raises at a damaged file into an error that names it."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{name} is damaged, or is not {kind} ({error}).") from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # which libraries in Rust raise
            raise
        raise InputError(
            f"{name} has a cell that cannot be read, such as a date out of range ({error}). Mend "
            "it, or save the workbook as .xlsx."
        ) from None


class TypedSheet(Sheet):
    """A sheet whose file has names and types for its columns."""

    unit = "row"

    def __init__(
        self,
        name: str,
        header: Sequence[Any],
        read: ChunkReader,
        labels: Mapping[int, ValueLabels] | None = None,
    ) -> None:
        super().__init__(name, [str(each).strip() for each in header])
        self._read = read
        self._labels |= labels or {}

    def _first_rows(self, places: Sequence[int]) -> list[SampleRow]:
        first = next(self._chunks(places, HEAD_ROWS), None)
        return rows_of(first.lines, places, first.columns) if first else []

    def _blocks(self, used: Sequence[int], places: Sequence[int]) -> Iterator[Block]:
        return self._chunks(places, CHUNK_ROWS)

    def _chunks(self, places: Sequence[int], rows: int) -> Iterator[Block]:
        first = 1
        distinct = sorted(set(places))
        for chunk in self._read(distinct, rows):
            texts = {p: self._texts(p, values) for p, values in zip(distinct, chunk, strict=True)}
            if length := len(chunk[0]) if chunk else 0:
                yield Block(range(first, first + length), [texts[p] for p in places], {})
            first += length

    def _texts(self, place: int, values: Sequence[Any]) -> list[str]:
        texts = list(map(cell_text, values))
        return self._labels[place].shown(texts) if place in self._labels else texts


def duration_text(seconds: float) -> str:
    """Write a time as a clock shows it, but without starting again after 24 hours."""
    whole, microseconds = divmod(round(abs(seconds) * 1e6), 10**6)
    minutes, second = divmod(whole, 60)
    hour, minute = divmod(minutes, 60)
    fraction = f".{microseconds:06}" if microseconds else ""
    return f"{'-' if seconds < 0 else ''}{hour:02}:{minute:02}:{second:02}{fraction}"
