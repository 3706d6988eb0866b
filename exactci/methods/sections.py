"""The methods, sorted by design and measure."""

import math
from typing import NamedTuple

from exactci.methods.base import Method
from exactci.methods.catalogue import CATALOGUE, methods_for
from exactci.model.designs.base import Design
from exactci.model.designs.names import design_class
from exactci.model.measures import CONTRASTS, DIFFERENCE, PROPORTION, Measure, parse_measure
from exactci.model.rate_measures import RATE, RATE_DIFFERENCE
from exactci.support.errors import InputError
from exactci.support.mentions import mention


class Section(NamedTuple):
    kind: type[Design]
    measure: Measure
    methods: list[Method]


def _fits(section: Section) -> bool:
    """Only a design that compares two groups has a measure with a value of no effect."""
    return bool(section.kind.group_names) != math.isnan(section.measure.null)


def catalogue_sections(design: str | None, measure: str | None) -> list[Section]:
    """Return the sections of this design and measure. None stands for all."""
    kinds = list(dict.fromkeys(kind for method in CATALOGUE for kind in method.designs))
    if design is not None:
        name = design_class(design, {kind.name: kind.name for kind in kinds})
        kinds = [kind for kind in kinds if kind.name == name]
    measures = (
        [*CONTRASTS.values(), PROPORTION, RATE] if measure is None else [parse_measure(measure)]
    )
    if DIFFERENCE in measures:
        measures.append(RATE_DIFFERENCE)
    every = [Section(kind, each, methods_for(kind, each)) for each in measures for kind in kinds]
    sections = [section for section in every if section.methods and _fits(section)]
    if not sections:
        raise InputError(
            f"The {kinds[0].name} design has no {mention('measure', measures[0].name)}."
        )
    return sections
