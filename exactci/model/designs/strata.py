"""Two arms in several strata."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from exactci.model.counts import Sample
from exactci.model.designs.base import Design
from exactci.model.measures import ODDS_RATIO, Contrast, Measure
from exactci.support.arrays import Floats, Numbers
from exactci.support.phrases import plural


@dataclass(frozen=True)
class Strata(Design):
    """A sample's a and b have a row for each trial, and a column for each stratum."""

    n1: tuple[int, ...]  # the size of the first arm in each stratum
    n2: tuple[int, ...]
    measure: Contrast
    by_size: bool = False  # weights of n1 + n2, in place of Mantel and Haenszel's

    name = "stratified"
    heading = "Strata"

    @classmethod
    def default_method(cls, measure: Measure) -> str:
        return "cornfield" if measure == ODDS_RATIO else "miettinen-nurminen"

    @property
    def subjects(self) -> int:
        return sum(self.n1) + sum(self.n2)

    @cached_property
    def arm_sizes(self) -> tuple[Floats, Floats]:
        return np.array(self.n1, float), np.array(self.n2, float)

    @property
    def unscaled_weights(self) -> Floats:
        n1, n2 = self.arm_sizes
        return n1 + n2 if self.by_size else n1 * n2 / (n1 + n2)

    @cached_property
    def weights(self) -> Floats:
        """The weights of the strata, which sum to 1."""
        return self.unscaled_weights / self.unscaled_weights.sum()

    def __str__(self) -> str:
        return plural(len(self.n1), "stratum", "strata")

    def estimate(self, a: Numbers, b: Numbers) -> Numbers:
        n1, n2 = self.arm_sizes
        return self.measure.of_strata(self.weights, a / n1, b / n2)

    def estimates(self, sample: Sample) -> Floats:
        return self.estimate(sample.a, sample.b)

    @property
    def mirrored(self) -> Self:
        return replace(self, n1=self.n2, n2=self.n1)

    def mirror_sample(self, sample: Sample) -> Sample:
        return Sample(sample.b, sample.a)
