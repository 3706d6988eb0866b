"""Every outcome of a study, and its probability at given parameters."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exactci.inference.query import Query
from exactci.methods.base import Method
from exactci.model.counts import Sample
from exactci.model.designs import GridDesign, binomial_masses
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
    """The true probabilities of a study."""

    first: float  # p12 or p1
    second: float  # p21 or p2
    p11: float | None = None  # matters only to the four-cell methods and the paired ratio

    @property
    def given(self) -> tuple[float, ...]:
        return tuple(p for p in self if p is not None)

    def theta(self, kind: type[GridDesign], measure: Contrast) -> float:
        """Return the true θ, rounded so that 0.3 - 0.1 is the 0.2 that a user would test."""
        if kind.is_paired:
            theta = measure.of_pairs(self.first, self.second, self.counted_share(measure))
        else:
            theta = measure.of_arms(self.first, self.second, 1, 1)
        return float(f"{theta:.14g}") if measure.is_ratio else round(float(theta), 15)

    def counted_share(self, measure: Contrast) -> float:
        """Return the chance that a pair is in the measure's sample space."""
        if measure.skips_double_failures and self.p11 is not None:
            return min(sum(self.given), 1.0)
        return 1.0

    def among_counted(self, measure: Contrast) -> "Parameters":
        share = self.counted_share(measure)
        return self if share == 1 else Parameters(self.first / share, self.second / share)


class Outcomes(NamedTuple):
    sample: Sample
    probabilities: Floats


def checked_parameters(kind: type[GridDesign], given: Sequence[object], query: Query) -> Parameters:
    names = kind.parameter_names
    if not 2 <= len(given) <= len(names) or None in given[:2]:
        raise InputError(
            f"The {kind.name} design needs the probabilities {' and '.join(names[:2])}."
        )
    values = {name: number(name, p) for name, p in zip(names, given, strict=False) if p is not None}
    for name, p in values.items():
        if not 0 <= p <= 1:
            raise InputError(f"{name} is {p:g}, but a probability lies between 0 and 1.")
    if kind.is_paired and sum(values.values()) > 1 + _ROUNDING:
        raise InputError(
            f"{' + '.join(values)} is {sum(values.values()):g}, but these are cells of one 2x2 "
            "table and cannot add up to more than 1."
        )
    if query.method.needs_cells and "p11" not in values:
        raise InputError(
            f"{query.method.name} uses all four cells, so it also needs the probability p11."
        )
    at = Parameters(*values.values())
    measure = contrast_of(query)
    if math.isnan(at.theta(kind, measure)):
        raise InputError(f"At these probabilities the {measure.noun} is 0/0, and has no value.")
    return at


def contrast_of(query: Query) -> Contrast:
    assert isinstance(query.measure.base, Contrast)
    return query.measure.base


def check_cell_count(design: GridDesign, method: Method) -> None:
    if method.needs_cells and design.subjects > _MOST_PAIRS_IN_CELLS:
        raise InputError(f"Studies of {method.name} are limited to {_MOST_PAIRS_IN_CELLS} pairs.")


def likely_outcomes(design: GridDesign, method: Method, at: Parameters) -> Outcomes:
    """Return the outcomes that are likely enough to move a sum."""
    likely_a = np.flatnonzero(binomial_masses(design.sizes[0], at.first) > _UNLIKELY)
    likely_b = np.flatnonzero(binomial_masses(design.sizes[-1], at.second) > _UNLIKELY)
    masses = design.masses_at(likely_a[:, None], likely_b, at.first, at.second)
    rows, columns = np.nonzero(masses > _UNLIKELY)
    sample = outcomes_of(design, method, likely_a[rows], likely_b[columns])
    if method.needs_cells:
        return Outcomes(sample, probabilities(design, sample, at))
    return Outcomes(sample, masses[rows, columns])


def outcomes_of(design: GridDesign, method: Method, a: Ints, b: Ints) -> Sample:
    """Return these points, or each of their 2×2 tables if the method tells them apart."""
    if not method.needs_cells:
        return Sample(a, b)
    tables = design.subjects - a - b + 1  # one for each value of n11
    first_of_point = np.cumsum(tables) - tables
    n11 = np.arange(tables.sum()) - np.repeat(first_of_point, tables)
    return Sample(np.repeat(a, tables), np.repeat(b, tables), n11)


def probabilities(design: GridDesign, outcomes: Sample, at: Parameters) -> Floats:
    masses = design.masses_at(outcomes.a, outcomes.b, at.first, at.second)
    if outcomes.n11 is None or at.p11 is None:
        return masses
    agreement = 1 - at.first - at.second
    both_succeed = min(at.p11 / agreement, 1.0) if agreement > 0 else 0.0
    return masses * shares(design, outcomes, both_succeed)


def shares(design: GridDesign, outcomes: Sample, both_succeed: float) -> Floats:
    """Return P(n11 | n12, n21), if an agreeing pair is a double success with this probability."""
    from scipy.stats import binom

    return binom.pmf(outcomes.n11, design.subjects - outcomes.a - outcomes.b, both_succeed)
