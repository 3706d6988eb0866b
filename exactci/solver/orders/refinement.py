"""Tighten two-sided intervals as far as their coverage allows.

One pass walks θ upward and holds back each lower limit for as long as the points that miss stay
within α. When they no longer do, the point held longest is released, and its limit is set there.
No interval widens, and the coverage holds after every pass.

A design's upper limits are the reflected lower limits of its mirror image, which is the design
itself except for a risk ratio of unequal arms. So both are refined together.
"""

import heapq
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from exactci.model.designs.grid import GridDesign
from exactci.model.rounding import TWO_SIDED_RESERVE
from exactci.solver.orders.sweep import Sweep, first_crossing
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.progress import progress

Point = tuple[int, int]
LowerLimits = Mapping[GridDesign, Floats]  # [a, b], of a design and of its mirror image

# Later passes move a few limits each; any number of passes is valid.
_MOST_PASSES = 12


class _Kind(IntEnum):
    """What happens to a point as θ rises. At one θ, the events come in this order."""

    LOWER_LIMIT = 0
    ESTIMATE = 1  # an interval keeps its estimate, so the point is held no further
    UPPER_LIMIT = 2


class _Event(NamedTuple):
    theta: float
    kind: _Kind
    estimate: float  # it breaks ties, which keeps the limits monotone in a and b
    point: Point


def refine(given: LowerLimits, alpha: float) -> LowerLimits:
    """Return the lower limits of intervals inside the given ones, which miss with at most α."""
    limits = given
    with progress(f"Refining {next(iter(given))}", _MOST_PASSES) as advance:
        for done in range(1, _MOST_PASSES + 1):
            tighter = {design: lower.copy() for design, lower in limits.items()}
            passes = [_Pass(design, tighter, alpha * (1 - TWO_SIDED_RESERVE)) for design in limits]
            for each in passes:
                each.run_to_null()
            for each in passes:
                each.schedule_upper_limits_above_null()
            for each in passes:
                each.run_from_null()
            if all(np.array_equal(tighter[d], limits[d], equal_nan=True) for d in limits):
                break
            limits = tighter
            advance(done)
    return limits


class _Pass:
    """One walk over θ for one design. It raises that design's lower limits in place."""

    def __init__(self, design: GridDesign, limits: LowerLimits, alpha: float) -> None:
        self.design = design
        self.measure = design.measure
        self.alpha = alpha
        self.lower = limits[design]
        self.mirrored_lower = limits[design.mirrored]
        can_miss = self.lower > self.measure.lowest
        self.sweep = Sweep(design, alpha, can_miss)
        self.windows = self.sweep.windows()
        self.held: dict[Point, None] = {}  # in the order of their old limits
        self.events: list[_Event] = []
        self._schedule(_Kind.LOWER_LIMIT, self.lower[can_miss], *np.nonzero(can_miss))
        self._schedule_upper_limits(self.mirrored_lower > self.measure.null)

    def run_to_null(self) -> None:
        for top in self.windows:
            self._cross_window(top)
            if top == self.measure.null:
                break
        for point in self.held:
            self.lower[point] = self.measure.null

    def schedule_upper_limits_above_null(self) -> None:
        """Schedule the mirror images of the lower limits below the null, which are now final."""
        lower = self.mirrored_lower
        self._schedule_upper_limits((lower > self.measure.lowest) & (lower <= self.measure.null))

    def run_from_null(self) -> None:
        for top in self.windows:
            self._cross_window(top)

    def _schedule_upper_limits(self, chosen: Bools) -> None:
        upper = self.measure.reflect(self.mirrored_lower[chosen])
        self._schedule(_Kind.UPPER_LIMIT, upper, *self.design.mirrored.mirror(*np.nonzero(chosen)))

    def _schedule(self, kind: _Kind, thetas: Floats, a: Ints, b: Ints) -> None:
        estimates = self.design.estimate(a, b).tolist()
        points = zip(a.tolist(), b.tolist(), strict=True)
        for theta, estimate, point in zip(thetas.tolist(), estimates, points, strict=True):
            self.events.append(_Event(theta, kind, estimate, point))
        heapq.heapify(self.events)

    def _cross_window(self, top: float) -> None:
        t = -1.0
        last_theta = None
        while self.events and self.events[0].theta < top:
            theta = self.events[0].theta
            if theta != last_theta:  # many events share a θ
                t = self._hold(t, float(self.sweep.t_of(theta)))
            self._meet(heapq.heappop(self.events))
            last_theta = theta
        self._hold(t, 1.0)

    def _meet(self, event: _Event) -> None:
        if event.kind is _Kind.UPPER_LIMIT:
            self.sweep.set_member(*event.point, 1.0)
        elif event.kind is _Kind.ESTIMATE:
            self._release(event.point, event.theta)
        else:
            upper = self.measure.reflect(self.mirrored_lower[self.design.mirror(*event.point)])
            # At levels near 0 an interval can be empty, and it then misses throughout.
            if upper >= event.theta:
                self.held[event.point] = None
                latest = max(event.theta, min(event.estimate, upper))
                heapq.heappush(self.events, _Event(latest, _Kind.ESTIMATE, 0.0, event.point))

    def _hold(self, t: float, end: float) -> float:
        """Advance to `end`, releasing points where the coverage would fail."""
        while self.held and t < end:
            t, peak = first_crossing(self.sweep.window, self.alpha, t, end)
            if peak < 0:
                break
            self._release(next(iter(self.held)), self.sweep.theta_of(t))
        return end

    def _release(self, point: Point, theta: float) -> None:
        alike = (point, self.design.swap(*point)) if self.design.has_twins else (point,)
        for each in alike:
            if each in self.held:
                del self.held[each]
                self.lower[each] = max(self.lower[each], self.measure.outward_jointly(theta))
                self.sweep.set_member(*each, 0.0)
