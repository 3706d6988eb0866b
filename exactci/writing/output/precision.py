"""How many digits an interval needs, so that rounding does not hide its answer."""

from dataclasses import replace

import numpy as np

from exactci.inference.limits import Limits
from exactci.inference.query import LIMIT_FIELDS, Query
from exactci.model.measures import Measure
from exactci.support.arrays import Numbers
from exactci.writing.output.cells import NOISE, Style

_MOST_DIGITS = 12
# The greatest number of an interval shows at least so many units of its last digit.
_LEAST_UNITS = 10


def fitted(style: Style, query: Query, limits: Limits, exact: Numbers) -> Style:
    """Return the style for one interval or for a column of them, unless the user chose the digits.

    It shows their size, and on which side of no effect and of a tested value each number lies.
    """
    marks = [query.measure.null]
    if query.null is not None:
        marks.append(query.null)
    if query.equivalence is not None:
        marks += query.measure.margins(query.equivalence)
    return fitted_to(style, query.measure, marks, limits, exact)


def fitted_to(
    style: Style, measure: Measure, marks: list[float], limits: Limits, exact: Numbers = True
) -> Style:
    if not style.adapts or style.digits is None:
        return style
    values = np.array(limits, float).reshape(len(LIMIT_FIELDS), -1)
    for digits in range(style.digits, _MOST_DIGITS):
        if _shows(replace(style, digits=digits), measure, marks, values, exact):
            break
    return replace(style, digits=digits)


def _shows(
    style: Style, measure: Measure, marks: list[float], values: np.ndarray, exact: Numbers
) -> bool:
    named = zip(LIMIT_FIELDS, values, strict=True)
    shown = np.array([style.rounded(name, own, exact) for name, own in named])
    is_column = values.shape[1] > 1
    for mark in (*marks, 0.0):
        is_apart = np.abs(values - mark) > NOISE
        if is_column:  # an estimate near a mark decides nothing, and must not lengthen every row
            is_apart[0] = False
        if np.any(is_apart & (np.sign(shown - mark) != np.sign(values - mark))):
            return False
    if np.any((shown[0] == measure.highest) & (values[0] < measure.highest)):
        return False
    if style.of_ratio:
        return True
    is_open = ~np.isfinite(values) | np.isin(values, [measure.lowest, measure.highest])
    sizes = np.where(is_open, 0.0, np.abs(values)).max(axis=0)
    return not np.any((sizes > NOISE) & (sizes < _LEAST_UNITS * style.last_place))
