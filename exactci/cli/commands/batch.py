"""`batch`: limits for every row of a file."""

from typing import Annotated

from exactci.cli import options as o
from exactci.cli.destination import check_apart, redirected
from exactci.cli.terminal import FAILED, tell
from exactci.inference.options import OF_TWO_GROUPS, Options
from exactci.pipelines.batch import AnsweredBlock, Batch
from exactci.pipelines.count_columns import HeaderRule
from exactci.reading.source import Source, open_sheet
from exactci.support.errors import InputError
from exactci.support.phrases import plural
from exactci.writing.batch_table import BatchTable
from exactci.writing.documents import listing_figure, report_text
from exactci.writing.output import REPORT_FORMATS, Writer, parse_format
from exactci.writing.plots.canvas import save_figure
from exactci.writing.plots.forest import check_forest_size

# A report is held whole, to find what its rows share.
_MOST_REPORT_ROWS = 100_000


@o.options_of(Options, *OF_TWO_GROUPS, "per")
def batch(
    file: o.InputFile = "-",
    *,
    design: Annotated[
        o.Text, o.option("--design", "DESIGN", "paired, independent or single, if no header says.")
    ] = None,
    columns: o.Columns = None,
    options: Options,
    format: o.ReportFormat = "csv",
    digits: o.Digits = None,
    percent: o.Percent = False,
    output: o.Output = None,
    verbatim: o.Verbatim = False,
    plot: o.Plot = None,
    encoding: o.Encoding = None,
    sheet: o.Sheet = None,
) -> None:
    """Add limits to every row of a file.

    The header names the counts: n12,t,n21 or n11,n12,n21,n22 or x1,n1,x2,n2 or x1,f1,x2,f2 or x,n.
    Other columns pass through, and columns named level, side and method override those options. A
    bad row keeps its place with an error, and the exit status is 1.

    \b
    Examples:
      exactci batch adverse-events.csv > with-limits.csv
      exactci batch adverse-events.csv --per-arm --test fisher --percent --format html
      exactci batch trial.xlsx --columns x1=ae,n1=treated,x2=ae0,n2=controls
    """
    format = parse_format(format, reports=True)
    figure = o.figure_from(plot)
    rule = HeaderRule(design, o.joined(columns))
    options = o.with_order(options)
    with open_sheet(Source(file, encoding, sheet), rule.is_header, rule.is_data) as opened:
        # CSV written over CSV keeps every column.
        check_apart([file], output, may_replace=format == "csv" and opened.is_plain_text)
        rows = Batch(opened, rule.roles(opened), options)
        writer = o.results_writer(format, digits, percent, rows.defaults[0], verbatim)
        o.point_to_tighter(rows.defaults[0], options)
        with redirected(writer, output) as writer:
            held, failures = _write(rows, writer, is_drawn=figure is not None)
    if figure:
        save_figure(listing_figure(rows.listing(held)), figure)
    if failures:
        tell(f"{plural(failures, 'row')} could not be answered. See the error column.")
        raise SystemExit(FAILED)


def _write(rows: Batch, writer: Writer, is_drawn: bool) -> tuple[list[AnsweredBlock], int]:
    """Write every row. Return the blocks if a report or a plot needs them, and the failures."""
    is_report = writer.format in REPORT_FORMATS
    table = BatchTable(rows, writer)
    held, failures = [], 0
    for block in rows:
        failures += len(block.errors)
        if is_report or is_drawn:
            held.append(block)
        if is_drawn:
            check_forest_size(sum(map(len, held)))
        if sum(map(len, held)) > _MOST_REPORT_ROWS:
            raise InputError(f"A report has at most {_MOST_REPORT_ROWS:,} rows. Use csv.")
        if writer.format == "table":
            table.write(block)
        elif not is_report:
            writer.write(block.results, block.passed)
    if is_report:
        writer.stream.write(report_text(rows.listing(held), writer.format, writer.style))
    return held, failures
