"""Counts as users give them, checked and turned into sample points."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from exactci.model.designs import Design, Independent, Paired
from exactci.model.numbers import LARGEST_COUNT
from exactci.support.arrays import Bools, Ints
from exactci.support.errors import InputError


@dataclass(frozen=True)
class Sample:
    """Outcomes within one design. `n11` is known only when all four paired cells are."""

    a: Ints
    b: Ints
    n11: Ints | None = None

    def __getitem__(self, rows: Any) -> "Sample":
        return Sample(self.a[rows], self.b[rows], None if self.n11 is None else self.n11[rows])

    def mirrored(self, design: Design) -> "Sample":
        a, b = design.mirror(self.a, self.b)
        return Sample(a, b, self.n11)


Columns = Mapping[str, Ints]
Fault = tuple[Bools, Callable[[int], str]]


@dataclass(frozen=True)
class Layout:
    """One way to write the data as a row of counts."""

    names: tuple[str, ...]
    kind: type[Paired] | type[Independent]

    @property
    def has_cells(self) -> bool:
        return "n11" in self.names

    def sizes(self, counts: Columns) -> tuple[Ints, ...]:
        if "f1" in self.names:
            return counts["x1"] + counts["f1"], counts["x2"] + counts["f2"]
        if self.kind is Independent:
            return counts["n1"], counts["n2"]
        return (np.sum([counts[name] for name in self.names], axis=0),)

    def sample(self, counts: Columns) -> Sample:
        if self.kind is Independent:
            return Sample(counts["x1"], counts["x2"])
        return Sample(counts["n12"], counts["n21"], counts.get("n11"))

    def faults(self, counts: Columns, names: Mapping[str, str] | None = None) -> Iterator[Fault]:
        """For each rule that counts can break together: the rows that do, and a row's message.

        `names` are what the user calls the columns.
        """
        names = names or {role: role for role in counts}
        if "f1" in self.names:
            for arm, n in zip("12", self.sizes(counts), strict=True):
                yield from _total_faults(n, f"{names['x' + arm]} + {names['f' + arm]}")
            return
        if self.kind is Independent:
            yield from _arm_faults(counts["x1"], counts["n1"], names["x1"], names["n1"])
            yield from _arm_faults(counts["x2"], counts["n2"], names["x2"], names["n2"])
            return
        message = f"{', '.join(names[n] for n in self.names)} are all 0: there are no subjects."
        yield self.sizes(counts)[0] == 0, lambda _: message
        if self.has_cells and "t" in counts:
            t, agree = counts["t"], counts["n11"] + counts["n22"]
            yield t != agree, lambda i: f"{names['t']} is {t[i]}, but n11 + n22 is {agree[i]}."

    def by_design(
        self, counts: Columns, among: Bools | None = None
    ) -> Iterator[tuple[Design, Ints]]:
        """Each design among the rows, with its rows."""
        sizes = self.sizes(counts)
        chosen = np.arange(len(sizes[0])) if among is None else np.flatnonzero(among)
        for run in equal_runs(design_code(sizes)[chosen]):
            rows = chosen[run]
            yield self.kind(tuple(int(size[rows[0]]) for size in sizes)), rows


def design_code(sizes: tuple[Any, ...]) -> Any:
    """One integer for a design's sizes."""
    return sizes[0] * (LARGEST_COUNT + 1) + sizes[-1]


def _total_faults(n: Ints, size: str) -> Iterator[Fault]:
    yield n == 0, lambda _: f"{size} is 0: that group has no subjects."
    yield n > LARGEST_COUNT, lambda _: f"{size} is past the limit of {LARGEST_COUNT:,}."


def _arm_faults(x: Ints, n: Ints, events: str, size: str) -> Iterator[Fault]:
    yield from _total_faults(n, size)
    yield x > n, lambda i: f"{events} is {x[i]}, which exceeds {size} = {n[i]}."


def equal_runs(keys: Ints) -> list[Ints]:
    """The positions of each distinct key."""
    order = np.argsort(keys)
    edges = [0, *(np.flatnonzero(np.diff(keys[order])) + 1).tolist(), len(keys)]
    return [order[start:stop] for start, stop in pairwise(edges) if stop]


THREE_COUNTS = Layout(("n12", "t", "n21"), Paired)
FOUR_CELLS = Layout(("n11", "n12", "n21", "n22"), Paired)
TWO_ARMS = Layout(("x1", "n1", "x2", "n2"), Independent)
NON_EVENTS = Layout(("x1", "f1", "x2", "f2"), Independent)
LAYOUTS = (FOUR_CELLS, THREE_COUNTS, TWO_ARMS, NON_EVENTS)


def layout_for(design: str, count: int) -> Layout:
    own = [layout for layout in LAYOUTS if layout.kind.name == design and layout is not NON_EVENTS]
    for layout in own:
        if len(layout.names) == count:
            return layout
    forms = " or ".join(f"{len(o.names)} counts ({' '.join(o.names).upper()})" for o in own[::-1])
    raise InputError(f"The {design} design takes {forms}; got {count}.")
