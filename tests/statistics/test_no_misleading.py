"""Answers that were wrong, or that led a reader to a wrong conclusion."""

import math

import mpmath
import numpy as np
import pytest
from running import SAMPLES
from scipy import stats

import exactci
from exactci.methods.exact.scas_exact import ScasExact
from exactci.solver.probability.terms import log_binomial_term
from exactci.support.jit import kernel

ANSWERS = SAMPLES / "answers"


def test_nearly_tied_pairs_are_answered(cli):
    outcome = cli("batch", str(ANSWERS / "one-hard-row.csv"))
    assert outcome.status == 0
    assert float(outcome.rows[1]["upper"]) == pytest.approx(1.959964 * 0.999**0.5 / 1000, rel=2e-3)


def test_a_failure_inside_a_solver_costs_no_other_row_its_answer(cli, monkeypatch):
    solve = ScasExact.limit

    def failing(self, design, alpha, a, b):
        return 1 / 0 if 7 in (a, b) else solve(self, design, alpha, a, b)

    monkeypatch.setattr(ScasExact, "limit", failing)
    outcome = cli("batch --method scas-exact", stdin="n12,t,n21\n9,20,3\n7,22,3\n1,28,3\n")
    assert [bool(row["lower"]) for row in outcome.rows] == [True, False, True]
    assert (outcome.status, "scas-exact failed" in outcome.rows[1]["error"]) == (1, True)
    cli("paired 7 22 3 --method scas-exact").assert_refused("Internal error", "not in your input")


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


@pytest.mark.parametrize(
    ("p", "null", "side"), [(0.01, 0.001, "lower"), (0.02, 0.005, "lower"), (0.98, 0.995, "upper")]
)
def test_one_proportion_is_scanned_whole(p, null, side):
    found = exactci.sample_size("single", p=p, null=null, side=side, level=0.975, power=0.9)
    p, null = (p, null) if side == "lower" else (1 - p, 1 - null)
    n = np.arange(1, 6000)
    reaches = stats.binom.sf(stats.binom.isf(0.025, n, null), n, p) >= 0.9
    assert (found.n, found.n_stable) == (n[reaches][0], n[~reaches][-1] + 1)


def test_two_groups_are_checked_over_a_whole_tooth():
    found = exactci.sample_size("paired", p12=0.02, p21=0.001, method="tango")
    assert found.checked[0] <= found.n - 50 and found.n_stable + 49 <= found.checked[1]


def test_a_width_at_a_rare_rate_is_within_reach():
    assert exactci.sample_size("single", p=0.0001, width=0.0005).n == 11_020


def test_an_infinite_odds_ratio_has_no_upper_limit():
    assert exactci.independent(5, 5, 0, 3, measure="or", method="scas").upper == math.inf
    assert exactci.independent(0, 5, 3, 3, measure="or", method="scas").lower == 0


def test_a_term_stays_whole_and_numbers_sort_as_numbers(cli):
    more = "Rash,High,Placebo,20,1,100,1,100\nRash,Low,Placebo,10,1,100,1,100\n"
    rows = (ANSWERS / "min-percent-splits-term.csv").read_text() + more
    assert [row["term"] for row in cli("batch --min-percent 5", stdin=rows).rows] == ["Nausea"] * 2
    for more, first in (("", ["0", "7", "10"]), (" --descending", ["10", "7", "0"])):
        rows = cli(f"batch --sort x1{more}", str(ANSWERS / "sort-with-bad-row.csv")).rows
        assert [row["x1"] for row in rows[:3]] == first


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


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        ("single 3/100000", "0.000030 (0.000006 to 0.000088)"),
        ("single 3/100000 --digits 3", "0.000 (0.000 to 0.001)"),
        ("independent 500/5000 561/5000 --method wald --percent", "to -0.01)"),
        ("independent 561/5000 500/5000 --method wald --measure ratio", "(1.001 to"),
        ("independent 9/35 4/40", "0.157 (-0.020 to 0.342)"),
    ],
)
def test_rounding_hides_neither_size_nor_side(cli, words, shown):
    assert shown in cli(f"{words} --format markdown").out


def test_csv_keeps_its_digits_with_a_warning(cli):
    outcome = cli("single 3/100000000 --format csv")
    assert (outcome.rows[0]["estimate"], "written as 0" in outcome.err) == ("0.000000", True)
    assert "0.00000003" in cli("single 3/100000000").out


def test_a_stratified_report_accounts_for_its_counts(cli):
    rows = "site,x1,n1,x2,n2\nA,8,20,5,20\nB,8,22,4,20\nC,0,2,0,0\nD,NA,3,1,3\n"
    text = cli("stratified --missing drop --format markdown", stdin=rows).out
    for footnote in ("empty arm (2 subjects): 'C'", "missing count: 'D'", "weighs the strata"):
        assert footnote in text
