"""Figures for papers. Series differ by line style or marker, so that none depends on colour."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from exactci.building.whole_table import Table
from exactci.model.designs import Design
from exactci.model.levels import percent
from exactci.model.measures import CONTRASTS, Measure
from exactci.support.arrays import Floats
from exactci.support.errors import InputError, warn
from exactci.support.files import expanded, written_atomically
from exactci.writing.cells import printable

MOST_FOREST_ROWS = 200
_FORMATS = (".png", ".svg", ".pdf")
_STYLE = {
    "text.parse_math": False,  # a label is plain text, dollar signs and all
    "font.size": 9,
    "axes.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # journals refuse the default Type 3
    "savefig.dpi": 200,
}
_REFERENCE_LINE = {"color": "0.35", "linestyle": (0, (4, 3)), "linewidth": 0.8}
# By whether the row is exact, and whether it is a summary.
_FOREST_MARKERS = {
    (True, False): ("s", 4),
    (False, False): ("o", 4),
    (True, True): ("D", 7),
    (False, True): ("D", 7),
}
_LONGEST_LABEL = 50
# A curve is thinned to the lowest and highest value in each of this many stretches.
_CURVE_STRETCHES = 2000
_MOST_NUMBERED_POINTS = 260


class ForestRow(NamedTuple):
    label: str
    estimate: float
    lower: float
    upper: float
    exact: bool
    is_summary: bool = False


def plot_path(given: str) -> Path:
    """Checked before any work."""
    path = expanded(given)
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"--plot writes .png, .svg or .pdf, not {given!r}.")
    if not path.parent.is_dir():
        raise InputError(f"--plot: the folder {path.parent} does not exist.")
    return path


@contextmanager
def _figure(path: Path, width: float, height: float) -> Iterator[Any]:
    # A notebook's backend may not exist in this environment, and a file needs none.
    os.environ.pop("MPLBACKEND", None)
    import matplotlib.style
    from matplotlib.figure import Figure

    # The user's own settings are left out: some of them garble plain text.
    style: Any = ["default", _STYLE]
    with matplotlib.style.context(style), warnings.catch_warnings(record=True) as caught:
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        with written_atomically(path) as stream:
            figure.savefig(stream, format=path.suffix[1:].lower())
    if path.suffix.lower() != ".svg" and any("Glyph" in str(each.message) for each in caught):
        message = "The plot's font lacks some characters of the labels. An .svg keeps them."
        warn(message)


def coverage_plot(
    path: Path,
    title: str,
    design: Design,
    level: float,
    curves: Mapping[str, tuple[Floats, Floats]],
) -> None:
    """A panel for each method, on shared axes: sawtooth curves are unreadable on top of another."""
    columns = len(curves) if len(curves) <= 3 else 2 if len(curves) == 4 else 3
    rows = -(-len(curves) // columns)
    floor = max(min(coverage.min() for _, coverage in curves.values()), 1 - 4 * (1 - level), 0)
    floor = min(floor, level) - 0.12 * (1 - level)
    measure = design.measure
    curves = {name: _drawable(measure, *curve) for name, curve in curves.items()}
    with _figure(path, max(2.9 * columns, 5.5), 2.3 * rows + 0.9) as figure:
        panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        for axes, (name, curve) in zip(panels, curves.items(), strict=False):
            theta, coverage = _thinned(measure, *curve)
            below = np.minimum(coverage, level)
            axes.fill_between(theta, below, level, color="0.72", linewidth=0)
            axes.plot(theta, coverage, color="black", linewidth=0.6)
            axes.axhline(level, **_REFERENCE_LINE)
            least = np.floor(1e4 * coverage.min()) / 100
            axes.set(title=f"{name}\nminimum {least:.2f}%", xlim=theta[[0, -1]])
            if measure.log_reach:
                axes.set_xlim(_eventful_range(curves.values(), level))
                _as_log_axis(axes)
            else:
                axes.set_xticks(np.linspace(-1, 1, 5))
            axes.set_ylim(floor, 1 + 0.04 * (1 - level))
        for axes in panels[len(curves) :]:
            axes.remove()
        figure.suptitle(f"{title} (dashed: nominal {percent(level)})")
        figure.supxlabel(
            f"True {measure.noun} {_signed(measure.symbol_for(design.name))}", fontsize="medium"
        )
        figure.supylabel("Least coverage over the nuisance", fontsize="medium")


def _signed(label: str) -> str:
    return label.replace(" - ", " − ")


def _as_log_axis(axes: Any) -> None:
    """With plain numbers as labels."""
    from matplotlib import ticker

    axes.set_xscale("log")
    decades = np.ptp(np.log10(axes.get_xlim()))
    if decades < 0.8:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(6))
    elif decades > 5:  # few ticks, and one of them at 1
        axes.xaxis.set_major_locator(ticker.LogLocator(10.0 ** (decades // 4 + 1), numticks=99))
    else:
        steps = (1, 2, 5) if decades < 3 else (1,)
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps, numticks=6))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def _eventful_range(curves: Iterable[tuple[Floats, Floats]], level: float) -> tuple[float, float]:
    """A ratio's axis has no ends. Beyond this, every curve lies flat at 0 or 1."""
    moving = [theta[np.minimum(own, 1 - own) > (1 - level) / 50] for theta, own in curves]
    shown = np.concatenate([[0.1, 10.0], *moving])
    return shown.min() / 2, shown.max() * 2


def _drawable(measure: Measure, theta: Floats, coverage: Floats) -> tuple[Floats, Floats]:
    kept = (theta > 0) & (theta < np.inf) if measure.log_reach else slice(None)
    return theta[kept], coverage[kept]


def _thinned(measure: Measure, theta: Floats, coverage: Floats) -> tuple[Floats, Floats]:
    if len(theta) <= 2 * _CURVE_STRETCHES:
        return theta, coverage
    place = measure.to_scaled(theta)
    stretch = np.floor(place * _CURVE_STRETCHES / np.ptp(place))
    stretches = np.split(np.arange(len(theta)), np.flatnonzero(np.diff(stretch)) + 1)
    kept = np.unique([s[pick(coverage[s])] for s in stretches for pick in (np.argmin, np.argmax)])
    return theta[kept], coverage[kept]


def power_plot(
    path: Path,
    title: str,
    size_label: str,
    curves: Mapping[str, Mapping[int, float]],
    marked: tuple[str, float],
) -> None:
    """`marked` names a level of power to draw across."""
    styles = zip(cycle("os^Dv"), cycle(["-", "--", ":", "-."]), cycle(["black", "white", "0.6"]))
    with _figure(path, 6.5, 4) as figure:
        axes = figure.subplots()
        for (name, powers), (marker, dashes, fill) in zip(curves.items(), styles, strict=False):
            style = {"marker": marker, "linestyle": dashes, "markerfacecolor": fill}
            axes.plot(
                *zip(*powers.items(), strict=True), color="black", label=name, ms=4, lw=0.8, **style
            )
        axes.axhline(marked[1], label=marked[0], **_REFERENCE_LINE)
        axes.set(title=title, xlabel=size_label, ylabel="Exact power")
        axes.xaxis.get_major_locator().set_params(integer=True)
        figure.legend(loc="outside right center", frameon=False)


def forest_plot(
    path: Path, title: str, measure: Measure, design: str, rows: Sequence[ForestRow]
) -> None:
    """A row without limits keeps its label. An interval that has no end runs off as an arrow."""
    numbers = np.array([row[1:4] for row in rows], float).reshape(-1, 3)
    low, high = _forest_range(measure, numbers)
    with _figure(path, 7, 1.5 + 0.22 * len(rows)) as figure:
        axes = figure.subplots()
        axes.axvline(measure.null, **_REFERENCE_LINE)
        for (exact, is_summary), (marker, size) in _FOREST_MARKERS.items():
            place = np.flatnonzero([row[4:] == (exact, is_summary) for row in rows])
            if len(place):
                estimate, lower, upper = numbers[place].T
                ends = np.clip([lower, upper], low, high)
                axes.hlines(place, *ends, color="black", linewidth=1.3 if exact else 0.7)
                for edge, arrow, past in ((low, "<", lower < low), (high, ">", upper > high)):
                    axes.plot(
                        [edge] * past.sum(), place[past], arrow, color="black", ms=4, clip_on=False
                    )
                label = "summary, " * is_summary + ("exact" if exact else "approximate")
                estimate = np.where((low <= estimate) & (estimate <= high), estimate, np.nan)
                fill = "black" if exact else "white"
                axes.plot(estimate, place, marker, color="black", mfc=fill, ms=size, label=label)
        axes.set_yticks(range(len(rows)), [_shortened(printable(row.label)) for row in rows])
        axes.set(
            xlabel=_signed(measure.label(design)), xlim=(low, high), ylim=(len(rows) - 0.4, -0.6)
        )
        if measure.log_reach:
            _as_log_axis(axes)
        figure.suptitle(title, fontsize="medium", wrap=True)
        figure.legend(loc="outside lower center", ncols=4, frameon=False)


def _forest_range(measure: Measure, numbers: Floats) -> Floats:
    """Around the null and every number that can be drawn."""
    drawn = np.append(numbers, measure.null)
    drawn = drawn[np.isfinite(drawn) & ((drawn > 0) | (not measure.log_reach))]
    drawn = np.log(drawn) if measure.log_reach else drawn
    low, high = (drawn.min(), drawn.max()) if len(drawn) else (0.0, 1.0)
    ends = np.array([low, high]) + np.array([-1, 1]) * (0.05 * (high - low) or 1.0)
    return np.exp(ends) if measure.log_reach else ends


def _shortened(label: str) -> str:
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[-half:]}"


def ranked_space_plot(path: Path, title: str, table: Table) -> None:
    names = list(table.points)
    a = table.points[names[0]]
    b = table.points[names[-1]]
    lower = np.full((b.max() + 1, a.max() + 1), np.nan)
    lower[b, a] = table.lower
    edge = 1.0
    label = "Lower limit"
    if CONTRASTS[table.measure].log_reach:  # a limit of 0 is drawn as the least of the others
        lower = np.log10(np.maximum(lower, table.lower[table.lower > 0].min(initial=1.0)))
        edge = max(np.nanmax(np.abs(lower)), 0.1)
        label = "Lower limit, log10"
    numbered = len(a) <= _MOST_NUMBERED_POINTS and max(lower.shape) <= 22
    with _figure(path, 6.5, 5.2) as figure:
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
        for axis in (axes.xaxis, axes.yaxis):
            axis.get_major_locator().set_params(integer=True)
