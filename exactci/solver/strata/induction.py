"""A bound on the tail of a sum of scores, at the worst of all their nuisance parameters together.

Let V(s) bound the chance that the strata so far add up to at least s. The next stratum replaces it
by the greatest, over its own nuisance, of E V(s - score). That greatest is taken anew for each s,
so it is at least the value of any one choice of all the nuisance parameters.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from exactci.solver.strata.distributions import MOST_COLUMNS, Distributions
from exactci.solver.strata.kernels import TILE, fill_worst_expectations, fill_worst_tails
from exactci.support.arrays import Floats

# V is raised to 1 from this close to it, which raises a p-value by at most this share of itself.
_NEXT_TO_ONE = 1e-5
# Up to this many values of V, sums are quicker than a transform.
_FEW_VALUES = 4
# So they are for a stratum that has up to this many scores at a node, on average.
_FEW_SCORES = 40
_LENGTHS = sorted(factor << power for factor in (4, 5, 6, 7) for power in range(16))


class _Bound(NamedTuple):
    """V. It is 1 before its first value, and stays at its last."""

    first: int
    values: Floats

    def at(self, sums: np.ndarray) -> Floats:
        places = sums - self.first
        return np.where(places < 0, 1.0, self.values[np.clip(places, 0, len(self.values) - 1)])


def worst_tail(strata: Sequence[Distributions], observed: int, negligible: float) -> float:
    """Bound the chance that the scores add up to at least `observed`."""
    bound = _Bound(1, np.zeros(1))
    *earlier, last = strata
    least_to_come = sum(stratum.least for stratum in strata)
    most_to_come = sum(stratum.most for stratum in strata)
    for stratum in earlier:
        least_to_come -= stratum.least
        most_to_come -= stratum.most
        needed = range(observed - most_to_come, observed - least_to_come + 1)
        bound = _trimmed(_with_stratum(bound, stratum, needed), needed, negligible)
    of_nodes = last.masses @ bound.at(observed - np.arange(last.least, last.most + 1))
    return min(float(_worst_tails(of_nodes[:, np.newaxis], last.left_out.copy())[0]), 1.0)


def _worst_tails(masses: Floats, beyond: Floats) -> Floats:
    tails = np.empty(masses.shape[1])
    fill_worst_tails(np.ascontiguousarray(masses), beyond, np.empty((len(beyond), TILE)), tails)
    return tails


def _with_stratum(bound: _Bound, stratum: Distributions, needed: range) -> _Bound:
    """V is the tail of a distribution, so the expectation is the tail of a convolution."""
    if stratum.terms_per_node <= _FEW_SCORES:
        return _by_sums(bound, stratum, needed)
    of_sum = -np.diff(bound.values, prepend=1.0)  # its first mass is at `bound.first - 1`
    masses = _convolved(stratum, of_sum)
    beyond = stratum.left_out + bound.values[-1]
    return _Bound(bound.first - 1 + stratum.least, _worst_tails(masses, beyond))


def _by_sums(bound: _Bound, stratum: Distributions, needed: range) -> _Bound:
    """Return the `needed` values of the next V, and then the one at which it ends."""
    width = stratum.masses.shape[1]
    first = bound.first - 1 + stratum.least
    length = width + len(bound.values) + 1
    start = min(max(needed.start - first, 0), length - 1)
    stop = max(min(needed.stop - first, length), start + 1)
    level = bound.values[-1]
    # V less its last value, with room for every shift. The value at `bound.first` is at `width`.
    padded = np.zeros(width + length)
    padded[:width] = 1 - level
    padded[width : width + len(bound.values)] = bound.values - level
    values = np.empty(stop - start + 1)
    beyond = stratum.left_out + level
    room = np.empty((len(beyond), TILE))
    fill_worst_expectations(stratum.masses, stratum.columns, padded[start:], beyond, room, values)
    return _Bound(first + start, values)


def _convolved(stratum: Distributions, other: Floats) -> Floats:
    """Convolve each node's masses with the other, and end them with a 0."""
    rows = stratum.masses
    width = rows.shape[1]
    length = width + len(other)
    if len(other) <= _FEW_VALUES:
        total = np.zeros((len(rows), length))
        for shift, factor in enumerate(other.tolist()):
            total[:, shift : shift + width] += factor * rows
        return total
    padded = next(each for each in _LENGTHS if each >= length)
    product = _transform(stratum, padded) * np.fft.rfft(other, padded)
    return np.fft.irfft(product, padded)[:, :length]


@lru_cache(maxsize=2)  # strata that are alike follow each other, in the search of either limit
def _transform(stratum: Distributions, length: int) -> np.ndarray:
    return np.fft.rfft(stratum.masses, length)


def _trimmed(bound: _Bound, needed: range, negligible: float) -> _Bound:
    """Keep the values that can be asked for and that differ from their end. None is lowered."""
    values = np.minimum(bound.values, 1.0)
    start = max(int(np.argmax(values < 1 - _NEXT_TO_ONE)), needed.start - bound.first)
    start = min(start, len(values) - 1)
    is_level = values <= values[-1] + negligible
    stop = min(int(np.argmax(is_level)) + 1, needed.stop - bound.first, start + MOST_COLUMNS)
    return _Bound(bound.first + start, values[start : max(stop, start + 1)])
