"""`stratified`: one summary over the rows of a file."""

from exactci.batches.options import SELECTING, TableOptions
from exactci.batches.stratified import summarise_strata
from exactci.cli import options as o
from exactci.cli.destination import Destination, IntervalDisplay
from exactci.inference.options import OF_STRATA, Options
from exactci.reading.table.options import FileOptions
from exactci.writing.presenters.many_tables import present_summaries


@o.options_of(Options, *OF_STRATA)
@o.options_of(TableOptions, "by", "columns", *SELECTING)
@o.options_of(IntervalDisplay)
@o.options_of(FileOptions)
def stratified(
    file: o.InputFile = "-",
    *,
    table: TableOptions,
    options: Options,
    display: IntervalDisplay,
    reading: FileOptions,
) -> None:
    """One estimate over several strata, with its limits.

    Each row of x1,n1,x2,n2, or of x,y,exposure_x,exposure_y, is a stratum. The default method is
    miettinen-nurminen, which is approximate, or for the odds ratio cornfield, which is exact.
    --method auto is exact if the measure is the same in every stratum, and each answer says what
    holds if it is not. A bad row stops its own summary, and the exit status is 1.

    \b
    Examples:
      exactci stratified sites.csv --test cmh
      exactci stratified sites.csv --method auto --null 0 --test homogeneity
      exactci stratified sites.csv --by endpoint --measure odds-ratio --plot forest.png
    """
    destination = Destination(display, reads=[file])
    destination.show(present_summaries(summarise_strata(file, table, reading, options)))
