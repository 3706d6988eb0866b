"""`batch`: limits for every row of a file."""

from exactci.batches.batch import open_batch
from exactci.batches.options import SELECTING, TableOptions
from exactci.cli import options as o
from exactci.cli.destination import OF_MANY_TABLES, Destination, IntervalDisplay
from exactci.inference.options import OF_ROWS, Options
from exactci.reading.table.options import FileOptions
from exactci.writing.presenters.many_tables import present_batch


@o.options_of(Options, *OF_ROWS)
@o.options_of(TableOptions, "design", "columns", *SELECTING)
@o.options_of(IntervalDisplay, *OF_MANY_TABLES)
@o.options_of(FileOptions)
def batch(
    file: o.InputFile = "-",
    *,
    table: TableOptions,
    options: Options,
    display: IntervalDisplay,
    reading: FileOptions,
) -> None:
    """Add limits to every row of a file.

    The header names the counts: n12,t,n21 or n11,n12,n21,n22 or x1,n1,x2,n2 or x1,f1,x2,f2 or x,n.
    Rates are x,y,exposure_x,exposure_y or x,exposure, and a diagnostic test is tp,fp,fn,tn. Other
    columns pass through, and columns named level, side and method override those options. A bad row
    keeps its place with an error, and the exit status is 1. The default format is csv.

    \b
    Examples:
      exactci batch adverse-events.csv > with-limits.csv
      exactci batch adverse-events.csv --per-arm --test fisher --percent --format rtf
      exactci batch adverse-events.csv --min-percent 5 --sort estimate --descending
      exactci batch trial.xlsx --columns x1=ae,n1=treated,x2=ae0,n2=controls
    """
    destination = Destination(display, "csv", reads=[options.order], replaceable=file)
    with open_batch(file, table, reading, o.with_order(options)) as rows:
        destination.show(present_batch(rows))
