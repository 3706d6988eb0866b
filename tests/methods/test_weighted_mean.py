"""`score-envelope`: over strata, the interval is about the estimate beside it."""

import numpy as np
import pytest
import twin
from running import SAMPLES
from strata_spaces import whole_space, worst_chance

import exactci
from exactci.store.finder import Store

STORE = Store(None, False)
STRATA = SAMPLES / "strata"
FOR_COMMON_EFFECT = {
    "difference": "score-exact",
    "ratio": "score-cornfield",
    "efficacy": "score-cornfield",
}

pytestmark = [
    pytest.mark.filterwarnings("ignore::exactci.ExactciWarning"),
    pytest.mark.usefixtures("one_thread"),
]


def unequal_strata(seed):
    """Return x1, n1, x2 and n2 of a trial whose strata share neither their risks nor an effect."""
    draw = np.random.default_rng(seed)
    n1, n2 = draw.integers(3, 40, (2, 3))
    p1, p2 = draw.random((2, 3)) ** 3
    return draw.binomial(n1, p1), n1, draw.binomial(n2, p2), n2


@pytest.mark.parametrize("measure", FOR_COMMON_EFFECT)
def test_each_end_and_each_p_value_is_the_more_cautious_of_two(measure):
    methods = ["auto", FOR_COMMON_EFFECT[measure], "miettinen-nurminen"]
    sources = set()
    for seed, weights in enumerate(["mh", "size", "mh"]):
        asked = {"measure": measure, "weights": weights, "null": 0.1, "alternative": "greater"}
        found = exactci.stratified(*unequal_strata(seed), method=methods, **asked)
        assert (found.method[0], found.exact[0]) == ("score-envelope", True)
        assert found.lower[0] == min(found.lower[1:])
        assert found.upper[0] == max(found.upper[1:])
        assert found.p_value[0] == max(found.p_value[1:])
        assert found.reject[0] == all(found.reject[1:]) == (found.p_value[0] <= 0.025)
        assert found.lower[0] <= found.estimate[0] <= found.upper[0]
        sources |= {np.argmin(found.lower[1:]), np.argmax(found.upper[1:])}
    assert sources == {0, 1}


@pytest.mark.parametrize("measure", ["difference", "ratio"])
def test_on_a_whole_sample_space_it_holds_both_a_common_effect_and_the_weighted_mean(measure):
    sizes, alpha = [(3, 1), (2, 2)], 0.1
    lower = {}
    for name in ("score-envelope", "miettinen-nurminen"):
        method, design, sample = whole_space(sizes, measure, name)
        lower[name], _ = method.lower(design, alpha, sample, STORE)

    def worst_of_common_effect(limits):
        edges = np.unique(limits[limits > design.measure.lowest]) - 1e-9
        return max(worst_chance(sizes, limits > edge, [edge] * 2, measure) for edge in edges)

    assert worst_of_common_effect(lower["score-envelope"]) <= alpha
    assert worst_of_common_effect(lower["miettinen-nurminen"]) > alpha

    p1, p2 = np.random.default_rng(1).random((2, 500, 2))
    first, second = (
        twin.masses(each, twin.points(each), p1[:, k], p2[:, k]) for k, each in enumerate(sizes)
    )
    masses = (first[:, :, np.newaxis] * second[:, np.newaxis]).reshape(len(p1), -1)
    weights = np.array([3 / 4, 1]) / (7 / 4)
    truths = (p1 - p2) @ weights if measure == "difference" else (p1 @ weights) / (p2 @ weights)
    envelope, approximate = (
        (masses * (limits > truths[:, np.newaxis])).sum(axis=1) for limits in lower.values()
    )
    assert np.all(envelope <= approximate)
    assert approximate.max() > alpha / 2


def test_one_risk_ratio_with_unequal_risks_does_not_understate_the_difference(cli):
    words = "stratified --method auto,score-exact --format json"
    auto, named = cli(words, STRATA / "common-ratio.csv").objects
    limits = auto["estimate"], auto["lower"], auto["upper"]
    assert limits == pytest.approx((0.009444, -0.000994, 0.018722), abs=1e-6)
    assert named["upper"] == pytest.approx(0.010783, abs=1e-6)


def test_only_limits_that_can_miss_the_weighted_mean_are_warned_of_it(cli):
    path = STRATA / "common-ratio.csv"
    auto, named = (cli(f"stratified --method {name}", path).err for name in ("auto", "score-exact"))
    assert "can also miss their weighted mean" in named
    assert "weighted mean" not in auto
    assert "valid" not in auto + named


def test_strata_that_plainly_disagree_are_told_what_each_method_then_gives(cli):
    path = STRATA / "unequal-differences.csv"
    approximate, auto, exact = (
        cli(f"stratified --method {name}", path).err for name in ("mn", "auto", "score-exact")
    )
    assert "The limits are then about a weighted mean" in approximate
    assert "only approximate here. The limits are then about a weighted mean" in auto
    assert "about a weighted mean" not in exact
    assert "For their weighted mean, give --method score-envelope." in exact


PROPORTIONS = {"x1": [9, 14], "n1": [20, 25], "x2": [6, 12], "n2": [22, 24]}
RATES = {"x": [9, 14], "y": [6, 12], "exposure_x": [20, 25], "exposure_y": [22, 24]}


def as_csv(table):
    rows = [table, *zip(*table.values(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("table", "measure", "method", "words"),
    [
        (PROPORTIONS, "difference", "auto", "exact if the difference is the same in every stratum"),
        (PROPORTIONS, "efficacy", "auto", "and otherwise approximate for the weighted mean"),
        (PROPORTIONS, "ratio", "cornfield", "assume the same risk ratio in every stratum"),
        (PROPORTIONS, "odds-ratio", "auto", "can otherwise miss the weighted mean"),
        (PROPORTIONS, "difference", "mn", "weighted mean difference, and assume enough events"),
        (RATES, "difference", "auto", "exact for the weighted mean difference, however"),
        (RATES, "ratio", "auto", "assume Poisson counts and the same rate ratio"),
        (RATES, "ratio", "mn", "assume Poisson counts and enough events"),
    ],
)
def test_every_answer_says_once_what_its_limits_assume(cli, table, measure, method, words):
    for form in ("table", "markdown"):
        asked = f"stratified --measure {measure} --method {method} --format {form}"
        shown = cli(asked, stdin=as_csv(table))
        assert (shown.out.count(words), shown.err.count(words)) == (1, 0)
    found = exactci.stratified(table, measure=measure, method=method)
    assert sum(words in each for each in found.notes) == 1
    assert words in " ".join(exactci.forest(found).texts[-1].get_text().split())


def test_several_methods_and_summaries_have_each_assumption_once_and_by_name(cli):
    table = {name: column * 2 for name, column in PROPORTIONS.items()} | {"visit": [1, 1, 2, 2]}
    found = exactci.stratified(table, by="visit", method="all")
    assert [each.partition(":")[0] for each in found.notes] == list(dict.fromkeys(found.method))
    shown = cli("stratified --method all", stdin=as_csv(PROPORTIONS)).out
    assert "\nscore-exact: The limits assume the same difference" in shown
    assert "\nmiettinen-nurminen, mantel-haenszel, newcombe: The limits are for" in shown
    (of_lists,) = exactci.stratified(*PROPORTIONS.values(), method="auto").notes
    assert of_lists.startswith("score-envelope: The limits are exact if")
