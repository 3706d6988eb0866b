"""`methods`: the catalogue."""

from typing import Annotated

from exactci.cli import options as o
from exactci.methods.registry import methods_for
from exactci.model.designs import Design, Independent, Paired, Rates, Single, Strata, design_class
from exactci.model.measure_names import parse_measure
from exactci.model.measures import CONTRASTS, DIFFERENCE, PROPORTION, RATE_DIFFERENCE
from exactci.support.errors import InputError
from exactci.writing.catalogue import Section, catalogue_records, catalogue_text

_KINDS: dict[str, type[Design]] = {
    kind.name: kind for kind in (Paired, Independent, Strata, Single, Rates)
}


def methods(
    design: Annotated[
        o.Text,
        o.option("--design", "DESIGN", "paired, independent, stratified, single or poisson."),
    ] = None,
    measure: Annotated[
        o.Text, o.option("--measure", "MEASURE", "difference, ratio, odds-ratio or efficacy.")
    ] = None,
    format: o.Format = "table",
) -> None:
    """List the methods and tests, and what SAS and R call them.

    \b
    Examples:
      exactci methods
      exactci methods --design independent --measure odds-ratio
    """
    writer = o.writer_for(format)
    kinds = list(_KINDS.values()) if design is None else [design_class(design, _KINDS)]
    measures = [*CONTRASTS.values(), PROPORTION] if measure is None else [parse_measure(measure)]
    if DIFFERENCE in measures:
        measures.append(RATE_DIFFERENCE)
    every = [Section(kind, each, methods_for(kind, each)) for each in measures for kind in kinds]
    sections = [section for section in every if section.methods]
    if not sections:
        raise InputError(f"The {kinds[0].name} design has no --measure {measures[0].name}.")
    if writer.format == "table":
        print(catalogue_text(sections))
    else:
        writer.write_records(catalogue_records(sections))
