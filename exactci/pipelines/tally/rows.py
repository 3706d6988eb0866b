"""The rows of one file, filtered and reduced to what they say: group, arm and outcomes."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, NamedTuple

from exactci.model.numbers import whole_number
from exactci.pipelines.tally.filters import Condition
from exactci.pipelines.tally.outcomes import Seen, named_keys
from exactci.pipelines.tally.recipe import Recipe
from exactci.reading.sheet import Sheet, name_key
from exactci.reading.typed import cell_text
from exactci.reading.values import SHOWN, decoded, is_missing, label_key, meaning
from exactci.support.errors import InputError

Group = tuple[str, ...]


class Reading(NamedTuple):
    arm: str
    values: tuple[str | None, ...]  # the outcomes, and the truth if there is one. None is missing


_NO_READING = Reading("", ())


@dataclass(eq=False)
class Row:
    """All rows of a block with the same cells are one object, so each is interpreted once."""

    group: Group = ()
    reading: Reading = _NO_READING
    weight: int = 1
    spelt_arm: str = ""
    refused_by: Condition | None = None
    counts: bool = False  # it is kept, compared, and has what places it in a table
    absent: Sequence[str] = ()  # the columns of its missing values


class Parts(NamedTuple):
    """The columns that are read from one file."""

    groups: Sequence[str]
    arm: str | None
    scored: Sequence[str]
    identifiers: Sequence[str]
    weight: str | None = None


@dataclass
class Gaps:
    """Rows with a missing value, and the first few of them by place."""

    rows: int = 0
    subjects: int = 0
    places: list[str] = field(default_factory=list)


@dataclass
class Log:
    """What was met in all files, for the checks and the notes."""

    values: dict[str, Seen] = field(default_factory=dict)
    column_values: dict[str, set[str | None]] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)  # of the outcome's codes
    arm_labels: dict[str, str] = field(default_factory=dict)
    spellings: dict[tuple[str, str], dict[str, None]] = field(default_factory=dict)  # of groups
    arms: Counter[str] = field(default_factory=Counter)  # as they are spelt
    filtered: Counter[str] = field(default_factory=Counter)  # rows, by file
    unscored: Gaps = field(default_factory=Gaps)  # they lack only an outcome
    unplaced: Gaps = field(default_factory=Gaps)
    counted: Counter[str] = field(default_factory=Counter)  # subjects, by arm
    successes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    several_files: bool = False


class RowBlock(NamedTuple):
    lines: Sequence[int]
    rows: list[Row]
    subjects: list[str]  # as they are spelt
    sizes: Counter[Row]
    beside: list[str]
    passed_over: int


class RowReader:
    def __init__(
        self, sheet: Sheet, parts: Parts, recipe: Recipe, conditions: list[Condition], log: Log
    ) -> None:
        self.sheet, self.parts, self.recipe, self.log = sheet, parts, recipe, log
        self._conditions = [each for each in conditions if each.applies_to(sheet)]
        self._named = named_keys(recipe)
        self._arms = self._compared_arms()
        for name in parts.scored:
            log.labels = {**sheet.labels.get(sheet.position(name), {}), **log.labels}
        # Grouping by the truth must agree with scoring by it, where Y and yes are one value.
        scored = set(map(name_key, recipe.scored))
        self._keys = [meaning if name_key(name) in scored else label_key for name in parts.groups]

    def _compared_arms(self) -> set[str]:
        if self.parts.arm is None:
            return set()
        self.log.arm_labels |= self.sheet.labels.get(self.sheet.position(self.parts.arm), {})
        named = [arm for pair in self.recipe.compared for arm in pair]
        named += [] if self.recipe.control is None else [cell_text(self.recipe.control)]
        return {label_key(decoded(arm, self.log.arm_labels)) for arm in named}

    def blocks(
        self, beside: str | None = None, concerns: Callable[[str], bool] | None = None
    ) -> Iterator[RowBlock]:
        """`beside` is a column to hand on as it is. Subjects that `concerns` denies are skipped."""
        parts = self.parts
        names = [*parts.groups, *parts.scored, *filter(None, [parts.arm, parts.weight])]
        names += [each.column for each in self._conditions]
        read = [*names, *parts.identifiers, *filter(None, [beside])]
        for lines, columns, _ in self.sheet.sound_blocks(list(map(self.sheet.position, read))):
            named = slice(len(names), len(names) + len(parts.identifiers))
            subjects, length = list(map(", ".join, zip(*columns[named], strict=True))), len(lines)
            if concerns:
                wanted = list(map(concerns, subjects))
                lines, subjects = list(compress(lines, wanted)), list(compress(subjects, wanted))
                columns = [list(compress(column, wanted)) for column in columns]
            unnamed = [False] * len(lines)
            for column in columns[named]:
                unnamed = list(map(bool.__or__, unnamed, map(is_missing, column)))
            cells = list(zip(*columns[: len(names)], unnamed, strict=True))
            first = dict(zip(reversed(cells), reversed(lines), strict=True))
            known = {each: self._row(each, first[each]) for each in dict.fromkeys(cells)}
            rows = list(map(known.__getitem__, cells))
            sizes = Counter(rows)
            self._record(lines, rows, sizes)
            yield RowBlock(lines, rows, subjects, sizes, columns[-1], length - len(lines))

    def _row(self, every: tuple[Any, ...], line: int) -> Row:
        parts, cells = self.parts, iter(every)
        groups, scored = [next(cells) for _ in parts.groups], [next(cells) for _ in parts.scored]
        arm, weight = next(cells) if parts.arm else "", next(cells) if parts.weight else "1"
        refusing = [each for each in self._conditions if not each.keeps(next(cells))]
        if refusing:
            return Row(refused_by=refusing[0])
        row = Row(weight=self._weight(weight, line))
        absent = [name for name, cell in zip(parts.groups, groups, strict=True) if _is_blank(cell)]
        if parts.arm and label_key(arm) not in self._arms and is_missing(arm):
            absent.append(parts.arm)
        elif parts.arm:
            row.spelt_arm = arm
            if self.recipe.control is None and label_key(arm) not in self._arms:
                return row
        absent += [parts.weight] if parts.weight and is_missing(weight) else []
        absent += parts.identifiers if every[-1] else []
        values = tuple(
            None if is_missing(cell) and label_key(cell) not in self._named else label_key(cell)
            for cell in scored
        )
        row.counts = not absent and not (self.recipe.truth and values and values[-1] is None)
        row.absent = absent + [n for n, v in zip(parts.scored, values, strict=True) if v is None]
        row.group = tuple(key(cell) for key, cell in zip(self._keys, groups, strict=True))
        row.reading = Reading(label_key(arm), values)
        if row.counts:
            self._meet(row, groups, scored, line)
        return row

    def _weight(self, cell: str, line: int) -> int:
        try:
            return (
                1 if cell == "1" or is_missing(cell) else whole_number(str(self.parts.weight), cell)
            )
        except InputError as error:
            raise InputError(f"{self.sheet.place(line)}: {error}") from None

    def _meet(self, row: Row, groups: list[str], scored: list[str], line: int) -> None:
        for name, key, cell in zip(self.parts.groups, row.group, groups, strict=True):
            self.log.spellings.setdefault((name, key), {})[cell] = None
        dropped = row.absent and self.recipe.policy == "drop" and not self.parts.identifiers
        for name, value, cell in zip(self.parts.scored, row.reading.values, scored, strict=True):
            self.log.column_values.setdefault(name, set()).add(value)
            if not (value is None or dropped or value in self.log.values):
                self.log.values[value] = Seen(cell, f"{self._place(line)}, {name}")

    def _record(self, lines: Sequence[int], rows: list[Row], sizes: Counter[Row]) -> None:
        log = self.log
        for row, size in sizes.items():
            if row.refused_by:
                log.filtered[self.sheet.name] += size
            elif row.spelt_arm:
                log.arms[row.spelt_arm] += size * row.weight
            if row.absent:
                gaps = log.unscored if row.counts else log.unplaced
                gaps.rows, gaps.subjects = gaps.rows + size, gaps.subjects + size * row.weight
        if any(len(g.places) < min(g.rows, SHOWN + 1) for g in (log.unscored, log.unplaced)):
            for line, row in zip(lines, rows, strict=True):
                gaps = log.unscored if row.counts else log.unplaced
                if row.absent and len(gaps.places) <= SHOWN:
                    columns = ", ".join(dict.fromkeys(row.absent))
                    gaps.places.append(f"{self._place(line)} ({columns})")

    def _place(self, line: int) -> str:
        return f"{self.sheet.name} " * self.log.several_files + f"{self.sheet.unit} {line}"


def _is_blank(group: str) -> bool:
    """NA is a group like any other: it may be North America."""
    return is_missing(group) and group.lower() != "na"
