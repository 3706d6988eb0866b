"""Every outcome of a study, and its probability at given parameters."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from exactci.methods.base import Method
from exactci.model.counts import Sample
from exactci.model.designs import Design, Paired
from exactci.model.numbers import number
from exactci.support.arrays import Floats
from exactci.support.errors import InputError

# Four cells make about n³/6 outcomes: 4.6 million here.
_MOST_PAIRS_IN_CELLS = 300
_ROUNDING = 1e-12


class Parameters(NamedTuple):
    first: float  # p12 or p1
    second: float  # p21 or p2
    p11: float | None = None  # matters only to the four-cell methods

    @property
    def theta(self) -> float:
        return round(self.first - self.second, 15)


def checked_parameters(kind: type[Design], given: Sequence[Any], method: Method) -> Parameters:
    names = kind.parameter_names
    if not 2 <= len(given) <= len(names) or None in given[:2]:
        raise InputError(
            f"The {kind.name} design needs the probabilities {names[0]} and {names[1]}."
        )
    values = {name: number(name, p) for name, p in zip(names, given, strict=False) if p is not None}
    for name, p in values.items():
        if not 0 <= p <= 1:
            raise InputError(f"{name} is {p:g}, but a probability lies between 0 and 1.")
    if kind is Paired and sum(values.values()) > 1 + _ROUNDING:
        raise InputError(
            f"{' + '.join(values)} is {sum(values.values()):g}, but these are cells of one 2x2 "
            "table and cannot add up to more than 1."
        )
    if method.needs_cells and "p11" not in values:
        raise InputError(
            f"{method.name} uses all four cells, so it also needs the probability p11."
        )
    return Parameters(*values.values())


def check_study_size(design: Design, method: Method) -> None:
    method.check_data(type(design), has_cells=True)
    method.check_table_size(design)
    if method.needs_cells and design.subjects > _MOST_PAIRS_IN_CELLS:
        raise InputError(f"Studies of {method.name} are limited to {_MOST_PAIRS_IN_CELLS} pairs.")


def all_outcomes(design: Design, method: Method) -> Sample:
    """The sample points, or every 2×2 table if the method tells them apart."""
    check_study_size(design, method)
    a, b = design.points()
    if not method.needs_cells:
        return Sample(a, b)
    tables = design.subjects - a - b + 1
    n11 = np.arange(tables.sum()) - np.repeat(np.cumsum(tables) - tables, tables)
    return Sample(np.repeat(a, tables), np.repeat(b, tables), n11)


def probabilities(design: Design, outcomes: Sample, at: Parameters) -> Floats:
    masses = design.masses(at.first, at.second)[outcomes.a, outcomes.b]
    if outcomes.n11 is None or at.p11 is None:
        return masses
    agreement = 1 - at.first - at.second
    return masses * shares(design, outcomes, min(at.p11 / agreement, 1.0) if agreement > 0 else 0.0)


def shares(design: Design, outcomes: Sample, both_succeed: float) -> Floats:
    """P(n11 | n12, n21) when a pair that agrees is a double success with this probability."""
    from scipy.stats import binom

    return binom.pmf(outcomes.n11, design.subjects - outcomes.a - outcomes.b, both_succeed)
