"""One set of counts: `paired`, `independent` and `single`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from exactci.cli import options as o
from exactci.cli.facts import print_results
from exactci.inference.answers import Answers, checked_counts, record
from exactci.inference.asking import answerable, make_queries
from exactci.inference.options import OF_ONE_ARM, OF_TWO_GROUPS, Options
from exactci.inference.query import Query
from exactci.model.counts import layout_for
from exactci.support.errors import InputError
from exactci.writing import wording
from exactci.writing.output import REPORT_FORMATS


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
        writer = o.results_writer(format, digits, percent, options)
        figure = o.figure_from(plot)
        given = (counts or []) if design == "paired" else _without_slashes(counts or [])
        layout = layout_for(design, len(given))
        options = o.with_order(options)
        columns = checked_counts(layout, given)[0]
        store = options.store()
        queries = make_queries(layout.kind, layout.has_margins, options)
        queries = answerable(queries, options, lambda q: Answers(layout, columns, q).checked())
        results = {query: record(Answers(layout, columns, query), store) for query in queries}
        heading = wording.data_sentence({name: int(column[0]) for name, column in columns.items()})
        if writer.format in REPORT_FORMATS:
            from exactci.cli.reports import rows_of, with_arms, write_report

            arms = rows_of(with_arms(layout, columns))[0]
            write_report(writer, [arms | each for each in results.values()], [], queries[0], design)
        elif writer.format == "table":
            print_results(heading, results, writer)
        else:
            writer.write_records(list(results.values()))
        if figure:
            _draw(figure, heading, queries[0], list(results.values()))

    command.__doc__ = documentation
    return o.options_of(Options, *names)(command)


def _without_slashes(words: list[str]) -> list[str]:
    counts: list[str] = []
    for word in words:
        if "/" in word and (word.count("/") > 1 or len(counts) % 2):
            raise InputError(f"Write each group as X/N or as X N, not {' '.join(words)}.")
        counts += word.split("/")
    return counts


def _draw(figure: Path, heading: str, query: Query, results: list[dict[str, Any]]) -> None:
    from exactci.writing.plots import ForestRow, forest_plot

    rows = [
        ForestRow(r["method"], r["estimate"], r["lower"], r["upper"], r["exact"]) for r in results
    ]
    title = f"{heading}\n{wording.interval_phrase(query.level, query.side)}"
    forest_plot(figure, title, query.measure, results[0]["design"], rows)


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
