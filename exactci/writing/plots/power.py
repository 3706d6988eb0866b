"""Power, or expected width, against the sample size."""

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

from exactci.model.designs.base import SizedDesign
from exactci.writing.plots.canvas import REFERENCE_LINE, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def power_plot(
    title: str,
    quantity: str,
    kind: type[SizedDesign],
    curves: Mapping[str, Mapping[int, float]],
    reference_name: str,
    reference: float,
) -> "Figure":
    """Draw a curve for each method, and a line across at the reference."""
    styles = zip(cycle("os^Dv"), cycle(["-", "--", ":", "-."]), cycle(["black", "white", "0.6"]))
    with new_figure(6.5, 4) as figure:
        axes = figure.subplots()
        for (name, powers), (marker, dashes, fill) in zip(curves.items(), styles, strict=False):
            style: dict[str, Any] = {"marker": marker, "linestyle": dashes, "markerfacecolor": fill}
            axes.plot(
                list(powers),
                list(powers.values()),
                color="black",
                label=name,
                ms=4,
                lw=0.8,
                **style,
            )
        axes.axhline(reference, label=f"{reference_name} {reference:.12g}", **REFERENCE_LINE)
        axes.set(title=title, xlabel=kind.size_label, ylabel=quantity)
        axes.locator_params(axis="x", integer=True)
        figure.legend(loc="outside right center", frameon=False)
    return figure
