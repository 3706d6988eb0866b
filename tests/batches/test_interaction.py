"""`--test interaction`: the test of homogeneity over each factor's subgroups."""

import numpy as np
import pytest
from running import SAMPLES
from scipy import optimize, stats

import exactci

STUDY = {"outcome": "response", "arm": "arm", "control": "Placebo", "subgroups": "sex,site"}


def subgroups(**options):
    return exactci.tally(SAMPLES / "study" / "subjects.csv", **STUDY | options)


@pytest.mark.parametrize(
    ("measure", "exposure"),
    [("difference", None), ("efficacy", None), ("odds-ratio", None), ("ratio", "days")],
)
def test_it_is_the_test_of_homogeneity_in_each_row_of_a_factor(measure, exposure):
    counts = subgroups(exposure=exposure)
    options = {"measure": measure, "method": ["scas", "mn"], "test": "interaction"}
    found = exactci.batch(counts, **options).to_frame()
    assert found[found.factor == "All"].p_interaction.isna().all()
    frame = counts.to_frame()
    frame.attrs = {}
    for (factor, arm), rows in frame[frame.factor != "All"].groupby(["factor", "arm1"]):
        strata = rows.drop(columns=["factor", "subgroup"])
        (expected,) = exactci.stratified(strata, measure=measure, test="homogeneity").p_homogeneity
        own = found[(found.factor == factor) & (found.arm1 == arm)].p_interaction
        assert list(own) == pytest.approx([expected] * 2 * len(rows), rel=1e-9)


def test_against_a_direct_search():
    x1, n1, x2, n2 = np.array([[19, 13], [27, 33], [7, 10], [25, 35]])

    def chi_square(delta):
        total = 0
        for a, m, b, n in zip(x1, n1, x2, n2, strict=True):
            p = optimize.minimize_scalar(
                lambda p, a=a, m=m, b=b, n=n: (
                    -stats.binom.logpmf([a, b], [m, n], [p + delta, p]).sum()
                ),
                bounds=(1e-6, 1 - delta - 1e-6),
                options={"xatol": 1e-10},
            ).x
            total += (a / m - b / n - delta) ** 2 / (
                (p + delta) * (1 - p - delta) / m + p * (1 - p) / n
            )
        return total

    least = optimize.minimize_scalar(chi_square, bounds=(0.1, 0.43)).fun
    table = {"factor": ["sex"] * 2, "subgroup": ["F", "M"], "x1": x1, "n1": n1, "x2": x2, "n2": n2}
    found = exactci.batch(table, test="interaction", method="wald")
    assert found.p_interaction[0] == pytest.approx(stats.chi2.sf(least, 1), rel=1e-5)


def test_it_stands_on_the_heading_of_its_factor():
    found = exactci.batch(subgroups(), test="interaction", method="mn")
    of_sex = [f"{p:.4f}" for p in found[found.subgroup == "F"].p_interaction]
    lines = exactci.report(found).splitlines()
    assert [cell.strip() for cell in lines[3].split("|") if cell.strip()] == ["sex", *of_sex]
    assert not any(of_sex[0] in line for line in lines[4:6])
    plot, *_, column = exactci.forest(found).axes
    labels = [each.get_text() for each in plot.get_yticklabels()]
    assert column.texts[labels.index("sex")].get_text() == "; ".join(of_sex)


def test_where_it_does_not_apply(cli):
    rows = "x1,n1,x2,n2\n1,9,2,9\n"
    cli("batch --test interaction", stdin=rows).assert_refused("--subgroups")
    cli("stratified --test interaction", stdin=rows).assert_refused("not offered over strata")
    cli("batch --test interaction", stdin="x,n\n1,9\n").assert_refused("two independent arms")


def test_subjects_without_a_value_are_no_subgroup():
    counts = {
        "factor": ["All", "sex", "sex", "sex"],
        "subgroup": ["All", "F", "M", "Missing"],
        "x1": [31, 20, 10, 1],
        "n1": [90, 40, 40, 10],
        "x2": [29, 10, 10, 9],
        "n2": [90, 40, 40, 10],
    }
    found = exactci.batch(counts, test="interaction", method="wald").p_interaction
    known = {name: counts[name][1:3] for name in ("x1", "n1", "x2", "n2")}
    (expected,) = exactci.stratified(known, test="homogeneity").p_homogeneity
    assert found[1:] == pytest.approx([expected] * 3)
