"""From counts to a result."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

import numpy as np

from exactci.inference.query import Query, make_query
from exactci.methods.registry import choose_method
from exactci.model.alignment import aligned
from exactci.model.counts import Columns, Layout, layout_for
from exactci.model.designs import Design
from exactci.model.numbers import whole_numbers
from exactci.store.folders import Store
from exactci.support.errors import InputError

Folder: TypeAlias = str | os.PathLike[str] | None


@dataclass(frozen=True, kw_only=True)
class Interval:
    """Limits for group 1 minus group 2. It unpacks as `lower, upper`.

    Given arrays of counts, the fields typed Any are arrays of their common shape.
    """

    design: str
    method: str
    exact: bool
    level: float
    side: str
    estimate: Any
    lower: Any
    upper: Any
    source: Any  # "table" or "computed"
    p_value: Any = None
    reject: Any = None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.lower, self.upper))


@dataclass(frozen=True, kw_only=True)
class PairedInterval(Interval):
    n12: Any
    t: Any
    n21: Any


@dataclass(frozen=True, kw_only=True)
class IndependentInterval(Interval):
    x1: Any
    n1: Any
    x2: Any
    n2: Any


def paired(
    *counts: Any,
    level: float | str = 0.95,
    side: str = "two-sided",
    method: str = "wang",
    order: Any = None,
    null: float | None = None,
    equivalence: float | None = None,
    tables: Folder = None,
    save: bool = True,
) -> PairedInterval:
    """Confidence limits for p1 - p2 from pairs.

    Args:
        counts: `n12, t, n21`, or the 2×2 table `n11, n12, n21, n22`. n12 pairs succeed only
            under 1, n21 only under 2, and t agree. Each may be an array or a pandas column.
        level: 0.95, 95 or "95%".
        side: "two-sided", "lower" or "upper".
        method: a name that `exactci methods` lists.
        order: your own order, highest score first, in place of a method: an array indexed
            [n12, n21], or a function of (n12, t, n21).
        null: also test this difference, on the given side.
        equivalence: also test that the difference lies within this margin of 0.
        tables: the folder of your tables; else EXACTCI_TABLES, else the platform's data folder.
        save: keep a table that had to be computed.

    Raises:
        InputError: a ValueError that names what is wrong with the request.

    >>> lower, upper = paired(9, 20, 3)
    >>> round(lower, 5), round(upper, 5)
    (-0.03564, 0.39521)
    """
    query = make_query(choose_method(method, order), level, side, null, equivalence)
    return cast(PairedInterval, interval("paired", counts, query, Store(tables, save)))


def independent(
    x1: Any,
    n1: Any,
    x2: Any,
    n2: Any,
    *,
    level: float | str = 0.95,
    side: str = "two-sided",
    method: str = "wang",
    order: Any = None,
    null: float | None = None,
    equivalence: float | None = None,
    tables: Folder = None,
    save: bool = True,
) -> IndependentInterval:
    """Confidence limits for p1 - p2 from x1 successes of n1 and x2 of n2.

    The options are those of `paired`. An `order` is indexed [x1, x2], or a function of (x1, x2).

    >>> lower, upper = independent(21, 23, 19, 32)
    >>> round(lower, 5), round(upper, 5)
    (0.09468, 0.51259)
    """
    query = make_query(choose_method(method, order), level, side, null, equivalence)
    result = interval("independent", (x1, n1, x2, n2), query, Store(tables, save))
    return cast(IndependentInterval, result)


def interval(design: str, given: Sequence[Any], query: Query, store: Store) -> Interval:
    layout = layout_for(design, len(given))
    counts, shape = checked_counts(layout, given)
    groups = list(layout.by_design(counts))
    for each, _ in groups:
        query.check(each, layout.has_cells)
    answers = Answers(layout, counts, query)
    for each, rows in groups:
        answers.fill(each, rows, store)

    if layout.has_cells:
        counts = {"n12": counts["n12"], "t": counts["n11"] + counts["n22"], "n21": counts["n21"]}
    columns = {**counts, **answers.columns}
    kind = PairedInterval if design == "paired" else IndependentInterval
    fields: dict[str, Any] = query.fields() | {
        n: c.reshape(shape) if shape else c.item() for n, c in columns.items()
    }
    return kind(design=design, **fields)


def checked_counts(layout: Layout, given: Sequence[Any]) -> tuple[Columns, tuple[int, ...]]:
    """Flat columns of valid counts, and their common shape."""
    arrays = list(map(whole_numbers, layout.names, aligned(layout.names, given)))
    try:
        broadcast = np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"The counts have shapes that do not fit together: {shapes}.") from None
    shape = broadcast[0].shape
    counts = {name: array.ravel() for name, array in zip(layout.names, broadcast, strict=True)}
    for broken, message in layout.faults(counts):
        if broken.any():
            row = int(np.argmax(broken))
            raise InputError((f"At position {row}: " if shape else "") + message(row))
    return counts, shape


class Answers:
    """The result's columns for rows of counts, filled one design at a time."""

    def __init__(self, layout: Layout, counts: Columns, query: Query) -> None:
        self.sample, self.query = layout.sample(counts), query
        size = len(self.sample.a)
        self.columns: dict[str, np.ndarray] = {
            name: np.full(size, np.nan) for name in ("estimate", "lower", "upper")
        }
        self.columns["source"] = np.full(size, "", object)
        if query.has_test:
            self.columns |= {"p_value": np.full(size, np.nan), "reject": np.zeros(size, bool)}

    def fill(self, design: Design, rows: np.ndarray, store: Store) -> None:
        sample, columns = self.sample[rows], self.columns
        limits = self.query.limits(design, sample, store)
        columns["estimate"][rows] = design.estimate(sample.a, sample.b)
        columns["lower"][rows], columns["upper"][rows], columns["source"][rows] = limits
        if self.query.has_test:
            test = self.query.test(design, sample, limits, store)
            columns["p_value"][rows], columns["reject"][rows] = test
