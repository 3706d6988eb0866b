"""Each measure's map from θ and a nuisance u to the cell probabilities, for both designs.

A map is written for θ at or above the null; below it the kernels exchange the groups. θ comes as
its `distance` from the null and as `complement`, which is 1 - distance, or for a ratio 1/θ.
A map returns
  - the probabilities of a's cell and of b's,
  - the probabilities of their complements or, for pairs, the probability to agree and 1,
  - the slopes of the first two in the distance, and
  - the density of uniformly distributed probabilities, by distance and nuisance.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from exactci.solver.numeric.calling import Convention
from exactci.solver.probability import fits
from exactci.support.jit import addressed

MAP = Convention(integers=0, floats=4, results=7)
MappedCells = tuple[float, float, float, float, float, float, float]


@addressed
def _paired_difference(distance: float, complement: float, u: float, not_u: float) -> MappedCells:
    share = not_u / 2
    return (
        distance + complement * share,
        complement * share,
        complement * u,
        1.0,
        1 - share,
        -share,
        complement,
    )


@addressed
def _independent_difference(
    distance: float, complement: float, u: float, not_u: float
) -> MappedCells:
    return (
        distance + complement * u,
        complement * u,
        complement * not_u,
        distance + complement * not_u,
        1 - u,
        -u,
        complement,
    )


@addressed
def _paired_ratio(distance: float, complement: float, u: float, not_u: float) -> MappedCells:
    """Among the pairs with any success."""
    share = 1 / (1 + complement)
    first = not_u * share + u * distance
    second = not_u * complement * share
    shift = not_u * share * share
    return (
        first,
        second,
        u * complement,
        1.0,
        shift + u,
        -shift,
        2 * complement * (u * share + shift),
    )


@addressed
def _independent_ratio(distance: float, complement: float, u: float, not_u: float) -> MappedCells:
    return u, complement * u, not_u, not_u + distance * u, 0.0, -u, u


@addressed
def _paired_odds_ratio(distance: float, complement: float, u: float, not_u: float) -> MappedCells:
    first = u / (1 + complement)
    shift = u / ((1 + complement) * (1 + complement))
    return first, first * complement, not_u, 1.0, shift, -shift, 2 * shift


@addressed
def _independent_odds_ratio(
    distance: float, complement: float, u: float, not_u: float
) -> MappedCells:
    """The logit of u is the mean of the two logits, and the density is by that logit."""
    root = math.sqrt(complement)
    first = 1 / (u + not_u * root)
    second = 1 / (u * root + not_u)
    p1 = u * first
    q1 = not_u * root * first
    p2 = u * root * second
    q2 = not_u * second
    return (
        p1,
        p2,
        q1,
        q2,
        p1 * q1 / (2 * complement),
        -p2 * q2 / (2 * complement),
        p1 * q1 * p2 * q2 / complement,
    )


class Parametrisation(NamedTuple):
    cells: Callable[..., MappedCells]
    fit: Callable[..., fits.Fitted]
    in_logits: bool = False  # no arcsine grid keeps its probabilities smooth at extreme θ


PARAMETRISATIONS = {
    ("paired", "difference"): Parametrisation(_paired_difference, fits.paired_difference),
    ("paired", "ratio"): Parametrisation(_paired_ratio, fits.paired_ratio),
    ("paired", "odds-ratio"): Parametrisation(_paired_odds_ratio, fits.paired_odds_ratio),
    ("independent", "difference"): Parametrisation(
        _independent_difference, fits.independent_difference
    ),
    ("independent", "ratio"): Parametrisation(_independent_ratio, fits.independent_ratio),
    ("independent", "odds-ratio"): Parametrisation(
        _independent_odds_ratio, fits.independent_odds_ratio, in_logits=True
    ),
}
