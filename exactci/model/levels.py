"""Confidence levels, sides and one-sided errors, as users write them."""

from typing import Literal, cast

from exactci.model.numbers import number_or_percent
from exactci.support.errors import InputError, suggestion
from exactci.support.phrases import spelled

Side = Literal["two-sided", "lower", "upper"]
SIDES = ("two-sided", "lower", "upper")
LEAST_ALPHA = 1e-6
DEFAULT_ALPHAS = (0.1, 0.05, 0.025, 0.01, 0.005)
# 1 - level carries an error of 1e-16, which must not decide which table is meant.
_DECIMALS = 15


def fraction(name: str, value: object) -> float:
    """Read a fraction, or a percentage that has its sign or is at least 50."""
    read = number_or_percent(name, value)
    return read / 100 if read >= 50 and "%" not in str(value) else read


def parse_level(value: object) -> float:
    """0.95, 95 and "95%" are one level."""
    level = fraction("The level", value)
    if not 0 < level < 1:
        raise InputError(
            f"The level {value} is out of range: give one between 0 and 1, such as 0.95 or 95%."
        )
    return round(level, _DECIMALS)


def parse_side(value: object) -> Side:
    side = spelled(value).replace(".", "-")
    if side not in SIDES:
        raise InputError(
            f"The side must be two-sided, lower or upper, not {value!r}.{suggestion(side, SIDES)}"
        )
    return cast(Side, side)


def parse_alpha(value: object) -> float:
    alpha = round(number_or_percent("alpha", value), _DECIMALS)
    if not LEAST_ALPHA <= alpha < 0.5:
        raise InputError(
            f"alpha {value} is out of range: the one-sided error must be from 1e-6 to below 0.5."
        )
    return alpha


def one_sided_alpha(level: float, side: Side) -> float:
    alpha = round((1 - level) / (2 if side == "two-sided" else 1), _DECIMALS)
    if not LEAST_ALPHA <= alpha < 0.5:
        raise InputError(
            f"The level {level} is out of range for side {side}: it leaves a one-sided error of "
            f"{alpha:g}, which must be from 1e-6 to below 0.5."
        )
    return alpha


def percent(proportion: float) -> str:
    return f"{100 * proportion:.12g}%"
