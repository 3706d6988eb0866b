"""Numbers and counts as users write them."""

import math
import re
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from exactci.support.arrays import Floats, Ints
from exactci.support.errors import InputError

# Products of two counts then fit in 64 bits.
LARGEST_COUNT = 10**9
_LARGEST_EXPOSURE = 1e100
_SPREADSHEET_ERRORS = "#n/a #ref! #value! #div/0! #name? #num! #null! #spill! #calc!"
MISSING = frozenset({"", "na", "n/a", "<na>", "nan", "null", ".", *_SPREADSHEET_ERRORS.split()})

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)
# Such as >89, 12*, 40% or a date. A formula without a value has an error of its own.
_MARKED_NUMBER = re.compile(r"[<>≤≥~=]*\s*[-+−]?[.,]?\d[\d\W]*|=[^=\s].*")
_AMBIGUOUS = re.compile(r"([+-]?[1-9]\d{0,2})[.,](\d{3})", re.ASCII)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}([., '’\xa0\u202f])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", re.ASCII
)


def whole_number(name: str, value: Any, has_decimal_commas: bool = False) -> int:
    """Read a count from a number or its text."""
    shown = value.strip() if isinstance(value, str) else str(value)
    if value is None or shown.lower() in MISSING:
        raise InputError(f"{name} is missing" + (f" ({shown})." if shown else "."))
    if isinstance(value, str):
        value = _count_in(name, shown, has_decimal_commas)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{name} must be a count, not {value!r}.")
    if value < 0:
        raise InputError(f"{name} is {shown}, but a count cannot be negative.")
    if not value <= LARGEST_COUNT:
        raise InputError(f"{name} is {shown[:30]}, which is past the limit of {LARGEST_COUNT:,}.")
    if value % 1:
        raise InputError(f"{name} is {shown}, but a count must be a whole number.")
    return int(float(value))


def _count_in(name: str, text: str, has_decimal_commas: bool) -> Decimal:
    """1,240 is a count, since 1.24 can be none, unless commas are decimal in this file."""
    readings = readings_of(text)
    if not readings or readings[1] % 1 == 0:
        return decimal_number(name, text, point_is_in_doubt=True)
    if "," in text and not has_decimal_commas:
        return readings[0]
    raise InputError(
        f"{name} is {text}, but a count must be a whole number. If it means {readings[0]}, write "
        "it without a separator of thousands."
    )


def is_number(text: str) -> bool:
    text = text.replace("−", "-")
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def decimals_of(number: str) -> int:
    fraction = re.search(r"[.,](\d*?)0*$", number)
    return len(fraction[1]) if fraction else 0


def is_quantity(cell: str) -> bool:
    """Tell whether a cell is a number, though it may have marks around it."""
    return is_number(cell) or bool(_MARKED_NUMBER.fullmatch(cell))


def readings_of(text: str) -> list[Decimal]:
    """Return both values of a number such as 1.095, whose sign may separate thousands, or none."""
    parts = _AMBIGUOUS.fullmatch(text.replace("−", "-"))
    return [Decimal(parts[1] + parts[2]), Decimal(f"{parts[1]}.{parts[2]}")] if parts else []


def decimal_number(name: str, text: str, point_is_in_doubt: bool = False) -> Decimal:
    """Read a number in a cell. Every reader of numbers comes here.

    1,234 could be read in two ways. So could 1.234, among counts or beside decimal commas.
    """
    text = text.replace("−", "-")
    if readings := readings_of(text):
        if "." in text and not point_is_in_doubt:
            return Decimal(text)
        raise InputError(
            f"{name} is {text}, which is ambiguous: it may mean {readings[0]} or "
            f"{float(readings[1]):g}. Write it without a separator of thousands."
        )
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    if not _PLAIN.fullmatch(text):
        raise InputError(f"{name} is {text[:40]!r}, which is not a number.")
    return Decimal(text.replace(",", "."))


def whole_numbers(name: str, values: Any) -> Ints:
    """Read counts of any shape."""
    if hasattr(values, "mask") and np.ma.is_masked(values):  # numpy.ma is slow to import
        raise InputError(f"{name} has missing (masked) values.")
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} is not a rectangular array of counts.") from None
    if array.ndim == 0:
        return np.array(whole_number(name, array.item()), np.int64)
    if array.dtype.kind in "iuf":
        fine = (array >= 0) & (array <= LARGEST_COUNT) & (array == np.floor(array))
        if not fine.all():
            first = int(np.argmin(fine))
            whole_number(f"{name}[{first}]", array.flat[first].item())
        return array.astype(np.int64)
    each = [whole_number(f"{name}[{i}]", value) for i, value in enumerate(array.ravel().tolist())]
    return np.array(each, np.int64).reshape(array.shape)


def exposure(name: str, value: object) -> float:
    """Read an exposure, such as a time at risk. It may be 0, which only an empty group can have."""
    if value is None or str(value).strip().lower() in MISSING:
        raise InputError(f"{name} is missing.")
    if isinstance(value, str) and readings_of(value.strip()):
        value = decimal_number(name, value.strip())  # which refuses 3,053 as ambiguous
    read = number(name, value)
    if read and not 1 / _LARGEST_EXPOSURE < read < _LARGEST_EXPOSURE:
        raise InputError(
            f"{name} is {read:g}, but an exposure must be above 0 and of ordinary size."
        )
    return read


def exposure_in_file(name: str, cell: str, has_decimal_commas: bool) -> Decimal:
    """Read an exposure from a cell. Where commas may be decimal, 1.234 could mean a thousand."""
    if cell.lower() in MISSING:
        raise InputError(f"{name} is missing" + (f" ({cell})." if cell else "."))
    read = decimal_number(name, cell, point_is_in_doubt=has_decimal_commas)
    exposure(name, read)
    return read


def exposures(name: str, values: Any) -> Floats:
    """Read exposures of any shape."""
    array = np.asarray(values, object)
    if array.ndim == 0:
        return np.array(exposure(name, array.item()))
    each = [exposure(f"{name}[{i}]", value) for i, value in enumerate(array.ravel().tolist())]
    return np.array(each, float).reshape(array.shape)


def number(name: str, value: Any) -> float:
    """Read a finite float from a number or its text, with a decimal point or comma."""
    try:
        if isinstance(value, bool):
            raise TypeError
        text = value.replace(",", ".").replace("−", "-") if isinstance(value, str) else value
        result = float(text)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        raise InputError(f"{name} must be a number, not {value!r}.")
    return result


def number_or_percent(name: str, value: Any) -> float:
    """Read a number, or a percentage with its sign: 30% is 0.3."""
    text = str(value).strip()
    if not text.endswith("%"):
        return number(name, value)
    return float(Decimal(repr(number(name, text[:-1]))) / 100)
