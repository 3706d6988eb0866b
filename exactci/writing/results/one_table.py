"""How the answers for one set of counts are shown."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from exactci.inference.options import Options
from exactci.model.layouts import TWO_RATES
from exactci.pipelines.listing import Listing
from exactci.pipelines.one_table import OneTable
from exactci.support.phrases import spelled
from exactci.writing.output import wording
from exactci.writing.output.cells import Style
from exactci.writing.output.presentation import Presentation
from exactci.writing.output.writer import Writer
from exactci.writing.results.summaries import print_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHODS_WITH_SHORT_FIELDS = ("wang", "buehler-lr", "clopper-pearson")


def present_one_table(table: OneTable, options: Options) -> Presentation:
    def records(writer: Writer) -> None:
        wording.point_to_tighter(table.listing().answers, options)
        if table.query.layout is TWO_RATES and _has_short_fields(options):
            _write_short_fields(table, bool(options.measure or options.method), writer)
            return
        for answers in table.by_method:
            writer.write(answers.columns())

    def listing() -> Listing:
        wording.point_to_tighter(table.listing().answers, options)
        return table.listing()

    return Presentation(
        records, partial(_print, table), listing, partial(_draw, table), table.query
    )


def _print(table: OneTable, writer: Writer) -> None:
    answers = table.listing().answers
    print_summary(wording.data_sentence(answers[0]), answers, writer)


def _draw(table: OneTable, style: Style) -> "Figure":
    from exactci.writing.results.documents import methods_figure

    return methods_figure(table.listing(), style)


def _has_short_fields(options: Options) -> bool:
    """Tell whether the call keeps the shorter list of fields that programs already rely on.

    It does if it asks only for the limits of two rates, by one of the three exact methods.
    """
    asks_more = options.per_arm or {options.null, options.equivalence, options.per} != {None}
    return not asks_more and (
        options.method is None or spelled(options.method) in _METHODS_WITH_SHORT_FIELDS
    )


def _write_short_fields(table: OneTable, names_method: bool, writer: Writer) -> None:
    (answers,) = table.by_method
    columns = answers.columns()
    record = dict(answers.shown_counts)
    if names_method:
        record["measure"] = np.array([answers.query.measure.name], object)
        record["method"] = answers.method
    record |= {name: columns[name] for name in ("level", "side", "estimate", "lower", "upper")}
    if not names_method:  # an open end is then an empty cell
        for end in ("lower", "upper"):
            record[end] = np.where(np.isinf(record[end]), math.nan, record[end])
    writer.write(record)
