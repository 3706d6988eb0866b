"""Data that are in memory: a pandas or polars frame, or a mapping from names to columns."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from exactci.model.alignment import aligned
from exactci.reading.sheet import Sheet
from exactci.reading.typed import TypedSheet
from exactci.support.errors import InputError


def frame_sheet(data: Any, name: str) -> Sheet:
    header, columns = _columns(data, name)
    if len(lengths := set(map(len, columns))) > 1:
        raise InputError(f"{name} has columns of different lengths: {sorted(lengths)}.")

    def read(places: Sequence[int], rows: int) -> Iterator[list[Sequence[Any]]]:
        for start in range(0, max(lengths, default=0), rows):
            parts = (getattr(columns[p], "iloc", columns[p])[start : start + rows] for p in places)
            yield [part.to_list() if hasattr(part, "to_list") else part for part in parts]

    return TypedSheet(name, header, read)


def _columns(data: Any, name: str) -> tuple[list[Any], list[Any]]:
    if isinstance(data, Mapping):
        for key, column in data.items():
            listed = hasattr(column, "__len__") and hasattr(column, "__getitem__")
            if not listed or isinstance(column, str | Mapping) or getattr(column, "ndim", 1) != 1:
                raise InputError(f"{name}: {key!r} is not a column of values.")
        return list(data), aligned(list(map(str, data)), list(data.values()))
    if hasattr(data, "get_columns"):
        return list(data.columns), data.get_columns()
    if hasattr(data, "iloc") and data.ndim == 2:
        levels = [n for n in data.index.names if n is not None and n not in data.columns]
        data = data.reset_index(levels) if levels else data
        return list(data.columns), [data.iloc[:, i] for i in range(data.shape[1])]
    raise InputError(
        f"{name} must be a data frame, a dict of columns or a path, not {type(data).__name__}."
    )
