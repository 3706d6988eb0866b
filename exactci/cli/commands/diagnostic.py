"""`diagnostic`: the accuracy of one test."""

from typing import Annotated

from exactci.cli import options as o
from exactci.cli.commands.queries import run_query
from exactci.cli.destination import (
    IntervalDisplay,
)
from exactci.inference.options import OF_DIAGNOSTIC, Options
from exactci.model.diagnostic import DIAGNOSTIC
from exactci.support.errors import InputError


@o.options_of(Options, *OF_DIAGNOSTIC)
@o.options_of(
    IntervalDisplay, "format", "digits", "round", "percent", "output", "title", "footnote"
)
def diagnostic(
    counts: Annotated[
        o.Texts, o.argument("TP FP FN TN", "True and false positives, false and true negatives.")
    ] = None,
    *,
    options: Options,
    display: IntervalDisplay,
) -> None:
    """Sensitivity, specificity, predictive values and likelihood ratios of one test.

    In a case-control study, give --prevalence: the table's own predictive values are wrong there.
    --method takes one name for the proportions, one for the ratios, or both.

    \b
    Examples:
      exactci diagnostic 122 8 16 54
      exactci diagnostic 122 8 16 54 --prevalence 0.1 --percent --format markdown
    """
    if counts is None or len(counts) != len(DIAGNOSTIC.names):
        raise InputError(f"Give four counts, TP FP FN TN; got {len(counts or [])}.")
    run_query(DIAGNOSTIC, counts, options, display)
