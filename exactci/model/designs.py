"""Sample spaces. A point is (a, b): (n12, n21) when paired, (x1, x2) when independent."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from exactci.model.measures import DIFFERENCE, Contrast
from exactci.model.numbers import whole_number
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.errors import InputError, suggestion
from exactci.support.phrases import either


@dataclass(frozen=True)
class Design(ABC):
    """The data's sizes, and what is estimated from them."""

    sizes: tuple[int, ...]
    measure: Contrast = DIFFERENCE

    name: ClassVar[str]
    size_names: ClassVar[tuple[str, ...]]
    parameter_names: ClassVar[tuple[str, ...]]  # a third matters only where n11 does
    overlap: ClassVar[int] = 0  # 1 if a and b are counted among the same trials

    def __str__(self) -> str:
        return f"{self.name} {'x'.join(map(str, self.sizes))}"

    @property
    def shape(self) -> tuple[int, int]:
        """Of an array indexed [a, b]."""
        return self.sizes[0] + 1, self.sizes[-1] + 1

    @property
    def subjects(self) -> int:
        return sum(self.sizes)

    @property
    def point_count(self) -> int:
        return self.shape[0] * self.shape[1]

    def mask(self) -> Bools:
        """Which entries of an [a, b] array are points."""
        return np.ones(self.shape, dtype=bool)

    def points(self) -> tuple[Ints, Ints]:
        a, b = np.nonzero(self.mask())
        return a, b

    def point_name(self, a: int, b: int) -> str:
        return ", ".join(f"{name} = {count}" for name, count in self.point_columns(a, b).items())

    @property
    def has_twins(self) -> bool:
        """Whether a point and its image under `swap` are exactly alike."""
        return False

    def stored(self) -> Self:
        """The design whose table answers for this one, through `swap` if it is another."""
        return self

    def as_stored(self, a: Any, b: Any) -> tuple[Any, Any]:
        """The point in the design that is `stored`."""
        return (a, b) if self.stored() == self else self.swap(a, b)

    def swap(self, a: Any, b: Any) -> tuple[Any, Any]:
        """The point with the same limits once the arms, and success and failure, change places."""
        return self.sizes[-1] - b, self.sizes[0] - a

    @property
    def mirrored(self) -> Self:
        """The design whose lower limits, reflected, are this one's upper limits."""
        return self

    def mirror(self, a: Any, b: Any) -> tuple[Any, Any]:
        """The point of `mirrored` that gives this one's upper limit."""
        return b, a

    def mirror_parameters(self, first: float, second: float) -> tuple[float, float]:
        """The `parameters` that give each mirrored point the probability of the original."""
        return replace(self, sizes=(1,) * len(self.sizes)).mirror(first, second)

    def reflected(self, limits: Floats) -> Floats:
        """These limits [a, b], as the opposite ends of the mirrored design's intervals."""
        other = self.mirrored
        return self.measure.reflect(limits[other.mirror(*np.indices(other.shape))])

    def theta_at(self, first: float, second: float) -> float:
        """Return θ at the given `parameters`."""
        if self.overlap:
            return float(self.measure.of_pairs(first, second, 1))
        return float(self.measure.of_arms(first, second, 1, 1))

    def at_lowest(self, a: Any, b: Any) -> Any:
        """Whether the point can occur at the lowest θ, which is then its exact limit."""
        return ~(self.estimate(a, b) > self.measure.lowest)

    def parameters(self, theta: float, u: float) -> tuple[float, float]:
        """(p12, p21) or (p1, p2) for θ and a nuisance u in [0, 1]."""
        distance, rest = map(float, self.measure.coordinates(theta))
        chances = (
            self.measure.pair_probabilities if self.overlap else self.measure.arm_probabilities
        )
        first, second = chances(abs(distance), rest, u)
        return (first, second) if distance >= 0 else (second, first)

    @abstractmethod
    def estimate(self, a: Any, b: Any) -> Any: ...

    @abstractmethod
    def point_columns(self, a: Any, b: Any) -> dict[str, Any]:
        """A point under the names that users know."""

    def masses(self, first: float, second: float) -> Floats:
        """The probability of every [a, b] at the given `parameters`."""
        return self.masses_at(*np.indices(self.shape, sparse=True), first, second)

    def masses_at(self, a: Ints, b: Ints, first: float, second: float) -> Floats:
        n1, n2 = self.sizes[0], self.sizes[-1]
        return binomial_masses(n1, first)[a] * binomial_masses(n2, second)[b]


class Paired(Design):
    name = "paired"
    size_names = ("n",)
    parameter_names = ("p12", "p21", "p11")
    overlap = 1

    @property
    def point_count(self) -> int:
        return (self.subjects + 1) * (self.subjects + 2) // 2

    def mask(self) -> Bools:
        return np.tri(self.subjects + 1, dtype=bool)[::-1]

    def estimate(self, a: Any, b: Any) -> Any:
        return self.measure.of_pairs(a, b, self.subjects)

    def point_columns(self, a: Any, b: Any) -> dict[str, Any]:
        return {"n12": a, "t": self.subjects - a - b, "n21": b}

    def masses_at(self, a: Ints, b: Ints, first: float, second: float) -> Floats:
        n = self.subjects
        agreement = max(1 - first - second, 0.0)
        logs = [_log_terms(n, p) for p in (first, second, agreement, 1.0)]
        agreeing = np.where(a + b <= n, logs[2][n - a - b], -np.inf)
        return np.exp(logs[0][a] + logs[1][b] + agreeing - logs[3][n])


class Independent(Design):
    name = "independent"
    size_names = ("n1", "n2")
    parameter_names = ("p1", "p2")

    @property
    def has_twins(self) -> bool:
        return self.measure.treats_outcomes_alike and self.sizes[0] == self.sizes[1]

    def stored(self) -> Self:
        if self.measure.treats_outcomes_alike and self.sizes[0] > self.sizes[1]:
            return replace(self, sizes=self.sizes[::-1])
        return self

    @property
    def mirrored(self) -> Self:
        return self if self.measure.treats_outcomes_alike else replace(self, sizes=self.sizes[::-1])

    def mirror(self, a: Any, b: Any) -> tuple[Any, Any]:
        if self.measure.treats_outcomes_alike:
            return self.sizes[0] - a, self.sizes[1] - b
        return b, a

    def estimate(self, a: Any, b: Any) -> Any:
        return self.measure.of_arms(a, b, *self.sizes)

    def point_columns(self, a: Any, b: Any) -> dict[str, Any]:
        return {"x1": a, "x2": b}


class Single(Design):
    """One proportion: b is always 0. It has no tables, so its measure need not be a contrast."""

    name = "single"
    size_names = ("n",)
    parameter_names = ("p",)

    def mirror(self, a: Any, b: Any) -> tuple[Any, Any]:
        return self.subjects - a, b

    def estimate(self, a: Any, b: Any) -> Any:
        return a / self.subjects

    def point_columns(self, a: Any, b: Any) -> dict[str, Any]:
        return {"x": a}


def binomial_masses(n: int, p: float) -> Floats:
    return np.exp(_log_terms(n, p) + _log_terms(n, 1 - p)[::-1] - _log_terms(n, 1.0)[n])


def _log_terms(n: int, p: float) -> Floats:
    """log(p^k / k!) for k = 0..n."""
    with np.errstate(divide="ignore"):
        return np.append(0.0, np.cumsum(np.log(max(p, 0.0) / np.arange(1, n + 1))))


DESIGNS: dict[str, type[Design]] = {"paired": Paired, "independent": Independent}


def design_class(name: str, known: dict[str, type[Design]] = DESIGNS) -> type[Design]:
    key = str(name).strip().lower()
    if key not in known:
        raise InputError(
            f"The design must be {either(known)}, not {name!r}.{suggestion(key, known)}"
        )
    return known[key]


def design_of(name: str, sizes: Sequence[Any], measure: Any = DIFFERENCE) -> Design:
    """A checked design, from what a user gave."""
    kind = design_class(name)
    if len(sizes) != len(kind.size_names):
        wanted = " ".join(kind.size_names).upper()
        raise InputError(f"The {kind.name} design takes the sizes {wanted}; got {len(sizes)}.")
    checked = tuple(map(whole_number, kind.size_names, sizes))
    if 0 in checked:
        raise InputError(f"{kind.size_names[checked.index(0)]} is 0: there are no subjects.")
    return kind(checked, measure)
