"""The trend over doses, and doses that come from a table."""

import math
from itertools import product

import numpy as np
import pytest

import exactci

BOTH = "trend,trend-exact"


@pytest.mark.parametrize(
    "scores", [(0, 1, 2, 3), (0, 0.1, 0.2, 0.3), (0, 1, 1, 7), (0, 1, math.e, math.pi)]
)
@pytest.mark.parametrize("x", [(0, 2, 1, 4), (3, 1, 2, 0), (0, 0, 0, 0)])
def test_the_exact_trend_against_every_table(x, scores):
    n = (5, 4, 6, 5)
    ways = {
        table: math.prod(map(math.comb, n, table))
        for table in product(*(range(size + 1) for size in n))
        if sum(table) == sum(x)
    }
    extreme = sum(w for t, w in ways.items() if np.dot(t, scores) >= np.dot(x, scores) - 1e-12)
    found = exactci.min_dose(*zip(x, n, strict=True), test=BOTH, scores=scores)
    assert found.p_trend_exact == pytest.approx(extreme / sum(ways.values()), rel=1e-9)


def test_too_many_tables_are_refused():
    with pytest.raises(exactci.InputError, match="too many tables"):
        exactci.min_dose(*[(100, 200)] * 8, test="trend-exact", scores=np.sqrt(np.arange(8)))


def test_an_outcome_that_falls_mirrors_one_that_rises():
    rising = exactci.min_dose("2/20", "4/20", "10/20", "14/20", delta=0.05, test=BOTH)
    falling = exactci.min_dose(
        "18/20", "16/20", "10/20", "6/20", delta=0.05, test=BOTH, side="upper"
    )
    assert falling.upper == pytest.approx([-limit for limit in rising.lower])
    assert (falling.dose, falling.p_trend_exact) == (rising.dose, rising.p_trend_exact)


@pytest.mark.parametrize(
    "rows",
    [
        "x,n\n2,20\n4,20\n14,20\n",
        "dose,x,n\n10 mg,14,20\nPlacebo,2,20\n5 mg,4,20\n",
        "arm1,arm2,x1,n1,x2,n2\nHigh dose,P,14,20,2,20\nLow dose,P,4,20,2,20\n",
    ],
)
def test_a_table_gives_the_doses_in_their_order(cli, rows):
    (found,) = cli("min-dose --format json", stdin=rows).objects
    assert (found["dose"], found["x0"], [each["x"] for each in found["groups"]]) == (2, 2, [4, 14])


def test_names_that_tell_no_order(cli):
    rows = "dose,x,n\nPlacebo,2,20\n1mg,14,20\n500mcg,4,20\n"
    assert "--arm-order" in cli("min-dose", stdin=rows).err
    report = cli("min-dose --arm-order Placebo,500mcg,1mg --format markdown", stdin=rows)
    assert "Minimum effective dose: 1mg." in report.out


@pytest.mark.parametrize(
    "rows",
    [
        "term,arm1,arm2,x1,n1,x2,n2\nRash,A,P,14,20,2,20\nItch,A,P,4,20,2,20\n",
        "arm,depth,x,n\n,0,6,40\nPlacebo,1,2,20\nLow,1,4,20\n",
    ],
)
def test_terms_and_totals_are_no_doses(cli, rows):
    cli("min-dose", stdin=rows).assert_refused("one row for each dose")
