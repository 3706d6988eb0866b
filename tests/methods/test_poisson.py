"""Poisson counts, against plain sums."""

import json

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
    assert "--method auto" in cli("poisson 100 80").out
    rows = "x,y,exposure_x,exposure_y\n4,2,1,1\n5,2,1,1\n"
    assert cli("batch", stdin=rows).err.count("--method auto") == 1
    assert cli("batch --method wang", stdin=rows).err == ""
    assert exactci.poisson(100, 80, method="auto").method == "buehler-lr"
    assert exactci.poisson(100, 80).method == "wang"
    table = {"x": [4, 5], "y": [2, 2], "exposure_x": [1, 1], "exposure_y": [1, 1]}
    for result in (exactci.poisson(100, 80), exactci.batch(table)):
        (hint,) = result.notes
        assert 'method="auto" is exact too' in hint
    assert exactci.poisson(100, 80, method="wang").notes == ()


def test_a_rate_ratio_with_zero_counts(cli):
    assert tuple(exactci.poisson(0, 0, measure="ratio")) == (0, np.inf)
    upper = exactci.poisson(0, 5, exposure=(2, 1), measure="ratio").upper
    assert upper == pytest.approx((0.025**-0.2 - 1) / 2, rel=1e-7)
    cli("poisson 4 2 --measure odds-ratio").assert_refused("--measure ratio")


@pytest.mark.parametrize("x", [0, 1, 61])
def test_one_rate_has_garwoods_limits(cli, x):
    found = cli(f"poisson {x} --exposure 3053 --per 36525 --null 600 --format json").objects[0]
    scale = 36525 / 3053
    lower = np.nan_to_num(stats.chi2.ppf(0.025, 2 * x)) / 2 * scale
    upper = stats.chi2.isf(0.025, 2 * x + 2) / 2 * scale
    assert (found["lower"], found["upper"]) == pytest.approx((lower, upper), rel=1e-7)
    assert found["lower"] <= lower
    assert found["upper"] >= upper
    tails = stats.poisson.cdf(x, 600 / scale), stats.poisson.sf(x - 1, 600 / scale)
    assert found["p_value"] == pytest.approx(2 * min(tails))
    both = exactci.poisson(7, x, (50, 3053), per=36525, per_arm=True, measure="ratio")
    assert (both.p2, both.p2_lower, both.p2_upper) == (
        found["estimate"],
        found["lower"],
        found["upper"],
    )


def test_the_score_limits_of_one_rate():
    z = stats.norm.isf(0.025)
    roots = np.sort(np.roots([1, -(2 * 9 + z * z), 9**2])) / 4
    assert tuple(exactci.poisson(9, exposure=4, method="mn")) == pytest.approx(roots)
    for sign, limit in zip((1, -1), exactci.poisson(9, exposure=4, method="scas"), strict=True):
        mean = 4 * limit
        assert (9 - mean - (z * z - 1) / 6) / mean**0.5 == pytest.approx(sign * z)


@pytest.mark.parametrize("method", ["wang", "auto", "scas"])
def test_a_unit_of_exposure_scales_the_difference_and_its_null(method):
    days = exactci.poisson(12, 5, (1500, 1420), method=method, null=0.001)
    years = exactci.poisson(12, 5, (1500, 1420), method=method, null=0.365, per=365)
    assert tuple(years) == pytest.approx((365 * days.lower, 365 * days.upper), rel=1e-7)
    assert years.p_value == pytest.approx(days.p_value, rel=1e-6)


@pytest.mark.parametrize("method", ["wang", "buehler-lr"])
@pytest.mark.parametrize(("exposure", "null"), [((1, 1), 0.0), ((1, 2), -0.5)])
def test_the_p_value_of_a_difference_is_valid_and_follows_the_limit(method, exposure, null):
    x, y = np.indices((12, 14))
    found = exactci.poisson(x, y, exposure, method=method, side="lower", null=null)
    assert np.array_equal(found.p_value <= 0.05, found.lower > null)
    rate1 = np.linspace(0, 2.5, 26)[:, None, None]
    masses = stats.poisson.pmf(x, exposure[0] * rate1) * stats.poisson.pmf(
        y, exposure[1] * (rate1 - null)
    )
    levels = np.unique(found.p_value[(found.p_value > 1e-4) & (found.p_value < 0.5)])
    sizes = np.array(
        [(masses * (found.p_value <= level)).sum(axis=(1, 2)).max() for level in levels]
    )
    assert np.all(sizes <= levels * (1 + 1e-7))
    assert np.median(sizes / levels) > 0.5


def test_the_p_value_of_a_ratio_is_binomial():
    found = exactci.poisson(12, 5, (3, 2), measure="ratio", side="lower", null=0.5)
    assert found.p_value == pytest.approx(stats.binom.sf(11, 17, 1.5 / 3.5))


def test_rates_go_through_batch_and_stratified(cli):
    rows = "site,x,y,exposure_x,exposure_y\nA,12,1,16,16.5\nB,19,22,29,30\nC,0,3,0,9\n"
    answered = cli("batch --measure ratio --format json", stdin=rows)
    first, _, empty = map(json.loads, answered.out.splitlines())
    assert first["lower"] == exactci.poisson(12, 1, (16, 16.5), measure="ratio").lower
    assert (answered.status, empty["error"]) == (
        1,
        "line 4: exposure_x is 0, but an exposure must be above 0.",
    )
    pooled = cli("stratified --per 100 --format json", stdin=rows)
    expected = exactci.poisson([12, 19], [1, 22], ([16, 29], [16.5, 30]), strata=True, per=100)
    assert (pooled.objects[0]["lower"], pooled.objects[0]["exposure_y"]) == (expected.lower, 46.5)
    assert "1 stratum with an empty arm (3 events)" in pooled.err


@pytest.mark.parametrize(
    ("row", "cause"),
    [("4,-2", "above 0"), ("4,", "missing"), ('4,"1,500"', "ambiguous"), ("4;1.500", "ambiguous")],
)
def test_a_bad_exposure_is_an_error_of_its_row(cli, row, cause):
    content = "x,exposure\n1,2\n".replace(",", row[1]) + row
    outcome = cli("batch", stdin=content)
    assert (outcome.status, outcome.rows[0]["error"]) == (1, "")
    assert cause in outcome.rows[1]["error"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("poisson 4", "--exposure T"),
        ("poisson 4 2 --exposure 3", "one number for each count"),
        ("poisson 4 --exposure 3 --measure ratio", "One rate has no --measure"),
        ("poisson 4 2 --exposure 0 1", "above 0"),
        ("poisson 4 2 --per 0", "--per must be above 0"),
        ("poisson 4 2 --percent", "no proportion"),
    ],
)
def test_bad_input_names_its_cause(cli, words, cause):
    cli(words).assert_refused(cause)


@pytest.mark.parametrize("words", ["61/953 29/9,855", "61 29 --exposure 3,053 9855", "5/1,200"])
def test_a_comma_that_may_part_thousands_is_no_decimal_point(cli, words):
    cli(f"poisson {words}").assert_refused("ambiguous")


def test_any_other_comma_in_an_exposure_is_a_decimal_point():
    assert exactci.poisson(5, exposure="12,5") == exactci.poisson(5, exposure=12.5)
