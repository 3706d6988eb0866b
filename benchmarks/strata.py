"""Exact limits over strata: their time, and what they cost in width and in power."""

import warnings
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import exactci
from benchmarks import peers
from benchmarks.measure import EXACTCI, Reference, at_most, in_turns, seconds, within
from benchmarks.trials import APPROXIMATE, Setting
from exactci.model.measures import DIFFERENCE, RATIO, Contrast


class _Design(NamedTuple):
    """The sizes and the control's risk in each stratum, and effects that have about 80% power."""

    n1: list[int]
    n2: list[int]
    control: np.ndarray
    difference: float
    ratio: float

    def without_effect(self, measure: Contrast) -> Setting:
        return Setting(self.n1, self.n2, self.control, self.control, measure)

    def with_effect(self, measure: Contrast) -> Setting:
        treated = self.ratio * self.control if measure == RATIO else self.control + self.difference
        return Setting(self.n1, self.n2, treated, self.control, measure)


_FALLING = [80, 60, 40, 20]
_DESIGNS = {
    "200:100 and 120:60": _Design([200, 120], [100, 60], np.array([0.3, 0.5]), 0.135, 1.35),
    "4 of 50": _Design([50] * 4, [50] * 4, np.linspace(0.2, 0.6, 4), 0.135, 1.35),
    "80, 60, 40 and 20, near 0.9": _Design(_FALLING, _FALLING, np.full(4, 0.9), -0.1, 0.89),
    "4 of 250, rare events": _Design([250] * 4, [250] * 4, np.linspace(0.01, 0.04, 4), 0.024, 2),
    "8 of 15": _Design([15] * 8, [15] * 8, np.linspace(0.3, 0.5, 8), 0.18, 1.45),
}
_TRIALS = 12


def _write(path: Path, n1: np.ndarray, n2: np.ndarray, p: float) -> Path:
    draw = np.random.default_rng(1)
    rows = np.column_stack([draw.binomial(n1, p), n1, draw.binomial(n2, p), n2])
    np.savetxt(path, rows, "%d", ",", header="x1,n1,x2,n2", comments="")
    return path


def strata(folder: Path) -> None:
    peer = peers.exactcidiff()
    sizes = np.linspace(15, 50, 8).astype(int)
    # About the sizes and the rate of the 48 rosiglitazone trials.
    trials = np.append(np.geomspace(30, 700, 46), [1456, 2635]).astype(int)
    files = (
        _write(folder / "sites.csv", sizes, sizes[::-1], 0.4),
        _write(folder / "trials.csv", trials * 3 // 2, trials, 0.005),
    )
    commands = [[EXACTCI, "stratified", each, "--method=auto", "--null=0"] for each in files]
    rare = _write(folder / "rare.csv", np.full(40, 20), np.full(40, 20), 0.011)
    commands.append([EXACTCI, "stratified", rare, "--method=auto", "--measure=ratio", "--null=1"])
    sites, review, rare_sites = in_turns(commands, repeats=3)
    within("40 sites of 20 an arm, a ratio with a p-value", rare_sites.seconds, peer, 0.06)
    within("8 strata of 15 to 50 an arm, with a p-value", sites.seconds, peer, 0.1)
    within("48 trials of a rare event, with a p-value", review.seconds, peer, 0.5)
    tiny = partial(exactci.stratified, [3, 5], [8, 7], [1, 2], [9, 6], method="auto")
    within("Two strata of under 10 an arm, in Python", seconds(tiny), peer, 0.005)
    _rates(folder)


def _rates(folder: Path) -> None:
    draw = np.random.default_rng(1)
    exposures = draw.uniform(500, 1500, (2, 500))
    events = draw.poisson(1e6 * exposures / exposures.sum())
    path = folder / "rates.csv"
    header = "x,y,exposure_x,exposure_y"
    np.savetxt(path, np.vstack([events, exposures]).T, "%.10g", ",", header=header, comments="")
    asked = [EXACTCI, "stratified", path, "--null=0"]
    exact, approximate = in_turns([[*asked, "--method=gaffke"], asked], repeats=5)
    against = Reference(APPROXIMATE, approximate.seconds)
    within("gaffke for 500 strata and a million events", exact.seconds, against, 2)


def common_effects(folder: Path) -> None:
    """Hold the exact methods against the approximate one, and `auto` against its exact part."""
    warnings.simplefilter("ignore", exactci.ExactciWarning)
    for name, design in _DESIGNS.items():
        for measure, part, most in (
            (DIFFERENCE, "score-exact", 1.05),
            (RATIO, "score-cornfield", 1.10),
        ):
            what = f"Strata of {name}, {measure.name}"
            setting = design.without_effect(measure)
            methods = dict.fromkeys((APPROXIMATE, "score-exact", part, "auto"))
            width = {method: setting.widths(method, _TRIALS).mean() for method in methods}
            of_scores = width["score-exact"] / width[APPROXIMATE]
            at_most(f"{what}: score-exact's width over {APPROXIMATE}'s", of_scores, most)
            at_most(f"{what}: auto's width over {part}'s", width["auto"] / width[part], 1.03)
            approximate, exact, auto = map(
                design.with_effect(measure).power, (APPROXIMATE, part, "auto")
            )
            powers = f"{part} has {exact:.3f}, and {APPROXIMATE} {approximate:.3f}"
            at_most(f"{what}: the power that auto loses, where {powers}", exact - auto, 0.02)
