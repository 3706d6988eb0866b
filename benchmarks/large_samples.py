"""`scas-exact` beside `wang`: widths, p-values, and the time of the largest query."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import exactci
from benchmarks import peers
from benchmarks.measure import EXACTCI, at_most, in_turns, memory, within
from exactci.model.designs.grid import GridDesign, Independent, Paired
from exactci.model.measures import CONTRASTS
from exactci.support.arrays import Ints

_METHODS = ("scas-exact", "wang")
# Outcomes that are less likely than this move no expected width in its fourth digit.
_UNLIKELY = 1e-6


class _Setting(NamedTuple):
    design: GridDesign
    first: float
    second: float


_SETTINGS = [
    _Setting(Independent((250, 250)), 0.5, 0.4),
    _Setting(Independent((250, 250)), 0.02, 0.05),
    _Setting(Independent((500, 250)), 0.3, 0.2),
    _Setting(Independent((500, 250)), 0.01, 0.01),
    _Setting(Independent((100, 3000)), 0.1, 0.05),
    _Setting(Independent((100, 3000)), 0.03, 0.01),
    _Setting(Paired((500,)), 0.2, 0.15),
    _Setting(Paired((500,)), 0.1, 0.02),
    _Setting(Paired((500,)), 0.02, 0.01),
]


def _ask(design: GridDesign, a: Ints, b: Ints, **options: Any) -> exactci.Interval:
    if isinstance(design, Paired):  # every pair has a success
        return exactci.paired(design.subjects - a - b, a, b, 0, **options)
    return exactci.independent(a, design.sizes[0], b, design.sizes[1], **options)


def large_widths(folder: Path) -> None:
    for name, measure in CONTRASTS.items():
        ratios = []
        for design, first, second in _SETTINGS:
            masses = design.masses(first, second)
            a, b = np.nonzero(masses > _UNLIKELY)
            results = (_ask(design, a, b, measure=name, method=method) for method in _METHODS)
            ours, wangs = (measure.width(each.lower, each.upper) for each in results)
            finite = np.isfinite(ours) & np.isfinite(wangs)
            weights = masses[a, b][finite]
            ratios.append(weights @ ours[finite] / (weights @ wangs[finite]))
        what = f"Expected width over `wang`'s, {name}: the worst of {len(ratios)} settings"
        at_most(f"{what} (the best is {min(ratios):.3f})", max(ratios), 1.025)

    ratios = []
    for design in dict.fromkeys(setting.design for setting in _SETTINGS[:6]):
        few = np.arange(1, 31)
        for a, b, end in ((0 * few, few, "upper"), (few, 0 * few, "lower")):
            results = (_ask(design, a, b, measure="ratio", method=method) for method in _METHODS)
            ours, wangs = (getattr(each, end) for each in results)
            ratios.append(np.max(ours / wangs if end == "upper" else wangs / ours))
    at_most("A zero count: the ratio's other limit over `wang`'s, at worst", max(ratios), 1.3)


def large_p_values(folder: Path) -> None:
    ratios = []
    for design, first, second in _SETTINGS:
        a, b = np.nonzero(design.masses(first, second) > 100 * _UNLIKELY)
        ours, wangs = (_ask(design, a, b, null=0, method=method).p_value for method in _METHODS)
        ratios.append((ours / wangs)[(wangs >= 0.005) & (wangs <= 0.3)])
    every = np.concatenate(ratios)
    what = "p-value over `wang`'s, from 0.005 to 0.3"
    at_most(f"{what}: the highest mean of a setting", max(each.mean() for each in ratios), 1.1)
    at_most(f"{what}: the worst of {len(every):,} points", every.max(), 2)


def million(folder: Path) -> None:
    queries = [
        "independent 250000/500000 249000/500000 --null 0",
        "independent 5/999000 3/1000 --measure odds-ratio --null 1",
        "paired 300000 200000 199000 301000 --measure ratio --null 1",
    ]
    costs = in_turns([[EXACTCI, *words.split()] for words in queries], repeats=4)
    what = "A million subjects with a p-value, the slowest of three queries"
    within(what, max(costs).seconds, peers.exactcidiff(), 0.08)
    query = "independent 25000000/50000000 24990000/50000000 --null 0"
    (cost,) = in_turns([[EXACTCI, *query.split()]], repeats=3)
    within("100 million subjects with a p-value", cost.seconds, peers.exactcidiff(), 0.15)
    memory("Its peak memory", cost, 400)
