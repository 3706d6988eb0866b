"""What one group's counts estimate: a proportion or a rate. Each knows how it is written."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from exactci.model.counts import Arm
from exactci.support.phrases import plural


@dataclass(frozen=True)
class Quantity(ABC):
    name: ClassVar[str]
    label: ClassVar[str]  # of one group's own estimate; the group's number completes it
    method: ClassVar[str]  # that of one group's own exact interval
    allows_percent: ClassVar[bool]

    @abstractmethod
    def phrase(self, arm: Arm) -> str:
        """Say a group's counts back, within a sentence."""

    @abstractmethod
    def extent(self, arm: Arm) -> str:
        """Say how much of the data is lost if this group is left out."""


class _Proportion(Quantity):
    name = "proportion"
    label = "Proportion p"
    method = "clopper-pearson"
    allows_percent = True

    def phrase(self, arm: Arm) -> str:
        if not arm.size:
            return "no subjects"
        return f"{arm.events} of {arm.size} ({100 * arm.events / arm.size:.4g}%)"

    def extent(self, arm: Arm) -> str:
        return plural(int(arm.size), "subject")


class _Rate(Quantity):
    name = "rate"
    label = "Rate "
    method = "garwood"
    allows_percent = False

    def phrase(self, arm: Arm) -> str:
        return f"{arm.events} in an exposure of {arm.size:.12g}"

    def extent(self, arm: Arm) -> str:
        return plural(int(arm.events), "event")


def percentage(arm: Arm) -> str:
    """Write one decimal. Halves round up, as in SAS. Only none is 0, and only all is 100."""
    x, n = arm
    tenths = (2000 * x + n) // (2 * n)
    if tenths == 0 and x > 0:
        return "<0.1"
    if tenths == 1000 and x < n:
        return ">99.9"
    return str(tenths / 10)


PROPORTIONS = _Proportion()
RATES = _Rate()
