"""What each exact method keeps of the evidence, from very rare events to common ones."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

import exactci
from benchmarks.measure import heading, row
from exactci.inference.cautions import LEAST_EFFICIENCY
from exactci.methods.formulas.strata import score_efficiency
from exactci.methods.registry import find_method
from exactci.model.counts import Sample
from exactci.model.designs import Strata
from exactci.model.measures import RATIO
from exactci.store.finder import Store

_RUNS = 1000
_RUNS_FOR_WIDTH = 25
_ALPHA = 0.025
_APPROXIMATE = "miettinen-nurminen"


class _Setting(NamedTuple):
    n1: list[int]
    n2: list[int]
    control_risks: list[float]
    ratio: float


def _equal_arms(sizes: list[int], risks: tuple[float, float], ratio: float) -> _Setting:
    """The control's risk runs evenly from the first stratum's to the last one's."""
    return _Setting(sizes, sizes, np.linspace(*risks, len(sizes)).tolist(), ratio)


_SETTINGS = {
    "400 at 10%, and 2 of 8,000 at 0.02%; 0.4": _Setting(
        [400, 8000, 8000], [400, 8000, 8000], [0.1, 0.0002, 0.0002], 0.4
    ),
    "40 of 20 at 0.25%; 8": _equal_arms([20] * 40, (0.0025, 0.0025), 8),
    "20 of 50 at 0.5%; 4": _equal_arms([50] * 20, (0.005, 0.005), 4),
    "10 of 200:50 at 1%; 2.5": _Setting([200] * 10, [50] * 10, [0.01] * 10, 2.5),
    "4 of 250 at 1 to 4%; 2": _equal_arms([250] * 4, (0.01, 0.04), 2),
    "600 at 1%, and 100 at 20%; 2": _equal_arms([600, 100], (0.01, 0.2), 2),
    "4 of 100 at 8%; 1.7": _equal_arms([100] * 4, (0.08, 0.08), 1.7),
    "4 of 50 at 2 to 30%; 1.8": _equal_arms([50] * 4, (0.02, 0.3), 1.8),
    "20 of 10 at 14%; 1.8": _equal_arms([10] * 20, (0.14, 0.14), 1.8),
    "4 of 50 at 20 to 50%; 1.4": _equal_arms([50] * 4, (0.2, 0.5), 1.4),
}


def rare_events(folder: Path) -> None:
    warnings.simplefilter("ignore", exactci.ExactciWarning)
    heading(
        "Strata; true ratio",
        "Power: approximate",
        "`auto`",
        "`score-exact`",
        "Log-width: `auto`",
        "`score-exact`",
        "Warned",
    )
    for name, setting in _SETTINGS.items():
        design = Strata(tuple(setting.n1), tuple(setting.n2), RATIO)
        trials = _trials(setting)
        powers = [
            _power(method, design, trials, setting.ratio)
            for method in (_APPROXIMATE, "auto", "score-exact")
        ]
        approximate, *exact = (
            _log_widths(method, design, trials) for method in (_APPROXIMATE, "auto", "score-exact")
        )
        is_finite = np.isfinite(approximate)
        widths = [np.median(own[is_finite] / approximate[is_finite]) for own in exact]
        warned = np.mean(score_efficiency(design, trials) < LEAST_EFFICIENCY)
        row(name, *(f"{each:.3f}" for each in (*powers, *widths)), f"{warned:.0%}")


def _trials(setting: _Setting) -> Sample:
    draw = np.random.default_rng(1)
    risks = np.tile(setting.control_risks, (_RUNS, 1))
    x1 = draw.binomial(setting.n1, setting.ratio * risks)
    return Sample(x1, draw.binomial(setting.n2, risks))


def _power(name: str, design: Strata, trials: Sample, ratio: float) -> float:
    """The p-values alone take a twentieth of the time of the limits."""
    design, trials = design.view(trials, mirrored=ratio < 1)
    method = find_method(name, Strata, RATIO)
    p_values = method.p_values(design, _ALPHA, trials, 1.0, Store(None, False))
    return float(np.mean(p_values <= _ALPHA))


def _log_widths(method: str, design: Strata, trials: Sample) -> np.ndarray:
    limits = [
        tuple(exactci.stratified(a, design.n1, b, design.n2, measure="ratio", method=method))
        for a, b in zip(trials.a[:_RUNS_FOR_WIDTH], trials.b, strict=False)
    ]
    return RATIO.width(*np.array(limits).T)
