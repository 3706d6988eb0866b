"""The rows of one file, filtered and reduced to what they say: a group and a record."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import compress
from operator import itemgetter
from typing import NamedTuple

from exactci.counting.arms import ArmChoice, file_arm
from exactci.counting.census import NO_ARM, Group, Record
from exactci.counting.filters import Condition
from exactci.counting.findings import Findings, Gaps, ScoredColumn, Seen, Where
from exactci.counting.outcomes import named_values
from exactci.counting.recipe import Missing, Recipe
from exactci.model.numbers import exposure_in_file, whole_number
from exactci.reading.sheet import Block, Sheet, name_key
from exactci.reading.values import is_missing, label_key, meaning
from exactci.support.errors import InputError, warn
from exactci.support.mentions import mention
from exactci.support.phrases import SHOWN


class Status(Enum):
    COUNTED = auto()  # though an outcome may be missing
    FILTERED = auto()
    OTHER_ARM = auto()
    UNPLACED = auto()  # it lacks its arm, group, id, truth or counts
    ARM_ELSEWHERE = auto()  # another row of its subject may tell the arm


@dataclass(frozen=True, eq=False)
class Row:
    """All rows of a block that have the same cells are one object, so each is interpreted once."""

    status: Status
    group: Group  # a missing value is empty
    record: Record
    arm_spelling: str
    filter_cells: tuple[str, ...]  # for each condition: the cell's key, or empty if it is missing
    refused_by: frozenset[Condition]
    missing_columns: Sequence[str] = ()


class Columns(NamedTuple):
    """The columns that are read from one file."""

    groups: Sequence[str]
    arm: str | None
    scored: Sequence[str]
    weight: str | None = None
    exposure: str | None = None


class RowBlock(NamedTuple):
    lines: Sequence[int]
    rows: list[Row]
    subjects: list[str]  # their ids, as they are spelt
    repeats: Counter[Row]
    beside: list[str]  # the cells of one more column, if one was asked for
    skipped: int  # rows of subjects that are not wanted


class RowReader:
    """Reads the rows of one file, and notes in `findings` what the checks will need."""

    def __init__(
        self,
        sheet: Sheet,
        columns: Columns,
        recipe: Recipe,
        conditions: Sequence[Condition],
        findings: Findings,
        file: int,
    ) -> None:
        self.sheet = sheet
        self.columns = columns
        self.recipe = recipe
        self.findings = findings
        self.file = file
        amounts = columns.weight, recipe.events, recipe.total, recipe.non_events, columns.exposure
        self._amounts = [name for name in amounts if name is not None]
        sheet.read_as_numbers(map(sheet.position, [*self._amounts, *recipe.identifiers]))
        self.conditions = [each for each in conditions if sheet.has(each.column)]
        self._tests = [each.test_for(sheet.labels_of(each.column)) for each in self.conditions]
        self.arm_choice = None
        if columns.arm is not None:
            self.arm_choice = ArmChoice(recipe, sheet.labels_of(columns.arm))
        self.scored = [self._scored_column(name) for name in columns.scored]
        self._named_values = named_values(recipe, self.scored)
        # Grouping by the truth must agree with scoring by it, where Y and yes are one value.
        scored_keys = set(map(name_key, recipe.scored))
        self._group_keys = [
            meaning if name_key(name) in scored_keys else label_key for name in columns.groups
        ]
        self._has_warned_of_derived = False

    def _scored_column(self, name: str) -> ScoredColumn:
        title = f"{name} of {self.sheet.name}" if self.recipe.has_two_files else name
        return ScoredColumn(name, title, self.sheet.labels_of(name))

    def blocks(
        self, beside: str | None = None, is_wanted: Callable[[str], bool] | None = None
    ) -> Iterator[RowBlock]:
        """Yield the rows. `beside` is handed on as it is, and `is_wanted` chooses among the ids."""
        columns = self.columns
        identifiers = self.recipe.identifiers
        interpreted = [*columns.groups, *columns.scored, *self._amounts]
        interpreted += [each.column for each in self.conditions]
        if columns.arm is not None:
            interpreted.append(columns.arm)
        read = [*interpreted, *identifiers, *([] if beside is None else [beside])]

        for block in self.sheet.valid_blocks(list(map(self.sheet.position, read))):
            self._warn_of_derived(block)
            lines = block.lines
            cells = dict(zip(read, block.columns, strict=True))
            subjects = list(map(", ".join, zip(*map(cells.get, identifiers), strict=True)))
            if is_wanted:
                wanted = list(map(is_wanted, subjects))
                lines = list(compress(lines, wanted))
                subjects = list(compress(subjects, wanted))
                cells = {name: list(compress(column, wanted)) for name, column in cells.items()}
            lacks_id = [False] * len(lines)
            for name in identifiers:
                lacks_id = list(map(bool.__or__, lacks_id, map(is_missing, cells[name])))

            patterns = list(zip(lacks_id, *map(cells.get, interpreted), strict=True))
            rows = self._interpreted(patterns, lines, interpreted)
            repeats = Counter(rows)
            self._note_sizes(repeats)
            self._note_gaps(lines, rows, repeats)
            skipped = len(block.lines) - len(lines)
            yield RowBlock(lines, rows, subjects, repeats, cells.get(str(beside), []), skipped)
            del block, cells, patterns  # so that the next block reuses their memory

    def _interpreted(
        self, patterns: list[tuple], lines: Sequence[int], names: list[str]
    ) -> list[Row]:
        """Interpret each distinct pattern: whether the id is missing, and then the named cells."""
        first_line = dict(zip(reversed(patterns), reversed(lines), strict=True))
        known = {}
        for pattern, line in sorted(first_line.items(), key=itemgetter(1)):
            lacks_id, *cells = pattern
            try:
                known[pattern] = self._row(dict(zip(names, cells, strict=True)), lacks_id, line)
            except InputError as error:
                raise InputError(f"{self.sheet.place(line)}: {error.message}") from None
        return list(map(known.__getitem__, patterns))

    def _row(self, cells: Mapping[str, str], lacks_id: bool, line: int) -> Row:
        """Interpret one row: whether it counts, where, and with which outcomes."""
        row = self._placed(cells)
        if row.status is Status.FILTERED:
            self._note_groups(row, cells)
            return row
        record = self._with_amounts(row.record, cells)
        if row.status is Status.OTHER_ARM:
            return replace(row, record=record)
        record = self._with_exposure(record, cells)

        outcomes = tuple(self._outcome(cells[name]) for name in self.columns.scored)
        lacks_arm = self.columns.arm is not None and record.arm == NO_ARM
        unplacing = [
            name for name, key in zip(self.columns.groups, row.group, strict=True) if not key
        ]
        if lacks_arm:
            unplacing.append(str(self.columns.arm))
        status = Status.UNPLACED if unplacing else Status.COUNTED
        if (
            lacks_arm
            and self.recipe.options.any
            and not (self.recipe.is_paired or self.recipe.has_roster)
        ):
            status = Status.ARM_ELSEWHERE
            unplacing = []
        unplacing += [name for name in self._amounts if is_missing(cells[name])]
        if lacks_id:
            unplacing += self.recipe.identifiers
        lacks_truth = self.recipe.truth is not None and outcomes[-1:] == (None,)
        if unplacing or lacks_truth:
            status = Status.UNPLACED

        blank = [
            name for name, key in zip(self.columns.scored, outcomes, strict=True) if key is None
        ]
        record = record._replace(outcomes=outcomes)
        row = replace(row, status=status, record=record, missing_columns=unplacing + blank)
        self._note_groups(row, cells)
        if status is not Status.UNPLACED:
            self._note_outcomes(row, cells, line)
        return row

    def _placed(self, cells: Mapping[str, str]) -> Row:
        """Return the row with its group and arm, and with what the filters make of it."""
        group = tuple(
            "" if _is_blank_group(cells[name]) else key(cells[name])
            for name, key in zip(self.columns.groups, self._group_keys, strict=True)
        )
        filtered = [cells[each.column] for each in self.conditions]
        tested = zip(self.conditions, self._tests, filtered, strict=True)
        refused_by = frozenset(condition for condition, keeps, cell in tested if not keeps(cell))
        filter_cells = tuple("" if _is_blank_group(cell) else label_key(cell) for cell in filtered)

        status = Status.COUNTED
        arm = NO_ARM
        spelling = ""
        if self.recipe.has_two_files:
            arm = file_arm(self.file)
        elif self.arm_choice:
            cell = cells[str(self.columns.arm)]
            if label_key(cell) in self.arm_choice.named or not is_missing(cell):
                arm = label_key(cell)
                spelling = cell
                if not self.arm_choice.may_compare(arm):
                    status = Status.OTHER_ARM
        if refused_by:
            status = Status.FILTERED
        return Row(status, group, Record(arm), spelling, filter_cells, refused_by)

    def _outcome(self, cell: str) -> str | None:
        """A value that the user names is no missing value, even if it is NA."""
        key = label_key(cell)
        return None if is_missing(cell) and key not in self._named_values else key

    def _with_amounts(self, record: Record, cells: Mapping[str, str]) -> Record:
        recipe = self.recipe
        if any(is_missing(cells[name]) for name in self._amounts):
            return record
        if self.columns.weight is not None:
            return record._replace(subjects=self._weight(cells[self.columns.weight]))
        if recipe.events is None:
            return record
        events = whole_number(recipe.events, cells[recipe.events])
        if recipe.exposure is not None:
            return record._replace(events=events)
        if recipe.non_events is not None:
            total = events + whole_number(recipe.non_events, cells[recipe.non_events])
        else:
            total = whole_number(str(recipe.total), cells[str(recipe.total)])
        if events > total:
            raise InputError(
                f"{recipe.events} is {events}, which exceeds {recipe.total} = {total}."
            )
        return record._replace(subjects=total, events=events)

    def _with_exposure(self, record: Record, cells: Mapping[str, str]) -> Record:
        name = self.columns.exposure
        if name is None or is_missing(cells[name]):
            return record
        exposure = exposure_in_file(name, cells[name], self.sheet.may_have_decimal_commas)
        if exposure == 0:
            raise InputError(
                f"{name} is 0, but an exposure must be above 0. To leave such rows out, give "
                f"{mention('where', name + '>0')}."
            )
        return record._replace(exposure=exposure)

    def _weight(self, cell: str) -> int:
        try:
            return whole_number(str(self.columns.weight), cell)
        except InputError as error:
            if self.recipe.weight is not None:
                raise
            raise InputError(
                f"{error.message} The file declares it as its case weight. To count each row once, "
                f"give {mention('each_row', True)}."
            ) from None

    def _note_groups(self, row: Row, cells: Mapping[str, str]) -> None:
        for name, key in zip(self.columns.groups, row.group, strict=True):
            if row.status is Status.COUNTED:
                self.findings.group_spellings.setdefault((name, key), {})[cells[name]] = None
            else:
                self.findings.other_group_spellings.setdefault((name, key), cells[name])

    def _note_outcomes(self, row: Row, cells: Mapping[str, str], line: int) -> None:
        found = self.findings.by_arm[row.record.arm]
        is_dropped = row.missing_columns and self.recipe.missing is Missing.DROP
        is_dropped = is_dropped and not self.recipe.identifiers
        for column, key in zip(self.scored, row.record.outcomes, strict=True):
            if key is None:
                found.columns_with_blanks.add(column)
            elif key not in found.values[column] and not is_dropped:
                found.values[column][key] = Seen(self.where(line), column.name, cells[column.name])

    def _note_sizes(self, repeats: Counter[Row]) -> None:
        for row, count in repeats.items():
            if row.status is Status.FILTERED:
                self.findings.filtered_rows[self.sheet.name] += count
            elif row.arm_spelling:
                self.findings.arm_sizes[row.arm_spelling] += count * row.record.subjects

    def _note_gaps(self, lines: Sequence[int], rows: list[Row], repeats: Counter[Row]) -> None:
        needs_places = False
        for row, count in repeats.items():
            if row.missing_columns:
                gaps = self._gaps_of(row)
                gaps.rows += count
                gaps.subjects += count * row.record.subjects
                needs_places = needs_places or len(gaps.first_places) <= SHOWN
        if not needs_places:
            return
        for line, row in zip(lines, rows, strict=True):
            if row.missing_columns and len(self._gaps_of(row).first_places) <= SHOWN:
                where = self.where(line)
                names = ", ".join(dict.fromkeys(row.missing_columns))
                self._gaps_of(row).first_places.append(
                    where._replace(text=f"{where.text} ({names})")
                )

    def _gaps_of(self, row: Row) -> Gaps:
        found = self.findings.by_arm[row.record.arm]
        return found.unplaced if row.status is Status.UNPLACED else found.without_outcome

    def _warn_of_derived(self, block: Block) -> None:
        """A merged arm or group applies to all its rows, but a merged count would be repeated."""
        summed = set(map(self.sheet.position, [*self._amounts, *self.columns.scored]))
        for cell in block.derived:
            if cell.position in summed and not self._has_warned_of_derived:
                self._has_warned_of_derived = True
                warn(self.sheet.describe(cell))

    def where(self, line: int) -> Where:
        text = f"{self.sheet.unit} {line}"
        if self.findings.several_files:
            text = f"{self.sheet.name} {text}"
        return Where(self.file, line, text)


def _is_blank_group(cell: str) -> bool:
    """NA is a group like any other: it may be North America."""
    return is_missing(cell) and cell.lower() != "na"
