"""Poisson counts, against plain sums."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq
from scipy.special import kl_div

import exactci


@pytest.mark.parametrize(
    ("x", "y", "exposure"),
    [(4, 2, (1, 1)), (0, 0, (1, 1)), (0, 7, (1, 1)), (25, 3, (2.5, 1)), (6, 9, (1, 4))],
)
def test_poisson_limit_by_brute_force(x, y, exposure):
    (t1, t2), counts, error = exposure, np.arange(400), 1 - 0.95**0.5
    low, high = np.nan_to_num(stats.gamma.ppf(error, counts)), stats.gamma.isf(error, counts + 1)
    scores = np.subtract.outer(low / t1, high / t2)
    members = scores >= scores[x, y] - 1e-12

    def tails(theta, lesser):
        first = stats.poisson.pmf(counts, t1 * (lesser[:, None] + max(theta, 0)))
        second = stats.poisson.pmf(counts, t2 * (lesser[:, None] + max(-theta, 0)))
        return ((first @ members) * second).sum(axis=1)

    def supremum(theta):
        coarse = np.linspace(0, 50, 501)
        best = coarse[tails(theta, coarse).argmax()]
        return tails(theta, np.linspace(max(best - 0.1, 0), best + 0.1, 501)).max()

    lower, upper = exactci.poisson(x, y, exposure=exposure, level=0.9)
    assert supremum(lower) <= 0.05 < supremum(lower + 1e-6)
    assert upper == -exactci.poisson(y, x, exposure=exposure[::-1], side="lower").lower


def test_poisson_example_and_largest_counts(cli):
    found = cli("poisson 4 2 --side lower --format json").objects[0]
    assert (found["lower"], found["upper"]) == (pytest.approx(-4.743864, abs=1e-6), None)
    lower, upper = exactci.poisson(10_000, 9_000)
    margin = 1.96 * 19_000**0.5
    assert (lower < 1000 - 0.99 * margin, upper > 1000 + 0.99 * margin) == (True, True)
    assert upper - lower < 4 * margin


@pytest.mark.parametrize("exposure", [(1, 1), (1, 2.5)])
def test_the_likelihood_order_covers(exposure):
    """Beside every limit. The means are such that larger counts have no weight."""
    counts, (t1, t2) = np.arange(15), exposure
    asked = {"exposure": exposure, "method": "buehler-lr", "side": "lower"}
    lower = np.array([[exactci.poisson(x, y, **asked).lower for y in counts] for x in counts])
    worst = 0.0
    for theta in lower[abs(lower) < 3] - 1e-9:
        lesser = np.linspace(0, 1, 101)[:, None]
        first = stats.poisson.pmf(counts, t1 * (lesser + max(theta, 0)))
        second = stats.poisson.pmf(counts, t2 * (lesser + max(-theta, 0)))
        worst = max(worst, ((first @ (lower > theta)) * second).sum(axis=1).max())
    assert 0.0499 < worst <= 0.05


@pytest.mark.parametrize(("x", "y"), [(4, 2), (2, 4), (20, 10), (100, 80), (1500, 1400)])
def test_the_likelihood_order_by_a_direct_sum(x, y):
    """The tail set reaches α at the limit, over the means that y allows at an error of α/10⁶."""
    z, (xs, ys) = stats.norm.isf(0.025), np.ogrid[: 2 * x + 100, : 2 * y + 100]

    def root(x, y, theta):
        lesser = (
            x
            + y
            - 2 * abs(theta)
            + np.hypot(x + y - 2 * abs(theta), np.sqrt(8 * abs(theta) * (y if theta > 0 else x)))
        ) / 4
        fall = kl_div(x, lesser + max(theta, 0)) + kl_div(y, lesser + max(-theta, 0))
        return np.sign(x - y - theta) * np.sqrt(2 * abs(fall))

    approximate = brentq(lambda theta: root(x, y, theta) - z, -y - 20, x - y, xtol=1e-13)
    members = root(xs, ys, approximate) >= z - 1e-9
    lower = exactci.poisson(x, y, method="buehler-lr").lower
    least, most = max(stats.gamma.ppf(1.25e-8, y), -lower), stats.gamma.isf(1.25e-8, y + 1)
    means = least + (most - least) * np.linspace(0, 1, 1000)[:, None] ** 2
    tails = (stats.poisson.pmf(xs.T, means + lower) @ members * stats.poisson.pmf(ys, means)).sum(1)
    assert 0.024999 < tails.max() <= 0.025 * (1 - 1e-6)


@pytest.mark.parametrize(("x", "y"), [(100, 80), (130, 300), (1000, 1000), (10_000, 9_000)])
def test_the_likelihood_order_is_near_the_normal_interval(x, y):
    lower, upper = exactci.poisson(x, y, method="buehler-lr")
    assert 1 < (upper - lower) / (2 * stats.norm.isf(0.025) * (x + y) ** 0.5) < 1.03


def test_the_default_points_to_the_tighter_method(cli):
    assert "--method buehler-lr" in cli("poisson 100 80").out
    assert exactci.poisson(100, 80).method == "wang"


def test_a_rate_ratio_with_zero_counts(cli):
    assert tuple(exactci.poisson(0, 0, measure="ratio")) == (0, np.inf)
    upper = exactci.poisson(0, 5, exposure=(2, 1), measure="ratio").upper
    assert upper == pytest.approx((0.025**-0.2 - 1) / 2, rel=1e-7)
    cli("poisson 4 2 --measure odds-ratio").assert_refused("--measure ratio")
