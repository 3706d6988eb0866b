"""Confidence limits for the mean rate of subjects whose own rates differ."""

from functools import cache

from exactci.model.designs.grid import Independent
from exactci.model.measures import DIFFERENCE
from exactci.solver.probability.binomial import clopper_pearson_hull
from exactci.solver.probability.sample_space import SampleSpace, space_for_statistics


@cache
def _any_space() -> SampleSpace:
    return space_for_statistics(Independent((1, 1), DIFFERENCE))


def binomial_limits(count: int, trials: int, error: float) -> tuple[float, float]:
    """Return the limits of Clopper and Pearson, each of which misses with at most this error."""
    return clopper_pearson_hull(_any_space(), trials, count, count, error)


def limits_of_mean(total: int, subjects: int, error: float) -> tuple[float, float]:
    """Return two limits, each of which misses the mean rate with at most this error.

    The total is no binomial, but its tails are lighter from one count beyond its mean on (Hoeffding
    1956). That leaves a single success or failure, for which Markov's inequality gives the limit.
    """
    low, high = binomial_limits(total, subjects, error)
    if total == 1:
        low = error / subjects
    if total == subjects - 1:
        high = 1 - error / subjects
    return low, high
