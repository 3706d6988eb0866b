"""Each measure's map from θ and a nuisance u to the cell probabilities, for both designs.

A map is written for θ at or above the null; below it the kernels exchange the groups. θ comes as
its `distance` from the null and as `rest`, which is 1 - distance, or for a ratio 1/θ. A map returns
  - the chances of a's cell and of b's,
  - the chances of their complements or, for pairs, the chance to agree and 1,
  - the slopes of the first two in the distance, and
  - the density of uniformly distributed chances, by distance and nuisance.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from exactci.solver.numeric.calling import Convention
from exactci.solver.probability import fits
from exactci.support.jit import addressed

MAP = Convention(integers=0, floats=4, results=7)
Mapped = tuple[float, float, float, float, float, float, float]


@addressed
def _paired_difference(distance: float, rest: float, u: float, not_u: float) -> Mapped:
    share = not_u / 2
    return distance + rest * share, rest * share, rest * u, 1.0, 1 - share, -share, rest


@addressed
def _independent_difference(distance: float, rest: float, u: float, not_u: float) -> Mapped:
    return distance + rest * u, rest * u, rest * not_u, distance + rest * not_u, 1 - u, -u, rest


@addressed
def _paired_ratio(distance: float, rest: float, u: float, not_u: float) -> Mapped:
    """Among the pairs with any success."""
    share = 1 / (1 + rest)
    first = not_u * share + u * distance
    second = not_u * rest * share
    shift = not_u * share * share
    return first, second, u * rest, 1.0, shift + u, -shift, 2 * rest * (u * share + shift)


@addressed
def _independent_ratio(distance: float, rest: float, u: float, not_u: float) -> Mapped:
    return u, rest * u, not_u, not_u + distance * u, 0.0, -u, u


@addressed
def _paired_odds_ratio(distance: float, rest: float, u: float, not_u: float) -> Mapped:
    first = u / (1 + rest)
    shift = u / ((1 + rest) * (1 + rest))
    return first, first * rest, not_u, 1.0, shift, -shift, 2 * shift


@addressed
def _independent_odds_ratio(distance: float, rest: float, u: float, not_u: float) -> Mapped:
    """The logit of u is the mean of the two logits, and the density is by that logit."""
    root = math.sqrt(rest)
    first = 1 / (u + not_u * root)
    second = 1 / (u * root + not_u)
    p1 = u * first
    q1 = not_u * root * first
    p2 = u * root * second
    q2 = not_u * second
    return p1, p2, q1, q2, p1 * q1 / (2 * rest), -p2 * q2 / (2 * rest), p1 * q1 * p2 * q2 / rest


class Chart(NamedTuple):
    cells: Callable[..., Mapped]
    fit: Callable[..., fits.Fitted]
    in_logits: bool = False  # no arcsine grid keeps its probabilities smooth at extreme θ


CHARTS = {
    ("paired", "difference"): Chart(_paired_difference, fits.paired_difference),
    ("paired", "ratio"): Chart(_paired_ratio, fits.paired_ratio),
    ("paired", "odds-ratio"): Chart(_paired_odds_ratio, fits.paired_odds_ratio),
    ("independent", "difference"): Chart(_independent_difference, fits.independent_difference),
    ("independent", "ratio"): Chart(_independent_ratio, fits.independent_ratio),
    ("independent", "odds-ratio"): Chart(
        _independent_odds_ratio, fits.independent_odds_ratio, in_logits=True
    ),
}
