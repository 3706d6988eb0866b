"""The way from a trial's files to its counts: rows, subjects, the ledger, and its sums."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

from exactci.counting.ledger.labels import labels_of, places_of_levels
from exactci.counting.ledger.lines import LedgerLines
from exactci.counting.ledger.scoring import Scoring
from exactci.counting.ledger.sums import summed
from exactci.counting.ledger.verdicts import Ledger
from exactci.counting.request.arms import (
    EVERYONE,
    Comparison,
    PooledArms,
    compared_arms,
    file_arm,
    telling_names,
)
from exactci.counting.request.filters import conditions_of
from exactci.counting.request.groupings import in_outline_order
from exactci.counting.request.recipe import Recipe
from exactci.counting.request.records import Group
from exactci.counting.request.values import ScoredColumn
from exactci.counting.rows import observed
from exactci.counting.rows.opening import open_readers
from exactci.counting.rows.reader import RowReader
from exactci.counting.subjects.anonymous import Anonymous
from exactci.counting.subjects.denominators import Identified
from exactci.counting.subjects.members import Members
from exactci.counting.subjects.population import Population, Reducer
from exactci.counting.subjects.subject_file import SubjectFile
from exactci.counting.summary import overview
from exactci.counting.summary.catch_alls import catch_all_notes
from exactci.counting.summary.describing import Describer
from exactci.counting.summary.flow import flows_of
from exactci.counting.summary.gaps import settle_gaps
from exactci.counting.summary.spread import warn_of_spread
from exactci.counting.summary.subjects import settle_subjects
from exactci.model.description import Description
from exactci.model.input_columns import InputColumn
from exactci.model.overlap import Overlap
from exactci.reading.table.described import bound_to_rows
from exactci.reading.table.options import FileOptions
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import Kind, Note, record
from exactci.support.phrases import either


class Counted(NamedTuple):
    design: str
    labels: list[InputColumn]  # the `--by` columns, and the names of the arms
    counts: dict[str, list[float]]
    description: Description
    overlap: Overlap | None
    ledger: LedgerLines | None  # if it was asked for
    by: Sequence[str]  # the names of the labels that `--by` asked for, without any strata

    # With these two, the counts are read as a table in memory, as a `Tally` is.
    @property
    def _description(self) -> Description:
        return self.description

    def _as_columns(self) -> dict[str, Sequence[str]]:
        labels = zip(self.description.named_by, self.labels, strict=True)
        counts = {name: list(map(str, values)) for name, values in self.counts.items()}
        return {name: column.cells for name, column in labels} | counts


def count(data: Sequence[object], recipe: Recipe, reading: FileOptions) -> Counted:
    """Count one or two frames or paths."""
    options = recipe.options
    conditions = conditions_of(options.where)
    with ExitStack() as stack:
        readers = open_readers(stack, data, reading, recipe, conditions)
        reducer = _reducer_of(readers)
    for condition in conditions:
        condition.review()

    logs = [reader.log for reader in readers]
    comparisons = _comparisons(readers)
    found = observed.observe(logs, compared_arms(comparisons), recipe)
    found = found._replace(unplaced=observed.Gaps.together([found.unplaced, reducer.unplaced]))
    gap_notes = settle_gaps(readers[0].sheet, found, recipe)
    population = reducer.population(compared_arms(comparisons))
    scoring = Scoring(_scored_columns(readers), found.values, recipe)
    ledger = Ledger(_in_order(population.groups, recipe), comparisons, recipe, scoring)
    warn_of_spread(ledger, logs)
    # The summary speaks of one grouping, so that it counts no subject twice.
    summarised = ledger.of_grouping(recipe.groupings[0]) if len(recipe.groupings) > 1 else ledger
    subject_notes = settle_subjects(population, summarised, [log.name for log in logs])

    table = summed(ledger)
    if not table:
        after = f" after {mention('where')}" if conditions else ""
        raise InputError(f"{readers[0].sheet.name} has no subjects to count{after}.")
    own_table = table if summarised is ledger else summed(summarised)
    rows = list(table.values())
    describer = Describer(readers, summarised, scoring)
    lacking = either(map(describer.title, found.unplaced.columns)) if found.unplaced.rows else ""
    flows = list(flows_of(population, summarised, lacking, readers[0].columns.weight is not None))
    others = overview.excluded_phrases(population, logs)
    others += overview.other_arms_phrases(logs[0], population, ledger)
    others += overview.lone_arms_phrases(summarised)
    remarks = [
        f"Outcome: {describer.outcome}. {overview.direction_note(comparisons, recipe)}".strip(),
        *overview.kind_of_rate_notes(recipe),
        *map(str, flows),
        overview.exposure_note(own_table, recipe, population.repeats_ids(recipe)),
        overview.left_out_note(logs, others),
        *catch_all_notes(summarised, found, scoring),
        *gap_notes,
        *subject_notes,
        *overview.group_notes(logs),
        *(overview.digest_notes([reader.sheet for reader in readers]) if options.ledger else ()),
    ]
    record(Note(Kind.ACCOUNT, words) for words in remarks if words)
    labels = labels_of(table, readers)
    counts = {name: [row[name] for row in rows] for name in rows[0]}
    description = bound_to_rows(describer.description(population, flows, found), labels, counts)
    return Counted(
        design=recipe.design,
        labels=labels,
        counts=counts,
        description=description,
        overlap=_overlap(comparisons, population, recipe),
        ledger=LedgerLines(ledger, readers) if options.ledger else None,
        by=description.named_by[places_of_levels(recipe)],
    )


def _reducer_of(readers: Sequence[RowReader]) -> Reducer:
    recipe = readers[0].recipe
    if recipe.has_subject_file:
        return SubjectFile(*readers)
    return Identified(readers) if recipe.identifiers else Anonymous(readers)


def _comparisons(readers: Sequence[RowReader]) -> list[Comparison]:
    first = readers[0]
    if first.recipe.has_two_files:
        names = telling_names(*(reader.log.name for reader in readers))
        arms = (PooledArms(name, frozenset([file_arm(file)])) for file, name in enumerate(names))
        return [tuple(arms)]
    if choice := first.rules.arm_choice:
        is_filtered = any(observed.filtered_rows(reader.log) for reader in readers)
        return choice.comparisons(first.sheet, observed.arm_sizes(first.log), is_filtered)
    return [(EVERYONE, EVERYONE) if first.recipe.is_paired else (EVERYONE,)]


def _scored_columns(readers: Sequence[RowReader]) -> dict[str | None, Sequence[ScoredColumn]]:
    if readers[0].recipe.has_two_files:
        return {file_arm(reader.log.file): reader.log.scored for reader in readers}
    return {None: readers[-1].log.scored}


def _in_order(groups: dict[Group, Members], recipe: Recipe) -> dict[Group, Members]:
    if len(recipe.groupings) == 1:
        return groups
    order = in_outline_order(groups, len(recipe.levels), len(recipe.by))
    return {group: groups[group] for group in order}


def _overlap(
    comparisons: Sequence[Comparison], population: Population, recipe: Recipe
) -> Overlap | None:
    if len(comparisons) > 1:
        return Overlap.COMPARISONS
    shares_subjects = population.repeats_ids(recipe) or len(recipe.groupings) > 1
    return Overlap.GROUPS if shares_subjects else None
