"""How the numbers of one table or plot are written. A column has one number of digits."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from exactci.inference.answers import Answer
from exactci.inference.limits import Limits
from exactci.model.measures import PROPORTION
from exactci.model.rate_measures import RATE, RATE_DIFFERENCE
from exactci.pipelines.listing import Listing
from exactci.writing.output.cells import Style
from exactci.writing.output.precision import fitted, fitted_to
from exactci.writing.output.words import PER
from exactci.writing.reports.rates import RateScale


class Numbers(NamedTuple):
    style: Style  # of the estimates and their intervals
    arm_style: Style  # of each group's own interval
    rates: RateScale | None

    @classmethod
    def of(cls, listing: Listing, style: Style) -> Self:
        """Choose the digits that suit all the answers of a listing."""
        query = listing.query
        if query.common_title:  # each row is of another measure, and has its own digits
            return cls(style, style, None)
        answers = [answer for answer in listing.answers if answer.is_defined]
        if query.quantity.allows_percent:
            digits = style.digits if style.percent and not style.of_ratio else 1
            arm_style = replace(style, percent=True, digits=digits, of_ratio=False)
            of_arms = _columns([limits for answer in answers for limits in answer.arm_limits])
            arm_style = fitted_to(arm_style, PROPORTION, [], of_arms)
            return cls(_fitted(style, listing, answers), arm_style, None)

        arms = [arm for answer in listing.answers for arm in answer.arms]
        rates = RateScale.of(listing.description, query.per, arms)
        labels = ((PER, rates.per_phrase), *style.words.labels)
        style = replace(style, words=replace(style.words, labels=labels))
        has_unit_of_rates = query.measure in (RATE, RATE_DIFFERENCE)
        if has_unit_of_rates and style.adapts:
            style = replace(style, digits=rates.decimals)
        style = _fitted(style, listing, answers)
        if has_unit_of_rates:  # if the limits needed more digits, the rates get them too
            rates = rates._replace(decimals=style.digits or 0)
        arm_style = replace(style, percent=False, digits=rates.decimals, of_ratio=False)
        return cls(style, arm_style, rates)


def _fitted(style: Style, listing: Listing, answers: Sequence[Answer]) -> Style:
    limits = _columns([answer.limits for answer in answers])
    exact = np.array([answer.exact for answer in answers], bool)
    return replace(fitted(style, listing.query, limits, exact), adapts=False)


def _columns(rows: Sequence[Limits]) -> Limits:
    return Limits(*np.array(rows, float).reshape(-1, len(Limits._fields)).T)
