"""The two sample spaces. A point is (a, b): (n12, n21) when paired, (x1, x2) when independent."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from exactci.model.numbers import whole_number
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.errors import InputError, suggestion


@dataclass(frozen=True)
class Design(ABC):
    sizes: tuple[int, ...]

    name: ClassVar[str]
    size_names: ClassVar[tuple[str, ...]]
    parameter_names: ClassVar[tuple[str, ...]]  # a third matters only to the four-cell methods

    @property
    def shape(self) -> tuple[int, int]:
        """Of an array indexed [a, b]."""
        return self.sizes[0] + 1, self.sizes[-1] + 1

    @property
    def subjects(self) -> int:
        return sum(self.sizes)

    @property
    def has_twins(self) -> bool:
        """With equal arms, a point and its image under `swap` are exactly alike."""
        return len(self.sizes) == 2 and self.sizes[0] == self.sizes[1]

    def stored(self) -> "Design":
        """The design whose table answers for this one: the smaller arm comes first."""
        return type(self)(tuple(sorted(self.sizes)))

    def swap(self, a: Any, b: Any) -> tuple[Any, Any]:
        """The point with the same limits once the arms, and success and failure, change places."""
        return self.sizes[-1] - b, self.sizes[0] - a

    def points(self) -> tuple[Ints, Ints]:
        a, b = np.nonzero(self.mask())
        return a, b

    def other_ends(self, limits: Floats) -> Floats:
        """The upper limits [a, b] that mirror these lower ones, or the reverse."""
        return -limits[self.mirror(*np.indices(self.shape))]

    def point_name(self, a: int, b: int) -> str:
        return ", ".join(f"{name} = {count}" for name, count in self.point_columns(a, b).items())

    def estimate(self, a: Any, b: Any) -> Any:
        return self.scaled_estimate(a, b) / (self.sizes[0] * self.sizes[-1])

    def scaled_estimate(self, a: Any, b: Any) -> Any:
        """The estimate times n1·n2, in integers, so that ties are exact."""
        return a * self.sizes[-1] - b * self.sizes[0]

    @property
    @abstractmethod
    def point_count(self) -> int: ...

    @abstractmethod
    def mask(self) -> Bools:
        """Which entries of an [a, b] array are points."""

    @abstractmethod
    def mirror(self, a: Any, b: Any) -> tuple[Any, Any]:
        """The point whose lower limit, negated, is this one's upper limit."""

    @abstractmethod
    def mirror_parameters(self, first: float, second: float) -> tuple[float, float]:
        """The `parameters` that give each mirrored point the probability of the original."""

    @abstractmethod
    def point_columns(self, a: Any, b: Any) -> dict[str, Any]:
        """A point under the names that users know."""

    @abstractmethod
    def parameters(self, theta: float, u: float) -> tuple[float, float]:
        """(p12, p21) or (p1, p2) for a difference θ and a nuisance u in [0, 1]."""

    @abstractmethod
    def masses(self, first: float, second: float) -> Floats:
        """The probability of every [a, b] at the given `parameters`."""


class Paired(Design):
    name = "paired"
    size_names = ("n",)
    parameter_names = ("p12", "p21", "p11")

    def __str__(self) -> str:
        return f"paired {self.sizes[0]}"

    @property
    def point_count(self) -> int:
        return (self.subjects + 1) * (self.subjects + 2) // 2

    def mask(self) -> Bools:
        return np.tri(self.subjects + 1, dtype=bool)[::-1]

    def mirror(self, a: Any, b: Any) -> tuple[Any, Any]:
        return b, a

    def mirror_parameters(self, first: float, second: float) -> tuple[float, float]:
        return second, first

    def point_columns(self, a: Any, b: Any) -> dict[str, Any]:
        return {"n12": a, "t": self.subjects - a - b, "n21": b}

    def parameters(self, theta: float, u: float) -> tuple[float, float]:
        common = (1 - abs(theta)) * (1 - u) / 2
        return max(theta, 0) + common, max(-theta, 0) + common

    def masses(self, first: float, second: float) -> Floats:
        n = self.subjects
        a, b = self.points()
        agreement = max(1 - first - second, 0.0)
        logs = [_log_terms(n, p) for p in (first, second, agreement, 1.0)]
        masses = np.zeros(self.shape)
        masses[a, b] = np.exp(logs[0][a] + logs[1][b] + logs[2][n - a - b] - logs[3][n])
        return masses


class Independent(Design):
    name = "independent"
    size_names = ("n1", "n2")
    parameter_names = ("p1", "p2")

    def __str__(self) -> str:
        return f"independent {self.sizes[0]}x{self.sizes[1]}"

    @property
    def point_count(self) -> int:
        return self.shape[0] * self.shape[1]

    def mask(self) -> Bools:
        return np.ones(self.shape, dtype=bool)

    def mirror(self, a: Any, b: Any) -> tuple[Any, Any]:
        return self.sizes[0] - a, self.sizes[1] - b

    def mirror_parameters(self, first: float, second: float) -> tuple[float, float]:
        return 1 - first, 1 - second

    def point_columns(self, a: Any, b: Any) -> dict[str, Any]:
        return {"x1": a, "x2": b}

    def parameters(self, theta: float, u: float) -> tuple[float, float]:
        common = (1 - abs(theta)) * u
        return max(theta, 0) + common, max(-theta, 0) + common

    def masses(self, first: float, second: float) -> Floats:
        return np.outer(
            binomial_masses(self.sizes[0], first), binomial_masses(self.sizes[1], second)
        )


def binomial_masses(n: int, p: float) -> Floats:
    return np.exp(_log_terms(n, p) + _log_terms(n, 1 - p)[::-1] - _log_terms(n, 1.0)[n])


def _log_terms(n: int, p: float) -> Floats:
    """log(p^k / k!) for k = 0..n."""
    with np.errstate(divide="ignore"):
        return np.append(0.0, np.cumsum(np.log(max(p, 0.0) / np.arange(1, n + 1))))


DESIGNS: dict[str, type[Paired] | type[Independent]] = {
    "paired": Paired,
    "independent": Independent,
}


def design_class(name: str) -> type[Paired] | type[Independent]:
    key = str(name).strip().lower()
    if key not in DESIGNS:
        raise InputError(
            f"The design must be paired or independent, not {name!r}.{suggestion(key, DESIGNS)}"
        )
    return DESIGNS[key]


def design_of(name: str, sizes: Sequence[Any]) -> Design:
    """A checked design, from what a user gave."""
    kind = design_class(name)
    if len(sizes) != len(kind.size_names):
        wanted = " ".join(kind.size_names).upper()
        raise InputError(f"The {kind.name} design takes the sizes {wanted}; got {len(sizes)}.")
    checked = tuple(map(whole_number, kind.size_names, sizes))
    if 0 in checked:
        raise InputError(f"{kind.size_names[checked.index(0)]} is 0: there are no subjects.")
    return kind(checked)
