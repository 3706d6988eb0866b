"""The inductive order against its twin, mpmath and the reference tables."""

import hashlib
import os
import random

import mpmath
import numpy as np
import pytest
import twin
from running import REFERENCE, ROOT, finish, read_rows, start
from spaces import ask, ask_everywhere, assert_outward, whole_table

from exactci.methods.registry import tabled_method
from exactci.store.format import read_table

pytestmark = pytest.mark.usefixtures("nothing_shipped")


@pytest.mark.parametrize("path", sorted(REFERENCE.glob("tables/*.csv")), ids=lambda p: p.stem)
def test_reference_table(path):
    *named, _, sizes, _, alpha = path.stem.split("-")
    measure = "-".join(named) or "difference"
    ours = whole_table(tuple(map(int, sizes.split("x"))), alpha=alpha, measure=measure)
    rows = [list(row.values()) for row in read_rows(path)]
    assert len(rows) == len(ours)
    ranks, limits = zip(*(ours[int(row[0]), int(row[-3])] for row in rows), strict=True)
    assert list(ranks) == [int(row[-2]) for row in rows]
    assert_outward(limits, np.array([float(row[-1]) for row in rows]), measure)


@pytest.mark.parametrize(
    ("sizes", "alpha"),
    [((1,), 0.025), ((6,), 1e-6), ((7,), 0.49), ((1, 1), 0.05), ((5, 5), 0.01), ((6, 3), 0.3)],
)
def test_equals_its_slow_twin(sizes, alpha):
    ours, expected = whole_table(sizes, alpha=alpha), twin.inductive_order(sizes, alpha)
    assert {p: rank for p, (rank, _) in ours.items()} == {p: e[0] for p, e in expected.items()}
    assert_outward([ours[p][1] for p in expected], np.array([e[1] for e in expected.values()]))


@pytest.mark.parametrize("measure", ["ratio", "odds-ratio"])
@pytest.mark.parametrize(("sizes", "alpha"), [((4,), 1e-6), ((4, 4), 0.3), ((5, 2), 1e-6)])
def test_a_ratio_equals_its_slow_twin(sizes, alpha, measure):
    ours = whole_table(sizes, alpha=alpha, measure=measure)
    expected = twin.inductive_order(sizes, alpha, measure)
    assert {p: rank for p, (rank, _) in ours.items()} == {p: e[0] for p, e in expected.items()}
    assert_outward([ours[p][1] for p in expected], [e[1] for e in expected.values()], measure)


@pytest.mark.parametrize("measure", ["difference", "ratio", "odds-ratio"])
@pytest.mark.parametrize("sizes", [(21,), (14, 14), (17, 6)])
def test_an_order_that_stops_early_gives_the_digits_of_the_table(sizes, measure):
    points = twin.points(sizes)[::13]
    early = [tuple(ask(sizes, *point, measure=measure, save=False)) for point in points]
    assert early == [tuple(ask(sizes, *point, measure=measure)) for point in points]


@pytest.mark.parametrize(
    ("sizes", "point", "alpha"),
    [((32,), (9, 3), 0.05), ((45,), (2, 30), 1e-6), ((23, 32), (21, 19), 0.025)],
)
def test_limit_brackets_alpha_in_forty_digits(sizes, point, alpha):
    table = whole_table(sizes, alpha=alpha)
    rank, lower = table[point]
    members = [p for p, (own, _) in table.items() if own <= rank]

    def tail(theta):
        u = mpmath.mpf(twin.peak(sizes, members, theta)[1])
        p, q = twin.parameters(sizes, mpmath.mpf(theta), u)
        n, m, choose = sizes[0], sizes[-1], mpmath.binomial
        return mpmath.fsum(
            choose(n, a) * p**a * q**b * choose(n - a, b) * (1 - p - q) ** (n - a - b)
            if len(sizes) == 1
            else choose(n, a) * p**a * q**b * choose(m, b) * (1 - p) ** (n - a) * (1 - q) ** (m - b)
            for a, b in members
        )

    with mpmath.workdps(40):
        assert tail(lower) < alpha < tail(lower + 1e-8)


@pytest.mark.parametrize(
    ("sizes", "point", "level", "expected"),
    [
        ((32,), (9, 3), 0.975, -0.035641170698),
        ((32,), (9, 3), 0.95, 0.006135664860),
        ((32,), (9, 3), 0.9, 0.044480097),
        ((32,), (9, 3), 0.99, -0.077870329),
        ((100,), (30, 30), 0.975, -0.155922425),
        ((320,), (300, 10), 0.95, 0.865635734),
    ],
)
def test_values_from_the_reference_solvers(sizes, point, level, expected):
    assert_outward(ask(sizes, *point, level=level, side="lower").lower, expected)


@pytest.mark.parametrize("seed", range(10))
def test_properties_of_a_random_table(seed):
    draw = random.Random(seed)
    sizes = tuple(draw.randint(1, 14) for _ in range(1 + seed % 2))
    alpha = round(10 ** draw.uniform(-6, -0.31), 7)
    points, result = ask_everywhere(sizes, level=1 - alpha, side="lower")
    assert alpha * (1 - 1e-4) < twin.worst_miss(sizes, points, result.lower) <= alpha
    lower = dict(zip(points, result.lower, strict=True))
    for (a, b), own in lower.items():
        assert lower.get((a + 1, b), 1) >= own >= lower.get((a, b + 1), -1)


def test_exchanging_the_arms_negates_the_interval():
    a, b = np.array(twin.points((9, 4))).T
    one, other = ask((9, 4), a, b), ask((4, 9), b, a)
    assert np.array_equal(one.lower, -other.upper)
    assert np.array_equal(one.upper, -other.lower)


def test_shipped_tables_are_complete():
    files = list((ROOT / "tables").glob("*.h5"))
    alphas = (0.1, 0.05, 0.025, 0.01, 0.005)
    paired = {f"wang-paired-{n}-alpha-{alpha}.h5" for n in range(1, 101) for alpha in alphas}
    arms = [f"{n1}x{n2}" for n2 in range(1, 41) for n1 in range(1, n2 + 1)]
    independent = {f"wang-independent-{s}-alpha-{alpha}.h5" for s in arms for alpha in alphas[1:3]}
    small, equal = range(1, 31), [*range(31, 61), 65, 70, 75, 80, 90, 100]
    ratios = set()
    for measure in ("ratio", "odds-ratio"):
        arms = [(n1, n2) for n1 in small for n2 in small if n1 <= n2 or measure == "ratio"]
        designs = [f"independent-{n1}x{n2}" for n1, n2 in arms + [(n, n) for n in equal]]
        designs += [f"paired-{n}" for n in range(1, 101)]
        ratios |= {f"wang-{measure}-{design}-alpha-0.025.h5" for design in designs}
    assert {path.name for path in files} == paired | independent | ratios


def test_shipped_sample_equals_a_fresh_computation():
    for path in random.Random(1).sample(sorted((ROOT / "tables").glob("*.h5")), 60):
        stored = read_table(path)
        fresh = tabled_method("wang", stored.key.design).solve(stored.key)
        assert np.array_equal(fresh.rank, stored.rank), path
        assert np.array_equal(fresh.lower, stored.lower, equal_nan=True), path


def test_tables_do_not_depend_on_the_processor_or_the_threads(cli, tmp_path):
    request = "build-tables --n 33,90 --n1 60 --n2 41,60 --alpha 0.025,0.00001 --tables"
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    assert finish(start(request, "generic", "--jobs", 1, env=generic)).status == 0
    assert cli(request, "native", "--jobs", 3).status == 0
    digests = [
        {path.name: hashlib.sha256(path.read_bytes()).digest() for path in folder.iterdir()}
        for folder in (tmp_path / "generic", tmp_path / "native")
    ]
    assert len(digests[0]) == 8
    assert digests[0] == digests[1]
