"""`min-dose`: the minimum effective dose."""

from typing import Annotated

import typer

from exactci.cli import options as o
from exactci.inference.options import STORAGE, Options
from exactci.model.measure_names import parse_measure
from exactci.model.measures import DIFFERENCE
from exactci.studies import doses
from exactci.support.errors import InputError
from exactci.writing.studies import write_doses


@o.options_of(Options, "level", "method", *STORAGE)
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
    format: o.Format = "table",
    digits: o.Decimals = str(o.DEFAULT_DIGITS),
) -> None:
    """The minimum effective dose, by Wang's step-down.

    From the highest dose down, each is compared with the control by its one-sided lower limit.
    The chance of calling any ineffective dose effective is at most 1 - LEVEL.

    \b
    Example:
      exactci min-dose 2/20 4/20 10/20 14/20
    """
    writer = o.writer_for(format, digits)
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
    write_doses(found, options.method is not None, writer)
