"""The search for the size at which a plan reaches its aim. Exact results are a sawtooth in n."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from exactci.model.numbers import number
from exactci.planning.plans import Plan, Sizes
from exactci.support.errors import InputError
from exactci.support.progress import announce
from exactci.support.threads import wall_seconds

# From a range of sizes to whether each reaches the aim.
Reaches = Callable[[range], list[bool]]


class Allocation:
    """The sizes of a plan's groups, given the size n of the first."""

    def __init__(self, plan: Plan, ratio: object) -> None:
        self.plan = plan
        self.ratio = number("The ratio", ratio)
        self._has_two_sizes = len(plan.kind.size_names) == 2
        if not 0.01 <= self.ratio <= 100 or (self.ratio != 1 and not self._has_two_sizes):
            raise InputError(
                "The ratio n2/n1 is for independent arms, and must be from 0.01 to 100."
            )

    def sizes(self, n: int) -> Sizes:
        return (n, math.ceil(Decimal(str(self.ratio)) * n)) if self._has_two_sizes else (n,)

    def check(self, n: int, aim: str, spare: int = 0) -> None:
        try:
            self.plan.check(self.sizes(n + spare))
        except InputError as error:
            raise InputError(
                f"This {aim} needs about n = {n:,}, which is out of reach. {error.message}"
            ) from None

    def prepare(
        self, guess: int, run: int, aim: str, headroom: int = 0, is_quiet: bool = False
    ) -> None:
        """Refuse a search that would pass a size limit, and announce a long one."""
        self.plan.keep_to_one_method(self.sizes(guess + run + headroom))
        self.check(guess, aim, run)
        if is_quiet:
            return
        around = [self.sizes(n) for n in range(max(guess - run - 3, 1), guess + run + 1)]
        announce(wall_seconds(list(self.plan.costs(around).values())), self.plan.quicker)


class Crossing(NamedTuple):
    first: int  # the first size that reaches the aim
    stable: int  # from here on, every size that was checked reaches it
    checked: range


def find_crossing(reaches: Reaches, start: int, run: int) -> Crossing:
    """Walk down until `run` sizes in a row fall short of the aim, and up until as many reach it."""
    reached: dict[int, bool] = {}

    def walk(step: int, wanted: bool) -> int:
        n = start - step
        streak = 0
        # Every size that the walk is sure to meet is asked for at once.
        while ahead := range(n + step, max(n + step * (run - streak + 1), 0), step):
            reached.update(zip(ahead, reaches(ahead), strict=True))
            for size in ahead:
                streak = streak + 1 if reached[size] == wanted else 0
            n = ahead[-1]
        return n

    checked = range(walk(-1, wanted=False), walk(1, wanted=True) + 1)
    first = min(n for n in checked if reached[n])
    last_short = max((n for n in checked if not reached[n]), default=0)
    return Crossing(first, last_short + 1, checked)
