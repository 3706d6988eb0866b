"""Counts as a Python caller or a command line gives them: numbers, texts, arrays or columns."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from exactci.model.counts import Columns
from exactci.model.layouts import Layout
from exactci.model.numbers import exposures, whole_numbers
from exactci.support.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Counts: TypeAlias = "ArrayLike"


class Given(NamedTuple):
    columns: Columns  # flat
    shape: tuple[int, ...]  # empty if every count was one number
    labels: object  # the index of the first pandas column, if there is one


def read_counts(layout: Layout, given: Sequence[object]) -> Given:
    """Check each number by itself, and broadcast them to one shape."""
    if any(hasattr(each, "iloc") for each in given):
        from exactci.model.alignment import aligned

        given = aligned(layout.names, given)
    arrays = [
        exposures(name, values) if name in layout.exposures else whole_numbers(name, values)
        for name, values in zip(layout.names, given, strict=True)
    ]
    try:
        broadcast = np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"The counts have shapes that do not fit together: {shapes}.") from None
    columns = {name: array.ravel() for name, array in zip(layout.names, broadcast, strict=True)}
    shape = broadcast[0].shape
    return Given(columns, shape, _pandas_index(given, shape))


def _pandas_index(given: Sequence[Any], shape: tuple[int, ...]) -> object:
    """Return the index of the first pandas column that has an entry for every row, or None."""
    if len(shape) != 1:
        return None
    for column in given:
        if hasattr(column, "iloc") and np.shape(column) == shape:
            return column.index
    return None


def checked_counts(layout: Layout, given: Sequence[object]) -> Given:
    """Read the counts, and check what those of a row must fulfil together."""
    counts = read_counts(layout, given)
    for rule in layout.rules(counts.columns, {name: name for name in layout.names}):
        if rule.rows.any():
            row = int(np.argmax(rule.rows))
            start = f"At position {row}: " if counts.shape else ""
            raise InputError(start + rule.message(row))
    return counts


def refuse_crosstab(arguments: Sequence[object]) -> None:
    """Refuse a 2×2 table in place of the counts: nothing says which way round it is."""
    if len(arguments) == 1 and np.shape(np.asarray(arguments[0], object)) == (2, 2):
        raise InputError(
            "A 2x2 table does not say which row is group 1, or which column is a success. Count "
            "the subjects with exactci.tally(frame, ...), and pass its result as *counts. Or give "
            "each count by itself."
        )
