"""Designs as users name them."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from exactci.model.designs.grid import DESIGNS, GridDesign
from exactci.model.designs.single import Single
from exactci.model.measures import DIFFERENCE, Contrast, Measure
from exactci.model.numbers import whole_number
from exactci.support.errors import InputError, suggestion
from exactci.support.phrases import either

Kind = TypeVar("Kind")
PlannedDesign = GridDesign | Single

# The designs whose studies can be planned.
PLANNED: dict[str, type[PlannedDesign]] = {**DESIGNS, "single": Single}


def design_class(name: str, known: Mapping[str, Kind]) -> Kind:
    key = str(name).strip().lower()
    if key not in known:
        raise InputError(
            f"The design must be {either(known)}, not {name!r}.{suggestion(key, known)}"
        )
    return known[key]


def checked_sizes(name: str, size_names: Sequence[str], given: Sequence[object]) -> tuple[int, ...]:
    if len(given) != len(size_names):
        wanted = " ".join(size_names).upper()
        raise InputError(f"The {name} design takes the sizes {wanted}; got {len(given)}.")
    sizes = tuple(map(whole_number, size_names, given))
    if 0 in sizes:
        raise InputError(f"{size_names[sizes.index(0)]} is 0: there are no subjects.")
    return sizes


def design_of(name: str, sizes: Sequence[object], measure: Contrast = DIFFERENCE) -> GridDesign:
    """Return a checked design that has tables, from what a user gave."""
    kind = design_class(name, DESIGNS)
    return kind(checked_sizes(kind.name, kind.size_names, sizes), measure)


def planned_design(
    name: str, sizes: Sequence[object], measure: Measure | None = None
) -> PlannedDesign:
    """Return a checked design that a study can have. Without a measure, it has its default."""
    kind = design_class(name, PLANNED)
    if kind is Single:
        return Single(checked_sizes(kind.name, kind.size_names, sizes))
    return design_of(name, sizes, measure if isinstance(measure, Contrast) else DIFFERENCE)
