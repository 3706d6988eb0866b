"""The ledger: what each subject counted as, and why. Subjects who are alike share an entry."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from decimal import Decimal
from enum import StrEnum
from operator import attrgetter
from typing import NamedTuple

from exactci.counting.ledger.scoring import Scoring
from exactci.counting.request.arms import Comparison, PooledArms, compared_arms
from exactci.counting.request.groupings import Grouping
from exactci.counting.request.recipe import Missing, Recipe
from exactci.counting.request.records import EVENT, Group, History, Record
from exactci.counting.subjects.members import Alike, Members
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.progress import paced

_ARM = attrgetter("arm")
_OUTCOMES = attrgetter("outcomes")


class CountedAs(StrEnum):
    SUCCESS = "success"
    FAILURE = "failure"
    LEFT_OUT = "left out"


class Reason(StrEnum):
    VALUE = "its value"
    ROW = "it has a row"
    BOTH_OUTCOMES = "it has both outcomes, and any success counts"
    COUNTS = "the counts of its row"
    MISSING = "its outcome is missing"
    NO_ROW = "it has no row"
    PARTNER = "the other half of its pair is missing"
    OTHER_ARM = "its arm is not compared"
    NOTHING_TO_COMPARE = "its group has no row for the other arm"


class Verdict(NamedTuple):
    """What a subject, or one half of a pair, counted as."""

    arm: str
    counted_as: CountedAs
    reason: Reason
    weight: int  # for how many subjects or events it stands
    exposure: Decimal | None = None  # of all of those


class LedgerEntry(NamedTuple):
    group: Group
    history: History
    pairing: Comparison | None  # the comparison whose halves the two verdicts of a pair are
    verdicts: tuple[Verdict, ...]
    repeats: int
    pool: Alike | None = None  # subjects without a row, each with an exposure of its own

    @property
    def exposure(self) -> Decimal:
        own = self.verdicts[0].exposure
        if own is None:
            return Decimal(0)
        return self.pool.exposure if self.pool else self.repeats * own

    @property
    def squared_exposure(self) -> Decimal:
        return self.pool.squared_exposure if self.pool else self.exposure**2 / self.repeats


class Ledger:
    """The counts are sums of its `entries`, and the file of `--ledger` spells them out."""

    def __init__(
        self,
        groups: Mapping[Group, Members],
        comparisons: Sequence[Comparison],
        recipe: Recipe,
        scoring: Scoring,
    ) -> None:
        self.groups = groups
        self.comparisons = comparisons
        self.recipe = recipe
        self._scoring = scoring
        self._judged: dict[object, tuple[CountedAs, Reason]] = {}
        self._arms = compared_arms(comparisons)
        self.comparisons_in = {
            group: self._possible(members.anonymous) for group, members in groups.items()
        }
        counted = paced(groups, "Counting the groups", len(groups))
        self.entries = [entry for group in counted for entry in self._entries_in(group)]

    def _entries_in(self, group: Group) -> Iterator[LedgerEntry]:
        members = self.groups[group]
        for history, repeats in members.with_rows().items():
            yield from self.entries_of(group, history, repeats)
        for pool in members.without_rows():
            for entry in self.entries_of(group, pool.history, pool.subjects):
                yield entry._replace(pool=pool)

    def of_grouping(self, grouping: Grouping) -> "Ledger":
        """Return the part of the ledger that has the groups of one grouping."""
        part = copy(self)
        names = self.recipe.groups
        part.groups = {k: v for k, v in self.groups.items() if Grouping.of(names, k) == grouping}
        part.entries = [entry for entry in self.entries if entry.group in part.groups]
        return part

    def subjects_of(self, entries: Iterable[LedgerEntry]) -> list[str]:
        """Return the identified subjects that these entries stand for, each once."""
        histories: dict[Group, set[History]] = {}
        for entry in entries:
            histories.setdefault(entry.group, set()).add(entry.history)
        subjects: dict[str, None] = {}
        for group, wanted in histories.items():
            every = self.groups[group].each().items()
            subjects.update((subject, None) for subject, history in every if history in wanted)
        return list(subjects)

    def _possible(self, histories: Iterable[History]) -> Sequence[Comparison]:
        """In a file with a row an arm, a study that has no row for an arm never had that arm."""
        if self.recipe.events is None:
            return self.comparisons
        arms = {record.arm for history in histories for record in history}
        return [each for each in self.comparisons if all(side.arms & arms for side in each)]

    def entries_of(self, group: Group, history: History, repeats: int = 1) -> Iterator[LedgerEntry]:
        """Yield the entry of the subjects with this history or, of pairs, one a comparison."""
        record = next(iter(history))  # all its records have one weight and exposure
        arms = set(map(_ARM, history))
        if arms.isdisjoint(self._arms):
            verdict = Verdict(record.arm, CountedAs.LEFT_OUT, Reason.OTHER_ARM, record.subjects)
            yield LedgerEntry(group, history, None, (verdict,), repeats)
        elif record.events is not None and record.arm not in compared_arms(
            self.comparisons_in[group]
        ):
            reason = Reason.NOTHING_TO_COMPARE
            verdict = Verdict(record.arm, CountedAs.LEFT_OUT, reason, record.subjects)
            yield LedgerEntry(group, history, None, (verdict,), repeats)
        elif record.events is not None:
            yield LedgerEntry(group, history, None, _of_counts(record, record.events), repeats)
        elif not self.recipe.is_paired:
            yield LedgerEntry(group, history, None, (self._of_subject(history, record),), repeats)
        else:
            for first, second in self.comparisons:
                if arms & (first.arms | second.arms):
                    halves = self._of_pair(history, first, second)
                    yield LedgerEntry(group, history, (first, second), halves, repeats)

    def _of_subject(self, history: History, record: Record) -> Verdict:
        if self.recipe.exposure is None:
            return Verdict(record.arm, *self._outcome(list(history), 0), record.subjects)
        # Most histories differ only in their times, so each set of outcomes is judged once.
        outcomes = frozenset(map(_OUTCOMES, history))
        if (record.arm, outcomes) not in self._judged:
            self._judged[record.arm, outcomes] = self._outcome(list(history), 0)
        counted_as, reason = self._judged[record.arm, outcomes]
        if counted_as is CountedAs.LEFT_OUT:
            return Verdict(record.arm, counted_as, reason, record.subjects)
        if record.exposure is None:
            raise InputError(
                f"A subject without a row has no {self.recipe.exposure}, so "
                f"{mention('missing', 'failure')} cannot count it. Give the exposures in a file of "
                f"{mention('subjects')}."
            )
        if self.recipe.onset is None and not self.recipe.options.all_events:
            exposure = record.subjects * record.exposure
            return Verdict(record.arm, counted_as, reason, record.subjects, exposure)
        events = list(history) if counted_as is CountedAs.SUCCESS else []
        if len(outcomes) > 1:  # only then can some rows of a success be no events
            events = [
                each for each in events if each.outcomes and self._scoring.is_success(each, 0)
            ]
        if self.recipe.options.all_events or not events:
            return Verdict(record.arm, counted_as, reason, len(events) or 1, record.exposure)
        return Verdict(record.arm, counted_as, reason, 1, min(map(self._onset_of, events)))

    def _onset_of(self, event: Record) -> Decimal:
        if event.onset is None:
            name = self.recipe.onset
            raise InputError(
                f"An event has no {name}, so its subject's time at risk is unknown. Fill it in, or "
                f"leave such events out with {mention('where', f'{name}!=')}."
            )
        return event.onset

    def _of_pair(
        self, history: History, first: PooledArms, second: PooledArms
    ) -> tuple[Verdict, ...]:
        weight = next(iter(history)).subjects
        second_outcome = len(self.recipe.outcomes) - 1  # only --pair has two columns
        halves = []
        for side, position in ((first, 0), (second, second_outcome)):
            (arm,) = side.arms
            records = [record for record in history if record.arm == arm]
            halves.append(Verdict(arm, *self._outcome(records, position), weight))
        if all(half.counted_as is not CountedAs.LEFT_OUT for half in halves):
            return tuple(halves)
        return tuple(
            half
            if half.counted_as is CountedAs.LEFT_OUT
            else Verdict(half.arm, CountedAs.LEFT_OUT, Reason.PARTNER, weight)
            for half in halves
        )

    def _outcome(self, records: Sequence[Record], position: int) -> tuple[CountedAs, Reason]:
        """A subject is a success if any of its rows is."""
        rows = [record for record in records if record.outcomes]
        results = {self._scoring.is_success(record, position) for record in rows} - {None}
        if len(results) == 2:
            return CountedAs.SUCCESS, Reason.BOTH_OUTCOMES
        if results:
            counted_as = CountedAs.SUCCESS if True in results else CountedAs.FAILURE
            return counted_as, Reason.ROW if rows[0].outcomes == (EVENT,) else Reason.VALUE
        is_failure = self.recipe.missing is Missing.FAILURE
        if not rows:
            is_failure = self.recipe.counts_subjects_without_row
        counted_as = CountedAs.FAILURE if is_failure else CountedAs.LEFT_OUT
        return counted_as, Reason.MISSING if rows else Reason.NO_ROW


def _of_counts(record: Record, events: int) -> tuple[Verdict, ...]:
    successes = Verdict(record.arm, CountedAs.SUCCESS, Reason.COUNTS, events, record.exposure)
    if record.exposure is not None:
        return (successes,)
    return successes, Verdict(
        record.arm, CountedAs.FAILURE, Reason.COUNTS, record.subjects - events
    )
