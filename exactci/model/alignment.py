"""pandas columns are matched by their index, never silently by position."""

from collections.abc import Sequence
from typing import Any

from exactci.support.errors import InputError


def aligned(names: Sequence[str], columns: Sequence[Any]) -> list[Any]:
    """The columns, with those that have an index in the order of the first of them."""
    indexed = [i for i, column in enumerate(columns) if hasattr(column, "iloc")]
    result = list(columns)
    for i in indexed[1:]:
        first = columns[indexed[0]].index
        own = columns[i].index
        if own.equals(first):
            continue
        if not (own.is_unique and first.is_unique and is_shuffled(own, first)):
            raise InputError(
                f"{names[indexed[0]]} and {names[i]} have different indexes, so their rows cannot "
                "be matched. Give them one index, or match by position with .to_numpy()."
            )
        result[i] = columns[i].reindex(first)
    return result


def is_shuffled(index: Any, other: Any) -> bool:
    """Tell whether two pandas indexes hold the same labels in different orders."""
    is_alike = len(index) == len(other) and index.nlevels == other.nlevels
    return bool(is_alike and not index.equals(other) and index.isin(other).all())
