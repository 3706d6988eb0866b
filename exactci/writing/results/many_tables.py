"""How the results for a table of counts are shown."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from exactci.pipelines.batch import Batch
from exactci.pipelines.blocks import AnsweredBlock
from exactci.pipelines.results import Results
from exactci.pipelines.summaries import Summaries
from exactci.support.errors import InputError
from exactci.writing.output.cells import Style
from exactci.writing.output.presentation import Presentation
from exactci.writing.output.writer import Writer
from exactci.writing.plots.forest import MOST_ROWS, NO_COMMON_AXIS, TOO_MANY_ROWS
from exactci.writing.plots.forest_rows import listing_figure
from exactci.writing.results.batch_table import BatchTable
from exactci.writing.results.strata_table import print_strata

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A report holds its rows, to find what they share.
_MOST_REPORT_ROWS = 100_000


def present_batch(batch: Batch) -> Presentation:
    def text(writer: Writer) -> None:
        table = BatchTable(batch, writer)
        _write_blocks(batch, table.write)
        table.finish()

    def figure(style: Style) -> "Figure":
        if batch.query.common_title:
            raise InputError(NO_COMMON_AXIS)
        return listing_figure(batch.listing(MOST_ROWS, TOO_MANY_ROWS), style)

    return _presented(batch)._replace(text=text, figure=figure, lost=batch.lost)


def present_summaries(summaries: Summaries) -> Presentation:
    def text(writer: Writer) -> None:
        _write_blocks(summaries, lambda _: print_strata(summaries.listing(), writer))

    def figure(style: Style) -> "Figure":
        return listing_figure(summaries.listing(MOST_ROWS, TOO_MANY_ROWS), style, with_strata=True)

    return _presented(summaries)._replace(text=text, figure=figure)


def _presented(results: Results) -> Presentation:
    def records(writer: Writer) -> None:
        _write_blocks(results, lambda block: writer.write(block.results, block.input_columns))

    too_long = f"A report has at most {_MOST_REPORT_ROWS:,} rows. Use csv."
    listing = partial(results.listing, _MOST_REPORT_ROWS, too_long)
    return Presentation(records, listing=listing, query=results.query, failure=results.failure)


def _write_blocks(results: Results, write: Callable[[AnsweredBlock], None]) -> None:
    for block in results:
        write(block)
        del block  # the next block then reuses its memory, which is a quarter quicker
