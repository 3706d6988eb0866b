"""Exact limits over strata, and strata that disagree."""

import math

import numpy as np
import pytest
import strata_twin
from running import SAMPLES
from scipy import stats
from strata_spaces import tables_of, whole_space, worst_chance

import exactci
from exactci.store.finder import Store

STORE = Store(None, False)

pytestmark = pytest.mark.usefixtures("one_thread")


def exact(tables, **options):
    return exactci.stratified(*np.array(tables).T, method="score-exact", **options)


TINY = [[(3, 1), (2, 2)], [(1, 1), (1, 1), (1, 2)]]
NULLS = {"difference": (-0.5, 0.0, 0.2), "ratio": (0.3, 1.0, 2.0)}


@pytest.mark.parametrize("measure", NULLS)
@pytest.mark.parametrize("sizes", TINY)
def test_the_coverage_holds_on_whole_sample_spaces(sizes, measure):
    method, design, sample = whole_space(sizes, measure)
    lower, _ = method.lower(design, 0.1, sample, STORE)
    # A limit is most often above the truth where that lies just below some limit.
    edges = np.unique(lower[lower > design.measure.lowest]) - 1e-9
    misses = [worst_chance(sizes, lower > edge, [edge] * len(sizes), measure) for edge in edges]
    assert 0.08 < max(misses) <= 0.1
    for edge in edges[::5]:  # strata that differ: the limit bounds the greatest θ
        lesser = edge / 2 if measure == "ratio" else (edge - 1) / 2
        thetas = [lesser, *[edge] * (len(sizes) - 1)]
        assert worst_chance(sizes, lower > edge, thetas, measure) <= 0.1


@pytest.mark.parametrize("measure", NULLS)
@pytest.mark.parametrize("sizes", TINY)
def test_the_p_values_are_valid_at_every_level(sizes, measure):
    method, design, sample = whole_space(sizes, measure)
    for null in NULLS[measure]:
        p_values = method.p_values(design, 0.025, sample, null, STORE)
        lesser = null / 3 if measure == "ratio" else null - 0.3
        for thetas in ([null] * len(sizes), [null, *[lesser] * (len(sizes) - 1)]):
            for level in np.unique(p_values[p_values < 0.5]):
                assert worst_chance(sizes, p_values <= level, thetas, measure) <= level


@pytest.mark.parametrize(("measure", "null"), [("difference", -0.15), ("ratio", 0.8)])
@pytest.mark.parametrize(
    "text", ["5/6 1/4; 3/5 2/7", "3/3 1/4; 1/2 0/3; 2/4 1/2", "1/9 0/2; 0/3 0/5"]
)
@pytest.mark.filterwarnings("ignore:The strata.s rates are far apart")
@pytest.mark.parametrize("few", [0, 10**6], ids=["transform", "sums"])
def test_the_kernels_agree_with_their_twin(monkeypatch, text, measure, null, few):
    monkeypatch.setattr("exactci.solver.strata.induction._FEW_SCORES", few)
    tables = tables_of(text)
    expected = strata_twin.p_value(tables, null, measure, 0.05 / 1000)
    asked = {"measure": measure, "side": "lower", "null": null}
    assert exact(tables, **asked).p_value >= expected * (1 - 1e-6)
    # What it has more is its allowance for a peak between nodes, which close nodes do not need.
    monkeypatch.setattr("exactci.solver.strata.distributions._NODE_DISTANCE", 0.04)
    assert exact(tables, **asked).p_value == pytest.approx(expected, rel=5e-4)


# From an independent prototype of the method, good to about 0.5% of the width.
@pytest.mark.parametrize(
    ("text", "difference", "ratio", "p_value"),
    [
        ("20/40 25/49; 8/12 4/10", (-0.1452, 0.2328), (0.747, 1.592), 0.654),
        ("0/300 4/300; 0/500 7/480; 0/200 2/220", (-0.02221, -0.00739), (0, 0.287), 0.00032),
        ("0/30 0/30; 0/50 0/48; 0/20 0/22", (-0.0397, 0.0397), (0, math.inf), 1),
        ("30/30 28/30; 50/50 48/48; 19/20 22/22", (-0.0437, 0.0649), (0.956, 1.070), 1),
        ("15/53 79/79; 0/86 64/64; 34/99 2/50", (-0.579, -0.418), (0.272, 0.430), None),
    ],
)
@pytest.mark.filterwarnings("ignore:The (strata plainly|weighted estimate|strata.s rates)")
def test_the_examples_of_the_prototype(text, difference, ratio, p_value):
    for measure, null, (lower, upper) in (("difference", 0, difference), ("ratio", 1, ratio)):
        found = exact(tables_of(text), measure=measure, null=null)
        assert tuple(found) == pytest.approx((lower, upper), abs=0.01 * min(upper - lower, 1))
        assert p_value is None or found.p_value == pytest.approx(p_value, rel=0.02)


def test_one_event_shows_no_effect(cli):
    path = str(SAMPLES / "answers" / "one-event.csv")
    assert "--method auto" in cli("stratified --null 0", path).err
    (found,) = cli("stratified --null 0 --method auto --format json", path).objects
    assert found["p_value"] == pytest.approx(0.874, abs=0.005)
    assert (found["lower"], found["upper"]) == pytest.approx((-0.00602, 0.00094), abs=7e-5)
    (found,) = cli("stratified --measure ratio --method score-exact --format json", path).objects
    assert (found["lower"], found["upper"]) == pytest.approx((0, 26.0), rel=0.01)


def test_the_p_value_agrees_with_the_limit_and_sticks_nowhere():
    tables = tables_of("9/20 4/22; 6/12 3/10; 2/8 1/9")
    lower = exact(tables).lower
    nulls = lower + np.array([-0.1, -0.02, -1e-6, 1e-6, 0.02, 0.04, 0.06, 0.1])
    p_values = np.array([exact(tables, null=null, alternative="greater").p_value for null in nulls])
    assert np.array_equal(p_values <= 0.025, nulls < lower)
    assert np.all(np.diff(p_values) > 0) and 0.05 not in p_values


@pytest.mark.parametrize("weights", ["mh", "size"])
def test_the_order_of_the_rows_does_not_matter(weights):
    tables = tables_of("3/9 1/7; 5/9 2/7; 1/7 3/9; 4/12 0/3")
    orders = tables, tables[::-1], tables[1:] + tables[:1]
    assert len({tuple(exact(each, measure="efficacy", weights=weights)) for each in orders}) == 1


def test_equivalence_a_report_and_a_plot(cli):
    rows = "site,x1,n1,x2,n2\nNorth,20,40,25,49\nSouth,8,12,4,10\n"
    words = "stratified --method auto --equivalence 0.3"
    assert "equivalence within 0.3 is shown" in cli(words, stdin=rows).out
    report = cli(f"{words} --format markdown --plot forest.svg", stdin=rows)
    assert (report.status, "exactci's own construction" in report.out) == (0, True)
    assert "at most 500 strata" in cli(words, stdin=rows + "W,1,200000,1,9\n").err


def test_a_common_rate_ratio_inverts_a_convolution_of_binomials():
    x, y, t1, t2 = [3, 0, 7], [9, 4, 6], np.array([10, 3.5, 40]), np.array([12, 5, 21])
    found = exactci.poisson(x, y, (t1, t2), strata=True, measure="ratio", method="auto", null=1)

    def masses(theta):
        total = np.ones(1)
        for n, share in zip(np.add(x, y), theta * t1 / (theta * t1 + t2), strict=True):
            total = np.convolve(total, stats.binom.pmf(np.arange(n + 1), n, share))
        return total

    assert (found.method, found.exact) == ("clopper-pearson", True)
    assert masses(found.lower)[10:].sum() == pytest.approx(0.025, rel=1e-5)
    assert masses(found.upper)[:11].sum() == pytest.approx(0.025, rel=1e-5)
    assert found.p_value == pytest.approx(2 * masses(1)[:11].sum())


@pytest.mark.parametrize("measure", NULLS)
def test_homogeneity_is_the_least_sum_of_squared_scores(measure):
    tables = tables_of("12/40 5/38; 7/22 9/25; 20/50 6/45; 0/9 0/9")
    thetas = np.linspace(0.1, 0.22, 25) if measure == "difference" else np.linspace(1.5, 2.1, 25)
    least = min(
        sum(strata_twin.score(n1, n2, a, b, theta, measure) ** 2 for a, n1, b, n2 in tables[:3])
        for theta in thetas
    )
    found = exactci.stratified(*np.array(tables).T, measure=measure, test="homogeneity")
    assert found.p_homogeneity == pytest.approx(stats.chi2.sf(least, 2), rel=2e-3)


def test_only_plain_disagreement_is_warned_of(cli):
    header = "x1,n1,x2,n2\n"
    assert (
        "plainly disagree" in cli("stratified", stdin=header + "80,100,20,100\n30,99,60,99\n").err
    )
    assert cli("stratified", stdin=header + "60,100,40,100\n45,99,55,99\n").err == ""
    words = "stratified --measure odds-ratio --test homogeneity,breslow-day --format json"
    (found,) = cli(words, stdin=header + "60,100,40,100\n45,99,55,99\n").objects
    assert found["p_homogeneity"] == found["p_breslow_day"]
    rates = "x,y,exposure_x,exposure_y\n90,10,1,1\n20,80,2,2\n"
    assert "plainly disagree" in cli("stratified --measure ratio", stdin=rates).err


@pytest.mark.parametrize("pairs", [24, 25, 60])
@pytest.mark.filterwarnings("ignore:Each stratum is one pair")
def test_many_pairs_that_all_agree_in_direction_keep_their_evidence(pairs):
    found = exact([(1, 1, 0, 1)] * pairs, null=0)
    # The outcome has the probability ((1 + θ)/2)^(2·pairs) where p1 + p2 = 1.
    best_possible = 2 * 0.025 ** (1 / (2 * pairs)) - 1
    assert best_possible - 0.002 < found.lower <= best_possible
    assert found.reject
