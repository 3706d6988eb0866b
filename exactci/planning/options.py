"""The options that state the truth for which a study is planned, and its aim."""

from dataclasses import dataclass

from exactci.model.levels import fraction
from exactci.support.errors import InputError
from exactci.support.options import Heading, option


@dataclass(frozen=True, kw_only=True)
class Truth:
    p: str | None = option(Heading.STUDY, None, "P", "Single: the chance of success.")
    p12: str | None = option(
        Heading.STUDY, None, "P", "Paired: the chance of success only in condition 1."
    )
    p21: str | None = option(
        Heading.STUDY, None, "P", "Paired: the chance of success only in condition 2."
    )
    p11: str | None = option(
        Heading.STUDY, None, "P", "Paired ratio, or mover: success under both."
    )
    p1: str | None = option(
        Heading.STUDY, None, "P", "Independent: the chance of success in group 1."
    )
    p2: str | None = option(
        Heading.STUDY, None, "P", "Independent: the chance of success in group 2."
    )


@dataclass(frozen=True, kw_only=True)
class Aim:
    power: float | str | None = option(
        Heading.STUDY, None, "POWER", "The power to reach. Default: 0.8."
    )
    width: float | str | None = option(
        Heading.STUDY, None, "W", "Or the expected width; for a ratio, of its logarithm."
    )
    stages: int | str = option(
        Heading.STUDY, 1, "N", "Single: with 2, list Simon's two-stage designs."
    )
    ratio: float | str = option(Heading.STUDY, 1, "R", "Independent: N2 is R times N1.")


def parse_power(value: object) -> float:
    target = fraction("The power", value)
    if not 0 < target <= 0.9999:
        raise InputError(
            f"The power {value} is out of reach: give one above 0 and at most 0.9999, such as 0.8."
        )
    return target
