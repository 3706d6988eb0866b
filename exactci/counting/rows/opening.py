"""Open the files of a tally, and decide which columns are read from each."""

from collections.abc import Sequence
from contextlib import ExitStack

from exactci.counting.request.filters import Condition
from exactci.counting.request.recipe import Recipe
from exactci.counting.rows.judge import UsedColumns
from exactci.counting.rows.reader import RowReader
from exactci.reading.source import open_table
from exactci.reading.table import column_names
from exactci.reading.table.options import FileOptions
from exactci.reading.table.sheet import Sheet, name_key
from exactci.reading.text.table_start import has_columns
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import Kind, caution, note


def open_readers(
    stack: ExitStack,
    data: Sequence[object],
    reading: FileOptions,
    recipe: Recipe,
    conditions: Sequence[Condition],
) -> list[RowReader]:
    """Return a reader for each file. The file of `--subjects` comes first."""
    each_reading = reading.for_each(len(data), recipe.has_subject_file)
    arm = [] if recipe.arm is None else [recipe.arm]
    if recipe.has_subject_file:
        needed = [*recipe.identifiers, *arm, *recipe.amounts, *recipe.factors]
        subjects = _open(
            stack, each_reading[-1], recipe.options.subjects, "The table of subjects", needed
        )
        events = _open(
            stack,
            each_reading[0],
            data[0],
            "The table of events",
            [*recipe.identifiers, *recipe.scored],
        )
        strata = [name for name in recipe.groups if subjects.has(name) or name in recipe.factors]
        terms = [name for name in recipe.groups if name not in strata]
        sheets = [subjects, events]
        columns = [
            UsedColumns(strata, recipe.arm, (), exposure=recipe.exposure),
            UsedColumns(terms, None, recipe.scored, onset=recipe.onset),
        ]
    else:
        needed = [*recipe.groups, *recipe.identifiers, *recipe.amounts, *arm]
        titles = ["The first table", "The second table"] if recipe.has_two_files else ["The data"]
        columns = [
            UsedColumns(recipe.groups, recipe.arm, recipe.scored_in(file), exposure=recipe.exposure)
            for file in range(len(data))
        ]
        sheets = [
            _open(stack, own, each, title, [*needed, *read.scored])
            for own, each, title, read in zip(each_reading, data, titles, columns, strict=True)
        ]

    for condition in conditions:
        condition.check_column(sheets)
    readers = []
    for file, (sheet, own) in enumerate(zip(sheets, columns, strict=True)):
        _check_imputations(sheet, recipe, conditions)
        own = own._replace(weight=_weight_of(sheet, recipe))
        readers.append(RowReader(sheets, own, recipe, conditions, file))
    return readers


def _open(
    stack: ExitStack, reading: FileOptions, given: object, title: str, needed: list[str]
) -> Sheet:
    opened = open_table(given, reading, title, lambda row: has_columns(row, needed))
    sheet = stack.enter_context(opened)
    sheet.refuse_if_on_its_side(name for name in needed if not sheet.has(name))
    return sheet


def _weight_of(sheet: Sheet, recipe: Recipe) -> str | None:
    """Return the column of weights: the user's, or else the one that the file declares."""
    declared = sheet.declared_weight
    if declared is None or recipe.options.each_row:
        return recipe.weight
    fact = f"{sheet.name} declares {declared} as its case weight"
    if recipe.weight is not None or recipe.events is not None:
        if name_key(declared) not in map(name_key, recipe.amounts):
            note(Kind.REMARK, f"{fact}, but the columns that you named are used.")
        return recipe.weight
    if recipe.identifiers:
        raise InputError(
            f"{fact}, but with {mention('id')} a row is one subject. To ignore the weight, give "
            f"{mention('each_row', True)}."
        )
    if name_key(declared) in map(name_key, recipe.scored):
        raise InputError(
            f"{fact}, so it is no outcome. To ignore the weight, give {mention('each_row', True)}."
        )
    note(
        Kind.REMARK,
        f"{fact}, so each row stands for that many subjects.",
        f"{mention('each_row', True)} turns this off.",
    )
    return declared


def _check_imputations(sheet: Sheet, recipe: Recipe, conditions: Sequence[Condition]) -> None:
    used = {name_key(name) for name in [*recipe.groups, *(each.column for each in conditions)]}
    for name in sheet.header:
        is_marker = "_" in name and column_names.is_named(column_names.IMPUTATION, name)
        if is_marker and name_key(name) not in used and not recipe.options.each_row:
            caution(
                f"{sheet.name} has the column {name}, so it may hold each subject once for each "
                "imputation.",
                f"To count the original data, give {mention('where', name + '=0')}.",
            )
