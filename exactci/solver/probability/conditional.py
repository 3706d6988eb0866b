"""The distribution of a 2×2 table given its margins: Fisher's, Cornfield's and Boschloo's sums.

Terms are taken relative to the observed table's, outward from it, so any size will do.
"""

from exactci.solver.numeric.elementary import log
from exactci.support.arrays import Floats, Ints
from exactci.support.jit import helper, inlined, kernel

# The observed table's weight. It is small so that a sum can be 2^1100 times as large: the p-value
# then underflows to 0, and the sum may stop.
_OBSERVED = 2.0**-300
_OVERWHELMING = 2.0**800
_NEGLIGIBLE = 1e-19 * _OBSERVED
# Tables this close in probability tie, as in R and SAS.
_TIED = 1e-7
# Tables beyond odds of e^500 tie, which keeps the logarithm in range.
_MOST_EVIDENCE = 500.0


@helper
def _beyond(odds_ratio: float, a: float, b: float, c: float, d: float) -> tuple[float, float]:
    """The tables with a greater a than (a, b; c, d): all, and those that are no likelier."""
    total = 0.0
    unlikely = 0.0
    term = _OBSERVED
    while term > _NEGLIGIBLE and total < _OVERWHELMING:  # the terms rise, if at all, then fall
        a = a + 1
        d = d + 1
        term *= odds_ratio * (b * c) / (a * d)
        b = b - 1
        c = c - 1
        total += term
        unlikely += term if term <= (1 + _TIED) * _OBSERVED else 0.0
    return total, unlikely


@inlined
def _both_ways(
    odds_ratio: float, n1: int, n2: int, x1: int, x2: int
) -> tuple[tuple[float, float], tuple[float, float]]:
    a = float(x1)
    b = float(x2)
    c = float(n1 - x1)
    d = float(n2 - x2)
    return _beyond(odds_ratio, a, b, c, d), _beyond(1 / odds_ratio, b, a, d, c)


@kernel
def fill_tails(n1: int, n2: int, a: Ints, b: Ints, own_share: float, values: Floats) -> None:
    """Replace each odds ratio by P(A > a) plus that share of P(A = a)."""
    for i in range(len(values)):
        above, below = _both_ways(values[i], n1, n2, a[i], b[i])
        values[i] = (own_share * _OBSERVED + above[0]) / (_OBSERVED + above[0] + below[0])


@kernel
def fill_two_sided(n1: int, n2: int, a: Ints, b: Ints, values: Floats) -> None:
    for i in range(len(values)):
        above, below = _both_ways(1.0, n1, n2, a[i], b[i])
        values[i] = (_OBSERVED + above[1] + below[1]) / (_OBSERVED + above[0] + below[0])


@helper
def _evidence(n1: int, n2: int, a: int, b: int) -> float:
    """Minus the logit of Fisher's one-sided p-value. It rises with a and falls with b."""
    above, below = _both_ways(1.0, n1, n2, a, b)
    odds = min(below[0] / (_OBSERVED + above[0]) + 1e-300, 1e300)
    return min(max(log(odds), -_MOST_EVIDENCE), _MOST_EVIDENCE)


@kernel
def fill_evidence(n1: int, n2: int, a: Ints, b: Ints, values: Floats) -> None:
    for i in range(len(values)):
        values[i] = _evidence(n1, n2, a[i], b[i])


@kernel
def fill_evident(n1: int, n2: int, least: float, start: Ints) -> None:
    """The staircase of the points with at least this evidence."""
    a = 0
    for b in range(n2 + 1):
        while a <= n1 and _evidence(n1, n2, a, b) < least:
            a += 1
        start[b] = a
