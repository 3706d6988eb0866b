"""The least coverage of each method, against the true value."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from exactci.model.designs.base import SizedDesign
from exactci.model.levels import percent
from exactci.model.measures import Measure
from exactci.support.arrays import Floats
from exactci.writing.plots.canvas import REFERENCE_LINE, as_log_axis, new_figure, with_minus_signs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A curve is thinned to the lowest and highest value in each of this many stretches.
_CURVE_STRETCHES = 2000


def coverage_plot(
    title: str,
    design: SizedDesign,
    level: float,
    curves: Mapping[str, tuple[Floats, Floats]],
) -> "Figure":
    """Draw a panel for each method, on shared axes: sawtooth curves would hide each other."""
    columns = 2 if len(curves) == 4 else min(len(curves), 3)
    rows = -(-len(curves) // columns)
    floor = max(min(coverage.min() for _, coverage in curves.values()), 1 - 4 * (1 - level), 0)
    floor = min(floor, level) - 0.12 * (1 - level)
    measure = design.measure
    curves = {name: _drawable(measure, *curve) for name, curve in curves.items()}
    with new_figure(max(2.9 * columns, 5.5), 2.3 * rows + 0.9) as figure:
        panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        for axes, (name, curve) in zip(panels, curves.items(), strict=False):
            theta, coverage = _thinned(measure, *curve)
            below = np.minimum(coverage, level)
            axes.fill_between(theta, below, level, color="0.72", linewidth=0)
            axes.plot(theta, coverage, color="black", linewidth=0.6)
            axes.axhline(level, **REFERENCE_LINE)
            least = np.floor(1e4 * coverage.min()) / 100
            axes.set(title=f"{name}\nminimum {least:.2f}%", xlim=theta[[0, -1]])
            if measure.is_ratio:
                axes.set_xlim(_eventful_range(curves.values(), level))
                as_log_axis(axes)
            else:
                axes.set_xticks(np.linspace(measure.lowest, measure.highest, 5))
            axes.set_ylim(floor, 1 + 0.04 * (1 - level))
        for axes in panels[len(curves) :]:
            axes.remove()
        figure.suptitle(f"{title} (dashed: nominal {percent(level)})")
        figure.supxlabel(
            f"True {measure.noun} {with_minus_signs(design.symbol_of(measure))}", fontsize="medium"
        )
        figure.supylabel(design.coverage_label, fontsize="medium")
    return figure


def _eventful_range(curves: Iterable[tuple[Floats, Floats]], level: float) -> tuple[float, float]:
    """A ratio's axis has no ends. Beyond this, every curve lies flat at 0 or 1."""
    moving = [theta[np.minimum(own, 1 - own) > (1 - level) / 50] for theta, own in curves]
    shown = np.concatenate([[0.1, 10.0], *moving])
    return shown.min() / 2, shown.max() * 2


def _drawable(measure: Measure, theta: Floats, coverage: Floats) -> tuple[Floats, Floats]:
    kept = (theta > 0) & (theta < np.inf) if measure.is_ratio else slice(None)
    return theta[kept], coverage[kept]


def _thinned(measure: Measure, theta: Floats, coverage: Floats) -> tuple[Floats, Floats]:
    if len(theta) <= 2 * _CURVE_STRETCHES:
        return theta, coverage
    scaled = measure.to_scaled(theta)
    stretch = np.floor(scaled * _CURVE_STRETCHES / np.ptp(scaled))
    stretches = np.split(np.arange(len(theta)), np.flatnonzero(np.diff(stretch)) + 1)
    kept = np.unique([s[pick(coverage[s])] for s in stretches for pick in (np.argmin, np.argmax)])
    return theta[kept], coverage[kept]
