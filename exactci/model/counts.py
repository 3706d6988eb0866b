"""Counts as the methods take them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from exactci.support.arrays import Bools, Floats, Ints, Numbers

# Counts and exposures under the names that users know, with an entry for each row.
Columns = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Sample:
    """Outcomes within one design. a and b are its counts: n12 and n21, x1 and x2, or x and y."""

    a: Ints
    b: Ints
    n11: Ints | None = None  # known only with all four paired cells
    n22: Ints | None = None
    exposure_a: Floats | None = None  # only rates have these
    exposure_b: Floats | None = None

    def __len__(self) -> int:
        return len(self.a)

    def __getitem__(self, rows: slice | Ints | Bools | list[int]) -> Self:
        return type(self)(**{name: column[rows] for name, column in self._columns().items()})

    @classmethod
    def at(cls, a: int, b: int) -> Self:
        return cls(np.array([a]), np.array([b]))

    @property
    def exposures(self) -> tuple[Floats, Floats]:
        assert self.exposure_a is not None and self.exposure_b is not None
        return self.exposure_a, self.exposure_b

    def per(self, unit: float | None) -> Self:
        """Return the sample with its exposures in this unit, so that its rates are per unit."""
        if unit is None:
            return self
        first, second = self.exposures
        return replace(self, exposure_a=first / unit, exposure_b=second / unit)

    def contiguous(self) -> tuple[Ints, Ints]:
        """Return a and b in the one form that the kernels are compiled for."""
        return np.array(self.a, np.int64), np.array(self.b, np.int64)

    def joined(self, other: Self) -> Self:
        own, others = self._columns(), other._columns()
        return type(self)(**{name: np.concatenate([own[name], others[name]]) for name in own})

    def _columns(self) -> dict[str, np.ndarray]:
        return {name: column for name, column in vars(self).items() if column is not None}


class Arm(NamedTuple):
    """The events of one group, and its subjects or its exposure."""

    events: Numbers
    size: Numbers


class BrokenRule(NamedTuple):
    """The rows that break a rule, and the message for one of them."""

    rows: Bools
    message: Callable[[int], str]
