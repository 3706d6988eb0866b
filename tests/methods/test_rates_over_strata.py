"""`gaffke`: exact limits for the weighted mean of the strata's differences of rates."""

import itertools

import mpmath
import numpy as np
import pytest
from running import SAMPLES
from scipy import integrate, stats

import exactci
from exactci.methods.formulas.gamma_sum import chance_at_most
from exactci.methods.registry import find_method
from exactci.model.counts import Sample
from exactci.model.designs.rates import RateStrata
from exactci.model.rate_measures import RATE_DIFFERENCE
from exactci.store.finder import Store

pytestmark = pytest.mark.filterwarnings("ignore:The strata plainly disagree")


def gaffke(strata, **options):
    """Each stratum is x in t1 against y in t2."""
    x, t1, y, t2 = zip(*strata, strict=True)
    return exactci.poisson(x, y, (t1, t2), strata=True, method="auto", **options)


def by_partial_fractions(bound, values):
    """With distinct values, the sum is a signed mixture of the single exponential variables."""
    with mpmath.workdps(200):
        values = list(map(mpmath.mpf, values))
        beyond = sum(
            mpmath.exp(-bound / own)
            * mpmath.fprod(own / (own - other) for other in values if other != own)
            for own in values
            if (own > 0) == (bound >= 0)
        )
        return float(1 - beyond if bound >= 0 else beyond)


@pytest.mark.parametrize("count", [1, 2, 3, 8, 30])
def test_the_integral_agrees_with_partial_fractions(count):
    draw = np.random.default_rng(count)
    for _ in range(6):
        signs = [-1, *draw.choice([-1, 1], count - 1)]
        values = signs * 10 ** draw.uniform(-draw.choice([1, 6]), 0, count)
        spread = np.linalg.norm(values)
        for bound in (*(values.sum() + spread * np.array([-30, -2, 0.3, 5])), -1e-7 * spread):
            expected = by_partial_fractions(bound, values)
            found = chance_at_most(bound, values, np.ones(count))
            assert found == pytest.approx(expected, rel=1e-10, abs=1e-290)


# From an independent prototype of the method.
@pytest.mark.parametrize(
    ("strata", "limits", "p_value"),
    [
        ([(2, 410, 9, 395), (0, 120, 4, 260)], (-0.03306771, -0.00204718), 0.02439076),
        (
            [(7, 800, 0, 200), (3, 400, 1, 100), (12, 300, 10, 310)],
            (-0.00966032, 0.02054692),
            0.5410758,
        ),
        ([(0, 100, 0, 100), (0, 50, 0, 200)], (-0.02049377, 0.03279004), 1),
    ],
)
def test_the_examples_of_the_prototype(strata, limits, p_value):
    found = gaffke(strata, null=0)
    assert (found.method, found.exact) == ("gaffke", True)
    assert tuple(found) == pytest.approx(limits, abs=5e-9)
    assert found.p_value == pytest.approx(p_value, rel=2e-7)
    assert tuple(gaffke(strata[::-1])) == pytest.approx(tuple(found), rel=1e-10)
    assert tuple(gaffke(strata, per=1000)) == pytest.approx(1000 * np.array(limits), abs=5e-6)


@pytest.mark.parametrize("level", [0.6, 0.95, 0.999998])
@pytest.mark.parametrize("count", [0, 7, 10**6, 10**9])
def test_events_in_one_arm_give_garwoods_limit(count, level):
    """With the arms alike in all strata, every event counts the same, and the strata add up."""
    found = gaffke([(0, 30, count // 2, 10), (0, 6, count - count // 2, 2)], level=level)
    expected = -stats.gamma.isf((1 - level) / 2, count + 1) / 12
    assert found.lower == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("x", "y"), [(1, 0), (3, 9), (40_000, 900)])
def test_one_stratum_melds_two_gamma_distributions(x, y):
    first, second = stats.gamma(x, scale=1 / 500), stats.gamma(y + 1, scale=1 / 20)
    lower = gaffke([(x, 500, y, 20)]).lower
    ends = first.ppf([1e-14, 1 - 1e-14])
    tail, _ = integrate.quad(lambda rate: first.pdf(rate) * second.sf(rate - lower), *ends)
    assert tail == pytest.approx(0.025, rel=1e-7)


@pytest.mark.parametrize("null", [-1e300, -1e6, -1e-300, 1e-300, 1e6, 1e300])
@pytest.mark.parametrize("strata", [[(0, 1, 0, 1)], [(7, 1e-12, 0, 1e12)], [(3, 9, 10**9, 1)]])
def test_any_null_has_a_p_value_that_agrees_with_the_limits(strata, null):
    found = gaffke(strata, null=null)
    assert 0 < found.p_value <= 1
    assert (found.p_value <= 0.05) == (not found.lower <= null <= found.upper)


def lower_limits(outcomes, t1, t2, alpha):
    """Each outcome is the two strata's x, and then their y."""
    first, second = (np.tile(np.array(each, float), (len(outcomes), 1)) for each in (t1, t2))
    sample = Sample(outcomes[:, :2], outcomes[:, 2:], exposure_a=first, exposure_b=second)
    method = find_method("gaffke", RateStrata, RATE_DIFFERENCE)
    lower, _ = method.lower(RateStrata(RATE_DIFFERENCE), alpha, sample, Store(None, False))
    return lower


@pytest.mark.parametrize(("t1", "t2"), [((1, 1), (1, 9)), ((50, 1), (1, 30))])
def test_the_coverage_holds_by_direct_sums_however_the_strata_differ(t1, t2):
    """Only the outcomes of up to four events are solved.

    An event in the second arm lowers the limit. So a larger outcome covers if it is a solved one
    that covers, with more such events. All others count as misses.
    """
    alpha = 0.45  # so that few events are enough to miss
    solved = np.array([each for each in itertools.product(range(5), repeat=4) if sum(each) <= 4])
    lower = lower_limits(solved, t1, t2, alpha)
    outcomes = np.array(list(itertools.product(range(5), range(5), range(9), range(9))))
    beyond = outcomes[:, np.newaxis] - solved
    is_bounded_by = (beyond[..., :2] == 0).all(axis=2) & (beyond[..., 2:] >= 0).all(axis=2)
    at_most = np.where(is_bounded_by, lower, np.inf).min(axis=1)

    draw = np.random.default_rng(1)
    expected = draw.dirichlet(np.full(4, 0.2), 2000) * draw.uniform(0, 1, (2000, 1))
    weights = np.multiply(t1, t2) / np.add(t1, t2)
    truths = expected @ np.append(weights / t1, -weights / t2) / weights.sum()
    by_count = stats.poisson.pmf(np.arange(9)[:, np.newaxis, np.newaxis], expected)
    masses = np.prod([by_count[outcomes[:, cell], :, cell] for cell in range(4)], axis=0)
    coverage = (masses * (at_most[:, np.newaxis] <= truths)).sum(axis=0)
    assert 1 - alpha <= coverage.min() < 1 - alpha + 0.01


def test_the_command_chooses_it_and_lists_the_strata(cli):
    path = SAMPLES / "strata" / "rates.csv"
    (found,) = cli("stratified --method auto --null 0 --format json", path).objects
    assert (found["method"], found["exact"], found["reject"]) == ("gaffke", True, True)
    assert found["p_value"] == pytest.approx(0.0243908, abs=5e-8)
    report = cli("stratified --method auto --list-strata --format markdown", path).out
    assert "Each stratum's own CI: exact" in report
    assert "clusters" not in report


def test_with_few_events_the_default_points_to_it(cli):
    rows = "x,y,exposure_x,exposure_y\n1,0,10,10\n2,1,30,10\n"
    assert "For an exact answer, give --method auto." in cli("stratified", stdin=rows).err


def test_a_stratum_that_is_too_large_for_its_own_interval_is_named(cli):
    rows = "site,x,y,exposure_x,exposure_y\nBig,200000,200100,10,10\nSmall,5,6,7,8\n"
    said = cli("stratified --method auto --list-strata --format markdown", stdin=rows)
    assert said.status == 0
    assert "No interval of its own is given for 'Big', since" in said.err
