"""The inverted exact score tests of SAS and StatXact: Chan-Zhang, and two-sided Agresti-Min.

The sources are Chan and Zhang (1999), and Agresti and Min (2001).
"""

import math

from exactci.methods.base import PointCost
from exactci.methods.exact.pointwise import PointwiseMethod
from exactci.model.designs.grid import GridDesign
from exactci.model.rounding import TWO_SIDED_RESERVE
from exactci.store.finder import Store
from exactci.support.bisection import bisect_real

# The smallest cell of θ, or of log θ. A two-sided p-value can be nearly flat, which makes small
# cells costly.
_LEAST_STEP = {1: 2.0**-32, 2: 2.0**-26}
# Halving log p this often locates a p-value to about eight digits.
_BISECTIONS = 30
_LEAST_ERROR = 1e-12


class InvertedScoreTest(PointwiseMethod):
    """The interval spans the θ that the exact score test does not reject."""

    tightest_for_order = False

    @property
    def microseconds_per_point(self) -> PointCost:
        return PointCost(0.0, 340.0 if self.two_sided else 230.0)

    def limit(self, design: GridDesign, alpha: float, a: int, b: int) -> float:
        measure = design.measure
        theta = measure.from_scaled(self._first_accepted(design, alpha, a, b, 1.0))
        return float(measure.outward_jointly(theta) if self.two_sided else measure.outward(theta))

    def p_value(
        self, design: GridDesign, alpha: float, null: float, store: Store, a: int, b: int
    ) -> float:
        """Return the least α at which every θ up to `null` is rejected."""
        scaled_null = float(design.measure.to_scaled(null))

        def rejects(trial_alpha: float) -> bool:
            return self._first_accepted(design, trial_alpha, a, b, scaled_null) >= scaled_null

        most = (0.5 if self.two_sided else 1.0) * (1 - 1e-6)
        if not rejects(most):
            return 1.0
        low, high = (_LEAST_ERROR, alpha) if rejects(alpha) else (alpha, most)
        logarithms = bisect_real(
            lambda logarithm: not rejects(math.exp(logarithm)),
            math.log(low),
            math.log(high),
            _BISECTIONS,
        )
        return min(math.exp(logarithms.high), high)

    def _first_accepted(
        self, design: GridDesign, alpha: float, a: int, b: int, end: float
    ) -> float:
        from exactci.solver.one_point.inversion import first_accepted
        from exactci.solver.one_point.staircase import new_scan
        from exactci.solver.probability.sample_space import space_for_statistics

        sides = 1 + self.two_sided
        error = 2 * alpha * (1 - TWO_SIDED_RESERVE) if self.two_sided else alpha
        scan = new_scan(design, sides)
        step = _LEAST_STEP[sides] / (design.measure.log_reach or 1)
        scan = scan._replace(space=scan.space._replace(fit=space_for_statistics(design).fit))
        return first_accepted(scan, a, b, error, step, end)
