"""`--subjects`: one file says who was at risk, and another what happened to some of them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from exactci.counting.request.arms import Comparison, compared_arms
from exactci.counting.request.groupings import MERGED, Grouping, Histories
from exactci.counting.request.recipe import Missing
from exactci.counting.request.records import EVENT, Group, History, HistoryCounts, Record
from exactci.counting.rows.judge import Status
from exactci.counting.rows.reader import RowReader
from exactci.counting.subjects.dropped import dropped_subjects_notes
from exactci.counting.subjects.histories import SubjectHistories
from exactci.counting.subjects.population import (
    Membership,
    Population,
    Subjects,
    shared_subjects_note,
    subjects_have,
)
from exactci.reading.table.values import is_missing, label_key, quoted
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import doubt
from exactci.support.phrases import plural


class _Member(NamedTuple):
    """What the file of subjects says of one subject."""

    stratum: Group  # its values of the `--by` columns that this file has
    record: Record  # without outcomes


class SubjectFile(Subjects):
    """Making one reads both files. The by_id's groups are the terms of the file of events."""

    def __init__(self, subjects: RowReader, events: RowReader) -> None:
        self._subjects, self._events = subjects, events
        self._recipe = subjects.recipe
        self._notes: list[str] = []
        self._left_out: list[str] = []
        self.by_id = SubjectHistories()
        self._members: dict[str, _Member] = {}
        self._excused: set[str] = set()  # they are in the file of subjects, but do not count
        self._read_subjects()
        self._read_events()

    @property
    def term_columns(self) -> list[str]:
        return list(self._events.columns.groups)

    def population(self, comparisons: Sequence[Comparison]) -> Population:
        recipe = self._recipe
        notes = self._notes + dropped_subjects_notes(self.by_id, compared_arms(comparisons), recipe)
        if len(self.by_id.histories) > 1:
            if without_row := len(self._members) - len(self.by_id.subjects()):
                notes.append(f"{subjects_have(without_row)} no row in any group.")
            notes.append(shared_subjects_note(self.term_columns))
        arm_sizes = Counter(member.record.arm for member in self._members.values())
        history_counts = HistoryCounts()
        for grouping in recipe.groupings:
            history_counts |= self._history_counts(grouping)
        return Population(
            history_counts, self._left_out, notes, arm_sizes if self.term_columns else None
        )

    def memberships(self) -> Iterator[Membership]:
        for grouping in self._recipe.groupings:
            members = self._members_in(grouping)
            for term, histories in self._terms(grouping).items():
                for subject, (stratum, no_row) in members.items():
                    history = histories.get(subject) or History([no_row])
                    yield Membership(subject, self._group(stratum, term), history)

    def _terms(self, grouping: Grouping) -> Histories:
        """The group of all terms together is there even if no subject has a row."""
        histories = grouping.histories(self.term_columns, self.by_id.histories)
        if grouping.kept.isdisjoint(self.term_columns):
            return {(MERGED,) * len(self.term_columns): {}, **histories}
        return histories

    def _members_in(self, grouping: Grouping) -> dict[str, _Member]:
        names = self._subjects.columns.groups
        if grouping.kept.issuperset(names):
            return self._members
        return {
            subject: _Member(grouping.group(names, stratum), record)
            for subject, (stratum, record) in self._members.items()
        }

    def _history_counts(self, grouping: Grouping) -> HistoryCounts:
        """Return every term in every stratum, with the subjects who have no row for it."""
        terms = self._terms(grouping)
        members = self._members_in(grouping)
        at_risk = Counter(members.values())
        strata = dict.fromkeys(member.stratum for member in at_risk)
        history_counts = HistoryCounts(
            {self._group(stratum, term): Counter() for term, stratum in product(terms, strata)}
        )
        for term, histories in terms.items():
            without_row = at_risk.copy()
            for subject, history in histories.items():
                member = members[subject]
                without_row[member] -= 1
                history_counts[self._group(member.stratum, term)][history] += 1
            for member, count in without_row.items():
                if count:
                    history_counts[self._group(member.stratum, term)][History([member.record])] += (
                        count
                    )
        return history_counts

    def _group(self, stratum: Group, term: Group) -> Group:
        """Return the group, in the order of `--by`."""
        names = [*self._subjects.columns.groups, *self.term_columns]
        keys = dict(zip(names, stratum + term, strict=True))
        return tuple(keys[name] for name in self._recipe.groups)

    def _read_subjects(self) -> None:
        kept: set[str] = set()  # by the filters, whether or not they count
        for block in self._subjects.blocks():
            members = [_Member(row.group, row.record) for row in block.judgements]
            for line, kind, spelling in zip(block.lines, block.kinds, block.subjects, strict=True):
                row = block.judgements[kind]
                subject = self.by_id.key(spelling)
                if row.status is not Status.FILTERED and not is_missing(spelling):
                    if subject in kept:
                        raise InputError(
                            f"{self._subjects.sheet.place(line)}: {quoted(spelling)} has a row "
                            f"already, but the {mention('subjects')} file must have one row a "
                            "subject. Are the two files exchanged?"
                        )
                    kept.add(subject)
                if row.status is Status.COUNTED:
                    self._members[subject] = members[kind]
                else:
                    self._excused.add(subject)
        if refused := len(self._excused - kept):
            self._left_out.append(f"{plural(refused, 'whole subject')} by {mention('where')}")

    def _read_events(self) -> None:
        """Enter each event under its term, with the arm that the file of subjects gives."""
        events = self._events
        by_id = self.by_id
        arm_column = self._recipe.arm
        has_arm = arm_column is not None and events.sheet.has(arm_column)
        strangers: dict[str, None] = {}
        moved: dict[str, None] = {}
        skipped = 0

        def is_wanted(spelling: str) -> bool:
            nonlocal skipped
            subject = by_id.key(spelling)
            is_excused = subject in self._excused and subject not in self._members
            skipped += is_excused
            return not is_excused

        for block in events.blocks(arm_column if has_arm else None, is_wanted):
            for i, (row, spelling) in enumerate(zip(block.rows(), block.subjects, strict=True)):
                if row.status is not Status.COUNTED:
                    continue
                subject = by_id.key(spelling)
                if subject not in self._members:
                    strangers[subject] = None
                    continue
                record = self._members[subject].record
                outcomes = row.record.outcomes or (EVENT,)
                line = block.lines[i] if self._recipe.options.all_events else 0
                event = record._replace(outcomes=outcomes, onset=row.record.onset, line=line)
                by_id.enter(row.group, subject, event)
                arm = block.cells[str(arm_column)][i] if has_arm else ""
                if not is_missing(arm) and not self._is_same_arm(arm, record.arm):
                    moved[subject] = None

        if strangers:
            self._settle_strangers(strangers)
        if skipped:
            self._left_out.append(
                f"{plural(skipped, 'row')} of {events.sheet.name} whose subject is not counted"
            )
        if moved:
            doubt(
                f"{events.sheet.name} has another {arm_column} for "
                f"{plural(len(moved), 'subject')}: {by_id.names(moved)}. The arm of "
                f"{self._subjects.sheet.name} is used."
            )

    def _is_same_arm(self, in_events: str, in_subjects: str) -> bool:
        """The two files may label the arm's codes differently."""
        if label_key(in_events) == in_subjects:
            return True
        column = str(self._recipe.arm)
        code = self._events.sheet.labels_of(column).code_of(in_events)
        return label_key(code) == label_key(
            self._subjects.sheet.labels_of(column).code_of(in_subjects)
        )

    def _settle_strangers(self, strangers: dict[str, None]) -> None:
        fact = (
            f"{plural(len(strangers), 'subject')} of {self._events.sheet.name} that "
            f"{self._subjects.sheet.name} does not have: {self.by_id.names(strangers)}."
        )
        if self._recipe.missing is not Missing.DROP:
            raise InputError(
                f"There is no arm for {fact} Check {mention('id')}, or leave them out with "
                f"{mention('missing', 'drop')}."
            )
        self._notes.append(f"Dropped {fact}")
