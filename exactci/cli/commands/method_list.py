"""`methods`: the catalogue."""

from typing import Annotated

from exactci.cli import options as o
from exactci.methods.registry import methods_for
from exactci.model.designs import (
    Design,
    Independent,
    OneRate,
    Paired,
    Rates,
    RateStrata,
    Single,
    Strata,
    design_class,
)
from exactci.model.measure_names import parse_measure
from exactci.model.measures import CONTRASTS, DIFFERENCE, PROPORTION
from exactci.model.rate_measures import RATE, RATE_DIFFERENCE
from exactci.support.errors import InputError
from exactci.writing.catalogue import Section, catalogue_records, catalogue_text

_KINDS: list[type[Design]] = [Paired, Independent, Strata, Single, Rates, OneRate, RateStrata]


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
    kinds = _KINDS
    if design is not None:
        name = design_class(design, {kind.name: kind.name for kind in _KINDS})
        kinds = [kind for kind in _KINDS if kind.name == name]
    measures = (
        [*CONTRASTS.values(), PROPORTION, RATE] if measure is None else [parse_measure(measure)]
    )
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
