"""Test statistics for θ, each about standard normal where θ is the true value.

A statistic falls as θ rises, rises with a and falls with b. So the points at which it is at least z
form a staircase, which is given by its least a in each row b.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from exactci.model.counts import Sample
from exactci.model.designs import Design
from exactci.support.arrays import Floats, Ints

if TYPE_CHECKING:
    from exactci.solver.statistics import Formula

# Statistics this close are equal but for rounding.
TIED_STATISTIC = 1e-9


def critical_value(alpha: float) -> float:
    """Return the upper α quantile of the standard normal distribution, without importing scipy."""
    from statistics import NormalDist

    return -NormalDist().inv_cdf(alpha)


class Statistic(ABC):
    @abstractmethod
    def formula(self, design: Design) -> "Formula":
        """Return this statistic in the form that the kernels take."""

    def values(self, design: Design, theta: float, sample: Sample) -> Floats:
        """Return the statistic of each point at θ."""
        from exactci.solver.statistics import fill_statistics

        return self._at_points(fill_statistics, design, design.measure.to_line(theta), sample)

    def scaled_limits(self, design: Design, z: float, sample: Sample) -> Floats:
        """Return the θ, scaled to [-1, 1], at which the statistic of each point falls to z."""
        from exactci.solver.statistics import fill_lower_limits

        return self._at_points(fill_lower_limits, design, z, sample)

    def at_least(self, design: Design, scaled_theta: float, z: float) -> Ints:
        """Return the staircase of the points whose statistic is at least z."""
        from exactci.solver.model import space_of
        from exactci.solver.statistics import fill_staircase

        start = np.zeros(design.shape[1], np.int64)
        fill_staircase(space_of(design), self.formula(design), scaled_theta, z, start)
        return start

    def as_extreme_as(self, design: Design, null: float, a: int, b: int) -> Ints:
        """Return the staircase of the points whose statistic at `null` reaches that of (a, b)."""
        observed = self.values(design, null, Sample.at(a, b))[0]
        scaled_null = float(design.measure.to_line(null))
        return self.at_least(design, scaled_null, observed - TIED_STATISTIC)

    def _at_points(
        self, kernel: Callable[..., None], design: Design, argument: float, sample: Sample
    ) -> Floats:
        from exactci.solver.model import space_of

        values = np.empty(len(sample.a))
        a, b = sample.contiguous()
        kernel(space_of(design), self.formula(design), float(argument), a, b, values)
        return values


class Score(Statistic):
    """S/√V: the score over its standard deviation at the constrained MLE."""

    def formula(self, design: Design) -> "Formula":
        from exactci.solver import statistics

        return statistics.Formula(statistics.SCORE)


class UnbiasedScore(Statistic):
    """The score with its variance multiplied by N/(N - 1) (Miettinen and Nurminen 1985)."""

    def formula(self, design: Design) -> "Formula":
        from exactci.solver import statistics

        return statistics.Formula(statistics.SCORE, design.subjects / (design.subjects - 1))


class LikelihoodRoot(Statistic):
    """The signed square root of twice the fall in the profile log-likelihood."""

    def formula(self, design: Design) -> "Formula":
        from exactci.solver import statistics

        return statistics.Formula(statistics.LIKELIHOOD_ROOT)


SCORE = Score()
UNBIASED_SCORE = UnbiasedScore()
LIKELIHOOD_ROOT = LikelihoodRoot()
