"""Tables laid end to end, so that rows of many designs are answered by one lookup."""

from collections.abc import Iterable

import numpy as np

from exactci.inference.query import Query
from exactci.methods.base import Tabled
from exactci.model.counts import Columns, Layout, Sample, design_code
from exactci.model.designs import Design
from exactci.store.finder import Store
from exactci.support.arrays import Bools, Ints

# 48 MB, and more than all shipped tables of one α and measure take.
_MOST_CELLS = 2_000_000
_COLUMNS = ("estimate", "lower", "upper")


class JoinedTables:
    """For one plain query. It only repeats what that query gives at every point of a design."""

    def __init__(self, query: Query, store: Store) -> None:
        self.query, self.store = query, store
        self._waiting: list[Design] = []
        self._entries: dict[int, tuple[int, str]] = {}  # by design code: first cell and source
        self._values = np.empty((0, len(_COLUMNS)))

    def offer(self, designs: Iterable[Design]) -> None:
        """They are taken in if they have tables, and more rows follow."""
        self._waiting += designs

    def fill(
        self, results: dict[str, np.ndarray], rows: Ints, layout: Layout, counts: Columns
    ) -> Bools:
        """Answer the rows that it can, and return which they are."""
        self._take_in()
        sizes = layout.sizes(counts, self.query.measure.base)
        sample = layout.sample(counts)
        distinct, back = np.unique(design_code(sizes), return_inverse=True)
        entries = [self._entries.get(code, (-1, "")) for code in distinct.tolist()]
        first = np.array([cell for cell, _ in entries], np.int64)[back]
        known = first >= 0
        values = self._values[(first + sample.a * (sizes[-1] + 1) + sample.b)[known]]
        for name, column in zip(_COLUMNS, values.T, strict=True):
            results[name][rows[known]] = column
        results["source"][rows] = np.array([source for _, source in entries], object)[back]
        return known

    def _take_in(self) -> None:
        waiting = self._waiting
        self._waiting = []
        query = self.query
        method = query.method
        parts = [self._values]
        cells = len(self._values)
        if query.answer_names() != [*_COLUMNS, "source"] or not isinstance(method, Tabled):
            return
        for design in waiting:
            size = design.shape[0] * design.shape[1]
            keys = [method.key(each, query.alpha) for each in (design, design.mirrored)]
            if cells + size <= _MOST_CELLS and all(map(self.store.find, keys)):
                a, b = design.points()
                answer = query.answer(design, Sample(a, b), self.store)
                part = np.empty((*design.shape, len(_COLUMNS)))
                part[a, b] = np.column_stack([answer[name] for name in _COLUMNS])
                parts.append(part.reshape(size, -1))
                self._entries[design_code(design.sizes)] = cells, answer["source"]
                cells += size
        if len(parts) > 1:
            self._values = np.concatenate(parts)
