"""One set of counts: `paired`, `independent` and `single`."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

from exactci.cli import options as o
from exactci.cli.destination import (
    OF_ONE_TABLE,
    Destination,
    Display,
    IntervalDisplay,
)
from exactci.inference.answering import answer_counts
from exactci.inference.given_counts import checked_counts
from exactci.inference.options import OF_ONE_ARM, OF_TWO_GROUPS, Options
from exactci.model.layouts import Layout, layout_for
from exactci.support.errors import InputError
from exactci.writing.presenters.one_table import present_one_table


def run_query(layout: Layout, given: Sequence[str], options: Options, display: Display) -> None:
    """Parse, answer and show."""
    destination = Destination(display, reads=[options.order])
    counts = checked_counts(layout, given)
    answers = answer_counts(layout, counts.columns, o.with_order(options))
    destination.show(present_one_table(answers, options))


def _query_command(
    design: str, names: tuple[str, ...], counts_argument: Any, documentation: str
) -> Callable[..., None]:
    @o.options_of(IntervalDisplay, *OF_ONE_TABLE)
    def command(
        counts: Annotated[o.Texts, counts_argument] = None,
        *,
        options: Options,
        display: IntervalDisplay,
    ) -> None:
        given = (counts or []) if design == "paired" else _without_slashes(counts or [])
        layout = layout_for(design, len(given))
        if design == "independent" and len(counts or ()) == len(given):
            _refuse_cells(given)
        run_query(layout, given, options, display)

    command.__doc__ = documentation
    return o.options_of(Options, *names)(command)


def _refuse_cells(words: list[str]) -> None:
    """A 2x2 table is often typed where the groups' sizes are meant."""
    if len(words) != 4 or not all(word.isdecimal() and len(word) < 10 for word in words):
        return
    x1, n1, x2, n2 = map(int, words)
    for group, (x, n) in enumerate([(x1, n1), (x2, n2)], 1):
        if x > n:
            raise InputError(
                f"x{group} is {x}, which exceeds n{group} = {n}. If these are the four cells of a "
                f"table with a row for each group, give {x1}/{x1 + n1} {x2}/{x2 + n2}."
            )


def _without_slashes(words: list[str]) -> list[str]:
    counts: list[str] = []
    for word in words:
        if "/" in word and (word.count("/") > 1 or len(counts) % 2):
            raise InputError(f"Write each group as X/N or as X N, not {' '.join(words)}.")
        counts += word.split("/")
    return counts


paired = _query_command(
    "paired",
    OF_TWO_GROUPS,
    o.argument("N12 T N21", "Or the 2x2 table by rows: N11 N12 N21 N22."),
    """Limits for p1 - p2, or another measure, from pairs.

    N12 pairs have the outcome only in condition 1, N21 only in condition 2, and T in both or
    neither. The default method is wang.

    \b
    Examples:
      exactci paired 9 20 3
      exactci paired 9 20 3 --side lower --null -0.1
      exactci paired 59 6 16 80 --measure ratio --test mcnemar-exact
    """,
)
independent = _query_command(
    "independent",
    OF_TWO_GROUPS,
    o.argument("X1 N1 X2 N2", "X1 successes of N1 in group 1, and X2 of N2. Or X1/N1 X2/N2."),
    """Limits for p1 - p2, or another measure, from two independent groups.

    The default method is wang.

    \b
    Examples:
      exactci independent 21 23 19 32
      exactci independent 21/23 19/32 --measure odds-ratio --method wang,cornfield
      exactci independent 21/23 19/32 --per-arm --test fisher --format markdown
    """,
)
single = _query_command(
    "single",
    OF_ONE_ARM,
    o.argument("X N", "X successes of N. Or X/N."),
    """Limits for one proportion.

    The default method is clopper-pearson.

    \b
    Examples:
      exactci single 13 16
      exactci single 13/16 --side lower --null 0.5
      exactci single 13/43 --stop-at-most 3/13 --side lower --null 0.2
    """,
)
