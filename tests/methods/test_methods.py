"""Every method of the catalogue: published values, definitions, and whole sample spaces."""

import mpmath
import numpy as np
import pytest
import twin
from scipy.special import ndtri
from spaces import ask, ask_everywhere, assert_outward, first_inside, whole_table

import exactci
from exactci.methods.catalogue import CATALOGUE
from exactci.model.counts import Sample
from exactci.model.designs.grid import Independent, Paired
from exactci.model.measures import DIFFERENCE
from exactci.store.finder import Store
from exactci.validation.published_values import ask_as_published, published_limits

METHODS = {
    method.name: method
    for method in CATALOGUE
    if DIFFERENCE in method.measures and method.designs[0].has_tables
}
SIZES = {"paired": [(7,), (1,), (2,)], "independent": [(6, 4), (1, 1), (1, 5), (4, 4)]}


def cases(keep=lambda method: True, each=None):
    return [
        pytest.param(name, sizes, id=f"{name}-{'x'.join(map(str, sizes))}")
        for name, method in METHODS.items()
        for kind in method.designs
        for sizes in SIZES[kind.name][:each]
        if keep(method)
    ]


@pytest.mark.parametrize(
    "row",
    published_limits(),
    ids=lambda r: f"{r['method']} {r['counts']}",
)
@pytest.mark.filterwarnings("ignore:Mantel and Fleiss")
def test_published_value(row):
    result = ask_as_published(row)
    printed = {end: float(row[end]) for end in ("lower", "upper") if row[end]}
    assert printed
    for end, value in printed.items():
        assert getattr(result, end) == pytest.approx(value, abs=float(row["tolerance"]))


@pytest.mark.parametrize(
    ("method", "printed"),
    [
        # Lloyd and Moldovan's mean of √n·(d - L) at n = 10 and α = 0.05.
        ("buehler-armitage-berry", 1.650),
        ("buehler-lloyd", 1.367),
        ("buehler-agresti-min", 1.247),
        ("buehler-tango", 1.226),
        ("buehler-lr", 1.234),
        ("wang", 1.2039),  # from the reference solvers
    ],
)
def test_mean_size(method, printed):
    result = ask_everywhere((10,), method, side="lower")[1]
    assert 10**0.5 * np.mean(result.estimate - result.lower) == pytest.approx(printed, abs=5e-4)


@pytest.mark.parametrize(("method", "sizes"), cases())
def test_limits_are_finite_ordered_and_mirrored(method, sizes):
    points, result = ask_everywhere(sizes, method)
    assert np.all((result.lower >= -1) & (result.lower <= result.upper) & (result.upper <= 1))
    negated = [(twin.mirror(sizes, *p), -x) for p, x in zip(points, result.upper, strict=True)]
    assert sorted(zip(points, result.lower, strict=True)) == sorted(negated)


@pytest.mark.parametrize(("method", "sizes"), cases(lambda m: m.exact))
def test_exact_methods_cover_by_brute_force(method, sizes):
    points, result = ask_everywhere(sizes, method, level=0.9)
    if METHODS[method].two_sided:
        assert twin.worst_miss(sizes, points, result.lower, result.upper) <= 0.1
    else:
        assert twin.worst_miss(sizes, points, result.lower) <= 0.05


@pytest.mark.parametrize(("method", "sizes"), cases(lambda m: m.exact, each=1))
def test_one_query_equals_the_table(method, sizes):
    points, live = ask_everywhere(sizes, method, level=0.94, save=False)
    table = whole_table(sizes, method=method, alpha=0.03)
    stored = ask_everywhere(sizes, method, level=0.94)[1]
    assert (set(live.source), set(stored.source)) == ({"computed"}, {"table"})
    assert live.lower.tolist() == stored.lower.tolist() == [table[p][1] for p in points]


@pytest.mark.parametrize(("method", "sizes"), cases(each=1))
@pytest.mark.usefixtures("one_store")
def test_the_test_agrees_with_the_limits(method, sizes):
    one_sided = not METHODS[method].two_sided
    a_limit = float(np.sort(ask_everywhere(sizes, method)[1].lower)[-4])
    for null in (-0.3, 0.0, a_limit):
        result = ask_everywhere(sizes, method, null=null)[1]
        outside = (result.lower > null) | (result.upper < null)
        assert np.array_equal(result.reject, outside)
        assert np.array_equal(result.p_value <= 0.05, outside)
        assert np.all((result.p_value > 0) & (result.p_value <= 1))
        # Only beside a limit may the p-value have been moved to α to agree with it. A Buehler
        # region need not be the largest within α, so there its two keys can fall short too.
        beside = np.minimum(abs(result.lower - null), abs(result.upper - null)) < 1e-5
        assert method.startswith("buehler") or np.all(beside | (abs(result.p_value - 0.05) > 1e-9))
    if one_sided:
        result = ask_everywhere(sizes, method, side="upper", null=0.4)[1]
        assert np.array_equal(result.p_value <= 0.05, result.upper < 0.4)
        result = ask_everywhere(sizes, method, level=0.8, equivalence=0.6)[1]
        inside = (result.lower > -0.6) & (result.upper < 0.6)
        assert inside.any()
        assert np.array_equal(result.reject, inside)
        assert np.array_equal(result.p_value <= 0.1, inside)


@pytest.mark.parametrize(("name", "sizes"), cases(lambda m: m.name.startswith("buehler"), each=1))
def test_a_buehler_p_value_is_valid_before_it_is_made_to_agree(name, sizes):
    design = Paired(sizes) if len(sizes) == 1 else Independent(sizes)
    points = np.array(twin.points(sizes))
    own = METHODS[name].p_values(design, 0.05, Sample(*points.T), -0.2, Store(None, False))
    assert own.min() < 0.05 < own.max()
    for level in np.unique(own[own < 1]):
        assert twin.supremum(sizes, points[own <= level], -0.2) <= level * (1 + 1e-7)


@pytest.mark.parametrize("sizes", [(6,), (5, 3)])
@pytest.mark.parametrize("method", ["wang", "santner-snell", "buehler-wald", "buehler-lr"])
def test_limit_and_p_value_are_those_of_the_tail_set(method, sizes):
    table = whole_table(sizes, method=method, alpha=0.05)
    for point, (rank, lower) in list(table.items())[::3]:
        members = [p for p, (own, _) in table.items() if own <= rank]
        assert_outward(lower, twin.limit(sizes, members, 0.05, steps=40))
        if method == "santner-snell":  # the others' orders depend on α: see test_p_values.py
            expected = max(twin.supremum(sizes, members, t) for t in np.linspace(-1, -0.2, 9))
            p_value = ask(sizes, *point, method=method, side="lower", null=-0.2).p_value
            assert p_value == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("sizes", [(9,), (7, 5)])
@pytest.mark.parametrize("method", ["chan-zhang", "agresti-min-exact"])
def test_inverted_score_tests_follow_their_definition(method, sizes):
    points, result = ask_everywhere(sizes, method)
    two_sided = method == "agresti-min-exact"

    def is_accepted(index, theta):
        scores = twin.score(sizes, points, theta)
        scores = np.abs(scores) if two_sided else scores
        members = np.array(points)[scores >= scores[index] - 1e-10]
        return twin.supremum(sizes, members, theta) > (0.05 if two_sided else 0.025)

    for index in np.flatnonzero(result.lower > -0.99)[::4]:
        lower = result.lower[index]
        assert not any(is_accepted(index, theta) for theta in np.linspace(-0.995, lower, 25))
        assert is_accepted(index, lower + (2e-6 if two_sided else 1e-8))


def test_the_two_sided_score_interval_reaches_past_the_crossing_where_sas_stops():
    """SAS's SCORE2 prints -0.0371. The test accepts again on a sliver further out."""
    sizes, points = (154, 77), np.array(twin.points((154, 77)))

    def p_value(theta):
        scores = np.abs(twin.score(sizes, points, theta))
        return twin.supremum(sizes, points[scores >= scores[36 * 78 + 12] - 1e-10], theta)

    lower = ask(sizes, 36, 12, method="agresti-min-exact").lower
    assert lower == pytest.approx(-0.04148, abs=5e-6)
    assert max(p_value(lower), p_value(-0.04), p_value(-0.0372)) < 0.05 < p_value(-0.037)
    assert p_value(-0.041478) > 0.05


@pytest.mark.parametrize(("method", "sizes"), [("tango", (9,)), ("mee", (7, 5))])
def test_score_limits_and_p_values_use_the_score(method, sizes):
    points, result = ask_everywhere(sizes, method, side="lower", null=-0.15)
    for point, lower in zip(points, result.lower, strict=True):
        assert lower == -1 or twin.score(sizes, point, lower) == pytest.approx(ndtri(0.95))
    assert -ndtri(result.p_value) == pytest.approx(twin.score(sizes, points, -0.15), abs=1e-6)
    two_sided = ask_everywhere(sizes, method, null=0)[1].p_value
    assert -ndtri(two_sided / 2) == pytest.approx(abs(twin.score(sizes, points, 0.0)), abs=1e-5)


@pytest.mark.parametrize("method", ["wald", "newcombe", "lr", "chan-zhang"])
def test_p_value_is_the_error_whose_limit_is_the_null(method):
    p = ask((23, 32), 21, 19, method=method, side="lower", null=0.05).p_value
    below, above = (
        ask((23, 32), 21, 19, method=method, side="lower", level=1 - p * factor).lower
        for factor in (1 - 1e-5, 1 + 1e-5)
    )
    assert below < 0.05 < above


@pytest.mark.parametrize("method", ["chan-zhang", "agresti-min-exact"])
def test_inverted_score_tests_reach_the_smallest_errors(method):
    assert exactci.paired(100, 3, 1, method=method, null=0).p_value < 1e-11
    assert exactci.independent(90, 100, 5, 100, method=method, null=0).p_value < 1e-11
    assert exactci.paired(3000, 4000, 2000, method=method, level=0.999998).lower > 0.07


def test_likelihood_ratio_limit_keeps_its_digits_near_the_estimate():
    """With no successes under 2 and a positive limit, the profile is the binomial likelihood."""
    lower = exactci.paired(4, 8, 0, method="lr", side="lower", level=0.5001).lower
    with mpmath.workdps(40):
        z = mpmath.sqrt(2) * mpmath.erfinv(mpmath.mpf("0.0002"))
        fall = lambda p: 4 * mpmath.log(1 / (3 * p)) + 8 * mpmath.log(2 / (3 - 3 * p))  # noqa: E731
        expected = mpmath.findroot(lambda p: 2 * fall(p) - z * z, (0.333, 0.33333), "anderson")
    assert lower == pytest.approx(float(expected), abs=1e-15)


def test_miettinen_nurminen_tests_with_its_own_statistic():
    result = exactci.independent(36, 154, 12, 77, method="miettinen-nurminen", null=-0.036)
    assert not result.reject
    assert 0.05 < result.p_value < 0.051


@pytest.mark.parametrize("sizes", [(5,), (4, 3)])
def test_own_order_with_ties_and_no_staircases(sizes):
    scores = np.random.default_rng(3).normal(size=(sizes[0] + 1, sizes[-1] + 1))
    scores = np.round(scores + np.subtract(*np.indices(scores.shape)))
    points, result = ask_everywhere(sizes, order=scores, side="lower")
    expected = [
        twin.limit(sizes, [p for p in points if scores[p] >= scores[point]], 0.05, steps=100)
        for point in points
    ]
    assert_outward(result.lower, np.array(expected))


def test_own_order_as_a_function_or_a_file(cli, tmp_path):
    expected = exactci.paired(4, 3, 1, method="santner-snell").lower
    by_function = exactci.paired(4, 3, 1, order=lambda n12, t, n21: n12 - n21)
    assert by_function.lower == pytest.approx(expected, abs=2e-9)
    rows = [f"{a},{8 - a - b},{b},{a - b}\n" for a, b in twin.points((8,))]
    (tmp_path / "order.csv").write_text("n12,t,n21,score\n" + "".join(rows))
    answer = cli("paired 4 3 1 --order order.csv --format json").objects[0]
    assert answer["lower"] == by_function.lower
    cli("paired 4 3 2 --order order.csv").assert_refused("order is for paired 8")
    (tmp_path / "order.csv").write_text("n12,t,n21,score\n" + "".join(rows[1:]))
    cli("paired 4 3 1 --order order.csv").assert_refused("lacks 1 of the 45 points")


@pytest.mark.parametrize(
    ("sizes", "point", "method"),
    [
        ((100_000,), (520, 430), "tango"),
        ((50_000, 50_000), (8, 162), "mee"),
        ((600_000, 400_000), (240_000, 159_000), "lr"),
    ],
)
def test_large_sample_limit_by_a_direct_sum(sizes, point, method):
    """Here the tail set is built from the approximate limits, and summed with scipy."""
    from scipy.stats import binom

    lower = ask(sizes, *point, method=f"buehler-{method}", side="lower").lower
    observed = ask(sizes, *point, method=method, side="lower").lower
    assert observed - 2e-4 < lower < observed + 1e-6

    def is_inside(a, b):
        return ask(sizes, a, b, method=method, side="lower").lower >= observed

    def tail(theta, common):
        p, q = max(theta, 0) + common, max(-theta, 0) + common
        least, most = binom.interval(1 - 1e-12, sizes[-1], q)
        b = np.arange(least, most + 1).astype(int)
        trials, chance = (sizes[0] - b, p / (1 - q)) if len(sizes) == 1 else (sizes[0] + 0 * b, p)
        first = first_inside(is_inside, b, trials)
        return binom.pmf(b, sizes[-1], q) @ binom.sf(first - 1, trials, chance)

    tails = [tail(lower, common) for common in [0, *np.geomspace(1e-6, 0.45, 14)]]
    assert 0.0495 < max(tails) <= 0.05


@pytest.mark.parametrize(
    ("sizes", "most"), [((10,), 0.816), ((25,), 0.536), ((10, 10), 0.699), ((12, 19), 0.578)]
)
def test_refined_is_inside_wang_and_shorter_than_agresti_min(sizes, most):
    wang, refined, rival = (
        ask_everywhere(sizes, method)[1] for method in ("wang", "wang-refined", "agresti-min-exact")
    )
    assert np.all((wang.lower <= refined.lower) & (refined.upper <= wang.upper))
    assert np.mean(refined.upper - refined.lower) <= most < np.mean(rival.upper - rival.lower)


@pytest.mark.parametrize("method", ["wang-refined", "agresti-min-exact"])
@pytest.mark.parametrize("option", ["--side lower", "--side upper", "--equivalence 0.2"])
def test_two_sided_methods_give_no_one_sided_claim(cli, method, option):
    cli(f"paired 9 20 3 --method {method} {option}").assert_refused("neither end is a one-sided")


@pytest.mark.parametrize(
    ("n", "shorter"),
    [*((n, "chan-zhang") for n in (2, 4, 7, 9)), (10, "buehler-mee")],
)
def test_in_tiny_arms_wang_is_not_always_the_shortest_on_average(n, shorter):
    wang, other = (exactci.table("independent", n, n, method=name) for name in ("wang", shorter))
    assert 1 < np.mean(wang.upper - wang.lower) / np.mean(other.upper - other.lower) < 1.0041
