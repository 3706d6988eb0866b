"""Each measure's parameters as two angles, ψ for θ and φ for the nuisance.

They are written here afresh, so that the proof shares no map with the solver. In every chart a cell
probability is monotone in each angle, and a subject's Fisher information for either is at most 1.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from exactci.support.arrays import Bools, Floats, Numbers

# Widths in units of 1/√N. Smaller α narrow the first, so that a tail grows at most e⁴-fold in it.
_THETA_WIDTH = 2.0
_NUISANCE_WIDTH = 4.0


class ChartRange(NamedTuple):
    """An interval of ψ or φ, as the image of ξ in [0, π]: middle + radius·cos ξ."""

    middle: float
    radius: float

    def angle(self, xi: Numbers) -> Numbers:
        return self.middle + self.radius * np.cos(xi)

    def xi_of(self, angle: Floats) -> Floats:
        return np.arccos(np.clip((angle - self.middle) / self.radius, -1, 1))


def _partition(end: float, width: float, both_signs: bool) -> list[ChartRange]:
    """Divide [0, end] or [-end, end] into equal spans, with an edge at 0."""
    count = math.ceil(end / width)
    radius = end / (2 * count)
    first = -count if both_signs else 0
    return [ChartRange((2 * i + 1) * radius, radius) for i in range(first, count)]


@lru_cache(maxsize=1000)
def _remainder(
    growth: Callable[[Numbers], Numbers], reach: float, n: int, radius: float, k: int
) -> float:
    """Bound the error of interpolation at k Chebyshev nodes, by Cauchy's estimate.

    With an angle moved by iy, the moduli of one subject's cell probabilities sum to `growth(y)`.
    """
    y = np.geomspace(1e-3, reach, 200)
    return 2 * math.exp(np.min(k * np.log(radius / (2 * y)) + n * np.log(growth(y))))


@dataclass(frozen=True)
class Chart(ABC):
    """The parameters of one design and measure as a rectangle of angles, cut into tiles."""

    sizes: tuple[int, ...]
    alpha: float

    lowest = 0.0
    highest = math.inf
    tightness = "1e-7 of its value"
    _padding = 0  # subjects added when widths are chosen, where the chart has poles

    @property
    def is_paired(self) -> bool:
        return len(self.sizes) == 1

    @property
    def subjects(self) -> int:
        return sum(self.sizes)

    def raised(self, theta: Floats) -> Floats:
        """Return a limit so much higher that it should not hold."""
        return theta * (1 + 1e-7)

    @abstractmethod
    def angle_of(self, theta: Floats) -> Floats: ...

    @abstractmethod
    def parameters(self, psi: float, phi: float) -> tuple[float, float]:
        """Return θ, and the nuisance u in [0, 1]."""

    @abstractmethod
    def cells(self, psi: Floats, phi: Floats, above_null: bool) -> list[Floats]:
        """Return p12, p21 and the chance to agree, or p1, p2, 1 - p1 and 1 - p2."""

    @abstractmethod
    def windows(self) -> list[ChartRange]:
        """Divide the range of ψ."""

    @abstractmethod
    def panels(self, window: ChartRange) -> list[ChartRange]:
        """Divide the range of φ. A window and a panel make a tile."""

    @abstractmethod
    def remainder(self, span: ChartRange, nodes: int) -> float:
        """Bound how far a polynomial in one angle can be from the probability of any set."""

    def beyond(self, inside: Bools, lower: Floats, upper: Floats | None) -> float:
        """Bound the chance of a miss at the parameters that no tile holds."""
        return 0.0

    @property
    def _steepness(self) -> float:
        return max(-NormalDist().inv_cdf(self.alpha), 1.0)

    @property
    def _unit(self) -> float:
        return 1 / math.sqrt(self.subjects + self._padding)

    @property
    def _window_width(self) -> float:
        return min(_THETA_WIDTH, 4 / self._steepness) * self._unit

    @property
    def _panel_width(self) -> float:
        return _NUISANCE_WIDTH * self._unit


class _Arcsine(Chart):
    """ψ in [-π, π] has θ's side of the null, and u = sin²(φ/2)."""

    @abstractmethod
    def _theta(self, distance: float, complement: float, above_null: bool) -> float:
        """Return θ, given sin²(ψ/2) and cos²(ψ/2)."""

    @abstractmethod
    def _cells(
        self, distance: Numbers, complement: Numbers, u: Numbers, not_u: Numbers
    ) -> list[Floats]:
        """Return the cell probabilities for a θ above the null."""

    def parameters(self, psi: float, phi: float) -> tuple[float, float]:
        theta = self._theta(math.sin(psi / 2) ** 2, math.cos(psi / 2) ** 2, psi > 0)
        return theta, math.sin(phi / 2) ** 2

    def cells(self, psi: Floats, phi: Floats, above_null: bool) -> list[Floats]:
        cells = self._cells(
            distance=np.sin(psi / 2) ** 2,
            complement=np.cos(psi / 2) ** 2,
            u=np.sin(phi / 2) ** 2,
            not_u=np.cos(phi / 2) ** 2,
        )
        exchange = (1, 0, 2) if self.is_paired else (1, 0, 3, 2)
        return cells if above_null else [cells[i] for i in exchange]

    def windows(self) -> list[ChartRange]:
        return _partition(math.pi, self._window_width, both_signs=True)

    def panels(self, window: ChartRange) -> list[ChartRange]:
        return _partition(math.pi, self._panel_width, both_signs=False)


class _Difference(_Arcsine):
    """The distance from the null, |θ|, is sin²(ψ/2)."""

    lowest = -1.0
    highest = 1.0
    tightness = "1e-8"

    def raised(self, theta: Floats) -> Floats:
        return theta + 1e-8

    def angle_of(self, theta: Floats) -> Floats:
        return np.copysign(
            2 * np.arctan2(np.sqrt(np.abs(theta)), np.sqrt(1 - np.abs(theta))), theta
        )

    def _theta(self, distance: float, complement: float, above_null: bool) -> float:
        return distance if above_null else -distance

    def _cells(
        self, distance: Numbers, complement: Numbers, u: Numbers, not_u: Numbers
    ) -> list[Floats]:
        with_u = complement * u
        without_u = complement * not_u
        if self.is_paired:
            return [distance + without_u / 2, without_u / 2, with_u]
        return [distance + with_u, with_u, without_u, distance + without_u]

    def remainder(self, span: ChartRange, nodes: int) -> float:
        """The growth is cosh y ≤ exp(y²/2), which is best at y² = nodes/N."""
        return 2 * (span.radius / 2 * math.sqrt(math.e * self.subjects / nodes)) ** nodes


def _growth_of_shares(y: Numbers) -> Numbers:
    """Return the growth of 1/(1 + r) and r/(1 + r). It is at least that of r and 1 - r, cosh y."""
    return (1 + np.cosh(y)) / (3 - np.cosh(y))


class _BoundedRatio(_Arcsine):
    """The lesser of θ and 1/θ is r = cos²(ψ/2), so the ends of ψ are θ = 0 and ∞."""

    _padding = 4

    def angle_of(self, theta: Floats) -> Floats:
        r = np.minimum(theta, 1 / np.maximum(theta, 1e-300))
        return np.copysign(2 * np.arctan2(np.sqrt(1 - r), np.sqrt(r)), theta - 1)

    def _theta(self, distance: float, complement: float, above_null: bool) -> float:
        return 1 / complement if above_null else complement

    def windows(self) -> list[ChartRange]:
        """Near its ends a tail is a power of π - |ψ|, so windows shrink in proportion to that."""
        share = min(1.0, 1.2 / self._steepness)
        edges = [0.0]
        gap = math.sqrt(self.alpha / (4 * self.subjects))  # here N·r is α/16, below every limit
        while gap < math.pi - self._window_width / 8:
            edges.append(gap)
            gap += min(self._window_width, share * gap)
        spans = [
            ChartRange(math.pi - (a + b) / 2, (b - a) / 2) for a, b in pairwise([*edges, math.pi])
        ]
        return [*(ChartRange(-middle, radius) for middle, radius in spans), *spans[::-1]]

    def remainder(self, span: ChartRange, nodes: int) -> float:
        return _remainder(_growth_of_shares, 1.5, self.subjects, span.radius, nodes)


class _RiskRatio(_BoundedRatio):
    def _cells(
        self, distance: Numbers, complement: Numbers, u: Numbers, not_u: Numbers
    ) -> list[Floats]:
        if self.is_paired:  # among the pairs with any success
            return [
                not_u / (1 + complement) + u * distance,
                not_u * complement / (1 + complement),
                u * complement,
            ]
        return [u, u * complement, not_u, not_u + u * distance]


class _PairedOddsRatio(_BoundedRatio):
    def _cells(
        self, distance: Numbers, complement: Numbers, u: Numbers, not_u: Numbers
    ) -> list[Floats]:
        return [u / (1 + complement), u * complement / (1 + complement), not_u]


def _growth_of_logits(y: Numbers) -> Numbers:
    return 1 / np.cos(y)


class _OddsRatio(Chart):
    """The two logits are 2(φ ± ψ). The tiles fill a box, and `beyond` covers the rest."""

    _padding = 16

    def angle_of(self, theta: Floats) -> Floats:
        return np.log(np.clip(theta, 1e-300, 1e300)) / 4

    def parameters(self, psi: float, phi: float) -> tuple[float, float]:
        return math.exp(4 * psi), 1 / (1 + math.exp(-2 * phi))

    def cells(self, psi: Floats, phi: Floats, above_null: bool) -> list[Floats]:
        logit1 = 2 * (phi + psi)
        logit2 = 2 * (phi - psi)
        return [1 / (1 + np.exp(-logit)) for logit in (logit1, logit2, -logit1, -logit2)]

    @property
    def _log_reach(self) -> float:
        """The greatest |log θ| that the tiles cover.

        It grows as α nears 1 too, since the limits of the two extreme points then lie further out.
        """
        smallness = min(self.alpha, (1 - self.alpha) ** 2)
        return math.log(math.prod(self.sizes) / smallness) + 2

    def windows(self) -> list[ChartRange]:
        return _partition(self._log_reach / 4, self._window_width, both_signs=True)

    def panels(self, window: ChartRange) -> list[ChartRange]:
        end = abs(window.middle) + window.radius + (math.log(self.subjects / self.alpha) + 2) / 2
        return _partition(end, self._panel_width, both_signs=True)

    def remainder(self, span: ChartRange, nodes: int) -> float:
        return _remainder(_growth_of_logits, 1.2, self.subjects, span.radius, nodes)

    def beyond(self, inside: Bools, lower: Floats, upper: Floats | None) -> float:
        """Outside the box, all but α/e² of the probability lies on one border of the sample space.

        Below it θ·n1·n2 bounds the chance that x1 > 0 and x2 < n2; above, the mirror image holds.
        Beside it all subjects fail, or all succeed. So no point of that border may miss there.
        """
        upper = np.full(lower.shape, math.inf) if upper is None else upper
        bottom = ~inside
        top = ~inside
        edge = math.exp(self._log_reach)
        bottom[0] = bottom[:, -1] = True  # x1 = 0, or x2 = n2
        top[-1] = top[:, 0] = True  # x1 = n1, or x2 = 0
        holds = (lower[bottom] <= 0) & (upper[bottom] >= 1 / edge)
        holds &= (upper[top] == math.inf) & (lower[top] <= edge)
        return self.alpha * math.exp(-2) if holds.all() else 1.0


def chart_for(measure: str, sizes: tuple[int, ...], alpha: float) -> Chart:
    odds = _PairedOddsRatio if len(sizes) == 1 else _OddsRatio
    charts: dict[str, type[Chart]] = {
        "difference": _Difference,
        "ratio": _RiskRatio,
        "odds-ratio": odds,
    }
    return charts[measure](sizes, alpha)
