"""How the numbers of one table or plot are written.

A column has the digits that half of its intervals need. One that needs more gets them alone.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import median_low
from typing import NamedTuple, Self

import numpy as np

from exactci.batches.listing import Listing
from exactci.inference.answers import Answer
from exactci.inference.limits import Limits
from exactci.model.measures import PROPORTION
from exactci.model.rate_measures import RATE, RATE_DIFFERENCE
from exactci.writing.output.cells import Style
from exactci.writing.output.precision import digits_needed, fitted_to, marks_of
from exactci.writing.output.words import PER
from exactci.writing.reports.rates import RateScale


class Numbers(NamedTuple):
    style: Style  # of the estimates and their intervals
    arm_style: Style  # of each group's own interval
    rates: RateScale | None
    more_digits: Mapping[Limits, int]  # of the intervals that need more than their column

    def style_of(self, answer: Answer) -> Style:
        digits = self.more_digits.get(answer.limits)
        return self.style if digits is None else replace(self.style, digits=digits)

    @classmethod
    def of(cls, listing: Listing, style: Style) -> Self:
        """Choose the digits that suit all the answers of a listing."""
        query = listing.query
        if query.common_title:  # each row is of another measure, and has its own digits
            return cls(style, style, None, {})
        answers = [answer for answer in listing.answers if answer.is_defined]
        if query.quantity.allows_percent:
            digits = style.digits if style.percent and not style.of_ratio else 1
            arm_style = replace(style, percent=True, digits=digits, of_ratio=False)
            of_arms = _columns([limits for answer in answers for limits in answer.arm_limits])
            arm_style = fitted_to(arm_style, PROPORTION, [], of_arms)
            style, more_digits = _fitted(style, listing, answers)
            return cls(style, arm_style, None, more_digits)

        arms = [arm for answer in listing.answers for arm in answer.arms]
        rates = RateScale.of(listing.description, query.per, arms)
        labels = ((PER, rates.per_phrase), *style.words.labels)
        style = replace(style, words=replace(style.words, labels=labels))
        has_unit_of_rates = query.measure in (RATE, RATE_DIFFERENCE)
        if has_unit_of_rates and style.adapts:
            style = replace(style, digits=rates.decimals)
        style, more_digits = _fitted(style, listing, answers)
        if has_unit_of_rates:  # if the limits needed more digits, the rates get them too
            rates = rates._replace(decimals=style.digits or 0)
        arm_style = replace(style, percent=False, digits=rates.decimals, of_ratio=False)
        return cls(style, arm_style, rates, more_digits)


def _fitted(
    style: Style, listing: Listing, answers: Sequence[Answer]
) -> tuple[Style, dict[Limits, int]]:
    """Return the style of the column, and the digits of the intervals that need more."""
    if not (style.adapts and answers):
        return replace(style, adapts=False), {}
    query = listing.query
    limits = [answer.limits for answer in answers]
    exact = np.array([answer.exact for answer in answers], bool)
    needed = digits_needed(style, query.measure, marks_of(query), _columns(limits), exact).tolist()
    usual = median_low(needed)
    more = {each: digits for each, digits in zip(limits, needed, strict=True) if digits > usual}
    return replace(style, digits=usual, adapts=False), more


def _columns(rows: Sequence[Limits]) -> Limits:
    return Limits(*np.array(rows, float).reshape(-1, len(Limits._fields)).T)
