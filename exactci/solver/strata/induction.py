"""A bound on the tail of a sum of scores, at the worst of all their nuisance parameters together.

Let V(s) bound the chance that the strata so far add up to at least s. The next stratum replaces it
by the greatest, over its own nuisance, of E V(s - score). That greatest is taken anew for each s,
so it is at least the value of any one choice of all the nuisance parameters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exactci.solver.strata.distributions import MOST_COLUMNS, Distributions
from exactci.solver.strata.kernels import fill_worst_tails
from exactci.support.arrays import Floats

# More than the rounding of one stratum's masses and of their transforms.
_ROUNDING = 4e-15
# V is raised to 1 from this close to it, which raises a p-value by at most this share of itself.
_NEXT_TO_ONE = 1e-5
# Up to this many values of V, sums are quicker than a transform.
_FEW_VALUES = 4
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
        bound = _trimmed(_with_stratum(bound, stratum), needed, negligible)
    of_nodes = last.masses @ bound.at(observed - np.arange(last.least, last.most + 1))
    return min(float(_worst_tails(of_nodes[:, np.newaxis], _left_out(last))[0]), 1.0)


def _left_out(stratum: Distributions) -> Floats:
    return np.maximum(1 - stratum.masses.sum(axis=1), 0.0) + _ROUNDING


def _worst_tails(masses: Floats, beyond: Floats) -> Floats:
    tails = np.empty(masses.shape[1])
    fill_worst_tails(np.ascontiguousarray(masses), beyond, tails)
    return tails


def _with_stratum(bound: _Bound, stratum: Distributions) -> _Bound:
    """V is the tail of a distribution, so the expectation is the tail of a convolution."""
    of_sum = -np.diff(bound.values, prepend=1.0)  # its first mass is at `bound.first - 1`
    masses = _convolved(stratum.masses, of_sum)
    beyond = _left_out(stratum) + bound.values[-1]
    return _Bound(bound.first - 1 + stratum.least, _worst_tails(masses, beyond))


def _convolved(rows: Floats, other: Floats) -> Floats:
    """Convolve each row with the other, and end it with a 0."""
    width = rows.shape[1]
    length = width + len(other)
    if len(other) <= _FEW_VALUES:
        total = np.zeros((len(rows), length))
        for shift, factor in enumerate(other.tolist()):
            total[:, shift : shift + width] += factor * rows
        return total
    padded = next(each for each in _LENGTHS if each >= length)
    return np.fft.irfft(np.fft.rfft(rows, padded) * np.fft.rfft(other, padded), padded)[:, :length]


def _trimmed(bound: _Bound, needed: range, negligible: float) -> _Bound:
    """Keep the values that can be asked for and that differ from their end. None is lowered."""
    values = np.minimum(bound.values, 1.0)
    start = max(int(np.argmax(values < 1 - _NEXT_TO_ONE)), needed.start - bound.first)
    start = min(start, len(values) - 1)
    is_level = values <= values[-1] + negligible
    stop = min(int(np.argmax(is_level)) + 1, needed.stop - bound.first, start + MOST_COLUMNS)
    return _Bound(bound.first + start, values[start : max(stop, start + 1)])
