"""What needs all rows at once: their families, which of them are shown, and in what order."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from exactci.batches.blocks import AnsweredBlock
from exactci.batches.families import Families
from exactci.batches.interactions import add_interactions, check_interaction
from exactci.batches.listing import Sorting
from exactci.batches.options import TableOptions
from exactci.inference.answers import P_INTERACTION
from exactci.inference.query import Query
from exactci.model.description import ALL_EVENTS, Description
from exactci.model.input_columns import ARM_COLUMNS, unguarded
from exactci.model.numbers import decimal_number, number
from exactci.model.outline import LabelPath, Outline, has_subgroups, outline_of
from exactci.reading.table.sheet import name_key
from exactci.reading.table.values import is_missing
from exactci.store.finder import Store
from exactci.support.arrays import Ints
from exactci.support.errors import InputError, suggestion
from exactci.support.mentions import mention
from exactci.support.notes import Kind, doubt, note
from exactci.support.options import listed
from exactci.support.phrases import plural

SortKey = float | Decimal | str | None  # None is a missing value


class Selection:
    """The rows to show, and their order. The options are checked before any row is read."""

    def __init__(
        self,
        options: TableOptions,
        query: Query,
        fields: Sequence[str],
        own: Sequence[str],
        store: Store,
        tests_interaction: bool = False,
    ) -> None:
        """`fields` names the columns of the results, and `own` the user's."""
        self._query = query
        self.tests_interaction = tests_interaction
        if tests_interaction:
            check_interaction(query, own)
            fields = [*fields, P_INTERACTION]
        self._families = None
        if options.adjust is not None or options.family is not None:
            self._families = Families(options, query, own, store)
        columns = [*fields, *(self._families.fields if self._families else ()), *own]
        sort = listed(mention("sort"), options.sort)
        names = [_known_column(str(name), columns) for name in sort]
        self.sorting = Sorting(names, options.descending) if names else None
        self._min_percent = _checked_percent(options.min_percent, query)
        if options.descending and not sort:
            raise InputError(f"{mention('descending', True)} needs {mention('sort', 'COL')}.")

    @property
    def drops_rows(self) -> bool:
        return self._min_percent is not None

    def __bool__(self) -> bool:
        return bool(self.sorting or self.drops_rows or self._families or self.tests_interaction)

    def of(
        self, block: AnsweredBlock, label_places: Sequence[int], description: Description
    ) -> AnsweredBlock:
        if self._families:  # first, since rows that are chosen by their data are no family
            self._families.adjust(block)
        if self.tests_interaction:
            add_interactions(block, label_places, self._query)
        labelling = [block.input_columns[place] for place in label_places]
        outline = outline_of([each.name for each in labelling], [each.cells for each in labelling])
        rows = self._frequent_rows(block, label_places, outline, description).tolist()
        if self.sorting:
            for name in reversed(self.sorting.names):  # each sort keeps the order of its ties
                rows = _sorted(rows, _sort_keys(block, name_key(name)), self.sorting.descending)
            rows = _within_outline(rows, outline) if outline else rows
        return block.only(np.array(rows, np.int64))

    def _frequent_rows(
        self,
        block: AnsweredBlock,
        label_places: Sequence[int],
        outline: Outline | None,
        description: Description,
    ) -> Ints:
        """Return the rows of the terms that any arm has often enough. A bad row is never hidden."""
        if self._min_percent is None:
            return np.arange(len(block))
        is_kept = np.zeros(len(block), bool)
        is_kept[list(block.errors())] = True
        for own_rows, answers in block.parts():
            for arm, (events, size) in enumerate(answers.arms):
                if not answers.query.quantity.allows_percent:
                    size = _subjects_of(arm, block, description)[own_rows]
                reaches = 100 * events.astype(object) >= self._min_percent * size.astype(object)
                is_kept[own_rows] |= reaches & (size > 0)
        terms: Sequence[Any] = outline.paths if outline else _terms(block, label_places)
        kept_terms = {term for term, kept in zip(terms, is_kept, strict=True) if kept}
        classes: set[Any] = set()
        if outline:  # a term keeps its class
            kept_terms = {path[:depth] for path in kept_terms for depth in range(len(path) + 1)}
            classes = {path[:-1] for path in terms if path}
        left_out = set(terms) - kept_terms
        counted = plural(len(left_out - classes), "term")
        if left_out & classes:
            counted += f" and {plural(len(left_out & classes), 'class', 'classes')}"
        note(
            Kind.REMARK,
            f"A term{' or a class' if classes - {()} else ''} is shown only if "
            f"{_reaching(self._min_percent, description)} in some arm. Left out: {counted}.",
        )
        rows = np.flatnonzero([term in kept_terms for term in terms])
        if terms and not rows.size:
            doubt(f"No row reaches {mention('min_percent')}, so the table is empty.")
        return rows


def _known_column(name: str, known: Sequence[str]) -> str:
    """Return the name as the results spell it."""
    for each in known:
        if name_key(each) == name_key(name):
            return each
    raise InputError(f"{mention('sort')}: there is no column {name!r}.{suggestion(name, known)}")


def _checked_percent(given: float | str | None, query: Query) -> Decimal | None:
    if given is None:
        return None
    assert query.layout
    if not query.layout.has_margins or query.common_title:
        raise InputError(f"{mention('min_percent')} needs each arm's successes and subjects.")
    percent = number(mention("min_percent"), str(given).strip().removesuffix("%"))
    if not 0 <= percent <= 100:
        raise InputError(f"{mention('min_percent')} must be from 0 to 100, not {given}.")
    return Decimal(repr(percent))


def _subjects_of(arm: int, block: AnsweredBlock, description: Description) -> Ints:
    """Return for each row of rates the subjects of one arm, which only a description tells."""
    own = {name_key(column.name): column for column in block.input_columns}
    shared = set(map(name_key, description.shared))
    dividing = [name for name in description.by if name_key(name) in own.keys() - shared]
    if dividing or has_subgroups(list(own)):
        divider = next(iter(dividing), "") or "a subgroup"
        raise InputError(
            f"For rates, {mention('min_percent')} needs each row to hold all subjects of an arm, "
            f"and {divider} divides them."
        )
    named = own.get(ARM_COLUMNS[arm])
    only_name = (description.group_1, description.group_2)[arm]
    names = list(map(unguarded, named.cells)) if named else [only_name] * len(block)
    if not set(names) <= description.subjects.keys():
        raise InputError(
            f"For rates, {mention('min_percent')} needs the number of subjects in each arm. Only "
            "counts of subjects that still have their whole description tell it."
        )
    return np.array([int(description.subjects[name][0]) for name in names])


def _reaching(percent: Decimal, description: Description) -> str:
    if description.rate == ALL_EVENTS:
        return f"it has at least {float(percent):g} events for 100 subjects"
    return f"at least {float(percent):g}% of the subjects have it"


def _terms(block: AnsweredBlock, label_places: Sequence[int]) -> Sequence[object]:
    """Return what the rows of one term have in common, whatever their arms.

    A column such as the dose differs between those rows. So a term is named by no more columns than
    are needed to tell one arm's rows apart, and first by those whose values the arms share.
    """
    labelling = [block.input_columns[place] for place in label_places]
    of_arms = [column.cells for column in labelling if name_key(column.name) in ARM_COLUMNS]
    labels = [column.cells for column in labelling if name_key(column.name) not in ARM_COLUMNS]
    if not of_arms:
        return block.lines.tolist()
    arms = list(zip(*of_arms, strict=True))
    labels.sort(key=lambda cells: len(set(zip(arms, cells, strict=True))) == len(set(cells)))
    terms: list[object] = [()] * len(block)
    told_apart = 0
    for cells in labels:
        finer: list[object] = list(zip(terms, cells, strict=True))
        count = len(set(zip(arms, finer, strict=True)))
        if count > told_apart:
            terms, told_apart = finer, count
    return terms


def _within_outline(rows: list[int], outline: Outline) -> list[int]:
    """Put each class before its terms. Classes, and the terms of each, keep their sorted order."""
    rank: dict[LabelPath, int] = {}
    for position, row in enumerate(rows):
        rank.setdefault(outline.paths[row], position)
    for row, path in enumerate(outline.paths):  # a factor has no row, and keeps its place
        for depth in range(len(path)):
            rank.setdefault(path[:depth], row)

    def place(row: int) -> list[int]:
        path = outline.paths[row]
        return [rank[path[: depth + 1]] for depth in range(len(path))]

    return sorted(rows, key=place)


def _sorted(rows: list[int], keys: list[SortKey], descending: bool) -> list[int]:
    """Numbers come first, then text, and then what is missing. Ties keep their order."""
    texts = [row for row in rows if isinstance(keys[row], str)]
    numbers = [row for row in rows if keys[row] is not None and not isinstance(keys[row], str)]
    key: Any = keys.__getitem__
    known = [row for own in (numbers, texts) for row in sorted(own, key=key, reverse=descending)]
    return known + [row for row in rows if keys[row] is None]


def _sort_keys(block: AnsweredBlock, name: str) -> list[SortKey]:
    """A result column goes before an input column of its name."""
    if name in block.results:
        return [None if value != value else value for value in block.results[name].tolist()]
    column, *others = (each for each in block.input_columns if name_key(each.name) == name)
    if others:
        raise InputError(f"{mention('sort')}: several columns are named {name!r}. Rename one.")
    key_of = {cell: _sort_key(unguarded(cell)) for cell in set(column.cells)}
    return list(map(key_of.__getitem__, column.cells))


def _sort_key(cell: str) -> SortKey:
    try:
        return decimal_number("", cell)
    except InputError:
        return None if is_missing(cell) else cell.casefold()
