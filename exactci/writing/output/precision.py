"""How many digits an interval needs, so that rounding does not hide its answer."""

from dataclasses import replace

import numpy as np

from exactci.inference.limits import Limits
from exactci.inference.query import LIMIT_FIELDS, Query
from exactci.model.measures import Measure
from exactci.support.arrays import Bools, Floats, Ints, Numbers
from exactci.writing.output.cells import NOISE, Style

_MOST_DIGITS = 12
# The greatest number of an interval shows at least so many units of its last digit.
_LEAST_UNITS = 10


def fitted(style: Style, query: Query, limits: Limits, exact: Numbers) -> Style:
    """Return the style for one interval or for a column of them, unless the user chose the digits.

    It shows their size, and on which side of no effect and of a tested value each number lies.
    """
    return fitted_to(style, query.measure, marks_of(query), limits, exact)


def marks_of(query: Query) -> list[float]:
    """Return the values that rounding must not move a limit onto, or across."""
    marks = [query.measure.null]
    if query.null is not None:
        marks.append(query.null)
    if query.equivalence is not None:
        marks += query.measure.margins(query.equivalence)
    return marks


def fitted_to(
    style: Style, measure: Measure, marks: list[float], limits: Limits, exact: Numbers = True
) -> Style:
    if not style.adapts or style.digits is None:
        return style
    needed = digits_needed(style, measure, marks, limits, exact)
    return replace(style, digits=int(needed.max(initial=style.digits)))


def digits_needed(
    style: Style, measure: Measure, marks: list[float], limits: Limits, exact: Numbers
) -> Ints:
    """Return for each interval the fewest digits that show it, from the style's own on."""
    values = np.array(limits, float).reshape(len(LIMIT_FIELDS), -1)
    needed = np.full(values.shape[1], style.digits)
    is_hidden = np.ones(len(needed), bool)
    for digits in range(style.digits or 0, _MOST_DIGITS - 1):
        is_hidden &= _are_hidden(replace(style, digits=digits), measure, marks, values, exact)
        if not is_hidden.any():
            break
        needed += is_hidden
    return needed


def _are_hidden(
    style: Style, measure: Measure, marks: list[float], values: Floats, exact: Numbers
) -> Bools:
    named = zip(LIMIT_FIELDS, values, strict=True)
    shown = np.array([style.rounded(name, own, exact) for name, own in named])
    is_hidden = (shown[0] == measure.highest) & (values[0] < measure.highest)
    is_column = values.shape[1] > 1
    for mark in (*marks, 0.0):
        is_apart = np.abs(values - mark) > NOISE
        if is_column:  # an estimate near a mark decides nothing
            is_apart[0] = False
        is_hidden |= (is_apart & (np.sign(shown - mark) != np.sign(values - mark))).any(axis=0)
    if style.of_ratio:
        return is_hidden
    is_open = ~np.isfinite(values) | np.isin(values, [measure.lowest, measure.highest])
    sizes = np.where(is_open, 0.0, np.abs(values)).max(axis=0)
    return is_hidden | ((sizes > NOISE) & (sizes < _LEAST_UNITS * style.last_place))
