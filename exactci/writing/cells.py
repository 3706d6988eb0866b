"""How a value is written as a cell. Exact limits round outward, and text stays text."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np

from exactci.inference.query import ARM_FIELDS
from exactci.model.rounding import to_digits
from exactci.pipelines.passed import FORMULA_STARTS
from exactci.support.arrays import Floats, Ints

# Which way a field is rounded: the contrast's limits only if they are exact.
_OUTWARD = {"lower": -1, "upper": 1, "nnt_lower": -1, "nnt_upper": 1}
_DIRECTED = {"min_coverage": -1, "proved_coverage": -1} | {
    f"{arm}_{end}": _OUTWARD[end] for arm in ("p1", "p2") for end in ("lower", "upper")
}
_OF_THE_MEASURE = ("estimate", "lower", "upper")
# What the user chose is written in full.
_SETTINGS = {"level", "alpha", "null", "equivalence", "delta", "target_power", "allowance"} | {
    "p1", "p2", "p11", "p12", "p21", "exposure_x", "exposure_y",
}  # fmt: skip
_LEAST_P_DIGITS = 4
_MOST_EXACT_DIGITS = 14

_NEED_QUOTES = frozenset('",\r\n')
_NUMBER = re.compile(r"[+-]((\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?%?)?", re.ASCII)
# Control codes, and the marks that reorder text on the screen.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Style:
    """`digits` of None keeps every digit."""

    digits: int | None = None
    percent: bool = False  # shares, but not ratios, are written times 100
    of_ratio: bool = False  # then `digits` are significant below 1, and one more from 1 up
    per_arm: bool = False  # then p1 and p2 are results

    def texts(self, name: str, values: Any, exact: Any = True) -> list[str]:
        """A column of results. None and NaN are empty."""
        of_arm = self.per_arm and name in ARM_FIELDS
        is_setting = name in _SETTINGS and not of_arm
        if not (isinstance(values, np.ndarray) and values.dtype.kind == "f"):
            values = values.tolist() if isinstance(values, np.ndarray) else values
            if is_constant(values) and name not in _OUTWARD:
                return self.texts(name, values[:1]) * len(values)
            distinct = set(values)
            if is_setting or not any(isinstance(value, float) for value in distinct):
                return list(map({value: _plain(value) for value in distinct}.__getitem__, values))
            values = np.array(values, float)
        if name.startswith("p_"):
            shown = [_p_value(p, self.digits) for p in values.tolist()]
        elif self.digits is None or is_setting:
            shown = list(map(repr, values.tolist()))
        elif self.of_ratio and name in _OF_THE_MEASURE:
            places = _significant_places(values, self.digits)
            rounded = _rounded(name, values, places, exact).tolist()
            shown = [f"{value:.{n}f}" for value, n in zip(rounded, places.tolist(), strict=True)]
        else:
            is_share = of_arm or (name in (*_OF_THE_MEASURE, "width") and not self.of_ratio)
            shift = 2 * (self.percent and is_share)
            rounded = _rounded(name, values, self.digits + shift, exact)
            shown = _fixed_point(rounded * 10**shift, self.digits)
        for row in np.flatnonzero(np.isnan(values)):
            shown[row] = ""
        return shown

    def text(self, name: str, value: Any, exact: bool = True) -> str:
        return self.texts(name, [value], exact)[0]


def _rounded(name: str, values: Floats, places: Any, exact: Any) -> Floats:
    rounded = to_digits(values, places, _DIRECTED.get(name, 0))
    if name not in _OUTWARD:
        return rounded
    return np.where(np.asarray(exact, bool), to_digits(values, places, _OUTWARD[name]), rounded)


def _significant_places(ratios: Floats, digits: int) -> Ints:
    ordinary = np.where(np.isfinite(ratios) & (ratios > 0), ratios, 1.0)
    power = np.floor(np.log10(ordinary)).astype(int)
    return np.where(power < 0, max(digits, 1) - 1 - power, np.maximum(digits - power, 0))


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
        letters[place] = left - 10 * tens + ord("0")
        left = tens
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
    starts = FORMULA_STARTS if guarded else ()
    joined = "\0" + "\0".join(labels)
    if not any(sign in joined for sign in (*_NEED_QUOTES, *("\0" + start for start in starts))):
        return labels
    distinct = set(labels)
    changed = {label: cell for label in distinct if (cell := _csv_cell(label, guarded)) != label}
    return list(map(changed.get, labels, labels)) if changed else labels


def _csv_cell(label: str, guarded: bool) -> str:
    if guarded and label.startswith(FORMULA_STARTS) and not _NUMBER.fullmatch(label):
        label = "'" + label
    return label if _NEED_QUOTES.isdisjoint(label) else '"' + label.replace('"', '""') + '"'
