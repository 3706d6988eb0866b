"""`min-dose`: the minimum effective dose."""

import sys
from dataclasses import dataclass, replace
from typing import Annotated

import typer

from exactci.batches.options import TableOptions
from exactci.cli import options as o
from exactci.cli.destination import (
    WORDS,
    Destination,
    IntervalDisplay,
)
from exactci.inference.options import STORAGE, Options
from exactci.model.measures import DIFFERENCE, parse_measure
from exactci.planning import doses
from exactci.planning.dose_groups import is_table
from exactci.reading.table.options import FileOptions
from exactci.support.errors import InputError
from exactci.support.options import Heading, option
from exactci.writing.presenters.doses import present_doses


@dataclass(frozen=True, kw_only=True)
class DoseOptions:
    side: str = option(
        Heading.INTERVAL, "lower", "SIDE", "lower if the outcome should rise, or upper."
    )
    test: str | None = option(
        Heading.TESTS, None, "NAMES", "trend or trend-exact, on that side.", "list"
    )
    scores: str | None = option(
        Heading.STUDY, None, "D,...", "Of the control and each dose, for the trend.", "list"
    )


@o.options_of(Options, "level", "method", *STORAGE)
@o.options_of(DoseOptions)
@o.options_of(TableOptions, "columns")
@o.options_of(IntervalDisplay, "format", "digits", "percent", "output", *WORDS)
@o.options_of(FileOptions)
def min_dose(
    groups: Annotated[
        list[str] | None,
        o.argument("X0/N0 X1/N1 ...", "The control, then rising doses. Or a FILE."),
    ] = None,
    delta: Annotated[
        str,
        o.option("--delta", "D", "A dose must beat the control by more than this.", Heading.STUDY),
    ] = "0",
    *,
    options: Options,
    measure: Annotated[o.Text, typer.Option(hidden=True)] = None,
    asked: DoseOptions,
    table: TableOptions,
    display: IntervalDisplay,
    reading: FileOptions,
) -> None:
    """The minimum effective dose, by Wang's step-down.

    From the highest dose down, each is compared with the control by its one-sided limit.
    The chance of calling any ineffective dose effective is at most 1 - LEVEL.

    \b
    Examples:
      exactci min-dose 2/20 4/20 10/20 14/20 --test trend-exact
      exactci tally trial.csv --outcome pain --arm dose --control placebo \\
          | exactci min-dose --side upper
    """
    groups = groups or ([] if sys.stdin.isatty() else ["-"])
    destination = Destination(
        replace(display, arm_order=None), reads=groups if is_table(groups) else []
    )
    if parse_measure(measure) != DIFFERENCE:
        raise InputError("min-dose compares differences only, and takes no other measure.")
    found = doses.min_dose(
        *groups,
        delta=delta,
        level=options.level,
        method=options.method_names,
        **vars(asked),
        arm_order=display.arm_order,
        columns=table.columns,
        **vars(reading),
        tables=options.tables,
        save=options.save,
    )
    destination.show(present_doses(found, options.method is not None))
