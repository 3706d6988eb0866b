"""How a value is written as a cell. Exact limits round outward, and text stays text."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_HALF_UP, Context

import numpy as np

from exactci.inference.query import ARM_FIELDS, LIMIT_FIELDS
from exactci.model.input_columns import FORMULA_STARTS
from exactci.model.quantities import PROPORTIONS, Quantity
from exactci.model.rounding import Direction, to_digits
from exactci.support.arrays import Floats, Ints, Numbers
from exactci.writing.output.words import Words

ColumnValues = np.ndarray | Sequence[object]

# The limits of the measure are rounded outward if they are exact, and the others always.
_OUTWARD_IF_EXACT: dict[str, Direction] = {
    "lower": "down",
    "upper": "up",
    "nnt_lower": "down",
    "nnt_upper": "up",
}
_DIRECTED: dict[str, Direction] = {
    "min_coverage": "down",
    "proved_coverage": "down",
    "p1_lower": "down",
    "p1_upper": "up",
    "p2_lower": "down",
    "p2_upper": "up",
}
# What the user chose is written in full.
_SETTINGS = {
    "level",
    "alpha",
    "null",
    "equivalence",
    "delta",
    "target_power",
    "target_width",
    "allowance",
    "p",
    "p1",
    "p2",
    "p11",
    "p12",
    "p21",
    "exposure",
    "exposure_x",
    "exposure_y",
    "per",
    "prevalence",
}
_LEAST_P_DIGITS = 4
# A number that is closer than this to another differs from it only by rounding.
NOISE = 1e-12
# Up to this, a rounded number times its power of ten is safely nearest to the right integer.
_MOST_SPELT_DIGITS = 12

_BREAKS = re.compile(r" *[\r\n\t\u2028\u2029]+ *")
_NEED_QUOTES = frozenset('",\r\n')
_NUMBER = re.compile(r"[+-]((\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?%?)?", re.ASCII)
# Control codes, and the marks that reorder text on the screen.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Style:
    """How numbers are written. A field's name says how it is rounded."""

    digits: int | None = None  # None keeps every digit
    percent: bool = False  # proportions and their differences are written times 100
    of_ratio: bool = False  # then `digits` are significant below 1, and one more from 1 up
    per_arm: bool = False  # then p1 and p2 are results
    quantity: Quantity = PROPORTIONS  # what p1 and p2 are
    adapts: bool = False  # the user chose no digits, so an interval may get more
    words: Words = field(default_factory=Words)
    nearest: bool = False  # exact limits and p-values are then rounded as any other number

    @property
    def last_place(self) -> float:
        """The value of one unit in the last digit of a number that is no ratio."""
        return 10.0 ** -((self.digits or 0) + (2 if self.percent else 0))

    def rounded(self, name: str, values: Floats, exact: Numbers) -> Floats:
        """Return an estimate or a limit as it is printed, on the measure's own scale."""
        digits = self.digits or 0
        if self.of_ratio:
            return self._rounded(name, values, _significant_places(values, digits), exact)
        return self._rounded(name, values, digits + (2 if self.percent else 0), exact)

    @property
    def arms_in_percent(self) -> bool:
        return self.percent and self.quantity.allows_percent

    def texts(self, name: str, values: ColumnValues, exact: Numbers = True) -> list[str]:
        """Write a column of results. None and NaN are empty."""
        if isinstance(values, np.ndarray) and values.dtype.kind == "f":
            return self._numbers(name, values, exact)
        values = values.tolist() if isinstance(values, np.ndarray) else values
        if is_constant(values) and name not in _OUTWARD_IF_EXACT:
            return self.texts(name, values[:1]) * len(values)
        distinct = set(values)
        if self._is_setting(name) or not any(isinstance(value, float) for value in distinct):
            text_of = {value: _plain(value) for value in distinct}
            return list(map(text_of.__getitem__, values))
        return self._numbers(name, np.array(values, float), exact)

    def text(self, name: str, value: object, exact: bool = True) -> str:
        return self.texts(name, [value], exact)[0]

    def _is_setting(self, name: str) -> bool:
        return name in _SETTINGS and not (self.per_arm and name in ARM_FIELDS)

    def _numbers(self, name: str, values: Floats, exact: Numbers) -> list[str]:
        """Write a column of numbers, rounded as its kind of field needs."""
        if name.startswith("p_"):
            shown = [_p_value(p, self.digits, self.nearest) for p in values.tolist()]
        elif self.digits is None or self._is_setting(name):
            shown = list(map(repr, values.tolist()))
        elif self.of_ratio and name in LIMIT_FIELDS:
            places = _significant_places(values, self.digits)
            rounded = self._rounded(name, values, places, exact).tolist()
            shown = [f"{value:.{n}f}" for value, n in zip(rounded, places.tolist(), strict=True)]
        else:
            if name in ARM_FIELDS:
                is_proportion = self.quantity.allows_percent
            else:
                is_proportion = name in (*LIMIT_FIELDS, "width") and not self.of_ratio
            shift = 2 if self.percent and is_proportion else 0
            rounded = self._rounded(name, values, self.digits + shift, exact) * 10**shift
            shown = _with_decimals(rounded, self.digits)
        for row in np.flatnonzero(np.isnan(values)):
            shown[row] = ""
        return shown

    def _rounded(self, name: str, values: Floats, places: Numbers, exact: Numbers) -> Floats:
        if self.nearest:
            return to_digits(values, places, "nearest")
        rounded = to_digits(values, places, _DIRECTED.get(name, "nearest"))
        if name not in _OUTWARD_IF_EXACT:
            return rounded
        outward = to_digits(values, places, _OUTWARD_IF_EXACT[name])
        chosen: Numbers = np.where(np.asarray(exact, bool), outward, rounded)
        return chosen


def _with_decimals(rounded: Floats, digits: int) -> list[str]:
    """Write numbers that are already rounded. Proportions are spelt for all rows at once.

    Python's own formatting would take a quarter of the time of a large batch.
    """
    if not (0 < digits <= _MOST_SPELT_DIGITS and np.all(np.abs(rounded) < 9)):
        return [f"{value:.{digits}f}" for value in rounded.tolist()]
    count = len(rounded)
    whole_number = np.rint(np.abs(rounded) * 10**digits).astype(np.int64)
    units, *decimals = (
        ord("0") + whole_number // 10**place % 10 for place in range(digits, -1, -1)
    )
    sign = np.where(rounded < 0, ord("-"), ord(" "))
    letters = [sign, units, np.full(count, ord(".")), *decimals, np.full(count, ord(" "))]
    return np.array(letters, np.uint8).T.tobytes().decode().split()


def _significant_places(ratios: Floats, digits: int) -> Ints:
    ordinary = np.where(np.isfinite(ratios) & (ratios > 0), ratios, 1.0)
    power = np.floor(np.log10(ordinary)).astype(int)
    return np.where(power < 0, max(digits, 1) - 1 - power, np.maximum(digits - power, 0))


def is_constant(column: Sequence[object]) -> bool:
    return len(column) > 1 and column[0] == column[-1] and column.count(column[0]) == len(column)


def _plain(value: object) -> str:
    if value is None:
        return ""
    return str(value).lower() if isinstance(value, bool) else str(value)


def _p_value(p: float, digits: int | None, nearest: bool) -> str:
    """Write significant digits, rounded up, so that it is never 0 and stays on its side of α."""
    if digits is None or math.isnan(p):
        return repr(p)
    digits = max(digits, _LEAST_P_DIGITS)
    rounding = ROUND_HALF_UP if nearest else ROUND_CEILING
    return f"{float(Context(digits, rounding).create_decimal(repr(p))):.{digits}g}"


def printable(label: str) -> str:
    """Show the escape codes of a label, so that a terminal does not obey them."""
    return _UNPRINTABLE.sub(lambda code: ascii(code[0])[1:-1], label)


def as_one_line(text: str) -> str:
    """A line break in a user's cell is only where it was wrapped, so a report has a space there."""
    return printable(_BREAKS.sub(" ", text))


def csv_cells(labels: Sequence[str], guarded: bool) -> Sequence[str]:
    """Quote cells where needed, and put an apostrophe before what a spreadsheet would run."""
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
