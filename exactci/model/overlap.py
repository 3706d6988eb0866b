"""Rows of counts that hold the same subjects, and so are no strata."""

from collections.abc import Sequence
from enum import Enum
from typing import Any

import numpy as np

from exactci.support.errors import InputError
from exactci.support.notes import Kind, note


class Overlap(Enum):
    COMPARISONS = "several comparisons of arms"
    GROUPS = "groups that share their subjects, as the terms of adverse events do"


class _Overlapping(np.ndarray):
    """An array that remembers how its entries overlap. A part of it is the caller's own choice."""

    overlap: Overlap | None = None

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]


def marked(counts: Sequence[float], overlap: Overlap | None) -> np.ndarray:
    if overlap is None:
        return np.array(counts)
    array = np.array(counts).view(_Overlapping)
    array.overlap = overlap
    return array


def check_poolable(columns: Sequence[object]) -> None:
    """Refuse to pool several comparisons, and warn where subjects would count more than once."""
    overlaps = {column.overlap for column in columns if isinstance(column, _Overlapping)}
    if Overlap.COMPARISONS in overlaps:
        raise InputError(
            f"These counts are of {Overlap.COMPARISONS.value}, which must not be pooled. Pass the "
            "tally itself, as exactci.stratified(counts), for a summary of each."
        )
    if Overlap.GROUPS in overlaps:
        note(
            Kind.CAUTION,
            f"These counts are of {Overlap.GROUPS.value}. Pooled, a subject counts more than once.",
            "Answer each with exactci.batch(counts), or call exactci.stratified(counts, by=...).",
        )
