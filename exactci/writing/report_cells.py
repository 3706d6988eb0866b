"""The cells of a table for a paper or a study report."""

import math
from dataclasses import replace

from exactci.inference.answers import Answer, number_needed_to_treat
from exactci.inference.limits import Limits
from exactci.model.counts import Arm
from exactci.writing import wording
from exactci.writing.cells import Style

NOT_ESTIMABLE = "NE"
_P_DECIMALS = 4


def proportion_cell(arm: Arm) -> str:
    """Write x/n (%). Halves round up, as in SAS. Only none is 0%, and only all is 100%."""
    x, n = arm
    tenths = (2000 * x + n) // (2 * n)
    shown = str(tenths / 10)
    if tenths == 0 and x > 0:
        shown = "<0.1"
    elif tenths == 1000 and x < n:
        shown = ">99.9"
    return f"{x}/{n} ({shown}%)"


def arm_interval_cell(limits: Limits, style: Style) -> str:
    """Write one group's own interval, in percent."""
    digits = style.digits if style.percent and not style.of_ratio else 1
    style = replace(style, percent=True, digits=digits)
    return f"{style.text('p1_lower', limits.lower)} to {style.text('p1_upper', limits.upper)}"


def _number(name: str, value: float, exact: bool, style: Style) -> str:
    """An estimate's half rounds away from 0, as a proportion's does."""
    if name == "estimate":
        value *= 1 + 1e-14
    return style.text(name, float(value), exact).replace("inf", "∞") or NOT_ESTIMABLE


def estimate_cell(answer: Answer, style: Style) -> str:
    estimate, lower, upper = (
        _number(name, value, answer.exact, style) for name, value in answer.limits._asdict().items()
    )
    return f"{estimate} ({lower} to {upper})"


def nnt_cell(answer: Answer, style: Style) -> str:
    style = replace(style, digits=1)
    estimate = _number("nnt", number_needed_to_treat(answer.limits).estimate, answer.exact, style)
    return f"{estimate} ({wording.nnt_phrase(answer, style, '∞')})"


def p_cell(p_value: float, level: float) -> str:
    """Write four decimals. A p-value just above α is rounded up, so as not to look significant."""
    step = 10.0**-_P_DECIMALS
    if math.isnan(p_value):
        return NOT_ESTIMABLE
    if p_value < step:
        return f"<{step:.{_P_DECIMALS}f}"
    shown = round(p_value, _P_DECIMALS)
    alpha = round(1 - level, 15)
    if any(shown <= edge < p_value for edge in (alpha, alpha / 2)):
        shown += step
    return f"{shown:.{_P_DECIMALS}f}"
