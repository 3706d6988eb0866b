"""What each exact method keeps of the evidence, from very rare events to common ones."""

import warnings
from pathlib import Path

import numpy as np

import exactci
from benchmarks.measure import heading, row
from benchmarks.trials import APPROXIMATE, Setting
from exactci.inference.cautions import LEAST_EFFICIENCY
from exactci.methods.formulas.strata import score_efficiency
from exactci.model.measures import RATIO

_RUNS_FOR_WIDTH = 25
_EXACT = ("auto", "score-cornfield", "score-exact")


def _of_ratio(n1: list[int], n2: list[int], control_risks: list[float], ratio: float) -> Setting:
    return Setting(n1, n2, ratio * np.array(control_risks), np.array(control_risks), RATIO)


def _equal_arms(sizes: list[int], risks: tuple[float, float], ratio: float) -> Setting:
    """The control's risk runs evenly from the first stratum's to the last one's."""
    return _of_ratio(sizes, sizes, np.linspace(*risks, len(sizes)).tolist(), ratio)


_SETTINGS = {
    "400 at 10%, and 2 of 8,000 at 0.02%; 0.4": _of_ratio(
        [400, 8000, 8000], [400, 8000, 8000], [0.1, 0.0002, 0.0002], 0.4
    ),
    "40 of 20 at 0.25%; 8": _equal_arms([20] * 40, (0.0025, 0.0025), 8),
    "20 of 50 at 0.5%; 4": _equal_arms([50] * 20, (0.005, 0.005), 4),
    "10 of 200:50 at 1%; 2.5": _of_ratio([200] * 10, [50] * 10, [0.01] * 10, 2.5),
    "4 of 250 at 1 to 4%; 2": _equal_arms([250] * 4, (0.01, 0.04), 2),
    "600 at 1%, and 100 at 20%; 2": _equal_arms([600, 100], (0.01, 0.2), 2),
    "4 of 100 at 8%; 1.7": _equal_arms([100] * 4, (0.08, 0.08), 1.7),
    "4 of 50 at 2 to 30%; 1.8": _equal_arms([50] * 4, (0.02, 0.3), 1.8),
    "20 of 10 at 14%; 1.8": _equal_arms([10] * 20, (0.14, 0.14), 1.8),
    "4 of 50 at 20 to 50%; 1.4": _equal_arms([50] * 4, (0.2, 0.5), 1.4),
}


def rare_events(folder: Path) -> None:
    warnings.simplefilter("ignore", exactci.ExactciWarning)
    auto, *named = (f"`{method}`" for method in _EXACT)
    powers = "Power: approximate", auto, *named
    heading("Strata; true ratio", *powers, f"Log-width: {auto}", *named, "Warned")
    for name, setting in _SETTINGS.items():
        figures = [setting.power(method) for method in (APPROXIMATE, *_EXACT)]
        figures += setting.relative_widths(_EXACT, _RUNS_FOR_WIDTH)
        warned = np.mean(score_efficiency(setting.design, setting.trials()) < LEAST_EFFICIENCY)
        row(name, *(f"{each:.3f}" for each in figures), f"{warned:.0%}")
