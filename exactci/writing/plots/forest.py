"""The forest plot: a row for each interval."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from exactci.inference.answers import Answer
from exactci.inference.query import Query
from exactci.model.measures import Measure
from exactci.pipelines.listing import Listing
from exactci.support.arrays import Floats
from exactci.support.errors import InputError
from exactci.writing.cells import printable
from exactci.writing.plots.canvas import REFERENCE_LINE, as_log_axis, new_figure, with_minus_signs
from exactci.writing.report_notes import Shared

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS = 200
_LONGEST_LABEL = 50


class ForestRow(NamedTuple):
    label: str
    answer: Answer | None  # a row without one keeps its label
    is_summary: bool = False


def check_forest_size(rows: int) -> None:
    if rows > _MOST_ROWS:
        raise InputError(f"A forest plot has at most {_MOST_ROWS} rows. Plot a part of the data.")


def forest_rows(listing: Listing) -> list[ForestRow]:
    """Label each row by its first two labels or its counts, and by the settings that vary."""
    shared, rows = Shared.of(listing.answers), []
    for labels, answer, _ in listing.entries:
        parts = list(labels[:2])
        if answer:
            parts = parts or [f"{count:.12g}" for count in answer.counts.values()]
            query = answer.query
            settings = {"level": query.level, "method": query.method.name, "side": query.side}
            parts += [
                str(value) for name, value in settings.items() if getattr(shared, name) is None
            ]
        rows.append(ForestRow(", ".join(filter(None, parts)), answer))
    return rows


def forest_plot(title: str, query: Query, rows: Sequence[ForestRow]) -> "Figure":
    """Draw the intervals. One that has no end runs off as an arrow."""
    check_forest_size(len(rows))
    measure = query.measure
    limits = np.array([row.answer.limits if row.answer else [np.nan] * 3 for row in rows], float)
    limits = limits.reshape(-1, 3)
    low, high = _axis_range(measure, limits)
    with new_figure(7, 1.5 + 0.22 * len(rows)) as figure:
        axes = figure.subplots()
        axes.axvline(measure.null, **REFERENCE_LINE)
        axes.set(xlim=(low, high), ylim=(len(rows) - 0.4, -0.6))
        kinds = [(row.answer.exact, row.is_summary) if row.answer else None for row in rows]
        for kind in dict.fromkeys(filter(None, kinds)):
            heights = np.flatnonzero([each == kind for each in kinds])
            _draw_intervals(axes, heights, limits[heights], *kind)
        axes.set_yticks(range(len(rows)), [_shortened(printable(row.label)) for row in rows])
        axes.set_xlabel(with_minus_signs(f"{query.title} {query.symbol}"))
        if measure.is_ratio:
            as_log_axis(axes)
        figure.suptitle(title, fontsize="medium", wrap=True)
        if any(kinds):
            figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def _draw_intervals(
    axes: "Axes", heights: np.ndarray, limits: Floats, exact: bool, is_summary: bool
) -> None:
    low, high = axes.get_xlim()
    estimate, lower, upper = limits.T
    ends = np.clip([lower, upper], low, high)
    axes.hlines(heights, *ends, color="black", linewidth=1.3 if exact else 0.7, gid="intervals")
    for edge, arrow, is_past in ((low, "<", lower < low), (high, ">", upper > high)):
        edges = np.full(is_past.sum(), edge)
        axes.plot(edges, heights[is_past], arrow, color="black", ms=4, clip_on=False)
    label = "exact" if exact else "approximate"
    marker = "s" if exact else "o"
    axes.plot(
        np.where((low <= estimate) & (estimate <= high), estimate, np.nan),
        heights,
        "D" if is_summary else marker,
        color="black",
        markerfacecolor="black" if exact else "white",
        markersize=7 if is_summary else 4,
        label=f"summary, {label}" if is_summary else label,
        gid="estimates",
    )


def _axis_range(measure: Measure, limits: Floats) -> Floats:
    """Return a range around the null and every number that can be drawn."""
    drawn = np.append(limits, measure.null)
    drawn = drawn[np.isfinite(drawn)]
    if measure.is_ratio:
        drawn = np.log(drawn[drawn > 0])
    low, high = (drawn.min(), drawn.max()) if len(drawn) else (0.0, 1.0)
    margin = 0.05 * (high - low) or 1.0
    ends = np.array([low - margin, high + margin])
    return np.exp(ends) if measure.is_ratio else ends


def _shortened(label: str) -> str:
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[-half:]}"
