"""Tighten two-sided intervals as far as their coverage allows.

One pass walks θ upward and holds back each lower limit for as long as the points that miss stay
within α. When they no longer do, the point held longest is released, and its limit is set there.
Upper limits follow by mirror symmetry. No interval widens, and coverage holds after every pass.
"""

import heapq
from enum import IntEnum

import numpy as np

from exactci.model.designs import Design
from exactci.model.rounding import TWO_SIDED_GRID, TWO_SIDED_RESERVE, down_to
from exactci.solver.sweep import Sweep, first_crossing
from exactci.support.arrays import Floats
from exactci.support.progress import progress

Point = tuple[int, int]

# Later passes move a few limits each; any number of passes is valid.
_MOST_PASSES = 12


class _Event(IntEnum):
    """At one θ they happen in this order."""

    LOWER_LIMIT = 0
    ESTIMATE = 1  # an interval keeps its estimate, so the point is held no further
    UPPER_LIMIT = 2


def refine(design: Design, alpha: float, lower: Floats) -> Floats:
    """Lower limits [a, b] of intervals inside the given ones, which miss with at most α in all."""
    with progress(f"Refining {design}", _MOST_PASSES) as advance:
        for done in range(_MOST_PASSES):
            tighter = _Pass(design, alpha * (1 - TWO_SIDED_RESERVE), lower).run()
            if np.array_equal(tighter, lower, equal_nan=True):
                break
            lower = tighter
            advance(done + 1)
    return lower


class _Pass:
    def __init__(self, design: Design, alpha: float, lower: Floats) -> None:
        self.design, self.alpha, self.lower = design, alpha, lower.copy()
        self.sweep = Sweep(design, alpha, lower > -1)
        self.held: dict[Point, None] = {}  # in the order of their old limits
        self.events: list[tuple[float, _Event, float, Point]] = []
        self._schedule(_Event.LOWER_LIMIT, lower > -1)
        self._schedule(_Event.UPPER_LIMIT, lower > 0)

    def run(self) -> Floats:
        for top in self.sweep.windows():
            t, reached = -1.0, -2.0
            while self.events and self.events[0][0] < top:
                if self.events[0][0] != reached:  # many events share a θ
                    t = self._hold(t, float(self.sweep.t_of(self.events[0][0])))
                reached, event, estimate, point = heapq.heappop(self.events)
                self._meet(event, point, reached, estimate)
            self._hold(t, 1.0)
            if top == 0:
                # The negative lower limits are now final, and so are their mirror images.
                for point in self.held:
                    self.lower[point] = 0.0
                self._schedule(_Event.UPPER_LIMIT, (self.lower > -1) & (self.lower <= 0))
        return self.lower

    def _schedule(self, event: _Event, chosen: np.ndarray) -> None:
        """Add an event at the chosen lower limits, or at their mirror images."""
        a, b = np.nonzero(chosen)
        theta = self.lower[a, b]
        if event is _Event.UPPER_LIMIT:
            theta, (a, b) = -theta, self.design.mirror(a, b)
        # Equal limits go by their estimates, which keeps the limits monotone in a and b.
        columns = (column.tolist() for column in (theta, self.design.estimate(a, b), a, b))
        self.events += [(at, event, d, (i, j)) for at, d, i, j in zip(*columns, strict=True)]
        heapq.heapify(self.events)

    def _meet(self, event: _Event, point: Point, theta: float, estimate: float) -> None:
        if event is _Event.LOWER_LIMIT:
            upper = -self.lower[self.design.mirror(*point)]
            if upper >= theta:  # at levels near 0 an interval can be empty, and misses throughout
                self.held[point] = None
                last = max(theta, min(estimate, upper))
                heapq.heappush(self.events, (last, _Event.ESTIMATE, 0.0, point))
        elif event is _Event.ESTIMATE:
            self._release(point, theta)
        else:
            self.sweep.set_member(*point, 1.0)

    def _hold(self, t: float, end: float) -> float:
        """Advance to `end`, releasing points where coverage would fail."""
        while self.held and t < end:
            t, peak = first_crossing(self.sweep.window, self.alpha, t, end)
            if peak < 0:
                break
            self._release(next(iter(self.held)), self.sweep.theta_of(t))
        return end

    def _release(self, point: Point, theta: float) -> None:
        for alike in (point, self.design.swap(*point)) if self.design.has_twins else (point,):
            if alike in self.held:
                del self.held[alike]
                self.lower[alike] = max(self.lower[alike], down_to(theta, TWO_SIDED_GRID))
                self.sweep.set_member(*alike, 0.0)
