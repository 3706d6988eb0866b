"""The proof that the tail sets of `scas-exact` nest, which docs/proof.md writes out."""

import math
import random

import nesting
import numpy as np
import pytest
import twin
from nesting import FAMILIES, claims, proves
from scipy.special import xlogy
from sympy import QQ

from exactci.methods.statistics import BOUNDED_SKEWNESS, LIKELIHOOD_ROOT, SCORE, constrained_fits
from exactci.model.counts import Sample
from exactci.model.designs.grid import Independent, Paired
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
    # The slope of c is z/3. Under 1, it leaves z + c·g rising even at the floor of g.
    assert statistics._Z_AT_MOST_WEIGHT / 3 < 0.79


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


def deviance_and_excesses(sizes, a, b, theta, measure):
    """Return D at real counts, by a plain search, and the v of the cells that gain and lose."""

    def cells(p1, p2):
        if len(sizes) == 1:
            return sizes[0] * np.array([p1, 1 - p1 - p2, p2])
        return np.array([sizes[0] * p1, sizes[0] * (1 - p1), sizes[1] * p2, sizes[1] * (1 - p2)])

    counts = cells(a / sizes[0], b / sizes[-1])[:, np.newaxis]
    low, high = 1e-9, 1 - 1e-9
    for _ in range(6):
        nuisances = np.linspace(low, high, 41)
        expected = cells(*twin.parameters(sizes, theta, nuisances, measure))
        deviances = 2 * xlogy(counts, counts / expected).sum(axis=0)
        best = np.argmin(deviances)
        low, high = nuisances[max(best - 1, 0)], nuisances[min(best + 1, 40)]
    return deviances[best], counts[:2, 0] / expected[:2, best] - 1


@pytest.mark.parametrize("measure", CONTRASTS)
@pytest.mark.parametrize("kind", [Paired, Independent])
def test_the_deviances_slope_in_a_has_the_sign_of_the_residual(kind, measure):
    draw = random.Random(measure)
    sizes = (30,) if kind is Paired else (17, 26)
    design = kind(sizes, CONTRASTS[measure])
    for _ in range(20):
        a, b = draw.randint(1, 14), draw.randint(1, 14)
        theta = draw.uniform(-0.8, 0.8) if measure == "difference" else math.exp(draw.gauss(0, 1))
        deviance, (gains, loses) = deviance_and_excesses(sizes, a, b, theta, measure)
        (root,) = LIKELIHOOD_ROOT.values(design, theta, Sample.at(a, b))
        assert root**2 == pytest.approx(deviance, abs=1e-8)
        before, after = (
            deviance_and_excesses(sizes, a + step, b, theta, measure)[0] for step in (-1e-3, 1e-3)
        )
        slope = (after - before) / 2e-3
        assert slope == pytest.approx(2 * math.log((1 + gains) / (1 + loses)), abs=1e-5)
        assert np.sign(slope) == np.sign(gains) == np.sign(root)


@pytest.mark.parametrize("measure", CONTRASTS)
@pytest.mark.parametrize("sizes", [(25,), (50, 1), (2, 40), (20, 15)])
def test_the_likelihood_ratio_root_is_monotone_also_at_the_edges(sizes, measure):
    design = (Paired if len(sizes) == 1 else Independent)(sizes, CONTRASTS[measure])
    points = design.points()
    thetas = twin.on_line(np.sinh(np.linspace(-4, 4, 41)) / 28, measure)
    roots = np.full((len(thetas), *design.shape), np.nan)
    for own, theta in zip(roots, thetas, strict=True):
        own[points] = LIKELIHOOD_ROOT.values(design, theta, Sample(*points))
    for axis, direction in enumerate((-1, 1, -1)):  # θ, a and b
        assert np.nanmin(direction * np.diff(roots, axis=axis)) > -1e-7
