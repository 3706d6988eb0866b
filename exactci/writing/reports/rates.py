"""Rates in a report: the time is in the unit of the rate, so that a reader can divide."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

from exactci.model import description as kinds
from exactci.model.counts import Arm
from exactci.model.description import YEARS_IN, Description

# A year may be given as 365 days.
_NEARLY = 1e-3
_MOST_DECIMALS = 10
_COUNTED = {
    kinds.FIRST_EVENTS: "subjects with a first event",
    kinds.SUBJECTS_WITH_AN_EVENT: "subjects with an event",
}
_TIME = {
    kinds.FIRST_EVENTS: (
        "at risk. A subject is at risk until the first event or, without one, for the whole "
        "exposure. An event after the exposure has ended counts too, so the time at risk can "
        "exceed the exposure"
    ),
    kinds.SUBJECTS_WITH_AN_EVENT: "of exposure. Each subject's time counts as the data give it",
    kinds.ALL_EVENTS: "of exposure. Every event of a subject counts",
}


class RateScale(NamedTuple):
    description: Description
    per: float  # in the unit of the counts
    shown_per: float  # in the unit that is shown
    unit: str  # empty if it is not known
    decimals: int = 0  # of every rate
    time_decimals: int = 0

    @classmethod
    def of(cls, description: Description, per: float | None, arms: Sequence[Arm]) -> Self:
        scale = cls(description, per or 1, per or 1, description.unit)
        if years := scale.per * YEARS_IN.get(scale.unit, 0):
            power = 10.0 ** round(math.log10(years))
            if power >= 1 and math.isclose(years, power, rel_tol=_NEARLY):
                scale = scale._replace(shown_per=power, unit="years")
        times = [scale._time(arm) for arm in arms]
        is_whole = all(float(time).is_integer() for time in times)
        return scale._replace(
            decimals=_decimals_for([scale._rate(arm) for arm in arms if arm.size], 2),
            time_decimals=0 if is_whole else max(_decimals_for(times, 3), 1),
        )

    def _rate(self, arm: Arm) -> float:
        return float(arm.events / arm.size * self.per)

    def _time(self, arm: Arm) -> float:
        return float(arm.size * self.shown_per / self.per)

    def rate(self, arm: Arm) -> str:
        return f"{self._rate(arm):.{self.decimals}f}" if arm.size else ""

    def time(self, arm: Arm) -> str:
        return f"{self._time(arm):.{self.time_decimals}f}"

    @property
    def events_heading(self) -> str:
        return "Subjects with event" if self.description.rate in _COUNTED else "Events"

    @property
    def time_heading(self) -> str:
        is_at_risk = self.description.rate == kinds.FIRST_EVENTS
        if not self.unit:
            return "Time at risk" if is_at_risk else "Exposure"
        return f"{self.unit.capitalize()} at risk" if is_at_risk else f"Person-{self.unit}"

    @property
    def per_phrase(self) -> str:
        if not self.unit:
            return "" if self.per == 1 else f"{self.per:.12g}"
        if self.shown_per == 1:
            return f"person-{self.unit.removesuffix('s')}"
        return f"{self.shown_per:.12g} person-{self.unit}"

    @property
    def note(self) -> str:
        description = self.description
        units = "unit" if self.per == 1 else f"{self.per:.12g} units"
        counted = _COUNTED.get(description.rate, "events")
        note = f"Rate: {counted} per {self.per_phrase if self.unit else units}"
        note += f" {_TIME.get(description.rate, 'of exposure')}."
        is_from_events = description.outcome == kinds.ANY_EVENT
        if is_from_events and description.rate == kinds.SUBJECTS_WITH_AN_EVENT:
            note += " So the time after a subject's event counts too."
        if description.exposure.lower() not in ("", description.unit):
            unit = f", in {description.unit}" if description.unit else ""
            note += f" The exposure is {description.exposure}{unit}."
        return note


def _decimals_for(values: Sequence[float], least_digits: int) -> int:
    """Give the greatest value three significant digits, and the least so many."""
    powers = [math.floor(math.log10(value)) for value in values if value > 0] or [2]
    return min(max(2 - max(powers), least_digits - 1 - min(powers), 0), _MOST_DECIMALS)
