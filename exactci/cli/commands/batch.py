"""`batch`: limits for every row of a file."""

from collections.abc import Iterable
from typing import Annotated

from exactci.cli import options as o
from exactci.cli.destination import check_apart, redirected
from exactci.cli.terminal import FAILED, tell
from exactci.inference.options import OF_TWO_GROUPS, Options
from exactci.pipelines.batch import AnsweredBlock, Batch
from exactci.pipelines.count_columns import HeaderRule
from exactci.pipelines.selection import Selection
from exactci.reading.source import Source, open_sheet
from exactci.support.errors import InputError
from exactci.support.options import listed
from exactci.support.phrases import plural
from exactci.writing.batch_table import BatchTable
from exactci.writing.documents import listing_figure, report_text
from exactci.writing.output import REPORT_FORMATS, Writer, parse_format, plot_style
from exactci.writing.plots.canvas import save_figure
from exactci.writing.plots.forest import NO_COMMON_AXIS, check_forest_size

# Rows are held whole to be sorted or selected, and for a report to find what they share.
_MOST_HELD_ROWS = 1_000_000
_MOST_REPORT_ROWS = 100_000


@o.options_of(Options, *OF_TWO_GROUPS, "per", "prevalence")
def batch(
    file: o.InputFile = "-",
    *,
    design: Annotated[
        o.Text,
        o.option("--design", "DESIGN", "paired, independent, single, poisson or diagnostic."),
    ] = None,
    columns: o.Columns = None,
    options: Options,
    sort: Annotated[
        o.Words, o.option("--sort", "COL,...", "Order the rows by input or result columns.")
    ] = None,
    descending: Annotated[bool, o.flag("--descending", "With --sort: the greatest first.")] = False,
    min_percent: Annotated[
        o.Text, o.option("--min-percent", "P", "Keep the terms that reach P% in any arm.")
    ] = None,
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
    Rates are x,y,exposure_x,exposure_y or x,exposure, and a diagnostic test is tp,fp,fn,tn. Other
    columns pass through, and columns named level, side and method override those options. A bad row
    keeps its place with an error, and the exit status is 1.

    \b
    Examples:
      exactci batch adverse-events.csv > with-limits.csv
      exactci batch adverse-events.csv --per-arm --test fisher --percent --format rtf
      exactci batch adverse-events.csv --min-percent 5 --sort estimate --descending
      exactci batch trial.xlsx --columns x1=ae,n1=treated,x2=ae0,n2=controls
    """
    format = parse_format(format, reports=True)
    figure = o.figure_from(plot)
    rule = HeaderRule(design, o.joined(columns))
    options = o.with_order(options)
    with open_sheet(Source(file, encoding, sheet), rule.is_header, rule.is_data) as opened:
        # CSV written over CSV keeps every column and, unless some are selected, every row.
        loses_nothing = format == "csv" and opened.is_plain_text and min_percent is None
        check_apart([file], output, may_replace=loses_nothing)
        rows = Batch(opened, rule.roles(opened), options)
        query = rows.defaults[0]
        selection = Selection(rows, listed("--sort", o.joined(sort)), descending, min_percent)
        writer = o.results_writer(format, digits, percent, query, verbatim, is_drawn=bool(figure))
        if figure and query.index:
            raise InputError(NO_COMMON_AXIS)
        o.point_to_tighter(query, options)
        with redirected(writer, output) as writer:
            held, failures = _write(rows, selection, writer, is_drawn=bool(figure))
    if figure:
        save_figure(listing_figure(rows.listing(held), plot_style(digits, percent, query)), figure)
    if failures:
        tell(f"{plural(failures, 'row')} could not be answered. See the error column.")
        raise SystemExit(FAILED)


def _selected(rows: Batch, selection: Selection) -> Iterable[AnsweredBlock]:
    if not selection:
        return rows
    blocks = []
    for block in rows:
        blocks.append(block)
        if sum(map(len, blocks)) > _MOST_HELD_ROWS:
            raise InputError(f"--sort and --min-percent take at most {_MOST_HELD_ROWS:,} rows.")
    return [selection.of(AnsweredBlock.joined(blocks))]


def _write(
    rows: Batch, selection: Selection, writer: Writer, is_drawn: bool
) -> tuple[list[AnsweredBlock], int]:
    """Write every row. Return the blocks if a report or a plot needs them, and the failures."""
    is_report = writer.format in REPORT_FORMATS
    table = BatchTable(rows, writer)
    held = []
    failures = 0
    for block in _selected(rows, selection):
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
        del block  # the next block then reuses its memory, which is a quarter quicker
    if is_report:
        listing = rows.listing(held)._replace(notes=selection.notes)
        writer.stream.write(report_text(listing, writer.format, writer.style))
    else:
        for note in selection.notes:
            tell(note)
    return held, failures
