"""Clusters: each counts once."""

import itertools
import json

import numpy as np
import pytest
from running import SAMPLES
from scipy import stats

import exactci
from exactci.methods.formulas.gamma_sum import chance_at_most

# The thyroid data in the tests of the R package clust.bin.pair, as n11,n12,n21,n22.
THYROID = """0,0,2,1 2,0,1,0 3,0,0,0 1,0,0,0 2,0,1,0 4,0,0,0 3,0,0,0 2,0,0,0 1,1,0,0 1,0,0,0 2,0,0,1
2,0,0,0 3,0,0,0 2,0,0,0 0,0,2,0 2,0,0,1 2,0,0,1 2,0,1,0 2,0,0,0 1,0,0,0 2,0,0,0"""


def varsi(values):
    """Varsi's recurrence, which is quadratic and has only positive terms."""
    above = [value for value in values if value >= 0]
    chances = [1.0] + [0.0] * len(above)
    for u in (value for value in values if value < 0):
        for k, v in enumerate(above, 1):
            chances[k] = (v * chances[k] - u * chances[k - 1]) / (v - u)
    return chances[-1]


@pytest.mark.parametrize("count", [2, 3, 7, 40, 900])
@pytest.mark.parametrize("few", [0, 1000], ids=["integral", "race"])
def test_both_ways_agree_with_varsis_recurrence(monkeypatch, count, few):
    monkeypatch.setattr("exactci.methods.formulas.gamma_sum._FEW_VALUES", few)
    draw = np.random.default_rng(count)
    for power, _ in itertools.product((0.2, 1, 12), range(1 if count > 100 else 8)):
        values = draw.random(count) ** power
        for theta in (
            *np.quantile(values, [0.001, 0.3, 0.999]),
            values.mean() * 0.97 + values.min() * 0.03,
        ):
            found = chance_at_most(0, values - theta, np.ones(count))
            assert found == pytest.approx(varsi((values - theta).tolist()), rel=3e-10, abs=1e-290)


def test_the_power_series_changes_nothing(monkeypatch):
    values = np.append(np.random.default_rng(1).random(30_000), 0) - 0.495
    with_series = chance_at_most(0, values, np.ones(len(values)))
    monkeypatch.setattr("exactci.methods.formulas.gamma_sum._WORTH_A_SERIES", 10**9)
    assert with_series == pytest.approx(chance_at_most(0, values, np.ones(len(values))), rel=1e-10)


@pytest.mark.parametrize("level", [0.6, 0.95, 0.999998])
@pytest.mark.parametrize(("x", "n"), [(0, 1), (1, 1), (13, 16), (1, 30_000), (9_000, 30_000)])
def test_clusters_of_one_are_clopper_and_pearson(x, n, level):
    lower, upper = exactci.clustered({"x": [1] * x + [0] * (n - x), "n": [1] * n}, level=level)
    assert (lower[0], upper[0]) == pytest.approx(tuple(exactci.single(x, n, level=level)), rel=1e-7)


@pytest.mark.parametrize(("clusters", "size"), [(3, 2), (5, 2), (3, 3)])
def test_the_coverage_holds_for_any_distribution_of_a_cluster(clusters, size):
    outcomes = list(itertools.combinations_with_replacement(range(size + 1), clusters))
    table = {"study": np.repeat(range(len(outcomes)), clusters), "x": np.ravel(outcomes)}
    table["n"] = np.full(len(table["x"]), size)
    lower = exactci.clustered(table, by="study", side="lower", level=0.9, skip="none").lower
    repeats = np.array([np.bincount(each, minlength=size + 1) for each in outcomes])
    laws = np.random.default_rng(1).dirichlet(np.full(size + 1, 0.3), 20_000)
    masses = stats.multinomial.pmf(repeats[:, None], clusters, laws)
    misses = (masses * (lower[:, None] > laws @ np.arange(size + 1) / size)).sum(axis=0)
    assert 0.095 < misses.max() <= 0.1


def test_the_thyroid_data(cli):
    rows = "n11,n12,n21,n22\n" + "\n".join(THYROID.split())
    gaffke, t = cli("clustered --method gaffke,t --null 0 --format json", stdin=rows).objects
    assert (gaffke["clusters"], gaffke["estimate"]) == (21, pytest.approx(-0.1031746, abs=1e-7))
    assert (gaffke["lower"], gaffke["upper"]) == pytest.approx((-0.3013651, 0.1039878), abs=1e-7)
    cells = np.array([row.split(",") for row in THYROID.split()], int)
    expected = stats.ttest_1samp((cells[:, 1] - cells[:, 2]) / cells.sum(axis=1), 0)
    assert (t["lower"], t["upper"]) == pytest.approx(tuple(expected.confidence_interval()))
    assert (t["exact"], t["p_value"]) == (False, pytest.approx(expected.pvalue))
    assert "each cluster counts once" in cli("clustered --format markdown", stdin=rows).out


def test_repeated_tasks_lead_here(cli):
    path = str(SAMPLES / "accounting" / "repeated-tasks.csv")
    assert "exactci clustered" in cli("tally --pair new old", path).err
    counts = cli("tally --pair new old --by task", path).out
    cli("stratified", stdin=counts).assert_refused("exactci clustered")
    (row,) = cli("clustered --null 0 --format csv", stdin=counts).rows
    assert (row["lower"], row["upper"]) == ("-0.318708", "0.777222")
    assert float(row["p_value"]) == pytest.approx(0.5, abs=2e-6)
    assert "6 clusters, each of which counts once" in cli("clustered", stdin=counts).out


def test_two_files_with_several_runs_go_through_in_one_pipe(cli, tmp_path):
    for name, solved, runs in (("new", 6, 5), ("old", 4, 3)):
        records = [{"task": task, "ok": task < solved} for task in range(6) for _ in range(runs)]
        (tmp_path / name).write_text("\n".join(map(json.dumps, records)))
    cli("tally new old --outcome ok --id task").assert_refused("--by task", "exactci clustered")
    counts = cli("tally new old --outcome ok --by task").out
    assert cli("clustered --format csv", stdin=counts).rows[0]["upper"] == "0.777222"


@pytest.mark.parametrize(
    "rows", ["x1,n1,x2,n2\n3,9,0,0\n0,0,4,8\n5,7,0,0\n", "ward,arm,x,n\n1,A,3,9\n2,B,4,8\n"]
)
def test_clusters_that_each_lie_in_one_arm_are_not_offered(cli, rows):
    outcome = cli("clustered", stdin=rows)
    assert outcome.status != 0 and "not offered" in outcome.err


def test_the_mean_over_clusters_is_named_and_told_from_the_pooled_value(cli):
    said = cli("clustered", stdin="x,n\n100,1000\n" + "2,2\n" * 15)
    assert "Mean of the clusters' proportions" in said.out
    assert "the proportion is 0.126, which lies outside the interval" in said.err
    assert cli("clustered", stdin="x,n\n3,10\n4,9\n2,2\n").err == ""
