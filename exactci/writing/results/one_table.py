"""How the answers for one set of counts are shown."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from exactci.inference.options import Options
from exactci.inference.request import Request
from exactci.model.layouts import TWO_RATES
from exactci.pipelines.listing import Entry, Listing
from exactci.support.notes import open_notes
from exactci.support.phrases import spelled
from exactci.writing.output import wording
from exactci.writing.output.cells import Style
from exactci.writing.output.presentation import Presentation
from exactci.writing.output.writer import Writer
from exactci.writing.results.summaries import print_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHODS_WITH_SHORT_FIELDS = ("wang", "buehler-lr", "clopper-pearson")


def present_one_table(request: Request) -> Presentation:
    options = request.options

    def records(writer: Writer) -> None:
        wording.point_to_tighter(_listing(request).answers, options)
        if request.query.layout is TWO_RATES and _has_short_fields(options):
            _write_short_fields(request, bool(options.measure or options.method), writer)
            return
        for answers in request.answers:
            writer.write(answers.columns())

    def listing() -> Listing:
        listed = _listing(request)
        wording.point_to_tighter(listed.answers, options)
        return listed

    return Presentation(
        records, partial(_print, request), listing, partial(_draw, request), request.query
    )


def _listing(request: Request) -> Listing:
    entries = [Entry((), *answers) for answers in request.answers]
    return Listing(request.query, [], entries, open_notes().general)


def _print(request: Request, writer: Writer) -> None:
    answers = _listing(request).answers
    print_summary(wording.data_sentence(answers[0]), answers, writer)


def _draw(request: Request, style: Style) -> "Figure":
    from exactci.writing.plots.forest_rows import listing_figure

    return listing_figure(_listing(request), style)


def _has_short_fields(options: Options) -> bool:
    """Tell whether the call keeps the shorter list of fields that programs already rely on.

    It does if it asks only for the limits of two rates, by one of the three exact methods.
    """
    asks_more = options.per_arm or {options.null, options.equivalence, options.per} != {None}
    return not asks_more and (
        options.method is None or spelled(options.method) in _METHODS_WITH_SHORT_FIELDS
    )


def _write_short_fields(request: Request, names_method: bool, writer: Writer) -> None:
    (answers,) = request.answers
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
