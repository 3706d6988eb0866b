"""The algebra of "Why the tail sets nest" in docs/proof.md, in exact rationals.

A table with a positive score is given by its shape and its scale. Each quantity is written here at
the scale 1, as a rational function of the shape. The derivatives follow from these by the chain
rule, so none is worked out by hand.
"""

import json
from functools import cache
from math import prod
from typing import NamedTuple

from running import REFERENCE
from sympy import QQ
from sympy.polys.fields import field
from sympy.polys.matrices import DomainMatrix

CERTIFICATES = REFERENCE / "nesting-certificates.json"
MOST_WEIGHT = QQ(3, 4)
LEAST_EXCESS = QQ(613, 100)  # of U/c over G, where a point is significant

# Each of these runs from 0 to infinity. The last two are U and c themselves.
FIELD, s1, s2, s3, s4, u, c = field("s1,s2,s3,s4,u,c", QQ)


class Family(NamedTuple):
    """The tables of one design and measure, at the scale 1."""

    shape: tuple  # the variables
    expected: list  # each cell's μ, at the constrained MLE
    excess: list  # each cell's v: its count is μ(1 + v)
    sizes: list
    a: object
    b: object
    theta: object
    filled: list  # the counts that are at least 1

    def moment(self, power):
        return sum(mu * v**power for mu, v in zip(self.expected, self.excess, strict=True))


def independent(measure):
    """In each arm one cell has v = x and the other v = -y. In arm 2, the first is the failures."""
    x1, y1, x2, y2 = s1, s2 / (1 + s2), s3, s4 / (1 + s4)
    p1, q1 = y1 / (x1 + y1), x1 / (x1 + y1)
    q2, p2 = y2 / (x2 + y2), x2 / (x2 + y2)
    # At the MLE, Lagrange's condition fixes the proportion of the two arms' residuals.
    theta, residual1, residual2 = {
        "difference": (p1 - p2, p1 * q1, p2 * q2),
        "ratio": (p1 / p2, q1, q2),
        "odds-ratio": (p1 * q2 / (q1 * p2), FIELD(1), FIELD(1)),
    }[measure]
    n1, n2 = residual1 / (p1 * x1), residual2 / (q2 * x2)
    a, b = n1 * p1 * (1 + x1), n2 * p2 * (1 - y2)
    expected = [n1 * p1, n1 * q1, n2 * q2, n2 * p2]
    excess = [x1, -y1, x2, -y2]
    return Family((s1, s2, s3, s4), expected, excess, [n1, n2], a, b, theta, [a, n2 - b])


def paired(measure, middle_has_excess):
    """The cells of a, of the other pairs and of b have v = x, a value between, and v = -y.

    The constraint says that Σμv = 0. Every such μ is a mixture of two, which s3 weighs.
    """
    y = s2 / (1 + s2)
    x = y + s1 if middle_has_excess else y * s1 / (1 + s1)
    middle = (x - y) / 2 if measure == "difference" else x - y
    if middle_has_excess:
        first, between, last = y, s3 * y, x + s3 * middle
    else:
        first, between, last = y - s3 * middle, s3 * x, x
    n = first + between + last
    theta = (first - last) / n if measure == "difference" else (first + between) / (last + between)
    a, b = first * (1 + x), last * (1 - y)
    return Family((s1, s2, s3), [first, between, last], [x, middle, -y], [n], a, b, theta, [a])


FAMILIES = {
    "independent difference": lambda: independent("difference"),
    "independent ratio": lambda: independent("ratio"),
    "independent odds-ratio": lambda: independent("odds-ratio"),
    "paired difference, theta below 0": lambda: paired("difference", True),
    "paired difference, theta above 0": lambda: paired("difference", False),
    "paired ratio, theta below 1": lambda: paired("ratio", True),
    "paired ratio, theta above 1": lambda: paired("ratio", False),
}


class Slope(NamedTuple):
    """Along one step, dW has the sign of U·of_score + c·of_skewness."""

    of_score: object
    of_skewness: object


@cache
def slopes(name):
    """Return the slope for a rise in a, a fall in b and a fall in θ, with all else fixed."""
    family = FAMILIES[name]()

    def gradient(quantity, grows_with_scale=True):
        by_scale = quantity if grows_with_scale else FIELD(0)
        return [*(quantity.diff(each) for each in family.shape), by_scale]

    def matrix(rows):
        return DomainMatrix(rows, (len(rows), len(rows[0])), FIELD.to_domain())

    given = [*map(gradient, (*family.sizes, family.a, family.b)), gradient(family.theta, False)]
    second, third = family.moment(2), family.moment(3)
    wanted = matrix([gradient(second), gradient(third)])
    *_, by_a, by_b, by_theta = matrix(given).transpose().lu_solve(wanted.transpose()).to_list()

    def slope(changes, sign):
        of_second, of_third = (sign * each for each in changes)
        return Slope(second * of_second, 3 * third * of_second - 2 * second * of_third)

    return {"a": slope(by_a, 1), "b": slope(by_b, -1), "theta": slope(by_theta, -1)}


@cache
def claims(name, least_excess=LEAST_EXCESS, most_weight=MOST_WEIGHT, most_z=2):
    """Return named lists of functions. Of each list, one must be positive at every point."""
    family = FAMILIES[name]()
    second = family.moment(2)
    skew = family.moment(3) / second  # G
    shares = [count / second for count in family.filled]
    found = {}
    for step, (of_score, of_skewness) in slopes(name).items():
        if "odds-ratio" not in name:
            bounds = [skew + least_excess, *(1 / (most_weight * share) for share in shares)]
            needed = -of_skewness / of_score  # dW > 0 if U/c exceeds this
            found[f"{step}: the score"] = [of_score]
            found[f"{step}: W"] = [bound - needed for bound in bounds]
        elif step != "b":  # that is the step in a, with the arms and the outcomes exchanged
            # Each of these is at most 0 where W = z, so only the slope can be the positive one.
            of_counts = [1 - u * share for share in shares]
            z_times_score = u - c * skew
            found[f"{step}: the score"] = [of_score, *of_counts, u - most_z**2]
            found[f"{step}: W"] = [
                u * of_score + c * of_skewness,
                *of_counts,
                6 * c + 1 - most_z**2,
                z_times_score - 3 - QQ(most_z**2, 12) * u,
                1 + (6 - most_z) * c - z_times_score,
            ]
    return found


def has_positive_coefficients(polynomial):
    return bool(polynomial) and all(each > 0 for each in polynomial.coeffs())


def of_same_sign(function):
    """Return a polynomial that has the sign of this function, where all variables are positive."""
    sign = 1 if function.denom.LC > 0 else -1
    spread = prod(1 + each for each in FIELD.ring.gens[:4])
    assert any(has_positive_coefficients(sign * function.denom * spread**k) for k in range(4))
    return sign * function.numer


def proves(certificate, functions):
    """A certificate has a polynomial without negative coefficients for each function.

    If the sum of their products is positive everywhere, so is one of the functions at each point.
    """
    multipliers = [
        FIELD.ring({tuple(powers): QQ(factor) for factor, *powers in terms})
        for terms in certificate
    ]
    pairs = zip(multipliers, map(of_same_sign, functions), strict=True)
    total = sum(multiplier * polynomial for multiplier, polynomial in pairs)
    is_nonnegative = all(factor > 0 for terms in certificate for factor, *_ in terms)
    return is_nonnegative and has_positive_coefficients(total)


def stored_certificates():
    return json.loads(CERTIFICATES.read_text("utf-8"))
