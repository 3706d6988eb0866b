"""The probability of a staircase at one parameter, in O(√n) steps.

A staircase is given by `start`, its least a in each row from `first_row` on; an empty row has n1 +
1. Given b, the count a is binomial. Walking the rows downward only adds to its tail, so nothing
cancels.
"""

import math
from typing import NamedTuple

from exactci.solver.numeric.elementary import exp, log
from exactci.solver.probability.sample_space import (
    SampleSpace,
    cells_at,
    coordinates_of,
    last_in_row,
    log_choose,
    split,
)
from exactci.solver.probability.terms import log_binomial_term
from exactci.support.arrays import Ints
from exactci.support.jit import helper, inlined

# Terms below e^-42 are left out: together they stay under 1e-15.
_LOG_NEGLIGIBLE = -42.0
_NEGLIGIBLE = 5.7e-19


class _Chance(NamedTuple):
    p: float
    q: float
    log_p: float
    log_q: float


@inlined
def _log_binomial(space: SampleSpace, n: int, k: int, chance: _Chance) -> float:
    if len(space.log_factorial) == 0:
        return log_binomial_term(n, k, chance.p, chance.q)
    return log_choose(space, n, k) + k * chance.log_p + (n - k) * chance.log_q


@inlined
def _least_in_row(start: Ints, first_row: int, b: int) -> int:
    """A row that the staircase does not list holds as much as it could."""
    return 0 if b < first_row else start[min(b - first_row, len(start) - 1)]


@inlined
def _binomial_tail(n: int, least: int, term: float, p: float, odds: float) -> float:
    """Return P(X ≥ least) from term = P(X = least), summed over the side away from the mean."""
    total = 0.0
    k = least
    if least > n * p:
        while term > _NEGLIGIBLE:
            total += term
            k += 1
            term *= odds * (n - k + 1) / k
        return total
    while term > _NEGLIGIBLE:
        term *= k / ((n - k + 1) * odds)
        total += term
        k -= 1
    return 1.0 - total


@helper
def tail(space: SampleSpace, start: Ints, first_row: int, scaled_theta: float, s: float) -> float:
    """Return the probability of the staircase at a scaled θ and a nuisance s."""
    u, not_u = split(s)
    distance, complement = coordinates_of(space, scaled_theta)
    p, p_row, q, q_row = cells_at(space, distance, complement, u, not_u)[:4]
    if space.overlap:
        q_row = p + q
        p = p / q_row
        q = q / q_row
    within_row = _Chance(p, q, log(p), log(q))
    of_row = _Chance(p_row, q_row, log(p_row), log(q_row))
    rows = space.n2
    mean_row = space.n2 * p_row
    odds = p / q

    # Begin at Bernstein's bound on b, and pass the rows that hold nothing.
    reach = 14.0 + math.sqrt(196.0 - 2 * _LOG_NEGLIGIBLE * mean_row * q_row)
    b = min(int(mean_row + reach), rows)
    log_term = 0.0
    log_row_mass = 0.0
    while True:
        if b < max(mean_row - reach, 0.0):
            return 0.0
        n = last_in_row(space, b)
        least = _least_in_row(start, first_row, b)
        log_row_mass = _log_binomial(space, rows, b, of_row)
        if least <= n and log_row_mass > _LOG_NEGLIGIBLE:
            log_term = _log_binomial(space, n, least, within_row)
            if log_term > _LOG_NEGLIGIBLE or least <= n * p:
                break
        b -= 1

    term = exp(log_term)
    row_mass = exp(log_row_mass)
    inner = _binomial_tail(n, least, term, p, odds)
    total = row_mass * inner
    row_odds = q_row / p_row
    inverse_odds = q / p
    while b > 0 and row_mass > _NEGLIGIBLE:
        row_mass *= row_odds * b / (rows - b + 1)
        b -= 1
        if term > _NEGLIGIBLE or least > n * p:  # else the inner tail has reached 1
            if space.overlap:  # one more pair is free to fall in a's cell
                n += 1
                share = q / (n - least)
                inner += term * (share * least)
                term *= share * n
            edge = _least_in_row(start, first_row, b)
            while least > edge and (term > _NEGLIGIBLE or least > n * p):
                term *= inverse_odds * least / (n - least + 1)
                inner += term
                least -= 1
        total += row_mass * inner
    return total
