"""Families of comparisons."""

import json

import numpy as np
import pytest
from scipy.stats import false_discovery_control

import exactci
from exactci.methods.multiplicity import PROCEDURES

TERMS = {
    "class": ["A", "A", "B", "B", "B"],
    "x1": [14, 1, 9, 11, 5],
    "n1": [30] * 5,
    "x2": [2, 0, 2, 2, 6],
    "n2": [30] * 5,
}


def test_the_procedures_agree_with_others():
    p = np.array([0.01, 0.04, 0.03, 0.005, 0.03, 0.6])
    # R 4: p.adjust(p, "holm")
    assert PROCEDURES["holm"].adjusted(p) == pytest.approx([0.05, 0.12, 0.12, 0.03, 0.12, 0.6])
    assert PROCEDURES["bh"].adjusted(p) == pytest.approx(false_discovery_control(p))


@pytest.mark.parametrize(
    "asked", [{}, {"alternative": "greater"}, {"side": "lower", "level": 0.975}]
)
def test_reject_follows_the_adjusted_p_value(asked):
    plain = exactci.batch(TERMS, null=0, **asked)
    found = exactci.batch(TERMS, null=0, test="fisher", adjust="holm", **asked)
    error = 0.025 if asked else 0.05
    assert found.reject.tolist() == (found.p_adjusted <= error).tolist() != plain.reject.tolist()
    assert found.lower.tolist() == plain.lower.tolist()
    assert found.p_fisher_adjusted.min() == pytest.approx(5 * found.p_fisher.min())


def test_under_equivalence_holm_keeps_the_error_of_one_side():
    counts = {"x1": [15, 15, 15], "n1": [30] * 3, "x2": [15, 13, 13], "n2": [30] * 3}
    asked = {"equivalence": 0.3, "level": 0.9}
    assert exactci.batch(counts, **asked).reject.all()
    found = exactci.batch(counts, adjust="holm", **asked)
    assert np.any((found.p_adjusted > 0.05) & (found.p_adjusted <= 0.1))
    assert found.reject.tolist() == (found.p_adjusted <= 0.05).tolist()


def test_bonferroni_gives_each_family_its_share_of_the_error():
    found = exactci.batch(TERMS, null=0, adjust="bonferroni", family="class")
    assert found.family_size.tolist() == [2, 2, 3, 3, 3]
    for row, size in enumerate(found.family_size):
        alone = exactci.independent(
            TERMS["x1"][row], 30, TERMS["x2"][row], 30, level=1 - 0.05 / size
        )
        assert (found.lower[row], found.upper[row]) == pytest.approx(tuple(alone), abs=1e-9)
    assert (
        found.reject.tolist() == (found.lower > 0).tolist() == (found.p_adjusted <= 0.05).tolist()
    )


def test_the_family_is_fixed_before_rows_are_dropped_and_methods_do_not_swell_it():
    found = exactci.batch(TERMS, null=0, adjust="holm", min_percent=25, method="wang,mee")
    assert found.family_size.tolist() == [5] * 6
    assert "a family of 5 comparisons, by Holm's procedure" in exactci.report(found)


@pytest.mark.parametrize("adjust", PROCEDURES)
def test_a_row_with_an_error_does_not_count(cli, adjust):
    rows = "x1,n1,x2,n2\n9,30,2,30\n31,30,2,30\n5,30,6,30\n"
    outcome = cli(f"batch --null 0 --adjust {adjust} --format json", stdin=rows)
    assert [json.loads(line)["family_size"] for line in outcome.out.splitlines()] == [2, None, 2]
    assert "Not counted in a family: 1 row with an error." in outcome.err


@pytest.mark.parametrize("function", [exactci.stratified, exactci.clustered])
@pytest.mark.filterwarnings("ignore:.*rates are far apart")
def test_summaries_form_a_family(function):
    asked = {"by": "class", "null": 0, "method": "auto"}
    found = function(TERMS, adjust="bonferroni", **asked)
    alone = function(TERMS, level=0.975, **asked)
    assert found.lower == pytest.approx(alone.lower)
    assert found.p_adjusted == pytest.approx(np.minimum(2 * alone.p_value, 1))


def test_simultaneous_intervals_do_not_include_those_of_the_arms(cli):
    rows = "x1,n1,x2,n2\n9,20,3,20\n5,20,4,20\n"
    words = "batch --adjust bonferroni --format markdown"
    assert "own interval is not adjusted" in cli(words, "--per-arm", stdin=rows).out
    assert "own interval" not in cli(words, stdin=rows).out


def test_an_adjusted_p_value_that_comes_from_a_bound_is_marked(cli):
    """The first row's p-value is held at α."""
    rows = "x1,n1,x2,n2\n19,22,0,1\n18,22,0,1\n30,30,0,30\n"
    words = "batch --method scas-exact --null -0.125 --alternative greater --adjust holm --format"
    found = cli(words, "json", stdin=rows).objects
    assert (found[0]["p_value"], found[0]["p_adjusted"]) == (0.025, 0.05)
    _, _, held, _, plain, *_ = cli(words, "markdown", stdin=rows).out.splitlines()
    assert "≤0.0500‡" in held
    assert "‡" not in plain
    assert "<= 0.05" in cli(words, "table", stdin=rows).out
