"""Tables laid end to end, so that rows of many designs are answered by one lookup."""

import numpy as np

from exactci.inference.intervals import Answers
from exactci.inference.query import Query
from exactci.methods.base import ExactMethod
from exactci.model.counts import Sample, design_code
from exactci.model.designs import Design
from exactci.store.folders import Store
from exactci.support.arrays import Bools, Ints

# 48 MB, and more than all shipped tables of one α take.
_MOST_CELLS = 2_000_000
_COLUMNS = ("estimate", "lower", "upper")


class Atlas:
    """For one query. It only repeats what `Answers.fill` gave at every point of a design."""

    def __init__(self, query: Query, store: Store) -> None:
        self.query, self.store = query, store
        self._waiting: list[Design] = []
        self._entries: dict[int, tuple[int, str]] = {}  # by design code: first cell and source
        self._values = np.empty((0, len(_COLUMNS)))

    def offer(self, design: Design) -> None:
        """It is taken in if it has a table, and more rows follow."""
        self._waiting.append(design)

    def fill(self, answers: Answers, sizes: tuple[Ints, ...]) -> Bools:
        """Answer the rows that it can, and return which they are."""
        self._take_in()
        distinct, back = np.unique(design_code(sizes), return_inverse=True)
        entries = [self._entries.get(code, (-1, "")) for code in distinct.tolist()]
        first = np.array([cell for cell, _ in entries], np.int64)[back]
        known, sample = first >= 0, answers.sample
        values = self._values[(first + sample.a * (sizes[-1] + 1) + sample.b)[known]]
        for name, column in zip(_COLUMNS, values.T, strict=True):
            answers.columns[name][known] = column
        answers.columns["source"][:] = np.array([source for _, source in entries], object)[back]
        return known

    def _take_in(self) -> None:
        waiting, self._waiting = self._waiting, []
        method, parts, cells = self.query.method, [self._values], len(self._values)
        if self.query.has_test or not isinstance(method, ExactMethod):
            return
        for design in waiting:
            size = design.shape[0] * design.shape[1]
            if cells + size <= _MOST_CELLS and self.store.find(
                method.key(design, self.query.alpha)
            ):
                a, b = design.points()
                lower, upper, source = self.query.limits(design, Sample(a, b), self.store)
                part = np.empty((*design.shape, len(_COLUMNS)))
                part[a, b] = np.column_stack([design.estimate(a, b), lower, upper])
                parts.append(part.reshape(size, -1))
                self._entries[design_code(design.sizes)] = cells, source
                cells += size
        if len(parts) > 1:
            self._values = np.concatenate(parts)
