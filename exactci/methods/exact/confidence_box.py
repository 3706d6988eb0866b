"""Berger and Boos's (1994) device: search the parameters only within a confidence set for them.

The set is a box of Clopper-Pearson intervals for the probabilities of the two counted cells. Its
own error γ is added to a p-value, or taken from α for a limit.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from exactci.methods.base import LEAST_P_VALUE
from exactci.methods.exact.small_p_values import p_value_below_gamma
from exactci.methods.statistics import Staircase, Statistic
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign
from exactci.support.arrays import Bools, Ints

if TYPE_CHECKING:
    from exactci.solver.one_point.box import BoxSearch
    from exactci.solver.probability.sample_space import SampleSpace

# γ is this part of α.
GAMMA_PER_ALPHA = 1e-3
# Each side of the box has a quarter of γ, less an allowance for rounding.
_SIDE_SHARE = 0.25 * (1 - 1e-6)
# By Bernstein's inequality, the rows that are not searched have a probability below e^-42.
_LOG_NEGLIGIBLE = 42.0


class Supremum(NamedTuple):
    probability: float
    first: float  # the probabilities of the two cells that give it
    second: float


@dataclass(frozen=True)
class ConfidenceBox:
    """A box that misses the true parameters with a probability of at most γ/4 at each side."""

    design: GridDesign
    first_low: float
    first_high: float
    second_low: float
    second_high: float

    @classmethod
    def around(cls, design: GridDesign, sample: Sample, gamma: float) -> Self:
        """Return the least box that holds the box of every point of the sample."""
        from exactci.solver.probability.binomial import clopper_pearson_hull

        def hull(counts: Ints, trials: int) -> tuple[float, float]:
            least = int(counts.min())
            most = int(counts.max())
            return clopper_pearson_hull(
                _kernel_space(design), trials, least, most, _SIDE_SHARE * gamma
            )

        return cls(design, *hull(sample.a, design.sizes[0]), *hull(sample.b, design.sizes[-1]))

    @property
    def likely_rows(self) -> range:
        """The values of b that are not negligible everywhere in the box."""
        n2 = self.design.sizes[-1]
        variance = n2 * min(self.second_high, 1 - self.second_low, 0.25)
        third = _LOG_NEGLIGIBLE / 3
        reach = third + math.sqrt(third**2 + 2 * _LOG_NEGLIGIBLE * variance) + 1
        first = max(int(n2 * self.second_low - reach), 0)
        last = min(int(n2 * self.second_high + reach), n2)
        return range(first, last + 1)

    def limit(self, tail_set: Staircase, alpha: float, scaled_guess: float) -> float:
        """Return the least θ in the box at which the staircase has a probability above α."""
        from exactci.solver.one_point.box import box_limit

        lowest, highest = self._scaled_theta_range()
        scaled = box_limit(self._search(tail_set), alpha, scaled_guess, lowest, highest)
        return float(self.design.measure.from_scaled(scaled))

    def supremum(self, tail_set: Staircase, null: float, enough: float = math.inf) -> Supremum:
        """Return the greatest probability of the staircase in the box, where θ ≤ null.

        The search may stop at any probability above `enough`.
        """
        from exactci.solver.one_point.box import box_supremum

        lowest, highest = self._scaled_theta_range()
        scaled_null = float(self.design.measure.to_scaled(null))
        if scaled_null < lowest:
            return Supremum(0.0, math.nan, math.nan)
        return Supremum(*box_supremum(self._search(tail_set), min(scaled_null, highest), enough))

    def _scaled_theta_range(self) -> tuple[float, float]:
        """θ rises with the first cell and falls with the second, so two corners span it."""
        design = self.design
        lowest = design.theta_at(self.first_low, self.second_high)
        highest = design.theta_at(self.first_high, self.second_low)
        return float(design.measure.to_scaled(lowest)), float(design.measure.to_scaled(highest))

    def _search(self, tail_set: Staircase) -> "BoxSearch":
        from exactci.solver.one_point.box import Box, BoxSearch, most_nodes

        box = Box(self.first_low, self.first_high, self.second_low, self.second_high)
        positions, heights = np.empty((2, most_nodes(self.design.subjects)))
        return BoxSearch(_kernel_space(self.design), *tail_set, box, positions, heights)


@lru_cache(maxsize=4)
def _kernel_space(design: GridDesign) -> "SampleSpace":
    from exactci.solver.probability.sample_space import space_for_probabilities

    return space_for_probabilities(design)


def boxes_hold(design: GridDesign, sample: Sample, gamma: float, parameters: Supremum) -> Bools:
    """Tell for each point whether its own box holds these parameters."""
    from exactci.solver.probability.binomial import plausible_counts

    def is_plausible(counts: Ints, trials: int, p: float) -> Bools:
        least, most = plausible_counts(_kernel_space(design), trials, p, _SIDE_SHARE * gamma)
        return (least <= counts) & (counts <= most)

    first = is_plausible(sample.a, design.sizes[0], parameters.first)
    return first & is_plausible(sample.b, design.sizes[-1], parameters.second)


def p_value_at_null(
    statistic: Statistic, design: GridDesign, null: float, a: int, b: int, gamma: float
) -> float:
    """Return the p-value in the order of the statistic at `null`, which does not depend on α."""

    def with_error(error: float) -> float:
        box = ConfidenceBox.around(design, Sample.at(a, b), error)
        as_extreme = statistic.as_extreme_in(box.likely_rows, design, null, a, b)
        return error + box.supremum(as_extreme, null).probability

    return p_value_below_gamma(with_error, gamma, LEAST_P_VALUE / 2)
