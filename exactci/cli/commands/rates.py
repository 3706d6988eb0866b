"""`poisson`: rates of events."""

from typing import Annotated

from exactci.cli import options as o
from exactci.cli.commands.queries import run_query
from exactci.cli.destination import (
    OF_ONE_TABLE,
    IntervalDisplay,
)
from exactci.cli.parsing import WORD_SEPARATOR
from exactci.inference.options import OF_RATES, Options
from exactci.model.layouts import ONE_RATE, TWO_RATES
from exactci.support.errors import InputError
from exactci.support.options import Heading


@o.options_of(Options, *OF_RATES)
@o.options_of(IntervalDisplay, *OF_ONE_TABLE)
def poisson(
    counts: Annotated[
        o.Texts, o.argument("X [Y]", "The events of two groups, or of one. Or X/T1 Y/T2.")
    ] = None,
    exposure: Annotated[
        o.Text,
        o.option(
            "--exposure", "T1 [T2]", "Their exposures, such as times at risk.", Heading.INTERVAL
        ),
    ] = None,
    *,
    options: Options,
    display: IntervalDisplay,
) -> None:
    """Limits for a difference or a ratio of Poisson rates, or for one rate.

    \b
    Examples:
      exactci poisson 61/3053 29/9855 --per 36525 --method auto
      exactci poisson 8 162 --exposure 2.214 2.222 --measure efficacy
      exactci poisson 61 --exposure 3053
    """
    counts = counts or []
    if any("/" in word for word in counts):
        counts, exposure = _split_rates(counts, exposure)
    if len(counts) not in (1, 2):
        raise InputError(
            f"Give two counts, X Y, or one, before --exposure; got {len(counts)}. Or write each "
            "with its exposure, as in 61/3053 29/9855."
        )
    if len(counts) == 1 and exposure is None:
        raise InputError("Give two counts, X Y, or one count with its --exposure T.")
    exposures = ["1", "1"] if exposure is None else exposure.split(WORD_SEPARATOR)
    if len(exposures) != len(counts):
        raise InputError("Give --exposure one number for each count.")
    layout = TWO_RATES if len(counts) == 2 else ONE_RATE
    run_query(layout, [*counts, *exposures], options, display)


def _split_rates(words: list[str], exposure: str | None) -> tuple[list[str], str]:
    """Return the events and the exposures of rates that are written as 61/3053."""
    if exposure is not None:
        raise InputError("Give the exposures after a slash or with --exposure, not both.")
    if any(word.count("/") != 1 for word in words):
        raise InputError(f"Write each group as EVENTS/EXPOSURE, not {' '.join(words)}.")
    events, exposures = zip(*(word.split("/") for word in words), strict=True)
    return list(events), WORD_SEPARATOR.join(exposures)
