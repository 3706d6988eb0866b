"""The rows that a report or a plot shows of a result, with the labels that the user gives."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from exactci.batches.intervals import Intervals
from exactci.batches.listing import Entry, Listing
from exactci.inference.accuracy import Diagnostic
from exactci.inference.query import Query
from exactci.inference.results import Interval, answers_of
from exactci.model.alignment import is_shuffled
from exactci.planning.doses import MinimumDose
from exactci.reading.table.typed import cell_text
from exactci.support.errors import InputError
from exactci.support.notes import general_notes
from exactci.writing.presenters.doses import doses_listing

Labels: TypeAlias = str | Iterable[object] | Mapping[str, Iterable[object]]


def listing_of(
    result: Interval | Sequence[Interval] | Diagnostic | MinimumDose, labels: Labels | None
) -> Listing:
    """Gather results and their labels into the rows that a report or a plot shows."""
    columns = _label_columns(labels)
    if isinstance(result, Interval) and hasattr(labels, "iloc"):
        _check_index(labels, result.to_frame().index)
    if isinstance(result, Intervals):
        result._check_order_of(columns.values())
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


def _check_index(labels: Any, index: Any) -> None:
    """pandas would match the labels by their index, and we go by position."""
    for_each_row = index if len(index) == len(labels) else index.unique()
    if is_shuffled(labels.index, for_each_row):
        raise InputError(
            "The index of the labels is in another order than that of the results. To match them "
            "by it, give labels.loc[result.to_frame().index], and by position, labels.to_numpy()."
        )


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
