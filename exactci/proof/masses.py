"""Probabilities of sample points at many parameters at once, from +, × and ÷ alone.

A binomial or trinomial probability is a product of Poisson probabilities, one a cell, over a
constant. All terms are positive, so rounding errors can be counted. The last axis of every array
runs over the parameters.
"""

from typing import NamedTuple

from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.jit import helper, kernel


class Factors(NamedTuple):
    """P(a, b) = first[a] · second[b] · third[a + b], each indexed from its `low`."""

    first: Floats
    second: Floats
    third: Floats  # no rows for independent arms
    low: Ints


@kernel
def fill_poisson(table: Floats, least: int, rates: Floats, totals: Floats) -> None:
    """Fill table[i] with P(least + i) at each rate. The table must span nearly all of the mass."""
    for node in range(len(rates)):
        table[0, node] = totals[node] = 1.0
    for i in range(1, len(table)):
        row = table[i]
        before = table[i - 1]
        share = 1.0 / (least + i)
        for node in range(len(rates)):
            term = before[node] * rates[node] * share
            row[node] = term if term > 1e-80 else 0.0  # subnormal products would be slow
            totals[node] += term
    for node in range(len(rates)):
        totals[node] = 1.0 / totals[node]
    for i in range(len(table)):
        row = table[i]
        for node in range(len(rates)):
            row[node] *= totals[node]


@helper
def add_point(values: Floats, factors: Factors, a: int, b: int, sign: float) -> bool:
    """Add or take away one point's probability.

    Return False if it lies outside the factors' box.
    """
    i = a - factors.low[0]
    j = b - factors.low[1]
    k = a + b - factors.low[2]
    if not (0 <= i < len(factors.first) and 0 <= j < len(factors.second)):
        return False
    first = factors.first[i]
    second = factors.second[j]
    if len(factors.third) == 0:
        for node in range(len(values)):
            values[node] += sign * first[node] * second[node]
    elif 0 <= k < len(factors.third):
        third = factors.third[k]
        for node in range(len(values)):
            values[node] += sign * first[node] * second[node] * third[node]
    else:
        return False
    return True


@kernel
def add_set(values: Floats, factors: Factors, members: Bools, subtotal: Floats) -> None:
    """Add the probability of the members [a, b] that lie inside the factors' box."""
    for i in range(len(factors.first)):
        a = factors.low[0] + i
        any_member = False
        for node in range(len(values)):
            subtotal[node] = 0.0
        for j in range(len(factors.second)):
            b = factors.low[1] + j
            if not members[a, b]:
                continue
            second = factors.second[j]
            k = a + b - factors.low[2]
            any_member = True
            if len(factors.third) == 0:
                for node in range(len(values)):
                    subtotal[node] += second[node]
            elif 0 <= k < len(factors.third):
                third = factors.third[k]
                for node in range(len(values)):
                    subtotal[node] += second[node] * third[node]
        if any_member:
            first = factors.first[i]
            for node in range(len(values)):
                values[node] += first[node] * subtotal[node]
