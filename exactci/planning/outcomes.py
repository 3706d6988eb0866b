"""Every outcome of a study, and its probability at given parameters."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exactci.inference.query import Query
from exactci.methods.base import Method
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign, binomial_masses
from exactci.model.designs.names import PlannedDesign
from exactci.model.designs.single import Single
from exactci.model.measures import Contrast, Measure
from exactci.model.numbers import number_or_percent
from exactci.support.arrays import Floats, Ints
from exactci.support.errors import InputError
from exactci.support.mentions import mention

# Four cells make about n³/6 outcomes: 4.6 million here.
_MOST_PAIRS_IN_CELLS = 300
_ROUNDING = 1e-12
# Together, the outcomes that are less likely than this hold under 1e-12.
UNLIKELY = 1e-17


class Parameters(NamedTuple):
    """The true probabilities of a study."""

    first: float  # p12, p1 or p
    second: float = math.nan  # p21 or p2
    p11: float | None = None  # matters only to the four-cell methods and the paired ratio

    @property
    def given(self) -> tuple[float, ...]:
        return tuple(p for p in self if p is not None and not math.isnan(p))

    def theta(self, kind: type[PlannedDesign], measure: Measure) -> float:
        """Return the true θ, rounded so that 0.3 - 0.1 is the 0.2 that a user would test."""
        if not isinstance(measure, Contrast):
            return self.first
        if kind.is_paired:
            theta = measure.of_pairs(self.first, self.second, self.counted_share(measure))
        else:
            theta = measure.of_arms(self.first, self.second, 1, 1)
        return float(f"{theta:.14g}") if measure.is_ratio else round(float(theta), 15)

    def counted_share(self, measure: Measure) -> float:
        """Return the chance that a pair is in the measure's sample space."""
        if measure.skips_double_failures and self.p11 is not None:
            return min(sum(self.given), 1.0)
        return 1.0

    def among_counted(self, measure: Measure) -> "Parameters":
        share = self.counted_share(measure)
        return self if share in (0, 1) else Parameters(self.first / share, self.second / share)


class Outcomes(NamedTuple):
    sample: Sample
    probabilities: Floats


def checked_parameters(
    kind: type[PlannedDesign], given: Sequence[object], query: Query
) -> Parameters:
    """Check the probabilities, which are given in the order of the design's `parameter_names`."""
    names = kind.parameter_names
    needed = names[:2]
    if not len(needed) <= len(given) <= len(names) or None in given[:2]:
        noun = "probability" if len(needed) == 1 else "probabilities"
        raise InputError(f"The {kind.name} design needs the {noun} {' and '.join(needed)}.")
    named = zip(names, given, strict=False)
    values = {name: number_or_percent(name, p) for name, p in named if p is not None}
    for name, p in values.items():
        if not 0 <= p <= 1:
            hint = f" For percent, write {p:g}%." if 1 < p <= 100 else ""
            raise InputError(f"{name} is {p:g}, but a probability lies between 0 and 1.{hint}")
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
    measure = query.measure.base
    if math.isnan(at.theta(kind, measure)):
        raise InputError(f"At these probabilities the {measure.noun} is 0/0, and has no value.")
    return at


def contrast_of(query: Query) -> Contrast:
    assert isinstance(query.measure.base, Contrast)
    return query.measure.base


def check_cell_count(design: PlannedDesign, method: Method) -> None:
    if method.needs_cells and design.subjects > _MOST_PAIRS_IN_CELLS:
        raise InputError(
            f"Studies of {method.name} are limited to {_MOST_PAIRS_IN_CELLS} pairs. For more, give "
            f"{mention('method', 'scas')}."
        )


def likely_outcomes(
    design: PlannedDesign, method: Method, at: Parameters, least: float = UNLIKELY
) -> Outcomes:
    """Return the outcomes whose probability is above `least`."""
    if isinstance(design, Single):
        masses = binomial_masses(design.subjects, at.first)
        x = np.flatnonzero(masses > least)
        return Outcomes(Sample(x, np.zeros_like(x)), masses[x])
    likely_a = np.flatnonzero(binomial_masses(design.sizes[0], at.first) > least)
    likely_b = np.flatnonzero(binomial_masses(design.sizes[-1], at.second) > least)
    masses = design.masses_at(likely_a[:, None], likely_b, at.first, at.second)
    rows, columns = np.nonzero(masses > least)
    sample = outcomes_of(design, method, likely_a[rows], likely_b[columns])
    if method.needs_cells:
        return Outcomes(sample, probabilities(design, sample, at))
    return Outcomes(sample, masses[rows, columns])


def outcomes_between(design: PlannedDesign, method: Method, ends: Sequence[Parameters]) -> Sample:
    """Return the outcomes that are likely anywhere between these parameters."""
    a = _likely_range(design.sizes[0], [at.first for at in ends])
    if isinstance(design, Single):
        return Sample(a, np.zeros_like(a))
    b = _likely_range(design.sizes[-1], [at.second for at in ends])
    rows, columns = np.nonzero(a[:, None] + b <= design.subjects)
    return outcomes_of(design, method, a[rows], b[columns])


def _likely_range(n: int, ends: Sequence[float]) -> Ints:
    likely = np.flatnonzero(sum(binomial_masses(n, p) for p in ends) > UNLIKELY)
    return np.arange(likely[0], likely[-1] + 1)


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
    n = design.subjects
    masses = np.zeros((n + 1, n + 1))  # [agreeing, n11], built as Pascal's triangle is
    masses[0, 0] = 1.0
    for agreeing in range(n):
        masses[agreeing + 1] = masses[agreeing] * (1 - both_succeed)
        masses[agreeing + 1, 1:] += masses[agreeing, :-1] * both_succeed
    return masses[n - outcomes.a - outcomes.b, outcomes.n11]
