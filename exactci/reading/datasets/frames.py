"""Data that are in memory: a pandas, polars or Arrow table, or a mapping from names to columns."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from exactci.model.alignment import aligned
from exactci.model.description import DESCRIPTION_KEY
from exactci.reading.table.sheet import FOOT_ROWS, SampleRow, rows_of
from exactci.reading.table.typed import TypedSheet, cell_text
from exactci.support.errors import InputError


class FrameSheet(TypedSheet):
    def __init__(self, data: object, name: str) -> None:
        header, self._columns = columns_of(data, name)
        lengths = set(map(len, self._columns))
        if len(lengths) > 1:
            raise InputError(f"{name} has columns of different lengths: {sorted(lengths)}.")
        self._length = max(lengths, default=0)
        super().__init__(name, header, self._values)
        self.above = [[line] for line in _description_lines(data)]

    def order_of(self, position: int) -> list[str]:
        return list(map(cell_text, categories_of(self._columns[position])))

    def _values(self, places: Sequence[int], rows: int) -> Iterator[list[Sequence[object]]]:
        for start in range(0, self._length, rows):
            yield [values_of(self._columns[place], start, start + rows) for place in places]

    def _last_rows(self, places: Sequence[int]) -> list[SampleRow]:
        start = max(self._length - FOOT_ROWS, 0)
        columns = [self._texts(p, values_of(self._columns[p], start, self._length)) for p in places]
        return rows_of(range(start + 1, self._length + 1), places, columns)


def _description_lines(data: Any) -> Sequence[str]:
    if hasattr(data, "_description"):  # a Tally
        return list(data._description.lines())
    return data.attrs.get(DESCRIPTION_KEY, ()) if hasattr(data, "iloc") else ()


def categories_of(column: Any) -> Sequence[object]:
    """Return the levels of a categorical column of pandas or Arrow, or of an Enum of polars."""
    if hasattr(column, "chunks") and column.chunks:
        column = column.chunks[0]
    if hasattr(column, "dictionary"):
        return arrow_values(column.dictionary)
    categories = getattr(getattr(column, "dtype", None), "categories", None)
    return categories.to_list() if categories is not None and hasattr(categories, "to_list") else ()


def values_of(column: Any, start: int, stop: int) -> Sequence[object]:
    part = getattr(column, "iloc", column)[start:stop]
    if hasattr(part, "to_pylist"):
        return arrow_values(part)
    if hasattr(part, "to_list"):
        return part.to_list()
    return [value.as_py() if hasattr(value, "as_py") else value for value in part]


def arrow_values(array: Any) -> Sequence[object]:
    """Return Python's values, or Arrow's own text where Python has none, as for the year 10000."""
    try:
        return array.to_pylist()
    except (OverflowError, ValueError):
        return array.cast("string").to_pylist()


def columns_of(data: Any, name: str) -> tuple[list[Any], list[Any]]:
    """Return the names, and the columns."""
    if hasattr(data, "_as_columns"):  # a Tally
        data = data._as_columns()
    if isinstance(data, Mapping):
        for key, column in data.items():
            if not _is_column(column):
                raise InputError(f"{name}: {key!r} is not a column of values.")
        return list(data), aligned(list(map(str, data)), list(data.values()))
    if hasattr(data, "get_columns"):  # polars
        return list(data.columns), data.get_columns()
    if hasattr(data, "iloc") and data.ndim == 2:  # pandas
        named_levels = [n for n in data.index.names if n is not None and n not in data.columns]
        data = data.reset_index(named_levels) if named_levels else data
        return list(data.columns), [data.iloc[:, i] for i in range(data.shape[1])]
    if hasattr(data, "column_names") and hasattr(data, "schema"):  # Arrow
        return list(data.column_names), list(data.columns)
    raise InputError(
        f"{name} must be a data frame, a dict of columns or a path, not {type(data).__name__}."
    )


def _is_column(candidate: object) -> bool:
    if isinstance(candidate, str | Mapping) or getattr(candidate, "ndim", 1) != 1:
        return False
    return hasattr(candidate, "__len__") and hasattr(candidate, "__getitem__")
