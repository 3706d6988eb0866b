"""`stratified`: one summary over the rows of a file."""

from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

from exactci.cli import options as o
from exactci.cli.destination import check_apart, redirected
from exactci.cli.facts import print_results
from exactci.cli.reports import rows_of, write_report
from exactci.cli.terminal import FAILED, tell
from exactci.inference.asking import make_queries
from exactci.inference.intervals import independent
from exactci.inference.options import OF_STRATA, Options
from exactci.inference.query import Query
from exactci.inference.strata import drops_missing
from exactci.model.strata import Strata
from exactci.pipelines.count_columns import HeaderRule
from exactci.pipelines.passed import ARM_COLUMNS, unguarded
from exactci.pipelines.strata_rows import StrataRows, read_strata
from exactci.pipelines.stratified import summaries
from exactci.reading.source import Source, open_sheet
from exactci.support.errors import InputError
from exactci.support.options import listed
from exactci.support.phrases import plural
from exactci.writing import wording
from exactci.writing.cells import printable
from exactci.writing.output import REPORT_FORMATS, Writer


@o.options_of(Options, *OF_STRATA)
def stratified(
    file: o.InputFile = "-",
    *,
    by: Annotated[
        o.Words, o.option("--by", "COLS", "One summary for each value, such as each endpoint.")
    ] = None,
    columns: o.Columns = None,
    options: Options,
    format: o.ReportFormat = "table",
    digits: o.Digits = None,
    percent: o.Percent = False,
    output: o.Output = None,
    verbatim: o.Verbatim = False,
    plot: o.Plot = None,
    encoding: o.Encoding = None,
    sheet: o.Sheet = None,
) -> None:
    """Limits for a measure that is common to strata.

    Each row of x1,n1,x2,n2 is a stratum. The default method is miettinen-nurminen, which is
    approximate, or for the odds ratio cornfield, which is exact. A bad row stops its own summary,
    and the exit status is 1.

    \b
    Examples:
      exactci stratified sites.csv --test cmh
      exactci stratified sites.csv --by endpoint --measure odds-ratio --plot forest.png
    """
    writer = o.results_writer(format, digits, percent, options, verbatim)
    figure = o.figure_from(plot)
    queries = make_queries(Strata, True, options)
    rule = HeaderRule("independent", o.joined(columns))
    check_apart([file], output)
    with open_sheet(Source(file, encoding, sheet), rule.is_header, rule.is_data) as opened:
        names, groups = read_strata(
            opened, rule.roles(opened), listed("--by", o.joined(by)), drops_missing(options)
        )
    answered = summaries(names, groups, queries, options.store())
    records = rows_of(answered.results)
    if figure:
        _draw(figure, groups, queries, records)
    with redirected(writer, output) as writer:
        if writer.format in REPORT_FORMATS:
            write_report(writer, records, answered.passed, queries[0], Strata.name)
        elif writer.format == "table":
            with redirect_stdout(writer.stream):
                _print_groups(names, groups, queries, records, writer)
        else:
            writer.write(answered.results, answered.passed)
    if faults := list(dict.fromkeys(each["error"] for each in records if each["error"])):
        tell(f"{plural(answered.failures, 'summary', 'summaries')} could not be made: {faults[0]}")
        raise SystemExit(FAILED)


def _print_groups(
    names: list[str],
    groups: list[StrataRows],
    queries: list[Query],
    records: list[dict[str, Any]],
    writer: Writer,
) -> None:
    for i, group in enumerate(groups):
        own = dict(zip(queries, records[i * len(queries) :], strict=False))
        labels = {
            name: printable(unguarded(cell)) for name, cell in zip(names, group.key, strict=True)
        }
        arms = [labels.pop(name, f"group {k}") for k, name in enumerate(ARM_COLUMNS, 1)]
        print("\n" * (i > 0), end="")
        if labels:
            print(", ".join(f"{printable(name)}: {cell}" for name, cell in labels.items()))
        for error in dict.fromkeys(filter(None, (each["error"] for each in own.values()))):
            print(f"No summary. {printable(error)}")
        if made := {query: each for query, each in own.items() if not each["error"]}:
            print_results(wording.data_sentence(next(iter(made.values())), arms), made, writer)


def _draw(
    figure: Path, groups: list[StrataRows], queries: list[Query], records: list[dict[str, Any]]
) -> None:
    """Each stratum by the unstratified form of the first method, and then the summaries."""
    from exactci.writing.plots import MOST_FOREST_ROWS, ForestRow, forest_plot

    query = queries[0]
    rows = []
    if sum(len(group.strata) for group in groups) + len(records) > MOST_FOREST_ROWS:
        raise InputError(f"--plot draws at most {MOST_FOREST_ROWS} rows. Plot a part of the file.")
    method = "wald" if query.method.name == "mantel-haenszel" else query.method.name
    asked = {"measure": query.measure.name, "level": query.level, "side": query.side}
    for i, group in enumerate(groups):
        for place, labels, counts in group.strata:
            numbers = [float("nan")] * 3
            if not group.fault and counts[1] and counts[3]:
                own = independent(*counts, method=method, **asked)
                numbers = [own.estimate, *own]
            label = ", ".join(filter(None, (*group.key, *labels[:2]))) if any(labels) else place
            rows.append(
                ForestRow(unguarded(label), numbers[0], numbers[1], numbers[2], query.method.exact)
            )
        for each in records[i * len(queries) : (i + 1) * len(queries)]:
            label = ", ".join([*group.key, f"all strata ({each['method']})"])
            rows.append(
                ForestRow(
                    label, each["estimate"], each["lower"], each["upper"], each["exact"], True
                )
            )
    title = f"{wording.interval_phrase(query.level, query.side)}s; each stratum by {method}"
    forest_plot(figure, title, query.measure, Strata.name, rows)
