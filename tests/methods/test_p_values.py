"""The p-values of the orders that depend on α, and the named tests."""

import itertools

import numpy as np
import pytest
import twin
from scipy import stats
from spaces import ask, ask_everywhere

import exactci
from exactci.methods.catalogue import CATALOGUE
from exactci.methods.entries.named_tests import TESTS
from exactci.model.designs.grid import Independent, Paired
from exactci.validation.published_values import ask_as_published, published_tests

# Their order depends on α, so that their p-values are defined otherwise. Tests below check them.
ORDERED_AT_ALPHA = ("wang", "buehler-", "scas-exact", "berger-boos")
INVERTED = [
    (method.name, measure.name, kind.name)
    for method in CATALOGUE
    for kind in {Paired, Independent} & set(method.designs)
    for measure in method.measures
    if not method.name.startswith(ORDERED_AT_ALPHA)
]


def plain_csm(sizes, theta):
    """{point: p-value}, on a fine grid of the nuisance."""
    space, p_values = twin.points(sizes), {}
    at = twin.parameters(sizes, theta, np.sin(np.linspace(0, np.pi / 2, 801)) ** 2)
    mass, tail = dict(zip(space, twin.masses(sizes, space, *at).T, strict=True)), 0.0
    left, has_twins = set(space), sizes == (sizes[0], sizes[0])
    while left:
        candidates = [(a, b) for a, b in left if not left & {(a + 1, b), (a, b - 1)}]
        a, b = min(sorted(candidates), key=lambda c: (tail + mass[c]).max())
        joining = {(a, b), (sizes[0] - b, sizes[0] - a)} if has_twins else {(a, b)}
        tail = tail + sum(mass[point] for point in joining)
        p_values |= dict.fromkeys(joining, tail.max())
        left -= joining
    return p_values


def assert_valid(sizes, points, p_values, thetas, measure="difference"):
    """At every level, and every θ given."""
    for level, theta in itertools.product(np.unique(p_values[p_values < 1]), thetas):
        members = np.array(points)[p_values <= level]
        assert twin.supremum(sizes, members, theta, measure) <= level * (1 + 1e-7)


@pytest.mark.parametrize(
    ("method", "measure", "sizes", "null"),
    [
        *(
            (method, "difference", sizes, null)
            for method in ("wang", "buehler-lr", "buehler-wald")
            for sizes, null in (((9,), 0.0), ((7, 7), -0.2), ((9, 5), 0.1))
        ),
        ("buehler-lloyd", "difference", (9,), -0.3),
        *((method, "ratio", (9,), 0.6) for method in ("wang", "buehler-lr")),
        *((method, "ratio", (9, 6), 1.3) for method in ("wang", "buehler-lr", "berger-boos")),
        ("wang", "odds-ratio", (9,), 0.5),
        ("wang", "odds-ratio", (7, 7), 2.0),
    ],
)
def test_valid_at_every_level_and_in_agreement_with_the_limit(method, measure, sizes, null):
    points, result = ask_everywhere(sizes, method, measure=measure, side="lower", null=null)
    assert result.reject.any()
    assert np.array_equal(result.p_value <= 0.05, result.lower > null)
    assert_valid(sizes, points, result.p_value, [null, null - 0.1], measure)


@pytest.mark.parametrize(("sizes", "null"), [((10,), 0.0), ((9, 6), 0.2), ((7, 7), 0.0)])
def test_the_refined_p_value_is_valid_on_both_sides_together(sizes, null):
    points, result = ask_everywhere(sizes, "wang-refined", null=null)
    assert np.array_equal(result.p_value <= 0.05, (result.lower > null) | (result.upper < null))
    assert_valid(sizes, points, result.p_value, [null])


@pytest.mark.parametrize(
    ("sizes", "null"), [((40, 40), 0.0), ((25, 60), 0.0), ((45, 30), -0.1), ((50,), 0.0)]
)
def test_wang_is_close_to_a_plain_csm(sizes, null):
    points, result = ask_everywhere(sizes, side="lower", level=0.975, null=null)
    csm = np.array(list(map(plain_csm(sizes, null).get, points)))
    compared = (csm >= 1e-8) & (csm <= 0.3)
    assert compared.sum() > 200
    assert 0.95 < np.mean(result.p_value[compared] / csm[compared]) < 1.15


@pytest.mark.parametrize(("method", "measure", "design"), sorted(INVERTED))
def test_a_p_value_is_the_error_at_which_the_limit_reaches_the_null(method, measure, design):
    counts = (4, 7, 2, 3) if design == "paired" else (8, 11, 3, 9)

    def answer(**options):
        return getattr(exactci, design)(*counts, method=method, measure=measure, **options)

    null = 0.03 if measure == "difference" else 1.05
    p_value = answer(null=null).p_value
    assert 0.01 < p_value < 0.6
    assert answer(level=1 - 0.999 * p_value).lower <= null < answer(level=1 - 1.001 * p_value).lower


@pytest.mark.parametrize(
    ("measure", "sizes", "null"),
    [("ratio", (12, 9), 1.0), ("ratio", (9, 12), 1.0), ("odds-ratio", (12, 9), 1.0)],
)
@pytest.mark.parametrize("method", ["wang", "scas-exact"])
def test_at_no_effect_a_ratios_p_value_is_close_to_a_plain_csm(method, measure, sizes, null):
    points, result = ask_everywhere(sizes, method, measure=measure, side="lower", null=null)
    csm = np.array(list(map(plain_csm(sizes, 0.0).get, points)))
    compared = (csm >= 1e-4) & (csm <= 0.3)
    assert compared.sum() > 20
    assert 0.9 < np.median(result.p_value[compared] / csm[compared]) < 1.15


def test_the_p_value_of_buehler_lr_for_a_ratio_is_in_the_order_of_the_likelihood_ratio():
    sizes = (12, 9)
    points, result = ask_everywhere(sizes, "buehler-lr", measure="ratio", side="lower", null=1)
    a, b = np.array(points).T

    def log_likelihood(p1, p2):
        return stats.binom.logpmf(a, 12, p1) + stats.binom.logpmf(b, 9, p2)

    gain = log_likelihood(a / 12, b / 9) - log_likelihood((a + b) / 21, (a + b) / 21)
    order = np.sign(a / 12 - b / 9) * gain + 1000 * result.reject  # the rejected come first
    tails = (np.array(points)[order >= own - 1e-10] for own in order)
    expected = np.array([twin.supremum(sizes, tail, 0.0) for tail in tails])
    compared = (expected > 1e-3) & (expected < 0.3) & (result.reject | (expected > 0.05))
    assert compared.sum() > 15
    assert result.p_value[compared] == pytest.approx(expected[compared], rel=1e-6)


def test_a_buehler_p_value_that_would_contradict_its_limit_is_raised(cli):
    sizes = (20, 7)
    points, result = ask_everywhere(sizes, "buehler-lr", null=0, alternative="greater")
    a, b = np.array(points).T
    pooled = (a + b) / 27
    gain = stats.binom.logpmf(a, 20, a / 20) + stats.binom.logpmf(b, 7, b / 7)
    gain -= stats.binom.logpmf(a, 20, pooled) + stats.binom.logpmf(b, 7, pooled)
    order = np.sign(a / 20 - b / 7) * gain + 1000 * result.reject
    own = points.index((20, 5))
    tail_set = np.array(points)[order >= order[own] - 1e-10]
    assert twin.supremum(sizes, tail_set, 0.0) == pytest.approx(0.0207, abs=5e-5)
    assert result.lower[own] == pytest.approx(-0.029, abs=5e-4)
    assert 0.025 < result.p_value[own] < 0.0250001
    assert "a bound" in cli("independent 20/20 5/7 --method buehler-lr --null 0").out


def test_p_values_far_from_the_limit():
    assert 0.1 < ask((61, 35), 37, 16, null=0).p_value < 0.226  # chan-zhang's
    assert ask((100, 100), 0, 12, null=0).p_value < 0.00034  # Fisher's
    assert ask((18_198, 18_325), 8, 162, null=0, method="buehler-lr").p_value < 1e-12


@pytest.mark.parametrize("row", published_tests(), ids=lambda r: f"{r['test']} {r['counts']}")
def test_published_p_value(row):
    found = getattr(ask_as_published(row), TESTS[row["test"]].field)
    assert found == pytest.approx(float(row["p_value"]), abs=float(row["tolerance"]))


@pytest.mark.parametrize(
    ("side", "alternative"), [("two-sided", "two-sided"), ("lower", "greater"), ("upper", "less")]
)
def test_conditional_tests_equal_scipy(side, alternative):
    points, result = ask_everywhere((8, 6), side=side, test="fisher")
    expected = [stats.fisher_exact([[a, 8 - a], [b, 6 - b]], alternative)[1] for a, b in points]
    assert result.p_fisher == pytest.approx(expected, rel=1e-10)
    points, result = ask_everywhere((8,), side=side, test=["mcnemar-exact"])
    expected = [stats.binomtest(a, a + b, 0.5, alternative).pvalue for a, b in points[1:]]
    assert result.p_mcnemar_exact == pytest.approx([1, *expected], rel=1e-10)


def test_large_tables_equal_scipy():
    table = [[5200, 84_800], [4800, 86_200]]
    result = ask((90_000, 91_000), 5200, 4800, method="wald", test="fisher,chi-square")
    assert result.p_fisher == pytest.approx(stats.fisher_exact(table).pvalue, rel=1e-8)
    assert result.p_chi_square == pytest.approx(stats.chi2_contingency(table, False).pvalue)


@pytest.mark.parametrize("sizes", [(9, 5), (6, 6)])
def test_unconditional_tests_find_the_supremum(sizes):
    points, result = ask_everywhere(sizes, side="lower", test="barnard,boschloo")
    both = ask_everywhere(sizes, test="barnard")[1]
    a, b = np.array(points).T
    pooled = (a + b) / sum(sizes)
    z = (a / sizes[0] - b / sizes[1]) / np.sqrt(np.maximum(pooled * (1 - pooled), 1e-30))
    fisher = stats.hypergeom.sf(a - 1, sum(sizes), a + b, sizes[0])
    for found, order in (
        (result.p_barnard, z),
        (both.p_barnard, abs(z)),
        (result.p_boschloo, -fisher),
    ):
        tails = (np.array(points)[order >= own - 1e-12] for own in order)
        assert found == pytest.approx([twin.supremum(sizes, each, 0.0) for each in tails], rel=1e-7)


@pytest.mark.parametrize("sizes", [(11,), (9, 5), (7, 7)])
def test_csm_is_valid_and_follows_its_definition(sizes):
    points, result = ask_everywhere(sizes, side="lower", test="csm")
    assert_valid(sizes, points, result.p_csm, [0.0])
    plain = np.array(list(map(plain_csm(sizes, 0.0).get, points)))
    assert result.p_csm[plain < 0.1] == pytest.approx(plain[plain < 0.1], rel=1e-4)


@pytest.mark.parametrize("side", ["two-sided", "lower"])
@pytest.mark.parametrize("test", ["fisher", "barnard", "boschloo", "csm", "chi-square"])
def test_power_of_a_named_test(test, side):
    points, result = ask_everywhere((13, 9), side=side, test=test)
    rejected = getattr(result, "p_" + test.replace("-", "_")) <= 0.05
    found = exactci.power("independent", 13, 9, p1=0.6, p2=0.2, test=test, side=side)
    assert found.power == pytest.approx(twin.masses((13, 9), points, 0.6, 0.2)[0] @ rejected)
    assert found.method == test


def test_a_mixed_list_says_which_test_each_makes(cli):
    for words in ("power paired 12 --p12 0.5 --p21 0.1", "batch --null 0 --format table"):
        shown = cli(words, "--method", "wang,wang-refined", stdin="n12,t,n21\n5,4,1\n").out
        central, joint = shown.splitlines()[-2:]
        assert "two-sided" in central
        assert "tail" in central
        assert "two-sided" in joint
        assert "tail" not in joint


def test_tests_add_fields_in_their_order(cli):
    row = cli("batch --test mcnemar-mid-p --test csm", stdin="n12,t,n21\n6,139,16\n").rows[0]
    assert list(row)[-3:] == ["p_mcnemar_mid_p", "p_csm", "error"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("independent 1 9 2 8 --method fisher", "--test fisher"),
        ("independent 1 9 2 8 --method barnard", "--test barnard"),
        ("paired 9 20 3 --method mcnemar", "--test mcnemar"),
        ("paired 9 20 3 --method newcombe", "mover-wilson-phi"),
        ("paired 9 20 3 --test fisher", "mcnemar-exact"),
        ("independent 1 3000 2 3000 --method wald --test csm", "at most 5,000,000"),
        ("power paired 9 --p12 0.5 --p21 0.1 --test csm --null 0.1", "no difference"),
    ],
)
def test_bad_input_names_its_cause(cli, words, cause):
    cli(words).assert_refused(cause)


def test_a_p_value_that_is_held_is_marked(cli):
    for words in ("poisson 100 65 --null 0", "poisson 100 65 --null 0 --method wang,scas"):
        assert "<= 0.1" in cli(words).out and "no measured value" in cli(words).out
    assert "≤0.1000‡" in cli("poisson 100 65 --null 0 --format markdown").out
    rows = "x,y,exposure_x,exposure_y\n100,65,1,1\n"
    assert "<= 0.1" in cli("batch --null 0 --format table", stdin=rows).out
    assert "<=" not in cli("poisson 100 65 --null 0 --method auto").out
    wide, tight = (exactci.poisson(100, 65, method=method) for method in ("wang", "auto"))
    ratio = (wide.upper - wide.lower) / (tight.upper - tight.lower)
    assert f"{ratio:.2f} times as wide" in cli("poisson 100 65 --format csv").err


@pytest.mark.parametrize(("alternative", "side"), [("greater", "lower"), ("less", "upper")])
def test_an_alternative_is_the_one_sided_test_beside_the_two_sided_interval(alternative, side):
    asked = {"null": -0.15, "test": "fisher"}
    both, named, one = (
        exactci.independent(4, 40, 16, 40, **asked, **more)
        for more in ({}, {"alternative": alternative}, {"side": side, "level": 0.975})
    )
    assert (*named, named.p_fisher) == (*both, both.p_fisher)
    assert (named.p_value, named.reject) == (one.p_value, one.reject)
    plan = {"p1": 0.5, "p2": 0.5, "null": -0.15}
    power = exactci.power("independent", 30, 30, alternative=alternative, **plan).power
    assert power == exactci.power("independent", 30, 30, side=side, level=0.975, **plan).power


def test_a_rejected_margin_has_its_side(cli):
    words = "independent 2/40 24/40 --null -0.15"
    assert "to be below" in cli(words).out
    assert "rejected: below" in cli(f"{words} --method wang,scas").out
    assert "(below)" in cli(f"{words} --format markdown").out
    rows = "x1,n1,x2,n2\n2,40,24,40\n"
    assert "true: below" in cli("batch --null -0.15 --format table", stdin=rows).out
    cli("independent 2/40 24/40 --alternative less").assert_refused("needs the value")
    cli(f"{words} --alternative less --side lower").assert_refused("upper limit")
    cli(f"{words} --alternative less --method wang-refined").assert_refused("two-sided only")


def test_yates_correction_is_that_of_r_and_scipy():
    def ours(x1, n1, x2, n2, side="two-sided"):
        options = {"method": "wald", "test": "chi-square-cc", "side": side}
        return exactci.independent(x1, n1, x2, n2, **options).p_chi_square_cc

    assert ours(30, 100, 18, 100) == pytest.approx(0.0685716, abs=5e-8)
    assert ours(30, 100, 18, 100, "upper") == pytest.approx(1 - 0.0685716 / 2, abs=5e-8)
    for x1, x2 in np.ndindex(7, 10):
        theirs = stats.chi2_contingency([[x1 + 1, 7 - x1], [x2, 9 - x2]]).pvalue
        assert ours(x1 + 1, 8, x2, 9) == pytest.approx(theirs, rel=1e-12)
