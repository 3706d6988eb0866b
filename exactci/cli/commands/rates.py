"""`poisson`: rates of events."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Annotated

import numpy as np

from exactci.cli import options as o
from exactci.cli.commands.queries import Display, run_query, write_fields
from exactci.cli.parsing import WORD_SEPARATOR
from exactci.inference.answers import Answers
from exactci.inference.options import OF_RATES, Options
from exactci.model.layouts import ONE_RATE, TWO_RATES
from exactci.support.errors import InputError
from exactci.support.phrases import spelled
from exactci.writing.output import Writer

_METHODS_WITH_SHORT_FIELDS = ("wang", "buehler-lr", "clopper-pearson")


@o.options_of(Options, *OF_RATES)
def poisson(
    counts: Annotated[o.Words, o.argument("X [Y]", "The events of two groups, or of one.")] = None,
    exposure: Annotated[
        o.Text, o.option("--exposure", "T1 [T2]", "Their exposures, such as times at risk.")
    ] = None,
    *,
    options: Options,
    format: o.ReportFormat = "table",
    digits: o.Digits = None,
    percent: Annotated[bool, o.flag("--percent", "Show an efficacy in percent.")] = False,
    plot: o.Plot = None,
) -> None:
    """Limits for a difference or a ratio of Poisson rates, or for one rate.

    \b
    Examples:
      exactci poisson 61 29 --exposure 3053 9855 --per 36525 --method auto
      exactci poisson 8 162 --exposure 2.214 2.222 --measure efficacy
      exactci poisson 61 --exposure 3053
    """
    counts = counts or []
    if len(counts) not in (1, 2):
        raise InputError(f"Give two counts, X Y, or one, before --exposure; got {len(counts)}.")
    if len(counts) == 1 and exposure is None:
        raise InputError("Give two counts, X Y, or one count with its --exposure T.")
    exposures = ["1", "1"] if exposure is None else exposure.split(WORD_SEPARATOR)
    if len(exposures) != len(counts):
        raise InputError("Give --exposure one number for each count.")
    layout = TWO_RATES if len(counts) == 2 else ONE_RATE
    write = write_fields
    if layout is TWO_RATES and _has_short_fields(options):
        write = partial(_write_short_fields, names_method=bool(options.measure or options.method))
    run_query(layout, [*counts, *exposures], options, Display(format, digits, percent, plot), write)


def _has_short_fields(options: Options) -> bool:
    """Tell whether the call keeps the shorter list of fields that programs already rely on.

    It does if it asks only for the limits of two rates, by one of the three exact methods.
    """
    asks_more = options.per_arm or {options.null, options.equivalence, options.per} != {None}
    return not asks_more and (
        options.method is None or spelled(options.method) in _METHODS_WITH_SHORT_FIELDS
    )


def _write_short_fields(every: Sequence[Answers], writer: Writer, names_method: bool) -> None:
    (answers,) = every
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
