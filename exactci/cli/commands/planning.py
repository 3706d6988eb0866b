"""Planning a study: `power` and `sample-size`."""

from typing import Annotated

from exactci.cli import options as o
from exactci.cli.destination import (
    OF_STUDIES,
    STUDY_DIGITS,
    Destination,
    Display,
)
from exactci.inference.options import Options
from exactci.planning.options import Aim, Truth
from exactci.planning.power import POWER_OPTIONS, compare_power
from exactci.planning.sample_size import (
    SIZE_OPTIONS,
    compare_sample_sizes,
    has_two_stages,
    plan_two_stages,
)
from exactci.support.options import Heading
from exactci.writing.presenters.studies import (
    present_power,
    present_sample_sizes,
    present_two_stages,
)


@o.options_of(Options, *POWER_OPTIONS)
@o.options_of(Truth)
@o.options_of(Display, *OF_STUDIES, digits=STUDY_DIGITS)
def power(
    design: o.PlannedName,
    sizes: o.SizeWords = None,
    *,
    power: Annotated[
        o.Text,
        o.option(
            "--power", "POWER", "Find the least p1, p12 or p that has this power.", Heading.STUDY
        ),
    ] = None,
    truth: Truth,
    options: Options,
    display: Display,
) -> None:
    """The exact power of the test that a method's limits imply, or of a named test.

    The null is no effect unless --null or --equivalence is given. With --power, it finds the least
    effect that the study can detect: above the null or, with --alternative less, below.

    \b
    Examples:
      exactci power paired 40 --p12 0.3 --p21 0.05
      exactci power independent 40 40 --p1 0.9 --p2 0.9 --side lower --null -0.2
      exactci power independent 40 40 --p1 0.6 --p2 0.3 --test fisher,boschloo
      exactci power independent 100 100 --p2 0.01 --power 0.8
      exactci power single 41 --p 0.6 --null 0.4 --side lower --level 0.9
    """
    destination = Destination(display, reads=[options.order])
    comparison = compare_power(design, sizes or [], vars(truth), o.with_order(options), power)
    destination.show(present_power(comparison, comparison.curves() if display.plot else {}))


@o.options_of(Options, *SIZE_OPTIONS)
@o.options_of(Aim)
@o.options_of(Truth)
@o.options_of(Display, *OF_STUDIES, digits=STUDY_DIGITS)
def sample_size(
    design: o.PlannedName,
    *,
    aim: Aim,
    truth: Truth,
    options: Options,
    display: Display,
) -> None:
    """The sample size that gives a test its power, or an interval its width.

    Exact power is a sawtooth in n, so this gives the first n that reaches the power and the n from
    which it stays there.

    \b
    Examples:
      exactci sample-size paired --p12 0.3 --p21 0.05 --power 0.8
      exactci sample-size independent --p1 0.8 --p2 0.4 --ratio 2
      exactci sample-size single --p 0.3 --width 0.1
      exactci sample-size single --p 0.4 --null 0.2 --side lower --stages 2
    """
    destination = Destination(display)
    if has_two_stages(aim):
        destination.show(present_two_stages(plan_two_stages(design, aim, vars(truth), options)))
    else:
        found = compare_sample_sizes(design, aim, vars(truth), options)
        destination.show(present_sample_sizes(found))
