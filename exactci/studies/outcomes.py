"""Every outcome of a study, and its probability at given parameters."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from exactci.inference.query import Query
from exactci.methods.base import Method
from exactci.model.counts import Sample
from exactci.model.designs import Design, Paired, binomial_masses
from exactci.model.measures import Contrast
from exactci.model.numbers import number
from exactci.support.arrays import Floats, Ints
from exactci.support.errors import InputError

# Four cells make about n³/6 outcomes: 4.6 million here.
_MOST_PAIRS_IN_CELLS = 300
_ROUNDING = 1e-12
# Together, the outcomes that are less likely than this hold under 1e-12.
_UNLIKELY = 1e-17


class Parameters(NamedTuple):
    first: float  # p12 or p1
    second: float  # p21 or p2
    p11: float | None = None  # matters only to the four-cell methods and the paired ratio

    def theta(self, kind: type[Design], measure: Contrast) -> float:
        if kind is not Paired:
            theta = measure.of_arms(self.first, self.second, 1, 1)
        else:
            theta = measure.of_pairs(self.first, self.second, self.counted_share(measure))
        return float(f"{theta:.14g}") if measure.log_reach else round(float(theta), 15)

    def counted_share(self, measure: Contrast) -> float:
        """The chance that a pair is in the measure's sample space."""
        skips = measure.skips_double_failures and self.p11 is not None
        return min(sum(self), 1.0) if skips else 1.0  # type: ignore[arg-type]

    def among_counted(self, measure: Contrast) -> "Parameters":
        share = self.counted_share(measure)
        return self if share == 1 else Parameters(self.first / share, self.second / share)


def checked_parameters(kind: type[Design], given: Sequence[Any], query: Query) -> Parameters:
    names = kind.parameter_names
    method = query.method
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
    at = Parameters(*values.values())
    measure = contrast_of(query)
    if math.isnan(at.theta(kind, measure)):
        raise InputError(f"At these probabilities the {measure.noun} is 0/0, and has no value.")
    return at


def contrast_of(query: Query) -> Contrast:
    assert isinstance(query.measure.base, Contrast)
    return query.measure.base


def check_cell_count(design: Design, method: Method) -> None:
    if method.needs_cells and design.subjects > _MOST_PAIRS_IN_CELLS:
        raise InputError(f"Studies of {method.name} are limited to {_MOST_PAIRS_IN_CELLS} pairs.")


def likely_outcomes(design: Design, method: Method, at: Parameters) -> tuple[Sample, Floats]:
    """Those that can move a sum, and their probabilities."""
    a, b = (
        np.flatnonzero(binomial_masses(n, p) > _UNLIKELY)
        for n, p in ((design.sizes[0], at.first), (design.sizes[-1], at.second))
    )
    masses = design.masses_at(a[:, None], b, at.first, at.second)
    i, j = np.nonzero(masses > _UNLIKELY)
    outcomes = outcomes_of(design, method, a[i], b[j])
    return outcomes, probabilities(design, outcomes, at) if method.needs_cells else masses[i, j]


def outcomes_of(design: Design, method: Method, a: Ints, b: Ints) -> Sample:
    """These points, or each of their 2×2 tables if the method tells them apart."""
    if not method.needs_cells:
        return Sample(a, b)
    tables = design.subjects - a - b + 1
    n11 = np.arange(tables.sum()) - np.repeat(np.cumsum(tables) - tables, tables)
    return Sample(np.repeat(a, tables), np.repeat(b, tables), n11)


def probabilities(design: Design, outcomes: Sample, at: Parameters) -> Floats:
    masses = design.masses_at(outcomes.a, outcomes.b, at.first, at.second)
    if outcomes.n11 is None or at.p11 is None:
        return masses
    agreement = 1 - at.first - at.second
    return masses * shares(design, outcomes, min(at.p11 / agreement, 1.0) if agreement > 0 else 0.0)


def shares(design: Design, outcomes: Sample, both_succeed: float) -> Floats:
    """P(n11 | n12, n21) when a pair that agrees is a double success with this probability."""
    from scipy.stats import binom

    return binom.pmf(outcomes.n11, design.subjects - outcomes.a - outcomes.b, both_succeed)
