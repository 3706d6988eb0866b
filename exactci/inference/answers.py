"""The result's columns for rows of counts, which may be of many designs."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from exactci.inference.query import Query
from exactci.methods.registry import AUTO
from exactci.model.alignment import aligned
from exactci.model.counts import Columns, Layout
from exactci.model.designs import Design
from exactci.model.numbers import whole_numbers
from exactci.store.finder import Store
from exactci.support.arrays import Ints
from exactci.support.errors import InputError
from exactci.support.progress import announce
from exactci.support.threads import side_by_side, wall_seconds


def count_arrays(names: Sequence[str], given: Sequence[Any]) -> tuple[Columns, tuple[int, ...]]:
    """Flat columns of whole numbers, and their common shape."""
    arrays = list(map(whole_numbers, names, aligned(names, given)))
    try:
        broadcast = np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"The counts have shapes that do not fit together: {shapes}.") from None
    counts = {name: array.ravel() for name, array in zip(names, broadcast, strict=True)}
    return counts, broadcast[0].shape


def checked_counts(layout: Layout, given: Sequence[Any]) -> tuple[Columns, tuple[int, ...]]:
    counts, shape = count_arrays(layout.names, given)
    for broken, message in layout.faults(counts):
        if broken.any():
            row = int(np.argmax(broken))
            raise InputError((f"At position {row}: " if shape else "") + message(row))
    return counts, shape


class Answers:
    """Making one only checks the rows, and fills `refused`."""

    def __init__(self, layout: Layout, counts: Columns, query: Query) -> None:
        query.check_cells(layout.has_margins)
        self.layout = layout
        self.counts = counts
        self.query = query
        self.sample = layout.sample(counts)
        self.refused: list[tuple[Ints, InputError]] = []
        self._sound = np.ones(len(self.sample.a), bool)
        for design, rows in self._by_difference():
            self._check(design, rows, query.tests)
        self.groups = [
            (design, rows)
            for design, rows in layout.by_design(counts, query.measure.base, self._sound)
            if self._check(design, rows, [query.at(design).method])
        ]

    def checked(self) -> "Answers":
        for _, error in self.refused:
            raise error
        return self

    def columns(self, store: Store) -> dict[str, np.ndarray]:
        """`method`, and the query's `answer_names`."""
        query = self.query
        size = len(self._sound)
        blank = {"method": query.method.name, "source": None, "reject": False}
        columns = {
            name: np.full(size, blank.get(name, np.nan), bool if name == "reject" else object)
            if name in blank
            else np.full(size, np.nan)
            for name in ("method", *query.answer_names())
        }
        for rows, parts in self._parts(store):
            for name, values in parts.items():
                columns[name][rows] = values
        return columns

    def _parts(self, store: Store) -> Iterator[tuple[Any, dict[str, Any]]]:
        query = self.query
        groups = self.groups

        def answer(group: tuple[Design, Ints]) -> tuple[Ints, dict[str, Any]]:
            (design, rows) = group
            own = query.at(group[0])
            return rows, own.answer(design, self.sample[rows], store) | {"method": own.method.name}

        query.note_stand_in(query.at(design).method.name for design, _ in groups)
        costs = [query.at(design).seconds(design, len(rows), store) for design, rows in groups]
        if groups:
            costliest = groups[int(np.argmax(costs))][0]
            announce(wall_seconds(costs), query.at(costliest).quicker())
        yield from side_by_side(answer, groups, costs, f"Solving {len(groups):,} designs")
        tested = self._by_difference()
        ranking = sum(test.ranking_seconds(each) for test in query.tests for each, _ in tested)
        announce(ranking, "The other tests are far quicker than csm at this size.")
        for design, rows in tested:
            yield rows, query.named_p_values(design, self.sample[rows], store)
        if query.per_arm:
            arms = self.layout.arms({name: each[self._sound] for name, each in self.counts.items()})
            yield self._sound, query.arm_intervals(arms)

    def _by_difference(self) -> list[tuple[Design, Ints]]:
        """The designs of the named tests, which leave out no pairs."""
        if not self.query.tests:
            return []
        return list(self.layout.by_design(self.counts, among=self._sound))

    def _check(self, design: Design, rows: Ints, judges: Sequence[Any]) -> bool:
        try:
            for judge in judges:
                judge.check_size(design)
        except InputError as error:
            self.refused.append((rows, error))
            self._sound[rows] = False
            return False
        return True


def record(answers: Answers, store: Store, shape: tuple[int, ...] = ()) -> dict[str, Any]:
    """A result's fields, in their order."""
    counts = dict(answers.counts)
    query = answers.query
    if answers.layout.has_cells:
        n11, n22 = counts["n11"], counts["n22"]
        counts = {"n12": counts["n12"], "t": n11 + n22, "n21": counts["n21"]}
        if query.per_arm or query.measure.base.skips_double_failures:
            counts |= {"n11": n11, "n22": n22}
    columns = answers.columns(store)
    methods = set(columns["method"]) or {query.method.name}
    shared = query.fields()
    if query.method is not AUTO and len(methods) == 1:
        shared["method"] = methods.pop()
        del columns["method"]
    own, found = (
        {name: column.reshape(shape) if shape else column.item() for name, column in part.items()}
        for part in (counts, columns)
    )
    return {"design": answers.layout.kind.name} | own | shared | found
