"""Coverage, power, sample size, doses and Poisson limits, against plain sums."""

import itertools
import math
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
import twin
from scipy import stats
from spaces import ask_everywhere, design_name

import exactci
from exactci.model.counts import Sample
from exactci.model.designs.grid import Paired
from exactci.solver.orders.misses import misses, worst_miss


@pytest.mark.parametrize("sizes", [(8,), (6, 4)])
@pytest.mark.parametrize("side", ["two-sided", "lower", "upper"])
@pytest.mark.parametrize("method", ["wang", "lr", "wald"])
def test_coverage_by_brute_force(sizes, side, method):
    points, r = ask_everywhere(sizes, method, side=side)
    found = exactci.coverage(design_name(sizes), *sizes, method=method, side=side, at=(0.2, 0.5))
    worst = twin.worst_miss(sizes, points, r.lower, r.upper)
    assert found.min_coverage == pytest.approx(1 - worst, abs=1e-8)
    assert found.mean_width == pytest.approx(np.mean(r.upper - r.lower))

    def covered(first, second, shift=0.0):
        theta = np.reshape(first - second + shift, (-1, 1))
        held = (r.lower <= theta) & (theta <= r.upper)
        return (twin.masses(sizes, points, first, second) * held).sum(axis=1)

    beside = [covered(*found.min_at, shift)[0] for shift in (-1e-12, 1e-12)]
    assert min(beside) <= found.min_coverage + 1e-8 <= max(beside) + 2e-8

    masses = twin.masses(sizes, points, 0.2, 0.5)[0]
    assert found.coverage == pytest.approx(covered(0.2, 0.5)[0])
    assert found.expected_width == pytest.approx(masses @ (r.upper - r.lower))
    assert found.mesial_miss == pytest.approx(masses @ (r.upper < -0.3))
    assert found.distal_miss == pytest.approx(masses @ (r.lower > -0.3))

    first, second = stats.qmc.Sobol(2, seed=1).random(2**15).T
    possible = (first + second <= 1) | (len(sizes) == 2)
    assert found.mean_coverage == pytest.approx(covered(first, second)[possible].mean(), abs=3e-4)


def test_coverage_figures_of_other_programs():
    assert exactci.coverage("independent", 10, 10, level=0.9).mean_width == pytest.approx(
        0.63575, abs=5e-6
    )
    for method, miss in {"tango": 0.2046, "lr": 0.2585, "agresti-min": 0.2290}.items():
        found = exactci.coverage("paired", 10, method=method, side="lower")
        assert 1 - found.min_coverage == pytest.approx(miss, abs=5e-5)


def test_four_cell_coverage_and_power():
    method, n = "mover-jeffreys", 6
    cells = np.array([c for c in itertools.product(range(n + 1), repeat=4) if sum(c) == n])
    r = exactci.paired(*cells.T, method=method)

    def masses(p12, p21, p11):
        return stats.multinomial.pmf(cells, n, [p11, p12, p21, max(1 - p11 - p12 - p21, 0)])

    def covered(p12, p21, p11, shift=0.0):
        return masses(p12, p21, p11) @ (
            (r.lower <= p12 - p21 + shift) & (p12 - p21 + shift <= r.upper)
        )

    found = exactci.coverage("paired", n, method=method, at=(0.4, 0.1, 0.3))
    assert found.coverage == pytest.approx(covered(0.4, 0.1, 0.3))
    assert min(covered(*found.min_at, s) for s in (-1e-12, 1e-12)) == pytest.approx(
        found.min_coverage
    )
    draws = np.random.default_rng(5).dirichlet([0.4] * 4, 1000)[:, :3]
    assert min(covered(*draw) for draw in draws) >= found.min_coverage
    power = exactci.power("paired", n, method=method, p12=0.4, p21=0.1, p11=0.3).power
    assert power == pytest.approx(masses(0.4, 0.1, 0.3) @ ((r.lower > 0) | (r.upper < 0)))


@pytest.mark.parametrize("sizes", [(14,), (11, 8)])
@pytest.mark.parametrize("method", ["wang", "chan-zhang", "buehler-lr", "santner-snell", "wald"])
@pytest.mark.parametrize(
    "test",
    [
        {"null": 0},
        {"null": -0.2, "side": "lower"},
        {"null": 0.5, "side": "upper"},
        {"equivalence": 0.7},
    ],
)
def test_power_by_brute_force(monkeypatch, sizes, method, test):
    # Only `reject` is used. It follows the limits, and needs no digits of a p-value.
    monkeypatch.setattr("exactci.methods.exact.score_tests._BISECTIONS", 0)
    names = ("p12", "p21") if len(sizes) == 1 else ("p1", "p2")
    at = dict(zip(names, (0.45, 0.2), strict=True))
    found = exactci.power(design_name(sizes), *sizes, method=method, **at, **test)
    points, result = ask_everywhere(sizes, method, **test)
    assert (
        0 < found.power == pytest.approx(twin.masses(sizes, points, 0.45, 0.2)[0] @ result.reject)
    )


@pytest.mark.parametrize("target", [0.5, 0.8])
def test_sample_size_on_the_sawtooth(target):
    plan = {"p1": 0.75, "p2": 0.35, "method": "santner-snell"}
    found = exactci.sample_size("independent", power=target, ratio=1.5, **plan)
    powers = {
        n: exactci.power("independent", n, math.ceil(1.5 * n), **plan).power for n in range(1, 45)
    }
    assert found.n == min(n for n, power in powers.items() if power >= target)
    assert found.n_stable == 1 + max(n for n, power in powers.items() if power < target)
    assert found.sizes == (found.n, math.ceil(1.5 * found.n))
    assert found.checked[0] < found.n <= found.n_stable < found.checked[1]


def test_a_search_keeps_no_tables(cli, folder):
    found = cli("sample-size independent --p1 0.55 --p2 0.365 --format json").objects[0]
    assert 105 <= found["n"] <= 120
    assert not folder.exists()
    assert (
        found["power"]
        >= 0.8
        > exactci.power("independent", *[found["n"] - 1] * 2, p1=0.55, p2=0.365).power
    )


def test_step_down_stops_at_the_first_failure(cli):
    found = cli("min-dose 2/20 15/20 3/20 14/20 --format json").objects[0]
    assert found["dose"] == 3
    assert [each["status"] for each in found["groups"]] == ["not tested", "stopped", "effective"]
    assert found["groups"][2]["lower"] == exactci.independent(14, 20, 2, 20, side="lower").lower
    assert cli("min-dose 2/20 14/20 --delta 0.5 --format json").objects[0]["dose"] is None


def test_familywise_error_by_enumeration():
    n, outcomes = 4, list(itertools.product(range(5), repeat=3))
    doses = np.array(
        [exactci.min_dose(*((x, n) for x in o), level=0.8).dose or 3 for o in outcomes]
    )
    errors = []
    for chances in itertools.product(np.linspace(0, 1, 11), repeat=3):
        highest_null = max((i for i in (1, 2) if chances[i] <= chances[0]), default=0)
        errors.append(stats.binom.pmf(outcomes, n, chances).prod(axis=1) @ (doses <= highest_null))
    assert 0.1 < max(errors) <= 0.2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("power paired 20 --p12 0.7 --p21 0.6", "more than 1"),
        ("power paired 20 --p12 0.7", "p12 and p21"),
        ("power paired 20 --p1 0.7 --p2 0.1", "not p1"),
        ("power independent 20 20 --p1 70 --p2 0.1", "between 0 and 1"),
        ("power independent 20 20 --p1 0.7 --p2 0.1 --null -1.5", "between -1 and 1"),
        ("power paired 20 --p12 0.3 --p21 0.1 --method mover-wilson", "p11"),
        ("coverage paired 0", "no subjects"),
        ("coverage paired 10 --at 0.3", "p12 and p21"),
        ("coverage paired 9000 --method wald", "too large"),
        ("sample-size paired --p12 0.2 --p21 0.2", "lies in the null"),
        ("sample-size independent --p1 0.3 --p2 0.5 --side lower", "lies in the null"),
        ("sample-size independent --p1 0.5 --p2 0.499", "out of reach"),
        ("sample-size paired --p12 0.3 --p21 0.1 --power 1", "out of reach"),
        ("sample-size paired --p12 0.3 --p21 0.1 --ratio 2", "independent arms"),
        ("min-dose 2/20 7", "X/N"),
        ("min-dose 2/20 21/20", "exceed"),
        ("min-dose 2/20 -1/20", "negative"),
        ("min-dose 2/20", "at least one dose"),
        ("poisson 4", "two counts"),
        ("poisson 10001 2", "10,000"),
        ("poisson 4 2 --exposure 0 1", "above 0"),
    ],
)
def test_bad_input_names_its_cause(cli, words, cause):
    cli(words).assert_refused(cause)


@pytest.mark.parametrize(
    ("words", "field"),
    [
        ("coverage paired 6 --method wang,mover-wilson --at 0.2,0.1,0.3", "min_coverage"),
        ("power independent 9 7 --p1 0.8 --p2 0.2 --method wang,wald", "power"),
        ("sample-size paired --p12 0.5 --p21 0.05", "n"),
        ("min-dose 2/20 14/20", "dose"),
        ("poisson 4 2", "upper"),
    ],
)
def test_csv_and_json_agree(cli, words, field):
    full = [each[field] for each in cli(words, "--format", "json").objects]
    rounded = [float(row[field]) for row in cli(words, "--format", "csv").rows]
    assert rounded == pytest.approx(full, abs=1e-6)


@pytest.mark.parametrize(
    ("words", "label"),
    [
        ("coverage paired 6 --method wang,wald", "minimum 0.00%"),
        ("power paired 12 --p12 0.5 --p21 0.1", "Exact power"),
        ("sample-size paired --p12 0.5 --p21 0.05", "target 0.8"),
        ("paired 3 2 1 --method wang,tango", "approximate"),
        ("batch", r"$\bad{ <b> 5$"),
        ("tables show paired 3", "10"),
        ("tables show independent 25 25", "Lower limit"),
    ],
)
def test_plots_hold_their_labels_as_plain_text(cli, words, label):
    content = "site,n12,t,n21\n$\\bad{ <b> 5$,9,20,3\n"
    assert cli(words, "--plot", "figure.svg", stdin=content) == cli(words, stdin=content)
    assert label in list(ElementTree.parse("figure.svg").getroot().itertext())


@pytest.mark.parametrize(("name", "start"), [("figure.PNG", b"\x89PNG"), ("figure.pdf", b"%PDF")])
def test_plot_formats(cli, tmp_path, name, start):
    cli("paired 9 20 3 --plot", name)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize("method", ["mover-wilson-phi", "mover-jeffreys"])
@pytest.mark.parametrize("both_succeed", [0.0, 0.1, 0.5])
def test_the_quick_search_finds_the_worst_miss_of_the_full_sweep(method, both_succeed):
    design = Paired((18,))
    cells = [(n11, a, b) for a in range(19) for b in range(19 - a) for n11 in range(19 - a - b)]
    n11, a, b = np.array(cells).T
    found = exactci.paired(n11, a, b, 18 - n11 - a - b, method=method)
    share = stats.binom.pmf(n11, 18 - a - b, both_succeed)
    given = design, Sample(a, b), share, (found.lower, found.upper)
    full = misses(*given, trace=False).worst
    assert worst_miss(*given, up_to=1.0) == pytest.approx(full, rel=1e-8)
    assert worst_miss(*given, up_to=0.0) == pytest.approx(full, rel=1e-8)
