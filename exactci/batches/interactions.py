"""`--test interaction`: whether the measure is the same in all subgroups of a factor.

It is the test of homogeneity, with the subgroups as its strata. Subjects without a value are no
subgroup, and take no part.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from exactci.batches.blocks import AnsweredBlock
from exactci.inference.answers import P_INTERACTION
from exactci.inference.options import Options
from exactci.inference.query import Query
from exactci.methods.base import P_VALUE_FLOOR
from exactci.methods.entries.named_tests import INTERACTION
from exactci.methods.formulas.homogeneity import chi_square_of
from exactci.model.counts import Columns
from exactci.model.layouts import NON_EVENTS, TWO_ARMS, TWO_RATES
from exactci.model.outline import EVERYONE, FACTOR, NO_SUBGROUP, SUBGROUP, has_subgroups
from exactci.model.summaries import strata_of
from exactci.reading.table.sheet import name_key
from exactci.reading.table.values import label_key, quoted
from exactci.support.errors import InputError
from exactci.support.mentions import mention, worded
from exactci.support.notes import caution, doubt
from exactci.support.options import listed
from exactci.support.phrases import spelled

_ASKED = mention("test", INTERACTION)


def without_interaction(options: Options) -> tuple[Options, bool]:
    """Return the options with the tests of single rows, and tell whether this one was asked for."""
    names = listed(mention("test"), options.test)
    others = [name for name in names if spelled(name) != INTERACTION]
    if len(others) == len(names):
        return options, False
    return replace(options, test=others or None), True


def check_interaction(query: Query, columns: Sequence[str]) -> None:
    if query.layout not in (TWO_ARMS, NON_EVENTS, TWO_RATES):
        raise InputError(f"{_ASKED} compares two independent arms, and these counts have none.")
    if not has_subgroups(columns):
        counts = worded("counts that were made with ", for_compare="")
        raise InputError(f"{_ASKED} needs {counts}{mention('subgroups', 'COL')}.")


def add_interactions(block: AnsweredBlock, label_places: Sequence[int], query: Query) -> None:
    """Give each row of a factor the p-value of that factor. The block must hold every row."""
    p_values = np.full(len(block), np.nan)
    answers = block.answers()
    names = next(each.cells for each in block.input_columns if name_key(each.name) == SUBGROUP)
    for factor, rows in _rows_of_factors(block, label_places):
        known = [row for row in rows if label_key(names[row]) != label_key(NO_SUBGROUP)]
        _, firsts = np.unique(block.lines[known], return_index=True)  # methods repeat a row
        subgroups = [answers[known[first]] for first in firsts]
        if None in subgroups:
            continue
        compared = [each.counts for each in subgroups if each and each.is_defined]
        if len(compared) > 1:
            counts = {name: np.array([each[name] for each in compared]) for name in compared[0]}
            p_values[rows] = _p_value(counts, query, factor)
    if np.isnan(p_values).all():
        doubt(
            f"{_ASKED} found no factor with two subgroups that have both arms and both outcomes. "
            "It compares only rows that agree in all their other columns."
        )
    block.add_fields({P_INTERACTION: p_values})
    for places, part in list(block.parts()):
        block.add(
            places, replace(part, adjusted={**part.adjusted, P_INTERACTION: p_values[places]})
        )


def _rows_of_factors(
    block: AnsweredBlock, label_places: Sequence[int]
) -> list[tuple[str, list[int]]]:
    """Return the name and the rows of each factor, apart for each comparison and each term."""
    labels = {name_key(each.name): each.cells for each in block.input_columns}
    others = [block.input_columns[place] for place in label_places]
    keys = [each.cells for each in others if name_key(each.name) != SUBGROUP]
    rows_by_key: dict[Hashable, list[int]] = {}
    for row, (factor, subgroup) in enumerate(zip(labels[FACTOR], labels[SUBGROUP], strict=True)):
        if {label_key(factor), label_key(subgroup)} != {label_key(EVERYONE)}:
            rows_by_key.setdefault(tuple(label_key(each[row]) for each in keys), []).append(row)
    return [(labels[FACTOR][rows[0]], rows) for rows in rows_by_key.values()]


def _p_value(counts: Columns, query: Query, factor: str) -> float:
    assert query.layout
    layout = strata_of(query.layout, by_size=False)
    design, sample = layout.view(query.layout.standard(counts), query.measure.base)
    test = chi_square_of(design, sample)  # type: ignore[arg-type]
    if test.is_too_liberal:
        caution(
            f"The subgroups of {quoted(factor)} are too small for the test of interaction, so its "
            "p-value is too low."
        )
    return float(np.maximum(test.p_value, P_VALUE_FLOOR))
