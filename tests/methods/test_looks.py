"""Interim looks, against published values and against every sequence of a small trial."""

from collections import defaultdict
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.stats import beta, binom

import exactci
from exactci import InputError

RULES = {"stop_at_most": "0/3,2/7", "stop_at_least": "4/4,6/7"}


def ending(path):
    for n, low, high in ((3, 0, 9), (4, -1, 4), (7, 2, 6)):
        if not low < sum(path[:n]) < high:
            return sum(path[:n]), n
    return sum(path), len(path)


def distribution(p):
    masses = defaultdict(Fraction)
    for path in product((0, 1), repeat=10):
        masses[ending(path)] += p ** sum(path) * (1 - p) ** (10 - sum(path))
    return masses


@pytest.mark.parametrize(
    ("x", "n", "rule", "null", "estimate", "p_value"),
    [
        (20, 43, {"stop_at_most": "3/13"}, 0.2, 0.4764528, 7.785327e-05),  # clinfun
        (13, 43, {"stop_at_most": [(3, 13)]}, 0.2, 0.3707092, 0.0495814),  # the design's size
        (7, 9, {"stop_at_least": ["6/6", "6/7"]}, 0.4, 0.7142857, 0.0312279),  # binseqtest
    ],
)
def test_published_estimates_and_p_values(x, n, rule, null, estimate, p_value):
    found = exactci.single(x, n, side="lower", null=null, **rule)
    assert (found.estimate, found.p_value) == pytest.approx((estimate, p_value), rel=2e-6)
    assert (found.method, found.exact, found.reject) == ("stagewise", True, True)


def test_each_side_covers_and_the_estimate_is_unbiased():
    outcomes = list(distribution(Fraction(1, 2)))
    found = exactci.single(*np.array(outcomes).T, level=0.8, **RULES)
    worst = 0
    for p in [*(found.lower[found.lower > 0] - 1e-9), *(found.upper[found.upper < 1] + 1e-9)]:
        masses = distribution(float(p))
        own = np.array([masses[outcome] for outcome in outcomes])
        worst = max(worst, own @ (found.lower > p), own @ (found.upper < p))
        assert own @ found.estimate == pytest.approx(p, abs=1e-12)
    assert 0.0999 < worst <= 0.1


def test_power_and_coverage_sum_over_the_same_endings():
    masses = distribution(0.6)
    outcomes, own = np.array(list(masses)), np.array(list(masses.values()))
    found = exactci.single(*outcomes.T, null=0.25, **RULES)
    plan = exactci.power("single", 10, p=0.6, null=0.25, **RULES)
    expected = own @ found.reject, own @ (outcomes[:, 1] < 10), own @ outcomes[:, 1]
    assert (plan.power, plan.early_stop, plan.expected_n) == pytest.approx(expected)
    covered = own @ ((found.lower <= 0.6) & (found.upper >= 0.6))
    assert exactci.coverage("single", 10, at=[0.6], **RULES).coverage == pytest.approx(covered)


def test_ignoring_the_looks_breaks_the_coverage():
    asked = {"side": "upper", "level": 0.975, "stop_at_most": "3/13"}
    naive = exactci.coverage("single", 43, method="clopper-pearson", **asked)
    p = beta.ppf(0.975, 4, 10)  # just above it, 3/13 misses, and so does 16/43
    later = sum(binom.pmf(x, 13, p) * binom.cdf(16 - x, 30, p) for x in range(4, 14))
    assert 1 - naive.min_coverage == pytest.approx(0.025 + later, abs=1e-8)
    assert not naive.exact
    assert exactci.coverage("single", 43, **asked).min_coverage >= 0.975


def test_the_first_look_is_clopper_pearson():
    assert tuple(exactci.single(2, 13, stop_at_most="3/13")) == pytest.approx(
        tuple(exactci.single(2, 13)), abs=1e-9
    )


def test_an_event_driven_trial_is_its_share_of_the_events():
    share = exactci.single(15, 62, stop_at_most="6/32")
    found = exactci.poisson(15, 47, (3, 2), measure="efficacy", stop_at_most="6/32")
    expected = [1 - p / (1 - p) * 2 / 3 for p in (share.estimate, share.upper, share.lower)]
    assert [found.estimate, found.lower, found.upper] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("x", "n", "rules", "cause"),
    [
        (2, 43, {"stop_at_most": "3/13"}, "could not have reached 2/43"),
        (9, 43, {"stop_at_most": "5/13", "stop_at_least": "4/13"}, "contradict"),
        (9, 43, {"stop_at_most": "5/13,8/20", "stop_at_least": "6/13"}, "stops by the look at 13"),
        (9, 43, {"stop_at_most": "3/13,4/13"}, "two rules"),
        (9, 43, {"stop_at_most": "13/3"}, "no count"),
        (9, 10_001, {"stop_at_most": "3/13"}, "10,000"),
    ],
)
def test_impossible_trials_are_refused(x, n, rules, cause):
    with pytest.raises(InputError, match=cause):
        exactci.single(x, n, **rules)


def simon(null, p, alpha, power):
    return exactci.sample_size(
        "single", p=p, null=null, side="lower", level=1 - alpha, power=power, stages=2
    ).designs


@pytest.mark.parametrize(
    ("asked", "printed"),  # in clinfun's vignette
    [
        (
            (0.05, 0.2, 0.1, 0.9),
            "0/18 3/32 26.43900; 0/15 3/33 24.66076; 0/13 3/35 23.70647; 0/12 3/37 23.49100",
        ),
        ((0.25, 0.45, 0.05, 0.9), "6/26 17/49 37.14596; 7/26 17/50 33.55630; 6/22 19/57 32.52206"),
    ],
)
def test_published_two_stage_designs(asked, printed):
    found = simon(*asked)
    assert "; ".join(f"{d.r1}/{d.n1} {d.r}/{d.n} {d.expected_n:.5f}" for d in found) == printed
    assert [d.kind for d in found] == ["minimax", *["admissible"] * (len(found) - 2), "optimal"]


@pytest.mark.parametrize("asked", [(0.1, 0.5, 0.05, 0.8), (0.6, 0.95, 0.1, 0.9)])
def test_two_stage_designs_against_trying_every_one(asked):
    null, p, alpha, power = asked
    every = []
    for n in range(2, 26):
        for n1 in range(1, n):
            x1, r = np.arange(n1 + 1)[:, None], np.arange(n)
            size, reached = (
                np.cumsum((binom.pmf(x1, n1, q) * binom.sf(r - x1, n - n1, q))[::-1], 0)[::-1][1:]
                for q in (null, p)
            )
            for r1 in np.flatnonzero(((size <= alpha) & (reached >= power)).any(axis=1)):
                every.append((n, n1 + binom.sf(r1, n1, null) * (n - n1)))
    minimax, *_, optimal = simon(*asked)
    assert (minimax.n, minimax.expected_n) == pytest.approx(min(every))
    assert optimal.expected_n == pytest.approx(min(expected for _, expected in every))
