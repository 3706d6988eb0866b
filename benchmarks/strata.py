"""Exact limits over strata: their time, and what they cost in width and in power."""

from functools import partial
from pathlib import Path

import numpy as np

import exactci
from benchmarks import peers
from benchmarks.measure import EXACTCI, at_most, in_turns, seconds, within

# The two arms' sizes, and the control's chance of success, in each stratum.
_DESIGNS = {
    "200:100 and 120:60": ([200, 120], [100, 60], [0.3, 0.5]),
    "4 of 50": ([50] * 4, [50] * 4, np.linspace(0.2, 0.6, 4)),
    "80, 60, 40 and 20, near 0.9": ([80, 60, 40, 20], [80, 60, 40, 20], [0.9] * 4),
    "4 of 250, rare events": ([250] * 4, [250] * 4, np.linspace(0.01, 0.04, 4)),
    "8 of 15": ([15] * 8, [15] * 8, np.linspace(0.3, 0.5, 8)),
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
    for name, (n1, n2, p) in _DESIGNS.items():
        for measure, most in (("difference", 1.05), ("ratio", 1.10)):
            what = f"Strata of {name}: {measure}'s width over miettinen-nurminen's"
            at_most(what, _relative_width(n1, n2, p, measure), most)


def _relative_width(n1: list[int], n2: list[int], p: object, measure: str) -> float:
    draw = np.random.default_rng(1)
    widths = np.zeros(2)
    for _ in range(_TRIALS):
        x1, x2 = (draw.binomial(n, np.asarray(p)) for n in (n1, n2))
        for position, method in enumerate(("score-exact", "miettinen-nurminen")):
            lower, upper = exactci.stratified(x1, n1, x2, n2, measure=measure, method=method)
            widths[position] += np.log(upper / lower) if measure == "ratio" else upper - lower
    return float(widths[0] / widths[1])
