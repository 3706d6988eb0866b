"""Stop at subjects who cannot be counted, or say what became of them."""

from collections.abc import Iterator, Sequence

from exactci.counting.ledger.verdicts import CountedAs, Ledger, LedgerEntry, Reason
from exactci.counting.request.recipe import Missing, Recipe
from exactci.counting.subjects.population import Exclusion, Population
from exactci.support.errors import InputError
from exactci.support.mentions import mention, worded
from exactci.support.notes import caution, doubt
from exactci.support.phrases import plural

_TO_KEEP = f"To count them as failures, give {mention('missing', 'failure')}."


def subjects_have(count: int) -> str:
    return plural(count, "subject has", "subjects have")


def settle_subjects(population: Population, ledger: Ledger, files: Sequence[str]) -> list[str]:
    """Return the notes on identified subjects. `files` names any file of subjects first."""
    recipe = ledger.recipe
    notes: list[str] = []
    if recipe.has_subject_file:
        notes += _strangers(population, recipe, *files)
    if recipe.identifiers:
        _warn_of_changing_arms(population, recipe, files)
        notes += _without_outcome(population, ledger)
        notes += _without_any_row(population, recipe)
        notes += _without_some_rows(population, ledger)
        notes += _without_partner(population, ledger)
    if population.shared_columns and len(ledger.groups) > 1:
        names = ",".join(population.shared_columns)
        fact = f"The groups of {names} share their subjects, so they are no strata."
        way = f"Answer each by itself with batch, or with stratified {mention('by', names)}."
        notes.append(worded(f"{fact} {way}", for_compare=""))
    return notes


def _strangers(population: Population, recipe: Recipe, subjects: str, events: str) -> Iterator[str]:
    if not population.strangers:
        return
    fact = (
        f"{plural(len(population.strangers), 'subject')} of {events} that {subjects} does not "
        f"have: {population.ids.names(population.strangers)}."
    )
    if recipe.missing is not Missing.DROP:
        raise InputError(
            f"There is no arm for {fact} Check {mention('id')}, or leave them out with "
            f"{mention('missing', 'drop')}."
        )
    yield f"Dropped {fact}"


def _warn_of_changing_arms(population: Population, recipe: Recipe, files: Sequence[str]) -> None:
    changing = population.changing_arm
    who = f"{plural(len(changing), 'subject')}: {population.ids.names(changing)}"
    if changing and recipe.has_subject_file:
        subjects, events = files
        caution(f"{events} has another {recipe.arm} for {who}. The arm of {subjects} is used.")
    elif changing:
        caution(
            f"Between groups, the arm changes for {who}.",
            f"If numbers start again in each group, add its column to {mention('id')}.",
        )


def _without_outcome(population: Population, ledger: Ledger) -> Iterator[str]:
    dropped = ledger.subjects_of(
        entry
        for entry in ledger.entries
        for verdict in entry.verdicts
        if verdict.reason is Reason.MISSING and verdict.counted_as is CountedAs.LEFT_OUT
    )
    if not dropped:
        return
    fact = (
        f"{subjects_have(len(dropped))} only missing outcomes, and so no place in a denominator: "
        f"{population.ids.names(dropped)}."
    )
    if ledger.recipe.has_subject_file:  # here it surprises, since one without a row does count
        doubt(f"{fact} To keep them there, give {mention('missing', 'failure')}.")
    else:
        yield fact


def _without_any_row(population: Population, recipe: Recipe) -> Iterator[str]:
    """Say what became of the subjects who have no row that counts, in any group."""

    def excluded_for(why: Exclusion) -> list[str]:
        return [subject for subject, each in population.excluded.items() if each.why is why]

    names = population.ids.names
    if recipe.has_subject_file:
        without_row = population.arm_sizes.total() - len(population.ids.subjects())
        if without_row and len(population.ids.histories) > 1:
            yield f"{subjects_have(without_row)} no row in any group."
        return
    if unplaced := excluded_for(Exclusion.MISSING_VALUE):
        yield (
            f"{subjects_have(len(unplaced))} left the denominators for a missing value: "
            f"{names(unplaced)}."
        )
    no_row = f"no row left after {mention('where')}"
    if kept := population.kept_as_failures:
        yield f"{subjects_have(len(kept))} {no_row}, and each counts as a failure: {names(kept)}."
    if emptied := excluded_for(Exclusion.NO_ROW_LEFT):
        advice = "" if recipe.missing is Missing.FAILURE else f" {_TO_KEEP}"
        yield (
            f"{subjects_have(len(emptied))} {no_row}, and so no place in the denominators: "
            f"{names(emptied)}.{advice}"
        )


def _without_some_rows(population: Population, ledger: Ledger) -> Iterator[str]:
    """Where `--by` varies within subjects, as a visit does, a subject may lack some groups."""
    if ledger.recipe.has_subject_file:
        return
    absent = {subject: None for each in ledger.groups.values() for subject in each.absent()}
    fact = f"{subjects_have(len(absent))} no row in some group"
    names = population.ids.names(absent)
    if absent and ledger.recipe.missing is Missing.FAILURE:
        yield f"{fact}, and each counts as a failure there: {names}."
    elif absent:
        yield f"{fact}, and so no place in its denominator: {names}. {_TO_KEEP}"


def _without_partner(population: Population, ledger: Ledger) -> Iterator[str]:
    halves: dict[tuple[str, str], list[LedgerEntry]] = {}
    for entry in ledger.entries:
        lacks_row = [verdict.reason is Reason.NO_ROW for verdict in entry.verdicts]
        if entry.pairing and sum(lacks_row) == 1:
            own, other = entry.pairing if lacks_row[1] else entry.pairing[::-1]
            halves.setdefault((own.name, other.name), []).append(entry)
    for (own_name, other_name), entries in halves.items():
        alone = ledger.subjects_of(entries)
        fact = (
            f"{plural(len(alone), 'subject')} with a row for {own_name} and none for "
            f"{other_name}: {population.ids.names(alone)}."
        )
        if ledger.recipe.missing is Missing.STOP:
            raise InputError(
                f"There is no partner for {fact} Leave them out with {mention('missing', 'drop')}, "
                f"or count what is missing as a failure with {mention('missing', 'failure')}."
            )
        is_dropped = ledger.recipe.missing is Missing.DROP
        yield f"Dropped {fact}" if is_dropped else f"Counted as failure what is missing of {fact}"
