"""How often the limits over strata miss the weighted mean, which is what their estimate is of."""

import warnings
from pathlib import Path

import numpy as np

import exactci
from benchmarks.measure import heading, row
from benchmarks.trials import APPROXIMATE, Setting
from exactci.model.measures import DIFFERENCE, RATIO, Contrast

_RUNS_FOR_WIDTH = 50


def _equal_arms(
    size: int, treated: np.ndarray, control: np.ndarray, measure: Contrast = DIFFERENCE
) -> Setting:
    sizes = [size] * len(control)
    return Setting(sizes, sizes, treated, control, measure)


_EVEN = np.linspace(0.2, 0.6, 4)
_RISING = np.array([0.02, 0.05, 0.15, 0.3])
_RARE = np.array([0.001] * 4 + [0.03] * 2)
_FAR_APART = np.array([0.02, 0.05, 0.3, 0.6])
_SETTINGS = {
    "4 of 50 at 20 to 60%, each plus 15": _equal_arms(50, _EVEN + 0.15, _EVEN),
    "4 of 60 at 2, 5, 15 and 30%, doubled": _equal_arms(60, 2 * _RISING, _RISING),
    "6 of 300, four at 0.1% and two at 3%, doubled": _equal_arms(300, 2 * _RARE, _RARE),
    "2 of 200: 70% against 30%, and 2% against 2%": _equal_arms(
        200, np.array([0.7, 0.02]), np.array([0.3, 0.02])
    ),
    "The ratio: 4 of 80 at 2, 5, 30 and 60%, each plus 15": _equal_arms(
        80, _FAR_APART + 0.15, _FAR_APART, RATIO
    ),
    # The approximate method takes its variance at a common effect, and here that is too small.
    "2 of 200:40: 90% and 10%, against 50%": Setting(
        [200, 200], [40, 40], np.array([0.9, 0.1]), np.array([0.5, 0.5]), DIFFERENCE
    ),
}


def unequal_effects(folder: Path) -> None:
    warnings.simplefilter("ignore", exactci.ExactciWarning)
    heading(
        "Strata",
        "Misses: approximate",
        "`auto`",
        "Its exact part",
        "Width: `auto`",
        "Its exact part",
    )
    for name, setting in _SETTINGS.items():
        exact = ["auto", "score-cornfield" if setting.measure == RATIO else "score-exact"]
        misses = [_misses(setting, method) for method in (APPROXIMATE, *exact)]
        widths = setting.relative_widths(exact, _RUNS_FOR_WIDTH)
        row(name, *misses, *(f"{each:.2f}" for each in widths))


def _misses(setting: Setting, method: str) -> str:
    """Return the percentages in which the lower limit is too high, and the upper too low."""
    shares = (setting.share_beyond(method, setting.truth, is_below) for is_below in (False, True))
    return ", ".join(f"{100 * share:.1f}" for share in shares)
