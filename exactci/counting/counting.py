"""The way from a trial's files to its counts: read the subjects, check them, and count them."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

from exactci.counting import notes
from exactci.counting.anonymous import read_anonymous
from exactci.counting.arms import EVERYONE, Comparison, Side, compared_arms, file_arm
from exactci.counting.cells import CellCounter
from exactci.counting.census import Census
from exactci.counting.denominators import (
    Denominators,
    note_dropped_subjects,
    shared_subjects_note,
)
from exactci.counting.filters import conditions_of
from exactci.counting.findings import Findings, ScoredColumn
from exactci.counting.gaps import settle_gaps
from exactci.counting.identified import Identified
from exactci.counting.opening import open_readers
from exactci.counting.options import TallyOptions
from exactci.counting.recipe import Missing, Recipe
from exactci.counting.roster import Roster
from exactci.counting.rows import RowReader
from exactci.counting.scoring import Scoring
from exactci.model.overlap import Overlap
from exactci.reading.options import FileOptions
from exactci.reading.passed import ARM_COLUMNS, Passed
from exactci.reading.values import label_key, quoted
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.phrases import plural, some


class Counted(NamedTuple):
    design: str
    labels: list[Passed]  # the `--by` columns, and the names of the arms
    counts: dict[str, list[float]]
    notes: list[str]
    overlap: Overlap | None


class _Population(NamedTuple):
    census: Census
    arm_sizes: Counter[str] | None = None  # given where the groups share their subjects


def count(data: Sequence[object], options: TallyOptions, reading: FileOptions) -> Counted:
    """Count one or two frames, paths or `Source`s."""
    recipe = Recipe(options, len(data))
    conditions = conditions_of(options.where)
    findings = Findings(several_files=recipe.has_two_files or recipe.has_roster)
    with ExitStack() as stack:
        readers = open_readers(stack, data, reading, recipe, conditions, findings)
        subjects = _read(readers)
        findings.notes += [note for reader in readers for note in reader.sheet.take_notes()]
    for condition in conditions:
        condition.review()

    comparisons = _comparisons(readers)
    found = findings.of_arms(compared_arms(comparisons))
    settle_gaps(readers[0].sheet, found, recipe, findings)
    population = _population(subjects, comparisons, recipe, findings)
    _note_other_arms(subjects, comparisons, findings)

    scoring = Scoring(_scored_columns(readers), found, recipe)
    counter = CellCounter(recipe, scoring)
    table = {}
    for group, histories in population.census.items():
        for comparison in comparisons:
            counts = counter.count(histories, comparison)
            if any(counts.values()):
                table[group, comparison] = counts
    if not table:
        after = f" after {mention('where')}" if conditions else ""
        raise InputError(f"{readers[0].sheet.name} has no subjects to count{after}.")

    counted = notes.counted_note(table, recipe, population.arm_sizes)
    rows = list(table.values())
    return Counted(
        design=recipe.design,
        labels=_labels(table, readers),
        counts={name: [row[name] for row in rows] for name in rows[0]},
        notes=[
            notes.direction_note(comparisons, recipe, scoring),
            f"{counted} {notes.left_out_note(findings)}".strip(),
            *findings.notes,
            *notes.group_notes(findings),
        ],
        overlap=_overlap(comparisons, population),
    )


def _overlap(comparisons: Sequence[Comparison], population: _Population) -> Overlap | None:
    if len(comparisons) > 1:
        return Overlap.COMPARISONS
    return None if population.arm_sizes is None else Overlap.GROUPS


def _read(readers: Sequence[RowReader]) -> Roster | Identified | Census:
    recipe = readers[0].recipe
    if recipe.has_roster:
        return Roster(*readers)
    if recipe.identifiers:
        return Identified(readers)
    return read_anonymous(*readers)


def _comparisons(readers: Sequence[RowReader]) -> list[Comparison]:
    first = readers[0]
    if first.recipe.has_two_files:
        return [tuple(Side(each.sheet.name, frozenset([file_arm(each.file)])) for each in readers)]
    if first.arm_choice:
        return first.arm_choice.comparisons(first.sheet, first.findings)
    return [(EVERYONE, EVERYONE) if first.recipe.is_paired else (EVERYONE,)]


def _population(
    subjects: Roster | Identified | Census,
    comparisons: Sequence[Comparison],
    recipe: Recipe,
    findings: Findings,
) -> _Population:
    if not isinstance(subjects, Roster | Identified):
        return _Population(subjects)
    register = subjects.register
    arms = compared_arms(comparisons)
    if recipe.missing is Missing.DROP and findings.of_arms(arms).without_outcome.rows:
        note_dropped_subjects(register, arms, recipe, findings)
    if isinstance(subjects, Roster):
        if len(register.histories) > 1:
            findings.notes.append(shared_subjects_note(subjects.term_columns))
        return _Population(subjects.census(), subjects.arm_sizes() if recipe.groups else None)
    denominators = Denominators(subjects, comparisons, findings)
    denominators.settle()
    arm_sizes = Counter(register.arms().values()) if denominators.shares_subjects else None
    return _Population(register.census(), arm_sizes)


def _note_other_arms(
    subjects: Roster | Identified | Census, comparisons: Sequence[Comparison], findings: Findings
) -> None:
    compared = compared_arms(comparisons)
    others = {
        arm: size
        for arm, size in findings.arm_sizes.most_common()
        if label_key(arm) not in compared
    }
    if not others:
        return
    unit = "subject"
    if isinstance(subjects, Identified) and subjects.recipe.is_paired:
        unit = "row"  # their subjects stand in the compared arms too
    elif isinstance(subjects, Identified):
        sizes = Counter((subjects.register.arms() | subjects.in_other_arms).values())
        spellings = {label_key(arm): arm for arm in others}
        others = {spelling: sizes[arm] for arm, spelling in spellings.items()}
    listing = some(f"{quoted(arm)} ({size:,})" for arm, size in others.items())
    findings.left_out.append(f"{plural(sum(others.values()), unit)} in other arms: {listing}")


def _scored_columns(readers: Sequence[RowReader]) -> dict[str | None, Sequence[ScoredColumn]]:
    if readers[0].recipe.has_two_files:
        return {file_arm(reader.file): reader.scored for reader in readers}
    return {None: readers[-1].scored}


def _labels(table: notes.Table, readers: Sequence[RowReader]) -> list[Passed]:
    recipe = readers[0].recipe
    findings = readers[0].findings
    labels = []
    for i, name in enumerate(recipe.groups):
        sheet = next(reader.sheet for reader in readers if reader.sheet.has(name))
        cells = [findings.spelling_of(name, group[i]) for group, _ in table]
        labels.append(Passed(sheet.header[sheet.position(name)], cells))
    if recipe.control is not None or len(recipe.named_arms) > 1:
        for i, name in enumerate(ARM_COLUMNS):
            labels.append(Passed(name, [comparison[i].name for _, comparison in table]))
    return labels
