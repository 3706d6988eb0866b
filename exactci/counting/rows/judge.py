"""What one row says: whether it counts, where, and with which outcomes."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from exactci.counting.request.arms import ArmChoice, file_arm
from exactci.counting.request.filters import CellTest
from exactci.counting.request.recipe import Recipe
from exactci.counting.request.records import NO_ARM, Group, Record
from exactci.model.numbers import exposure_in_file, whole_number
from exactci.model.outline import NO_SUBGROUP
from exactci.reading.table.values import is_missing, label_key
from exactci.support.errors import InputError
from exactci.support.mentions import mention

TextByName = Mapping[str, str]  # by the name of their column

_time_in = lru_cache(maxsize=4096)(exposure_in_file)  # days repeat, though whole rows do not


class Status(Enum):
    COUNTED = auto()  # though an outcome may be missing
    FILTERED = auto()
    OTHER_ARM = auto()
    UNPLACED = auto()  # it lacks its arm, group, id, truth or counts
    ARM_ELSEWHERE = auto()  # another row of its subject may tell the arm


class Judgement(NamedTuple):
    """The judgement of a row, and the cells that it rests on, as they are spelt."""

    status: Status
    group: Group  # a missing value is empty
    record: Record
    refused_by: tuple[int, ...]  # the positions of the filters that refuse it
    missing_columns: tuple[str, ...]
    group_cells: tuple[str, ...]
    arm_cell: str  # empty if the row tells no arm
    outcome_cells: tuple[str, ...]


class UsedColumns(NamedTuple):
    """The columns that are read from one file."""

    groups: Sequence[str]
    arm: str | None
    scored: Sequence[str]
    weight: str | None = None
    exposure: str | None = None
    onset: str | None = None


class Filter(NamedTuple):
    column: str
    keeps: CellTest


class Rules(NamedTuple):
    """All that the judgement of a row depends on, besides its cells."""

    recipe: Recipe
    file: int
    columns: UsedColumns
    amounts: Sequence[str]  # the columns whose numbers are summed
    filters: Sequence[Filter]
    arm_choice: ArmChoice | None
    group_places: Sequence[Callable[[str], tuple[str, str]]]  # `group_place` of each column
    named_outcomes: frozenset[str]
    has_decimal_commas: bool


def judge(cells: TextByName, lacks_id: bool, rules: Rules) -> Judgement:
    """Judge one row. This function changes nothing, and no other row bears on its result."""
    try:
        return _judgement(cells, lacks_id, rules)
    except InputError:
        if not is_of_other_arm(cells, rules):
            raise
    arm_cell = _arm_cell(cells, rules)
    no_group = ("",) * len(rules.columns.groups)
    record = Record(label_key(arm_cell))
    return Judgement(Status.OTHER_ARM, no_group, record, (), (), no_group, arm_cell, ())


def is_of_other_arm(cells: TextByName, rules: Rules) -> bool:
    return _is_not_compared(label_key(_arm_cell(cells, rules)), rules)


def _is_not_compared(arm: str, rules: Rules) -> bool:
    return arm != NO_ARM and rules.arm_choice is not None and not rules.arm_choice.may_compare(arm)


def _judgement(cells: TextByName, lacks_id: bool, rules: Rules) -> Judgement:
    columns = rules.columns
    filters = enumerate(rules.filters)
    refused_by = tuple(position for position, each in filters if not each.keeps(cells[each.column]))
    placed = [
        place(cells[name]) for name, place in zip(columns.groups, rules.group_places, strict=True)
    ]
    group_cells, group = zip(*placed, strict=True) if placed else ((), ())
    arm_cell = _arm_cell(cells, rules)
    arm = file_arm(rules.file) if rules.recipe.has_two_files else label_key(arm_cell)
    outcome_cells = tuple(cells[name] for name in columns.scored)
    outcomes = tuple(_outcome(cell, rules) for cell in outcome_cells)

    unplacing = _unplacing_columns(cells, group, arm, lacks_id, rules)
    lacks_truth = rules.recipe.truth is not None and outcomes[-1:] == (None,)
    status = _status(bool(refused_by), arm, bool(unplacing) or lacks_truth, rules)
    record = Record(arm)
    missing_columns: list[str] = []
    if status is not Status.FILTERED:
        record = _with_counts(record, cells, rules)
    if status not in (Status.FILTERED, Status.OTHER_ARM):
        record = Record(arm, outcomes, record.subjects, record.events, _exposure(cells, rules))
        blank = [name for name, key in zip(columns.scored, outcomes, strict=True) if key is None]
        missing_columns = unplacing + blank
    return Judgement(
        status,
        group,
        record,
        refused_by,
        tuple(missing_columns),
        group_cells,
        arm_cell,
        outcome_cells,
    )


def _status(is_refused: bool, arm: str, is_unplaced: bool, rules: Rules) -> Status:
    """The first reason that applies decides."""
    if is_refused:
        return Status.FILTERED
    if _is_not_compared(arm, rules):
        return Status.OTHER_ARM
    if is_unplaced:
        return Status.UNPLACED
    return Status.ARM_ELSEWHERE if _lacks_arm(arm, rules) else Status.COUNTED


def _lacks_arm(arm: str, rules: Rules) -> bool:
    return rules.columns.arm is not None and arm == NO_ARM


def _unplacing_columns(
    cells: TextByName, group: Group, arm: str, lacks_id: bool, rules: Rules
) -> list[str]:
    """Return the columns whose missing values keep the row out of every table."""
    recipe = rules.recipe
    names = [name for name, key in zip(rules.columns.groups, group, strict=True) if not key]
    if _lacks_arm(arm, rules):
        may_stand_elsewhere = recipe.options.any and not (
            recipe.is_paired or recipe.has_subject_file
        )
        names = [] if may_stand_elsewhere else [*names, str(rules.columns.arm)]
    names += [name for name in rules.amounts if is_missing(cells[name])]
    return names + recipe.identifiers if lacks_id else names


def is_blank_group(cell: str) -> bool:
    """NA is a group like any other: it may be North America."""
    return is_missing(cell) and cell.lower() != "na"


def group_place(name: str, key: Callable[[str], str], recipe: Recipe, cell: str) -> tuple[str, str]:
    """Return the spelling of a cell's group, and its key, which is empty if it has none."""
    spelling = _group_cell(name, cell, recipe)
    return spelling, "" if is_blank_group(spelling) else key(spelling)


def _group_cell(name: str, cell: str, recipe: Recipe) -> str:
    if not is_blank_group(cell):
        return cell
    if name in recipe.factors:
        return NO_SUBGROUP
    return cell if recipe.options.uncoded is None else str(recipe.options.uncoded).strip()


def _arm_cell(cells: TextByName, rules: Rules) -> str:
    if rules.arm_choice is None:
        return ""
    cell = cells[str(rules.columns.arm)]
    return "" if is_missing(cell) and label_key(cell) not in rules.arm_choice.named else cell


def _outcome(cell: str, rules: Rules) -> str | None:
    """A value that the user names is no missing value, even if it is NA."""
    key = label_key(cell)
    return None if is_missing(cell) and key not in rules.named_outcomes else key


def _with_counts(record: Record, cells: TextByName, rules: Rules) -> Record:
    recipe = rules.recipe
    if any(is_missing(cells[name]) for name in rules.amounts):
        return record
    if rules.columns.weight is not None:
        return record._replace(subjects=_weight(rules.columns.weight, cells, rules))
    if recipe.events is None:
        return record
    events = _count(recipe.events, cells, rules)
    if recipe.exposure is not None:
        return record._replace(events=events)
    if recipe.non_events is not None:
        total = events + _count(recipe.non_events, cells, rules)
    else:
        total = _count(str(recipe.total), cells, rules)
    if events > total:
        raise InputError(f"{recipe.events} is {events}, which exceeds {recipe.total} = {total}.")
    return record._replace(subjects=total, events=events)


def _exposure(cells: TextByName, rules: Rules) -> Decimal | None:
    name = rules.columns.exposure
    if name is None or is_missing(cells[name]):
        return None
    exposure = _time_in(name, cells[name], rules.has_decimal_commas)
    if exposure == 0:
        raise InputError(
            f"{name} is 0, but an exposure must be above 0. To leave such rows out, give "
            f"{mention('where', name + '>0')}."
        )
    return exposure


def onset_in(name: str, cell: str, has_decimal_commas: bool) -> Decimal | None:
    """An onset is no part of a judgement, since then hardly two rows would share one."""
    if is_missing(cell):
        return None
    if cell.startswith(("-", "−")):
        raise InputError(
            f"{name} is {cell}, so the event began before the exposure. To leave such rows "
            f"out, give {mention('where', name + '>0')}."
        )
    return _time_in(name, cell, has_decimal_commas)


def _count(name: str, cells: TextByName, rules: Rules) -> int:
    return whole_number(name, cells[name], rules.has_decimal_commas)


def _weight(name: str, cells: TextByName, rules: Rules) -> int:
    try:
        return _count(name, cells, rules)
    except InputError as error:
        if rules.recipe.weight is not None:
            raise
        raise InputError(
            f"{error.message} The file declares it as its case weight. To count each row once, "
            f"give {mention('each_row', True)}."
        ) from None
