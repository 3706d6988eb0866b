"""The counts of `tally`, and its ledger."""

from exactci.counting.counting import Counted
from exactci.writing.output.presentation import Presentation
from exactci.writing.output.writer import Writer


def present_counts(counted: Counted, describes: bool) -> Presentation:
    def records(writer: Writer) -> None:
        if describes:
            writer.stream.writelines(f"{line}\n" for line in counted.description.lines())
        writer.write(counted.counts, counted.labels)

    def ledger(writer: Writer) -> None:
        for columns in counted.ledger or ():
            writer.write({}, columns)

    return Presentation(records, ledger=ledger)
