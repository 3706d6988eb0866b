"""What θ is. A measure knows its range, its null, its cell probabilities and its wording."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from exactci.model import rounding
from exactci.model.numbers import number
from exactci.support.errors import InputError

_LARGEST_NULL_RATIO = 1e12


@dataclass(frozen=True)
class Measure(ABC):
    """Methods take numbers or arrays. In those on counts, sizes of 1 give θ at probabilities."""

    name: ClassVar[str]
    title: ClassVar[str]
    symbol: ClassVar[str]
    lowest: ClassVar[float]
    highest: ClassVar[float]
    null: ClassVar[float]
    # Pairs that fail twice are left out, so the paired sample space is that of the others.
    skips_double_failures: ClassVar[bool] = False
    # θ is searched on a line from -1 to 1. That is θ itself if this is 0, and else log θ over this.
    log_reach: ClassVar[float] = 0.0

    @property
    def base(self) -> "Measure":
        """The measure that is solved, of which this one may be a falling function."""
        return self

    @property
    def noun(self) -> str:
        return self.title.lower()

    def to_base(self, theta: Any) -> Any:
        return theta

    def from_base(self, estimate: Any, lower: Any, upper: Any) -> tuple[Any, Any, Any]:
        return estimate, lower, upper

    def symbol_for(self, design: str) -> str:
        return self.symbol

    def label(self, design: str) -> str:
        return f"{self.title} {self.symbol_for(design)}"

    def parse(self, name: str, given: Any) -> float:
        """A value to be tested."""
        theta = number(name, given)
        if not self.lowest < theta < self.highest:
            ends = f"{self.lowest:g} and {self.highest:g}"
            raise InputError(f"{name} must lie strictly between {ends}, not {given}.")
        return theta

    def margins(self, given: Any) -> tuple[float, float]:
        """The two ends of equivalence. The second is the margin itself."""
        margin = self.parse("The equivalence margin", given)
        if margin <= self.null:
            raise InputError(f"The equivalence margin must be above {self.null:g}, not {margin:g}.")
        return float(self.reflect(margin)), margin

    @abstractmethod
    def reflect(self, theta: Any) -> Any:
        """θ with the groups exchanged."""

    def to_scaled(self, theta: Any) -> Any:
        return theta

    def from_scaled(self, place: Any) -> Any:
        return place

    def width(self, lower: Any, upper: Any) -> Any:
        return upper - lower

    @abstractmethod
    def outward(self, lower: Any) -> Any:
        """A computed lower limit as it is given out, never inside the true one."""


class Contrast(Measure):
    """A measure with tables of its own. Each has a compiled map in `solver/maps.py`."""

    # Exchanging success and failure reflects θ. Then one table gives both ends, for both orders
    # of the arms; otherwise the upper limit comes from the table with the arms exchanged.
    treats_outcomes_alike: ClassVar[bool] = True

    def outward_jointly(self, lower: Any) -> Any:
        """As `outward`, for a two-sided method, which keeps a reserve in α."""
        return self.outward(lower)

    @abstractmethod
    def least_above(self, theta: float) -> float:
        """The least computed limit that is still above θ after `outward`."""

    @abstractmethod
    def arm_terms(self, a: Any, b: Any, n1: Any, n2: Any) -> tuple[Any, Any]:
        """The estimate's numerator and denominator. Both are linear in each count."""

    @abstractmethod
    def pair_terms(self, a: Any, b: Any, n: Any) -> tuple[Any, Any]: ...

    def of_arms(self, a: Any, b: Any, n1: Any, n2: Any) -> Any:
        return quotient(*self.arm_terms(a, b, n1, n2))

    def of_pairs(self, a: Any, b: Any, n: Any) -> Any:
        return quotient(*self.pair_terms(a, b, n))

    def of_strata(self, weights: Any, p1: Any, p2: Any) -> Any:
        above, below = np.broadcast_arrays(*self.arm_terms(p1, p2, 1, 1))
        return quotient(above @ weights, below @ weights)

    @abstractmethod
    def arm_probabilities(self, distance: float, rest: float, u: float) -> tuple[float, float]:
        """(p1, p2) at a nuisance u in [0, 1], for a θ at or above the null."""

    @abstractmethod
    def pair_probabilities(self, distance: float, rest: float, u: float) -> tuple[float, float]:
        """(p12, p21) likewise."""

    @abstractmethod
    def coordinates(self, theta: Any) -> tuple[Any, Any]:
        """A signed distance from the null in [-1, 1], and 1 minus its size to full precision."""

    @abstractmethod
    def from_coordinates(self, distance: Any, rest: Any) -> Any: ...


class Difference(Contrast):
    name = "difference"
    title = "Difference"
    symbol = "p1 - p2"
    lowest = -1.0
    null = 0.0
    highest = 1.0

    def reflect(self, theta: Any) -> Any:
        return 0.0 - theta

    def outward(self, lower: Any) -> Any:
        return rounding.down_to(lower - rounding.SAFETY_MARGIN, rounding.GRID)

    def outward_jointly(self, lower: Any) -> Any:
        return rounding.down_to(lower, rounding.TWO_SIDED_GRID)

    def least_above(self, theta: float) -> float:
        return (math.floor(theta / rounding.GRID) + 1) * rounding.GRID + rounding.SAFETY_MARGIN

    def arm_terms(self, a: Any, b: Any, n1: Any, n2: Any) -> tuple[Any, Any]:
        return a * n2 - b * n1, n1 * n2

    def pair_terms(self, a: Any, b: Any, n: Any) -> tuple[Any, Any]:
        return a - b, n

    def arm_probabilities(self, distance: float, rest: float, u: float) -> tuple[float, float]:
        return distance + rest * u, rest * u

    def pair_probabilities(self, distance: float, rest: float, u: float) -> tuple[float, float]:
        return self.arm_probabilities(distance, rest, (1 - u) / 2)

    def coordinates(self, theta: Any) -> tuple[Any, Any]:
        return theta, 1 - abs(theta)

    def from_coordinates(self, distance: Any, rest: Any) -> Any:
        return distance


def quotient(above: Any, below: Any) -> Any:
    """Infinite or NaN, without a warning, where `below` is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.true_divide(above, below)


class _Quotient(Contrast):
    lowest = 0.0
    null = 1.0
    highest = math.inf
    log_reach = 64.0  # no limit comes near e^-64

    def parse(self, name: str, given: Any) -> float:
        theta = number(name, given)
        if not 1 / _LARGEST_NULL_RATIO <= theta <= _LARGEST_NULL_RATIO:
            raise InputError(
                f"{name} must lie between 1e-12 and 1e12, not {given}. No effect is a ratio of 1."
            )
        return theta

    def reflect(self, theta: Any) -> Any:
        return quotient(1.0, theta)

    def outward(self, lower: Any) -> Any:
        return rounding.down_to_bits(lower * (1 - rounding.RATIO_MARGIN))

    def least_above(self, theta: float) -> float:
        return float(rounding.down_to_bits(theta, 1)) / (1 - rounding.RATIO_MARGIN)

    def to_scaled(self, theta: Any) -> Any:
        with np.errstate(divide="ignore"):
            return np.clip(np.log(theta) / self.log_reach, -1.0, 1.0)

    def from_scaled(self, place: Any) -> Any:
        return np.where(place > -1, np.exp(place * self.log_reach), 0.0)

    def width(self, lower: Any, upper: Any) -> Any:
        with np.errstate(divide="ignore"):
            return np.log(quotient(upper, lower))

    def coordinates(self, theta: Any) -> tuple[Any, Any]:
        rest = np.minimum(theta, self.reflect(theta))
        return np.copysign(1 - rest, theta - 1), rest

    def from_coordinates(self, distance: Any, rest: Any) -> Any:
        return np.where(distance > 0, self.reflect(rest), rest)


class Ratio(_Quotient):
    name = "ratio"
    title = "Risk ratio"
    symbol = "p1/p2"
    treats_outcomes_alike = False
    skips_double_failures = True

    def arm_terms(self, a: Any, b: Any, n1: Any, n2: Any) -> tuple[Any, Any]:
        return a * n2, b * n1

    def pair_terms(self, a: Any, b: Any, n: Any) -> tuple[Any, Any]:
        return n - b, n - a

    def arm_probabilities(self, distance: float, rest: float, u: float) -> tuple[float, float]:
        return u, rest * u

    def pair_probabilities(self, distance: float, rest: float, u: float) -> tuple[float, float]:
        return (1 - u) / (1 + rest) + u * distance, (1 - u) * rest / (1 + rest)


class OddsRatio(_Quotient):
    name = "odds-ratio"
    title = "Odds ratio"
    symbol = "odds1/odds2"

    def symbol_for(self, design: str) -> str:
        return "p12/p21" if design == "paired" else self.symbol

    def arm_terms(self, a: Any, b: Any, n1: Any, n2: Any) -> tuple[Any, Any]:
        return a * (n2 - b), b * (n1 - a)

    def pair_terms(self, a: Any, b: Any, n: Any) -> tuple[Any, Any]:
        return a, b

    def arm_probabilities(self, distance: float, rest: float, u: float) -> tuple[float, float]:
        """The logit of u is the mean of the two logits."""
        root = max(math.sqrt(rest), 1e-150)
        return u / (u + (1 - u) * root), u * root / (u * root + (1 - u))

    def pair_probabilities(self, distance: float, rest: float, u: float) -> tuple[float, float]:
        return u / (1 + rest), u * rest / (1 + rest)


class Efficacy(Measure):
    name = "efficacy"
    title = "Efficacy"
    symbol = "1 - p1/p2"
    lowest = -math.inf
    null = 0.0
    highest = 1.0

    @property
    def base(self) -> Measure:
        return RATIO

    def to_base(self, theta: Any) -> Any:
        return 1 - theta

    def from_base(self, estimate: Any, lower: Any, upper: Any) -> tuple[Any, Any, Any]:
        high = 1 - lower  # beside 1, its rounding can exceed the ratio's safety margin
        return 1 - estimate, 1 - upper, np.where(1 - high > lower, np.nextafter(high, 1), high)

    def parse(self, name: str, given: Any) -> float:
        theta = number(name, given)
        if not 1 / _LARGEST_NULL_RATIO <= 1 - theta <= _LARGEST_NULL_RATIO:
            raise InputError(f"{name} must be a share below 1, such as 0.3 for 30%, not {given}.")
        return theta

    def reflect(self, theta: Any) -> Any:
        """Only for the margins of equivalence, which lie evenly about 0."""
        return 0.0 - theta

    def outward(self, lower: Any) -> Any:
        return lower  # the ratio's limits were rounded


class Proportion(Measure):
    name = "proportion"
    title = "Proportion"
    symbol = "p"
    lowest = 0.0
    null = math.nan
    highest = 1.0

    def margins(self, given: Any) -> tuple[float, float]:
        raise InputError("One proportion has no equivalence test. Test a value with --null.")

    def reflect(self, theta: Any) -> Any:
        """With success and failure exchanged."""
        return 1 - theta

    def from_scaled(self, place: Any) -> Any:
        odds = ODDS_RATIO.from_scaled(place)
        return odds / (1 + odds)

    def outward(self, lower: Any) -> Any:
        margin = rounding.PROPORTION_MARGIN * np.minimum(lower, 1 - lower)
        return np.maximum(lower - margin - 2 * np.spacing(lower), 0.0)


DIFFERENCE = Difference()
RATIO = Ratio()
ODDS_RATIO = OddsRatio()
EFFICACY = Efficacy()
PROPORTION = Proportion()
CONTRASTS: dict[str, Contrast] = {each.name: each for each in (DIFFERENCE, RATIO, ODDS_RATIO)}
MEASURES: dict[str, Measure] = {**CONTRASTS, EFFICACY.name: EFFICACY}
