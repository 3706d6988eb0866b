"""From a method's lower limits to both ends of the intervals.

An upper limit is the reflected lower limit of the mirrored data.
"""

from typing import NamedTuple

import numpy as np

from exactci.inference.query import Query
from exactci.methods.base import Method
from exactci.model.counts import Sample
from exactci.model.designs.base import Design, View
from exactci.model.levels import Side
from exactci.store.finder import Source, Store
from exactci.support.arrays import Floats, Numbers
from exactci.support.threads import side_by_side, wall_seconds

_WORTH_A_CLOSER_ESTIMATE = 0.3  # seconds


class Limits(NamedTuple):
    """An estimate and its confidence limits: three numbers, or three arrays."""

    estimate: Numbers
    lower: Numbers
    upper: Numbers


class Ends(NamedTuple):
    """The limits of the measure that is solved, and whether tables held them all."""

    lower: Floats
    upper: Floats
    source: Source


def solve_ends(
    method: Method,
    design: Design,
    alpha: float,
    side: Side,
    sample: Sample,
    store: Store,
    spans_space: bool = False,
) -> Ends:
    """Return both ends. The end that was not asked for is that of the measure's range.

    If the sample `spans_space`, a method that has tables computes a whole one.
    """
    measure = design.measure
    lower = np.full(len(sample), measure.lowest)
    upper = np.full(len(sample), measure.highest)
    if design.is_empty:
        return Ends(lower, upper, "computed")

    def solve(view: View) -> tuple[Floats, Source]:
        if spans_space:
            return method.lower_everywhere(view.design, alpha, view.sample, store), "computed"
        return method.lower(view.design, alpha, view.sample, store)

    views = _views_to_solve(design, sample, side)
    costs = [method.seconds(view.design, alpha, len(view.sample), store) for view in views]
    limits, sources = zip(*side_by_side(solve, views, costs, f"Solving {design}"), strict=True)
    every = np.concatenate(limits)
    if side != "upper":
        lower = every[: len(sample)]
    if side != "lower":
        upper = measure.reflect(every[len(every) - len(sample) :])
    return Ends(lower, upper, "computed" if "computed" in sources else "table")


def _views_to_solve(design: Design, sample: Sample, side: Side) -> list[View]:
    if side == "two-sided" and design.mirrored == design:  # one table or sweep serves both ends
        return [View(design, sample.joined(design.mirror_sample(sample)))]
    return design.views(sample, side)


def solve_limits(
    query: Query, design: Design, sample: Sample, store: Store
) -> tuple[Limits, Source]:
    """Return the estimates and limits of the measure that was asked for, and their source."""
    ends = solve_ends(query.method, design, query.alpha, query.base_side, sample, store)
    limits = query.measure.from_base(design.estimates(sample), ends.lower, ends.upper)
    return Limits(*limits), ends.source


def seconds_for_limits(query: Query, design: Design, points: int, store: Store) -> float:
    """Estimate what the intervals of so many points cost."""
    if query.side != "two-sided":
        return query.method.seconds(design, query.alpha, points, store)
    designs = {design, design.mirrored}
    each = 2 * points // len(designs)
    return sum(query.method.seconds(own, query.alpha, each, store) for own in designs)


def seconds_for_sample(query: Query, design: Design, sample: Sample, store: Store) -> float:
    """Estimate what the intervals and tests of these very points cost."""
    method = query.method
    testing = method.seconds_for_p_values(design) if query.has_test else 0.0
    roughly = seconds_for_limits(query, design, len(sample), store)
    if roughly < _WORTH_A_CLOSER_ESTIMATE:
        return roughly + testing
    costs = [
        method.seconds(view.design, query.alpha, len(view.sample), store)
        * method.share_of_work(view.design, query.alpha, view.sample, store)
        for view in _views_to_solve(design, sample, query.base_side)
    ]
    return wall_seconds(costs) + testing
