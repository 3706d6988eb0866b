"""`clustered`: one summary over rows that are clusters."""

from exactci.batches.clustered import summarise_clusters
from exactci.batches.options import TableOptions
from exactci.cli import options as o
from exactci.cli.destination import OF_MANY_TABLES, Destination, IntervalDisplay
from exactci.inference.options import OF_CLUSTERS, Options
from exactci.reading.table.options import FileOptions
from exactci.writing.presenters.many_tables import present_summaries


@o.options_of(Options, *OF_CLUSTERS)
@o.options_of(TableOptions)
@o.options_of(IntervalDisplay, *OF_MANY_TABLES)
@o.options_of(FileOptions)
def clustered(
    file: o.InputFile = "-",
    *,
    table: TableOptions,
    options: Options,
    display: IntervalDisplay,
    reading: FileOptions,
) -> None:
    """Limits for a proportion or a difference from clusters, such as repeated tasks.

    Each row is a cluster: x,n, or paired cells, or x1,n1,x2,n2 with both conditions in it. Each
    cluster counts once, whatever its size. The default method is gaffke, and t is approximate.

    \b
    Examples:
      exactci clustered lesions.csv
      exactci tally runs.csv --pair new old --by task | exactci clustered --null 0
      exactci tally new.jsonl old.jsonl --outcome correct --by task | exactci clustered
    """
    destination = Destination(display, reads=[file])
    destination.show(present_summaries(summarise_clusters(file, table, reading, options)))
