"""Rectangles of parameters, and how far a polynomial on one can be from the true probability."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from exactci.proof.charts import Chart, Span
from exactci.proof.masses import Factors, fill_poisson
from exactci.support.arrays import Floats

THETA_NODES = 20
NUISANCE_NODES = 32
_ROUNDING_UNIT = 2.0**-53
# Counts are cut off where each tail is below α·e^-30.
_LOG_CUTOFF = 30.0
# Roundings in evaluating and bounding the polynomial: a generous multiple of its 640 terms.
_EVALUATION_ROUNDINGS = 5000
# Roundings for each step of a Poisson recurrence, the error of its rate included.
_ROUNDINGS_PER_STEP = 24


@cache
def node_angles(count: int) -> Floats:
    """The Chebyshev nodes are the cosines of these."""
    return np.pi * (np.arange(count) + 0.5) / count


def lebesgue_constant(count: int) -> float:
    return 2 / math.pi * math.log(count) + 1


class Allowance(NamedTuple):
    """The polynomial errs by at most absolute + relative·G + shift·√G, for node values up to G."""

    absolute: float
    relative: float
    shift: float
    per_addition: float  # to `relative`, for each point added later


def tile(chart: Chart, psi: Span, phi: Span) -> tuple[Factors, Allowance]:
    """The factors at the tile's nodes, θ varying slowest."""
    sizes = chart.sizes
    cutoff = _LOG_CUTOFF - math.log(chart.alpha)

    def cells_at(xi_theta: Floats, xi_nuisance: Floats) -> list[Floats]:
        everywhere = np.zeros((len(xi_theta), len(xi_nuisance)))
        cells = chart.cells(psi.angle(xi_theta)[:, None], phi.angle(xi_nuisance), psi.middle > 0)
        return [(cell + everywhere).ravel() for cell in cells]

    at_nodes = cells_at(*map(node_angles, (THETA_NODES, NUISANCE_NODES)))
    # Cell probabilities are monotone in each angle, so the corners span their range.
    at_corners = cells_at(np.array([0, np.pi]), np.array([0, np.pi]))
    trials = sizes * 3 if len(sizes) == 1 else sizes * 2
    cells = [
        _poisson(n * p, n * extremes.min(), n * extremes.max(), cutoff)
        for n, p, extremes in zip(trials, at_nodes, at_corners, strict=True)
    ]
    steps = sum(len(table) for _, table in cells)
    constants = [_poisson_at_its_rate(n, cutoff) for n in sizes]
    steps += sum(length for _, length in constants)

    if len(sizes) == 1:
        n = sizes[0]
        parts = [_up_to(n, cells[0]), _up_to(n, cells[1]), _complement(n, cells[2])]
        parts[0][1][:] /= constants[0][0]
    else:
        parts = [
            _product(cells[arm], _complement(sizes[arm], cells[arm + 2]), constants[arm][0])
            for arm in (0, 1)
        ]
        parts.append((0, np.empty((0, len(at_nodes[0])))))
    first, second, third = (np.ascontiguousarray(table) for _, table in parts)
    factors = Factors(first, second, third, np.array([low for low, _ in parts]))
    return factors, _allowance(chart, psi, phi, steps, cutoff)


def _allowance(chart: Chart, psi: Span, phi: Span, steps: int, cutoff: float) -> Allowance:
    both = lebesgue_constant(THETA_NODES) * lebesgue_constant(NUISANCE_NODES)
    interpolation = chart.remainder(psi, THETA_NODES)
    interpolation += lebesgue_constant(THETA_NODES) * chart.remainder(phi, NUISANCE_NODES)
    # Two tails of at most four cells, and of two constants, are cut off.
    truncation = 12 * math.exp(-cutoff)
    roundings = _ROUNDINGS_PER_STEP * steps + _EVALUATION_ROUNDINGS
    turns = sum(abs(span.middle) for span in (psi, phi)) / (2 * math.pi)
    return Allowance(
        absolute=interpolation + both * truncation,
        relative=both * (roundings * _ROUNDING_UNIT + truncation),
        # An angle up to 2π is off by under 1e-14, and |∂P/∂angle| ≤ √(P·N).
        shift=both * 1e-14 * max(turns, 1.0) * math.sqrt(chart.subjects),
        per_addition=both * _ROUNDING_UNIT,
    )


Part = tuple[int, Floats]  # the least count, and a row for each count from there


def _poisson(rates: Floats, least_rate: float, most_rate: float, cutoff: float) -> Part:
    """Bernstein's inequality sets the range, for the Poisson count and the binomial one alike."""
    low = max(math.floor(least_rate - math.sqrt(2 * cutoff * least_rate)), 0)
    high = math.ceil(most_rate + cutoff / 3 + math.sqrt(cutoff**2 / 9 + 2 * cutoff * most_rate))
    table = np.empty((high - low + 1, len(rates)))
    fill_poisson(table, low, rates, np.empty(len(rates)))
    return low, table


@lru_cache(maxsize=64)
def _poisson_at_its_rate(n: int, cutoff: float) -> tuple[float, int]:
    low, table = _poisson(np.array([float(n)]), n, n, cutoff)
    return float(table[n - low, 0]), len(table)


def _up_to(n: int, part: Part) -> Part:
    return part[0], part[1][: n - part[0] + 1]


def _complement(n: int, part: Part) -> Part:
    """Indexed by n minus the count."""
    low, table = _up_to(n, part)
    return n - (low + len(table) - 1), table[::-1]


def _product(left: Part, right: Part, divisor: float) -> Part:
    low = max(left[0], right[0])
    stop = min(left[0] + len(left[1]), right[0] + len(right[1]))
    product = left[1][low - left[0] : stop - left[0]] * right[1][low - right[0] : stop - right[0]]
    product /= divisor
    return low, product
