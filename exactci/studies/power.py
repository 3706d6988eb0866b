"""The exact power of the test that a method's limits imply."""

import math
from dataclasses import dataclass
from typing import Any

from exactci.inference.intervals import Folder
from exactci.inference.query import Query, make_query
from exactci.methods.registry import choose_method
from exactci.model.designs import Design, design_of
from exactci.store.folders import Store
from exactci.studies.outcomes import Parameters, all_outcomes, checked_parameters, probabilities
from exactci.support.errors import InputError
from exactci.support.progress import progress

# Each costs a table.
_CURVE_POINTS = 40


@dataclass(frozen=True, kw_only=True)
class Power:
    design: str
    sizes: tuple[int, ...]
    parameters: tuple[float, ...]  # (p12, p21[, p11]) or (p1, p2)
    method: str
    exact: bool
    level: float
    side: str
    null: float | None
    equivalence: float | None
    power: float


def power(
    design: str,
    *sizes: Any,
    method: str = "wang",
    level: float | str = 0.95,
    side: str = "two-sided",
    null: float | None = None,
    equivalence: float | None = None,
    order: Any = None,
    tables: Folder = None,
    save: bool = True,
    **probabilities: Any,
) -> Power:
    """The probability that the test rejects, at `p12` and `p21` (and `p11`), or `p1` and `p2`.

    The null difference is 0 unless `null` or `equivalence` is given.

    >>> round(power("paired", 40, p12=0.3, p21=0.05).power, 3)
    0.812
    """
    space = design_of(design, sizes)
    null = planned_null(null, equivalence)
    query = make_query(choose_method(method, order), level, side, null, equivalence)
    at = named_parameters(type(space), probabilities, query)
    return power_of(space, query, at, Store(tables, save))


def power_of(design: Design, query: Query, at: Parameters, store: Store) -> Power:
    chance = rejection_chance(design, query, at, store)
    return Power(sizes=design.sizes, power=chance, **plan_fields(type(design), query, at))


def power_curve(design: Design, query: Query, at: Parameters, store: Store) -> dict[int, float]:
    """Power by the first size, up to the design's own and in its ratio."""
    first, powers = design.sizes[0], {}
    sizes = range(first, 0, -math.ceil(first / _CURVE_POINTS))[::-1]
    with progress("Computing the curve", len(sizes)) as advance:
        for n in sizes:
            scaled = type(design)(tuple(math.ceil(n * size / first) for size in design.sizes))
            powers[n] = rejection_chance(scaled, query, at, store)
            advance(len(powers))
    return powers


def planned_null(null: Any, equivalence: Any) -> Any:
    """A plan always has a test: of no difference, unless another is asked for."""
    return 0.0 if null is None and equivalence is None else null


def named_parameters(kind: type[Design], given: dict[str, Any], query: Query) -> Parameters:
    names = kind.parameter_names
    for name, value in given.items():
        if value is not None and name not in names:
            raise InputError(f"The {kind.name} design takes {names[0]} and {names[1]}, not {name}.")
    query.method.check_data(kind, has_cells=True)
    return checked_parameters(kind, [given.get(name) for name in names], query.method)


def plan_fields(kind: type[Design], query: Query, at: Parameters) -> dict[str, Any]:
    return {
        "design": kind.name,
        "parameters": tuple(p for p in at if p is not None),
        **query.fields(),
        "null": query.null,
        "equivalence": query.equivalence,
    }


def rejection_chance(design: Design, query: Query, at: Parameters, store: Store) -> float:
    outcomes = all_outcomes(design, query.method)
    one_sided = [
        query.method.exceeds(
            design, query.alpha, outcomes.mirrored(design) if mirrored else outcomes, null, store
        )
        for mirrored, null in query.one_sided_tests()
    ]
    return min(float(probabilities(design, outcomes, at) @ query.decide(one_sided)), 1.0)
