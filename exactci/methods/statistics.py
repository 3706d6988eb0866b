"""Test statistics for θ, each about standard normal where θ is the true value.

A statistic falls as θ rises, rises with a and falls with b. So the points at which it is at least z
form a staircase, which is given by its least a in each row b.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign
from exactci.model.measures import ODDS_RATIO
from exactci.support.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from exactci.solver.probability.statistics import Formula

# Statistics this close are equal but for rounding.
TIED_STATISTIC = 1e-9
# For the odds ratio of two arms, `BoundedSkewness` is monotone only within this distance of 0.
_MONOTONE_ODDS_RATIO_Z = 2.0


def critical_value(alpha: float) -> float:
    """Return the upper α quantile of the standard normal distribution, without importing scipy."""
    from statistics import NormalDist

    return -NormalDist().inv_cdf(alpha)


class Staircase(NamedTuple):
    """The least a in some rows. The rows before and after those hold as much as they could."""

    start: Ints
    first_row: int = 0

    def holds(self, points: Sample) -> Bools:
        listed = np.clip(points.b - self.first_row, 0, len(self.start) - 1)
        return (points.b < self.first_row) | (points.a >= self.start[listed])


class Statistic(ABC):
    """A statistic names its formula, and the kernels compute everything else from that."""

    @abstractmethod
    def formula(self, design: GridDesign) -> "Formula":
        """Return this statistic in the form that the kernels take."""

    def values(self, design: GridDesign, theta: float, sample: Sample) -> Floats:
        """Return the statistic of each point at θ."""
        from exactci.solver.probability.statistics import fill_statistics

        return self._at_points(fill_statistics, design, design.measure.to_scaled(theta), sample)

    def scaled_limits(self, design: GridDesign, z: float, sample: Sample) -> Floats:
        """Return the θ, scaled to [-1, 1], at which the statistic of each point falls to z."""
        from exactci.solver.probability.statistics import fill_lower_limits

        return self._at_points(fill_lower_limits, design, z, sample)

    def at_least(self, design: GridDesign, scaled_theta: float, z: float) -> Ints:
        """Return the staircase of the points whose statistic is at least z."""
        return self.at_least_in(range(design.shape[1]), design, scaled_theta, z).start

    def at_least_in(
        self, rows: range, design: GridDesign, scaled_theta: float, z: float
    ) -> Staircase:
        """Return some rows of that staircase."""
        from exactci.solver.probability.sample_space import space_for_statistics
        from exactci.solver.probability.statistics import fill_staircase

        start = np.zeros(len(rows), np.int64)
        space = space_for_statistics(design)
        fill_staircase(space, self.formula(design), scaled_theta, z, rows.start, start)
        return Staircase(start, rows.start)

    def as_extreme_as(self, design: GridDesign, null: float, a: int, b: int) -> Ints:
        """Return the staircase of the points whose statistic at `null` reaches that of (a, b)."""
        return self.as_extreme_in(range(design.shape[1]), design, null, a, b).start

    def as_extreme_in(
        self, rows: range, design: GridDesign, null: float, a: int, b: int
    ) -> Staircase:
        observed = self.values(design, null, Sample.at(a, b))[0]
        scaled_null = float(design.measure.to_scaled(null))
        return self.at_least_in(rows, design, scaled_null, observed - TIED_STATISTIC)

    def _at_points(
        self, kernel: Callable[..., None], design: GridDesign, argument: float, sample: Sample
    ) -> Floats:
        from exactci.solver.probability.sample_space import space_for_statistics

        values = np.empty(len(sample.a))
        a, b = sample.contiguous()
        kernel(space_for_statistics(design), self.formula(design), float(argument), a, b, values)
        return values


class Score(Statistic):
    """S/√V: the score over its standard deviation at the constrained MLE."""

    def formula(self, design: GridDesign) -> "Formula":
        from exactci.solver.probability import statistics

        return statistics.Formula(statistics.SCORE)


class UnbiasedScore(Statistic):
    """The score with its variance multiplied by N/(N - 1) (Miettinen and Nurminen 1985)."""

    def formula(self, design: GridDesign) -> "Formula":
        from exactci.solver.probability import statistics

        return statistics.Formula(statistics.SCORE, design.subjects / (design.subjects - 1))


class LikelihoodRoot(Statistic):
    """The signed square root of twice the fall in the profile log-likelihood.

    docs/proof.md shows that it is monotone.
    """

    def formula(self, design: GridDesign) -> "Formula":
        from exactci.solver.probability import statistics

        return statistics.Formula(statistics.LIKELIHOOD_ROOT)


class BoundedSkewness(Statistic):
    """The score corrected for skewness as by Gart and Nam (1988), with a bounded correction.

    It is at least z when S/√V - c·max(g, -1) is, where g is the skewness of the score S, and c is
    (z² - 1)/6 held between 0 and 0.75. The bounds keep the significant points a staircase.
    """

    def formula(self, design: GridDesign) -> "Formula":
        from exactci.solver.probability import statistics

        return statistics.Formula(statistics.BOUNDED_SKEWNESS)

    def as_extreme_in(
        self, rows: range, design: GridDesign, null: float, a: int, b: int
    ) -> Staircase:
        """Where this statistic is not monotone, the likelihood ratio orders the points."""
        observed = self.values(design, null, with_inner_neighbour(design, a, b)).min()
        scaled_null = float(design.measure.to_scaled(null))
        is_monotone = design.is_paired or design.measure != ODDS_RATIO
        if is_monotone or abs(observed) <= _MONOTONE_ODDS_RATIO_Z:
            return self.at_least_in(rows, design, scaled_null, observed - TIED_STATISTIC)
        edge = math.copysign(_MONOTONE_ODDS_RATIO_Z, observed)
        past_edge = self.at_least_in(rows, design, scaled_null, edge).start
        by_likelihood = LIKELIHOOD_ROOT.as_extreme_in(rows, design, null, a, b).start
        if observed > 0:  # the points that are in both sets
            return Staircase(np.maximum(past_edge, by_likelihood), rows.start)
        return Staircase(np.minimum(past_edge, by_likelihood), rows.start)


def with_inner_neighbour(design: GridDesign, a: int, b: int) -> Sample:
    """Return the point and, if it has a = 0 or b = n2 in two arms, the next one inside.

    The proof that the tail sets nest does not cover the step between those two. So the outer point
    is given the lesser of their two ranks.
    """
    points = [(a, b)]
    if not design.is_paired and a == 0:
        points.append((1, b))
    if not design.is_paired and b == design.sizes[1]:
        points.append((a, b - 1))
    return Sample(*np.array(points).T)


class Moments(NamedTuple):
    """The score at the constrained MLE, its moments there, and that MLE, for many points."""

    score: Floats
    variance: Floats
    third_moment: Floats
    p1: Floats
    p2: Floats
    q1: Floats
    q2: Floats


def constrained_fits(
    design: GridDesign, n1: "ArrayLike", n2: "ArrayLike", sample: Sample, theta: float | Floats
) -> Moments:
    """Fit each point at its θ. The design gives only the measure, and whether data are paired."""
    from exactci.solver.probability.sample_space import space_for_statistics
    from exactci.solver.probability.statistics import fill_fits

    tables = np.column_stack(np.broadcast_arrays(n1, n2, sample.a, sample.b)).astype(np.int64)
    scaled = np.array(np.broadcast_to(design.measure.to_scaled(theta), len(tables)), float)
    fits = np.empty((len(Moments._fields), len(tables)))
    fill_fits(space_for_statistics(design), scaled, tables, fits)
    return Moments(*fits)


SCORE = Score()
BOUNDED_SKEWNESS = BoundedSkewness()
UNBIASED_SCORE = UnbiasedScore()
LIKELIHOOD_ROOT = LikelihoodRoot()
