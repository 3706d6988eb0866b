"""What `batch` and `stratified` return in Python for a table."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from exactci.batches.blocks import AnsweredBlock
from exactci.batches.listing import Listing, Sorting
from exactci.batches.results import Results
from exactci.inference.query import Query
from exactci.inference.results import Interval
from exactci.model.alignment import is_shuffled
from exactci.model.description import Description
from exactci.model.input_columns import InputColumn, clear_of, unguarded
from exactci.reading.datasets.frames import columns_of, values_of
from exactci.support.arrays import Ints
from exactci.support.errors import InputError, suggestion
from exactci.support.frames import data_frame
from exactci.support.mentions import with_keywords
from exactci.support.notes import Kind, Note, general_notes, record

if TYPE_CHECKING:
    import pandas

_SETTINGS = ("design", "measure", "method", "exact", "level", "side", "alternative")


class _Rows(NamedTuple):
    """The answers, and the user's columns with the types that they came in."""

    block: AnsweredBlock
    query: Query
    label_places: list[int]
    own: list[tuple[str, Any]]  # each column with its name
    labels: Any  # the index of a pandas frame, or None
    description: Description
    is_sorted: bool
    failure_of: Callable[[int, str], str]  # words the note on the rows without an answer
    sorting: Sorting | None

    def only(self, rows: Ints) -> "_Rows":
        is_reordered = bool(np.any(np.diff(rows) < 0))
        return self._replace(
            is_sorted=self.is_sorted or is_reordered,
            sorting=None if is_reordered else self.sorting,
            block=self.block.only(rows),
            own=[(name, column[rows]) for name, column in self.own],
            labels=None if self.labels is None else self.labels[rows],
        )

    def notes(self) -> list[Note]:
        notes = self.block.notes()
        if errors := self.block.errors():
            words = self.failure_of(len(errors), errors[min(errors)])
            notes.append(Note(Kind.DOUBT, words, rows=tuple(errors)))
        return notes

    def columns(self) -> list[tuple[str, Any]]:
        results = {name: _typed(column) for name, column in self.block.results.items()}
        results["error"] = np.full(len(self.block), None)
        for row, error in self.block.errors().items():
            results["error"][row] = with_keywords(error)
        names = clear_of([name for name, _ in self.own], results)
        own = zip(names, (column for _, column in self.own), strict=True)
        return [*own, *results.items()]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Intervals(Interval):
    """An `Interval` for each row of a table, with the table's own columns.

    The computed fields are arrays, so it unpacks as the arrays `lower, upper`. `result["term"]`
    gives any column of `to_frame`, and so does `result.term`. A slice, a mask or a list of
    positions gives those rows, as in `result[result.lower > 0]`.

    Attributes
    ----------
    error
        For each row, None or the reason why it has no answer.
    """

    error: Any
    _rows: _Rows = field(repr=False)

    def __len__(self) -> int:
        return len(self._rows.block)

    def __getitem__(self, chosen: Any) -> Any:
        if isinstance(chosen, str):
            columns = dict(self._rows.columns())
            if chosen not in columns:
                raise KeyError(f"There is no column {chosen!r}.{suggestion(chosen, columns)}")
            return columns[chosen]
        if hasattr(chosen, "iloc"):
            _check_aligned(chosen, self.to_frame().index, self._rows.labels is not None)
        rows = np.atleast_1d(np.arange(len(self))[chosen])
        if len(np.unique(rows)) < len(rows):
            raise InputError("A row can be chosen only once.")
        part = self._of_rows(self._rows.only(rows))
        object.__setattr__(part, "_general_notes", general_notes(self))
        return part

    @property
    def notes(self) -> Any:
        """What was left out, and every caution. A column of yours with this name comes first."""
        return dict(self._rows.own).get("notes", super().notes)

    def _notes_of_rows(self) -> Iterable[Note]:
        return self._rows.notes()

    def __getattr__(self, name: str) -> Any:
        columns = {} if name.startswith("_") else dict(self._rows.columns())
        if name not in columns:
            raise AttributeError(f"These results have no field {name!r}.")
        return columns[name]

    def __repr__(self) -> str:
        shown = (f"{name}={column!r}" for name, column in self._rows.columns())
        return f"{type(self).__name__}({', '.join(shown)})"

    def to_frame(self) -> "pandas.DataFrame":
        """Return a pandas frame with the table's own columns, and then those of the results.

        The rows of `batch` keep the index of a pandas frame.
        """
        names, columns = zip(*self._rows.columns(), strict=True)
        frame = data_frame(dict(enumerate(columns)), self._rows.labels)
        return frame.set_axis(list(names), axis="columns")  # two columns may have one name

    def _named_columns(self) -> list[tuple[str, Any]]:
        return self._rows.columns()

    def _sentences(self) -> Sequence[str]:
        return super().notes

    def _check_order_of(self, texts: Iterable[list[str]]) -> None:
        """Labels go by position, so those in the table's order would misname sorted rows."""
        if not self._rows.is_sorted:
            return
        block = self._rows.block
        in_table_order = np.argsort(block.lines, kind="stable")
        own = [list(map(unguarded, column.cells)) for column in block.input_columns]
        before = [[cells[row] for row in in_table_order] for cells in own]
        if any(each in before and each not in own for each in texts):
            raise InputError(
                "The labels are in another order than the results, which are sorted. Leave them "
                "out, or take them from the results."
            )

    def _listing(self) -> Listing:
        rows = self._rows
        listing = rows.block.listing(rows.query, rows.label_places, general_notes(self))
        return listing._replace(
            description=rows.description, is_sorted=rows.is_sorted, sorting=rows.sorting
        )

    @classmethod
    def _of_results(cls, results: Results, table: Any) -> Self:
        """`table` is what the results were read from."""
        block = results.held()
        labels = None
        if isinstance(table, str | os.PathLike):
            own = [(column.name, _as_read(column)) for column in block.input_columns]
        else:
            _, given = columns_of(table, "The table")
            named = zip(block.input_columns, results.input_places, strict=True)
            own = [
                (
                    each.name,
                    _taken(given[place], block.lines - 1) if place < len(given) else _as_read(each),
                )
                for each, place in named
            ]
        if hasattr(table, "iloc") and results.keeps_rows:
            labels = table.index[block.lines - 1]
            own = own[len(given) - table.shape[1] :]  # a named index was read as columns too
        rows = _Rows(
            block=block,
            query=results.query,
            label_places=list(results.label_places),
            own=own,
            labels=labels,
            description=results.description,
            is_sorted=bool(results.selection.sorting),
            sorting=results.selection.sorting,
            failure_of=results.failure_of,
        )
        record(rows.notes())
        return cls._of_rows(rows)

    @classmethod
    def _of_rows(cls, rows: _Rows) -> Self:
        columns = dict(rows.columns())
        names = {each.name for each in fields(cls)} & rows.block.results.keys()
        values = {name: columns[name] for name in names}
        for name in names.intersection(_SETTINGS):
            distinct = set(values[name].tolist())
            if len(distinct) == 1:
                values[name] = distinct.pop()
        return cls(**values, _rows=rows)


def _check_aligned(mask: Any, index: Any, has_own_index: bool) -> None:
    """pandas would match a mask by its index, and we go by position."""
    differs = not mask.index.equals(index) if has_own_index else is_shuffled(mask.index, index)
    if mask.dtype == bool and differs:
        raise InputError("The mask has another index than the results. Make it from to_frame().")


def _as_read(column: InputColumn) -> np.ndarray:
    if column.numbers is None:
        return np.array(list(map(unguarded, column.cells)), object)
    is_missing = column.numbers < 0
    return np.where(is_missing, np.nan, column.numbers) if is_missing.any() else column.numbers


def _taken(column: Any, rows: Ints) -> Any:
    if hasattr(column, "iloc"):
        taken = column.iloc[rows]
        return taken.to_numpy() if isinstance(taken.dtype, np.dtype) else taken.array
    values = values_of(column, 0, len(column))
    return _typed(np.fromiter(values, object, len(values))[rows])


def _typed(column: np.ndarray) -> np.ndarray:
    """Give a column of numbers or of truth values its own type. A missing number is NaN."""
    if column.dtype != object:
        return column
    values = column.tolist()
    kinds = set(map(type, values))
    known = kinds - {type(None)}
    if kinds == {bool} or (known and all(_is_number(kind) for kind in known)):
        return np.array([np.nan if value is None else value for value in values])
    return column


def _is_number(kind: type) -> bool:
    return kind is not bool and issubclass(kind, int | float | np.number)
