"""Place every identified subject: in its groups, in those where it has no row, or in none."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, product
from typing import NamedTuple

from exactci.counting.request.groupings import Histories
from exactci.counting.request.recipe import Missing, Recipe
from exactci.counting.request.records import Group, History, Record
from exactci.counting.rows.observed import Gaps
from exactci.counting.rows.reader import RowReader
from exactci.counting.subjects.identified import IdentifiedRows, Placement
from exactci.counting.subjects.members import Cohort, Members
from exactci.counting.subjects.population import Excluded, Exclusion, Population, Reducer
from exactci.reading.table.sheet import name_key
from exactci.support.errors import InputError
from exactci.support.mentions import mention


class _Place(NamedTuple):
    first_group: Group
    arms: frozenset[str]


class _Standing(NamedTuple):
    """How the subjects are spread over the groups."""

    places: dict[str, _Place]  # subjects who stand alike share one, which saves memory
    varying: list[int]  # the positions of the columns that vary within subjects, as a visit does


class Identified(Reducer):
    """Subjects with an `--id`."""

    def __init__(self, readers: Sequence[RowReader]) -> None:
        self._rows = IdentifiedRows(readers)
        self._recipe = self._rows.recipe
        self.unplaced = Gaps.together(self._rows.armless_gaps)

    def population(self, arms: set[str]) -> Population:
        recipe = self._recipe
        excluded = self._excluded(arms)
        emptied = [key for key, each in excluded.items() if each.why is Exclusion.NO_ROW_LEFT]
        kept = emptied if recipe.missing is Missing.FAILURE else []
        histories = self._with_failures(kept, arms)
        standing = _standing_of(histories)
        places = standing.places
        excluded = {key: each for key, each in excluded.items() if key not in places}
        by_arms = Counter(place.arms for place in places.values())
        changing = []
        if not recipe.is_paired and any(len(own) > 1 for own in by_arms):
            changing = [subject for subject, place in places.items() if len(place.arms) > 1]
        shared_columns = [recipe.groups[i] for i in standing.varying]
        _check_can_merge(shared_columns, bool(changing), recipe)
        # Ids that change their arm may well be different subjects, of whom none is absent.
        expected = {} if changing or not shared_columns else _without_rows(standing, arms)
        return Population(
            groups=dict(self._groups(histories, expected, standing.varying)),
            arm_sizes=Counter(chain.from_iterable(by_arms.elements())),
            exclusions=Counter(excluded.values()),
            excluded=excluded,
            ids=self._rows.by_id,
            shared_columns=shared_columns,
            kept_as_failures=[key for key in kept if key not in excluded],
            changing_arm=changing,
        )

    def _excluded(self, arms: set[str]) -> dict[str, Excluded]:
        """Return the subjects who have no row that counts. The last reason that applies holds."""
        rows = self._rows
        excluded = {
            key: Excluded(arm, Exclusion.OTHER_ARM) for key, arm in rows.in_other_arms.items()
        }
        refused = rows.excluded_subjects()
        for subject, placements in rows.filtered.items():
            if own := {each.arm for each in placements} & arms:
                why = Exclusion.FILTER if subject in refused else Exclusion.NO_ROW_LEFT
                excluded[subject] = Excluded(min(own), why)
        for subject, arm in rows.unplaced.items():
            excluded[subject] = Excluded(arm, Exclusion.MISSING_VALUE)
        present = rows.by_id.subjects() if excluded else set()
        return {subject: each for subject, each in excluded.items() if subject not in present}

    def _with_failures(self, subjects: Sequence[str], arms: set[str]) -> Histories:
        """Return the histories, with these subjects in the groups of the rows that they had."""
        read = self._rows.by_id.histories
        histories = {group: dict(own) for group, own in read.items()} if subjects else read
        for subject in subjects:
            placements = sorted(each for each in self._rows.filtered[subject] if each.arm in arms)
            self._check_one_arm(subject, placements)
            for placement in placements:
                for group in self._groups_for(placement.group):
                    own = histories.setdefault(group, {})
                    own[subject] = own.get(subject, History()) | {Record(placement.arm)}
        return histories

    def _check_one_arm(self, subject: str, placements: Iterable[Placement]) -> None:
        if len({each.arm for each in placements}) > 1 and not self._recipe.is_paired:
            raise InputError(
                f"{self._rows.by_id.names([subject])} has no row left after {mention('where')}, "
                "and stands in several arms. If numbers start again at each site, add that column "
                f"to {mention('id')}."
            )

    def _groups_for(self, group: Group) -> list[Group]:
        """A `--by` column that is filtered too takes each value that the filter keeps."""
        filtered_columns = {name_key(scope.condition.column) for scope in self._rows.scopes}
        choices = []
        for i, name in enumerate(self._recipe.groups):
            if name_key(name) in filtered_columns:
                choices.append(list(dict.fromkeys(each[i] for each in self._rows.by_id.histories)))
            elif group[i]:
                choices.append([group[i]])
            else:
                return []
        return list(product(*choices))

    def _groups(
        self, histories: Histories, expected: Histories, varying: Sequence[int]
    ) -> Iterator[tuple[Group, Members]]:
        """`expected` has the subjects who belong to a group, by its columns that do not vary."""
        names = self._recipe.groups

        @cache
        def cohort_of(parts: tuple[Group, ...]) -> Cohort:
            return Cohort({k: v for part in parts for k, v in expected.get(part, {}).items()})

        for grouping in self._recipe.groupings:
            parts: dict[Group, dict[Group, None]] = {}
            for finest in histories if expected else ():
                own = parts.setdefault(grouping.group(names, finest), {})
                own[_fixed_part(finest, varying)] = None
            for group, identified in grouping.histories(names, histories).items():
                yield group, Members(identified, cohort_of(tuple(parts.get(group, ()))))


def _standing_of(histories: Histories) -> _Standing:
    arms_of = cache(lambda history: frozenset(record.arm for record in history))
    shared_place = cache(_Place)
    places: dict[str, _Place] = {}
    varying: set[int] = set()
    for group, own in histories.items():
        for subject, history in own.items():
            before = places.get(subject)
            if before is None:
                places[subject] = shared_place(group, arms_of(history))
                continue
            varying.update(i for i, key in enumerate(group) if key != before.first_group[i])
            if not arms_of(history) <= before.arms:
                places[subject] = shared_place(before.first_group, before.arms | arms_of(history))
    return _Standing(places, sorted(varying))


def _without_rows(standing: _Standing, compared: set[str]) -> Histories:
    """Return each subject's history where it has no row, by the columns that do not vary."""
    no_row = cache(lambda arms: History(map(Record, arms & compared)))
    expected: dict[Group, dict[str, History]] = {}
    for subject, (group, arms) in standing.places.items():
        if history := no_row(arms):
            expected.setdefault(_fixed_part(group, standing.varying), {})[subject] = history
    return expected


def _fixed_part(group: Group, varying: Sequence[int]) -> Group:
    return tuple(key for i, key in enumerate(group) if i not in varying)


def _check_can_merge(shared_columns: list[str], changes_arm: bool, recipe: Recipe) -> None:
    """Refuse a total whose subjects stand in several of its parts, unless `--any` decides."""
    factors = [name for name in shared_columns if name in recipe.factors]
    merged = factors or (shared_columns if recipe.options.subtotals else [])
    if not merged or (recipe.options.any and not factors and not changes_arm):
        return
    advice = f"If numbers start again in each, add its column to {mention('id')}."
    if not factors and not changes_arm:
        advice = f"If any success of a subject counts, give {mention('any', True)}. {advice}"
    raise InputError(
        f"Some subjects have several values of {', '.join(merged)}, and a total counts each "
        f"subject once. {advice}"
    )
