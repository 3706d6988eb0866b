"""Reports and forest plots. The commands and the Python functions both make them here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

from exactci.inference.accuracy import Diagnostic
from exactci.inference.query import Query
from exactci.inference.results import Interval, answers_of
from exactci.pipelines.intervals import Intervals
from exactci.pipelines.listing import Entry, Listing
from exactci.reading.table.typed import cell_text
from exactci.studies.doses import MinimumDose
from exactci.support.errors import InputError
from exactci.support.notes import general_notes
from exactci.support.phrases import either
from exactci.writing.output.cells import Style
from exactci.writing.output.words import Words
from exactci.writing.output.writer import (
    REPORT_FORMATS,
    plot_style,
    results_style,
    rounds_to_nearest,
)
from exactci.writing.plots.forest import (
    NO_COMMON_AXIS,
)
from exactci.writing.plots.forest_rows import listing_figure
from exactci.writing.reports.layout import make_report
from exactci.writing.reports.markup import as_html, as_markdown
from exactci.writing.reports.rtf import as_rtf
from exactci.writing.results.doses import doses_listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Labels: TypeAlias = str | Iterable[object] | Mapping[str, Iterable[object]]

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
    round: str = "outward",
    list_strata: bool = False,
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
        The text for a column, a value, a method or a test. "group1", "group2" and "per" name the
        two groups and the unit of a rate.
    arm_order : list of str, optional
        The order of the arms.
    round : str
        How exact limits are rounded: "outward", or to the "nearest" as in SAS and R.
    list_strata : bool
        For a result of `stratified`, show each stratum above the summary.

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
    words = Words.parse(title, footnote, label, arm_order, list_strata)
    return report_text(
        listing, format, replace(style, words=words, nearest=rounds_to_nearest(round))
    )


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
    round: str = "outward",
    list_strata: bool = False,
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
        The text for a column, a value, a method or a test. "group1", "group2" and "per" name the
        two groups and the unit of a rate.
    arm_order : list of str, optional
        The order of the arms.
    round : str
        How exact limits are rounded: "outward", or to the "nearest" as in SAS and R.
    list_strata : bool
        For a result of `stratified`, show each stratum above the summary.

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
    words = Words.parse(title, footnote, label, arm_order, list_strata)
    style = replace(style, words=words, nearest=rounds_to_nearest(round))
    return listing_figure(listing, style, list_strata)


def report_text(listing: Listing, format: str, style: Style) -> str:
    return _MARKUPS[format](make_report(listing, style))


def _listing_of(
    result: Interval | Sequence[Interval] | Diagnostic | MinimumDose, labels: Labels | None
) -> Listing:
    """Gather results and their labels into the rows that a report or a plot shows."""
    columns = _label_columns(labels)
    if isinstance(result, Intervals) and labels is not None:
        result._check_order_of(labels, columns.values())
    if isinstance(result, Intervals | MinimumDose):
        listing = result._listing() if isinstance(result, Intervals) else doses_listing(result)
        return listing if labels is None else _labelled(listing._replace(is_sorted=True), columns)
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
