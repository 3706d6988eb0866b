"""`compare`: from a study's files to its table."""

from dataclasses import replace
from typing import Annotated

from exactci.batches.options import SELECTING, TableOptions
from exactci.cli import options as o
from exactci.cli.destination import Destination, IntervalDisplay
from exactci.cli.files import format_of_name
from exactci.cli.terminal import tell
from exactci.comparing import PoolingOptions, answered, check_selection, count_study
from exactci.counting.request.options import TallyOptions
from exactci.inference.options import OF_ROWS, Options
from exactci.model.measures import EFFICACY, parse_measure
from exactci.reading.table.options import FileOptions
from exactci.support.errors import InputError
from exactci.support.mentions import advising_for_compare
from exactci.support.notes import Notes, collecting
from exactci.support.options import Heading
from exactci.writing.output.writer import parse_format
from exactci.writing.presenters.counts import present_counts
from exactci.writing.presenters.many_tables import present_results


@o.opening_with("outcome", "arm", "control", "by", "strata", "output")
@o.options_of(TallyOptions)
@o.options_of(PoolingOptions)
@o.options_of(Options, *OF_ROWS, "weights")
@o.options_of(TableOptions, *SELECTING)
@o.options_of(IntervalDisplay)
@o.options_of(FileOptions)
def compare(
    files: o.StudyFiles = None,
    *,
    counting: TallyOptions,
    pooling: PoolingOptions,
    options: Options,
    table: TableOptions,
    display: IntervalDisplay,
    no_percent: Annotated[
        bool, o.flag("--no-percent", "Show proportions, and not percent.", Heading.OUTPUT)
    ] = False,
    reading: FileOptions,
) -> None:
    """From a study's file to its table.

    It counts the subjects, says who was counted, and compares the arms or the pairs. The default
    method is auto, which is exact. The name of --output chooses the format: .rtf, .html, .md, .csv
    or .json. Tables are in percent, and with --exposure-unit rates are for 100 person-years.

    \b
    Examples:
      exactci compare trial.csv --outcome response --arm arm --control Placebo
      exactci compare trial.csv --outcome response --arm arm --control Placebo \\
          --strata site --output table.rtf
      exactci compare events.csv --subjects trial.csv --id id --arm arm \\
          --control Placebo --by class,term --subtotals
      exactci compare new.jsonl old.jsonl --id doc_id --outcome correct --null 0
    """
    files = files or ["-"]
    if display.list_strata and pooling.strata is None:
        raise InputError("--list-strata needs --strata COL.")
    if display.percent and no_percent:
        raise InputError("Give --percent or --no-percent, not both.")
    check_selection(table, counting)
    usual_format = format_of_name(display.output or "") or "table"
    if not no_percent and _shows_percent(display, usual_format, counting, options):
        display = replace(display, percent=True)
    destination = Destination(
        display,
        usual_format,
        reads=[*o.paths_read(files, counting.subjects), options.order],
        ledger=counting.ledger,
        table_is_report=True,
        store=options.store(),
    )
    options = o.with_order(options)
    with advising_for_compare():
        # The description carries what the counting notes to the results' own list.
        with collecting(Notes()) as notes:
            counted = count_study(files, counting, pooling, options, reading)
        for note in notes:
            if note.is_told_beside:
                tell(note.sentence)
        with answered(counted, pooling, table, options) as results:
            if destination.is_table_on_screen:
                tell("")
            presentation = present_results(results)._replace(
                ledger=present_counts(counted, describes=False).ledger,
                told=counted.description.caution,
            )
            destination.show(presentation)


def _shows_percent(
    display: IntervalDisplay, usual_format: str, counting: TallyOptions, options: Options
) -> bool:
    """Rates are no proportions, and csv and json keep their proportions for programs."""
    if counting.exposure is not None and parse_measure(options.measure) != EFFICACY:
        return False
    format = parse_format(display.format or usual_format, reports=True)
    return format not in ("csv", "json") or display.plot is not None
