"""Two arms in several strata. A sample's a and b have a column for each stratum."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from exactci.model.designs import Independent
from exactci.support.arrays import Floats


@dataclass(frozen=True)
class Strata(Independent):
    """`sizes` are the totals of the arms."""

    arms: tuple[tuple[int, ...], tuple[int, ...]] = ((), ())  # each arm's size in each stratum
    by_size: bool = False  # weights of n1 + n2, in place of Mantel and Haenszel's

    name = "stratified"

    @cached_property
    def arm_sizes(self) -> tuple[Floats, Floats]:
        return np.array(self.arms[0], float), np.array(self.arms[1], float)

    @cached_property
    def weights(self) -> Floats:
        """They sum to 1."""
        n1, n2 = self.arm_sizes
        weights = n1 + n2 if self.by_size else n1 * n2 / (n1 + n2)
        return weights / weights.sum()

    @property
    def mirrored(self) -> Self:
        return replace(self, sizes=self.sizes[::-1], arms=(self.arms[1], self.arms[0]))

    def mirror(self, a: Any, b: Any) -> tuple[Any, Any]:
        return b, a

    def estimate(self, a: Any, b: Any) -> Any:
        n1, n2 = self.arm_sizes
        return self.measure.of_strata(self.weights, a / n1, b / n2)
