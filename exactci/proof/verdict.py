"""Prove limits, or find the parameters at which they fail."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from exactci.model.designs.grid import GridDesign
from exactci.proof.charts import chart_for
from exactci.proof.checker import WorstCase, check
from exactci.proof.claims import Changes, Claims, changes_of, coverage_claims, tightness_claims
from exactci.support.arrays import Floats, Ints

# A witness counts when a plain sum over the sample space exceeds α by this share for each subject,
# which is far more than that sum's own rounding.
_DIRECT_SUM_ERROR = 1e-13


@dataclass(frozen=True)
class Witness:
    point: tuple[int, int]  # the point whose limit is the nearest that misses
    limit: float
    theta: float
    parameters: tuple[float, float]
    coverage: float


@dataclass(frozen=True)
class ProofVerdict:
    coverage: Literal["proved", "fails", "undecided"]
    least_coverage: float  # proved, everywhere
    allowance: float  # the most that was allowed for rounding and approximation
    witness: Witness | None
    loose: list[tuple[int, int]] | None  # points whose limit was not shown tight; None if not asked
    tightness: str  # to what, in words


def prove(
    design: GridDesign,
    alpha: float,
    lower: Floats,
    *,
    upper: Floats | None = None,
    rank: Ints | None = None,
    tightness: bool = False,
    threads: int | None = None,
) -> ProofVerdict:
    """Decide whether the limits [a, b] miss θ with probability at most α, at every parameter value.

    With `upper`, the misses of both ends count together. `rank` names the tail sets for tightness.
    """
    inside = design.mask()
    chart = chart_for(design.measure.name, design.sizes, alpha)
    changes = changes_of(chart, inside, lower, upper, rank)
    claims = coverage_claims(chart, changes, inside)
    if tightness:
        both = zip(claims, tightness_claims(chart, changes, rank), strict=True)
        claims = Claims._make(np.concatenate(pair) for pair in both)
    found = check(chart, changes, claims, threads)

    loose = None
    if tightness:
        unconfirmed = np.setdiff1d(np.flatnonzero(claims.exceeds), found.confirmed)
        last = claims.after[unconfirmed] - 1
        loose = list(zip(changes.a[last].tolist(), changes.b[last].tolist(), strict=True))
    ceiling = float(np.maximum(found.ceiling, chart.beyond(inside, lower, upper)))
    least = max(1 - ceiling, 0.0)
    allowance = found.allowance
    if ceiling <= alpha:
        return ProofVerdict("proved", least, allowance, None, loose, chart.tightness)
    witness = _witness(design, changes, int(claims.after[found.worst.claim]), found.worst)
    fails = 1 - witness.coverage > alpha * (1 + _DIRECT_SUM_ERROR * design.subjects) + 1e-15
    return ProofVerdict(
        "fails" if fails else "undecided", least, allowance, witness, loose, chart.tightness
    )


def _witness(design: GridDesign, changes: Changes, count: int, found: WorstCase) -> Witness:
    """Move the worst case strictly between its two limits, and sum its coverage directly."""
    edges = np.concatenate([[design.measure.highest], changes.theta, [design.measure.lowest]])
    high, low = edges[count : count + 2]
    theta = float(min(max(found.theta, np.nextafter(low, np.inf)), np.nextafter(high, -np.inf)))
    parameters = design.parameters(theta, found.u)
    masses = design.masses(*parameters)
    coverage = 1 - float(masses[changes.members(count)].sum())
    by_upper = count == 0 or (
        count < len(changes.theta) and changes.sign[count] < 0 and theta - low < high - theta
    )
    nearest = count if by_upper else count - 1
    tied = np.flatnonzero(changes.theta == changes.theta[nearest])
    likeliest = tied[np.argmax(masses[changes.a[tied], changes.b[tied]])]
    point = int(changes.a[likeliest]), int(changes.b[likeliest])
    return Witness(point, float(changes.theta[nearest]), theta, parameters, coverage)
