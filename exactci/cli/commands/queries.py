"""One set of counts: `paired`, `independent` and `single`."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from exactci.cli import options as o
from exactci.inference.answers import Answers
from exactci.inference.asking import answerable, queries_for
from exactci.inference.given_counts import checked_counts
from exactci.inference.options import OF_ONE_ARM, OF_TWO_GROUPS, Options
from exactci.inference.question import Question
from exactci.model.layouts import Layout, layout_for
from exactci.pipelines.listing import Entry, Listing
from exactci.support.errors import InputError
from exactci.writing import wording
from exactci.writing.output import REPORT_FORMATS, Writer, plot_style
from exactci.writing.summaries import print_summary


class Display(NamedTuple):
    """The options that say how the answers are shown."""

    format: str
    digits: str | None
    percent: bool
    plot: str | None


def write_fields(every: Sequence[Answers], writer: Writer) -> None:
    for answers in every:
        writer.write(answers.columns())


def run_query(
    layout: Layout,
    given: Sequence[str],
    options: Options,
    display: Display,
    write_records: Callable[[Sequence[Answers], Writer], None] = write_fields,
) -> None:
    """Answer one set of counts by each method that is asked for, and show the answers."""
    figure = o.figure_from(display.plot)
    options = o.with_order(options)
    counts = checked_counts(layout, given).columns
    queries = queries_for(layout, options)
    writer = o.results_writer(
        display.format, display.digits, display.percent, queries[0], is_drawn=figure is not None
    )
    questions = answerable(queries, options, lambda query: Question(query, counts).checked())
    store = options.store()
    every = [question.answer(store) for question in questions]

    listing = Listing(questions[0].query, [], [Entry((), *answers) for answers in every])
    heading = wording.data_sentence(listing.answers[0])
    if writer.format in REPORT_FORMATS:
        from exactci.writing.documents import report_text

        writer.stream.write(report_text(listing, writer.format, writer.style))
    elif writer.format == "table":
        print_summary(heading, listing.answers, writer)
    else:
        write_records(every, writer)
    if writer.format != "table":
        o.point_to_tighter(queries[0], options)
    if figure:
        _draw(figure, heading, listing, display)


def _draw(path: Path, heading: str, listing: Listing, display: Display) -> None:
    from exactci.writing.documents import methods_figure
    from exactci.writing.plots.canvas import save_figure

    style = plot_style(display.digits, display.percent, listing.query)
    save_figure(methods_figure(heading, listing, style), path)


def _query_command(
    design: str, names: tuple[str, ...], counts_argument: Any, documentation: str
) -> Callable[..., None]:
    def command(
        counts: Annotated[o.Words, counts_argument] = None,
        *,
        options: Options,
        format: o.ReportFormat = "table",
        digits: o.Digits = None,
        percent: o.Percent = False,
        plot: o.Plot = None,
    ) -> None:
        given = (counts or []) if design == "paired" else _without_slashes(counts or [])
        layout = layout_for(design, len(given))
        run_query(layout, given, options, Display(format, digits, percent, plot))

    command.__doc__ = documentation
    return o.options_of(Options, *names)(command)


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

    N12 pairs succeed only under 1, N21 only under 2, and T agree. The default method is wang.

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
    """,
)
