"""Read files in which `--id` says which rows belong to one subject."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from exactci.counting.request.records import NO_ARM, Group, History, Record
from exactci.counting.rows.judge import Judgement, Status
from exactci.counting.rows.observed import Gaps
from exactci.counting.rows.reader import RowReader
from exactci.counting.subjects.advice import clusters_advice, warn_of_crossed_id
from exactci.counting.subjects.filter_scope import FilterScope
from exactci.counting.subjects.histories import SubjectHistories
from exactci.reading.table.values import is_missing, quoted
from exactci.support.errors import InputError
from exactci.support.mentions import mention


class Placement(NamedTuple):
    """Where a row that does not count would have put its subject."""

    group: Group
    arm: str


class _ArmlessRow(NamedTuple):
    subject: str
    row: Judgement
    line: int


class IdentifiedRows:
    """Reads one file, or two that hold pairs, and gathers the rows by their subjects."""

    def __init__(self, readers: Sequence[RowReader]) -> None:
        self.recipe = readers[0].recipe
        self.by_id = SubjectHistories()
        self.scopes: list[FilterScope] = []
        # The subjects of the rows that do not count, by the reason.
        self.filtered: dict[str, frozenset[Placement]] = {}
        self.unplaced: dict[str, str] = {}  # with any arm that the row tells
        self.in_other_arms: dict[str, str] = {}
        self.armless_gaps: list[Gaps] = []
        self._armless: list[_ArmlessRow] = []
        self._extended = cache(lambda placements, new: placements | {new})
        for reader in readers:
            self._read(reader)
        self._place_armless_rows(readers[0])
        if self.recipe.has_two_files:
            self._excuse_partners(readers)

    def _read(self, reader: RowReader) -> None:
        warn_of_crossed_id(reader.sheet, self.recipe.identifiers)
        scopes = [FilterScope(condition, i) for i, condition in enumerate(reader.conditions)]
        self.scopes += scopes
        by_id = self.by_id
        for block in reader.blocks():
            subjects = list(map(by_id.key, block.subjects))
            for position, (row, subject) in enumerate(zip(block.rows(), subjects, strict=True)):
                if row.status is Status.COUNTED:
                    if before := by_id.enter(row.group, subject, row.record):
                        place = reader.sheet.place(block.lines[position])
                        self._check_repeat(before, row.record, place, block.subjects[position])
                elif is_missing(subject):
                    subjects[position] = ""
                else:
                    self._set_aside(subject, row, block.lines[position])
            for scope in scopes:
                scope.see(subjects, block)

    def _set_aside(self, subject: str, row: Judgement, line: int) -> None:
        if row.status is Status.FILTERED:
            placement = Placement(row.group, row.record.arm)
            self.filtered[subject] = self._extended(
                self.filtered.get(subject, frozenset()), placement
            )
        elif row.status is Status.OTHER_ARM:
            self.in_other_arms[subject] = row.record.arm
        elif row.status is Status.ARM_ELSEWHERE:
            self._armless.append(_ArmlessRow(subject, row, line))
        else:
            self.unplaced[subject] = row.record.arm

    def _check_repeat(self, before: History, record: Record, place: str, spelling: str) -> None:
        arms = {each.arm for each in before}
        start = f"{place}: {', '.join(self.recipe.identifiers)} {quoted(spelling)}"
        if record.arm in arms and not self.recipe.options.any:
            raise InputError(
                f"{start} has a row already. {clusters_advice(','.join(self.recipe.identifiers))} "
                f"Otherwise choose one row a subject with {mention('where')} or {mention('by')}, "
                f"or give {mention('any', True)} to count a subject as a success if any row is. "
                f"If subjects without an event have no row, give {mention('subjects', 'FILE')}. "
                f"Only if numbers start again at each site, add that column to {mention('id')}."
            )
        if arms != {record.arm} and not self.recipe.is_paired:
            raise InputError(
                f"{start} is in another arm already. If the same subjects stand in both arms, give "
                f"{mention('paired', True)}. If numbers start again at each site, add that column "
                f"to {mention('id')}."
            )

    def _place_armless_rows(self, reader: RowReader) -> None:
        """Give each row without an arm the arm of its subject, and any group that it lacks too.

        Long exports, as of REDCap, have the arm on one form and the outcome on another.
        """
        if not self._armless:
            return
        placements = self._placements({each.subject for each in self._armless})
        for subject, row, line in self._armless:
            arms = {each.arm for each in placements[subject]} - {NO_ARM}
            if not arms and subject in self.in_other_arms:
                continue
            group = tuple(
                own or _only({each.group[i] for each in placements[subject]})
                for i, own in enumerate(row.group)
            )
            if len(arms) == 1 and all(group):
                self.by_id.enter(group, subject, row.record._replace(arm=arms.pop()))
                continue
            self.unplaced[subject] = _only(arms)
            self.armless_gaps.append(Gaps.at(reader.log, [line], [str(reader.columns.arm)], 1, 1))

    def _placements(self, subjects: set[str]) -> dict[str, set[Placement]]:
        """Return where any row, kept or not, puts each of these subjects."""
        placements = {subject: set(self.filtered.get(subject, ())) for subject in subjects}
        for group, histories in self.by_id.histories.items():
            for subject in subjects & histories.keys():
                placements[subject] |= {Placement(group, each.arm) for each in histories[subject]}
        return placements

    def _excuse_partners(self, readers: Sequence[RowReader]) -> None:
        """A filter on a column that only one file has chooses the subjects of both."""
        for scope in self.scopes:
            if not all(reader.sheet.has(scope.condition.column) for reader in readers):
                self.by_id.remove(scope.excluded_subjects())

    def excluded_subjects(self) -> set[str]:
        """Return the subjects that a filter refuses as a whole."""
        return set().union(*(scope.excluded_subjects() for scope in self.scopes))


def _only(values: set[str]) -> str:
    """Return the one value that is not empty, if there is just one."""
    filled = values - {""}
    return filled.pop() if len(filled) == 1 else ""
