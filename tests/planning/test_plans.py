"""Plans for one proportion, and for a width."""

import numpy as np
import pytest
from scipy import stats

import exactci


@pytest.mark.parametrize(
    ("p", "null", "level", "power", "n", "reached"),
    [(0.6, 0.4, 0.9, 0.9, 41, 0.903483), (0.7, 0.45, 0.95, 0.8, 25, 0.810564)],
)
def test_one_arm_as_clinfun_and_phiidesign_plan_it(p, null, level, power, n, reached):
    found = exactci.sample_size("single", p=p, null=null, level=level, power=power, side="lower")
    assert (found.n, found.power) == (n, pytest.approx(reached, abs=1e-6))
    mirrored = exactci.power("single", n, p=1 - p, null=1 - null, level=level, side="upper")
    assert mirrored.power == pytest.approx(reached, abs=1e-6)


@pytest.mark.parametrize(("p", "n"), [(0.3, 340), (0.1, 155)])
def test_the_expected_width_of_clopper_pearson(p, n):
    found = exactci.sample_size("single", p=p, width=0.1)
    x = np.arange(n + 1)
    widths = np.nan_to_num(stats.beta.isf(0.025, x + 1, n - x), nan=1) - np.nan_to_num(
        stats.beta.ppf(0.025, x, n - x + 1)
    )
    assert (found.n, found.expected_width) == (n, pytest.approx(stats.binom.pmf(x, n, p) @ widths))


@pytest.mark.parametrize(
    ("design", "truth", "options"),
    [
        ("paired", {"p12": 0.3, "p21": 0.1}, {"width": 0.6}),
        ("paired", {"p12": 0.3, "p21": 0.1, "p11": 0.2}, {"width": 0.6, "method": "mover-wilson"}),
        ("independent", {"p1": 0.6, "p2": 0.4}, {"width": 0.7, "ratio": 2}),
        ("independent", {"p1": 0.6, "p2": 0.5}, {"width": 1.3, "measure": "ratio"}),
    ],
)
def test_a_width_is_first_reached_at_n(design, truth, options):
    found = exactci.sample_size(design, **truth, **options)
    asked = {name: options[name] for name in ("method", "measure") if name in options}

    def width_at(n):
        sizes = (n,) if design == "paired" else (n, options.get("ratio", 1) * n)
        return exactci.coverage(design, *sizes, at=tuple(truth.values()), **asked).expected_width

    assert found.expected_width == pytest.approx(width_at(found.n), rel=1e-7)
    assert found.expected_width <= options["width"] < width_at(found.n - 1)


def test_the_width_of_a_paired_ratio_is_over_all_tables():
    found = exactci.sample_size("paired", p12=0.2, p21=0.1, p11=0.5, measure="ratio", width=1.0)
    cells = np.indices((found.n + 1,) * 3).reshape(3, -1)
    cells = cells[:, (cells.sum(axis=0) <= found.n)]
    cells = np.vstack([cells, found.n - cells.sum(axis=0)])
    lower, upper = exactci.paired(*cells, measure="ratio")
    bounded = (lower > 0) & (upper < np.inf)
    masses = stats.multinomial.pmf(cells.T, found.n, [0.5, 0.2, 0.1, 0.2])[bounded]
    expected = np.average(np.log(upper[bounded] / lower[bounded]), weights=masses)
    assert found.expected_width == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("side", ["two-sided", "upper"])
@pytest.mark.parametrize("method", ["clopper-pearson", "wilson", "jeffreys", "wald"])
def test_the_coverage_of_one_proportion_by_brute_force(method, side):
    x = np.arange(13)[:, None]
    lower, upper = exactci.single(x, 12, method=method, side=side)

    def covered(p):
        return (stats.binom.pmf(x, 12, p) * ((lower <= p) & (p <= upper))).sum(axis=0)

    found = exactci.coverage("single", 12, method=method, side=side, at=[0.3])
    beside = np.add.outer([lower, upper], [-1e-10, 1e-10]).ravel()
    assert found.min_coverage == pytest.approx(
        covered(beside[(beside > 0) & (beside < 1)]).min(), abs=1e-7
    )
    assert found.mean_coverage == pytest.approx(covered(np.linspace(0, 1, 50_001)).mean(), abs=1e-4)
    assert found.coverage == pytest.approx(covered(0.3).item())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("power single 20 --p 0.5", "--null P0"),
        ("power single 20 --p1 0.5 --null 0.2", "takes p, not p1"),
        ("sample-size single --p 0.3 --width 0.1 --power 0.9", "no --power"),
        ("sample-size single --p 0.3 --width 0.1 --side lower", "two-sided"),
        ("sample-size single --p 0.3 --width 10", "less than the whole range"),
        ("sample-size single --p 0.3 --width 0.0001", "out of reach"),
    ],
)
def test_bad_input_names_its_cause(cli, words, cause):
    cli(words).assert_refused(cause)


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


LEAST_EFFECTS = [
    ("independent", (30, 25), {"p2": 0.1}, {}),
    ("independent", (30, 25), {"p2": 0.7}, {"alternative": "less", "null": 0}),
    ("independent", (30, 30), {"p2": 0.8}, {"alternative": "greater", "null": -0.3}),
    ("independent", (30, 30), {"p2": 0.6}, {"measure": "efficacy"}),
    ("independent", (30, 20), {"p2": 0.0}, {"measure": "ratio", "side": "lower"}),
    ("independent", (30, 20), {"p2": 0.2}, {"test": "fisher"}),
    ("independent", (900, 40), {"p2": 0.3}, {"method": "scas-exact"}),
    ("paired", (40,), {"p21": 0.05}, {}),
    ("paired", (20,), {"p21": 0.05, "p11": 0.2}, {"measure": "ratio"}),
    ("paired", (20,), {"p21": 0.05, "p11": 0.2}, {"method": "mover-wilson"}),
    ("single", (41,), {}, {"null": 0.4, "side": "upper"}),
    ("single", (43,), {}, {"null": 0.2, "side": "lower", "stop_at_most": "3/13"}),
]


@pytest.mark.parametrize(("design", "sizes", "given", "options"), LEAST_EFFECTS)
def test_the_least_effect_has_the_power_and_a_lesser_one_has_not(design, sizes, given, options):
    found = exactci.power(design, *sizes, power="80%", **given, **options)
    name = {"independent": "p1", "paired": "p12", "single": "p"}[design]
    least = found.parameters[0]
    is_below = {"less", "efficacy", "upper"} & set(options.values())

    def power_at(p):
        return exactci.power(design, *sizes, **{name: p}, **given, **options).power

    assert power_at(least) == pytest.approx(found.power, abs=1e-11)
    assert power_at(least + (2e-6 if is_below else -2e-6)) < 0.8 <= found.power


def test_the_least_effect_of_one_proportion_by_a_direct_sum(cli):
    (found,) = cli("power single 41 --null 0.4 --side lower --power 0.9 --format json").objects
    critical = stats.binom.isf(0.05, 41, 0.4)
    assert found["p"] == pytest.approx(stats.beta.ppf(0.9, critical + 1, 41 - critical), abs=1e-6)


def test_where_no_effect_has_the_power(cli):
    cli("power independent 3 3 --p2 0.5 --power 0.8").assert_refused(
        "No effect above the null has a power of 0.8"
    )
    cli("power independent 9 9 --p1 0.9 --p2 0.5 --power 0.8").assert_refused("Leave out --p1")
    (found,) = cli(
        "power independent 30 30 --p2 0.6 --power 0.8 --alternative less --format json"
    ).objects
    assert found["effect"] == pytest.approx(found["p1"] - 0.6)
    assert found["effect"] < 0
