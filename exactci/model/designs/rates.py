"""Poisson counts of events, each in an exposure. Their sample space is infinite."""

from dataclasses import dataclass

from exactci.model.counts import Sample
from exactci.model.designs.base import Design
from exactci.model.measure_names import parse_measure
from exactci.model.measures import (
    DIFFERENCE,
    EFFICACY,
    ODDS_RATIO,
    RATE_DIFFERENCE,
    RATIO,
    Measure,
    quotient,
)
from exactci.support.arrays import Floats, Numbers
from exactci.support.errors import InputError

_SYMBOLS = {RATIO: "rate 1/rate 2", EFFICACY: "1 - rate 1/rate 2"}


@dataclass(frozen=True)
class Rates(Design):
    """Two rates. The exposures differ from row to row, so they belong to the sample."""

    measure: Measure

    name = "poisson"
    heading = "Poisson counts"
    has_exposure = True

    @classmethod
    def measure_named(cls, name: str | None) -> Measure:
        measure = parse_measure(name)
        if measure == ODDS_RATIO:
            raise InputError("Poisson counts have no odds. Use --measure ratio.")
        return RATE_DIFFERENCE if measure == DIFFERENCE else measure

    @classmethod
    def title_of(cls, measure: Measure) -> str:
        return "Rate ratio" if measure == RATIO else measure.title

    @classmethod
    def symbol_of(cls, measure: Measure) -> str:
        return _SYMBOLS.get(measure, measure.symbol)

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
