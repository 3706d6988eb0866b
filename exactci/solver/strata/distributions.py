"""The distributions of one stratum's score, along the values of its nuisance that data allow."""

import math

import numpy as np

from exactci.model.designs.grid import Independent
from exactci.model.measures import Contrast
from exactci.solver.probability.sample_space import space_for_statistics
from exactci.solver.strata import kernels
from exactci.solver.strata.means import binomial_limits, limits_of_mean
from exactci.support.arrays import Floats

# Nodes are at most this many standard deviations apart.
_NODE_DISTANCE = 0.4
_LEAST_CELLS = 8
# Distances are measured along this path, which is dense at both ends, as a root is steep there.
_PATH = np.sin(np.linspace(0, np.pi / 2, 129)) ** 2
# Scores are held above this many steps below 0, and within so many steps of the least. Both moves
# raise a score, so they can only raise a p-value.
_LEAST_SCORE = -3000
MOST_COLUMNS = 20_000
# More than the rounding of one stratum's masses and of their transforms.
_ROUNDING = 4e-15


class Distributions:
    """What the masses of a node lack of 1 is taken to lie above every score."""

    def __init__(self, least: int, masses: Floats) -> None:
        self.least = least  # the score of the first column
        self.most = least + masses.shape[1] - 1
        self.masses = masses  # [node, score]
        self.left_out = np.maximum(1 - masses.sum(axis=1), 0.0) + _ROUNDING
        self.columns = np.flatnonzero(masses.any(axis=0))  # those that hold any mass
        self.terms_per_node = np.count_nonzero(masses[:, self.columns]) / len(masses)


class BoxedStratum:
    """One observed table, and the confidence limits that hold its parameters."""

    def __init__(
        self, measure: Contrast, n1: int, n2: int, a: int, b: int, weight: float, error: float
    ) -> None:
        """Each end of each of its confidence limits misses with at most this `error`."""
        self._measure = measure
        self._n1, self._n2, self._a, self._b = n1, n2, a, b
        self._root_weight = math.sqrt(weight)
        self._error = error
        self._space = space_for_statistics(Independent((n1, n2), measure))
        self._means = limits_of_mean(a + b, n1 + n2, error)

    def least_plausible(self) -> float:
        """Return the least θ that the two arms' own limits allow."""
        low, _ = binomial_limits(self._a, self._n1, self._error)
        _, high = binomial_limits(self._b, self._n2, self._error)
        return float(self._measure.of_arms(low, high, 1, 1))

    def observed(self, scaled_theta: float) -> int:
        return kernels.rounded_score(self._space, self._root_weight, self._a, self._b, scaled_theta)

    def distributions(self, scored_at: float, true: float, negligible: float) -> Distributions:
        """Return the distributions of the score at one scaled θ, if the truth is another."""
        p1, p2 = self._nodes(float(self._measure.from_scaled(true)))
        first, second = _arm(self._n1, p1, negligible), _arm(self._n2, p2, negligible)
        scores = np.full((second.masses.shape[1], first.masses.shape[1]), kernels.NOT_SCORED)
        given = kernels.StratumAtNodes(
            self._space, self._root_weight, scored_at, negligible, first, second, scores
        )
        least, most = kernels.fill_scores(given)
        least = max(least, _LEAST_SCORE)
        masses = np.zeros((len(p1), min(max(most - least + 1, 1), MOST_COLUMNS)))
        kernels.fill_distributions(given, least, masses)
        return Distributions(least, masses)

    def _nodes(self, theta: float) -> tuple[Floats, Floats]:
        """Return p1 and p2 at nodes that are evenly spaced in standard deviations.

        A mean that θ does not allow is moved to the nearest that it does. That raises p1 and lowers
        p2 from any parameters of the null hypothesis with that mean.
        """
        share = self._n1 / (self._n1 + self._n2)
        slope, shift = (theta, 0.0) if self._measure.is_ratio else (1.0, theta)  # of p1 in p2
        allowed = max(0.0, -shift), min(1.0, (1 - shift) / slope)
        ends = ((mean - share * shift) / (share * slope + 1 - share) for mean in self._means)
        low, high = (min(max(end, allowed[0]), allowed[1]) for end in ends)

        def both(along: Floats) -> tuple[Floats, Floats]:
            p2 = np.clip(low + (high - low) * along, 0.0, 1.0)
            return np.clip(slope * p2 + shift, 0.0, 1.0), p2

        angle1, angle2 = (np.diff(np.arcsin(np.sqrt(p))) for p in both(_PATH))
        distance = np.append(
            0.0, np.cumsum(2 * np.sqrt(self._n1 * angle1**2 + self._n2 * angle2**2))
        )
        cells = max(math.ceil(distance[-1] / _NODE_DISTANCE), _LEAST_CELLS)
        turns = np.interp(np.linspace(0, distance[-1], cells + 1), distance, np.arange(len(_PATH)))
        return both(np.sin(turns * (np.pi / 2 / (len(_PATH) - 1))) ** 2)


def _arm(size: int, probabilities: Floats, negligible: float) -> kernels.ArmAtNodes:
    """Return the masses of the counts within Bernstein's bound, at each of these probabilities."""
    low, high = float(probabilities.min()), float(probabilities.max())
    third = -math.log(negligible) / 3
    reach = third + math.sqrt(third**2 + 6 * third * size * min(high, 1 - low, 0.25)) + 1
    first = max(int(size * low - reach), 0)
    last = min(int(size * high + reach), size)
    nodes = len(probabilities)
    masses = np.empty((nodes, last - first + 1))
    arm = kernels.ArmAtNodes(size, first, masses, np.empty(nodes), np.empty((nodes, 2), np.int64))
    kernels.fill_arm(arm, probabilities, negligible)
    return arm
