"""`min-dose`: the minimum effective dose."""

from functools import partial
from typing import Annotated

import typer

from exactci.cli import options as o
from exactci.cli.destination import (
    STUDY_DIGITS,
    Destination,
    Display,
)
from exactci.inference.options import STORAGE, Options
from exactci.model.measure_names import parse_measure
from exactci.model.measures import DIFFERENCE
from exactci.studies import doses
from exactci.support.errors import InputError
from exactci.writing.presentation import Presentation
from exactci.writing.studies import write_doses


@o.options_of(Options, "level", "method", *STORAGE)
@o.options_of(Display, "format", "digits", "output", digits=STUDY_DIGITS)
def min_dose(
    groups: Annotated[
        list[str] | None, o.argument("X0/N0 X1/N1 ...", "The control, then rising doses.")
    ] = None,
    delta: Annotated[
        str, o.option("--delta", "D", "A dose must beat the control by more than this.")
    ] = "0",
    *,
    options: Options,
    measure: Annotated[o.Text, typer.Option(hidden=True)] = None,
    display: Display,
) -> None:
    """The minimum effective dose, by Wang's step-down.

    From the highest dose down, each is compared with the control by its one-sided lower limit.
    The chance of calling any ineffective dose effective is at most 1 - LEVEL.

    \b
    Example:
      exactci min-dose 2/20 4/20 10/20 14/20
    """
    destination = Destination(display)
    if parse_measure(measure) != DIFFERENCE:
        raise InputError("min-dose compares differences only, and takes no other measure.")
    found = doses.min_dose(
        *groups or [],
        delta=delta,
        level=options.level,
        method=options.method,
        tables=options.tables,
        save=options.save,
    )
    destination.show(Presentation(partial(write_doses, found, options.method is not None)))
