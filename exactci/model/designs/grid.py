"""Paired and independent proportions. Their sample spaces are grids of points (a, b).

A point is (n12, n21) when paired, and (x1, x2) when independent.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from exactci.model.counts import Sample
from exactci.model.designs.base import SizedDesign
from exactci.model.measures import DIFFERENCE, ODDS_RATIO, Contrast, Measure
from exactci.support.arrays import Bools, Floats, Ints, Numbers
from exactci.support.phrases import plural


@dataclass(frozen=True)
class GridDesign(SizedDesign):
    """Two groups with a finite sample space, which can be ranked and stored as a table."""

    measure: Contrast = DIFFERENCE

    has_tables = True
    overlap: ClassVar[int] = 0  # 1 if a and b are counted among the same trials

    @property
    def is_empty(self) -> bool:
        return self.subjects == 0

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of an array that is indexed [a, b]."""
        return self.sizes[0] + 1, self.sizes[-1] + 1

    @property
    def point_count(self) -> int:
        return self.shape[0] * self.shape[1]

    def mask(self) -> Bools:
        """Return which entries of an [a, b] array are sample points."""
        return np.ones(self.shape, dtype=bool)

    def points(self) -> tuple[Ints, Ints]:
        a, b = np.nonzero(self.mask())
        return a, b

    def point_name(self, a: int, b: int) -> str:
        return ", ".join(f"{name} = {count}" for name, count in self.point_columns(a, b).items())

    @abstractmethod
    def point_columns(self, a: Numbers, b: Numbers) -> dict[str, Numbers]:
        """Return a point under the names that users know."""

    @abstractmethod
    def estimate(self, a: Numbers, b: Numbers) -> Numbers: ...

    def estimates(self, sample: Sample) -> Floats:
        return self.estimate(sample.a, sample.b)

    def at_lowest(self, a: Numbers, b: Numbers) -> Numbers:
        """Tell whether the point can occur at the lowest θ, which is then its exact limit."""
        return ~(self.estimate(a, b) > self.measure.lowest)

    # Symmetries

    def swap(self, a: Numbers, b: Numbers) -> tuple[Numbers, Numbers]:
        """Return the point with the same limits once the arms and the outcomes change places."""
        return self.sizes[-1] - b, self.sizes[0] - a

    @property
    def has_twins(self) -> bool:
        """Whether a point and its image under `swap` are in one sample space, and exactly alike."""
        return False

    def stored(self) -> Self:
        """Return the design whose table answers for this one, through `swap` if it is another."""
        return self

    def as_stored(self, a: Numbers, b: Numbers) -> tuple[Numbers, Numbers]:
        """Return the point in the design that is `stored`."""
        return (a, b) if self.stored() == self else self.swap(a, b)

    @property
    def mirrored(self) -> Self:
        return self

    def mirror(self, a: Numbers, b: Numbers) -> tuple[Numbers, Numbers]:
        """Return the point of `mirrored` that gives this one's upper limit."""
        return b, a

    def mirror_sample(self, sample: Sample) -> Sample:
        a, b = self.mirror(sample.a, sample.b)
        return replace(sample, a=a, b=b)

    def mirror_parameters(self, first: float, second: float) -> tuple[float, float]:
        """Return the `parameters` that give each mirrored point the probability of the original."""
        return replace(self, sizes=(1,) * len(self.sizes)).mirror(first, second)

    def reflected(self, limits: Floats) -> Floats:
        """Return these limits [a, b] as the opposite ends of the mirrored design's intervals."""
        other = self.mirrored
        return self.measure.reflect(limits[other.mirror(*np.indices(other.shape))])

    # Probabilities

    def parameters(self, theta: float, u: float) -> tuple[float, float]:
        """Return (p12, p21) or (p1, p2), for θ and a nuisance u in [0, 1]."""
        distance, complement = map(float, self.measure.coordinates(theta))
        if self.overlap:
            first, second = self.measure.pair_probabilities(abs(distance), complement, u)
        else:
            first, second = self.measure.arm_probabilities(abs(distance), complement, u)
        return (first, second) if distance >= 0 else (second, first)

    def theta_at(self, first: float, second: float) -> float:
        """Return θ at the given `parameters`."""
        if self.overlap:
            return float(self.measure.of_pairs(first, second, 1))
        return float(self.measure.of_arms(first, second, 1, 1))

    def masses(self, first: float, second: float) -> Floats:
        """Return the probability of every [a, b] at the given `parameters`."""
        a, b = np.indices(self.shape, sparse=True)
        return self.masses_at(a, b, first, second)

    @abstractmethod
    def masses_at(self, a: Ints, b: Ints, first: float, second: float) -> Floats: ...


class Paired(GridDesign):
    """The counts of n12, n21 and the other pairs are trinomial."""

    name = "paired"
    heading = "Paired data"
    is_paired = True
    size_names = ("n",)
    size_label = "Pairs"
    parameter_names = ("p12", "p21", "p11")
    overlap = 1

    @classmethod
    def symbol_of(cls, measure: Measure) -> str:
        return "p12/p21" if measure == ODDS_RATIO else measure.symbol

    @property
    def size_phrase(self) -> str:
        pairs = plural(self.subjects, "pair")
        return f"{pairs} with any success" if self.measure.skips_double_failures else pairs

    @property
    def point_count(self) -> int:
        return (self.subjects + 1) * (self.subjects + 2) // 2

    def mask(self) -> Bools:
        return np.tri(self.subjects + 1, dtype=bool)[::-1]

    def point_columns(self, a: Numbers, b: Numbers) -> dict[str, Numbers]:
        return {"n12": a, "t": self.subjects - a - b, "n21": b}

    def estimate(self, a: Numbers, b: Numbers) -> Numbers:
        return self.measure.of_pairs(a, b, self.subjects)

    def masses_at(self, a: Ints, b: Ints, first: float, second: float) -> Floats:
        n = self.subjects
        agreement = max(1 - first - second, 0.0)
        of_agreeing = np.where(a + b <= n, _log_terms(n, agreement)[n - a - b], -np.inf)
        log_terms = _log_terms(n, first)[a] + _log_terms(n, second)[b] + of_agreeing
        return np.exp(log_terms - _log_terms(n, 1.0)[n])


class Independent(GridDesign):
    """The counts x1 and x2 are two independent binomials."""

    name = "independent"
    heading = "Independent groups"
    size_names = ("n1", "n2")
    size_label = "Subjects in group 1"
    parameter_names = ("p1", "p2")

    @property
    def size_phrase(self) -> str:
        n1, n2 = self.sizes
        return f"independent groups of {n1} and {n2}"

    def point_columns(self, a: Numbers, b: Numbers) -> dict[str, Numbers]:
        return {"x1": a, "x2": b}

    def estimate(self, a: Numbers, b: Numbers) -> Numbers:
        return self.measure.of_arms(a, b, *self.sizes)

    @property
    def has_twins(self) -> bool:
        n1, n2 = self.sizes
        return self.measure.treats_outcomes_alike and n1 == n2

    def stored(self) -> Self:
        n1, n2 = self.sizes
        if self.measure.treats_outcomes_alike and n1 > n2:
            return replace(self, sizes=(n2, n1))
        return self

    @property
    def mirrored(self) -> Self:
        return self if self.measure.treats_outcomes_alike else replace(self, sizes=self.sizes[::-1])

    def mirror(self, a: Numbers, b: Numbers) -> tuple[Numbers, Numbers]:
        n1, n2 = self.sizes
        return (n1 - a, n2 - b) if self.measure.treats_outcomes_alike else (b, a)

    def masses_at(self, a: Ints, b: Ints, first: float, second: float) -> Floats:
        n1, n2 = self.sizes
        return binomial_masses(n1, first)[a] * binomial_masses(n2, second)[b]


# The designs that have tables, by name.
DESIGNS: dict[str, type[GridDesign]] = {"paired": Paired, "independent": Independent}


def binomial_masses(n: int, p: float) -> Floats:
    """Return the probability of each count from 0 to n."""
    return np.exp(_log_terms(n, p) + _log_terms(n, 1 - p)[::-1] - _log_terms(n, 1.0)[n])


def _log_terms(n: int, p: float) -> Floats:
    """Return log(p^k / k!) for k from 0 to n."""
    with np.errstate(divide="ignore"):
        return np.append(0.0, np.cumsum(np.log(max(p, 0.0) / np.arange(1, n + 1))))
