"""The cells of a table for a paper or a study report."""

import math
from dataclasses import replace

from exactci.inference.answers import Answer, number_needed_to_treat
from exactci.inference.limits import Limits
from exactci.methods.named_test import NamedTest
from exactci.model.counts import Arm
from exactci.model.quantities import percentage
from exactci.writing.output import wording
from exactci.writing.output.cells import Style
from exactci.writing.output.precision import fitted
from exactci.writing.reports.rates import RateScale

NOT_ESTIMABLE = "NE"
# Beside a p-value that decides otherwise than the interval does.
DISAGREES = "†"
IS_BOUND = "‡"
_P_DECIMALS = 4


def arm_cell(arm: Arm, rates: RateScale | None) -> str:
    if rates:
        return f"{arm.events}/{rates.time(arm)} ({rates.rate(arm)})"
    return f"{arm.events}/{arm.size} ({percentage(arm)}%)" if arm.size else "0/0"


def weight_cell(share: float) -> str:
    """Write a stratum's share of the weight in percent. Only no weight at all is 0."""
    text = f"{100 * share:.1f}"
    return "<0.1" if share and text == "0.0" else text


def arm_heading(rates: RateScale | None) -> str:
    return f"{rates.events_heading} / {rates.time_heading.lower()} (rate)" if rates else "n/N (%)"


def arm_interval_cell(limits: Limits, style: Style) -> str:
    return f"{style.text('p1_lower', limits.lower)} to {style.text('p1_upper', limits.upper)}"


def _number(name: str, value: float, exact: bool, style: Style) -> str:
    """An estimate's half rounds away from 0, as a proportion's does."""
    if name == "estimate":
        value *= 1 + 1e-14
    return style.text(name, float(value), exact).replace("inf", "∞") or NOT_ESTIMABLE


def estimate_cell(answer: Answer, style: Style) -> str:
    return "{} ({})".format(*estimate_texts(answer, style)) if answer.is_defined else NOT_ESTIMABLE


def estimate_texts(answer: Answer, style: Style) -> tuple[str, str]:
    """Return the estimate, and its interval."""
    if not answer.is_defined:
        return NOT_ESTIMABLE, NOT_ESTIMABLE
    style = fitted(style, answer.query, answer.limits, answer.exact)
    estimate, lower, upper = (
        _number(name, value, answer.exact, style) for name, value in answer.limits._asdict().items()
    )
    return estimate, f"{lower} to {upper}"


def nnt_cell(answer: Answer, style: Style) -> str:
    if not answer.is_defined:
        return NOT_ESTIMABLE
    style = replace(style, digits=1)
    estimate = _number("nnt", number_needed_to_treat(answer.limits).estimate, answer.exact, style)
    return f"{estimate} ({wording.nnt_phrase(answer, style, '∞')})"


def p_value_cell(style: Style, answer: Answer) -> str:
    assert answer.decision
    text = p_cell(answer.decision.p_value, answer.query.level, style)
    if answer.decision.is_bound:
        text = f"≤{text}{IS_BOUND}"
    side = wording.rejected_side(answer)
    return f"{text} ({side})" if side else text


def named_test_cell(test: NamedTest, style: Style, answer: Answer) -> str:
    return named_test_value(test, style, answer) + (DISAGREES if disagrees(test, answer) else "")


def named_test_value(test: NamedTest, style: Style, answer: Answer) -> str:
    """A criterion is rounded down, so that one under its threshold never seems to reach it."""
    value = answer.named_p_values[test]
    if test.is_criterion and answer.is_defined:
        return f"{math.floor(round(10 * value, 9)) / 10:.1f}"
    return p_cell(value, answer.query.level, style)


def disagrees(test: NamedTest, answer: Answer) -> bool:
    """Tell whether only one of a named test and the interval finds an effect."""
    query, limits = answer.query, answer.limits
    if test.greater is None:  # it tests something else
        return False
    excludes_null = limits.lower > query.measure.null or limits.upper < query.measure.null
    return excludes_null != (answer.named_p_values[test] <= round(1 - query.level, 15))


def p_cell(p_value: float, level: float, style: Style) -> str:
    """Write four decimals. A p-value just above α is rounded up, so as not to look significant."""
    step = 10.0**-_P_DECIMALS
    if math.isnan(p_value):
        return NOT_ESTIMABLE
    if p_value < step:
        return f"<{step:.{_P_DECIMALS}f}"
    shown = round(p_value, _P_DECIMALS)
    alpha = round(1 - level, 15)
    if not style.nearest and any(shown <= edge < p_value for edge in (alpha, alpha / 2)):
        shown += step
    return f"{shown:.{_P_DECIMALS}f}"
