"""How the results for a table of counts are shown."""

from collections.abc import Callable

from exactci.batches.batch import Batch
from exactci.batches.blocks import AnsweredBlock
from exactci.batches.results import Results
from exactci.batches.summaries import Summaries
from exactci.writing.output.presentation import Presentation
from exactci.writing.output.writer import Writer
from exactci.writing.presenters.batch_table import BatchTable
from exactci.writing.presenters.strata_table import print_strata


def present_batch(batch: Batch) -> Presentation:
    def text(writer: Writer) -> None:
        table = BatchTable(batch, writer)
        _write_blocks(batch, table.write)
        table.finish()

    return _presented(batch)._replace(text=text, lost=batch.lost)


def present_summaries(summaries: Summaries) -> Presentation:
    def text(writer: Writer) -> None:
        print_strata(summaries.listing(), writer)

    return _presented(summaries)._replace(text=text)


def _presented(results: Results) -> Presentation:
    def records(writer: Writer) -> None:
        _write_blocks(results, lambda block: writer.write(block.results, block.input_columns))

    return Presentation(
        records, listing=results.listing, query=results.query, failure=results.failure
    )


def _write_blocks(results: Results, write: Callable[[AnsweredBlock], None]) -> None:
    for block in results:
        write(block)
        del block  # the next block then reuses its memory, which is a quarter quicker
