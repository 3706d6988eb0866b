"""Counts as users give them, checked and turned into sample points."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from exactci.model.designs import Design, Independent, Paired, Single
from exactci.model.measures import DIFFERENCE, Measure
from exactci.model.numbers import LARGEST_COUNT
from exactci.support.arrays import Bools, Ints
from exactci.support.errors import InputError


@dataclass(frozen=True)
class Sample:
    """Outcomes within one design. `n11` and `n22` are known only with all four paired cells."""

    a: Ints
    b: Ints
    n11: Ints | None = None
    n22: Ints | None = None

    def __getitem__(self, rows: Any) -> "Sample":
        columns = self._columns().items()
        return Sample(**{name: column[rows] for name, column in columns})

    def _columns(self) -> dict[str, Ints]:
        return {name: column for name, column in vars(self).items() if column is not None}

    @classmethod
    def at(cls, a: int, b: int) -> "Sample":
        return cls(np.array([a]), np.array([b]))

    def contiguous(self) -> tuple[Ints, Ints]:
        """a and b in the one form that the kernels are compiled for."""
        return np.array(self.a, np.int64), np.array(self.b, np.int64)

    def mirrored(self, design: Design) -> "Sample":
        a, b = design.mirror(self.a, self.b)
        return replace(self, a=a, b=b)

    def views(self, design: Design, side: str) -> list[tuple[Design, "Sample"]]:
        """The data whose lower limits give that side: these, their mirror image, or both."""
        views = [] if side == "upper" else [(design, self)]
        return views if side == "lower" else [*views, (design.mirrored, self.mirrored(design))]

    def joined(self, other: "Sample") -> "Sample":
        own = self._columns()
        others = other._columns()
        return Sample(**{name: np.concatenate([own[name], others[name]]) for name in own})


Columns = Mapping[str, Ints]
Fault = tuple[Bools, Callable[[int], str]]


@dataclass(frozen=True)
class Layout:
    """One way to write the data as a row of counts."""

    names: tuple[str, ...]
    kind: type[Design]

    @property
    def has_cells(self) -> bool:
        return "n11" in self.names

    @property
    def has_margins(self) -> bool:
        """Whether it tells each group's successes."""
        return "t" not in self.names

    def sizes(self, counts: Columns, measure: Measure = DIFFERENCE) -> tuple[Ints, ...]:
        if "f1" in self.names:
            return counts["x1"] + counts["f1"], counts["x2"] + counts["f2"]
        if self.kind is not Paired:
            return tuple(counts[name] for name in self.kind.size_names)
        skipped = "n22" if measure.skips_double_failures else None
        return (np.sum([counts[name] for name in self.names if name != skipped], axis=0),)

    def sample(self, counts: Columns) -> Sample:
        if self.kind is Paired:
            return Sample(counts["n12"], counts["n21"], counts.get("n11"), counts.get("n22"))
        if self.kind is Single:
            return Sample(counts["x"], np.zeros_like(counts["x"]))
        return Sample(counts["x1"], counts["x2"])

    def arms(self, counts: Columns) -> list[tuple[Ints, Ints]]:
        """Each group's successes and size. Three paired counts do not tell them."""
        sample = self.sample(counts)
        sizes = self.sizes(counts)
        if self.kind is not Paired:
            return list(zip((sample.a, sample.b), sizes, strict=False))
        if sample.n11 is None:
            return []
        return [(sample.n11 + own, sizes[0]) for own in (sample.a, sample.b)]

    def faults(
        self, counts: Columns, names: Mapping[str, str] | None = None, empty_arms: bool = False
    ) -> Iterator[Fault]:
        """For each rule that counts can break together: the rows that do, and a row's message.

        `names` are what the user calls the columns. Only strata may have `empty_arms`.
        """
        names = names or {role: role for role in counts}
        if "f1" in self.names:
            for arm, n in zip("12", self.sizes(counts), strict=True):
                yield from _total_faults(n, f"{names['x' + arm]} + {names['f' + arm]}", empty_arms)
            return
        if self.kind is not Paired:
            for x, size in zip(self.names[::2], self.names[1::2], strict=True):
                yield from _arm_faults(counts[x], counts[size], names[x], names[size], empty_arms)
            return
        message = f"{', '.join(names[n] for n in self.names)} are all 0: there are no subjects."
        yield self.sizes(counts)[0] == 0, lambda _: message
        if self.has_cells and "t" in counts:
            t = counts["t"]
            agree = counts["n11"] + counts["n22"]
            yield t != agree, lambda i: f"{names['t']} is {t[i]}, but n11 + n22 is {agree[i]}."

    def by_design(
        self, counts: Columns, measure: Any = DIFFERENCE, among: Bools | None = None
    ) -> Iterator[tuple[Design, Ints]]:
        """Each design among the rows, with its rows."""
        sizes = self.sizes(counts, measure)
        chosen = np.arange(len(sizes[0])) if among is None else np.flatnonzero(among)
        for run in equal_runs(design_code(sizes)[chosen]):
            rows = chosen[run]
            yield self.kind(tuple(int(size[rows[0]]) for size in sizes), measure), rows


def design_code(sizes: tuple[Any, ...]) -> Any:
    """One integer for a design's sizes."""
    return sizes[0] * (LARGEST_COUNT + 1) + sizes[-1]


def _total_faults(n: Ints, size: str, may_be_empty: bool) -> Iterator[Fault]:
    if not may_be_empty:
        yield n == 0, lambda _: f"{size} is 0: that group has no subjects."
    yield n > LARGEST_COUNT, lambda _: f"{size} is past the limit of {LARGEST_COUNT:,}."


def _arm_faults(x: Ints, n: Ints, events: str, size: str, may_be_empty: bool) -> Iterator[Fault]:
    yield from _total_faults(n, size, may_be_empty)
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
ONE_ARM = Layout(("x", "n"), Single)
LAYOUTS = (FOUR_CELLS, THREE_COUNTS, TWO_ARMS, NON_EVENTS, ONE_ARM)


def layout_for(design: str, count: int) -> Layout:
    own = [layout for layout in LAYOUTS if layout.kind.name == design and layout is not NON_EVENTS]
    for layout in own:
        if len(layout.names) == count:
            return layout
    forms = " or ".join(f"{len(o.names)} counts ({' '.join(o.names).upper()})" for o in own[::-1])
    raise InputError(f"The {design} design takes {forms}; got {count}.")
