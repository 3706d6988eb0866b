"""The least effect that a study of a given size detects with a given power.

The outcomes at which a test rejects do not depend on the truth. So they are found once, and only
their probability is summed again for each effect that is tried.
"""

import math
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np

from exactci.inference.hypotheses import alternatives
from exactci.inference.query import Query
from exactci.model.counts import Sample
from exactci.model.designs.grid import binomial_masses
from exactci.model.designs.names import PlannedDesign
from exactci.model.designs.single import Single
from exactci.model.designs.stopped import StoppedSingle
from exactci.model.numbers import number_or_percent
from exactci.planning.outcomes import Parameters, outcomes_between, probabilities
from exactci.planning.plans import Component, PowerPlan, Sizes
from exactci.store.finder import Store
from exactci.support.arrays import Floats
from exactci.support.bisection import bisect_real, false_position
from exactci.support.errors import InputError
from exactci.support.mentions import mention

# The first stretch that is searched is so many standard errors long, and then so many events more.
_FIRST_STANDARD_ERRORS = 5
_FIRST_EVENTS = 10
_DIGITS = 6  # significant, of the probability that is found
_TOLERANCE = 1e-9  # as a share of the stretch
_BISECTIONS = 60


class EffectPlan(PowerPlan):
    """A plan whose first probability, p1, p12 or p, is to be found."""

    def __init__(
        self,
        kind: type[PlannedDesign],
        query: Query,
        given: Mapping[str, object],
        store: Store,
        is_less: bool,
    ) -> None:
        """`is_less` says that the measure is to be under its null, and not above it."""
        if query.equivalence is not None:
            raise InputError(f"There is no least effect for {mention('equivalence')}.")
        self.name, *others = kind.parameter_names
        known = (name for name in others if given.get(name) is not None)
        taken = [number_or_percent(name, given[name]) for name in known]
        self._highest = max(1 - sum(taken), 0.0) if kind.is_paired else 1.0
        super().__init__(kind, query, {**given, self.name: self._highest / 2}, store)
        self._side = "under" if is_less else "above"
        # Whether the search raises the probability. A greater efficacy needs a lower p1.
        self._rises = is_less == query.measure.falls_with_base
        self._stretch = (self.at, self.at)
        self._regions: dict[Component, Sample] = {}  # within the stretch

    @property
    def effect(self) -> float:
        """The value of the measure at the plan's probabilities."""
        theta = self.at.theta(self.kind, self.measure)
        return float(self.query.measure.from_base(theta, 1.0, 1.0)[0])

    def find(self, sizes: Sizes, target: float) -> float:
        """Move the plan to the least effect that has this power, and return its power."""
        near = self._at_null()
        end = self._highest if self._rises else 0.0
        step = self._first_step(near, sizes)
        while True:
            far = min(near + step, end) if self._rises else max(near - step, end)
            self._search_between(near, far)
            greatest = self._power_at(far, sizes)
            if greatest >= target:
                reached = self._power_at(self._crossing(near, far, sizes, target), sizes)
                self._search_between(self.at.first, self.at.first)  # for any other size
                return reached
            if far == end:
                method = self.fields(sizes)["method"]
                rounded_down = math.floor(1e4 * greatest) / 1e4
                raise InputError(
                    f"No effect {self._side} the null has a power of {target:.12g} in a study of "
                    f"this size. At {self.name} = {end:.12g}, the power of {method} is "
                    f"{rounded_down:g}. "
                    f"{mention('alternative')} chooses the side, greater or less."
                )
            near = far
            step *= 2

    def _at_null(self) -> float:
        """Return the probability at which the measure has the value that is tested."""
        null = self.query.measure.to_base(alternatives(self.query)[0].value)

        def is_below(first: float) -> bool:
            return self.at._replace(first=first).theta(self.kind, self.measure) < null

        return bisect_real(is_below, 0.0, self._highest, _BISECTIONS).high

    def _first_step(self, first: float, sizes: Sizes) -> float:
        both = zip(self.at._replace(first=first).given, (sizes[0], sizes[-1]), strict=False)
        standard_error = math.sqrt(sum(p * (1 - p) / n for p, n in both))
        return _FIRST_STANDARD_ERRORS * standard_error + _FIRST_EVENTS / sizes[0]

    def _crossing(self, near: float, far: float, sizes: Sizes, target: float) -> float:
        """Return the probability that has the power, rounded away from the null."""

        def excess(share: float) -> float:
            return self._power_at(near + share * (far - near), sizes) - target

        if excess(0.0) >= 0:
            raise InputError(
                f"At {self.name} = {near:.6g} the test already rejects with a chance of "
                f"{target:.12g} or more, and no lesser effect exists."
            )
        found = near + false_position(excess, 0.0, 1.0, _TOLERANCE).high * (far - near)
        digits = Context(_DIGITS, ROUND_CEILING if self._rises else ROUND_FLOOR)
        return min(float(digits.create_decimal(found)), self._highest)

    def _search_between(self, near: float, far: float) -> None:
        self._stretch = (self.at._replace(first=near), self.at._replace(first=far))
        self._regions = {}

    def _power_at(self, first: float, sizes: Sizes) -> float:
        self.at = self.at._replace(first=first)
        self._solved = {}
        (power,) = self.powers([sizes], keep=True)
        return power

    def _cost(self, design: PlannedDesign, keep: bool) -> float:
        is_known = any(each.design == design for each in self._regions)
        return 0.0 if is_known else super()._cost(design, keep)

    def _solve(self, component: Component, keep: bool) -> Floats:
        design = component.design
        if isinstance(design, StoppedSingle):  # it has few outcomes
            return super()._solve(component, keep)
        if component not in self._regions:
            method = self.query.at(design).method
            ends = list(map(self._within_design, self._stretch))
            sample = component.completed(outcomes_between(design, method, ends))
            self._regions[component] = sample[self._rejects(design, sample, keep)]
        masses = _masses(design, self._regions[component], self._within_design(self.at))
        return np.asarray(masses.sum())


def _masses(design: PlannedDesign, sample: Sample, at: Parameters) -> Floats:
    if isinstance(design, Single):
        return binomial_masses(design.subjects, at.first)[sample.a]
    return probabilities(design, sample, at)
