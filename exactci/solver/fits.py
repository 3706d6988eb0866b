"""Each measure's likeliest cell probabilities for a point, given θ at or above the null.

θ comes as in `maps.py`. A fit returns the score's numerator and its variance, and then the four
chances in the order of a map. Quadratics are solved in the form that does not cancel.
"""

import math

from exactci.solver.calling import Convention
from exactci.support.jit import addressed, inlined

FIT = Convention(integers=4, floats=2, results=6)
Fit = tuple[float, float, float, float, float, float]

# Newton's method stops at this relative step; the step it then takes is exact to rounding.
_SETTLED_STEP = 1e-9
_MOST_STEPS = 100


@inlined
def _positive_root(square: float, linear: float, constant: float) -> float:
    """Of square·x² + linear·x = constant."""
    root = math.sqrt(linear * linear + 4 * square * constant)
    return (root - linear) / (2 * square) if linear <= 0 else 2 * constant / (root + linear)


@inlined
def _ratio(count: int, p: float) -> float:
    return count / p if count else 0.0


@inlined
def _likeliest_p2(n1: int, n2: int, a: int, b: int, theta: float) -> float:
    """The closed form of the cubic loses half its digits near the borders."""
    room = 1 - theta
    if b == 0 and _ratio(a, theta) <= (n1 - a + n2 * room) / room:
        return 0.0
    if a == n1 and _ratio(n2 - b, theta) <= (b + n1 * room) / room:
        return room
    low, high = 0.0, room
    p = room * (a * room + b + 0.5) / (a * room + b + n1 - a + (n2 - b) * room + 1)
    for _ in range(_MOST_STEPS):
        r1, r2, s1, s2 = 1 / (p + theta), 1 / p, 1 / (room - p), 1 / (1 - p)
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


@addressed
def paired_difference(n: int, _: int, a: int, b: int, theta: float, rest: float) -> Fit:
    p = _positive_root(2.0 * n, (2 * n - a + b) * theta - a - b, b * theta * rest)
    return (a - b) / n - theta, (2 * p + theta * rest) / n, p + theta, p, rest - 2 * p, 1.0


@addressed
def independent_difference(n1: int, n2: int, a: int, b: int, theta: float, rest: float) -> Fit:
    p = _likeliest_p2(n1, n2, a, b, theta) if rest > 0 else 0.0
    variance = (p + theta) * (rest - p) / n1 + p * (1 - p) / n2
    return (a * n2 - b * n1) / (n1 * n2) - theta, variance, p + theta, p, rest - p, 1 - p


@addressed
def paired_ratio(n: int, _: int, a: int, b: int, distance: float, rest: float) -> Fit:
    linear = (n - a) * (1 + rest) * distance - (a + b) * rest * rest
    p21 = _positive_root(n * rest * (1 + rest), linear, b * distance * rest)
    p12, p11 = distance + rest * p21, max(rest - (1 + rest) * p21, 0.0)
    return rest * (n - b) - (n - a), n * rest * (p12 + p21), p12, p21, p11, 1.0


@addressed
def independent_ratio(n1: int, n2: int, a: int, b: int, distance: float, rest: float) -> Fit:
    first, second = n1 + b, rest * (n2 + a)
    root = math.sqrt((first - second) ** 2 + 4 * rest * (n1 - a) * (n2 - b))
    p = min(2 * (a + b) / (first + second + root), 1.0)
    q1, q2 = 1 - p, 1 - p + distance * p
    variance = rest * p * (rest * q1 / n1 + q2 / n2)
    return (rest * (a * n2) - b * n1) / (n1 * n2), variance, p, rest * p, q1, q2


@addressed
def odds_ratio(n1: int, n2: int, a: int, b: int, distance: float, rest: float) -> Fit:
    """The expected table keeps the margins. Its least cell is solved for, to full precision."""
    c, d = n1 - a, n2 - b
    least = min(b, c)
    if a + least == 0 or d + least == 0:  # an empty margin: every θ fits alike
        return 0.0, 0.0, a / n1, b / n2, c / n1, d / n2
    linear = abs(b - c) + rest * (a + d + 2 * least)
    small = _positive_root(distance, linear, rest * (a + least) * (d + least))
    x1, f1, x2, f2 = a + least - small, c - least + small, b - least + small, d + least - small
    variance = 1 / (1 / x1 + 1 / f1 + 1 / x2 + 1 / f2)
    return small - least, variance, x1 / n1, x2 / n2, f1 / n1, f2 / n2
