"""The definitions, computed slowly and plainly. Nothing here comes from exactci.

One size means paired data, and two mean independent arms. A point is (a, b). The size of a paired
ratio counts the pairs with any success.
"""

import itertools
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import comb, expit, xlogy

NUISANCES = np.sin(np.linspace(0, np.pi / 2, 121)) ** 2
ZOOM = np.linspace(0, 1, 41)
DIFFERENCE = "difference"


def points(sizes):
    every = itertools.product(range(sizes[0] + 1), range(sizes[-1] + 1))
    return [(a, b) for a, b in every if len(sizes) == 2 or a + b <= sizes[0]]


def mirror(sizes, a, b):
    return (b, a) if len(sizes) == 1 else (sizes[0] - a, sizes[1] - b)


def on_line(place, measure):
    """θ as `place` runs from -1 to 1."""
    return place if measure == DIFFERENCE else np.exp(25 * place)


def parameters(sizes, theta, u, measure=DIFFERENCE):
    if measure == DIFFERENCE:
        common = (1 - abs(theta)) * ((1 - u) / 2 if len(sizes) == 1 else u)
        return max(theta, 0) + common, max(-theta, 0) + common
    if theta < 1 and measure == "ratio":
        return parameters(sizes, 1 / theta, u, measure)[::-1]
    if measure == "ratio":  # for pairs, θ = (1 - p21)/(1 - p12)
        second = u / theta if len(sizes) == 2 else u / (1 + theta)
        return u if len(sizes) == 2 else 1 - (1 - second) / theta, second
    if len(sizes) == 1:
        return u * theta / (1 + theta), u / (1 + theta)
    half = np.log(theta) / 2
    middle = (abs(half) + 6) * (np.arccos(1 - 2 * u) * 2 / np.pi - 1)
    return expit(middle + half), expit(middle - half)


@cache
def ways(sizes):
    """[a, b]."""
    a, b = np.ogrid[: sizes[0] + 1, : sizes[-1] + 1]
    return comb(sizes[0], a) * comb(sizes[0] - a if len(sizes) == 1 else sizes[1], b)


def masses(sizes, members, first, second):
    """[parameter, member]."""
    a, b = np.asarray(members, int).reshape(-1, 2).T
    p, q = np.asarray(first).reshape(-1, 1), np.asarray(second).reshape(-1, 1)
    i, j = np.arange(sizes[0] + 1), np.arange(sizes[-1] + 1)
    own = ways(tuple(sizes))[a, b]
    if len(sizes) == 1:
        rest = np.maximum(1 - p - q, 0)
        return own * (p**i)[:, a] * (q**j)[:, b] * (rest**i)[:, sizes[0] - a - b]
    return own * (p**i * (1 - p) ** i[::-1])[:, a] * (q**j * (1 - q) ** j[::-1])[:, b]


def probability(sizes, members, theta, u, measure):
    return masses(sizes, members, *parameters(sizes, theta, u, measure)).sum(axis=1)


def peak(sizes, members, theta, measure=DIFFERENCE):
    """The supremum over the nuisance and its place: a grid, zoomed in at each high maximum."""
    members = np.asarray(members, int)
    own = probability(sizes, members, theta, NUISANCES, measure)
    heights = np.concatenate([[-1], own, [-1]])
    tops = np.flatnonzero((own >= heights[:-2]) & (own > heights[2:]) & (own >= 0.98 * own.max()))
    best = (own.max(), NUISANCES[own.argmax()])
    for top in tops[:4]:
        grid = NUISANCES
        for _ in range(4):
            low, high = grid[max(top - 1, 0)], grid[min(top + 1, len(grid) - 1)]
            grid = np.minimum(low + (high - low) * ZOOM, high)
            values = probability(sizes, members, theta, grid, measure)
            top = values.argmax()
        best = max(best, (values[top], grid[top]))
    return best


def supremum(sizes, members, theta, measure=DIFFERENCE):
    return peak(sizes, members, theta, measure)[0]


def limit(sizes, members, alpha, steps=1, measure=DIFFERENCE):
    """The first θ at which the supremum exceeds α. One step is enough for a staircase."""

    @cache
    def excess(place):
        return supremum(sizes, members, on_line(place, measure), measure) - alpha

    if excess(-1.0) > 0:
        return -1.0 if measure == DIFFERENCE else 0.0
    for low, high in itertools.pairwise(np.linspace(-1, 1, steps + 1)):
        if excess(high) > 0:
            return on_line(brentq(excess, low, high, xtol=1e-13), measure)
    return 1.0


def inductive_order(sizes, alpha, measure=DIFFERENCE):
    """{point: (rank, limit)}. The points that have the lowest limit share the last rank."""
    space, ranked = set(points(sizes)), {}
    for rank in itertools.count(1):
        candidates = [
            (a, b)
            for a, b in space - set(ranked)
            if all(p in ranked or p not in space for p in [(a + 1, b), (a, b - 1)])
        ]
        if not candidates:
            return ranked
        limits = {each: limit(sizes, [*ranked, each], alpha, 1, measure) for each in candidates}
        a, b = max(limits, key=limits.get)
        equal_arms = sizes == (sizes[0], sizes[0]) and measure != "ratio"
        joining = {(a, b), (sizes[0] - b, sizes[0] - a)} if equal_arms else {(a, b)}
        own = limits[a, b]
        if len(joining) > 1:
            own = limit(sizes, [*ranked, *joining], alpha, 1, measure)
        is_last = own == 0 and measure != DIFFERENCE
        ranked |= dict.fromkeys(space - set(ranked) if is_last else joining, (rank, own))


def worst_miss(sizes, members, lower, upper=None, measure=DIFFERENCE):
    """The highest chance of a miss, beside every limit and on a grid between."""
    upper = np.full(len(lower), np.inf) if upper is None else upper
    below, above = (
        end + step * (1 if measure == DIFFERENCE else end)
        for end, step in ((lower, -1e-13), (upper, 1e-13))
    )
    grid = on_line(np.linspace(-1, 1, 81), measure)
    members = np.array(members)
    return max(
        supremum(sizes, members[(lower > theta) | (upper < theta)], theta, measure)
        for theta in np.unique(np.clip(np.concatenate([below, above, grid]), grid[0], grid[-1]))
    )


def score(sizes, members, theta):
    """(d - θ)/√V at the likeliest nuisance, which bisection of the likelihood's slope finds."""
    a, b = np.array(members, float).reshape(-1, 2).T
    n1, n2, low, high = sizes[0], sizes[-1], np.zeros(len(a)), np.ones(len(a))
    for _ in range(45):
        u = (low + high) / 2
        p, q = parameters(sizes, theta, u)
        if len(sizes) == 1:
            slope = 2 * (n1 - a - b) / (1 - p - q) - a / p - b / q
        else:
            slope = a / p - (n1 - a) / (1 - p) + b / q - (n2 - b) / (1 - q)
        low, high = np.where(slope > 0, u, low), np.where(slope > 0, high, u)
    paired_variance = (p + q - theta**2) / n1
    variance = paired_variance if len(sizes) == 1 else p * (1 - p) / n1 + q * (1 - q) / n2
    return (a / n1 - b / n2 - theta) / np.sqrt(variance)


def theta_of(sizes, first, second, measure):
    if measure == DIFFERENCE:
        return first - second
    if measure == "ratio":
        return first / second if len(sizes) == 2 else (1 - second) / (1 - first)
    return first * (1 - second) / (second * (1 - first)) if len(sizes) == 2 else first / second


def constrained_mle(sizes, members, theta, measure):
    """The two cell probabilities for each point, by a ternary search of the likelihood."""
    a, b = np.array(members, float).reshape(-1, 2).T
    low, high = np.zeros(len(a)), np.ones(len(a))

    def log_likelihood(u):
        p, q = parameters(sizes, theta, u, measure)
        if len(sizes) == 1:
            return xlogy(a, p) + xlogy(b, q) + xlogy(sizes[0] - a - b, np.maximum(1 - p - q, 0))
        return xlogy(a, p) + xlogy(b, q) + xlogy(sizes[0] - a, 1 - p) + xlogy(sizes[1] - b, 1 - q)

    for _ in range(60):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        rises = log_likelihood(left) < log_likelihood(right)
        low, high = np.where(rises, left, low), np.where(rises, high, right)
    return parameters(sizes, theta, (low + high) / 2, measure)


def score_and_skewness(sizes, members, theta, measure):
    """S/√V and the skewness g, by the formulas of Gart and Nam (1988)."""
    a, b = np.array(members, float).reshape(-1, 2).T
    p, q = constrained_mle(sizes, members, theta, measure)
    if len(sizes) == 1:
        (n,) = sizes
        values = {
            DIFFERENCE: (1 - theta, -1 - theta, -theta),
            "ratio": (1, -theta, 1 - theta),
            "odds-ratio": (1, -theta, 0),
        }[measure]
        s = np.dot(values, [a, b, n - a - b])
        variance, third = (n * np.dot(np.power(values, k), [p, q, 1 - p - q]) for k in (2, 3))
    else:
        s = variance = third = 0
        for sign, x, n, own in ((1, a, sizes[0], p), (-1, b, sizes[1], q)):
            h = sign / {DIFFERENCE: 1, "ratio": own, "odds-ratio": own * (1 - own)}[measure]
            s += h * (x / n - own)
            variance += h**2 * own * (1 - own) / n
            third += h**3 * own * (1 - own) * (1 - 2 * own) / n**2
    return s / np.sqrt(variance), third / variance**1.5
