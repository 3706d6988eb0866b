"""What θ is. A measure knows its range, its null, its cell probabilities and its wording."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from exactci.model import rounding
from exactci.model.numbers import number, number_or_percent
from exactci.support.arrays import Numbers
from exactci.support.errors import InputError, suggestion
from exactci.support.mentions import mention
from exactci.support.phrases import spelled

_LARGEST_NULL_RATIO = 1e12


@dataclass(frozen=True)
class Measure(ABC):
    """A measure of effect θ, with its range and its value of no effect."""

    name: ClassVar[str]
    title: ClassVar[str]
    symbol: ClassVar[str]
    takes_percent: ClassVar[bool] = True
    lowest: ClassVar[float]
    highest: ClassVar[float]
    null: ClassVar[float]
    # Pairs that fail twice are left out, so the paired sample space is that of the others.
    skips_double_failures: ClassVar[bool] = False
    # θ is searched on a scale from -1 to 1: θ itself if this is 0, and else log θ over this.
    log_reach: ClassVar[float] = 0.0
    falls_with_base: ClassVar[bool] = False

    @property
    def base(self) -> "Measure":
        """The measure that is solved, of which this one may be a monotone function."""
        return self

    @property
    def is_ratio(self) -> bool:
        return self.log_reach > 0

    @property
    def noun(self) -> str:
        return self.title.lower()

    def to_base(self, theta: Numbers) -> Numbers:
        """Return θ as a value of `base`."""
        return theta

    def from_base(
        self, estimate: Numbers, lower: Numbers, upper: Numbers
    ) -> tuple[Numbers, Numbers, Numbers]:
        """Return an estimate and its limits, given those of `base`."""
        return estimate, lower, upper

    def parse(self, name: str, given: object) -> float:
        """Check a value of θ that is to be tested."""
        theta = self.number(name, given)
        if not self.lowest < theta < self.highest:
            ends = f"{self.lowest:g} and {self.highest:g}"
            is_in_points = self.takes_percent and self.lowest < theta / 100 < self.highest
            hint = f" For percent or points, write {given}%." if is_in_points else ""
            raise InputError(f"{name} must lie strictly between {ends}, not {given}.{hint}")
        return theta

    def number(self, name: str, given: object) -> float:
        """Read a value of θ, which may be in percent, as -10% is."""
        return (number_or_percent if self.takes_percent else number)(name, given)

    def margins(self, given: object) -> tuple[float, float]:
        """Return the two ends of equivalence. The second is the margin itself."""
        margin = self.parse("The equivalence margin", given)
        if margin <= self.null:
            raise InputError(f"The equivalence margin must be above {self.null:g}, not {margin:g}.")
        return float(self.reflect(margin)), margin

    @abstractmethod
    def reflect(self, theta: Numbers) -> Numbers:
        """Return θ with the groups exchanged."""

    def to_scaled(self, theta: Numbers) -> Numbers:
        return theta

    def from_scaled(self, scaled: Numbers) -> Numbers:
        return scaled

    def width(self, lower: Numbers, upper: Numbers) -> Numbers:
        return upper - lower

    @abstractmethod
    def outward(self, lower: Numbers) -> Numbers:
        """Round a computed lower limit down, so that it never lies inside the true one."""


class Contrast(Measure):
    """A measure of two proportions that has tables of its own.

    Each has a compiled map in `solver/probability/maps.py`. The methods that take counts give θ at
    probabilities if the sizes are 1.
    """

    # Exchanging success and failure reflects θ. Then one table gives both ends, for both orders
    # of the arms; otherwise the upper limit comes from the table with the arms exchanged.
    treats_outcomes_alike: ClassVar[bool] = True

    def outward_jointly(self, lower: Numbers) -> Numbers:
        """Round as `outward` does, for a two-sided method, which keeps a reserve in α."""
        return self.outward(lower)

    @abstractmethod
    def least_above(self, theta: float) -> float:
        """Return the least computed limit that is still above θ after `outward`."""

    @abstractmethod
    def arm_terms(
        self, a: Numbers, b: Numbers, n1: Numbers, n2: Numbers
    ) -> tuple[Numbers, Numbers]:
        """Return the estimate's numerator and denominator. Both are linear in each count."""

    @abstractmethod
    def pair_terms(self, a: Numbers, b: Numbers, n: Numbers) -> tuple[Numbers, Numbers]: ...

    def of_arms(self, a: Numbers, b: Numbers, n1: Numbers, n2: Numbers) -> Numbers:
        return quotient(*self.arm_terms(a, b, n1, n2))

    def of_pairs(self, a: Numbers, b: Numbers, n: Numbers) -> Numbers:
        return quotient(*self.pair_terms(a, b, n))

    def of_strata(self, weights: Numbers, p1: Numbers, p2: Numbers) -> Numbers:
        numerator, denominator = np.broadcast_arrays(*self.arm_terms(p1, p2, 1, 1))
        return quotient(numerator @ weights, denominator @ weights)

    @abstractmethod
    def arm_probabilities(
        self, distance: float, complement: float, u: float
    ) -> tuple[float, float]:
        """Return p1 and p2 at a nuisance u in [0, 1], for a θ at or above the null."""

    @abstractmethod
    def pair_probabilities(
        self, distance: float, complement: float, u: float
    ) -> tuple[float, float]:
        """Return p12 and p21 at a nuisance u in [0, 1], for a θ at or above the null."""

    @abstractmethod
    def coordinates(self, theta: Numbers) -> tuple[Numbers, Numbers]:
        """Return the signed distance of θ from the null, in [-1, 1], and 1 - |distance|.

        That complement keeps its full precision. For a ratio it is the lesser of θ and 1/θ.
        """

    @abstractmethod
    def from_coordinates(self, distance: Numbers, complement: Numbers) -> Numbers: ...


class Difference(Contrast):
    """The difference of two proportions."""

    name = "difference"
    title = "Difference"
    symbol = "p1 - p2"
    lowest = -1.0
    null = 0.0
    highest = 1.0

    def reflect(self, theta: Numbers) -> Numbers:
        return 0.0 - theta

    def outward(self, lower: Numbers) -> Numbers:
        return rounding.down_to(lower - rounding.SAFETY_MARGIN, rounding.GRID)

    def outward_jointly(self, lower: Numbers) -> Numbers:
        return rounding.down_to(lower, rounding.TWO_SIDED_GRID)

    def least_above(self, theta: float) -> float:
        return (math.floor(theta / rounding.GRID) + 1) * rounding.GRID + rounding.SAFETY_MARGIN

    def arm_terms(
        self, a: Numbers, b: Numbers, n1: Numbers, n2: Numbers
    ) -> tuple[Numbers, Numbers]:
        return a * n2 - b * n1, n1 * n2

    def pair_terms(self, a: Numbers, b: Numbers, n: Numbers) -> tuple[Numbers, Numbers]:
        return a - b, n

    def arm_probabilities(
        self, distance: float, complement: float, u: float
    ) -> tuple[float, float]:
        return distance + complement * u, complement * u

    def pair_probabilities(
        self, distance: float, complement: float, u: float
    ) -> tuple[float, float]:
        return self.arm_probabilities(distance, complement, (1 - u) / 2)

    def coordinates(self, theta: Numbers) -> tuple[Numbers, Numbers]:
        return theta, 1 - abs(theta)

    def from_coordinates(self, distance: Numbers, complement: Numbers) -> Numbers:
        return distance


def quotient(numerator: Numbers, denominator: Numbers) -> Numbers:
    """Divide, and give infinity or NaN without a warning where the denominator is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.true_divide(numerator, denominator)


class _Quotient(Contrast):
    """A measure from 0 to infinity, whose null is 1 and whose scale is logarithmic."""

    lowest = 0.0
    null = 1.0
    highest = math.inf
    log_reach = 64.0  # no limit comes near e^-64

    def parse(self, name: str, given: object) -> float:
        theta = self.number(name, given)
        if not 1 / _LARGEST_NULL_RATIO <= theta <= _LARGEST_NULL_RATIO:
            raise InputError(
                f"{name} must lie between 1e-12 and 1e12, not {given}. No effect is a ratio of 1."
            )
        return theta

    def reflect(self, theta: Numbers) -> Numbers:
        return quotient(1.0, theta)

    def outward(self, lower: Numbers) -> Numbers:
        return rounding.down_to_bits(lower * (1 - rounding.RATIO_MARGIN))

    def least_above(self, theta: float) -> float:
        return float(rounding.down_to_bits(theta, 1)) / (1 - rounding.RATIO_MARGIN)

    def to_scaled(self, theta: Numbers) -> Numbers:
        with np.errstate(divide="ignore"):
            return np.clip(np.log(theta) / self.log_reach, -1.0, 1.0)

    def from_scaled(self, scaled: Numbers) -> Numbers:
        return np.where(scaled > -1, np.exp(scaled * self.log_reach), 0.0)

    def width(self, lower: Numbers, upper: Numbers) -> Numbers:
        with np.errstate(divide="ignore"):
            return np.log(quotient(upper, lower))

    def coordinates(self, theta: Numbers) -> tuple[Numbers, Numbers]:
        complement = np.minimum(theta, self.reflect(theta))
        return np.copysign(1 - complement, theta - 1), complement

    def from_coordinates(self, distance: Numbers, complement: Numbers) -> Numbers:
        return np.where(distance > 0, self.reflect(complement), complement)


class Ratio(_Quotient):
    """The ratio of two proportions, or of two rates."""

    name = "ratio"
    title = "Risk ratio"
    symbol = "p1/p2"
    treats_outcomes_alike = False
    skips_double_failures = True

    def arm_terms(
        self, a: Numbers, b: Numbers, n1: Numbers, n2: Numbers
    ) -> tuple[Numbers, Numbers]:
        return a * n2, b * n1

    def pair_terms(self, a: Numbers, b: Numbers, n: Numbers) -> tuple[Numbers, Numbers]:
        return n - b, n - a

    def arm_probabilities(
        self, distance: float, complement: float, u: float
    ) -> tuple[float, float]:
        return u, complement * u

    def pair_probabilities(
        self, distance: float, complement: float, u: float
    ) -> tuple[float, float]:
        return (1 - u) / (1 + complement) + u * distance, (1 - u) * complement / (1 + complement)


class OddsRatio(_Quotient):
    """The ratio of two odds. For pairs it is conditional: p12/p21."""

    name = "odds-ratio"
    title = "Odds ratio"
    symbol = "odds1/odds2"

    def arm_terms(
        self, a: Numbers, b: Numbers, n1: Numbers, n2: Numbers
    ) -> tuple[Numbers, Numbers]:
        return a * (n2 - b), b * (n1 - a)

    def pair_terms(self, a: Numbers, b: Numbers, n: Numbers) -> tuple[Numbers, Numbers]:
        return a, b

    def arm_probabilities(
        self, distance: float, complement: float, u: float
    ) -> tuple[float, float]:
        """The logit of u is the mean of the two logits."""
        root = max(math.sqrt(complement), 1e-150)
        return u / (u + (1 - u) * root), u * root / (u * root + (1 - u))

    def pair_probabilities(
        self, distance: float, complement: float, u: float
    ) -> tuple[float, float]:
        return u / (1 + complement), u * complement / (1 + complement)


class Efficacy(Measure):
    """One minus the ratio, as for a vaccine."""

    name = "efficacy"
    title = "Efficacy"
    symbol = "1 - p1/p2"
    lowest = -math.inf
    null = 0.0
    highest = 1.0
    falls_with_base = True

    @property
    def base(self) -> Measure:
        return RATIO

    def to_base(self, theta: Numbers) -> Numbers:
        return 1 - theta

    def from_base(
        self, estimate: Numbers, lower: Numbers, upper: Numbers
    ) -> tuple[Numbers, Numbers, Numbers]:
        high = 1 - lower  # beside 1, its rounding can exceed the ratio's safety margin
        return 1 - estimate, 1 - upper, np.where(1 - high > lower, np.nextafter(high, 1), high)

    def parse(self, name: str, given: object) -> float:
        theta = self.number(name, given)
        if not 1 / _LARGEST_NULL_RATIO <= 1 - theta <= _LARGEST_NULL_RATIO:
            raise InputError(
                f"{name} must be a proportion below 1, such as 0.3 for 30%, not {given}."
            )
        return theta

    def reflect(self, theta: Numbers) -> Numbers:
        """This serves only the margins of equivalence, which lie evenly about 0."""
        return 0.0 - theta

    def outward(self, lower: Numbers) -> Numbers:
        return lower  # the ratio's limits were rounded


class Proportion(Measure):
    """One proportion. It has no value of no effect."""

    name = "proportion"
    title = "Proportion"
    symbol = "p"
    lowest = 0.0
    null = math.nan
    highest = 1.0

    def margins(self, given: object) -> tuple[float, float]:
        raise InputError(
            f"One proportion has no equivalence test. Test a value with {mention('null')}."
        )

    def reflect(self, theta: Numbers) -> Numbers:
        """Return θ with success and failure exchanged."""
        return 1 - theta

    def from_scaled(self, scaled: Numbers) -> Numbers:
        odds = ODDS_RATIO.from_scaled(scaled)
        return odds / (1 + odds)

    def outward(self, lower: Numbers) -> Numbers:
        margin = rounding.PROPORTION_MARGIN * np.minimum(lower, 1 - lower)
        return np.maximum(lower - margin - 2 * np.spacing(lower), 0.0)


DIFFERENCE = Difference()
RATIO = Ratio()
ODDS_RATIO = OddsRatio()
EFFICACY = Efficacy()
PROPORTION = Proportion()
CONTRASTS: dict[str, Contrast] = {each.name: each for each in (DIFFERENCE, RATIO, ODDS_RATIO)}
MEASURES: dict[str, Measure] = {**CONTRASTS, EFFICACY.name: EFFICACY}


_ALIASES = {
    **dict.fromkeys(["risk-difference", "rd"], "difference"),
    **dict.fromkeys(["risk-ratio", "relative-risk", "rate-ratio", "rr"], "ratio"),
    "or": "odds-ratio",
}


def parse_measure(given: object) -> Measure:
    """Return the measure of this name. None stands for the difference."""
    key = "difference" if given is None else spelled(given)
    if (name := _ALIASES.get(key, key)) not in MEASURES:
        raise InputError(
            f"The measure must be difference, ratio, odds-ratio or efficacy, not {given!r}."
            + suggestion(key, MEASURES)
        )
    return MEASURES[name]


def parse_contrast(given: object) -> Contrast:
    """Return the measure of this name, which must have tables."""
    if not isinstance(measure := parse_measure(given), Contrast):
        raise InputError(
            f"{measure.title} has no tables of its own. Use "
            f"{mention('measure', measure.base.name)}."
        )
    return measure
