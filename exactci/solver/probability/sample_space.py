"""The probability of a sample point (a, b), for any design and measure.

θ lies at a signed `distance` from the null, with `complement` = 1 - |distance|. The measure's
map turns that, and a nuisance u, into cell probabilities.
"""

import math
from typing import NamedTuple

import numpy as np

from exactci.model.designs.grid import GridDesign
from exactci.solver.numeric.elementary import exp, log, quarter_sine
from exactci.solver.probability.fits import FIT
from exactci.solver.probability.maps import MAP, PARAMETRISATIONS, MappedCells, Parametrisation
from exactci.support.arrays import Floats
from exactci.support.jit import helper, inlined, kernel

# Stands for probability 0, so that its logarithm is finite.
_NEXT_TO_ZERO = 1e-60
# Up to here, a term from the table of log-factorials is good to 1e-8.
_MOST_TABULATED = 1_000_000

CellLogs = tuple[float, float, float, float]  # the logarithms of the cells' probabilities

_call_map = MAP.call


class SampleSpace(NamedTuple):
    overlap: int  # 1 if a and b are counted among the same trials
    n1: int
    n2: int
    log_factorial: Floats  # empty for more than `_MOST_TABULATED` subjects
    map: int  # addresses of compiled functions, or 0 where they are not needed
    fit: int
    log_reach: float  # of the measure: 0, or log θ at a scaled θ of 1
    logit_reach: float  # the nuisance's logit runs over ± this; if it is 0, u = sin²(πs/2)


def parametrisation_of(design: GridDesign) -> Parametrisation:
    return PARAMETRISATIONS["paired" if design.overlap else "independent", design.measure.name]


def _bare_space(design: GridDesign) -> SampleSpace:
    n1 = design.sizes[0]
    n2 = design.sizes[-1]
    return SampleSpace(design.overlap, n1, n2, np.empty(0), 0, 0, design.measure.log_reach, 0.0)


def space_for_statistics(design: GridDesign) -> SampleSpace:
    """Return a space without log-factorials, which the statistics do not need. Any size will do."""
    return _bare_space(design)._replace(fit=FIT.address_of(parametrisation_of(design).fit))


def space_for_probabilities(design: GridDesign, logit_reach: float = 0.0) -> SampleSpace:
    log_factorial = np.zeros(design.subjects + 1 if design.subjects <= _MOST_TABULATED else 0)
    _fill_log_factorials(log_factorial)
    cells = MAP.address_of(parametrisation_of(design).cells)
    return _bare_space(design)._replace(
        log_factorial=log_factorial, map=cells, logit_reach=logit_reach
    )


@kernel
def _fill_log_factorials(table: Floats) -> None:
    lost = 0.0  # Kahan's compensation
    for k in range(2, len(table)):
        term = log(float(k)) - lost
        table[k] = table[k - 1] + term
        lost = (table[k] - table[k - 1]) - term


@inlined
def split(s: float) -> tuple[float, float]:
    """Return sin²(πs/2) and its complement, each to full relative precision."""
    sine = quarter_sine(s)
    cosine = quarter_sine(1.0 - s)
    return sine * sine, cosine * cosine


@helper
def nuisance_at(space: SampleSpace, s: float) -> tuple[float, float]:
    """Return u and 1 - u, for s in [0, 1]."""
    if space.logit_reach == 0:
        return split(s)
    odds = exp((2 * s - 1) * space.logit_reach)
    return odds / (1 + odds), 1 / (1 + odds)


@inlined
def of_logarithm(logarithm: float) -> tuple[float, float]:
    """Return the distance and its complement of a ratio."""
    complement = exp(-abs(logarithm))
    return math.copysign(1 - complement, logarithm), complement


@inlined
def coordinates_of(space: SampleSpace, scaled_theta: float) -> tuple[float, float]:
    """Return the distance and its complement of a scaled θ."""
    if space.log_reach == 0:
        return scaled_theta, 1.0 - abs(scaled_theta)
    return of_logarithm(scaled_theta * space.log_reach)


@inlined
def cells_at(
    space: SampleSpace, distance: float, complement: float, u: float, not_u: float
) -> MappedCells:
    """Return what the measure's map returns, on either side of the null."""
    p1, p2, q1, q2, rise1, rise2, density = _call_map(
        space.map, (abs(distance), complement, u, not_u)
    )
    if distance < 0:
        p1, p2, rise1, rise2 = p2, p1, -rise2, -rise1
        if not space.overlap:
            q1, q2 = q2, q1
    tiny = _NEXT_TO_ZERO
    return p1 + tiny, p2 + tiny, q1 + tiny, q2 + tiny, rise1, rise2, density


@inlined
def exists(space: SampleSpace, a: int, b: int) -> bool:
    return 0 <= a <= last_in_row(space, b) and 0 <= b <= space.n2


@inlined
def last_in_row(space: SampleSpace, b: int) -> int:
    return space.n1 - space.overlap * b


@inlined
def other_counts(space: SampleSpace, a: int, b: int) -> tuple[int, int]:
    """Return the counts in the third and fourth cell."""
    return last_in_row(space, b) - a, (1 - space.overlap) * (space.n2 - b)


@inlined
def log_choose(space: SampleSpace, n: int, k: int) -> float:
    return space.log_factorial[n] - space.log_factorial[k] - space.log_factorial[n - k]


@inlined
def log_ways(space: SampleSpace, a: int, b: int) -> float:
    return log_choose(space, space.n2, b) + log_choose(space, last_in_row(space, b), a)


@inlined
def log_mass(space: SampleSpace, a: int, b: int, logs: CellLogs) -> float:
    """Return the point's log-probability, given the logarithms of the cell probabilities."""
    c, d = other_counts(space, a, b)
    return log_ways(space, a, b) + a * logs[0] + b * logs[1] + c * logs[2] + d * logs[3]


@helper
def log_cells(space: SampleSpace, distance: float, complement: float, s: float) -> CellLogs:
    u, not_u = nuisance_at(space, s)
    p1, p2, q1, q2, _, _, _ = cells_at(space, distance, complement, u, not_u)
    return log(p1), log(p2), log(q1), log(q2)
