"""The lower limits of a whole sample space, as shades of grey."""

from typing import TYPE_CHECKING

import numpy as np

from exactci.building.whole_table import Table
from exactci.model.measures import CONTRASTS
from exactci.writing.plots.canvas import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NUMBERED_POINTS = 260


def ranked_space_plot(title: str, table: Table) -> "Figure":
    """Draw the sample space of a table, to show its order."""
    names = list(table.points)
    a = table.points[names[0]]
    b = table.points[names[-1]]
    lower = np.full((b.max() + 1, a.max() + 1), np.nan)
    lower[b, a] = table.lower
    edge = 1.0
    label = "Lower limit"
    if CONTRASTS[table.measure].is_ratio:  # a limit of 0 is drawn as the least of the others
        lower = np.log10(np.maximum(lower, table.lower[table.lower > 0].min(initial=1.0)))
        edge = max(np.nanmax(np.abs(lower)), 0.1)
        label = "Lower limit, log10"
    numbered = len(a) <= _MOST_NUMBERED_POINTS and max(lower.shape) <= 22
    with new_figure(6.5, 5.2) as figure:
        axes = figure.subplots()
        # The scale stops short of white, so that every point stands out from the page.
        image = axes.imshow(
            lower, origin="lower", cmap="Greys", vmin=-1.3 * edge, vmax=edge, aspect="auto"
        )
        figure.colorbar(image, label=label).ax.set_ylim(-edge, edge)
        if numbered:
            for x, y, rank, limit in zip(a, b, table.rank, lower[b, a], strict=True):
                ink = "white" if limit > 0 else "black"
                axes.text(x, y, rank, ha="center", va="center", fontsize=7, color=ink)
        else:
            levels = np.linspace(-0.75, 0.75, 7) * edge
            inks = ["white" if level > 0 else "black" for level in levels]
            lines = axes.contour(lower, levels, colors=inks, linewidths=0.6)
            axes.clabel(lines, fontsize=7)
        legend = "Numbers are ranks" if numbered else "Lines join equal limits"
        axes.set(title=f"{title}\n{legend}", xlabel=names[0], ylabel=names[-1])
        axes.locator_params(integer=True)
    return figure
