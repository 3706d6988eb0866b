"""The forest plot: a row for each interval."""

import textwrap
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from exactci.inference.answers import Answer
from exactci.inference.query import Query
from exactci.model.levels import percent
from exactci.model.summaries import TwoArmStrata
from exactci.support.arrays import Floats
from exactci.support.errors import InputError
from exactci.writing.output import wording
from exactci.writing.output.cells import as_one_line
from exactci.writing.plots.canvas import REFERENCE_LINE, as_log_axis, new_figure, with_minus_signs
from exactci.writing.plots.forest_axis import axis_range, label_sides
from exactci.writing.reports import cells
from exactci.writing.reports.footnotes import Shared
from exactci.writing.reports.numbers import Numbers
from exactci.writing.reports.table import Column

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_ROWS = 200
TOO_MANY_ROWS = f"A forest plot has at most {MOST_ROWS} rows. Plot a part of the data."
# Text wraps after so many letters.
_WIDEST_LABEL = 40
_WIDEST_HEADING = 16
_NARROW_HEADING = 8
_INDENT = "\N{NO-BREAK SPACE}" * 4
_LETTER_INCHES = 0.078
_LINE_INCHES = 0.15
_NOTE_INCHES = 0.135
_ROW_INCHES = 0.22
_PLOT_INCHES = 3.0
_SMALL_TYPE = 1.3  # so many times as many letters fit
# In points. The area of a weighted marker is in proportion to its weight.
_MARKER = 4.0
_SUMMARY_MARKER = 7.0
_LEAST_MARKER = 1.5
_GREATEST_MARKER = 10.0
# The axis holds the whole interval of a stratum that has this share of the weight.
_WEIGHTY = 0.1
EACH_ARM = "Arm"  # heads the counts of the first group, where that differs between the rows
NO_COMMON_AXIS = "The measures of a diagnostic test have no common axis, so they have no plot."


class ForestRow(NamedTuple):
    label: str
    answer: Answer | None  # a row without one keeps its label
    is_summary: bool = False
    indent: int = 0
    mark: str = ""  # of its footnotes
    weight: float | None = None  # of a stratum, as its share of its summary
    interaction: str = ""  # the p-value, as it is printed


def check_forest_size(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(TOO_MANY_ROWS)


def forest_plot(
    title: str,
    query: Query,
    rows: Sequence[ForestRow],
    numbers: Numbers,
    arm_names: Sequence[str],
    notes_below: Sequence[str],
) -> "Figure":
    """Draw the intervals, with their counts and numbers.

    One that has no end runs off as an arrow.
    """
    check_forest_size(len(rows))
    style = numbers.style
    measure = query.measure
    scale = 100 if style.percent and not measure.is_ratio else 1
    limits = [row.answer.limits if row.answer else [np.nan] * 3 for row in rows]
    drawn = scale * np.array(limits, float).reshape(-1, 3)
    labels = [
        textwrap.indent(_wrapped(row.label, _WIDEST_LABEL), _INDENT * row.indent) for row in rows
    ]
    places, extent = _row_places(labels)
    columns = _text_columns(query, rows, numbers, arm_names)

    widths = [_PLOT_INCHES, *(_inches([column.name, *column.cells]) + 0.15 for column in columns)]
    heading_lines = max(column.name.count("\n") + 1 for column in columns)
    label_width = max(map(_label_inches, labels), default=0) + 0.1
    width = label_width + sum(widths) + 0.4
    titles = _filled(style.words.titles or title.splitlines(), width)
    notes = _filled([*style.words.footnotes, *notes_below], width * _SMALL_TYPE)
    heading_lines += titles.count("\n")
    notes_height = _NOTE_INCHES * len(notes.splitlines())
    height = 1.65 + _LINE_INCHES * heading_lines + _ROW_INCHES * extent + notes_height
    with new_figure(width, height) as figure:
        axes, *beside = figure.subplots(1, len(widths), width_ratios=widths)
        axes.axvline(measure.null, **REFERENCE_LINE)
        margins = scale * np.array(_margins(query))
        for margin in margins:
            axes.axvline(margin, color="black", linestyle="dotted", linewidth=1, gid="margin")
        is_summary = np.array([row.is_summary for row in rows], bool)
        is_light = np.array(
            [row.weight is not None and row.weight < _WEIGHTY for row in rows], bool
        )
        axes.set_xlim(*axis_range(measure, drawn, is_summary, is_light, margins))
        axes.set_ylim(extent - 0.4, -0.6)
        kinds = [(row.answer.exact, row.is_summary) if row.answer else None for row in rows]
        for kind in dict.fromkeys(filter(None, kinds)):
            own = np.flatnonzero([each == kind for each in kinds])
            sizes = [_marker_share(rows[row], rows) for row in own.tolist()]
            _draw_intervals(axes, places[own], drawn[own], sizes, *kind)
        axes.set_yticks(places, labels)
        _style_labels(axes, rows, label_width)
        axis_label = query.title + wording.unit_phrase(query, style)
        if len(margins):
            values = " and ".join(wording.margin_phrase(m, query, style) for m in _margins(query))
            what = "the margin" if query.kind.group_names else "the null"
            axis_label += f"\nDotted: {what}, {values.replace('-', '−')}"
        axes.set_xlabel(with_minus_signs(axis_label))
        if query.kind.group_names:
            first, second = arm_names
            label_sides(axes, measure, ["the row's arm" if first == EACH_ARM else first, second])
        if measure.is_ratio:
            as_log_axis(axes)
        for own_axes, column in zip(beside, columns, strict=True):
            own_axes.set(ylim=axes.get_ylim())
            _print_column(own_axes, column, places)
        figure.suptitle(
            titles, fontsize="medium", fontweight="bold" if style.words.titles else None
        )
        figure.text(0.01, 0.05 / height, notes, va="bottom", fontsize="small", in_layout=False)
        below = (notes_height + 0.1) / height
        figure.set_layout_engine("constrained", rect=(0, below, 1, 1 - below))
        if len({kind[0] for kind in kinds if kind}) > 1:
            figure.legend(
                loc="outside upper right",
                ncols=4,
                frameon=False,
            )
    return figure


def _marker_share(row: ForestRow, rows: Sequence[ForestRow]) -> float | None:
    """Return the area of a stratum's marker, as a share of the greatest."""
    return row.weight and row.weight / max(each.weight or 0 for each in rows)


def _margins(query: Query) -> list[float]:
    """Return the values that are tested, other than that of no effect."""
    if query.equivalence is not None:
        return list(query.measure.margins(query.equivalence))
    return [] if query.null is None or query.null == query.measure.null else [query.null]


def _style_labels(axes: "Axes", rows: Sequence[ForestRow], inches: float) -> None:
    """An outline is set flush left, with its headings in bold."""
    if not any(row.indent for row in rows):
        return
    axes.tick_params(axis="y", length=0, pad=72 * inches)
    following = [*(row.indent for row in rows[1:]), 0]
    for label, row, next_indent in zip(axes.get_yticklabels(), rows, following, strict=True):
        is_bold = row.indent == 0 and (next_indent > 0 or row.is_summary)
        label.set(ha="left", fontweight="bold" if is_bold else "normal")


def _row_places(labels: Sequence[str]) -> tuple[Floats, float]:
    """Return the middle of each row and the height of all. A row of one line is 1 high."""
    heights = np.array([1 + label.count("\n") * _LINE_INCHES / _ROW_INCHES for label in labels])
    return np.cumsum(heights) - heights / 2 - 0.5, max(float(heights.sum()), 1.0)


def _text_columns(
    query: Query, rows: Sequence[ForestRow], numbers: Numbers, arm_names: Sequence[str]
) -> list[Column]:
    answers = [row.answer for row in rows]
    known = [answer for answer in answers if answer]
    columns = []
    for arm in range(len(known[0].arms) if known else 0):
        name = f"{_wrapped(arm_names[arm], _WIDEST_HEADING)}\n" if len(known[0].arms) > 1 else ""
        heading = name + _wrapped(cells.arm_heading(numbers.rates), _WIDEST_HEADING)
        texts = [cells.arm_cell(each.arms[arm], numbers.rates) if each else "" for each in answers]
        columns.append(Column(heading, texts))
    if known and not isinstance(query.layout, TwoArmStrata):
        by_row = [
            each.layout.report_counts(each.counts, arm_names) if each else {} for each in answers
        ]
        for heading in next(filter(None, by_row), {}):
            texts = [str(own.get(heading, "")) for own in by_row]
            columns.append(Column(_wrapped(heading, _NARROW_HEADING), texts))
    if any(row.weight is not None for row in rows):
        weights = ["" if row.weight is None else cells.weight_cell(row.weight) for row in rows]
        columns.append(Column("Weight\n(%)", weights))
    level = Shared.of(known).level
    title = _wrapped(query.title + wording.unit_phrase(query, numbers.style), 2 * _WIDEST_HEADING)
    heading = f"{title}\n({percent(level)} CI)" if level else f"{title}\n(CI)"
    intervals = [
        cells.estimate_cell(row.answer, numbers.style_of(row.answer)) + row.mark
        if row.answer
        else ""
        for row in rows
    ]
    columns.append(Column(heading, [text.replace("-", "−") for text in intervals]))
    if any(row.interaction for row in rows):
        columns.append(Column("p for\ninteraction", [row.interaction for row in rows]))
    return columns


def _print_column(axes: "Axes", column: Column, places: Floats) -> None:
    axes.set_axis_off()
    axes.set_title(column.name, loc="right", fontweight="bold")
    for place, text in zip(places, column.cells, strict=True):
        axes.text(1, place, text, ha="right", va="center", in_layout=False)


def _draw_intervals(
    axes: "Axes",
    heights: np.ndarray,
    limits: Floats,
    weights: Sequence[float | None],
    exact: bool,
    is_summary: bool,
) -> None:
    """Draw rows of one kind: exact ones with a filled square, and summaries with a diamond."""
    low, high = axes.get_xlim()
    estimate, lower, upper = limits.T
    ends = np.clip([lower, upper], low, high)
    axes.hlines(heights, *ends, color="black", linewidth=1.3 if exact else 0.7, gid="intervals")
    for edge, arrow, is_past in ((low, "<", lower < low), (high, ">", upper > high)):
        edges = np.full(is_past.sum(), edge)
        axes.plot(
            edges, heights[is_past], arrow, color="black", ms=4, clip_on=False, in_layout=False
        )
    label = "exact" if exact else "approximate"
    marker = "s" if exact else "o"
    within = np.where((low <= estimate) & (estimate <= high), estimate, np.nan)
    if None not in weights:
        areas = np.maximum(np.array(weights) * _GREATEST_MARKER**2, _LEAST_MARKER**2)
        face = "black" if exact else "white"
        axes.scatter(
            within,
            heights,
            areas,
            face,
            marker=marker,
            edgecolors="black",
            linewidths=0.7,
            zorder=3,
            gid="weighted",
        )
        within = np.full(len(within), np.nan)  # the plain markers then serve only the legend
    axes.plot(
        within,
        heights,
        "D" if is_summary else marker,
        color="black",
        markerfacecolor="black" if exact else "white",
        markersize=_SUMMARY_MARKER if is_summary else _MARKER,
        label=f"summary, {label}" if is_summary else label,
        gid="estimates",
    )


def _wrapped(label: str, width: int) -> str:
    return textwrap.fill(as_one_line(label), width, break_long_words=False)


def _filled(texts: Sequence[str], inches: float) -> str:
    return "\n".join(_wrapped(text, int(inches / _LETTER_INCHES / 1.1)) for text in texts)


def _label_inches(label: str) -> float:
    """Measure a label as if it were bold, since capitals are far wider than most letters."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(family="DejaVu Sans", size=9, weight="bold")
    with warnings.catch_warnings(action="ignore"):  # saving warns of a missing letter
        sizes = [
            text_to_path.get_text_width_height_descent(f"|{line}", font, False)
            for line in label.splitlines()
        ]
    return max((width for width, _, _ in sizes), default=0) / 72


def _inches(texts: Sequence[str]) -> float:
    longest = max((len(line) for text in texts for line in text.splitlines()), default=0)
    return _LETTER_INCHES * longest
