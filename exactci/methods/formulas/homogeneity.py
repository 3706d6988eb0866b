"""Approximate tests that a measure is the same in all strata."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exactci.methods.formulas import rates
from exactci.methods.formulas.strata import fits
from exactci.methods.statistics import constrained_fits
from exactci.model.counts import Sample
from exactci.model.designs.grid import Independent
from exactci.model.designs.rates import RateStrata
from exactci.model.designs.strata import Strata
from exactci.model.measures import ODDS_RATIO, Measure, quotient
from exactci.store.finder import Store
from exactci.support.arrays import Bools, Floats, Numbers

# Each round narrows the search for the least sum to two of this many cells.
_CELLS = 16
_ROUNDS = 8
# A ratio is sought within this factor of 1.
_WIDEST_RATIO = 1e15
# A test at 5% is in doubt if it would reject more often than this.
NOMINAL_SIZE = 0.05
_GREATEST_SIZE = 0.075


class ChiSquare(NamedTuple):
    statistic: float
    degrees: int
    # In a stratum of N subjects z² has a mean of N/(N - 1). This is its mean over the strata.
    inflation: float = 1.0

    @property
    def deflated(self) -> "ChiSquare":
        return ChiSquare(self.statistic / self.inflation, self.degrees)

    @property
    def is_too_liberal(self) -> bool:
        return not np.isnan(self.statistic) and self.true_size(NOMINAL_SIZE) > _GREATEST_SIZE

    def true_size(self, alpha: float) -> float:
        """Estimate how often the test at this α rejects strata that agree."""
        from scipy.special import chdtri

        return self._replace(statistic=chdtri(self.degrees, alpha)).deflated.p_value

    @property
    def p_value(self) -> float:
        from scipy.special import chdtrc

        return float(chdtrc(self.degrees, self.statistic))


def homogeneity(design: Strata | RateStrata, sample: Sample, store: Store) -> Floats:
    """Return the p-value of each row of the sample."""
    return np.array([chi_square_of(design, sample[[row]]).p_value for row in range(len(sample))])


def breslow_day(design: Strata, sample: Sample, store: Store) -> Floats:
    """Return the p-value of Breslow and Day's (1980) test of equal odds ratios."""
    return homogeneity(replace(design, measure=ODDS_RATIO, by_size=False), sample, store)


def chi_square_of(design: Strata | RateStrata, sample: Sample) -> ChiSquare:
    """Return the least Σz² over θ, where z is the score statistic of a stratum with both outcomes.

    An odds ratio is taken at Mantel and Haenszel's estimate (Breslow and Day 1980). The statistic
    is NaN without two such strata, or without a finite odds ratio above 0.
    """
    events = (sample.a + sample.b)[0]
    varies = events > 0
    if isinstance(design, Strata):
        varies &= events < sum(design.arm_sizes)
    degrees = int(varies.sum()) - 1
    if degrees < 1:
        return ChiSquare(np.nan, 1)
    if not isinstance(design, Strata):
        return ChiSquare(_least_chi_square(design, sample, varies), degrees)
    subjects = np.add(*design.arm_sizes)[varies]
    inflation = float(np.mean(subjects / (subjects - 1)))
    if design.measure != ODDS_RATIO:
        return ChiSquare(_least_chi_square(design, sample, varies), degrees, inflation)
    (common,) = design.estimates(sample)
    if not 0 < common < np.inf:
        return ChiSquare(np.nan, degrees)
    fit = fits(design, sample.a[0], sample.b[0], common)
    return ChiSquare((fit.score[varies] ** 2 / fit.variance[varies]).sum(), degrees, inflation)


def _least_chi_square(design: Strata | RateStrata, sample: Sample, among: Bools) -> float:
    """Each z² falls toward its own estimate, so the least sum lies between the estimates."""
    a, b = sample.a[0, among], sample.b[0, among]
    sizes = (
        design.arm_sizes if isinstance(design, Strata) else [each[0] for each in sample.exposures]
    )
    first, second = (size[among] for size in sizes)
    measure = design.measure

    def chi_square(thetas: Floats) -> Floats:
        if isinstance(design, Strata):
            n1, n2, x1, x2 = (np.tile(each, len(thetas)) for each in (first, second, a, b))
            any_stratum = Independent((1, 1), design.measure)
            fit = constrained_fits(any_stratum, n1, n2, Sample(x1, x2), np.repeat(thetas, len(a)))
            score, variance = (each.reshape(len(thetas), -1) for each in fit[:2])
        else:
            strata = Sample(a, b, exposure_a=first, exposure_b=second)
            score, variance, _ = rates.score_at(design, strata, thetas[:, np.newaxis])
        return (score**2 / np.maximum(variance, 1e-200)).sum(axis=1)

    estimates = quotient(a / first, b / second) if measure.is_ratio else a / first - b / second
    return _least(chi_square, measure, estimates)


def _least(function: Callable[[Floats], Floats], measure: Measure, estimates: Numbers) -> float:
    if measure.is_ratio:
        estimates = np.clip(estimates, 1 / _WIDEST_RATIO, _WIDEST_RATIO)
    low, high = measure.to_scaled(np.array([estimates.min(), estimates.max()]))
    for _ in range(_ROUNDS):
        nodes = np.linspace(low, high, _CELLS + 1)
        values = function(measure.from_scaled(nodes))
        best = int(np.argmin(values))
        low, high = nodes[max(best - 1, 0)], nodes[min(best + 1, _CELLS)]
    return float(values[best])
