"""Random trials over strata, and what a method makes of them."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

import exactci
from exactci.methods.registry import find_method
from exactci.model.counts import Sample
from exactci.model.designs.strata import Strata
from exactci.model.measures import Contrast
from exactci.store.finder import Store

RUNS = 1000
ALPHA = 0.025
APPROXIMATE = "miettinen-nurminen"


class Setting(NamedTuple):
    """Each arm's size and its true risk, in each stratum."""

    n1: Sequence[int]
    n2: Sequence[int]
    p1: np.ndarray
    p2: np.ndarray
    measure: Contrast

    @property
    def design(self) -> Strata:
        return Strata(tuple(self.n1), tuple(self.n2), self.measure)

    @property
    def truth(self) -> float:
        """What the estimate is of: the contrast of the two arms' weighted mean risks."""
        return float(self.measure.of_strata(self.design.weights, self.p1, self.p2))

    def trials(self, count: int = RUNS) -> Sample:
        """Return the first of the same trials at every call."""
        draw = np.random.default_rng(1)
        x1 = draw.binomial(self.n1, np.tile(self.p1, (RUNS, 1)))
        x2 = draw.binomial(self.n2, np.tile(self.p2, (RUNS, 1)))
        return Sample(x1, x2)[:count]

    def share_beyond(self, method: str, theta: float, is_below: bool) -> float:
        """Return how often the interval lies wholly below θ, or above it.

        The p-values tell that in a twentieth of the time of the limits.
        """
        design, trials = self.design.view(self.trials(), mirrored=is_below)
        null = float(self.measure.reflect(theta)) if is_below else theta
        chosen = find_method(method, Strata, self.measure)
        p_values = chosen.p_values(design, ALPHA, trials, null, Store(None, False))
        return float(np.mean(p_values <= ALPHA))

    def power(self, method: str) -> float:
        return self.share_beyond(method, self.measure.null, self.truth < self.measure.null)

    def widths(self, method: str, count: int) -> np.ndarray:
        """Return the width in each trial. That of a ratio is of its logarithm."""
        trials = self.trials(count)
        ask = partial(exactci.stratified, measure=self.measure.name, method=method)
        counts = zip(trials.a, trials.b, strict=True)
        limits = [tuple(ask(a, self.n1, b, self.n2)) for a, b in counts]
        return self.measure.width(*np.array(limits).T)

    def relative_widths(self, methods: Sequence[str], count: int) -> list[float]:
        """Return each method's median width over the approximate one, where that is finite."""
        approximate = self.widths(APPROXIMATE, count)
        is_finite = np.isfinite(approximate)
        return [
            float(np.median(self.widths(method, count)[is_finite] / approximate[is_finite]))
            for method in methods
        ]
