"""Read a table whose rows are the parts of summaries, and gather the rows of each summary."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from exactci.batches.count_columns import Roles
from exactci.batches.measurements import MeasurementRows
from exactci.batches.parsed_counts import parse_counts
from exactci.model.counts import Columns
from exactci.model.description import Description
from exactci.model.input_columns import ARM_COLUMNS, unguarded
from exactci.model.layouts import equal_runs
from exactci.model.outline import DEPTH, FACTOR, SUBGROUP, outline_of
from exactci.model.summaries import Summary
from exactci.reading.extent.data_rows import data_blocks
from exactci.reading.extent.profile import TextByColumn
from exactci.reading.extent.use import AN_ERROR, Use
from exactci.reading.table.described import RowCheck, description_of
from exactci.reading.table.sheet import Block, Sheet
from exactci.reading.table.values import is_missing, label_key, look_of, quoted
from exactci.support.arrays import Bools, Ints, Objects
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import Kind, Note, doubt
from exactci.support.phrases import some


@dataclass(frozen=True)
class PartRows(Sequence[str]):
    """Rows of counts. As a sequence it has their names, which are made only for a message."""

    unit: str
    lines: Ints
    counts: Columns
    labels: dict[int, Objects]  # the columns that are neither counts nor `--by`, by their places

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, row: Any) -> Any:
        cells = [quoted(unguarded(column[row])) for column in self.labels.values() if column[row]]
        return " ".join(cells[:2]) or self.place(row)

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def places(self) -> Iterator[str]:
        return map(self.place, range(len(self)))

    def only(self, rows: Ints | Bools) -> Self:
        return replace(
            self,
            lines=self.lines[rows],
            counts={name: column[rows] for name, column in self.counts.items()},
            labels={place: column[rows] for place, column in self.labels.items()},
        )


class RowGroup(NamedTuple):
    """The rows of one summary."""

    key: tuple[str, ...]
    first_line: int
    rows: PartRows
    notes: tuple[Note, ...]  # such as on the rows that are not among them
    error: str | None

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(map(unguarded, self.key))


class GroupedRows(NamedTuple):
    """A whole table, divided into the rows of each summary."""

    header: Sequence[str]
    grouping: dict[int, str]  # the names of the columns that divide it, by their places
    groups: list[RowGroup]
    description: Description


class WholeTable(NamedTuple):
    block: Block
    counts: Columns
    errors: dict[int, str]  # by row
    description: Description


def _grouping_columns(sheet: Sheet, roles: Roles, by: Sequence[str]) -> dict[int, str]:
    """Return their names by their places. Different arms are never pooled."""
    for role, position in roles.overrides.items():
        if sheet.header[position].lower() not in map(str.lower, by):
            doubt(
                f"The column {sheet.header[position]!r} only labels the rows. Use {mention(role)}."
            )
    names = [*by, *filter(sheet.has, ARM_COLUMNS)]
    return {place: sheet.header[place] for place in map(sheet.position, names)}


def _outline_columns(sheet: Sheet) -> dict[int, str]:
    """Return the names of the columns that keep subtotals and subgroups apart, by their places."""
    named = enumerate(sheet.header)
    return {place: name for place, name in named if name.lower() in (DEPTH, FACTOR, SUBGROUP)}


def read_groups(
    sheet: Sheet, roles: Roles, by: Sequence[str], summary: Summary, drops_missing: bool
) -> GroupedRows:
    grouping = _grouping_columns(sheet, roles, by)
    marks = _outline_columns(sheet)
    block, counts, errors, description = whole_table(
        sheet, roles, list(grouping), drops_missing, empty_arms=True
    )
    if outline := outline_of(sheet.header, block.columns):  # its rows share their subjects
        grouping |= {place: name for place, name in marks.items() if place in outline.places}
        grouping = dict(sorted(grouping.items()))
    used = {*grouping, *roles.counts.values(), *roles.fractions}
    labels = {
        place: np.array(cells, object)
        for place, cells in enumerate(block.columns)
        if place not in used and (sheet.header[place] or any(cells))
    }
    every = PartRows(sheet.unit, np.array(block.lines), counts, labels)

    lacks_count, holds_means, is_bad = np.zeros((3, len(every)), bool)
    is_bad[list(errors)] = True
    for row in errors.keys() - block.errors.keys():
        lacks_count[row] = any(is_missing(block.columns[i][row]) for i in roles.counts.values())
    if measurements := MeasurementRows(sheet, roles):
        holds_means[:] = list(map(measurements.holds, zip(*block.columns, strict=True)))
    is_dropped = lacks_count & ~holds_means & drops_missing

    groups = []
    for key, own in _rows_by_key(block, grouping).items():
        kept = own[~(is_dropped | holds_means)[own]]
        error = None
        if is_bad[kept].any():
            row = int(kept[is_bad[kept]][0])
            advice = f" To leave such {summary.count_name} out, give {mention('missing', 'drop')}."
            error = f"{every.place(row)}: {errors[row]}{advice if lacks_count[row] else ''}"
        elif holds_means[own].all():
            error = "These rows hold means, and no counts of events."
        left_out = _left_out(
            every.only(own[holds_means[own]]), every.only(own[is_dropped[own]]), summary
        )
        groups.append(RowGroup(key, int(every.lines[own[0]]), every.only(kept), left_out, error))
    return GroupedRows(sheet.header, grouping, groups, description)


def whole_table(
    sheet: Sheet, roles: Roles, grouping: list[int], drops_missing: bool, empty_arms: bool
) -> WholeTable:
    """Read every row that is data, and parse its counts."""
    block = _joined_rows(sheet, roles, [*grouping, *_outline_columns(sheet)], drops_missing)
    counts, errors = parse_counts(sheet, roles, block, empty_arms)
    check = RowCheck(sheet, description_of(sheet, roles.counts))
    check.see(block, counts)
    return WholeTable(block, counts, errors, check.description())


def _joined_rows(sheet: Sheet, roles: Roles, grouping: list[int], drops_missing: bool) -> Block:
    def destination(cells: TextByColumn) -> Hashable:
        if any(is_missing(cells[place]) for place in roles.counts.values()):
            return None if drops_missing else AN_ERROR
        return tuple(label_key(cells[place]) for place in grouping)

    used = [*grouping, *roles.counts.values(), *roles.fractions]
    use = Use(list(roles.counts.values()), destination)
    blocks = list(data_blocks(sheet, used, use, whole=True))
    if not blocks:
        raise InputError(f"{sheet.name} has no rows.")
    table = Block.joined(blocks)
    if derived := [cell for cell in table.derived if cell.position not in grouping]:
        sheet.warn_of(derived[0])
    return table


def _rows_by_key(block: Block, grouping: dict[int, str]) -> dict[tuple[str, ...], Ints]:
    """Keys that differ only in their spelling are one, under the first spelling."""
    keys = list(zip(*(block.columns[place] for place in grouping), strict=True))
    if not keys:
        return {(): np.arange(len(block.lines))}
    firsts: dict[tuple[str, ...], tuple[int, tuple[str, ...]]] = {}
    numbers = {}
    for key in dict.fromkeys(keys):
        numbers[key], first = firsts.setdefault(tuple(map(label_key, key)), (len(firsts), key))
        if key != first:
            doubt(f"{_named(key)} is taken for {_named(first)}.")
    _warn_of_near_keys(key for _, key in firsts.values())
    runs = equal_runs(np.array(list(map(numbers.__getitem__, keys))))
    return {key: np.sort(rows) for (_, key), rows in zip(firsts.values(), runs, strict=True)}


def _warn_of_near_keys(keys: Iterable[tuple[str, ...]]) -> None:
    by_look: dict[tuple[str, ...], tuple[str, ...]] = {}
    for key in keys:
        first = by_look.setdefault(tuple(map(look_of, key)), key)
        if key != first:
            doubt(f"{_named(key)} gets a summary of its own, but looks like {_named(first)}.")


def _named(key: tuple[str, ...]) -> str:
    return ", ".join(map(quoted, key))


def _left_out(of_means: PartRows, dropped: PartRows, summary: Summary) -> tuple[Note, ...]:
    sentences = []
    if of_means:
        places = some(of_means.places())
        sentences.append(
            f"Left out the rows that hold means, whose 0 events are no counts: {places}."
        )
    if dropped:
        count = summary.count_phrase(len(dropped))
        sentences.append(f"Left out {count} with a missing count: {some(dropped)}.")
    return tuple(Note(Kind.LEFT_OUT, sentence) for sentence in sentences)


def warn_of_empty_keys(group: RowGroup, names: Sequence[str]) -> None:
    for name, cell in zip(names, group.key, strict=True):
        if not cell and group.rows:
            places = some(group.rows.places())
            doubt(f"The rows where {name!r} is empty get a summary of their own: {places}.")
