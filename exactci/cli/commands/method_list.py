"""`methods`: the catalogue."""

from typing import Annotated

from exactci.cli import options as o
from exactci.cli.destination import (
    Destination,
    Display,
)
from exactci.methods.sections import catalogue_sections
from exactci.writing.presenters.catalogue import present_catalogue


@o.options_of(Display, "format")
def methods(
    design: Annotated[
        o.Text,
        o.option(
            "--design", "DESIGN", "paired, independent, stratified, single, poisson or clustered."
        ),
    ] = None,
    measure: Annotated[
        o.Text, o.option("--measure", "MEASURE", "difference, ratio, odds-ratio or efficacy.")
    ] = None,
    *,
    every: Annotated[bool, o.flag("--all", "List every method and test.")] = False,
    display: Display,
) -> None:
    """Which method to choose, and what SAS and R call each.

    --design and --measure list all that apply, and so do the formats csv and json.

    \b
    Examples:
      exactci methods
      exactci methods --all
      exactci methods --design independent --measure odds-ratio
    """
    destination = Destination(display)
    is_whole = every or design is not None or measure is not None
    destination.show(present_catalogue(catalogue_sections(design, measure), is_whole))
