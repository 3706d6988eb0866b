"""The sample size that gives a test its power. Exact power is a sawtooth in n."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from exactci.inference.options import INTERVAL, STORAGE, TESTING, Options
from exactci.methods.registry import DEFAULT_METHOD
from exactci.model.designs import Paired, design_class
from exactci.model.numbers import number
from exactci.studies.first_guess import check_reachable, normal_size
from exactci.studies.plans import Plan, Sizes, planned_query
from exactci.studies.power import QUICKER_PLAN
from exactci.support.errors import InputError
from exactci.support.options import keywords
from exactci.support.progress import announce, progress
from exactci.support.threads import wall_seconds

SIZE_OPTIONS = (*INTERVAL, *TESTING, *STORAGE)
# The scan ends after this many sizes in a row on one side of the target, or √n if that is more:
# a tooth of the sawtooth is about that long.
_SHORTEST_RUN = 10
_CORRECTIONS = 3
# The search ends if, this far beyond the first guess, the test still all but never rejects.
_HOPELESS_FACTOR = 5
_NO_POWER = 1e-9


@dataclass(frozen=True, kw_only=True)
class SampleSize:
    """Sizes count pairs, or subjects in arm 1."""

    design: str
    parameters: tuple[float, ...]
    measure: str | None = None
    method: str  # or the named test
    exact: bool
    level: float
    side: str
    null: float | None
    equivalence: float | None
    target_power: float
    n: int  # the first that reaches the target
    sizes: tuple[int, ...]  # (n,) or (n1, n2)
    power: float
    n_stable: int  # from here on, every size checked reaches it
    checked: tuple[int, int]  # every size in this range was computed
    powers: dict[int, float]  # by size, over that range


@keywords(Options, *SIZE_OPTIONS, method=DEFAULT_METHOD)
def sample_size(
    design: str,
    *,
    power: float | str = 0.8,
    ratio: float | str = 1,
    options: Options,
    **probabilities: Any,
) -> SampleSize:
    """The first size at which the test reaches `power`, and the size from which it stays there.

    The options are those of `exactci.power`. Arm 2 has `ratio` times arm 1, rounded up.
    """
    kind = design_class(design)
    plan = Plan(kind, planned_query(kind, options), probabilities, options.store())
    return search(plan, power, ratio)


def search(plan: Plan, power: Any, ratio: Any) -> SampleSize:
    target = _parse_power(power)
    ratio = number("The ratio", ratio)
    powers = dict[int, float]()
    if not 0.01 <= ratio <= 100 or (plan.kind is Paired and ratio != 1):
        raise InputError("The ratio n2/n1 is for independent arms, and must be from 0.01 to 100.")

    def sizes_at(n: int) -> Sizes:
        return (n,) if plan.kind is Paired else (n, math.ceil(Decimal(str(ratio)) * n))

    check_reachable(plan)
    guess = normal_size(plan, ratio, target)
    run = max(_SHORTEST_RUN, math.isqrt(guess))
    plan.keep_to_one_method(sizes_at(guess + run))
    try:
        plan.check(sizes_at(guess + run))
    except InputError as error:
        reason = str(error).split(". ")[0].rstrip(".")
        raise InputError(
            f"This power needs about n = {guess:,}, which is out of reach. {reason}."
        ) from None
    around = [sizes_at(n) for n in range(max(guess - run - 3, 1), guess + run + 1)]
    announce(wall_seconds(list(plan.costs(around).values())), QUICKER_PLAN)

    with progress("Searching sample sizes", 3 * run) as advance:

        def powers_at(sizes: Iterable[int]) -> list[float]:
            sizes = list(sizes)
            powers.update(zip(sizes, plan.powers(list(map(sizes_at, sizes))), strict=True))
            advance(min(len(powers), 3 * run - 1))
            if sizes[-1] > _HOPELESS_FACTOR * (guess + run) and powers[sizes[-1]] < _NO_POWER:
                raise InputError(
                    f"{plan.fields(sizes_at(guess))['method']} has no power at these "
                    f"probabilities, even at n = {sizes[-1]:,}. Its limit may be undefined at a "
                    "cell that is always 0. Choose another method."
                )
            return [powers[n] for n in sizes]

        start = guess
        for _ in range(_CORRECTIONS):  # scale by how far the approximation is off at this size
            found = powers_at([start, start + 1])[0]  # a second core has its neighbour for free
            factor = guess / normal_size(plan, ratio, min(max(found, 1e-3), 1 - 1e-9))
            start = max(round(start * min(max(factor, 0.5), 1.5)), 1)
        low = _scan(lambda sizes: [p < target for p in powers_at(sizes)], start, -1, run)
        high = _scan(lambda sizes: [p >= target for p in powers_at(sizes)], start, 1, run)

    checked = {n: powers[n] for n in range(low, high + 1)}
    first = min(n for n, chance in checked.items() if chance >= target)
    return SampleSize(
        **plan.fields(sizes_at(first)),
        target_power=target,
        n=first,
        power=checked[first],
        n_stable=max((n for n, chance in checked.items() if chance < target), default=0) + 1,
        checked=(low, high),
        powers=checked,
    )


def _parse_power(value: Any) -> float:
    marked = isinstance(value, str) and value.endswith("%")
    target = number("The power", value[:-1] if marked else value)
    target = target / 100 if marked or target >= 50 else target
    if not 0 < target <= 0.9999:
        raise InputError(
            f"The power {value} is out of reach: give one above 0 and at most 0.9999, such as 0.8."
        )
    return target


def _scan(hold: Callable[[range], list[bool]], start: int, step: int, run: int) -> int:
    """Walk from `start` until the condition holds `run` times in a row, or to n = 1.

    Every size that the walk is sure to meet is asked for at once.
    """
    n = start - step
    streak = 0
    while ahead := range(n + step, max(n + step * (run - streak + 1), 0), step):
        for holds in hold(ahead):
            streak = streak + 1 if holds else 0
        n = ahead[-1]
    return n
