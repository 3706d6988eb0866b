"""Stop at missing values, or note what became of them."""

from exactci.counting.request.recipe import Missing, Recipe
from exactci.counting.rows.observed import Gaps, Observed
from exactci.counting.subjects.suspect_repeats import is_redcap_export
from exactci.counting.summary.catch_alls import listing
from exactci.reading.table.sheet import Sheet
from exactci.reading.table.values import NO, meaning, quoted
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import caution
from exactci.support.phrases import either, plural, some


def settle_gaps(sheet: Sheet, found: Observed, recipe: Recipe) -> list[str]:
    _stop_at_gaps(sheet, found, recipe)
    notes = []
    dropped = found.unplaced
    if found.without_outcome.rows and recipe.missing is Missing.FAILURE:
        outcomes = plural(found.blanks.total(), "missing outcome")
        notes.append(f"Counted {outcomes} as failure: {listing(found.blanks)}.")
    elif found.without_outcome.rows:
        dropped = Gaps.together([dropped, found.without_outcome])
        if flag := _flag_phrase(found, recipe):
            caution(
                f"{flag}, so dropping the blanks leaves no failure.",
                f"See {mention('missing', 'failure')}.",
            )
    if dropped.rows:
        counts_rows = recipe.identifiers or recipe.events is not None
        amount = plural(dropped.rows, "row") if counts_rows else plural(dropped.subjects, "subject")
        notes.append(f"Dropped {amount} with a missing value: {some(dropped.places)}.")
    return notes


def _stop_at_gaps(sheet: Sheet, found: Observed, recipe: Recipe) -> None:
    """Refuse missing values that `--missing` does not provide for, and say what would."""
    without_outcome = found.without_outcome
    unplaced = found.unplaced
    several_files = recipe.has_two_files or recipe.has_subject_file
    start = "There are missing values" if several_files else f"{sheet.name} has missing values"
    forms = ""
    if is_redcap_export(sheet) and not recipe.options.any:
        forms = (
            " If a subject's forms are on several rows, also give "
            f"{mention('id', sheet.header[0])} {mention('any', True)}."
        )
    if without_outcome.rows and recipe.missing is Missing.STOP:
        if flag := _flag_phrase(found, recipe):
            places = without_outcome.places
            advice = f"{flag}. If a blank means no, give {mention('missing', 'failure')}."
        else:
            places = without_outcome.places + unplaced.places
            advice = (
                f"Fill them in, leave these subjects out with {mention('missing', 'drop')}, "
                f"or count them as failures with {mention('missing', 'failure')}."
            )
        raise InputError(f"{start} on {some(places)}. {advice}{forms}")
    if unplaced.rows and recipe.missing is not Missing.DROP:
        # Dropping would also take the blank outcomes, which are to be failures.
        way = mention("missing", "drop")
        if recipe.missing is Missing.FAILURE:
            placing = [name for name in unplaced.columns if name not in recipe.outcomes]
            way = " and ".join(mention("where", f"{name}!=") for name in placing)
        lacking = [name for name in recipe.by if name in unplaced.columns]
        keeping = ""
        if lacking and recipe.options.uncoded is None:
            keeping = (
                f" To keep those without {either(lacking)}, give {mention('uncoded', 'NAME')}."
            )
        raise InputError(
            f"{start} on {some(unplaced.places)}. Fill them in, or leave these rows out with "
            f"{way}.{keeping}{forms}"
        )
    if unplaced.rows and forms:
        caution("Rows without an arm are dropped.", forms.strip())


def _flag_phrase(found: Observed, recipe: Recipe) -> str | None:
    """Describe an outcome that is one value or blank, so that a blank must stand for no."""
    if recipe.truth is not None:
        return None
    for column in sorted(found.columns_with_blanks, key=lambda each: each.title):
        values = found.values[column]
        meanings = set(map(meaning, values))
        if len(meanings) <= 1 and (NO not in meanings or recipe.options.success is not None):
            filled = [f"{quoted(seen.spelling)} and " for seen in values.values()]
            return f"{column.name} holds only {''.join(filled[:1])}blanks"
    return None
