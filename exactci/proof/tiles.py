"""Rectangles of parameters, and how far a polynomial on one can be from the true probability."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from exactci.proof.charts import Chart, ChartRange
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


class _Counts(NamedTuple):
    """Probabilities of a count: a row for each value from `low`, and a column for each node."""

    low: int
    rows: Floats

    @property
    def stop(self) -> int:
        return self.low + len(self.rows)

    def between(self, low: int, stop: int) -> Floats:
        return self.rows[low - self.low : stop - self.low]

    def up_to(self, n: int) -> "_Counts":
        return _Counts(self.low, self.between(self.low, n + 1))

    def subtracted_from(self, n: int) -> "_Counts":
        """Return the probabilities of n minus this count."""
        possible = self.up_to(n)
        return _Counts(n - (possible.stop - 1), possible.rows[::-1])


class _Constant(NamedTuple):
    """The Poisson probability of n at the rate n, and the steps that it took to compute."""

    value: float
    steps: int


def tile(chart: Chart, psi: ChartRange, phi: ChartRange) -> tuple[Factors, Allowance]:
    """Return the factors at the tile's nodes, with θ varying slowest, and the tile's allowance."""
    cutoff = _LOG_CUTOFF - math.log(chart.alpha)
    at_nodes = _cells_at(chart, psi, phi, node_angles(THETA_NODES), node_angles(NUISANCE_NODES))
    # Cell probabilities are monotone in each angle, so the corners span their range.
    ends = np.array([0, np.pi])
    at_corners = _cells_at(chart, psi, phi, ends, ends)
    trials = chart.sizes * 3 if chart.is_paired else chart.sizes * 2
    cells = [
        _poisson(n * p, n * extremes.min(), n * extremes.max(), cutoff)
        for n, p, extremes in zip(trials, at_nodes, at_corners, strict=True)
    ]
    constants = [_poisson_at_its_rate(n, cutoff) for n in chart.sizes]
    steps = sum(len(cell.rows) for cell in cells) + sum(constant.steps for constant in constants)

    if chart.is_paired:
        (n,), (constant,) = chart.sizes, constants
        n12, n21, agreeing = cells
        first = n12.up_to(n)
        first.rows[:] /= constant.value
        second = n21.up_to(n)
        third = agreeing.subtracted_from(n)
    else:
        successes, failures = cells[:2], cells[2:]
        first, second = map(_binomial, chart.sizes, successes, failures, constants)
        third = _Counts(0, np.empty((0, THETA_NODES * NUISANCE_NODES)))
    factors = Factors(
        first=np.ascontiguousarray(first.rows),
        second=np.ascontiguousarray(second.rows),
        third=np.ascontiguousarray(third.rows),
        low=np.array([first.low, second.low, third.low]),
    )
    return factors, _allowance(chart, psi, phi, steps, cutoff)


def _cells_at(
    chart: Chart, psi: ChartRange, phi: ChartRange, xi_theta: Floats, xi_nuisance: Floats
) -> list[Floats]:
    cells = chart.cells(psi.angle(xi_theta)[:, None], phi.angle(xi_nuisance), psi.middle > 0)
    everywhere = np.zeros((len(xi_theta), len(xi_nuisance)))
    return [(cell + everywhere).ravel() for cell in cells]


def _allowance(
    chart: Chart, psi: ChartRange, phi: ChartRange, steps: int, cutoff: float
) -> Allowance:
    """Add up the errors of interpolation, truncation and rounding. docs/proof.md derives them."""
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


def _poisson(rates: Floats, least_rate: float, most_rate: float, cutoff: float) -> _Counts:
    """Bernstein's inequality sets the range, for the Poisson count and the binomial one alike."""
    low = max(math.floor(least_rate - math.sqrt(2 * cutoff * least_rate)), 0)
    high = math.ceil(most_rate + cutoff / 3 + math.sqrt(cutoff**2 / 9 + 2 * cutoff * most_rate))
    rows = np.empty((high - low + 1, len(rates)))
    fill_poisson(rows, low, rates, np.empty(len(rates)))
    return _Counts(low, rows)


@lru_cache(maxsize=64)
def _poisson_at_its_rate(n: int, cutoff: float) -> _Constant:
    counts = _poisson(np.array([float(n)]), n, n, cutoff)
    return _Constant(counts.between(n, n + 1).item(), steps=len(counts.rows))


def _binomial(n: int, successes: _Counts, failures: _Counts, constant: _Constant) -> _Counts:
    """Return P(x of n) as Poisson(x)·Poisson(n - x) over the constant."""
    others = failures.subtracted_from(n)
    low = max(successes.low, others.low)
    stop = min(successes.stop, others.stop)
    product = successes.between(low, stop) * others.between(low, stop)
    product /= constant.value
    return _Counts(low, product)
