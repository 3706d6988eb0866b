"""What the counts of a tally mean, in the words of the files' own labels."""

import os
from collections.abc import Iterator, Sequence

from exactci.counting.ledger.scoring import Scoring
from exactci.counting.ledger.verdicts import CountedAs, Ledger, Reason
from exactci.counting.request.filters import Condition
from exactci.counting.request.thresholds import parse_threshold
from exactci.counting.rows.observed import Observed
from exactci.counting.rows.reader import RowReader
from exactci.counting.subjects.population import Population
from exactci.counting.summary.flow import BY_A_FILTER, Flow
from exactci.model import description as kinds
from exactci.model.description import Description, arm_title
from exactci.reading.table.sheet import Sheet, name_key
from exactci.reading.table.values import label_key
from exactci.support.mentions import mention, with_flags
from exactci.support.notes import open_notes
from exactci.support.options import listed
from exactci.support.phrases import SHOWN, either, plural


class Describer:
    """Words the outcome, and makes the description that `--describe` writes."""

    def __init__(self, readers: Sequence[RowReader], ledger: Ledger, scoring: Scoring) -> None:
        self._readers = readers
        self._ledger = ledger
        self._recipe = ledger.recipe
        self._scoring = scoring

    def _place(self, column: str) -> tuple[Sheet, int]:
        sheet = next(reader.sheet for reader in self._readers if reader.sheet.has(column))
        return sheet, sheet.position(column)

    def _name(self, column: str) -> str:
        sheet, position = self._place(column)
        return sheet.header[position] or column

    def _label(self, column: str) -> str:
        sheet, position = self._place(column)
        return sheet.column_labels.get(position, "")

    def _order(self, column: str) -> list[str]:
        sheet, position = self._place(column)
        return sheet.order_of(position)

    def title(self, column: str) -> str:
        """Return the label of a column, with its name."""
        label = self._label(column)
        name = self._name(column)
        if name_key(label) in ("", name_key(name)):
            return label or name
        return f"{label} ({name})"

    @property
    def outcome(self) -> str:
        recipe = self._recipe
        if recipe.events is not None:
            return self.title(recipe.events)
        if not recipe.outcomes:
            return kinds.EVERY_EVENT if recipe.options.all_events else kinds.ANY_EVENT
        if recipe.truth is not None:
            sides = f" (positive: {self._successes()})" if self._scoring.sortings else ""
            return f"agreement with {self.title(recipe.truth)}{sides}"
        successes = self._successes()
        if recipe.options.diagnostic:
            test, truth = map(self.title, recipe.outcomes)
            return f"the test {test} against the truth {truth} (positive: {successes})"
        if recipe.options.pair is not None or recipe.file_outcomes:
            return f"the value is {successes}"
        return f"{self.title(recipe.outcomes[0])} is {successes}"

    def _successes(self) -> str:
        if self._scoring.column_thresholds:
            columns = self._scoring.sortings
            phrases = [self._scoring.successes_in(column) for column in columns]
            if len(set(phrases)) == 1:
                return phrases[0]
            titles = (self.title(column.name) for column in columns)
            return either(dict.fromkeys(map("{} for {}".format, phrases, titles)), "and")
        spellings = self._scoring.success_spellings
        names = list(map(str, listed(mention("success"), self._recipe.options.success)))
        keys = set(map(label_key, spellings))
        thresholds = [None if label_key(name) in keys else parse_threshold(name) for name in names]
        if any(thresholds) or len(spellings) > SHOWN or not spellings:
            both = zip(thresholds, names, strict=True)
            spellings = [each.phrase if each else name for each, name in both] or ["yes"]
        return either(spellings)

    def description(
        self, population: Population, flows: Sequence[Flow], found: Observed
    ) -> Description:
        recipe = self._recipe
        columns = {self._name(column): column for column in recipe.groups}
        conditions = dict.fromkeys(each for reader in self._readers for each in reader.conditions)
        first, second = self._group_names()
        arm = "" if recipe.arm is None else self._label(recipe.arm) or self._name(recipe.arm)
        return Description(
            outcome=self.outcome,
            truth="" if recipe.truth is None else self._name(recipe.truth),
            positive=self._scoring.positives,
            group_1=first,
            group_2=second,
            arm=arm,
            arm_order=() if recipe.arm is None else self._order(recipe.arm),
            where=list(map(self._phrase, conditions)),
            of_events=list(map(self._phrase, self._conditions_of_events())),
            by=list(map(self._name, recipe.by)),
            shared=list(map(self._name, population.shared_columns)),
            label={name: [self._label(own)] for name, own in columns.items() if self._label(own)},
            order={name: self._order(own) for name, own in columns.items()},
            rate=self._rate(),
            exposure="" if recipe.exposure is None else self.title(recipe.exposure),
            unit=recipe.exposure_unit,
            subjects={flow.name: [str(flow.counted)] for flow in flows if recipe.exposure},
            left_out=list(dict.fromkeys(_left_out(flows, arm, population, found))),
            remarks=list(self._remarks()),
            caution=list(self._cautions()),
        )

    def _phrase(self, condition: Condition) -> str:
        return f"{self.title(condition.column)} {condition.phrase}"

    def _conditions_of_events(self) -> list[Condition]:
        """Return the filters that cannot change who is counted, but only who has the outcome."""
        if not (self._recipe.has_subject_file and self._recipe.counts_subjects_without_row):
            return []
        subjects, events = self._readers
        return [each for each in events.conditions if each not in subjects.conditions]

    def _group_names(self) -> tuple[str, str]:
        """Where there are several comparisons, their columns name the arms."""
        recipe = self._recipe
        comparisons = self._ledger.comparisons
        sides = comparisons[0]
        if len(comparisons) > 1 or len(sides) == 1 or recipe.options.diagnostic:
            return "", ""
        names = recipe.file_outcomes or (recipe.outcomes if recipe.options.pair else [])
        if len(set(names)) == 2:
            one_name, other_name = names
            one, other = (self._label(name) or self._name(name) for name in names)
            return (one, other) if one != other else (one_name, other_name)
        return sides[0].name, sides[1].name

    def _rate(self) -> str:
        recipe = self._recipe
        if recipe.exposure is None:
            return ""
        if recipe.events is not None:
            return kinds.EVENTS
        if recipe.onset is not None:
            return kinds.FIRST_EVENTS
        return kinds.ALL_EVENTS if recipe.options.all_events else kinds.SUBJECTS_WITH_AN_EVENT

    def _cautions(self) -> Iterator[str]:
        """Yield the warnings of the counting for a reader, who has neither options nor folders."""
        for each in open_notes():
            if each.is_footnote:
                words = each._replace(advice="").sentence
                for reader in self._readers:
                    words = words.replace(reader.sheet.name, os.path.basename(reader.sheet.name))
                yield with_flags(words)

    def _remarks(self) -> Iterator[str]:
        """Say what a catch-all rule decided."""
        recipe = self._recipe
        failures = {
            verdict.reason
            for entry in self._ledger.entries
            for verdict in entry.verdicts
            if verdict.counted_as is CountedAs.FAILURE
        }
        if Reason.MISSING in failures or (Reason.NO_ROW in failures and recipe.outcomes):
            yield "A subject without a recorded outcome counts as not having it."
        if recipe.onset is not None:
            yield f"The time of each event is in the column {self.title(recipe.onset)}."
        has_several_rows = recipe.has_subject_file or recipe.options.any
        if has_several_rows and not recipe.options.all_events:
            yield "A subject counts at most once in each row."


def _left_out(
    flows: Sequence[Flow], arm: str, population: Population, found: Observed
) -> Iterator[str]:
    """Those whom a filter refuses were never part of the analysis."""
    for flow in flows:
        for why, count in flow.left_out.items():
            if why != BY_A_FILTER:
                who = plural(count, flow.unit.removesuffix("s"))
                yield f"{who} of {arm_title(flow.name, arm)} {why}" if flow.name else f"{who} {why}"
        if not flow.is_in_every_group:
            yield "in each row those subjects who have no outcome for it"
    told = sum(
        count for flow in flows for why, count in flow.left_out.items() if why != BY_A_FILTER
    )
    if found.unplaced.rows > told:
        rows = plural(found.unplaced.rows, "row")
        yield f"in all {rows} of the data without {either(found.unplaced.columns)}"
    if population.strangers:
        yield f"{plural(len(population.strangers), 'subject')} with events and no arm"
