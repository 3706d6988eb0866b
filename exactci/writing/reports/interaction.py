"""Where a report or a plot prints the p-values for interaction."""

import math
from collections.abc import Sequence
from itertools import takewhile

from exactci.batches.listing import Listing
from exactci.inference.answers import P_INTERACTION
from exactci.inference.query import Query
from exactci.writing.output.cells import Style
from exactci.writing.reports.cells import p_cell
from exactci.writing.reports.hypotheses import homogeneity_words
from exactci.writing.reports.lines import Line

HEADING = "p for interaction"


def has_interactions(listing: Listing) -> bool:
    return any(P_INTERACTION in answer.adjusted for answer in listing.answers)


def interaction_note(query: Query) -> str:
    test = homogeneity_words(query, "subgroup")
    return f"{HEADING}: approximate. {test}, nor do subjects without a value."


def interaction_cells(lines: Sequence[Line], arm: str, style: Style) -> list[str]:
    """Return one comparison's cell for each line.

    A p-value stands on its factor's heading. Where the factor has several, each stands in its rows.
    """
    cells = [_own_cell(line, arm, style) for line in lines]
    for heading, line in enumerate(lines):
        if line.entries or line.indent:
            continue
        under = list(takewhile(lambda row: lines[row].indent, range(heading + 1, len(lines))))
        distinct = {cells[row] for row in under} - {""}
        if len(distinct) == 1:
            cells[heading] = distinct.pop()
            for row in under:
                cells[row] = ""
    return cells


def _own_cell(line: Line, arm: str, style: Style) -> str:
    answer = line.entries[arm].answer if arm in line.entries else None
    if answer is None:
        return ""
    p_value = answer.adjusted[P_INTERACTION]
    is_of_all_subjects = math.isnan(p_value) and not line.indent
    return "" if is_of_all_subjects else p_cell(p_value, answer.query.level, style)
