"""Lower limits and tails over strata. A sample has a row for each table of strata."""

from functools import lru_cache, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from exactci.methods.one_arm import normal_quantile, normal_tail, wilson
from exactci.methods.ratio_formulas import log_wald
from exactci.methods.statistics import constrained_fits
from exactci.model.counts import Sample
from exactci.model.designs import Independent
from exactci.model.measures import quotient
from exactci.model.strata import Strata
from exactci.support.arrays import Floats, Ints

if TYPE_CHECKING:
    from exactci.solver.fits import Fit

# Less likely sums cannot move a p-value above 1e-60.
_NEGLIGIBLE = 1e-150
_TILT_BISECTIONS = 20


def fits(design: Strata, a: Ints, b: Ints, theta: float) -> "Fit":
    """Return the score of each stratum at θ, with its moments."""
    n1, n2 = design.arm_sizes
    one_stratum = Independent(design.sizes, design.measure)
    return constrained_fits(one_stratum, n1, n2, Sample(a, b), theta)


def score_tail(design: Strata, sample: Sample, thetas: Floats) -> Floats:
    total, weights, z = sum(design.arm_sizes), design.weights, []
    for a, b, theta in zip(sample.a, sample.b, thetas, strict=True):
        fit = fits(design, a, b, theta)
        score = weights @ fit.score
        deviation = np.sqrt(weights**2 @ (fit.variance * total / (total - 1)))
        z.append(quotient(score, deviation) if score else 0.0)
    return normal_tail(np.array(z))


def sato(design: Strata, alpha: Any, sample: Sample) -> Floats:
    (n1, n2), a, b = design.arm_sizes, sample.a, sample.b
    total, estimate = n1 + n2, design.estimate(a, b)
    slope = ((n1**2 * b - n2**2 * a + n1 * n2 * (n2 - n1) / 2) / total**2).sum(axis=1)
    constant = ((a * (n2 - b) + b * (n1 - a)) / (2 * total)).sum(axis=1)
    spread = np.sqrt(np.maximum(estimate * slope + constant, 0.0)) / (n1 * n2 / total).sum()
    return estimate - normal_quantile(alpha) * spread


def greenland_robins(design: Strata, alpha: Any, sample: Sample) -> Floats:
    (n1, n2), a, b = design.arm_sizes, sample.a, sample.b
    total = n1 + n2
    above, below = ((term / total).sum(axis=1) for term in (a * n2, b * n1))
    spread = ((n1 * n2 * (a + b) - a * b * total) / total**2).sum(axis=1)
    return log_wald(quotient(above, below), quotient(spread, above * below), alpha)


def robins_breslow_greenland(design: Strata, alpha: Any, sample: Sample) -> Floats:
    (n1, n2), a, b = design.arm_sizes, sample.a, sample.b
    total = n1 + n2
    above, below, diagonal = a * (n2 - b) / total, b * (n1 - a) / total, (a + n2 - b) / total
    shares = [quotient(term, term.sum(axis=1, keepdims=True)) for term in (above, below)]
    parts = quotient(diagonal, above.sum(axis=1, keepdims=True))
    others = quotient(1 - diagonal, below.sum(axis=1, keepdims=True))
    with np.errstate(invalid="ignore"):  # an empty sum leaves the limit open
        variance = ((parts + others) * sum(shares)).sum(axis=1) / 2
    return log_wald(design.estimate(a, b), variance, alpha)


def yan_su(design: Strata, alpha: Any, sample: Sample) -> Floats:
    """Newcombe's limit, on each arm's weighted mean of Wilson limits."""
    weights, (n1, n2) = design.weights, design.arm_sizes
    z = normal_quantile(alpha) * np.ones(len(sample.a))

    def variance_at_limit(x: Any, n: Floats) -> Floats:
        own = x / n * (1 - x / n) / n
        # If no stratum varies, the variances are those of one common proportion.
        own = np.where(own.any(axis=1, keepdims=True), own, 1 / n)
        error = normal_tail(z * np.sqrt(own @ weights**2) / (np.sqrt(own) @ weights))
        limit = np.clip(wilson(x, n, error[:, None]) @ weights, 0.0, 1.0)
        return limit * (1 - limit) * (weights**2 @ (1 / n))

    variance = variance_at_limit(sample.a, n1) + variance_at_limit(n2 - sample.b, n2)
    return design.estimate(sample.a, sample.b) - z * np.sqrt(variance)


def conditional_tail(design: Strata, sample: Sample, thetas: Floats) -> Floats:
    """P(Σa ≥ the observed sum), given every stratum's margins."""
    tails = []
    for a, b, theta in zip(sample.a.tolist(), sample.b.tolist(), thetas, strict=True):
        excess, logs = _log_weights(design.arms, tuple(a), tuple(b))
        logs = logs + excess * np.log(max(theta, _NEGLIGIBLE))
        masses = np.exp(logs - logs.max())
        tails.append(masses[excess >= 0].sum() / masses.sum())
    return np.array(tails)


@lru_cache(maxsize=4)
def _log_weights(arms: Any, a: tuple[int, ...], b: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Sums of a near the observed one, as their excess over it, and their log-weights at θ = 1.

    The strata are convolved at the θ that centres the sum there, so nothing that counts underflows.
    """
    excesses, logs = [], []
    for n1, n2, x1, x2 in zip(*arms, a, b, strict=True):
        k = np.arange(-min(x1, n2 - x2), min(x2, n1 - x1) + 1.0)
        steps = np.log((n1 - x1 - k[:-1]) * (x2 - k[:-1]) / ((x1 + k[1:]) * (n2 - x2 + k[1:])))
        own = int(-k[0])  # summed outward from the observed table, where precision matters
        falling, rising = -np.cumsum(steps[:own][::-1])[::-1], np.cumsum(steps[own:])
        excesses.append(k)
        logs.append(np.concatenate([falling, [0.0], rising]))

    lengths, every_excess, every_log = list(map(len, logs)), *map(np.concatenate, (excesses, logs))
    firsts = np.cumsum(lengths) - lengths

    def masses_at(tilt: float) -> Floats:
        tilted = every_log + tilt * every_excess
        masses = np.exp(tilted - np.repeat(np.maximum.reduceat(tilted, firsts), lengths))
        return masses / np.repeat(np.add.reduceat(masses, firsts), lengths)

    least, most = (sum(k[end] for k in excesses) for end in (0, -1))
    centre, tilt, step = min(max(0.0, least + 0.5), most - 0.5), 0.0, 32.0
    for _ in range(_TILT_BISECTIONS):
        tilt += step if masses_at(tilt) @ every_excess < centre else -step
        step /= 2

    parts = map(_trimmed, every_excess[firsts], np.split(masses_at(tilt), firsts[1:]))
    first, masses = reduce(lambda x, y: _trimmed(x[0] + y[0], np.convolve(x[1], y[1])), parts)
    excess = np.arange(len(masses), dtype=float) + first
    return excess, np.log(masses) - tilt * excess


def _trimmed(first: float, masses: Floats) -> tuple[float, Floats]:
    kept = np.flatnonzero(masses > _NEGLIGIBLE)
    return first + kept[0], masses[kept[0] : kept[-1] + 1]
