"""How the answers for one set of counts are shown."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from exactci.inference.answers import AnswerColumns
from exactci.inference.options import Options
from exactci.model.layouts import TWO_RATES
from exactci.support.notes import open_notes
from exactci.support.phrases import spelled
from exactci.writing.output import wording
from exactci.writing.output.presentation import Presentation
from exactci.writing.output.writer import Writer
from exactci.writing.presenters.summaries import print_summary

if TYPE_CHECKING:
    from exactci.batches.listing import Listing

_METHODS_WITH_SHORT_FIELDS = ("wang", "buehler-lr", "clopper-pearson")


def present_one_table(every: Sequence[AnswerColumns], options: Options) -> Presentation:
    """`every` has the answers of each method or, for a diagnostic test, of each measure."""
    query = every[0].query
    answers = [answer for (answer,) in every]

    def records(writer: Writer) -> None:
        if query.layout is TWO_RATES and _has_short_fields(options):
            _write_short_fields(every[0], bool(options.measure or options.method), writer)
            return
        for each in every:
            writer.write(each.columns())

    def text(writer: Writer) -> None:
        print_summary(wording.data_sentence(answers[0]), answers, writer)

    def listing(most_rows: int, refusal: str) -> "Listing":
        from exactci.batches.listing import Entry, Listing

        return Listing(query, [], [Entry((), answer) for answer in answers], open_notes().general)

    return Presentation(records, text, listing, query=query)


def _has_short_fields(options: Options) -> bool:
    """Tell whether the call keeps the shorter list of fields that programs already rely on.

    It does if it asks only for the limits of two rates, by one of the three exact methods.
    """
    asks_more = options.per_arm or {options.null, options.equivalence, options.per} != {None}
    return not asks_more and (
        options.method is None or spelled(options.method) in _METHODS_WITH_SHORT_FIELDS
    )


def _write_short_fields(answers: AnswerColumns, names_method: bool, writer: Writer) -> None:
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
