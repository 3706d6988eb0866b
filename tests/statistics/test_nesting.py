"""The proof that the tail sets of `scas-exact` nest, which docs/proof.md writes out."""

import math
import random

import nesting
import numpy as np
import pytest
from nesting import FAMILIES, claims, proves
from sympy import QQ

from exactci.methods.statistics import BOUNDED_SKEWNESS, SCORE, constrained_fits
from exactci.model.counts import Sample
from exactci.model.designs import Independent, Paired
from exactci.model.measures import CONTRASTS
from exactci.solver.probability import statistics

CERTIFICATES = nesting.stored_certificates()


def unproved(name, **constants):
    every = claims(name, **constants).items()
    return [claim for claim, own in every if not proves(CERTIFICATES[f"{name}; {claim}"], own)]


@pytest.mark.parametrize("name", FAMILIES)
def test_every_certificate_holds_in_exact_rationals(name):
    assert len(claims(name)) >= 4
    assert unproved(name) == []


@pytest.mark.parametrize(
    ("name", "weakened"),
    [
        ("independent difference", {"least_excess": QQ(3)}),
        ("independent difference", {"most_weight": QQ(2)}),
        ("independent odds-ratio", {"most_z": 3}),
    ],
)
def test_a_weakened_constant_is_not_proved(name, weakened):
    assert unproved(name, **weakened)


def test_the_constants_are_those_of_the_kernel_and_of_the_argument():
    weight, excess = nesting.MOST_WEIGHT, nesting.LEAST_EXCESS
    assert (float(weight), statistics._LEAST_SKEWNESS) == (statistics._MOST_WEIGHT, -1)
    # With r = z²/c at its least, zZ/c is at least the greater root of t² - rt + r.
    least_ratio = 6 + 1 / weight
    assert excess**2 - least_ratio * excess + least_ratio < 0


def shape_of(name, design, a, b, theta):
    """Return the variables of a family at a table, from the compiled constrained MLE."""
    n1, n2 = design.sizes[0], design.sizes[-1]
    _, _, _, (p1,), (p2,), (q1,), (q2,) = constrained_fits(design, n1, n2, Sample.at(a, b), theta)
    x = a / (n1 * p1) - 1
    y = 1 - b / (n2 * p2)
    if not design.is_paired:
        y1, x2 = 1 - (n1 - a) / (n1 * q1), (n2 - b) / (n2 * q2) - 1
        return x, y1 / (1 - y1), x2, y / (1 - y)
    if "below" in name:
        return x - y, y / (1 - y), q1 / p1, 1
    return x / (y - x), y / (1 - y), q1 / p2, 1


@pytest.mark.parametrize("name", FAMILIES)
def test_the_formulas_are_those_of_the_compiled_statistic(name):
    kind, measure = name.partition(",")[0].split()
    measure, family = CONTRASTS[measure], FAMILIES[name]()
    draw = random.Random(name)
    found = []
    while len(found) < 25:
        sizes = [draw.randint(4, 60) for _ in family.sizes]
        design = (Paired if kind == "paired" else Independent)(tuple(sizes), measure)
        a, b = draw.randint(1, sizes[0] - 1), draw.randint(1, sizes[-1] - 1)
        theta = math.exp(draw.gauss(0, 1)) if measure.is_ratio else draw.uniform(-0.9, 0.9)
        is_in_family = a + b < sizes[0] and ("below" in name) == (theta < measure.null)
        if kind == "paired" and not is_in_family:
            continue
        if not SCORE.values(design, theta, Sample.at(a, b))[0] > 1:
            continue
        point = [*map(QQ, shape_of(name, design, a, b, theta)), 0, 0]

        def at(quantity, point=point):
            return float(quantity.numer(*point) / quantity.denom(*point))

        scale = sizes[0] / at(family.sizes[0])
        counts = [scale * at(each) for each in (*family.sizes, family.a, family.b)]
        assert [*counts, at(family.theta)] == pytest.approx([*sizes, a, b, theta], rel=1e-7)
        second, third = (scale * at(family.moment(power)) for power in (2, 3))
        (z,) = BOUNDED_SKEWNESS.values(design, theta, Sample.at(a, b))
        weight = min((z * z - 1) / 6, float(nesting.MOST_WEIGHT))
        assert math.sqrt(second) - weight * third / second**1.5 == pytest.approx(z, rel=1e-7)
        found.append(z)
    assert min(found) < 2.3 < max(found)  # on both sides of the cap of the weight


def test_past_95_percent_the_sets_of_the_odds_ratio_do_not_nest():
    """So the manual keeps its caveat for this case, and such tables are verified one by one."""
    design = Independent((50, 1), CONTRASTS["odds-ratio"])
    points = Sample(np.array([1, 2]), np.array([0, 0]))
    one, two = BOUNDED_SKEWNESS.scaled_limits(design, 2.3263, points)
    assert one > two
