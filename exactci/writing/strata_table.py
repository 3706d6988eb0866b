"""The `table` format of `stratified`."""

from exactci.pipelines.passed import ARM_COLUMNS
from exactci.pipelines.stratified import Summaries
from exactci.support.mentions import with_flags
from exactci.writing import wording
from exactci.writing.cells import printable
from exactci.writing.output import Writer
from exactci.writing.summaries import print_summary


def print_strata(summaries: Summaries, writer: Writer) -> None:
    """Print the summary of each group of strata, under its labels."""
    for position, of_group in enumerate(summaries.by_group):
        entries = [summary.entry() for summary in of_group]
        labels = dict(zip(summaries.names, map(printable, entries[0].labels), strict=True))
        arm_names = [labels.pop(name, f"group {arm}") for arm, name in enumerate(ARM_COLUMNS, 1)]
        lines = [""] if position else []
        if labels:
            lines.append(", ".join(f"{printable(name)}: {cell}" for name, cell in labels.items()))
        errors = dict.fromkeys(entry.error for entry in entries if entry.error)
        lines += [f"No summary. {printable(with_flags(error))}" for error in errors]
        writer.stream.writelines(f"{line}\n" for line in lines)
        if answers := [entry.answer for entry in entries if entry.answer]:
            print_summary(wording.data_sentence(answers[0], arm_names), answers, writer)
