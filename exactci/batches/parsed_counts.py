"""The counts in a block of rows, and what is wrong with each row that has none."""

from collections.abc import Callable
from functools import partial
from typing import SupportsFloat

import numpy as np

from exactci.batches.count_columns import Roles
from exactci.model.counts import Columns
from exactci.model.numbers import exposure_in_file, whole_number
from exactci.reading.table.sheet import Block, Sheet
from exactci.support.errors import InputError

_NOT_A_COUNT = -1


class _Numbers(dict[str, float]):
    """Each distinct cell of a column is parsed once."""

    def __init__(self, parse: Callable[[str], SupportsFloat]) -> None:
        self.parse = parse
        self.causes = dict[str, str]()

    def __missing__(self, cell: str) -> float:
        try:
            self[cell] = float(self.parse(cell))
        except InputError as error:
            self[cell] = _NOT_A_COUNT
            self.causes[cell] = error.message
        return self[cell]


def parse_counts(
    sheet: Sheet, roles: Roles, block: Block, empty_arms: bool = False
) -> tuple[Columns, dict[int, str]]:
    """Return the counts by their roles, and the first error of each bad row."""
    counts = {}
    errors = dict(block.errors)
    for role, place in roles.counts.items():
        cells = block.columns[place]
        is_exposure = role in roles.layout.exposures
        read: Callable[..., SupportsFloat] = exposure_in_file if is_exposure else whole_number
        commas = sheet.may_have_decimal_commas
        parsed = _Numbers(partial(read, sheet.header[place], has_decimal_commas=commas))
        numbers = np.fromiter(map(parsed.__getitem__, cells), float, len(cells))
        counts[role] = numbers if is_exposure else numbers.astype(np.int64)
        for row in np.flatnonzero(counts[role] == _NOT_A_COUNT).tolist():
            errors.setdefault(row, parsed.causes[cells[row]])
    names = {role: sheet.header[place] for role, place in roles.counts.items()}
    for rule in roles.layout.rules(counts, names, empty_arms):
        for row in np.flatnonzero(rule.rows).tolist():
            errors.setdefault(row, rule.message(row))
    return counts, errors
