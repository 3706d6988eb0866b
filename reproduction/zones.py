"""Tang and others' study: exact coverage at random parameters in 36 zones."""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

import exactci

Array = NDArray[np.float64]
Range = tuple[float, float]

METHODS = ("tango", "mover-agresti-coull-phi", "mover-wilson-phi")
_P2 = ((0.05, 0.1), (0.4, 0.6), (0.8, 0.95))
_THETA = ((0.0, 0.0), (0.01, 0.05), (0.1, 0.2))
_CORRELATION = ((-0.1, 0.0), (0.0, 0.0), (0.0, 0.2), (0.4, 0.6))
_DRAWS = 10_000
_SEED = 1
_DRAWS_AT_ONCE = 300


def study(least_pairs: int, most_pairs: int) -> Array:
    """[method, draw]."""
    random = np.random.default_rng(_SEED)
    zones = [
        (_draw(random, zone), random.integers(least_pairs, most_pairs + 1, _DRAWS))
        for zone in product(_P2, _THETA, _CORRELATION)
    ]
    cells, pairs = map(np.concatenate, zip(*zones, strict=True))
    return np.concatenate([coverages(int(n), cells[pairs == n]) for n in np.unique(pairs)], axis=1)


def _draw(random: np.random.Generator, zone: tuple[Range, ...]) -> Array:
    """Rows of (p11, p12, p21, p22). An impossible draw is made again."""
    kept = np.empty((0, 4))
    while len(kept) < _DRAWS:
        p2, theta, correlation = (random.uniform(*bounds, _DRAWS) for bounds in zone)
        p1 = p2 + theta
        p11 = p1 * p2 + correlation * np.sqrt(np.abs(p1 * (1 - p1) * p2 * (1 - p2)))
        cells = np.column_stack([p11, p1 - p11, p2 - p11, 1 - p1 - p2 + p11])
        kept = np.concatenate([kept, cells[(cells > 0).all(axis=1)]])
    return kept[:_DRAWS]


class _Tables(NamedTuple):
    """The tables of some number of pairs, sorted by their concordant pairs, n12 and n11."""

    counts: Array  # [table, cell]
    log_ways: Array
    lower: Array  # [method, table]
    upper: Array


def _every_table(n: int) -> _Tables:
    concordant, n12, n11 = np.indices((n + 1,) * 3).reshape(3, -1)
    counts = np.column_stack([n11, n12, n - concordant - n12, concordant - n11])
    counts = counts[(counts >= 0).all(axis=1)]
    log_ways = gammaln(n + 1) - gammaln(counts + 1).sum(axis=1)
    intervals = [exactci.paired(*counts.T, method=method) for method in METHODS]
    lower = np.array([each.lower for each in intervals])
    upper = np.array([each.upper for each in intervals])
    return _Tables(counts.astype(float), log_ways, lower, upper)


def coverages(n: int, cells: Array) -> Array:
    """[method, row of cells]."""
    tables = _every_table(n)
    found = np.empty((len(METHODS), len(cells)))
    by_theta = np.argsort(cells[:, 1] - cells[:, 2])
    for start in range(0, len(cells), _DRAWS_AT_ONCE):
        rows = by_theta[start : start + _DRAWS_AT_ONCE]
        found[:, rows] = _at_close_thetas(n, tables, cells[rows])
    return found


def _at_close_thetas(n: int, tables: _Tables, cells: Array) -> Array:
    """Most intervals hold all of these θ or none. Only the others are judged draw by draw."""
    logs, theta = np.log(cells).T, cells[:, 1] - cells[:, 2]
    holds_all = (tables.lower <= theta.min()) & (theta.max() <= tables.upper)
    holds_some = (tables.lower <= theta.max()) & (theta.min() <= tables.upper) & ~holds_all
    found = _weighted_sums(n, holds_all * np.exp(tables.log_ways), logs)
    for method, own in enumerate(map(np.flatnonzero, holds_some)):
        masses = np.exp(tables.counts[own] @ logs + tables.log_ways[own, None])
        lower, upper = tables.lower[method, own, None], tables.upper[method, own, None]
        found[method] += (masses * ((lower <= theta) & (theta <= upper))).sum(axis=0)
    return found


def _weighted_sums(n: int, weights: Array, logs: Array) -> Array:
    """Return Σ weight·p11^n11·p12^n12·p21^n21·p22^n22 over the tables, as [method, draw].

    Among the tables with as many concordant pairs, the sum over n11 is a product of matrices.
    """
    p11, p12, p21, p22 = np.exp(logs[:, None] * np.arange(n + 1)[:, None])  # [power, draw]
    sums = np.zeros((len(METHODS), logs.shape[1]))
    start = 0
    for concordant in range(n + 1):
        discordant = n - concordant
        stop = start + (discordant + 1) * (concordant + 1)
        own = weights[:, start:stop].reshape(len(METHODS), discordant + 1, concordant + 1)
        by_n12 = own @ (p11[: concordant + 1] * p22[concordant::-1])
        sums += np.einsum("mad,ad->md", by_n12, p12[: discordant + 1] * p21[discordant::-1])
        start = stop
    return sums
