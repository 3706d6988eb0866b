"""`--subjects`: one file says who was at risk, and another what happened to some of them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

from exactci.counting.request.groupings import MERGED, Grouping, Histories
from exactci.counting.request.records import EVENT, Group, History, Record
from exactci.counting.rows.judge import Status
from exactci.counting.rows.reader import RowReader
from exactci.counting.subjects.histories import SubjectHistories
from exactci.counting.subjects.members import Cohort, Members
from exactci.counting.subjects.population import EXCLUSIONS, Excluded, Population, Reducer
from exactci.reading.table.values import is_missing, label_key, quoted
from exactci.support.errors import InputError
from exactci.support.mentions import mention

_OF_AN_EVENT = (EVENT,)


class _Member(NamedTuple):
    """What the file of subjects says of one subject."""

    stratum: Group  # its values of the `--by` columns that this file has
    record: Record  # without outcomes


class SubjectFile(Reducer):
    """Reads the subjects and their events. The groups of `by_id` are the events' terms."""

    def __init__(self, subjects: RowReader, events: RowReader) -> None:
        self._subjects, self._events = subjects, events
        self._recipe = subjects.recipe
        self._term_columns = events.columns.groups
        self._by_id = SubjectHistories()
        self._key_of = cache(self._by_id.key)  # a subject has many events
        self._members: dict[str, _Member] = {}
        self._excluded: dict[str, Excluded] = {}
        self._strangers: dict[str, None] = {}
        self._changing_arm: dict[str, None] = {}
        self._events_of_excluded = 0
        self._read_subjects()
        self._read_events()

    def population(self, arms: set[str]) -> Population:
        groupings = self._recipe.groupings
        return Population(
            groups={group: own for each in groupings for group, own in self._groups(each)},
            arm_sizes=Counter(member.record.arm for member in self._members.values()),
            exclusions=Counter(self._excluded.values()),
            excluded=self._excluded,
            ids=self._by_id,
            shared_columns=self._term_columns,
            changing_arm=list(self._changing_arm),
            strangers=list(self._strangers),
            events_of_excluded=self._events_of_excluded,
        )

    @cached_property
    def _without_rows(self) -> Histories:
        """Each subject's history where it has no row, by its stratum."""
        no_row = cache(lambda record: History([record]))
        histories: dict[Group, dict[str, History]] = defaultdict(dict)
        for subject, member in self._members.items():
            histories[member.stratum][subject] = no_row(member.record)
        return histories

    def _groups(self, grouping: Grouping) -> Iterator[tuple[Group, Members]]:
        """Yield every term in every stratum."""
        names = self._subjects.columns.groups
        at_risk = {
            stratum: {subject: history for part in parts for subject, history in part.items()}
            for stratum, parts in grouping.parts(names, self._without_rows).items()
        }
        strata = {subject: stratum for stratum, own in at_risk.items() for subject in own}
        cohorts = {stratum: Cohort(histories) for stratum, histories in at_risk.items()}
        for term, histories in self._terms(grouping).items():
            identified: dict[Group, dict[str, History]] = {stratum: {} for stratum in cohorts}
            for subject, history in histories.items():
                identified[strata[subject]][subject] = history
            for stratum, cohort in cohorts.items():
                yield self._group(stratum, term), Members(identified[stratum], cohort)

    def _terms(self, grouping: Grouping) -> Histories:
        """The group of all terms together is there even if no subject has a row."""
        histories = grouping.histories(self._term_columns, self._by_id.histories)
        if grouping.kept.isdisjoint(self._term_columns):
            return {(MERGED,) * len(self._term_columns): {}, **histories}
        return histories

    def _group(self, stratum: Group, term: Group) -> Group:
        """Return the group, in the order of `--by`."""
        names = [*self._subjects.columns.groups, *self._term_columns]
        keys = dict(zip(names, stratum + term, strict=True))
        return tuple(keys[name] for name in self._recipe.groups)

    def _read_subjects(self) -> None:
        kept: set[str] = set()  # by the filters, whether or not they count
        for block in self._subjects.blocks():
            members = [_Member(row.group, row.record) for row in block.judgements]
            for line, kind, spelling in zip(block.lines, block.kinds, block.subjects, strict=True):
                row = block.judgements[kind]
                subject = self._by_id.key(spelling)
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
                    self._excluded.pop(subject, None)
                elif row.status is not Status.FILTERED or subject not in kept:
                    self._excluded[subject] = Excluded(row.record.arm, EXCLUSIONS[row.status])

    def _read_events(self) -> None:
        """Enter each event under its term, with the arm that the file of subjects gives."""
        events = self._events
        arm_column = self._recipe.arm
        has_arm = arm_column is not None and events.sheet.has(arm_column)
        for block in events.blocks(
            arm_column if has_arm else None, self._is_wanted, self._is_known
        ):
            for i, (row, spelling) in enumerate(zip(block.rows(), block.subjects, strict=True)):
                if row.status is not Status.COUNTED:
                    continue
                subject = self._key_of(spelling)
                if subject not in self._members:
                    self._strangers[subject] = None
                    continue
                record = self._members[subject].record
                outcomes = row.record.outcomes or _OF_AN_EVENT
                line = block.lines[i] if self._recipe.options.all_events else 0
                onset = events.onset(block, i)
                event = Record(
                    record.arm, outcomes, exposure=record.exposure, onset=onset, line=line
                )
                self._by_id.enter(row.group, subject, event)
                arm = block.cells[str(arm_column)][i] if has_arm else ""
                if not is_missing(arm) and not self._is_same_arm(arm, record.arm):
                    self._changing_arm[subject] = None

    def _is_wanted(self, spelling: str) -> bool:
        is_excluded = self._key_of(spelling) in self._excluded
        self._events_of_excluded += is_excluded
        return not is_excluded

    def _is_known(self, spelling: str) -> bool:
        subject = self._key_of(spelling)
        return not is_missing(spelling) and (subject in self._members or subject in self._excluded)

    def _is_same_arm(self, in_events: str, in_subjects: str) -> bool:
        """The two files may label the arm's codes differently."""
        if label_key(in_events) == in_subjects:
            return True
        column = str(self._recipe.arm)
        code = self._events.sheet.labels_of(column).code_of(in_events)
        return label_key(code) == label_key(
            self._subjects.sheet.labels_of(column).code_of(in_subjects)
        )
