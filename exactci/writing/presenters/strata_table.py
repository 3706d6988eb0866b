"""The `table` format of `stratified`."""

from exactci.batches.listing import Listing
from exactci.model.input_columns import ARM_COLUMNS
from exactci.support.mentions import with_flags
from exactci.writing.output import wording
from exactci.writing.output.cells import printable
from exactci.writing.output.writer import Writer
from exactci.writing.presenters.summaries import print_summary
from exactci.writing.reports.meaning import with_described_arms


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
