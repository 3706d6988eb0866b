"""Exact limits over strata that keep the evidence of rare events."""

from dataclasses import replace

import numpy as np
import pytest
import strata_twin
from running import SAMPLES, read_rows
from scipy import stats
from strata_spaces import tables_of, whole_space, worst_chance

import exactci
from exactci.store.finder import Store

STORE = Store(None, False)
STRATA = SAMPLES / "strata"
HEADER = "x1,n1,x2,n2\n"

pytestmark = pytest.mark.usefixtures("one_thread")


def tables_in(source):
    if not source.endswith(".csv"):
        return tables_of(source)
    rows = read_rows(STRATA / source)
    return [tuple(int(row[name]) for name in ("x1", "n1", "x2", "n2")) for row in rows]


def ratio(tables, method, **options):
    return exactci.stratified(*np.array(tables).T, measure="ratio", method=method, **options)


def worst_miss(sizes, lower):
    """A limit is most often above the truth where that lies just below some limit."""
    edges = np.unique(lower[lower > 0]) * (1 - 1e-9)
    common = (worst_chance(sizes, lower > edge, [edge] * len(sizes), "ratio") for edge in edges)
    lesser = [
        worst_chance(sizes, lower > edge, [edge / 2, *[edge] * (len(sizes) - 1)], "ratio")
        for edge in edges[::5]
    ]
    return max(*common, *lesser)


def assert_valid_p_values(sizes, method, design, sample, alpha):
    for null in (0.3, 1.0, 1.3):
        p_values = method.p_values(design, alpha, sample, null, STORE)
        levels = np.unique(p_values[p_values < 0.6])
        assert len(levels) > 2 or null > 1  # tiny strata cannot show a ratio far above 1
        for level in levels:
            assert worst_chance(sizes, p_values <= level, [null] * len(sizes), "ratio") <= level


@pytest.mark.parametrize("sizes", [[(4, 3), (3, 5)], [(2, 1), (1, 3), (2, 2)], [(14, 12)]])
def test_cornfield_is_valid_on_whole_sample_spaces(sizes):
    method, design, sample = whole_space(sizes, "ratio", "cornfield")
    lower, _ = method.lower(design, 0.2, sample, STORE)
    assert 0.05 < worst_miss(sizes, lower) <= 0.2  # conditioning is conservative
    assert_valid_p_values(sizes, method, design, sample, 0.2)


@pytest.mark.parametrize("sizes", [[(3, 2), (2, 3)], [(7, 6)]])
def test_score_cornfield_is_valid_in_all_three_cases(sizes):
    method, design, sample = whole_space(sizes, "ratio", "score-cornfield")
    method = replace(method, rare_below=0.5, gamma_per_alpha=0.25)
    cases = {
        tuple(part.name for part in method.parts(design, 0.3, a, b))
        for a, b in zip(sample.a, sample.b, strict=True)
    }
    assert cases == {("cornfield",), ("score-exact",), ("cornfield", "score-exact")}
    lower, _ = method.lower(design, 0.3, sample, STORE)
    assert 0.1 < worst_miss(sizes, lower) <= 0.3
    assert_valid_p_values(sizes, method, design, sample, 0.3)


def test_between_the_cases_the_wider_limit_counts_at_what_is_left_of_alpha():
    tables = tables_of("9/150 3/150; 12/200 6/190")
    left = 1 - 0.05 * (1 - 1 / 1000)
    parts = [ratio(tables, name, level=left, null=0.9) for name in ("cornfield", "score-exact")]
    found = ratio(tables, "score-cornfield", null=0.9)
    assert found.lower == pytest.approx(min(part.lower for part in parts), rel=1e-7)
    assert found.upper == pytest.approx(max(part.upper for part in parts), rel=1e-7)
    assert found.p_value == pytest.approx(0.05 / 1000 + max(part.p_value for part in parts))


@pytest.mark.parametrize("null", [0.4, 1.7])
def test_cornfield_agrees_with_a_sum_of_scipys_distributions(null):
    tables = tables_of("9/150 3/140; 1/30 0/45; 0/20 0/20; 12/200 6/190; 12/200 6/190")
    gamma = 0.05 / 1000
    masses = np.ones(1)
    for x1, n1, x2, n2 in tables:
        means = np.array(strata_twin.mean_limits(x1 + x2, n1 + n2, gamma / len(tables)))
        p1, p2 = strata_twin.probabilities(n1, n2, means, null, "ratio")
        greatest = max(null * (1 - p2) / (1 - p1))
        own = stats.nchypergeom_fisher(n1 + n2, n1, x1 + x2, greatest)
        masses = np.convolve(masses, own.pmf(np.arange(x1 + x2 + 1)))
    tail = masses[sum(table[0] for table in tables) :].sum()
    found = ratio(tables, "cornfield", side="lower", null=null).p_value
    if tail > gamma:
        assert found == pytest.approx(gamma + tail, rel=1e-6)
    else:  # it is computed again, with wider limits of the means
        assert tail < found < gamma


# From an independent prototype of the method.
@pytest.mark.parametrize(
    ("source", "limits", "p_value", "part"),
    [
        ("vaccine.csv", (0.05931, 0.37545), 1.06e-7, "under 5%, so Cornfield's"),
        ("nine-empty.csv", (0.01494, 0.63110), 0.00351, "under 5%, so Cornfield's"),
        ("rare-sites.csv", (1.11107, 5.55369), 0.0133, "under 5%, so Cornfield's"),
        ("9/150 3/150; 12/200 6/190", (1.00791, 5.79194), 0.0473, "wider of those of Cornfield's"),
        ("20/40 25/49; 8/12 4/10", (0.62347, 2.07325), 0.782, "over 5%, so the exact stratified"),
    ],
)
def test_the_examples_of_the_prototype(cli, source, limits, p_value, part):
    tables = tables_in(source)
    found = ratio(tables, "cornfield", null=1, test="cmh-exact")
    assert tuple(found) == pytest.approx(limits, abs=5e-6)
    assert float(f"{found.p_value:.3g}") == p_value
    assert found.p_cmh_exact == found.p_value
    assert tuple(ratio(tables[::-1], "cornfield")) == tuple(found)
    rows = "".join(",".join(map(str, table)) + "\n" for table in tables)
    said = cli("stratified --measure ratio --method auto", stdin=HEADER + rows)
    assert "score-envelope (exact)" in said.out
    assert part in said.out + said.err


def test_auto_keeps_the_evidence_of_a_vaccine_trial(cli):
    words = "stratified --method auto --measure efficacy --null 0 --format json --plot forest.svg"
    (found,) = cli(words, STRATA / "vaccine.csv").objects
    assert (found["lower"], found["upper"]) == pytest.approx((0.6245, 0.9407), abs=1e-4)
    assert found["p_value"] == pytest.approx(1.768e-7, rel=1e-3)  # that of miettinen-nurminen
    (found,) = cli(words.replace("auto", "score-cornfield"), STRATA / "vaccine.csv").objects
    assert found["p_value"] == pytest.approx(1.065e-7, rel=1e-3)


def test_the_size_limit_of_score_exact_holds_only_where_it_is_needed():
    rare = ratio([(30, 200_000, 60, 200_000), (1, 50, 2, 50)], "auto", null=1)
    assert rare.upper < 1 and rare.p_value < 0.01
    with pytest.raises(exactci.InputError, match=r"needs score-exact.*cornfield.* is exact"):
        ratio([(30_000, 200_000, 60_000, 200_000), (1, 50, 2, 50)], "auto")
    for options in ({"method": "auto"}, {"method": None, "test": "cmh-exact"}):
        with pytest.raises(exactci.InputError, match="1,000,000"):
            ratio([(3, 600_000, 6, 600_000)], **options)


def test_a_loss_of_evidence_is_told_with_advice_that_recovers_it(cli):
    path = STRATA / "nine-empty.csv"
    said = cli("stratified --method auto --null 0", path).err
    assert "--test cmh-exact" in said
    assert "--measure ratio --method cornfield" in said
    words = "stratified --test cmh-exact --measure ratio --method cornfield --format json"
    followed = cli(words, path)
    (found,) = followed.objects
    assert found["upper"] < 1 and found["p_cmh_exact"] < 0.004
    assert followed.err == ""
    assert cli("stratified --method auto", stdin=HEADER + "20,40,25,49\n8,12,4,10\n").err == ""


def test_pairs_are_pointed_to_their_own_command(cli):
    rows = "1,1,1,1\n" + "1,1,0,1\n" * 4 + "0,1,1,1\n" * 2 + "0,1,0,1\n" * 3
    assert "exactci paired 1 4 2 3" in cli("stratified", stdin=HEADER + rows).err


@pytest.mark.parametrize(("size", "is_warned"), [(3, True), (30, False)])
@pytest.mark.parametrize("test", ["homogeneity", "breslow-day"])
def test_strata_that_are_too_small_for_a_test_of_homogeneity(cli, test, size, is_warned):
    counts = np.random.default_rng(1).binomial(size, 0.4, (30, 2))
    rows = "".join(f"{a},{size},{b},{size}\n" for a, b in counts)
    said = cli(f"stratified --test {test}", stdin=HEADER + rows).err
    assert ("too small for the test of homogeneity" in said) == is_warned
