"""Simon's (1989) two-stage designs, and the admissible ones between them (Jung and others 2004)."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import numpy as np

from exactci.planning.records import OutputRecord, Study
from exactci.support.arrays import Floats, Ints
from exactci.support.errors import InputError

MOST_IN_TWO_STAGES = 500  # for the best test of one stage, which no design can beat


@dataclass(frozen=True, kw_only=True)
class TwoStageDesign:
    """The trial stops if at most r1 of n1 respond, and succeeds if more than r of n do."""

    kind: str = "admissible"
    r1: int
    n1: int
    r: int
    n: int
    expected_n: float  # under the null, as is early_stop
    early_stop: float
    size: float
    power: float


@dataclass(frozen=True, kw_only=True)
class TwoStages(Study):
    """The `designs` run from the minimax one, through the admissible ones, to the optimal one.

    Each has `kind`, `r1`, `n1`, `r`, `n`, `expected_n`, `early_stop`, `size` and `power`. If one
    design is both minimax and optimal, it stands twice.
    """

    p: float
    null: float
    alpha: float
    target_power: float
    designs: tuple[TwoStageDesign, ...]

    def _records(self) -> list[OutputRecord]:
        asked = self._fields("p", "null", "alpha", "target_power")
        return [asdict(design) | asked for design in self.designs]


class _Binomials:
    """The binomial distributions of one p, for every size up to some largest."""

    def __init__(self, p: float, largest: int) -> None:
        self.masses = np.zeros((largest + 1, largest + 2))
        self.masses[0, 0] = 1
        for n in range(largest):
            self.masses[n + 1] = (1 - p) * self.masses[n] + p * np.roll(self.masses[n], 1)
        self.at_least = np.cumsum(self.masses[:, ::-1], axis=1)[:, ::-1]

    def rejections(self, r1: Ints, n1: Ints, r: int, n: int) -> Floats:
        """Return P(more than r1 of n1, and more than r of n) for each first stage."""
        sizes, place = np.unique(n1, return_inverse=True)
        x1 = np.arange(r1.max() + 1)
        later = self.at_least[n - sizes[:, None], np.maximum(r + 1 - x1, 0)]
        lost = np.cumsum(self.masses[sizes[:, None], x1] * later, axis=1)
        return self.at_least[n, r + 1] - lost[place, r1]


def two_stages(p: float, null: float, alpha: float, power: float) -> TwoStages:
    if not 0 < null < p < 1:
        raise InputError("A design of two stages needs a null above 0, and a p between it and 1.")
    first = _least_size(p, null, alpha, power)
    hull = _lower_hull(list(_improving(p, null, alpha, power, first)))
    designs = replace(hull[0], kind="minimax"), *hull[1:-1], replace(hull[-1], kind="optimal")
    return TwoStages(p=p, null=null, alpha=alpha, target_power=power, designs=designs)


def _least_size(p: float, null: float, alpha: float, power: float) -> int:
    """Return a size below which no test has the power, by Neyman and Pearson's lemma."""
    under_null, under_truth = (_Binomials(each, MOST_IN_TWO_STAGES) for each in (null, p))
    sizes = np.arange(2, MOST_IN_TWO_STAGES + 1)
    # The best test rejects above this count, and at it by chance.
    critical = (under_null.at_least[sizes] > alpha).sum(axis=1) - 1
    chance = (alpha - under_null.at_least[sizes, critical + 1]) / under_null.masses[sizes, critical]
    best = under_truth.at_least[sizes, critical + 1] + chance * under_truth.masses[sizes, critical]
    enough = sizes[best >= power - 1e-9]
    if len(enough) == 0:
        raise InputError(
            f"This trial needs more than {MOST_IN_TWO_STAGES} subjects, the limit for two stages."
        )
    return int(enough[0])


def _improving(
    p: float, null: float, alpha: float, power: float, first: int
) -> Iterator[TwoStageDesign]:
    """Yield the best design of each size, if its expected size beats that of all smaller ones."""
    largest = 3 * first + 100
    under_null, under_truth = _Binomials(null, largest), _Binomials(p, largest)
    # The first stages that leave enough power.
    n1, r1 = np.nonzero(under_truth.at_least[:, 1:] >= power)
    goes_on = under_null.at_least[n1, r1 + 1]
    least_expected = np.inf
    for n in range(first, largest + 1):
        expected = n1 + goes_on * (n - n1)
        if np.isfinite(least_expected):  # a first stage only gets dearer as n grows
            is_kept = (expected < least_expected) & (n1 < least_expected)
            n1, r1 = n1[is_kept], r1[is_kept]
            goes_on, expected = goes_on[is_kept], expected[is_kept]
        open_stages = np.flatnonzero(n1 < n)
        best = None
        # Each first stage takes the highest r that has the power, since that has the least size.
        for r in np.flatnonzero(under_truth.at_least[n, 1:] >= power)[::-1].tolist():
            open_stages = open_stages[
                (r1[open_stages] <= r) & (expected[open_stages] < least_expected)
            ]
            if len(open_stages) == 0:
                break
            sizes = under_null.rejections(r1[open_stages], n1[open_stages], r, n)
            powers = under_truth.rejections(r1[open_stages], n1[open_stages], r, n)
            is_good = (sizes <= alpha) & (powers >= power)
            if is_good.any():
                place = np.argmin(np.where(is_good, expected[open_stages], np.inf))
                stage = open_stages[place]
                least_expected = float(expected[stage])
                best = TwoStageDesign(
                    r1=int(r1[stage]),
                    n1=int(n1[stage]),
                    r=r,
                    n=n,
                    expected_n=least_expected,
                    early_stop=float(1 - goes_on[stage]),
                    size=float(sizes[place]),
                    power=float(powers[place]),
                )
            open_stages = open_stages[(sizes <= alpha) & ~is_good]
        if best:
            yield best


def _lower_hull(designs: list[TwoStageDesign]) -> list[TwoStageDesign]:
    def slope(one: TwoStageDesign, other: TwoStageDesign) -> float:
        return (other.expected_n - one.expected_n) / (other.n - one.n)

    hull: list[TwoStageDesign] = []
    for design in designs:
        while len(hull) > 1 and slope(hull[-2], hull[-1]) >= slope(hull[-1], design):
            hull.pop()
        hull.append(design)
    return hull
