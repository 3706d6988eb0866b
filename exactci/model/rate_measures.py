"""The measures that only rates have. Their ratio and its efficacy are those of proportions."""

import math

from exactci.model.measures import RATIO, Measure, quotient
from exactci.support.arrays import Numbers
from exactci.support.errors import InputError
from exactci.support.mentions import mention


class RateDifference(Measure):
    name = "difference"
    title = "Difference"
    symbol = "rate 1 - rate 2"
    takes_percent = False
    lowest = -math.inf
    null = 0.0
    highest = math.inf

    def reflect(self, theta: Numbers) -> Numbers:
        return 0.0 - theta

    def outward(self, lower: Numbers) -> Numbers:
        return lower  # its margin depends on the exposures, so the solver takes it off


class Rate(Measure):
    """One rate. Its upper limit is the inverse of a lower limit of the exposure for each event."""

    name = "rate"
    title = "Rate"
    symbol = "events/exposure"
    takes_percent = False
    lowest = 0.0
    null = math.nan
    highest = math.inf

    def margins(self, given: object) -> tuple[float, float]:
        raise InputError(f"One rate has no equivalence test. Test a value with {mention('null')}.")

    def reflect(self, theta: Numbers) -> Numbers:
        return quotient(1.0, theta)

    def from_scaled(self, scaled: Numbers) -> Numbers:
        return RATIO.from_scaled(scaled)

    def outward(self, lower: Numbers) -> Numbers:
        return RATIO.outward(lower)


RATE_DIFFERENCE = RateDifference()
RATE = Rate()
