"""`tables verify`: proving limits."""

import os
from pathlib import Path
from typing import Annotated

import typer

from exactci.cli import options as o
from exactci.cli.destination import (
    Destination,
    Display,
)
from exactci.inference.options import Folder, Options
from exactci.model.levels import parse_alpha
from exactci.model.measures import parse_contrast
from exactci.reading.table.options import FileOptions
from exactci.store.folders import shipped_folder, table_files, user_folder
from exactci.support.errors import InputError


@o.options_of(Options, "measure", "tables")
@o.options_of(Display, "format")
@o.options_of(FileOptions)
def verify(
    paths: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="PATH",
            help="Tables, folders or CSV files. Default: your tables and the shipped ones.",
        ),
    ] = None,
    alpha: Annotated[
        o.Text, o.option("--alpha", "ALPHA", "The one-sided error that a CSV claims.")
    ] = None,
    two_sided: Annotated[
        bool, o.flag("--two-sided", "A CSV claims only that both ends together miss 2 ALPHA.")
    ] = False,
    *,
    options: Options,
    display: Display,
    reading: FileOptions,
) -> None:
    """Prove that limits keep their coverage at every parameter value.

    A CSV has a row for every sample point: n12,t,n21 or x1,x2, with lower, upper or both. Name its
    --measure unless that is the difference. Stored tables are also proved tight, and --measure
    chooses among them. Anything unproved gives exit status 1.

    \b
    Examples:
      exactci tables verify
      exactci tables verify their-limits.csv --alpha 0.025
    """
    from exactci.building import verification
    from exactci.reading.points import read_points
    from exactci.reading.source import Source
    from exactci.writing.presenters.proofs import present_findings

    destination = Destination(display, reads=paths or [])
    claim = verification.Claim(
        lambda path: read_points(Source(path, reading), ["lower", "upper"]),
        None if alpha is None else parse_alpha(alpha),
        two_sided,
        None if options.measure is None else parse_contrast(options.measure),
    )
    findings = sorted(
        verification.verify(_files(paths, options.tables), claim), key=lambda finding: finding.path
    )
    if not findings:
        raise InputError(f"None of these tables is for the measure {options.measure}.")
    destination.show(present_findings(findings, options.measure is not None))


def _files(paths: list[str] | None, tables: Folder | None) -> list[str]:
    if not paths:
        folders = [user_folder(tables), shipped_folder()]
        distinct = dict.fromkeys(folder.resolve() for folder in folders if folder)
        files = [str(path) for folder in distinct for path in table_files(folder)]
    else:
        files = []
        for given in paths:
            if given != "-":
                os.stat(given)  # a wrong name is bad input, not a failed proof
            if Path(given).name.startswith("._") and len(paths) > 1:  # macOS's side file
                continue
            found = table_files(Path(given)) if os.path.isdir(given) else [given]
            if not found:
                raise InputError(f"The folder {given} holds no tables (.h5 files).")
            files += map(str, found)
    if not files:
        raise InputError("There are no tables to prove.")
    return files
