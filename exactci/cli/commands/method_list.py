"""`methods`: the catalogue."""

from typing import Annotated

from exactci.cli import options as o
from exactci.cli.destination import (
    Destination,
    Display,
)
from exactci.methods.sections import catalogue_sections
from exactci.writing.catalogue import present_catalogue


@o.options_of(Display, "format")
def methods(
    design: Annotated[
        o.Text,
        o.option("--design", "DESIGN", "paired, independent, stratified, single or poisson."),
    ] = None,
    measure: Annotated[
        o.Text, o.option("--measure", "MEASURE", "difference, ratio, odds-ratio or efficacy.")
    ] = None,
    *,
    display: Display,
) -> None:
    """List the methods and tests, and what SAS and R call them.

    \b
    Examples:
      exactci methods
      exactci methods --design independent --measure odds-ratio
    """
    destination = Destination(display)
    destination.show(present_catalogue(catalogue_sections(design, measure)))
