"""Reports and forest plots. The commands and the Python functions both make them here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

from exactci.inference.accuracy import Diagnostic
from exactci.inference.query import Query
from exactci.inference.results import Interval, answers_of
from exactci.pipelines.intervals import Intervals
from exactci.pipelines.listing import Entry, Listing
from exactci.pipelines.stratified import StrataSummaries
from exactci.reading.table.typed import cell_text
from exactci.studies.doses import MinimumDose
from exactci.support.errors import InputError
from exactci.support.notes import general_notes
from exactci.support.phrases import either
from exactci.support.progress import announce
from exactci.writing.output import wording
from exactci.writing.output.cells import Style
from exactci.writing.output.words import Words
from exactci.writing.output.writer import REPORT_FORMATS, plot_style, results_style
from exactci.writing.plots.forest import (
    NO_COMMON_AXIS,
    ForestRow,
    check_forest_size,
    forest_plot,
    forest_rows,
)
from exactci.writing.reports.footnotes import UNNAMED_ARMS, Shared
from exactci.writing.reports.layout import make_report
from exactci.writing.reports.lines import naming_groups, one_line_each
from exactci.writing.reports.marks import Marks
from exactci.writing.reports.markup import as_html, as_markdown
from exactci.writing.reports.rtf import as_rtf
from exactci.writing.results.doses import doses_listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Labels: TypeAlias = str | Iterable[object] | Mapping[str, Iterable[object]]

_SECONDS_PER_ROW = 7e-4
_MARKUPS = {"markdown": as_markdown, "html": as_html, "rtf": as_rtf}


def report(
    result: Interval | Sequence[Interval] | Diagnostic | MinimumDose,
    *,
    format: str = "markdown",
    labels: Labels | None = None,
    digits: int | None = None,
    percent: bool = False,
    title: str | Sequence[str] | None = None,
    footnote: str | Sequence[str] | None = None,
    label: Mapping[str, str] | None = None,
    arm_order: str | Sequence[str] | None = None,
) -> str:
    """Write results as a table for a paper or a study report, with its footnotes.

    Parameters
    ----------
    result : Interval, list of Interval, Diagnostic or MinimumDose
        What a query returned. Several results must have the same design, measure and tests.
    format : str
        "markdown", "html" or "rtf".
    labels : list, pandas column, dict of columns or frame, optional
        A label for each row. The `groups` of a `Tally` fit, and name the arms too. The results of a
        table have their own columns as labels.
    digits : int, optional
        The decimals. The default is 3, or 1 with `percent`. A ratio has 3 significant digits.
    percent : bool
        Show differences in percentage points.
    title, footnote : str or list of str, optional
        Lines above and below.
    label : dict, optional
        The text for a column's name or a value. "group1", "group2" and "per" name the two groups
        and the unit of a rate.
    arm_order : list of str, optional
        The order of the arms.

    Returns
    -------
    str
        The text that the command writes in this format.

    Examples
    --------
    >>> import exactci
    >>> print(report(exactci.single(13, 16), percent=True).splitlines()[2])
    | 13/16 (81.3%) |    81.3 (54.3 to 96.0) |
    """
    format = str(format).strip().lower()
    if format not in REPORT_FORMATS:
        raise InputError(f"The format of a report is {either(REPORT_FORMATS)}, not {format!r}.")
    listing = _listing_of(result, labels)
    style = results_style(format, digits, percent, listing.query)
    words = Words.parse(title, footnote, label, arm_order)
    return report_text(listing, format, replace(style, words=words))


def forest(
    result: Interval | Sequence[Interval],
    *,
    labels: Labels | None = None,
    digits: int | None = None,
    percent: bool = False,
    title: str | Sequence[str] | None = None,
    footnote: str | Sequence[str] | None = None,
    label: Mapping[str, str] | None = None,
    arm_order: str | Sequence[str] | None = None,
) -> "Figure":
    """Draw results as a forest plot.

    Parameters
    ----------
    result : Interval or list of Interval
        What a query returned, with at most 200 rows.
    labels : list, pandas column, dict of columns or frame, optional
        A label for each row, as in `report`.
    digits : int, optional
        The decimals of the intervals that are printed beside the rows.
    percent : bool
        Show differences in percentage points.
    title, footnote : str or list of str, optional
        Lines above and below.
    label : dict, optional
        The text for a column's name or a value. "group1", "group2" and "per" name the two groups
        and the unit of a rate.
    arm_order : list of str, optional
        The order of the arms.

    Returns
    -------
    matplotlib.figure.Figure
        Save it with its `savefig`.

    Examples
    --------
    >>> import exactci
    >>> figure = forest(exactci.independent([9, 3], 35, [4, 3], 40), labels=["Headache", "Rash"])
    >>> [label.get_text() for label in figure.axes[0].get_yticklabels()]
    ['Headache', 'Rash']
    """
    listing = _listing_of(result, labels)
    if len({each.query.title for each in listing.answers}) > 1:
        raise InputError(f"{NO_COMMON_AXIS} Plot one of them, such as result.sensitivity.")
    style = plot_style(digits, percent, listing.query)
    words = Words.parse(title, footnote, label, arm_order)
    return listing_figure(listing, replace(style, words=words))


def report_text(listing: Listing, format: str, style: Style) -> str:
    announce(len(listing.entries) * _SECONDS_PER_ROW, "The format csv is far quicker.")
    return _MARKUPS[format](make_report(listing, style))


def listing_figure(listing: Listing, style: Style) -> "Figure":
    query = listing.query
    title = shared_phrase(query.design_name, Shared.of(listing.answers), query.method.exact)
    listing = naming_groups(listing, style.words)
    rows = forest_rows(listing, style.words)
    style = _with_notes(style, listing)
    return forest_plot(f"{query.title}, {title}", query, rows, style, _arm_names(listing, style))


def methods_figure(listing: Listing, style: Style) -> "Figure":
    """Draw the answers of one or more methods for the same counts."""
    query = listing.query
    arm_names = _arm_names(naming_groups(listing, style.words), style)
    is_named = arm_names != list(UNNAMED_ARMS)
    heading = wording.data_sentence(listing.answers[0], arm_names if is_named else ())
    rows = [ForestRow(answer.query.method.name, answer) for answer in listing.answers]
    title = f"{heading}\n{wording.interval_phrase(query.level, query.side)}"
    return forest_plot(title, query, rows, _with_notes(style, listing), arm_names)


def strata_figure(summaries: StrataSummaries, style: Style) -> "Figure":
    """Draw each stratum by itself, and then the summaries of its group."""
    listing = summaries.listing()
    if one_line_each(listing).outline():  # its rows are many already
        return listing_figure(listing, style)
    style = _with_notes(style, listing)
    text = style.words.text
    by_labels = listing.by_labels()
    strata = sum(len(summaries.groups[labels].rows) for labels in by_labels)
    check_forest_size(strata + len(listing.entries))
    marks = Marks(listing.answers)
    rows = []
    for labels, entries in by_labels.items():
        for entry in summaries.stratum_entries(summaries.groups[labels]):
            rows.append(ForestRow(", ".join(map(text, filter(None, entry.labels))), entry.answer))
        for _, answer, _ in entries:
            method = f" ({answer.query.method.name})" if answer else ""
            label = ", ".join([*map(text, labels), f"all strata{method}"])
            mark = marks.of(answer) if answer else ""
            rows.append(ForestRow(label, answer, is_summary=True, mark=mark))
    query = summaries.query
    interval = wording.interval_phrase(query.level, query.side)
    title = f"{interval}s; each stratum by {summaries.stratum_query.method.name}"
    return forest_plot(
        title, query, rows, style, _arm_names(naming_groups(listing, style.words), style)
    )


def _with_notes(style: Style, listing: Listing) -> Style:
    """A plot, like a report, has the notes of its result."""
    footnotes = (*style.words.footnotes, *Marks(listing.answers, listing.notes).footnotes)
    return replace(style, words=replace(style.words, footnotes=footnotes))


def _arm_names(listing: Listing, style: Style) -> list[str]:
    lines = one_line_each(listing)
    (first,) = lines.first_arms
    is_against_one_control = (
        first in lines.label_names and lines.second_arm not in lines.label_names
    )
    return list(
        map(style.words.text, ["Arm" if is_against_one_control else first, lines.second_arm])
    )


def shared_phrase(design: str, shared: Shared, exact: bool) -> str:
    """Say what all rows have in common, besides their measure."""
    parts = [f"{design} data"]
    if shared.level and shared.side:
        parts.append(wording.interval_phrase(shared.level, shared.side))
    if shared.method:
        parts.append(wording.method_phrase(shared.method, exact))
    return ", ".join(parts)


def _listing_of(
    result: Interval | Sequence[Interval] | Diagnostic | MinimumDose, labels: Labels | None
) -> Listing:
    """Gather results and their labels into the rows that a report or a plot shows."""
    columns = _label_columns(labels)
    if isinstance(result, Intervals | MinimumDose):
        listing = result._listing() if isinstance(result, Intervals) else doses_listing(result)
        return listing if labels is None else _labelled(listing, columns)
    results: Sequence[Any] = result if isinstance(result, Sequence) else [result]
    if isinstance(result, Diagnostic):
        by_result = [[answers for interval in result for answers in answers_of(interval)]]
    else:
        by_result = list(map(answers_of, results))
        _check_alike([part.query for parts in by_result for part in parts])
    # A row of counts has an answer for each method or measure, and its label stands at each.
    by_row = [row for parts in by_result for row in zip(*parts, strict=True)]
    answers = [answer for row in by_row for answer in row]
    for name, cells in columns.items():
        if len(cells) == len(by_row):
            columns[name] = [cell for cell, row in zip(cells, by_row, strict=True) for _ in row]
    entries = [Entry((), each) for each in answers]
    notes = [note for each in results for note in general_notes(each)]
    return _labelled(Listing(by_result[0][0].query, [], entries, notes), columns)


def _check_alike(queries: Sequence[Query]) -> None:
    shapes = {
        (each.kind, each.measure, each.null, each.equivalence, each.per, *each.answer_names())
        for each in queries
    }
    if len(shapes) != 1:
        raise InputError("Give results that have the same design, measure and tests.")


def _labelled(listing: Listing, columns: dict[str, list[str]]) -> Listing:
    for name, cells in columns.items():
        if len(cells) != len(listing.entries):
            which = f" in {name!r}" if name else ""
            raise InputError(
                f"There are {len(cells)} labels{which} for {len(listing.entries)} rows."
            )
    entries = [
        entry._replace(labels=tuple(cells[row] for cells in columns.values()))
        for row, entry in enumerate(listing.entries)
    ]
    return listing._replace(label_names=list(columns), entries=entries)


def _label_columns(labels: Labels | None) -> dict[str, list[str]]:
    if labels is None:
        return {}
    if isinstance(labels, str):
        return {"": [labels]}
    if isinstance(labels, Mapping) or hasattr(labels, "columns"):
        table = labels if isinstance(labels, Mapping) else {n: labels[n] for n in labels.columns}  # type: ignore[index]
        return {str(name): list(map(cell_text, cells)) for name, cells in table.items()}
    return {cell_text(getattr(labels, "name", None)): list(map(cell_text, labels))}
