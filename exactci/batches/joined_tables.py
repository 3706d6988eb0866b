"""Tables laid end to end, so that rows of many designs are answered by one lookup."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from exactci.inference.answers import AnswerColumns
from exactci.inference.limits import Limits, solve_limits
from exactci.inference.query import LIMIT_FIELDS, Query
from exactci.methods.base import Tabled
from exactci.model.counts import Columns, Sample
from exactci.model.designs.base import Design
from exactci.model.designs.grid import GridDesign
from exactci.model.layouts import Layout, SizedLayout, design_codes
from exactci.store.finder import Source, Store
from exactci.support.arrays import Bools

# 48 MB, and more than all shipped tables of one α and measure take.
_MOST_CELLS = 2_000_000


class _Part(NamedTuple):
    first_cell: int
    source: Source | None


_ABSENT = _Part(-1, None)


class LookedUp(NamedTuple):
    is_known: Bools
    answers: AnswerColumns  # of the known rows


class JoinedTables:
    """The tables of one plain query.

    They only repeat what that gives at every point of a design.
    """

    def __init__(self, layout: Layout, query: Query, store: Store) -> None:
        self.query = query
        self._layout = layout
        self._store = store
        self._offered: list[GridDesign] = []
        self._parts: dict[tuple[int, ...], _Part] = {}  # by sizes
        self._limits = np.empty((0, len(LIMIT_FIELDS)))

    def offer(self, designs: Iterable[Design]) -> None:
        """Note designs that are taken in at the next lookup, if they have tables."""
        if self.query.answer_names() == [*LIMIT_FIELDS, "source"] and not self.query.common_title:
            self._offered += [design for design in designs if isinstance(design, GridDesign)]

    def look_up(self, counts: Columns) -> LookedUp | None:
        """Answer the rows whose designs were taken in. Return None while there are none."""
        self._take_in()
        layout = self._layout
        if not (self._parts and isinstance(layout, SizedLayout)):
            return None
        sizes = layout.sizes(counts, self.query.measure.base)
        codes, code_of_row = np.unique(design_codes(sizes), return_inverse=True)
        example_rows = np.empty(len(codes), np.int64)
        example_rows[code_of_row] = np.arange(len(code_of_row))
        distinct_sizes = zip(*(size[example_rows].tolist() for size in sizes), strict=True)
        parts = [self._parts.get(own, _ABSENT) for own in distinct_sizes]
        first_cell = np.array([part.first_cell for part in parts], np.int64)[code_of_row]
        is_known = first_cell >= 0
        sample = layout.sample(counts)
        cells = first_cell + sample.a * (sizes[-1] + 1) + sample.b

        known_counts = {name: column[is_known] for name, column in counts.items()}
        answers = AnswerColumns.blank(self.query, known_counts)
        answers.limits = Limits(*self._limits[cells[is_known]].T)
        answers.source = np.array([part.source for part in parts], object)[code_of_row[is_known]]
        return LookedUp(is_known, answers)

    def _take_in(self) -> None:
        """Append the limits of each offered design that has its tables, while there is room."""
        offered = self._offered
        self._offered = []
        if not offered:
            return
        blocks = [self._limits]
        cells = len(self._limits)
        for design in offered:
            query = self.query.at(design)
            method = query.method
            if not isinstance(method, Tabled) or method.name != self.query.method.name:
                continue
            size = design.shape[0] * design.shape[1]
            keys = [method.key(each, self.query.alpha) for each in (design, design.mirrored)]
            if cells + size > _MOST_CELLS or not all(map(self._store.find, keys)):
                continue
            a, b = design.points()
            limits, source = solve_limits(query, design, Sample(a, b), self._store)
            block = np.empty((*design.shape, len(limits)))
            block[a, b] = np.column_stack(limits)
            blocks.append(block.reshape(size, -1))
            self._parts[design.sizes] = _Part(cells, source)
            cells += size
        if len(blocks) > 1:
            self._limits = np.concatenate(blocks)
