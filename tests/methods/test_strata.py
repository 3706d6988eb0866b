"""`stratified`: sparse strata, many strata, and files of them."""

import itertools
import math
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.stats import nchypergeom_fisher

import exactci

METHODS = [
    *((method, "difference") for method in ("miettinen-nurminen", "mantel-haenszel", "newcombe")),
    *((method, "ratio") for method in ("miettinen-nurminen", "mantel-haenszel")),
    *((method, "odds-ratio") for method in ("cornfield", "mantel-haenszel")),
    ("miettinen-nurminen", "efficacy"),
]
SITES = "site,x1,n1,x2,n2\nNorth,20,40,25,49\nSouth,8,12,4,10\n"


def summary(strata, **options):
    return exactci.stratified(*zip(*strata, strict=True), **options)


@pytest.mark.parametrize(("method", "measure"), METHODS)
def test_one_stratum_equals_the_unstratified_method(method, measure):
    plain = "wald" if method == "mantel-haenszel" else method
    asked = {"measure": measure, "null": 0.3}
    ours = summary([(9, 35, 4, 40)], method=method, **asked)
    theirs = exactci.independent(9, 35, 4, 40, method=plain, **asked)
    assert (ours.estimate, ours.p_value, *ours) == pytest.approx(
        (theirs.estimate, theirs.p_value, *theirs), rel=1e-7
    )
    assert ours.exact == theirs.exact


def test_the_exact_odds_ratio_by_enumeration():
    strata = [(0, 6, 0, 5), (3, 6, 0, 6), (6, 6, 2, 6), (5, 6, 6, 6), (2, 2, 5, 5)]

    def masses(theta):
        total = np.ones(1)
        for x1, n1, x2, n2 in strata:
            own = nchypergeom_fisher.pmf(range(n1 + 1), n1 + n2, n1, x1 + x2, theta)
            total = np.convolve(total, own)
        return total

    lower, upper = summary(strata, measure="odds-ratio")
    for tail in (masses(lower)[16:].sum(), masses(upper)[:17].sum()):
        assert 0.025 * (1 - 1e-6) < tail <= 0.025


@pytest.mark.parametrize(("method", "measure"), METHODS)
def test_every_small_pair_of_strata_gives_an_interval_or_a_cause(method, measure, recwarn):
    warnings.simplefilter("always")
    for a, b, c, d in itertools.product((0, 1, 3), (0, 2), (0, 1), (0, 2, 4)):
        recwarn.clear()
        found = summary([(a, 3, b, 2), (c, 1, d, 4)], method=method, measure=measure)
        assert {each.category for each in recwarn} <= {exactci.ExactciWarning}
        assert found.lower < found.upper or "variance of 0" in str(recwarn.pop().message)
        assert math.isnan(found.estimate) or found.lower <= found.estimate <= found.upper


@pytest.mark.parametrize("events", [0, 1])
@pytest.mark.filterwarnings("ignore:Mantel and Fleiss")
def test_no_events_and_all_events(events):
    strata = [(5 * events, 5, 5 * events, 5), (3 * events, 3, 4 * events, 4)]
    found = summary(strata, test="cmh")
    assert (found.estimate, found.p_cmh, found.lower < 0 < found.upper) == (0, 1, True)
    odds = summary(strata, measure="odds-ratio")
    assert (math.isnan(odds.estimate), *odds) == (True, 0, math.inf)
    with pytest.warns(exactci.ExactciWarning, match="Breslow-Day"):
        assert math.isnan(summary(strata, test="breslow-day").p_breslow_day)


def test_a_stratum_with_an_empty_arm_is_left_out_and_named(cli):
    outcome = cli("stratified --format json", stdin=SITES + "East,2,5,0,0\n")
    assert outcome.objects == cli("stratified --format json", stdin=SITES).objects
    assert "(5 subjects): 'East'" in outcome.err


@pytest.mark.filterwarnings("ignore:Each stratum is one pair")
def test_a_thousand_matched_pairs_are_the_paired_odds_ratio():
    strata = [(1, 1, 0, 1)] * 180 + [(0, 1, 1, 1)] * 140 + [(1, 1, 1, 1), (0, 1, 0, 1)] * 340
    found = summary(strata, measure="odds-ratio", test="cmh")
    pairs = exactci.paired(180, 680, 140, measure="or", method="clopper-pearson", test="mcnemar")
    assert (found.strata, found.estimate) == (1000, pytest.approx(180 / 140))
    assert (found.p_cmh, *found) == pytest.approx((pairs.p_mcnemar, *pairs), rel=1e-7)


@pytest.mark.parametrize(("method", "measure"), METHODS[:-1])
def test_a_thousand_strata_find_the_truth(method, measure):
    x1, x2 = np.random.default_rng(7).binomial(20, [[0.4], [0.3]], (2, 1000))
    lower, upper = exactci.stratified(
        x1, [20] * 1000, x2, [20] * 1000, method=method, measure=measure
    )
    truth = {"difference": 0.1, "ratio": 4 / 3, "odds-ratio": 14 / 9}[measure]
    assert lower < truth < upper < 1.25 * lower


def test_the_default_test_of_no_difference_is_the_cmh_test(cli):
    found = cli("stratified --null 0 --test cmh --format json", stdin=SITES).objects[0]
    assert found["p_value"] == pytest.approx(found["p_cmh"])
    for margin, shown in ((0.2, False), (0.23, True)):
        asked = f"stratified --equivalence {margin} --format json"
        assert cli(asked, stdin=SITES).objects[0]["reject"] == shown


def test_a_bad_row_stops_its_own_summary_only(cli):
    content = "end,x1,n1,x2,n2\ncure,20,40,25,49\nrash,3,40,x,49\ncure,8,12,4,10\nrash,1,12,0,10\n"
    outcome = cli("stratified --by end --format csv", stdin=content)
    cure, rash = outcome.rows
    assert (outcome.status, cure["lower"], rash["lower"]) == (1, "-0.141794", "")
    assert "line 3" in rash["error"]


def test_a_label_spelt_otherwise_splits_no_summary_in_silence(cli):
    content = "end,x1,n1,x2,n2\ncuré,20,40,25,49\nCURE\u0301,8,12,4,10\n,1,5,2,5\n"
    outcome = cli("stratified --by end --format json", stdin=content)
    assert [each["strata"] for each in outcome.objects] == [2, 1]
    assert "is taken for 'curé'" in outcome.err
    assert "summary of their own: line 4" in outcome.err


def test_subjects_are_not_counted_twice_in_silence(cli):
    total = cli("stratified", stdin=SITES + "Total,28,52,29,59\n")
    assert (total.out, "as the total" in total.err) == (cli("stratified", stdin=SITES).out, True)
    within = cli("stratified", stdin=SITES.replace("South", "Total,28,52,29,59\nSouth"))
    assert (within.out, "Left out line 3" in within.err) == (total.out, True)
    content = "end,x1,n1,x2,n2\ncure,20,40,25,49\ncure,8,12,4,10\nrash,3,40,1,49\nrash,1,12,0,10\n"
    assert "--by end" in cli("stratified", stdin=content).err


def test_from_subjects_to_a_summary_for_each_arm(cli):
    rows = itertools.product("XY", ["low", "high", "high", "control", "control", "control"], "101")
    content = "site,trt,resp\n" + "".join(",".join(row) + "\n" for row in rows)
    counted = cli("tally --outcome resp --arm trt --control control --by site", stdin=content)
    found = cli("stratified --format json", stdin=counted.out).objects
    assert [(e["arm1"], e["strata"], e["n1"], e["n2"]) for e in found] == [
        ("low", 2, 6, 18),
        ("high", 2, 12, 18),
    ]


def test_the_forest_plot_shows_strata_and_summary(cli):
    cli("stratified --measure ratio --plot forest.svg", stdin=SITES)
    texts = set(ElementTree.parse("forest.svg").getroot().itertext())
    assert {"North", "South", "All strata"} <= texts


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--method wang", "not stratified"),
        ("--measure odds-ratio --weights size", "no weights"),
        ("--test fisher", "cmh"),
        ("--by centre", "centre"),
    ],
)
def test_bad_input_names_its_cause(cli, options, cause):
    cli(f"stratified {options}", stdin=SITES).assert_refused(cause)


def test_mantel_and_fleiss_criterion():
    """The first value is from the manual of R's tern."""
    counts = [3, 5, 2, 3], [5, 8, 4, 6], [2, 2, 4, 4], [3, 3, 5, 6]
    found = exactci.stratified(*counts, test="mantel-fleiss,cmh")
    assert found.mantel_fleiss == pytest.approx(6.382576, abs=1e-6)
    with pytest.warns(exactci.ExactciWarning, match="under 5.*The criterion is 2"):
        exactci.stratified([1, 2], 10, [0, 1], 10, test="cmh")
