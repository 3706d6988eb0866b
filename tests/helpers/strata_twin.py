"""A slow and plain twin of the test of `score-exact`, over whole sample spaces."""

from functools import cache

import numpy as np
import twin
from scipy import stats

STEP = 0.004


def probabilities(n1, n2, means, theta, measure):
    """p1 and p2 at these means of a stratum, moved to where θ allows them."""
    share = n1 / (n1 + n2)
    if measure == "ratio":
        p2 = np.clip(means / (share * theta + 1 - share), 0, min(1, 1 / theta))
        return np.minimum(theta * p2, 1), p2
    p2 = np.clip(means - share * theta, max(0, -theta), min(1, 1 - theta))
    return np.clip(p2 + theta, 0, 1), p2


def score(n1, n2, a, b, theta, measure):
    """The score statistic, at the likeliest parameters that a plain search finds."""
    low, high = 0.0, 1.0
    for _ in range(9):
        means = np.linspace(low, high, 41)
        p1, p2 = probabilities(n1, n2, means, theta, measure)
        likelihood = p1**a * (1 - p1) ** (n1 - a) * p2**b * (1 - p2) ** (n2 - b)
        best = np.argmax(likelihood)
        low, high = means[max(best - 1, 0)], means[min(best + 1, 40)]
    p1, p2 = p1[best], p2[best]
    slope = theta if measure == "ratio" else 1
    excess = a / n1 - slope * b / n2 - (0 if measure == "ratio" else theta)
    variance = p1 * (1 - p1) / n1 + slope**2 * p2 * (1 - p2) / n2
    return excess / np.sqrt(variance) if abs(excess) > 1e-12 else 0.0


def mean_limits(total, subjects, error):
    low = (
        stats.beta.ppf(error, total, subjects - total + 1)
        if total > 1
        else total * error / subjects
    )
    rest = subjects - total
    high = stats.beta.isf(error, total + 1, rest) if rest > 1 else 1 - rest * error / subjects
    return low, high


def p_value(tables, theta, measure, gamma):
    """Each table is x1, n1, x2, n2. V is a recursive function here, on a fine grid of each mean."""
    tables = sorted(tables, key=lambda t: (t[1] * t[3] / (t[1] + t[3]), t[1], t[3], t[0], t[2]))
    weights = np.array([n1 * n2 / (n1 + n2) for _, n1, _, n2 in tables])
    strata, observed = [], 0
    for (x1, n1, x2, n2), weight in zip(tables, weights / weights.sum(), strict=True):
        points = twin.points((n1, n2))
        steps = [
            round(weight**0.5 * score(n1, n2, *each, theta, measure) / STEP) for each in points
        ]
        observed += steps[points.index((x1, x2))]
        means = np.linspace(*mean_limits(x1 + x2, n1 + n2, gamma / 4 / len(tables)), 801)
        masses = twin.masses((n1, n2), points, *probabilities(n1, n2, means, theta, measure))
        strata.append((steps, masses))

    @cache
    def tail(stratum, s):
        if stratum == len(strata):
            return float(s <= 0)
        steps, masses = strata[stratum]
        return (masses @ [tail(stratum + 1, s - step) for step in steps]).max()

    return gamma + tail(0, observed)
