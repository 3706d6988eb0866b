"""Account for every identified subject: who is in no denominator, or is missing from some."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import permutations, product

from exactci.counting.request.arms import Comparison, compared_arms
from exactci.counting.request.recipe import Missing
from exactci.counting.request.records import Group, History, Record
from exactci.counting.rows.observed import Gaps
from exactci.counting.rows.reader import RowReader
from exactci.counting.subjects.dropped import dropped_subjects_notes
from exactci.counting.subjects.identified import IdentifiedRows, Placement
from exactci.counting.subjects.population import (
    Membership,
    Population,
    Subjects,
    shared_subjects_note,
    subjects_have,
)
from exactci.reading.table.sheet import name_key
from exactci.reading.table.values import label_key
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import doubt
from exactci.support.phrases import plural


class Identified(Subjects):
    """Subjects with an `--id`. Under `--missing failure`, it completes their by_id."""

    def __init__(self, readers: Sequence[RowReader]) -> None:
        self._identified = IdentifiedRows(readers)
        self._recipe = self._identified.recipe
        self._by_id = self._identified.by_id
        self.unplaced = Gaps.together(self._identified.armless_gaps)
        self._arms: set[str] = set()
        self._notes: list[str] = []
        self._left_out: list[str] = []
        self._shares_subjects = False
        self._absences: list[Membership] = []  # only for a ledger, since they can be many

    def population(self, comparisons: Sequence[Comparison]) -> Population:
        identified, by_id = self._identified, self._by_id
        self._arms = compared_arms(comparisons)
        self._notes += dropped_subjects_notes(by_id, self._arms, self._recipe)
        if identified.filtered or identified.unplaced:
            self._settle_subjects_without_rows()
        if len(by_id.histories) > 1:
            self._settle_groups()
        if self._recipe.is_paired and self._recipe.options.pair is None:
            self._check_partners(comparisons)
        arm_sizes = Counter(by_id.arms().values()) if self._shares_subjects else None
        history_counts = {
            group: Counter(histories.values()) for group, histories in self._every_group()
        }
        return Population(history_counts, self._left_out, self._notes, arm_sizes)

    def _every_group(self) -> Iterator[tuple[Group, dict[str, History]]]:
        for grouping in self._recipe.groupings:
            yield from grouping.histories(self._recipe.groups, self._by_id.histories).items()

    def memberships(self) -> Iterator[Membership]:
        for group, histories in self._every_group():
            for subject, history in histories.items():
                yield Membership(subject, group, history)
        yield from self._absences

    def in_other_arms(self, rows: dict[str, int]) -> tuple[dict[str, int], str]:
        if self._recipe.is_paired:  # their subjects stand in the compared arms too
            return rows, "row"
        sizes = Counter((self._by_id.arms() | self._identified.in_other_arms).values())
        spellings = {label_key(arm): arm for arm in rows}
        return {spelling: sizes[arm] for arm, spelling in spellings.items()}, "subject"

    def _settle_subjects_without_rows(self) -> None:
        """Account for the subjects whom filters or missing values have left no row."""
        identified = self._identified
        by_id = self._by_id
        present = by_id.subjects()
        excluded = identified.excluded_subjects() - present
        placements = {
            subject: [each for each in own if each.arm in self._arms]
            for subject, own in identified.filtered.items()
            if subject not in present and subject not in identified.unplaced
        }
        concerned = [subject for subject, own in placements.items() if own]
        if refused := [subject for subject in concerned if subject in excluded]:
            self._left_out.append(f"{plural(len(refused), 'whole subject')} by {mention('where')}")
        if unplaced := [subject for subject in identified.unplaced if subject not in present]:
            self._notes.append(
                f"{subjects_have(len(unplaced))} left the denominators for a missing value: "
                f"{by_id.names(unplaced)}."
            )
        absent = [subject for subject in concerned if subject not in excluded]
        if not absent:
            return
        fact = f"{subjects_have(len(absent))} no row left after {mention('where')}"
        if self._recipe.missing is not Missing.FAILURE:
            self._notes.append(
                f"{fact}, and so no place in the denominators: {by_id.names(absent)}. To count "
                f"them as failures, give {mention('missing', 'failure')}."
            )
            return
        for subject in absent:
            self._enter_as_failure(subject, placements[subject])
        self._notes.append(f"{fact}, and each counts as a failure: {by_id.names(absent)}.")

    def _enter_as_failure(self, subject: str, placements: Sequence[Placement]) -> None:
        """Enter a subject who has no row left in the groups of the rows that it had."""
        by_id = self._by_id
        recipe = self._recipe
        arms = {each.arm for each in placements}
        if len(arms) > 1 and not recipe.is_paired:
            raise InputError(
                f"{by_id.names([subject])} has no row left after {mention('where')}, and stands "
                "in several arms. If numbers start again at each site, add that column to "
                f"{mention('id')}."
            )
        filtered_columns = {name_key(scope.condition.column) for scope in self._identified.scopes}
        for placement in sorted(placements):
            for group in self._groups_for(placement.group, filtered_columns):
                by_id.enter(group, subject, Record(placement.arm))

    def _groups_for(self, group: Group, filtered_columns: set[str]) -> list[Group]:
        """A `--by` column that is filtered too takes each value that the filter keeps."""
        choices = []
        for i, name in enumerate(self._recipe.groups):
            if name_key(name) in filtered_columns:
                choices.append(list(dict.fromkeys(each[i] for each in self._by_id.histories)))
            elif group[i]:
                choices.append([group[i]])
            else:
                return []
        return list(product(*choices))

    def _settle_groups(self) -> None:
        """Where `--by` varies within subjects, as a visit does, a subject may lack some groups."""
        by_id = self._by_id
        recipe = self._recipe
        firsts: dict[str, Placement] = {}
        varying: set[int] = set()
        moved: dict[str, None] = {}
        for group, histories in by_id.histories.items():
            placements = {
                each: Placement(group, next(iter(each)).arm) for each in set(histories.values())
            }
            for subject, history in histories.items():
                first = firsts.setdefault(subject, placements[history])
                if first.group is not group:
                    varying |= {i for i, key in enumerate(group) if key != first.group[i]}
                    if first.arm != placements[history].arm and not recipe.is_paired:
                        moved[subject] = None
        if varying and len(recipe.groupings) > 1:
            self._check_can_merge([recipe.groups[i] for i in sorted(varying)], bool(moved))
        if moved:
            doubt(
                f"Between groups, the arm changes for {plural(len(moved), 'subject')}: "
                f"{by_id.names(moved)}. If numbers start again in each group, add its column "
                f"to {mention('id')}."
            )
        if not varying:
            return
        self._shares_subjects = True
        self._notes.append(shared_subjects_note([recipe.groups[i] for i in sorted(varying)]))
        if not moved:
            self._settle_absences(firsts, varying)

    def _check_can_merge(self, columns: list[str], changes_arm: bool) -> None:
        """Refuse a total whose subjects stand in several of its parts, unless `--any` decides."""
        recipe = self._recipe
        factors = [name for name in columns if name in recipe.factors]
        merged = factors or (columns if recipe.options.subtotals else [])
        if not merged or (recipe.options.any and not factors and not changes_arm):
            return
        advice = f"If numbers start again in each, add its column to {mention('id')}."
        if not factors and not changes_arm:
            advice = f"If any success of a subject counts, give {mention('any', True)}. {advice}"
        raise InputError(
            f"Some subjects have several values of {', '.join(merged)}, and a total counts each "
            f"subject once. {advice}"
        )

    def _settle_absences(self, firsts: dict[str, Placement], varying: set[int]) -> None:
        """Account for the subjects who have rows in some groups, but not in all that apply."""
        by_id = self._by_id

        def fixed_part(group: Group) -> Group:
            return tuple(key for i, key in enumerate(group) if i not in varying)

        subjects_of: dict[Group, list[str]] = {}
        for subject, (group, arm) in firsts.items():
            if arm in self._arms:
                subjects_of.setdefault(fixed_part(group), []).append(subject)
        as_failures = self._recipe.missing is Missing.FAILURE
        absent: dict[str, None] = {}
        for group, histories in by_id.histories.items():
            for subject in subjects_of.get(fixed_part(group), ()):
                if subject not in histories:
                    absent[subject] = None
                    no_row = Record(firsts[subject].arm)
                    if as_failures:
                        by_id.enter(group, subject, no_row)
                    elif self._recipe.options.ledger:
                        self._absences.append(Membership(subject, group, History([no_row])))
        if absent:
            fate = (
                "each counts as a failure there"
                if as_failures
                else "so no place in its denominator"
            )
            advice = (
                ""
                if as_failures
                else f" To count them as failures, give {mention('missing', 'failure')}."
            )
            self._notes.append(
                f"{subjects_have(len(absent))} no row in some group, and {fate}: "
                f"{by_id.names(absent)}.{advice}"
            )

    def _check_partners(self, comparisons: Sequence[Comparison]) -> None:
        sides = (pair for comparison in comparisons for pair in permutations(comparison))
        for own, other in sides:
            alone: dict[str, None] = {}
            for histories in self._by_id.histories.values():
                for subject, history in histories.items():
                    arms = {record.arm for record in history}
                    if (
                        arms & own.arms
                        and not arms & other.arms
                        and any(r.outcomes for r in history)
                    ):
                        alone[subject] = None
            if alone:
                self._settle_singletons(
                    f"{plural(len(alone), 'subject')} with a row for {own.name} and none for "
                    f"{other.name}: {self._by_id.names(alone)}."
                )

    def _settle_singletons(self, fact: str) -> None:
        if self._recipe.missing is Missing.STOP:
            raise InputError(
                f"There is no partner for {fact} Leave them out with {mention('missing', 'drop')}, "
                f"or count what is missing as a failure with {mention('missing', 'failure')}."
            )
        if self._recipe.missing is Missing.DROP:
            self._notes.append(f"Dropped {fact}")
        else:
            self._notes.append(f"Counted as failure what is missing of {fact}")
