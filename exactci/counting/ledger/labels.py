"""The columns that say what each row of counts is of."""

from collections.abc import Sequence

from exactci.counting.ledger.sums import CountsByGroup
from exactci.counting.request.groupings import MERGED
from exactci.counting.request.recipe import Recipe
from exactci.counting.rows.observed import group_spellings
from exactci.counting.rows.reader import RowReader
from exactci.model.input_columns import ARM_COLUMNS, InputColumn, clear_of
from exactci.model.outline import DEPTH, EVERYONE, FACTOR, SUBGROUP


def labels_of(table: CountsByGroup, readers: Sequence[RowReader]) -> list[InputColumn]:
    """Return the columns that name the rows of counts: subgroups, `--by`, depth, strata, arms."""
    recipe = readers[0].recipe
    spellings = group_spellings([reader.log for reader in readers], only_counted=False)
    columns = []
    for i, name in enumerate(recipe.groups):
        sheet = next(reader.sheet for reader in readers if reader.sheet.has(name))
        keys = (group[i] for group, _ in table)
        cells = ["" if key == MERGED else next(iter(spellings[name, key])) for key in keys]
        columns.append(InputColumn(sheet.header[sheet.position(name)] or name, cells))
    labels, factors = columns[: len(recipe.by)], columns[len(recipe.by) :]
    before = _of_subgroups(factors) if factors else []
    levels = len(recipe.levels)
    depths = [_depths(labels[:levels])] if recipe.options.subtotals else []
    arms = []
    if recipe.control is not None or len(recipe.named_arms) > 1:
        for i, name in enumerate(ARM_COLUMNS):
            arms.append(InputColumn(name, [comparison[i].name for _, comparison in table]))
    ours = [each.name for each in (*before, *depths, *arms)]
    names = clear_of([each.name for each in labels], ours)
    labels = list(map(InputColumn, names, (each.cells for each in labels)))
    return [*before, *labels[:levels], *depths, *labels[levels:], *arms]


def places_of_levels(recipe: Recipe) -> slice:
    """Return where the user's own columns of `--by` stand among the labels."""
    start = len((FACTOR, SUBGROUP)) if recipe.factors else 0
    return slice(start, start + len(recipe.levels))


def _depths(levels: Sequence[InputColumn]) -> InputColumn:
    rows = zip(*(each.cells for each in levels), strict=True)
    return InputColumn(DEPTH, [str(sum(map(bool, row))) for row in rows])


def _of_subgroups(factors: Sequence[InputColumn]) -> list[InputColumn]:
    """Fold the factors' columns, of which a row fills at most one, into factor and subgroup."""
    rows = []
    for row in range(len(factors[0].cells)):
        filled = ((each.name, each.cells[row]) for each in factors if each.cells[row])
        rows.append(next(filled, (EVERYONE, EVERYONE)))
    return list(map(InputColumn, (FACTOR, SUBGROUP), map(list, zip(*rows, strict=True))))
