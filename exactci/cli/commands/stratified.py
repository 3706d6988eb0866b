"""`stratified`: one summary over the rows of a file."""

from typing import Annotated

from exactci.cli import options as o
from exactci.cli.destination import check_apart, redirected
from exactci.cli.terminal import FAILED, tell
from exactci.inference.asking import queries_for, weighs_by_size
from exactci.inference.options import OF_STRATA, Options
from exactci.inference.strata import drops_missing
from exactci.model.summaries import strata_of
from exactci.pipelines.count_columns import HeaderRule
from exactci.pipelines.strata_rows import read_strata
from exactci.pipelines.stratified import Summaries
from exactci.reading.source import Source, open_sheet
from exactci.support.options import listed
from exactci.support.phrases import plural
from exactci.writing.documents import report_text, strata_figure
from exactci.writing.output import REPORT_FORMATS, parse_format, plot_style
from exactci.writing.plots.canvas import save_figure
from exactci.writing.strata_table import print_strata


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

    Each row of x1,n1,x2,n2, or of x,y,exposure_x,exposure_y, is a stratum. The default method is
    miettinen-nurminen, which is approximate, or for the odds ratio cornfield, which is exact. A bad
    row stops its own summary, and the exit status is 1.

    \b
    Examples:
      exactci stratified sites.csv --test cmh
      exactci stratified sites.csv --by endpoint --measure odds-ratio --plot forest.png
    """
    figure = o.figure_from(plot)
    format = parse_format(format, reports=True)
    rule = HeaderRule(None, o.joined(columns), of_strata=True)
    grouping = listed("--by", o.joined(by))
    check_apart([file], output)
    with open_sheet(Source(file, encoding, sheet), rule.is_header, rule.is_data) as opened:
        roles = rule.roles(opened)
        queries = queries_for(strata_of(roles.layout, weighs_by_size(options)), options)
        writer = o.results_writer(
            format, digits, percent, queries[0], verbatim, is_drawn=bool(figure)
        )
        names, groups = read_strata(opened, roles, grouping, drops_missing(options))
    summaries = Summaries(names, groups, queries, options.store())
    if figure:
        save_figure(strata_figure(summaries, plot_style(digits, percent, queries[0])), figure)
    with redirected(writer, output) as writer:
        if writer.format in REPORT_FORMATS:
            writer.stream.write(report_text(summaries.listing(), writer.format, writer.style))
        elif writer.format == "table":
            print_strata(summaries, writer)
        else:
            writer.write(summaries.results(), summaries.passed())
    if errors := [summary.error for summary in summaries.every if summary.error]:
        tell(f"{plural(len(errors), 'summary', 'summaries')} could not be made: {errors[0]}")
        raise SystemExit(FAILED)
