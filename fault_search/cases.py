"""Random questions at the edges of what each method takes."""

import math
import random
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import exactci
from exactci.inference.asking import queries_for
from exactci.inference.limits import seconds_for_limits
from exactci.inference.options import Options
from exactci.methods.base import Method
from exactci.model.designs.base import Design
from exactci.model.designs.clusters import Clusters
from exactci.model.designs.grid import Independent, Paired
from exactci.model.designs.rates import OneRate, Rates
from exactci.model.designs.single import Single
from exactci.model.designs.stopped import StoppedRates, StoppedSingle
from exactci.model.layouts import FOUR_CELLS, TWO_ARMS
from exactci.model.measures import ODDS_RATIO, RATIO, Measure, quotient
from exactci.model.numbers import LARGEST_COUNT
from exactci.support.arrays import Floats

_LEVELS = (0.5001, 0.8, 0.95, 0.95, 0.99, 0.9999, 0.999998)
_NULLS = {"difference": (0, -0.1, 0.5), "proportion": (0.5, 1e-4), "rate": (1, 1e-3)}


class Truth(NamedTuple):
    """What the estimate over strata is of, where the counts were drawn from known risks."""

    weighted_mean: float
    is_common: bool  # every stratum has this very effect


class Case(NamedTuple):
    ask: Callable[..., Any]  # its keywords replace the options
    text: str
    truth: Truth | None = None


def _size(draw: random.Random, largest: float) -> int:
    """Draw evenly on the scale of logarithms, and often near the limit."""
    if draw.random() < 0.2:
        return max(round(largest * draw.uniform(0.5, 1)), 1)
    return round(math.exp(draw.uniform(0, math.log(largest))))


def _part(draw: random.Random, n: int) -> int:
    """Draw none, all, a few, all but a few, about half, or any."""
    few = min(_size(draw, 3000), n)
    half = min(max(n // 2 + draw.randint(-3, 3), 0), n)
    return draw.choice([0, n, few, n - few, half, draw.randint(0, n)])


def _grid_counts(draw: random.Random, kind: type[Design], subjects: int) -> tuple[int, ...]:
    if kind is Independent:
        n1 = min(max(_part(draw, subjects + 1), 1), subjects)
        n2 = subjects + 1 - n1
        return _part(draw, n1), n1, _part(draw, n2), n2
    agreeing = _part(draw, subjects)
    n11, n12 = _part(draw, agreeing), _part(draw, subjects - agreeing)
    return n11, n12, subjects - agreeing - n12, agreeing - n11


def _affordable_counts(
    draw: random.Random, kind: type[Design], options: dict[str, Any], seconds: float
) -> tuple[int, ...]:
    """Draw until the method takes the size, and expects to need at most so many seconds."""
    asked = Options(**options)
    (query,) = queries_for(TWO_ARMS if kind is Independent else FOUR_CELLS, asked)
    largest = LARGEST_COUNT - 1.0
    while True:
        subjects = _size(draw, largest)
        counts = _grid_counts(draw, kind, subjects)
        make_design: Any = kind
        design = make_design((subjects,) if kind is Paired else counts[1::2], query.measure)
        is_taken = query.method.takes_size(design)
        if is_taken and seconds_for_limits(query, design, 1, asked.store()) <= seconds:
            return counts
        largest = subjects


def random_case(
    draw: random.Random, method: Method, kind: type[Design], measure: Measure, seconds: float
) -> Case:
    options: dict[str, Any] = {"method": method.name, "level": draw.choice(_LEVELS)}
    if not method.two_sided:
        options["side"] = draw.choice(["two-sided", "two-sided", "lower", "upper"])
    if kind.group_names:
        options["measure"] = measure.name
    function: Callable[..., Any]
    counts: tuple[Any, ...]
    truth = None
    if kind in (Paired, Independent):
        options["save"] = False
        function = exactci.paired if kind is Paired else exactci.independent
        counts = _affordable_counts(draw, kind, options, seconds)
    elif kind is Single:
        n = _size(draw, LARGEST_COUNT)
        function, counts = exactci.single, (_part(draw, n), n)
    elif kind in (StoppedSingle, StoppedRates):
        n = _size(draw, 10_000) + 1
        look = min(_size(draw, n), n - 1)
        stop = min(_part(draw, look), look - 1)
        options["stop_at_most"] = f"{stop}/{look}"
        x = stop + 1 + _part(draw, n - stop - 1)
        function = exactci.single if kind is StoppedSingle else exactci.poisson
        counts = (x, n) if kind is StoppedSingle else (x, n - x, (1, 10 ** draw.uniform(-3, 3)))
    elif issubclass(kind, Clusters):
        options.pop("measure", None)
        sizes = [_size(draw, 50) for _ in range(_size(draw, 20_000))]
        names = [("x1", "n1"), ("x2", "n2")] if kind.group_names else [("x", "n")]
        table: dict[str, list[int]] = {}
        for events, size in names:
            table |= {events: [_part(draw, n) for n in sizes], size: sizes}
        function, counts = exactci.clustered, (table,)
    elif kind in (Rates, OneRate):
        largest = getattr(method, "largest_count", LARGEST_COUNT)
        x, y = (_part(draw, _size(draw, largest)) for _ in range(2))
        exposure = 10 ** draw.uniform(-6, 9)
        other = exposure * draw.choice([1, 999.9, 1 / 999.9, 10 ** draw.uniform(-3, 3)])
        function = exactci.poisson
        counts = (x, y, (exposure, other)) if kind is Rates else (x, None, exposure)
    else:
        function, counts, truth = _strata(draw, kind, measure, options)
    if draw.random() < 0.5:
        options["null"] = draw.choice(_NULLS.get(measure.name, (1, 0.01, 3)))
    text = f"{function.__name__}{counts} {options}"
    return Case(partial(function, *counts, **options), text, truth)


def _strata(
    draw: random.Random, kind: type[Design], measure: Measure, options: dict[str, Any]
) -> tuple[Callable[..., Any], tuple[Any, ...], Truth | None]:
    are_rates = issubclass(kind, Rates)
    make_trial = draw.choice([None, _tiny_strata, _unequal_risks, _empty_strata, _unequal_effects])
    if make_trial:
        trial = make_trial(draw)
        n1, n2, x1, x2 = trial.n1, trial.n2, *trial.events(draw, are_rates)
        truth = trial.truth(measure)
    else:
        n1, n2, x1, x2 = _any_strata(draw)
        truth = None
    if are_rates:
        options["strata"] = True
        return exactci.poisson, (x1, x2, (n1, n2)), truth
    return exactci.stratified, (x1, n1, x2, n2), truth


def _any_strata(draw: random.Random) -> tuple[list[int], list[int], list[int], list[int]]:
    """Return n1, n2, x1 and x2, from no model."""
    count = _size(draw, 200)
    largest = _size(draw, 50_000 // count)
    n1, n2 = ([_size(draw, largest) for _ in range(count)] for _ in range(2))
    x1, x2 = ([_part(draw, n) for n in sizes] for sizes in (n1, n2))
    return n1, n2, x1, x2


class _Trial(NamedTuple):
    """Each arm's size and its risk, in each stratum. They also serve as exposures and rates."""

    n1: list[int]
    n2: list[int]
    p1: Floats
    p2: Floats

    def events(self, draw: random.Random, are_rates: bool) -> list[list[int]]:
        generator = np.random.default_rng(draw.getrandbits(64))
        arms = (self.n1, self.p1), (self.n2, self.p2)
        if are_rates:
            return [generator.poisson(np.multiply(n, p)).tolist() for n, p in arms]
        return [generator.binomial(n, p).tolist() for n, p in arms]

    def truth(self, measure: Measure) -> Truth:
        """Weigh the strata as Mantel and Haenszel do."""
        p1, p2 = self.p1, self.p2
        if measure == ODDS_RATIO:
            numerators, denominators = p1 * (1 - p2), p2 * (1 - p1)
        elif measure == RATIO:
            numerators, denominators = p1, p2
        else:
            numerators, denominators = p1 - p2, np.ones(len(p1))
        weights = np.multiply(self.n1, self.n2) / np.add(self.n1, self.n2)
        mean = float(quotient(weights @ numerators, weights @ denominators))
        is_common = math.isfinite(mean) and np.allclose(numerators, mean * denominators, atol=1e-14)
        return Truth(mean, is_common)


def _tiny_strata(draw: random.Random) -> _Trial:
    sizes = [draw.randint(1, draw.choice([1, 3]))] * draw.randint(10, 120)
    return _of_one_ratio(draw, sizes, [draw.choice([0.02, 0.1, 0.5])] * len(sizes))


def _unequal_risks(draw: random.Random) -> _Trial:
    sizes = [_size(draw, 3000) for _ in range(draw.randint(2, 8))]
    return _of_one_ratio(draw, sizes, [10 ** draw.uniform(-3.5, -0.3) for _ in sizes])


def _empty_strata(draw: random.Random) -> _Trial:
    sizes = [draw.randint(20, 400)] * draw.randint(2, 30)
    return _of_one_ratio(draw, sizes, [draw.uniform(0.02, 0.3), *[0.0] * (len(sizes) - 1)])


def _of_one_ratio(draw: random.Random, sizes: list[int], risks: list[float]) -> _Trial:
    """The arms are equal, and their risks have a common ratio unless that would take one past 1."""
    ratio = draw.choice([0.2, 1, 2, 10])
    return _Trial(sizes, sizes, np.minimum(ratio * np.array(risks), 1.0), np.array(risks))


def _unequal_effects(draw: random.Random) -> _Trial:
    """Each arm of each stratum has a size and a risk of its own."""
    strata = range(draw.randint(2, 8))
    n1, n2 = ([_size(draw, 500) for _ in strata] for _ in range(2))
    p1, p2 = (np.array([10 ** draw.uniform(-2.5, -0.05) for _ in strata]) for _ in range(2))
    return _Trial(n1, n2, p1, p2)
