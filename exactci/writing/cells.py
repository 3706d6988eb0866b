"""How a value is written as a cell. Exact limits round outward, and text stays text."""

import math
import re
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np

from exactci.model.rounding import to_digits
from exactci.support.arrays import Floats

# Which way a field is rounded: limits only if they are exact.
_OUTWARD = {"lower": -1, "upper": 1}
_DOWNWARD = {"min_coverage", "proved_coverage"}
# What the user chose is written in full.
_SETTINGS = {"level", "alpha", "null", "equivalence", "delta", "target_power", "allowance"} | {
    "p1", "p2", "p11", "p12", "p21", "exposure_x", "exposure_y",
}  # fmt: skip
_LEAST_P_DIGITS = 4
_MOST_EXACT_DIGITS = 14

_NEED_QUOTES = frozenset('",\r\n')
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_NUMBER = re.compile(r"[+-]((\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?%?)?", re.ASCII)
# Control codes, and the marks that reorder text on the screen.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def texts(name: str, values: Any, digits: int | None, exact: Any = True) -> list[str]:
    """A column of results. None and NaN are empty; `digits` of None keeps every digit."""
    if not (isinstance(values, np.ndarray) and values.dtype.kind == "f"):
        values = values.tolist() if isinstance(values, np.ndarray) else values
        if is_constant(values) and name not in _OUTWARD:
            return texts(name, values[:1], digits) * len(values)
        distinct = set(values)
        if name in _SETTINGS or not any(isinstance(value, float) for value in distinct):
            return list(map({value: _plain(value) for value in distinct}.__getitem__, values))
        values = np.array(values, float)
    if name == "p_value":
        shown = [_p_value(p, digits) for p in values.tolist()]
    elif digits is None or name in _SETTINGS:
        shown = list(map(repr, values.tolist()))
    else:
        rounded = to_digits(values, digits, -1 if name in _DOWNWARD else 0)
        if name in _OUTWARD:
            outward = to_digits(values, digits, _OUTWARD[name])
            rounded = np.where(np.asarray(exact, bool), outward, rounded)
        shown = _fixed_point(rounded, digits)
    for row in np.flatnonzero(~np.isfinite(values)):
        shown[row] = ""
    return shown


def text(name: str, value: Any, digits: int | None, exact: bool = True) -> str:
    return texts(name, [value], digits, exact)[0]


def is_constant(column: Sequence[Any]) -> bool:
    return len(column) > 1 and column[0] == column[-1] and column.count(column[0]) == len(column)


def _fixed_point(values: Floats, digits: int) -> list[str]:
    """Differences of proportions are spelt digit by digit for all rows at once."""
    if not (0 < digits < _MOST_EXACT_DIGITS and np.all(np.abs(values) < 9)):
        return [f"{value:.{digits}f}" for value in values.tolist()]
    left = np.rint(np.abs(values) * 10.0**digits).astype(np.int64)
    letters = np.empty((digits + 4, len(values)), np.uint8)
    letters[0], letters[2], letters[-1] = np.where(values < 0, *b"- "), *b". "
    for place in (*range(digits + 2, 2, -1), 1):
        tens = left // 10
        letters[place], left = left - 10 * tens + ord("0"), tens
    return letters.T.tobytes().decode().split()


def _plain(value: Any) -> str:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _p_value(p: float, digits: int | None) -> str:
    """Significant digits, rounded up: it is never 0, and stays on its side of α."""
    if digits is None or math.isnan(p):
        return repr(p)
    digits = max(digits, _LEAST_P_DIGITS)
    return f"{float(Context(digits, ROUND_CEILING).create_decimal(repr(p))):.{digits}g}"


def printable(label: str) -> str:
    """Escape codes are shown, not obeyed."""
    return _UNPRINTABLE.sub(lambda code: ascii(code[0])[1:-1], label)


def csv_cells(labels: Sequence[str], guarded: bool) -> Sequence[str]:
    """Quoted where needed, and with an apostrophe before what a spreadsheet would run."""
    starts = _FORMULA_START if guarded else ()
    joined = "\0" + "\0".join(labels)
    if not any(sign in joined for sign in (*_NEED_QUOTES, *("\0" + start for start in starts))):
        return labels
    distinct = set(labels)
    changed = {label: cell for label in distinct if (cell := _csv_cell(label, guarded)) != label}
    return list(map(changed.get, labels, labels)) if changed else labels


def _csv_cell(label: str, guarded: bool) -> str:
    if guarded and label.startswith(_FORMULA_START) and not _NUMBER.fullmatch(label):
        label = "'" + label
    return label if _NEED_QUOTES.isdisjoint(label) else '"' + label.replace('"', '""') + '"'
