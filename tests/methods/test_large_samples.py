"""`scas-exact`, and the choice of a method for a large trial."""

import itertools
import math

import mpmath
import numpy as np
import pytest
import twin
from running import SAMPLES
from scipy import stats
from scipy.optimize import brentq
from spaces import ask, ask_everywhere, design_name

import exactci
from exactci.methods.exact.confidence_box import ConfidenceBox, p_value_at_null
from exactci.methods.registry import find_method
from exactci.methods.statistics import BOUNDED_SKEWNESS, LIKELIHOOD_ROOT
from exactci.model.counts import Sample
from exactci.model.designs.grid import Independent
from exactci.model.designs.names import design_of
from exactci.model.measures import CONTRASTS
from exactci.solver.probability.terms import log_binomial_term
from exactci.store.finder import Store
from exactci.support.jit import kernel

MEASURES = list(CONTRASTS)
NULLS = {"difference": (0.0, -0.15), "ratio": (1.0, 0.6), "odds-ratio": (1.0, 0.5)}


def space(sizes, measure):
    return design_of(design_name(sizes), sizes, CONTRASTS[measure])


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(("sizes", "point"), [((40,), (14, 5)), ((45, 30), (20, 6))])
def test_the_limit_follows_its_definition(sizes, point, measure):
    """The order, the box and the supremum are all made here afresh."""
    alpha, z, points = 0.025, stats.norm.isf(0.025), np.array(twin.points(sizes))

    def excess(members, theta):
        with np.errstate(invalid="ignore", divide="ignore"):
            standardised, skewness = twin.score_and_skewness(sizes, members, theta, measure)
        return standardised - (z * z - 1) / 6 * np.maximum(skewness, -1) - z

    lower = ask(sizes, *point, method="scas-exact", measure=measure).lower
    bracket = (lower - 0.1, lower + 0.1) if measure == "difference" else (lower / 2, lower * 1.2)
    approximate = brentq(lambda theta: excess([point], theta)[0], *bracket)
    tail_set = points[excess(points, approximate) >= -1e-6]
    box = [
        stats.binomtest(count, size).proportion_ci(1 - alpha / 2000)
        for count, size in zip(point, (sizes[0], sizes[-1]), strict=True)
    ]

    def supremum(theta):
        cells = twin.parameters(sizes, theta, np.linspace(0, 1, 4001), measure)
        inside = np.all(
            [(low <= p) & (p <= high) for p, (low, high) in zip(cells, box, strict=True)], 0
        )
        return twin.masses(sizes, tail_set, cells[0][inside], cells[1][inside]).sum(axis=1).max()

    assert supremum(lower) <= 0.999 * alpha < supremum(lower + 1e-4)


def test_a_limit_at_the_edge_of_the_box():
    """With p1 = 0 no event can occur in arm 1, so the limit is Clopper and Pearson's for arm 2."""
    upper = stats.binomtest(3, 100).proportion_ci(1 - 0.05 * 0.999).high
    assert ask((1000, 100), 0, 3, method="scas-exact").lower == pytest.approx(-upper, abs=3e-9)


@pytest.mark.parametrize(
    ("count", "size"), [(0, 9), (1, 9), (9, 9), (8, 18_198), (300_000, 900_000)]
)
@pytest.mark.parametrize("gamma", [5e-14, 2.5e-5])
def test_the_box_is_clopper_and_pearsons(count, size, gamma):
    box = ConfidenceBox.around(Independent((size, 5)), Sample.at(count, 2), gamma)
    at_least = stats.binom.sf(count - 1, size, box.first_low) if count else gamma / 4 * (1 - 1e-6)
    at_most = stats.binom.cdf(count, size, box.first_high) if count < size else at_least
    assert (at_least, at_most) == pytest.approx([gamma / 4] * 2, rel=1e-5, abs=0)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.usefixtures("one_thread")
def test_whole_tables_are_proved(cli, measure):
    alphas = "1e-6,0.001,0.025,0.1,0.4"
    build = f"build-tables --method scas-exact --measure {measure} --alpha {alphas} --tables own"
    assert cli(build, "--n", "1,9", "--n1", "2,7", "--n2", "10").status == 0
    outcome = cli("tables verify own --format csv")
    assert len(outcome.rows) >= 20
    assert {row["status"] for row in outcome.rows} == {"proved"}


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("sizes", [(5,), (90,), (3, 400), (400, 3), (60, 60), (150, 25)])
def test_the_tail_sets_are_nested_staircases(sizes, measure):
    """The proof of coverage rests on this. Each set is found point by point, and by the walk."""
    design = space(sizes, measure)
    a, b = design.points()
    thetas = twin.on_line(np.sinh(np.linspace(-4, 4, 61)) / 28, measure)
    values = [BOUNDED_SKEWNESS.values(design, theta, Sample(a, b)) for theta in thetas]
    alphas = [0.023, 0.025, 0.1, 0.45]
    if measure != "odds-ratio" or len(sizes) == 1:  # else they need not nest: see the next test
        alphas += [1e-6, 1e-3, 0.005, 0.01, 0.02]
    for z in stats.norm.isf(alphas):
        significant = np.array(values) >= z
        assert not (significant[1:] & ~significant[:-1]).any()
        for theta, members in zip(thetas, significant, strict=True):
            start = BOUNDED_SKEWNESS.at_least(design, float(design.measure.to_scaled(theta)), z)
            assert np.array_equal(a >= start[b], members)


@pytest.mark.parametrize(("n1", "n2"), [("50", "1,2"), ("3", "25")])
@pytest.mark.usefixtures("one_thread")
def test_tables_of_the_odds_ratio_are_proved_where_the_sets_need_not_nest(cli, n1, n2):
    build = "build-tables --method scas-exact --measure odds-ratio --alpha 0.005,0.01,0.02"
    assert cli(build, "--tables", "own", "--n1", n1, "--n2", n2).status == 0
    rows = cli("tables verify own --format csv").rows
    assert len(rows) >= 3
    assert {row["status"] for row in rows} == {"proved"}


@pytest.mark.parametrize(
    ("measure", "p1", "p2"),
    [("difference", 0.004, 0.003), ("ratio", 0.0004, 0.006), ("odds-ratio", 0.998, 0.996)],
)
def test_coverage_of_a_large_design_by_brute_force(measure, p1, p2):
    sizes = (5000, 2500)
    a, b = (
        np.arange(least, most + 1).astype(int)
        for least, most in map(stats.binom.interval, [1 - 1e-7] * 2, sizes, (p1, p2))
    )
    lower = ask(sizes, a[:, None], b, method="scas-exact", measure=measure, side="lower").lower
    worst = 0.0
    for nearby in p2 + min(p2, 1 - p2) * np.linspace(-0.1, 0.1, 201):
        masses = np.outer(stats.binom.pmf(a, sizes[0], p1), stats.binom.pmf(b, sizes[1], nearby))
        missing = lower > twin.theta_of(sizes, p1, nearby, measure)
        worst = max(worst, masses[missing].sum() + 1 - masses.sum())
    assert 0.04 < worst <= 0.05


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("sizes", [(11,), (12, 5)])
def test_p_values_are_valid_at_every_level_in_these_usual_cases(sizes, measure):
    for null, level in zip(NULLS[measure], (0.975, 0.8), strict=True):
        asked = {"measure": measure, "side": "lower", "level": level, "null": null}
        points, result = ask_everywhere(sizes, "scas-exact", **asked)
        assert np.array_equal(result.p_value <= round(1 - level, 9), result.lower > null)
        for alpha in np.unique(result.p_value):
            members = np.array(points)[result.p_value <= alpha]
            assert twin.supremum(sizes, members, null, measure) <= alpha * (1 + 1e-7)


@pytest.mark.parametrize(
    ("method", "statistic", "measure", "sizes"),
    [
        *(
            ("scas-exact", BOUNDED_SKEWNESS, measure, sizes)
            for measure in MEASURES
            for sizes in [(22,), (45, 6)]
        ),
        ("berger-boos", LIKELIHOOD_ROOT, "ratio", (25, 14)),
    ],
)
@pytest.mark.usefixtures("one_thread")
def test_here_no_rejected_point_has_a_p_value_above_twice_alpha(method, statistic, measure, sizes):
    """`agreeing_p_value` is valid at every level on this condition, which can fail."""
    design = space(sizes, measure)
    for alpha in (1e-4, 0.025, 0.2):
        table = exactci.table(design.name, *sizes, method=method, measure=measure, alpha=alpha)
        a, *_, b = table.points.values()
        for null in NULLS[measure]:
            rejected = np.flatnonzero(table.lower > null)
            found = [
                p_value_at_null(statistic, design, null, a[i], b[i], alpha / 1000) for i in rejected
            ]
            assert max(found, default=0) <= 2 * alpha


def test_the_p_values_can_stay_valid_where_that_condition_fails():
    sizes, null, alpha = (22, 1), -0.125, 0.025
    points, result = ask_everywhere(sizes, "scas-exact", side="lower", level=1 - alpha, null=null)
    design = space(sizes, "difference")
    assert result.reject[points.index((19, 0))]
    assert p_value_at_null(BOUNDED_SKEWNESS, design, null, 19, 0, alpha / 1000) > 2 * alpha
    for level in np.unique(result.p_value):
        members = np.array(points)[result.p_value <= level]
        assert twin.supremum(sizes, members, null) <= level * (1 + 1e-7)


# A separate program found these three, and gave the same figures.
@pytest.mark.parametrize(
    ("sizes", "point", "measure", "null", "alpha", "p_value", "chance"),
    [
        ((5, 13), (2, 0), "odds-ratio", 0.58, 0.005, 0.010675, 0.01076),
        ((28, 5), (28, 3), "odds-ratio", 0.384, 0.0005, 0.001039, 0.00111),
        ((4, 25), (3, 0), "difference", 0.0599, 0.0005, 0.001410, 0.00146),
    ],
)
def test_p_values_are_valid_under_twice_alpha_and_can_be_too_small_from_there_on(
    sizes, point, measure, null, alpha, p_value, chance
):
    asked = {"measure": measure, "null": null, "level": 1 - 2 * alpha, "alternative": "greater"}
    points, result = ask_everywhere(sizes, "scas-exact", **asked)

    def chance_of_at_most(level):
        return twin.supremum(sizes, np.array(points)[result.p_value <= level], null, measure)

    found = result.p_value[points.index(point)]
    assert found == pytest.approx(p_value, abs=5e-7)
    assert chance_of_at_most(found) == pytest.approx(chance, abs=5e-6)
    assert chance_of_at_most(found) > found > 2 * alpha
    for level in np.unique(result.p_value[result.p_value < 10 * alpha]):
        allowed = level if level < 2 * alpha else level + alpha
        assert chance_of_at_most(level) <= allowed * (1 + 1e-7)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("level", [0.975, 0.7])
@pytest.mark.parametrize(("sizes", "at"), [((30,), (0.4, 0.15)), ((40, 15), (0.5, 0.2))])
def test_power_is_that_of_the_limits(sizes, at, level, measure):
    asked = {"measure": measure, "side": "lower", "level": level, "null": NULLS[measure][1]}
    points, result = ask_everywhere(sizes, "scas-exact", **asked | {"null": None})
    expected = twin.masses(sizes, points, *at)[0] @ (result.lower > asked["null"])
    given = {"p1": at[0], "p2": at[1]}
    if len(sizes) == 1:  # every pair has a success
        given = {"p12": at[0], "p21": at[1], "p11": 1 - sum(at)}
    found = exactci.power(design_name(sizes), *sizes, method="scas-exact", **given, **asked)
    assert found.power == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    ("counts", "measure", "field", "about"),
    [
        # A separate prototype, on grids, gave these.
        ((100, 1000, 126, 1000), "ratio", "p_value", 0.067),
        ((0, 1000, 3, 100), "difference", "upper", -0.00623),
        ((0, 1000, 3, 100), "difference", "p_value", 0.0005),
        ((0, 1000, 3, 100), "ratio", "upper", 0.150),
        ((4, 223, 12, 223), "ratio", "upper", 0.968),
        ((5, 5000, 10, 5000), "ratio", "lower", 0.158),
        ((5, 5000, 11, 5000), "ratio", "lower", 0.144),
        ((5, 5000, 12, 5000), "ratio", "lower", 0.133),
    ],
)
def test_auto_in_a_large_trial(counts, measure, field, about):
    result = exactci.independent(*counts, measure=measure, method="auto", null=NULLS[measure][0])
    assert result.method == "scas-exact"
    assert getattr(result, field) == pytest.approx(about, rel=0.04 if field == "p_value" else 0.005)


def test_berger_boos_keeps_its_limits_and_has_useful_p_values():
    result = ask((1000, 1000), 100, 126, method="berger-boos", measure="ratio", null=1)
    assert result.p_value == pytest.approx(0.067, rel=0.1)
    kept = ask((10_000, 10_000), 500, 400, method="berger-boos", measure="ratio")
    assert tuple(kept) == pytest.approx((1.099, 1.422), abs=1e-3)


def test_the_default_passes_to_scas_exact_only_past_its_limit(cli):
    outcome = cli("independent 8/18198 162/18325 --measure efficacy --null 0.3 --format json")
    (answer,) = outcome.objects
    assert (answer["method"], answer["reject"]) == ("scas-exact", True)
    assert (answer["lower"], answer["upper"]) == pytest.approx((0.904, 0.977), abs=5e-4)
    assert (outcome.err.count("\n"), "scas-exact" in outcome.err) == (1, True)
    cli("independent 8/18198 162/18325 --method wang").assert_refused("--method scas-exact")
    assert cli("independent 2/230 9/230").err == ""
    with pytest.raises(ValueError, match="too large"):
        exactci.independent(8, 18_198, 162, 18_325, method="wang")
    assert exactci.independent(8, 18_198, 162, 18_325).method == "scas-exact"
    assert exactci.independent(8, [20, 18_198], 9, 30).method.tolist() == ["wang", "scas-exact"]
    assert exactci.independent([8, 9], 20, 9, 30).method == "wang"


def test_every_command_names_the_method_that_stood_in(cli):
    content = "x1,n1,x2,n2\n3,20,1,22\n400,9000,500,9000\n5,9000,9,9001\n"
    outcome = cli("batch", stdin=content)
    assert [row["method"] for row in outcome.rows] == ["wang", "scas-exact", "scas-exact"]
    assert outcome.err.count("scas-exact") == 1
    heading, *_, last = cli("batch --format table", stdin=content).out.splitlines()
    assert ("wang" in heading, "scas-exact" in last) == (False, True)
    for words in (
        "power independent 3000 3000 --p1 0.1 --p2 0.12",
        "sample-size independent --p1 0.004 --p2 0.012 --power 0.9 --ratio 2",
        "min-dose 20/3000 45/3000",
    ):
        outcome = cli(words, "--format", "csv")
        assert (outcome.rows[0]["method"], "scas-exact" in outcome.err) == ("scas-exact", True)


def test_min_dose_takes_a_method():
    found = exactci.min_dose((20, 400), (30, 400), (45, 400), method="auto")
    expected = exactci.independent([30, 45], 400, 20, 400, method="scas-exact", side="lower")
    assert (found.lower, found.dose) == (tuple(expected.lower), 2)


@pytest.mark.parametrize("sizes", [(10, 10), (7, 12), (12,)])
@pytest.mark.parametrize("measure", ["ratio", "odds-ratio"])
@pytest.mark.usefixtures("one_thread")
def test_refined_ratios_are_inside_wang_and_proved(cli, sizes, measure):
    wang, refined = (ask_everywhere(sizes, m, measure=measure)[1] for m in ("wang", "wang-refined"))
    assert np.all((wang.lower <= refined.lower) & (refined.upper <= wang.upper))
    assert np.mean(refined.lower > wang.lower) > 0.4
    assert cli("tables verify tables").status == 0


def test_only_the_refined_ratio_beats_score2():
    widths = [
        exactci.coverage("independent", 10, 10, measure="ratio", method=method).mean_width
        for method in ("wang-refined", "agresti-min-exact", "wang")
    ]
    assert widths[0] < 2.334  # a separate prototype's
    assert widths[1:] == pytest.approx([2.382, 2.649], abs=4e-3)


@pytest.mark.parametrize("n", [450, 495])
def test_fishers_p_value_keeps_its_digits_far_out(cli, n):
    expected = pytest.approx(float(2 / mpmath.binomial(2 * n, n)), rel=1e-10, abs=0)
    asked = {"measure": "odds-ratio", "method": "cornfield", "null": 1}
    result = exactci.independent(n, n, 0, n, test="fisher", **asked)
    assert result.p_fisher == expected
    assert result.p_value == expected
    assert exactci.stratified([n], [n], [0], [n], **asked).p_value == expected


def test_a_p_value_that_underflows_is_given_as_its_floor(cli):
    for side, words in itertools.product(
        ("two-sided", "lower"), ("600/600 0/600", "9000/9000 9/9000")
    ):
        shown = cli(f"independent {words} --method mee --null 0 --test fisher --side {side}").out
        assert "p <= 1e-300" in shown


def test_an_odds_ratio_outside_its_interval_is_explained():
    with (
        pytest.warns(exactci.ExactciWarning, match="plainly disagree"),
        pytest.warns(exactci.ExactciWarning, match=r"strata disagree.*0\.0890"),
    ):
        result = exactci.stratified(
            [15, 0, 34], [53, 86, 99], [79, 64, 2], [79, 64, 50], measure="odds-ratio"
        )
    assert (result.estimate, *result) == pytest.approx((0.1816, 0.0525, 0.1475), abs=5e-5)


def test_at_a_large_alpha_a_point_below_the_null_can_reject_it():
    design = Independent((9, 14), CONTRASTS["odds-ratio"])
    sample = Sample(*design.points())
    method = find_method("scas-exact", Independent, design.measure)
    store = Store(save=False)
    lower, _ = method.lower(design, 0.499, sample, store)
    point = int(np.nanargmax(lower - design.estimates(sample)))
    null = (lower[point] + design.estimates(sample)[point]) / 2
    assert design.estimates(sample)[point] < null < lower[point]
    assert method.exceeds(design, 0.499, sample, null, store).tolist() == (lower > null).tolist()


def test_nearly_tied_pairs_are_answered(cli):
    outcome = cli("batch", str(SAMPLES / "answers" / "one-hard-row.csv"))
    assert outcome.status == 0
    assert float(outcome.rows[1]["upper"]) == pytest.approx(1.959964 * 0.999**0.5 / 1000, rel=2e-3)


@kernel
def _term(n, k, p, q):
    return log_binomial_term(n, k, p, q)


@pytest.mark.parametrize("n", [20, 10**6 + 1, 2 * 10**8])
@pytest.mark.parametrize("p", [2.0**-25, 2.0**-8, 0.5, 1 - 2.0**-20])
def test_binomial_terms_keep_their_digits_at_any_size(n, p):
    with mpmath.workdps(40):
        for deviations in (-8, -1, 0, 3, 8):
            k = min(max(round(n * p + deviations * math.sqrt(n * p * (1 - p) + 1)), 0), n)
            true = mpmath.log(mpmath.binomial(n, k)) + k * mpmath.log(p)
            true += (n - k) * mpmath.log(1 - p)
            assert _term(n, k, p, 1 - p) == pytest.approx(float(true), abs=1e-11)


@pytest.mark.parametrize("measure", ["difference", "ratio", "odds-ratio"])
@pytest.mark.parametrize("scale", [1, 100])
def test_scas_exact_past_a_million_subjects(measure, scale):
    counts = np.array([34376, 528934, 36142, 543608]) * scale
    exact, rough = (
        exactci.independent(*counts, measure=measure, method=m) for m in ("auto", "scas")
    )
    assert exact.method == "scas-exact"
    assert exact.upper - exact.lower == pytest.approx(rough.upper - rough.lower, rel=2e-3)
    assert exact.lower <= rough.lower < rough.upper <= exact.upper


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("independent 5/900000 9/900000 --method wang", "--method scas-exact"),
        ("independent 5/900000000 9/900000 --measure ratio", "--method scas"),
        ("independent 5/900000000 9/900000 --measure odds-ratio", "--method cornfield"),
        ("poisson 5 9 --exposure 1 5000", "--method scas"),
    ],
)
def test_a_refusal_for_size_names_a_method_that_answers(cli, words, advice):
    cli(words).assert_refused(f"{advice}.")
    assert cli(f"{words.removesuffix(' --method wang')} {advice}").status == 0
