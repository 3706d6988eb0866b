"""`poisson`: rates of events."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Annotated

import numpy as np

from exactci.cli import options as o
from exactci.cli.commands.queries import Display, run_query
from exactci.inference.answers import Answers
from exactci.inference.options import Options
from exactci.model.layouts import TWO_RATES
from exactci.support.errors import InputError
from exactci.writing.output import Writer


@o.options_of(Options, "measure", "method", "level", "side")
def poisson(
    counts: Annotated[o.Words, o.argument("X Y", "The two counts of events.")] = None,
    exposure: Annotated[
        tuple[str, str] | None,
        o.option("--exposure", "T1 T2", "Compare the rates X/T1 and Y/T2, not the means."),
    ] = None,
    *,
    options: Options,
    format: o.ReportFormat = "table",
    digits: o.Digits = None,
    percent: Annotated[bool, o.flag("--percent", "Show an efficacy in percent.")] = False,
) -> None:
    """Limits for a difference or a ratio of Poisson means or rates.

    \b
    Examples:
      exactci poisson 4 2 --side lower
      exactci poisson 12 5 --exposure 1500 1420 --method buehler-lr
      exactci poisson 8 162 --exposure 2.214 2.222 --measure efficacy
    """
    if counts is None or len(counts) != 2:
        raise InputError(f"Give two counts, X Y; got {len(counts or [])}.")
    given = [*counts, *(exposure or ("1", "1"))]
    is_plain = options.measure is None and options.method is None
    display = Display(format, digits, percent, None)
    run_query(TWO_RATES, given, options, display, partial(_write_fields, is_plain))


def _write_fields(is_plain: bool, every: Sequence[Answers], writer: Writer) -> None:
    """Write the fields that programs know of this command, which are fewer than a query's."""
    for answers in every:
        columns = answers.columns()
        record = dict(answers.shown_counts)
        if not is_plain:
            record |= {
                "measure": np.array([answers.query.measure.name], object),
                "method": answers.method,
            }
        record |= {name: columns[name] for name in ("level", "side", "estimate", "lower", "upper")}
        if is_plain:  # they know its open end as an empty cell
            for end in ("lower", "upper"):
                record[end] = np.where(np.isinf(record[end]), math.nan, record[end])
        writer.write(record)
