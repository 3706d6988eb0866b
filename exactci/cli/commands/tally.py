"""`tally`: from a trial's own files to counts."""

from dataclasses import replace
from typing import Annotated

import typer

from exactci.cli import options as o
from exactci.cli.destination import Destination, Display
from exactci.counting.counting import count
from exactci.counting.request.options import TallyOptions
from exactci.counting.request.recipe import Recipe
from exactci.reading.table.options import FileOptions
from exactci.support.errors import InputError
from exactci.support.options import Heading
from exactci.writing.presenters.counts import present_counts


@o.options_of(TallyOptions)
@o.options_of(Display, "format", "output", "verbatim")
@o.options_of(FileOptions)
def tally(
    files: o.StudyFiles = None,
    *,
    options: TallyOptions,
    describe: Annotated[
        bool,
        o.flag(
            "--describe", "Say above the header what the counts mean, for a report.", Heading.OUTPUT
        ),
    ] = False,
    drop_missing: Annotated[bool, typer.Option("--drop-missing", hidden=True)] = False,
    display: Display,
    reading: FileOptions,
) -> None:
    """Turn a trial's rows into the counts that batch reads.

    \b
    Examples:
      exactci tally subjects.csv --pair after before --describe | exactci batch
      exactci tally trial.csv --outcome cured --arm group --arms drug placebo
      exactci tally adae.xpt --subjects adsl.xpt --id USUBJID --arm TRT01A \\
          --control Placebo --where TRTEMFL=Y --by AEDECOD
      exactci tally new.jsonl old.jsonl --id doc_id --outcome correct
    """
    files = files or ["-"]
    destination = Destination(
        display, "csv", reads=o.paths_read(files, options.subjects), ledger=options.ledger
    )
    if describe and destination.format != "csv":
        raise InputError(
            "--describe writes lines above the header of CSV, so it needs that format."
        )
    if drop_missing:
        if options.missing.strip().lower() not in ("stop", "drop"):
            raise InputError(f"--drop-missing contradicts --missing {options.missing}.")
        options = replace(options, missing="drop")
    counted = count(files, Recipe(options, len(files)), reading)
    destination.show(present_counts(counted, describe))
