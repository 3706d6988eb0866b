"""`coverage`: judging a method."""

from typing import Annotated

from exactci.cli import options as o
from exactci.cli.destination import (
    OF_STUDIES,
    STUDY_DIGITS,
    Destination,
    Display,
)
from exactci.inference.options import Options
from exactci.planning.coverage import COVERAGE_OPTIONS, compare_coverage
from exactci.support.options import Heading
from exactci.writing.presenters.studies import present_coverage


@o.options_of(Options, *COVERAGE_OPTIONS)
@o.options_of(Display, *OF_STUDIES, digits=STUDY_DIGITS)
def coverage(
    design: o.PlannedName,
    sizes: o.SizeWords = None,
    *,
    at: Annotated[
        o.Texts,
        o.option(
            "--at", "P,P", "Also at p, or p1,p2, or p12,p21 (and p11 for mover).", Heading.STUDY
        ),
    ] = None,
    options: Options,
    display: Display,
) -> None:
    """The true coverage and width of methods, by exact sums.

    The width of a ratio is log(upper/lower). For a paired ratio, N counts pairs with any success.

    \b
    Examples:
      exactci coverage paired 20 --method wang,tango,wald --plot coverage.png
      exactci coverage independent 10 10 --measure ratio --at 0.6,0.3
    """
    destination = Destination(display, reads=[options.order])
    comparison = compare_coverage(
        design, sizes or [], o.joined(at), o.with_order(options), with_curves=bool(display.plot)
    )
    destination.show(present_coverage(comparison))
