"""Risk ratios, odds ratios and efficacy: every method, the edges, and every command."""

import itertools
import math
from xml.etree import ElementTree

import numpy as np
import pytest
import twin
from scipy import stats
from scipy.special import factorial
from scipy.stats import binom
from scipy.stats.contingency import odds_ratio
from spaces import ask, ask_everywhere, assert_outward, first_inside

import exactci
from exactci.methods.catalogue import methods_for
from exactci.model.designs.grid import Independent, Paired
from exactci.model.measures import ODDS_RATIO, RATIO

CASES = [
    pytest.param(method, measure.name, sizes, id=f"{method.name}-{measure.name}-{kind.name}")
    for kind, sizes in ((Paired, (6,)), (Independent, (6, 4)))
    for measure in (RATIO, ODDS_RATIO)
    for method in methods_for(kind, measure)
]


@pytest.mark.parametrize(
    ("words", "printed"),
    [
        ("independent 36 154 12 77 --measure ratio", "0.858435 to 2.882344"),
        ("independent 7/34 1/34 --measure odds-ratio", "1.253570 to 218.5267"),
        ("paired 9 20 3 --measure odds-ratio", "0.851840 to 13.29892"),
        ("paired 59 6 16 80 --measure ratio", "0.746317 to 0.989828"),
        ("independent 0 35 5 53 --measure ratio", "0.000000 to 1.033718"),
        ("independent 0 10 0 10 --measure odds-ratio", "0.000000 to infinity"),
        ("paired 0 0 0 7 --measure ratio", "0.000000 to infinity"),
        ("paired 1 0 2000000 --measure odds-ratio --method clopper-pearson", "0.0000000126588 to"),
    ],
)
def test_printed_limits(cli, words, printed):
    """The first five are those of the reference solvers, rounded outward."""
    assert printed in cli(words).out


@pytest.mark.parametrize(("method", "measure", "sizes"), CASES)
def test_whole_sample_space(method, measure, sizes):
    asked = {"measure": measure, "level": 0.9}
    points, result = ask_everywhere(sizes, method.name, null=1.7, **asked)
    assert np.all((result.lower >= 0) & (result.lower <= result.upper))
    assert np.array_equal(result.reject, (result.lower > 1.7) | (result.upper < 1.7))
    assert np.array_equal(result.reject, result.p_value <= 0.1)
    exchanged = ask(sizes[::-1], *np.array(points).T[::-1], method=method.name, **asked)
    assert 1 / exchanged.upper == pytest.approx(result.lower, rel=1e-12)
    if method.two_sided:
        assert twin.worst_miss(sizes, points, result.lower, result.upper, measure) <= 0.1
    elif method.exact:
        assert twin.worst_miss(sizes, points, result.lower, measure=measure) <= 0.05


@pytest.mark.parametrize("method", ["wang", "buehler-lr"])
def test_the_paired_ratio_covers_over_all_four_cells(method):
    cells = np.array([c for c in itertools.product(range(10), repeat=4) if sum(c) == 9])
    result = exactci.paired(*cells.T, measure="ratio", method=method)
    p = np.random.default_rng(5).dirichlet([0.5, 0.5, 0.5, 0.1], 20_000)
    masses = factorial(9) / factorial(cells).prod(axis=1) * np.exp(np.log(p) @ cells.T)
    theta = ((p[:, 0] + p[:, 1]) / (p[:, 0] + p[:, 2]))[:, None]
    assert masses.sum(axis=1) == pytest.approx(1)
    for missing in (result.lower > theta, result.upper < theta):
        assert 0.0245 < (masses * missing).sum(axis=1).max() <= 0.025


@pytest.mark.parametrize("sizes", [(6,), (5, 3)])
def test_buehler_limits_are_those_of_the_tail_sets(sizes):
    points, order = ask_everywhere(sizes, "lr", measure="ratio")
    expected = [
        twin.limit(sizes, np.array(points)[order.lower >= own * (1 - 1e-9)], 0.025, 1, "ratio")
        for own in order.lower
    ]
    assert_outward(ask_everywhere(sizes, "buehler-lr", measure="ratio")[1].lower, expected, "ratio")


@pytest.mark.parametrize(
    ("method", "sizes", "point", "rates"),
    [
        ("buehler-lr", (18_198, 18_325), (162, 8), [*np.geomspace(1e-5, 1e-2, 150), 0.1, 1]),
        ("berger-boos", (600_000, 400_000), (30_000, 19_000), np.linspace(0.049, 0.0505, 5)),
    ],
)
def test_large_arms_by_a_direct_sum(method, sizes, point, rates):
    lower = ask(sizes, *point, method=method, measure="ratio").lower
    observed = ask(sizes, *point, method="lr", measure="ratio").lower

    def is_inside(a, b):
        return ask(sizes, a, b, method="lr", measure="ratio").lower >= observed

    least, most = binom.interval(1 - 1e-12, sizes[1], np.divide(rates, lower))
    b = np.arange(least.min(), most.max() + 1).astype(int)
    first = first_inside(is_inside, b, sizes[0] + 1)

    def tail(p1):
        return binom.pmf(b, sizes[1], p1 / lower) @ binom.sf(first - 1, sizes[0], p1)

    assert 0.0245 < max(map(tail, rates)) <= 0.025


@pytest.mark.parametrize("counts", [(7, 34, 1, 34), (1300, 90_000, 1200, 91_000), (3, 3, 1, 4)])
def test_cornfield_equals_scipy(counts):
    x1, n1, x2, n2 = counts
    expected = odds_ratio([[x1, n1 - x1], [x2, n2 - x2]]).confidence_interval()
    ours = exactci.independent(*counts, measure="odds-ratio", method="cornfield")
    assert tuple(ours) == pytest.approx(tuple(expected), rel=1e-7)


def test_efficacy_is_one_minus_the_ratio():
    ratio = exactci.independent(4, 24, 12, 28, measure="ratio", side="upper", null=0.7)
    efficacy = exactci.independent(4, 24, 12, 28, measure="efficacy", side="lower", null=0.3)
    assert (efficacy.estimate, *efficacy) == pytest.approx((1 - 7 / 18, 1 - ratio.upper, 1))
    assert efficacy.p_value == pytest.approx(ratio.p_value)


def test_equivalence_of_a_ratio_is_between_its_inverse_and_itself():
    result = ask_everywhere((20, 20), measure="ratio", level=0.9, equivalence=1.5)[1]
    assert result.reject.any()
    assert np.array_equal(result.reject, (result.lower > 1 / 1.5) & (result.upper < 1.5))


def test_zero_cells_in_every_format(cli):
    content = "x1,n1,x2,n2\n3,9,0,8\n0,9,0,8\n"
    rows = cli("batch --measure ratio", stdin=content).rows
    assert [(r["estimate"], r["upper"]) for r in rows] == [("inf", "inf"), ("", "inf")]
    last = cli("batch --measure efficacy --format json", stdin=content).objects[1]
    assert [last[name] for name in ("estimate", "lower", "upper")] == [None, None, 1]
    assert math.isnan(exactci.independent(0, 9, 0, 8, measure="ratio").estimate)


@pytest.mark.parametrize(
    ("alias", "measure", "method"),
    [
        ("koopman", "rr", "mee"),
        ("Katz", "efficacy", "wald"),
        ("woolf", "OR", "wald"),
        ("mn", "ratio", "miettinen-nurminen"),
        ("farrington-manning", "difference", "mee"),
    ],
)
def test_aliases(alias, measure, method):
    assert exactci.independent(7, 34, 1, 34, measure=measure, method=alias).method == method


@pytest.mark.parametrize(
    ("sizes", "at"),
    [((7, 9), {"p1": 0.7, "p2": 0.15}), ((9,), {"p12": 0.5, "p21": 0.05, "p11": 0.2})],
)
@pytest.mark.parametrize(
    ("measure", "null"), [("ratio", 1.2), ("odds-ratio", 0.7), ("efficacy", -0.2)]
)
def test_power_by_brute_force(sizes, at, measure, null):
    asked = {"measure": measure, "null": null}
    if len(sizes) == 2:
        points, result = ask_everywhere(sizes, **asked)
        masses = twin.masses(sizes, points, *at.values())[0]
    else:
        cells = np.array([c for c in itertools.product(range(10), repeat=4) if sum(c) == 9])
        result = exactci.paired(*cells.T, **asked)
        masses = factorial(9) * (np.array([0.2, 0.5, 0.05, 0.25]) ** cells / factorial(cells)).prod(
            1
        )
    found = exactci.power("paired" if len(sizes) == 1 else "independent", *sizes, **at, **asked)
    assert 0.1 < found.power == pytest.approx(masses @ result.reject, abs=1e-11)


@pytest.mark.parametrize("measure", ["ratio", "odds-ratio"])
@pytest.mark.parametrize("sizes", [(7,), (6, 4)])
def test_least_coverage_by_brute_force(sizes, measure):
    points, result = ask_everywhere(sizes, "wald", measure=measure)
    design = "paired" if len(sizes) == 1 else "independent"
    found = exactci.coverage(design, *sizes, measure=measure, method="wald")
    missed = twin.worst_miss(sizes, points, result.lower, result.upper, measure)
    assert found.min_coverage == pytest.approx(1 - missed, abs=1e-5)


@pytest.mark.parametrize(
    ("design", "sizes", "measure", "method", "expected"),
    [
        ("independent", (10, 10), "ratio", "wang", 2.649),
        ("independent", (12, 19), "odds-ratio", "wang", 4.068),
        ("independent", (12, 19), "odds-ratio", "cornfield", 4.700),
        ("paired", (25,), "odds-ratio", "wang", 2.862),
        ("paired", (25,), "odds-ratio", "clopper-pearson", 3.153),
    ],
)
def test_mean_log_widths_of_the_reference_solvers(design, sizes, measure, method, expected):
    found = exactci.coverage(design, *sizes, measure=measure, method=method)
    assert found.mean_width == pytest.approx(expected, abs=6e-4)


@pytest.mark.parametrize(
    "words",
    [
        "independent 6 12 5 12 --measure odds-ratio",
        "coverage independent 10 12 --measure odds-ratio",
        "coverage paired 12 --measure efficacy --side lower",
    ],
)
def test_plots_have_a_log_axis(cli, words):
    assert cli(words, "--plot", "figure.svg").status == 0
    groups = ElementTree.parse("figure.svg").iterfind(".//{*}g[@id]")
    labels = [g.find(".//{*}text") for g in groups if g.get("id").startswith("xtick")]
    places = {float(each.text): float(each.get("x")) for each in labels if each is not None}
    assert (len(places) > 2, 1 in places) == (True, True)
    assert np.corrcoef(np.log(list(places)), list(places.values()))[0, 1] == pytest.approx(1)


def test_auto_looks_at_the_sizes_only(cli):
    content = "x1,n1,x2,n2\n3,20,1,22\n0,20,0,22\n400,9000,500,9000\n5,600000000,9,600000000\n"
    for measure in ("difference", "ratio"):
        *rows, refused = cli("batch --method auto --measure", measure, stdin=content).rows
        assert [row["method"] for row in rows] == ["wang", "wang", "scas-exact"]
        assert (refused["lower"], "--method scas." in refused["error"]) == ("", True)
    chosen = exactci.paired([900, 900_000_000], 200_000, 9, measure="or", method="auto").method
    assert chosen.tolist() == ["scas-exact", "clopper-pearson"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("paired 9 20 3 --measure ratio", "all four cells"),
        ("paired 9 20 3 --measure odds-ratio --method santner-snell", "--measure difference"),
        ("independent 1 9 2 8 --method koopman", "--measure ratio"),
        ("independent 1 9 2 8 --measure ratio --null 0", "No effect is a ratio of 1"),
        ("independent 1 9 2 8 --measure ratio --equivalence 0.8", "above 1"),
        ("independent 1 9 2 8 --measure efficacy --null 30", "0.3 for 30%"),
        ("independent 1 9 2 8 --measure ratio --nnt", "needs the difference"),
        ("independent 1 9 2 8 --measure odds", "odds-ratio"),
        ("build-tables --n 3 --measure efficacy", "--measure ratio"),
        ("power paired 20 --p12 0.3 --p21 0.1 --measure ratio", "p11"),
        ("sample-size independent --p1 0.8 --p2 0 --measure ratio --method wald", "no power"),
        ("min-dose 2/20 9/20 --measure ratio", "difference"),
    ],
)
def test_bad_input_names_its_cause(cli, words, cause):
    cli(words).assert_refused(cause)


def test_an_infinite_odds_ratio_has_no_upper_limit():
    assert exactci.independent(5, 5, 0, 3, measure="or", method="scas").upper == math.inf
    assert exactci.independent(0, 5, 3, 3, measure="or", method="scas").lower == 0


def test_chan_zhang_stops_at_the_first_ratio_that_is_not_rejected():
    """lrstat 0.2.15 gives 0.84237, where the p-value passes α for a second time."""
    x1, x2 = np.indices((155, 78))

    def p_value(ratio):
        linear = 154 * ratio + x1 + 77 + x2 * ratio
        p2 = (linear - np.sqrt(np.abs(linear**2 - 4 * 231 * ratio * (x1 + x2)))) / (2 * 231 * ratio)
        variance = ratio * p2 * (1 - ratio * p2) / 154 + ratio**2 * p2 * (1 - p2) / 77
        z = (x1 / 154 - ratio * x2 / 77) / np.sqrt(np.maximum(variance, 1e-300))
        grid = np.linspace(0, 1, 2001)[:, None]
        first, second = (
            stats.binom.pmf(x1[:, 0], 154, ratio * grid),
            stats.binom.pmf(x2[0], 77, grid),
        )
        return ((first @ (z >= z[36, 12] - 1e-12)) * second).sum(axis=1).max()

    lower = exactci.independent(36, 154, 12, 77, measure="ratio", method="chan-zhang").lower
    ratios = [lower - 1e-5, lower + 1e-5, 0.8412, 0.842, 0.84236, 0.84238]
    assert [p_value(ratio) > 0.025 for ratio in ratios] == [False, True, True, False, False, True]


@pytest.mark.parametrize("measure", [RATIO, ODDS_RATIO])
@pytest.mark.parametrize("sizes", [(7,), (6, 4)])
def test_the_probabilities_that_coverage_searches_have_their_theta(sizes, measure):
    design = (Paired if len(sizes) == 1 else Independent)(sizes, measure)
    for theta, u in itertools.product((0.2, 1.0, 3.0), (0.1, 0.5, 0.9)):
        first, second = design.parameters(theta, u)
        assert design.theta_at(first, second) == pytest.approx(theta)
        assert 0 < min(first, second) <= max(first, second) < 1
