"""Each measure's constrained MLE for a sample point, given a θ at or above the null.

θ comes as in `maps.py`. A fit returns the fields of `Fit`, as a plain tuple. Quadratics are solved
in the form that does not cancel.
"""

import math
from typing import NamedTuple

from exactci.solver.numeric.calling import Convention
from exactci.support.jit import addressed, inlined

FIT = Convention(integers=4, floats=2, results=7)
Fitted = tuple[float, float, float, float, float, float, float]


class Fit(NamedTuple):
    """The score at the constrained MLE, its moments there, and the MLE itself."""

    score: float
    variance: float
    third_moment: float
    p1: float  # the probabilities of the cells that a and b count
    p2: float
    q1: float  # their complements or, for pairs, the probability of agreeing and 1
    q2: float


# Newton's method stops at this relative step; the step it then takes is exact to rounding.
_SETTLED_STEP = 1e-9
_MOST_STEPS = 100


@inlined
def _positive_root(square: float, linear: float, constant: float) -> float:
    """Return the positive root of square·x² + linear·x = constant."""
    root = math.sqrt(linear * linear + 4 * square * constant)
    return (root - linear) / (2 * square) if linear <= 0 else 2 * constant / (root + linear)


@inlined
def _ratio(count: int, p: float) -> float:
    return count / p if count else 0.0


@inlined
def _constrained_p2(n1: int, n2: int, a: int, b: int, theta: float) -> float:
    """Maximise the likelihood given p1 - p2 = θ. The closed form loses digits near the borders."""
    room = 1 - theta
    if b == 0 and _ratio(a, theta) <= (n1 - a + n2 * room) / room:
        return 0.0
    if a == n1 and _ratio(n2 - b, theta) <= (b + n1 * room) / room:
        return room
    low, high = 0.0, room
    p = room * (a * room + b + 0.5) / (a * room + b + n1 - a + (n2 - b) * room + 1)
    for _ in range(_MOST_STEPS):
        r1 = 1 / (p + theta)
        r2 = 1 / p
        s1 = 1 / (room - p)
        s2 = 1 / (1 - p)
        slope = a * r1 + b * r2 - (n1 - a) * s1 - (n2 - b) * s2
        bend = a * r1 * r1 + b * r2 * r2 + (n1 - a) * s1 * s1 + (n2 - b) * s2 * s2
        if slope > 0:
            low = p
        else:
            high = p
        # Newton's method on the slope times p·(room - p), which has no poles at the borders.
        step = slope / (bend - slope * (r2 - s1))
        if abs(slope) < _SETTLED_STEP * bend * min(p, room - p):
            return p + slope / bend
        p = p + step if low < p + step < high else (low + high) / 2
    return p


@inlined
def _third_moment_of_proportion(p: float, q: float, n: int) -> float:
    return p * q * (q - p) / n / n


@addressed
def paired_difference(n: int, _: int, a: int, b: int, theta: float, complement: float) -> Fitted:
    """A pair adds 1 - θ, -1 - θ or -θ to n times the score (Tango 1998)."""
    p21 = _positive_root(2.0 * n, (2 * n - a + b) * theta - a - b, b * theta * complement)
    p12 = p21 + theta
    agreement = complement - 2 * p21
    score = (a - b) / n - theta
    variance = (2 * p21 + theta * complement) / n
    third_moment = theta * (complement * (1 - 2 * theta) - 6 * p21) / n / n
    return score, variance, third_moment, p12, p21, agreement, 1.0


@addressed
def independent_difference(
    n1: int, n2: int, a: int, b: int, theta: float, complement: float
) -> Fitted:
    """The score is a/n1 - b/n2 - θ (Mee 1984)."""
    p2 = _constrained_p2(n1, n2, a, b, theta) if complement > 0 else 0.0
    p1 = p2 + theta
    q1, q2 = complement - p2, 1 - p2
    score = (a * n2 - b * n1) / (n1 * n2) - theta
    variance = p1 * q1 / n1 + p2 * q2 / n2
    third_moment = _third_moment_of_proportion(p1, q1, n1) - _third_moment_of_proportion(p2, q2, n2)
    return score, variance, third_moment, p1, p2, q1, q2


@addressed
def paired_ratio(n: int, _: int, a: int, b: int, distance: float, complement: float) -> Fitted:
    """A pair with any success adds 1/θ, -1 or 1/θ - 1 to the score (Tang and others 2003)."""
    linear = (n - a) * (1 + complement) * distance - (a + b) * complement * complement
    p21 = _positive_root(n * complement * (1 + complement), linear, b * distance * complement)
    p12 = distance + complement * p21
    p11 = max(complement - (1 + complement) * p21, 0.0)
    score = complement * (n - b) - (n - a)
    variance = n * complement * (p12 + p21)
    third_moment = n * (
        p12 * complement * complement * complement - p21 - p11 * distance * distance * distance
    )
    return score, variance, third_moment, p12, p21, p11, 1.0


@addressed
def independent_ratio(
    n1: int, n2: int, a: int, b: int, distance: float, complement: float
) -> Fitted:
    """The score is a/(θ·n1) - b/n2 (Koopman 1984)."""
    first, second = n1 + b, complement * (n2 + a)
    root = math.sqrt((first - second) ** 2 + 4 * complement * (n1 - a) * (n2 - b))
    p1 = min(2 * (a + b) / (first + second + root), 1.0)
    p2 = complement * p1
    q1 = 1 - p1
    q2 = 1 - p1 + distance * p1
    score = (complement * (a * n2) - b * n1) / (n1 * n2)
    variance = complement * p1 * (complement * q1 / n1 + q2 / n2)
    third_moment = complement * complement * complement * _third_moment_of_proportion(p1, q1, n1)
    third_moment -= _third_moment_of_proportion(p2, q2, n2)
    return score, variance, third_moment, p1, p2, q1, q2


@addressed
def paired_odds_ratio(n: int, _: int, a: int, b: int, distance: float, complement: float) -> Fitted:
    """A pair adds 1/θ, -1 or 0 to the score. The fit keeps the proportion that is discordant."""
    discordant = a + b
    p12 = discordant / n / (1 + complement)
    score = complement * a - b
    variance = discordant * complement
    return score, variance, -variance * distance, p12, p12 * complement, (n - discordant) / n, 1.0


@addressed
def independent_odds_ratio(
    n1: int, n2: int, a: int, b: int, distance: float, complement: float
) -> Fitted:
    """The score is a less its expectation, in the table that keeps the margins (Cornfield 1956).

    The least cell of that table is solved for, which keeps full precision.
    """
    c = n1 - a
    d = n2 - b
    least = min(b, c)
    if a + least == 0 or d + least == 0:  # with an empty margin, every θ fits alike
        return 0.0, 0.0, 0.0, a / n1, b / n2, c / n1, d / n2
    linear = abs(b - c) + complement * (a + d + 2 * least)
    least_expected = _positive_root(distance, linear, complement * (a + least) * (d + least))
    x1 = a + least - least_expected
    f1 = c - least + least_expected
    x2 = b - least + least_expected
    f2 = d + least - least_expected
    variance = 1 / (1 / x1 + 1 / f1 + 1 / x2 + 1 / f2)
    of_logits = 1 / (x1 * x1) - 1 / (f1 * f1) - 1 / (x2 * x2) + 1 / (f2 * f2)
    third_moment = variance * variance * variance * of_logits
    return least_expected - least, variance, third_moment, x1 / n1, x2 / n2, f1 / n1, f2 / n2
