"""Poisson counts of events, each in an exposure. Their sample space is infinite."""

from dataclasses import dataclass, replace
from typing import Self

from exactci.model.counts import Sample
from exactci.model.designs.base import Design
from exactci.model.measures import (
    DIFFERENCE,
    EFFICACY,
    ODDS_RATIO,
    RATIO,
    Measure,
    parse_measure,
    quotient,
)
from exactci.model.quantities import RATES
from exactci.model.rate_measures import RATE, RATE_DIFFERENCE
from exactci.support.arrays import Floats, Numbers
from exactci.support.errors import InputError
from exactci.support.mentions import mention

_SYMBOLS = {RATIO: "rate 1/rate 2", EFFICACY: "1 - rate 1/rate 2"}


@dataclass(frozen=True)
class Rates(Design):
    """Two rates. The exposures differ from row to row, so they belong to the sample."""

    measure: Measure

    name = "poisson"
    heading = "Poisson counts"
    quantity = RATES

    @classmethod
    def measure_named(cls, name: str | None) -> Measure:
        measure = parse_measure(name)
        if measure == ODDS_RATIO:
            raise InputError(f"Poisson counts have no odds. Use {mention('measure', 'ratio')}.")
        return RATE_DIFFERENCE if measure == DIFFERENCE else measure

    @classmethod
    def default_method(cls, measure: Measure) -> str:
        return "clopper-pearson" if measure.base == RATIO else "wang"

    @classmethod
    def title_of(cls, measure: Measure) -> str:
        return "Rate ratio" if measure == RATIO else measure.title

    @classmethod
    def symbol_of(cls, measure: Measure) -> str:
        return _SYMBOLS.get(measure, measure.symbol)

    def __str__(self) -> str:
        return "rates"

    def compare(self, first_rate: Numbers, second_rate: Numbers) -> Numbers:
        if self.measure == RATE_DIFFERENCE:
            return first_rate - second_rate
        return quotient(first_rate, second_rate)

    def estimates(self, sample: Sample) -> Floats:
        t1, t2 = sample.exposures
        return self.compare(sample.a / t1, sample.b / t2)

    def mirror_sample(self, sample: Sample) -> Sample:
        t1, t2 = sample.exposures
        return Sample(sample.b, sample.a, exposure_a=t2, exposure_b=t1)


class RateStrata(Rates):
    """Two rates in each of several strata. A sample's arrays have a column for each stratum."""

    name = "stratified-poisson"

    @classmethod
    def default_method(cls, measure: Measure) -> str:
        return "miettinen-nurminen"

    @staticmethod
    def weights(sample: Sample) -> Floats:
        """Return Mantel and Haenszel's weights, which sum to 1."""
        t1, t2 = sample.exposures
        weights = 1 / (1 / t1 + 1 / t2)
        return weights / weights.sum(axis=-1, keepdims=True)

    def estimates(self, sample: Sample) -> Floats:
        t1, t2 = sample.exposures
        weights = self.weights(sample)
        first = (weights * sample.a / t1).sum(axis=-1)
        second = (weights * sample.b / t2).sum(axis=-1)
        return self.compare(first, second)


@dataclass(frozen=True)
class OneRate(Design):
    """A sample's a is the events, and both its exposures are theirs."""

    measure: Measure = RATE
    is_inverse: bool = False  # then θ is the exposure for each event

    name = "poisson"
    heading = "Poisson count"
    group_names = ()
    quantity = RATES

    @classmethod
    def measure_named(cls, name: str | None) -> Measure:
        if name is not None:
            raise InputError(f"One rate has no {mention('measure')}: that needs two groups.")
        return RATE

    @classmethod
    def default_method(cls, measure: Measure) -> str:
        return "garwood"

    def estimates(self, sample: Sample) -> Floats:
        exposure, _ = sample.exposures
        return sample.a / exposure

    @property
    def mirrored(self) -> Self:
        return replace(self, is_inverse=not self.is_inverse)

    def mirror_sample(self, sample: Sample) -> Sample:
        return sample
