"""Signs that the rows of a file hold counts, though they are read as if each were a subject."""

import math
from collections.abc import Iterable

from exactci.counting.request.recipe import Recipe
from exactci.model.numbers import is_number
from exactci.reading.table import column_names as names
from exactci.reading.table.column_names import is_named
from exactci.reading.table.sheet import HEAD_ROWS, Sheet, name_key
from exactci.reading.table.values import is_missing, label_key
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import caution

_IF_SUBJECTS = f"If each row is one subject, give {mention('each_row', True)}."
# A table of frequencies has a row for about every combination of its other columns.
_LEAST_CROSSED_SHARE = 0.75

Head = dict[str, list[str]]  # the first cells of each column, by `name_key`


def check_for_counts(
    sheet: Sheet, recipe: Recipe, weight: str | None, subject_column: str | None
) -> None:
    """Look at the first rows for a row an arm, and else for a column of frequencies."""
    if subject_column and not is_named(names.PLAIN_ID, subject_column):
        return  # its rows are subjects, and a count is then a measurement
    named = [*recipe.groups, *recipe.scored, recipe.arm, recipe.exposure]
    used = {name_key(name) for name in named if name}
    spellings = {name_key(name): name for name in sheet.header}
    columns = ((sheet.header[position], cells) for position, cells in sheet.head().items())
    head = {
        name_key(name): cells
        for name, cells in columns
        if name_key(name) in used or not (name == subject_column or _numbers_rows(name, cells))
    }
    total = _total_of_an_arm(head, used, recipe, weight)
    if total is not None:
        (outcome,) = recipe.outcomes
        counts = f"{mention('events', outcome)} {mention('total', spellings[total])}"
        replaced = mention("outcome") + (f" and {mention('weight')}" if weight else "")
        caution(
            f"{sheet.name} looks as if a row holds a whole arm, but is not counted so.",
            f"If {outcome} counts the events among {spellings[total]} subjects, give {counts} in "
            f"place of {replaced}.",
        )
    elif weight is None:
        _check_frequencies(sheet.name, head, used, spellings, has_ids=subject_column is not None)


def _total_of_an_arm(head: Head, used: set[str], recipe: Recipe, weight: str | None) -> str | None:
    """Return the column of which the outcome looks like a part, if the rows look like arms."""
    if len(recipe.outcomes) != 1 or recipe.truth is not None:
        return None
    outcome = name_key(recipe.outcomes[0])
    events = _counts(head.get(outcome, []))
    if not events:
        return None
    sizes = [key for key in head if key not in used and is_named(names.ARM_SIZE, key)]
    sizes.sort(key=len)  # a plain n comes before such names as n.all
    for key in [name_key(weight)] if weight else sizes:
        totals = _counts(head.get(key, []))
        if not totals or max(totals.values()) <= 1:
            continue
        if any(events[row] > totals[row] for row in events.keys() & totals.keys()):
            continue
        # In a table of frequencies, the same labels come again for each value of the outcome.
        others = {name: cells for name, cells in head.items() if name not in (outcome, key)}
        labels = [cells for name, cells in others.items() if name in used or _is_text(cells)]
        if max(events.values()) > 1:
            labels += [cells for cells in others.values() if _counts(cells)]
        if _are_distinct(labels):
            return key
    return None


def _check_frequencies(
    file: str, head: Head, used: set[str], spellings: dict[str, str], has_ids: bool
) -> None:
    """Refuse or warn if an unused column of counts looks like the frequency of each row."""
    for key, cells in head.items():
        is_frequency = is_named(names.FREQUENCY, key)
        is_last = key == list(head)[-1] and len(cells) >= 4
        could_be = is_last and not is_named(names.MEASUREMENT, key)
        could_be = could_be or is_named(names.POSSIBLE_FREQUENCY, key)
        if key in used or not (is_frequency or could_be):
            continue
        if max(_counts(cells).values(), default=0) <= 1:
            continue
        others = [column for name, column in head.items() if name != key]
        combinations = math.prod(len(set(column)) for column in others)
        is_crossed = _are_distinct(others) and len(cells) >= _LEAST_CROSSED_SHARE * combinations
        is_suspect = (is_crossed or not has_ids) if is_frequency else (is_crossed and not has_ids)
        if is_suspect:
            name = spellings[key]
            fact = f"{file} looks like a table of counts"
            advice = (
                f"If each row stands for {name} subjects, give {mention('weight', name)}. "
                f"{_IF_SUBJECTS}"
            )
            if is_crossed and not has_ids and is_named(names.CERTAIN_FREQUENCY, key):
                raise InputError(f"{fact}. {advice}")
            caution(f"{fact}, but each row is counted as one subject.", advice)
            return


def _counts(cells: list[str]) -> dict[int, int]:
    """Return the counts by row, or nothing unless all cells that are not missing are counts."""
    filled = {
        row: label_key(cell).replace(",", "")
        for row, cell in enumerate(cells)
        if not is_missing(cell)
    }
    if not all(text.isdecimal() and len(text) < 20 for text in filled.values()):
        return {}
    return {row: int(text) for row, text in filled.items()}


def _is_text(cells: list[str]) -> bool:
    return not all(is_missing(cell) or is_number(cell) for cell in cells)


def _are_distinct(columns: Iterable[list[str]]) -> bool:
    """Tell whether no two rows are alike in these columns, in a file that is seen whole."""
    rows = list(zip(*columns, strict=True))
    return 0 < len(set(rows)) == len(rows) < HEAD_ROWS


def _numbers_rows(name: str, cells: list[str]) -> bool:
    counts_up = len(cells) > 4 and cells == [str(i) for i in range(1, len(cells) + 1)]
    return counts_up or (is_named(names.ROW_NAME, name) and len(set(cells)) == len(cells))
