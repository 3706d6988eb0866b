"""`--sort` and `--min-percent`: which rows of a batch are shown, and in what order."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from exactci.model.diagnostic import DIAGNOSTIC
from exactci.model.numbers import decimal_number, is_number, number
from exactci.pipelines.batch import AnsweredBlock, Batch
from exactci.pipelines.passed import ARM_COLUMNS, unguarded
from exactci.reading.sheet import name_key
from exactci.reading.values import is_missing
from exactci.support.arrays import Ints
from exactci.support.errors import InputError, suggestion
from exactci.support.mentions import mention
from exactci.support.phrases import plural

SortKey = float | Decimal | str | None  # None is a missing value


class Selection:
    """Making one only checks the request."""

    def __init__(
        self, batch: Batch, sort: Sequence[str], descending: bool, min_percent: str | None
    ) -> None:
        self._batch = batch
        self._descending = descending
        self._sort = [self._known_column(name) for name in sort]
        self._min_percent = None if min_percent is None else self._checked_percent(min_percent)
        self.notes: list[str] = []
        if descending and not sort:
            raise InputError(f"{mention('descending', True)} needs {mention('sort', 'COL')}.")

    def __bool__(self) -> bool:
        return bool(self._sort) or self._min_percent is not None

    def of(self, block: AnsweredBlock) -> AnsweredBlock:
        rows = self._frequent_rows(block).tolist()
        for name in reversed(self._sort):  # each sort keeps the order of its ties
            keys = self._sort_keys(block, name)
            known = [row for row in rows if keys[row] is not None]
            known.sort(key=keys.__getitem__, reverse=self._descending)
            rows = known + [row for row in rows if keys[row] is None]
        return block.only(np.array(rows, np.int64))

    def _known_column(self, name: str) -> str:
        known = [*self._batch.result_names, *self._batch.sheet.header]
        if name_key(name) not in map(name_key, known):
            raise InputError(
                f"{mention('sort')}: there is no column {name!r}.{suggestion(name, known)}"
            )
        return name_key(name)

    def _checked_percent(self, given: str) -> Decimal:
        layout = self._batch.roles.layout
        if layout.exposures or not layout.has_margins or layout is DIAGNOSTIC:
            raise InputError(f"{mention('min_percent')} needs each arm's successes and subjects.")
        percent = number(mention("min_percent"), given.strip().removesuffix("%"))
        if not 0 <= percent <= 100:
            raise InputError(f"{mention('min_percent')} must be from 0 to 100, not {given}.")
        return Decimal(repr(percent))

    def _frequent_rows(self, block: AnsweredBlock) -> Ints:
        """Return the rows of the terms that any arm has often enough. A bad row is never hidden."""
        if self._min_percent is None:
            return np.arange(len(block))
        roles = self._batch.roles
        counts = {
            role: np.asarray(block.passed[place].numbers) for role, place in roles.counts.items()
        }
        is_kept = np.zeros(len(block), bool)
        is_kept[list(block.errors)] = True
        for events, size in roles.layout.arms(counts):
            is_kept |= 100 * events.astype(object) >= self._min_percent * size.astype(object)
        terms = self._terms(block)
        kept_terms = {term for term, kept in zip(terms, is_kept, strict=True) if kept}
        rows = np.flatnonzero([term in kept_terms for term in terms])
        self.notes.append(
            f"Terms that reach {float(self._min_percent):g}% in any arm are shown. "
            f"Left out: {plural(len(set(terms) - kept_terms), 'term')}."
        )
        return rows

    def _terms(self, block: AnsweredBlock) -> Sequence[object]:
        """Return what the rows of one term have in common: all labels but the names of the arms."""
        has_arms = any(name_key(column.name) in ARM_COLUMNS for column in block.passed)
        labels = [
            column.cells
            for place, column in enumerate(block.passed)
            if place not in self._batch.roles.positions and name_key(column.name) not in ARM_COLUMNS
        ]
        if not has_arms:
            labels = [column.cells for column in block.passed]
        return list(zip(*labels, strict=True)) if labels else [()] * len(block)

    def _sort_keys(self, block: AnsweredBlock, name: str) -> list[SortKey]:
        """A result column goes before an input column of its name. Numbers sort as numbers."""
        if name in block.results:
            return [None if value != value else value for value in block.results[name].tolist()]
        column = block.passed[self._batch.sheet.position(name)]
        cells = [None if is_missing(cell) else unguarded(cell) for cell in column.cells]
        if all(cell is None or is_number(cell) for cell in cells):
            return [None if cell is None else decimal_number(column.name, cell) for cell in cells]
        return [None if cell is None else cell.casefold() for cell in cells]
