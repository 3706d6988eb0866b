"""How the results for a table of counts are shown."""

from collections.abc import Callable

from exactci.batches.batch import Batch
from exactci.batches.blocks import AnsweredBlock
from exactci.batches.listing import Listing
from exactci.batches.results import Results
from exactci.batches.summaries import Summaries
from exactci.model.input_columns import ARM_COLUMNS
from exactci.support.mentions import with_flags
from exactci.writing.output import wording
from exactci.writing.output.cells import printable
from exactci.writing.output.presentation import Presentation
from exactci.writing.output.writer import Writer
from exactci.writing.presenters.batch_table import BatchTable
from exactci.writing.presenters.summaries import print_summary
from exactci.writing.reports.meaning import with_described_arms


def present_batch(batch: Batch) -> Presentation:
    def text(writer: Writer) -> None:
        table = BatchTable(batch, writer)
        _write_blocks(batch, table.write)
        table.finish()

    return present_results(batch)._replace(text=text, lost=batch.lost)


def present_summaries(summaries: Summaries) -> Presentation:
    def text(writer: Writer) -> None:
        print_strata(summaries.listing(), writer)

    return present_results(summaries)._replace(text=text)


def present_results(results: Results) -> Presentation:
    def records(writer: Writer) -> None:
        _write_blocks(results, lambda block: writer.write(block.results, block.input_columns))

    return Presentation(
        records, listing=results.listing, query=results.query, failure=results.failure
    )


def _write_blocks(results: Results, write: Callable[[AnsweredBlock], None]) -> None:
    for block in results:
        write(block)
        del block  # the next block then reuses its memory, which is a quarter quicker


def print_strata(listing: Listing, writer: Writer) -> None:
    """Print the summary of each group of strata, under its labels."""
    listing = with_described_arms(listing)
    for position, entries in enumerate(listing.by_labels().values()):
        labels = dict(zip(listing.label_names, map(printable, entries[0].labels), strict=True))
        arm_names = [labels.pop(name, f"group {arm}") for arm, name in enumerate(ARM_COLUMNS, 1)]
        lines = [""] if position else []
        if labels:
            lines.append(", ".join(f"{printable(name)}: {cell}" for name, cell in labels.items()))
        errors = dict.fromkeys(entry.error for entry in entries if entry.error)
        lines += [f"No summary. {printable(with_flags(error))}" for error in errors]
        writer.stream.writelines(f"{line}\n" for line in lines)
        if answers := [entry.answer for entry in entries if entry.answer]:
            print_summary(wording.data_sentence(answers[0], arm_names), answers, writer)
