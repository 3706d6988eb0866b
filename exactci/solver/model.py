"""The probability of a sample point (a, b), for both designs.

The parameters are θ = sign(x)·sin²(πx/2) and the nuisance u = sin²(πs/2). In x and s every
probability is a smooth bump at least σ = 1/(π√N) wide, N being the number of subjects.
"""

import math
from typing import NamedTuple

import numpy as np

from exactci.model.designs import Design
from exactci.solver.elementary import log, quarter_sine
from exactci.solver.lanes import LANES
from exactci.support.arrays import Floats
from exactci.support.jit import inlined, kernel

# Stands for probability 0, so that its logarithm is finite.
_NEXT_TO_ZERO = 1e-60

Cells = tuple[float, float, float, float]


class Model(NamedTuple):
    paired: bool
    n1: int
    n2: int
    log_factorial: Floats


def model_of(design: Design) -> Model:
    n1, n2 = (length - 1 for length in design.shape)
    log_factorial = np.zeros(max(n1, n2) + 1)
    _fill_log_factorials(log_factorial)
    return Model(design.name == "paired", n1, n2, log_factorial)


def nuisance_nodes(design: Design) -> int:
    """Whole vectors of nodes in s, five to a σ: a 16-point polynomial then errs by 4e-11."""
    return LANES * (math.ceil(16 * math.sqrt(design.subjects) / LANES) + 1)


@kernel
def _fill_log_factorials(table: Floats) -> None:
    lost = 0.0  # Kahan's compensation
    for k in range(2, len(table)):
        term = log(float(k)) - lost
        table[k] = table[k - 1] + term
        lost = (table[k] - table[k - 1]) - term


@inlined
def split(s: float) -> tuple[float, float]:
    """sin²(πs/2) and its complement, each to full relative precision."""
    sine, cosine = quarter_sine(s), quarter_sine(1.0 - s)
    return sine * sine, cosine * cosine


@inlined
def theta_at(x: float) -> float:
    sine = quarter_sine(x)
    return sine * abs(sine)


@inlined
def common_share(paired: bool, u: float, not_u: float) -> float:
    """The share of 1 - |θ| that goes to the cells of both a and b."""
    return not_u / 2 if paired else u


@inlined
def cells(paired: bool, theta: float, rest: float, u: float, not_u: float) -> Cells:
    """(p12, p21, agreement, 1) or (p1, p2, 1 - p1, 1 - p2), with rest = 1 - |θ|."""
    above, below = max(theta, 0.0), max(-theta, 0.0)
    common = rest * common_share(paired, u, not_u) + _NEXT_TO_ZERO
    other = rest * (u if paired else not_u) + _NEXT_TO_ZERO
    if paired:
        return above + common, below + common, other, 1.0
    return above + common, below + common, below + other, above + other


@inlined
def exists(model: Model, a: int, b: int) -> bool:
    return 0 <= a <= last_in_row(model, b) and 0 <= b <= model.n2


@inlined
def last_in_row(model: Model, b: int) -> int:
    return model.n1 - b if model.paired else model.n1


@inlined
def other_counts(model: Model, a: int, b: int) -> tuple[int, int]:
    """The counts in the third and fourth of `cells`."""
    return last_in_row(model, b) - a, 0 if model.paired else model.n2 - b


@inlined
def log_choose(model: Model, n: int, k: int) -> float:
    return model.log_factorial[n] - model.log_factorial[k] - model.log_factorial[n - k]


@inlined
def log_ways(model: Model, a: int, b: int) -> float:
    return log_choose(model, model.n2, b) + log_choose(model, last_in_row(model, b), a)


@inlined
def log_mass(model: Model, a: int, b: int, logs: Cells) -> float:
    """The point's log-probability, given the logarithms of `cells`."""
    c, d = other_counts(model, a, b)
    return log_ways(model, a, b) + a * logs[0] + b * logs[1] + c * logs[2] + d * logs[3]


@inlined
def log_cells(paired: bool, x: float, s: float) -> Cells:
    u, not_u = split(s)
    p = cells(paired, theta_at(x), split(abs(x))[1], u, not_u)
    return log(p[0]), log(p[1]), log(p[2]), log(p[3])
