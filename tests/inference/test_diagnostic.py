"""The accuracy of one diagnostic test."""

import numpy as np
import pytest
from scipy import stats

import exactci

MEASURES = ["sensitivity", "specificity", "ppv", "npv", "accuracy", "lr-positive", "lr-negative"]


def test_each_measure_is_its_proportion_or_ratio():
    found = exactci.diagnostic(18, 3, 5, 14, level=0.9)
    for interval, (x, n) in zip(
        found, [(18, 23), (14, 17), (18, 21), (14, 19), (32, 40)], strict=False
    ):
        expected = stats.binomtest(x, n).proportion_ci(0.9)
        assert (interval.estimate, *interval) == pytest.approx((x / n, *expected))
    assert tuple(found.lr_positive) == tuple(
        exactci.independent(18, 23, 3, 17, measure="ratio", level=0.9)
    )
    assert tuple(found.lr_negative) == tuple(
        exactci.independent(5, 23, 14, 17, measure="ratio", level=0.9)
    )
    assert [interval.measure for interval in found] == MEASURES


@pytest.mark.parametrize("side", ["two-sided", "lower"])
def test_at_a_prevalence_the_predictive_values_follow_bayes(side):
    found = exactci.diagnostic(18, 3, 5, 14, prevalence=0.1, side=side)
    assert found.ppv.estimate == pytest.approx(0.1 * 18 / 23 / (0.1 * 18 / 23 + 0.9 * 3 / 17))
    assert found.npv.estimate == pytest.approx(0.9 * 14 / 17 / (0.9 * 14 / 17 + 0.1 * 5 / 23))
    assert found.ppv.lower == pytest.approx(1 / (1 + 9 / found.lr_positive.lower))
    worst = exactci.diagnostic(18, 3, 5, 14, side=side.replace("lower", "upper")).lr_negative.upper
    assert found.npv.lower == pytest.approx(1 / (1 + worst / 9))
    assert (found.npv.upper == 1) == (side == "lower")


def test_an_empty_margin_gives_undefined_rows(cli):
    outcome = cli("diagnostic 0 3 0 9 --format csv")
    undefined = [row["measure"] for row in outcome.rows if row["estimate"] + row["lower"] == ""]
    assert (outcome.status, undefined) == (0, ["sensitivity", "lr-positive", "lr-negative"])
    assert cli("diagnostic 0 3 0 9").out.count("undefined") == 3
    assert np.isnan(exactci.diagnostic([0, 4], 3, [0, 1], 9).sensitivity.lower).tolist() == [
        True,
        False,
    ]


def test_from_subjects_to_a_report(cli):
    subjects = "test,truth\n" + "pos,pos\n" * 7 + "pos,neg\n" * 2 + "neg,pos\n" + "neg,neg\n" * 5
    counts = cli(
        "tally --outcome test --truth truth --diagnostic --success pos", stdin=subjects
    ).out
    assert counts.split() == ["tp,fp,fn,tn", "7,2,1,5"]
    rows = cli("batch --prevalence 0.2", stdin=counts).rows
    expected = exactci.diagnostic(7, 2, 1, 5, prevalence=0.2)
    assert [row["measure"] for row in rows] == MEASURES
    assert [float(row["upper"]) for row in rows] == pytest.approx(
        expected.to_frame().upper.tolist(), abs=1e-6
    )
    report = cli("batch --prevalence 0.2 --percent --format markdown", stdin=counts).out
    assert report == exactci.report(expected, percent=True)
    assert "87.5 (47.3 to 99.7)" in report
    assert " 3.06 (" in report  # a ratio is no percentage


def test_methods_are_shared_out():
    found = exactci.diagnostic(7, 2, 1, 5, method="wilson,scas")
    assert [each.method for each in found] == ["wilson"] * 5 + ["scas"] * 2
    assert {each.method for each in exactci.diagnostic(7, 2, 1, 5, method="wald")} == {"wald"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("diagnostic 1 2 3", "four counts"),
        ("diagnostic 0 0 0 0", "no subjects"),
        ("diagnostic 1 2 3 4 --prevalence 10", "between 0 and 1"),
        ("diagnostic 1 2 3 4 --method tango", "no use for 'tango'"),
        ("batch --null 0", "takes no --null"),
        ("batch --plot a.png", "no common axis"),
        ("tally --outcome tp --diagnostic", "--truth"),
        ("tally --outcome tp --truth fp --diagnostic --missing failure", "not a negative"),
    ],
)
def test_bad_input_names_its_cause(cli, words, cause):
    cli(words, stdin="tp,fp,fn,tn\n1,2,3,4\n").assert_refused(cause)
