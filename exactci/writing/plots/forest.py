"""The forest plot: a row for each interval."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from exactci.inference.answers import Answer
from exactci.inference.query import Query
from exactci.model.levels import percent
from exactci.model.measures import Measure
from exactci.pipelines.listing import Listing
from exactci.support.arrays import Floats
from exactci.support.errors import InputError
from exactci.writing import report_cells as cells
from exactci.writing import wording
from exactci.writing.cells import Style, printable
from exactci.writing.plots.canvas import REFERENCE_LINE, as_log_axis, new_figure, with_minus_signs
from exactci.writing.report import Column
from exactci.writing.report_lines import one_line_each
from exactci.writing.report_notes import UNNAMED_ARMS, Shared

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_ROWS = 200
TOO_MANY_ROWS = f"A forest plot has at most {MOST_ROWS} rows. Plot a part of the data."
# Text wraps after so many letters.
_WIDEST_LABEL = 40
_WIDEST_HEADING = 16
_LETTER_INCHES = 0.078
_LINE_INCHES = 0.15
_ROW_INCHES = 0.22
_PLOT_INCHES = 3.0
NO_COMMON_AXIS = "The measures of a diagnostic test have no common axis, so they have no plot."


class ForestRow(NamedTuple):
    label: str
    answer: Answer | None  # a row without one keeps its label
    is_summary: bool = False


def check_forest_size(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(TOO_MANY_ROWS)


def forest_rows(listing: Listing) -> list[ForestRow]:
    """Label each row by its first two labels, its arms, and the settings that vary."""
    shared = Shared.of(listing.answers)
    plain = one_line_each(listing)
    of_arms = [i for i, name in enumerate(plain.label_names) if name in UNNAMED_ARMS]
    of_term = [i for i in range(len(plain.label_names)) if i not in of_arms][:2]
    by_term: dict[object, list[ForestRow]] = {}
    for row, (line, (_, answer, _)) in enumerate(zip(plain.lines, listing.entries, strict=True)):
        term = [line.labels[i] for i in of_term]
        parts = [*term, " vs ".join(line.labels[i] for i in of_arms)]
        if answer:
            query = answer.query
            settings = {"level": query.level, "method": query.method.name, "side": query.side}
            parts += [
                str(value) for name, value in settings.items() if getattr(shared, name) is None
            ]
        label = ", ".join(filter(None, parts))
        by_term.setdefault(tuple(term) if of_arms else row, []).append(ForestRow(label, answer))
    return [row for rows in by_term.values() for row in sorted(rows, key=lambda row: row.label)]


def forest_plot(
    title: str,
    query: Query,
    rows: Sequence[ForestRow],
    style: Style,
    arm_names: Sequence[str] = UNNAMED_ARMS,
) -> "Figure":
    """Draw the intervals, with their counts and numbers.

    One that has no end runs off as an arrow.
    """
    check_forest_size(len(rows))
    measure = query.measure
    scale = 100 if style.percent and not measure.is_ratio else 1
    limits = [row.answer.limits if row.answer else [np.nan] * 3 for row in rows]
    drawn = scale * np.array(limits, float).reshape(-1, 3)
    labels = [_wrapped(row.label, _WIDEST_LABEL) for row in rows]
    places, extent = _row_places(labels)
    columns = _text_columns(query, rows, style, arm_names)

    widths = [_PLOT_INCHES, *(_inches([column.name, *column.cells]) + 0.15 for column in columns)]
    heading_lines = max(column.name.count("\n") + 1 for column in columns)
    height = 1.35 + _LINE_INCHES * heading_lines + _ROW_INCHES * extent
    with new_figure(_inches(labels) + sum(widths) + 0.4, height) as figure:
        axes, *beside = figure.subplots(1, len(widths), width_ratios=widths)
        axes.axvline(measure.null, **REFERENCE_LINE)
        axes.set(xlim=_axis_range(measure, drawn), ylim=(extent - 0.4, -0.6))
        kinds = [(row.answer.exact, row.is_summary) if row.answer else None for row in rows]
        for kind in dict.fromkeys(filter(None, kinds)):
            own = np.flatnonzero([each == kind for each in kinds])
            _draw_intervals(axes, places[own], drawn[own], *kind)
        axes.set_yticks(places, labels)
        axes.set_xlabel(with_minus_signs(wording.measure_phrase(query, style)))
        if measure.is_ratio:
            as_log_axis(axes)
        for own_axes, column in zip(beside, columns, strict=True):
            own_axes.set(ylim=axes.get_ylim())
            _print_column(own_axes, column, places)
        figure.suptitle(title, fontsize="medium", wrap=True)
        if len(set(filter(None, kinds))) > 1:
            figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def _row_places(labels: Sequence[str]) -> tuple[Floats, float]:
    """Return the middle of each row and the height of all. A row of one line is 1 high."""
    heights = np.array([1 + label.count("\n") * _LINE_INCHES / _ROW_INCHES for label in labels])
    return np.cumsum(heights) - heights / 2 - 0.5, max(float(heights.sum()), 1.0)


def _text_columns(
    query: Query, rows: Sequence[ForestRow], style: Style, arm_names: Sequence[str]
) -> list[Column]:
    answers = [row.answer for row in rows]
    known = [answer for answer in answers if answer]
    columns = []
    for arm in range(len(known[0].arms) if known else 0):
        name = f"{_wrapped(arm_names[arm], _WIDEST_HEADING)}\n" if len(known[0].arms) > 1 else ""
        heading = name + _wrapped(cells.arm_heading(query), _WIDEST_HEADING)
        columns.append(
            Column(heading, [cells.arm_cell(each, arm) if each else "" for each in answers])
        )
    if known and not columns:
        counts = [", ".join(map(str, each.counts.values())) if each else "" for each in answers]
        columns.append(Column(", ".join(known[0].counts), counts))
    level = Shared.of(known).level
    heading = f"{query.title}\n({percent(level)} CI)" if level else f"{query.title}\n(CI)"
    intervals = [cells.estimate_cell(each, style) if each else "" for each in answers]
    return [*columns, Column(heading, [text.replace("-", "−") for text in intervals])]


def _print_column(axes: "Axes", column: Column, places: Floats) -> None:
    axes.set_axis_off()
    axes.set_title(column.name, loc="right", fontweight="bold")
    for place, text in zip(places, column.cells, strict=True):
        axes.text(1, place, text, ha="right", va="center", in_layout=False)


def _draw_intervals(
    axes: "Axes", heights: np.ndarray, limits: Floats, exact: bool, is_summary: bool
) -> None:
    """Draw rows of one kind: exact ones with a filled square, and summaries with a diamond."""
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
    low = drawn.min() if len(drawn) else 0.0
    high = drawn.max() if len(drawn) else 1.0
    margin = 0.05 * (high - low) or 1.0
    ends = np.array([low - margin, high + margin])
    return np.exp(ends) if measure.is_ratio else ends


def _wrapped(label: str, width: int) -> str:
    return textwrap.fill(printable(label), width)


def _inches(texts: Sequence[str]) -> float:
    longest = max((len(line) for text in texts for line in text.splitlines()), default=0)
    return _LETTER_INCHES * longest
