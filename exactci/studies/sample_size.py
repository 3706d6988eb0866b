"""The sample size that gives a test its power. Exact power is a sawtooth in n."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from statistics import NormalDist
from typing import Any

from exactci.inference.intervals import Folder
from exactci.inference.query import Query, make_query
from exactci.methods.registry import find_method
from exactci.model.designs import Design, Independent, Paired, design_class
from exactci.model.numbers import number
from exactci.store.folders import Store
from exactci.studies.outcomes import Parameters, check_study_size
from exactci.studies.power import named_parameters, plan_fields, planned_null, rejection_chance
from exactci.support.errors import InputError
from exactci.support.progress import progress

# The scan ends after this many sizes in a row on one side of the target, or √n if that is more:
# a tooth of the sawtooth is about that long.
_SHORTEST_RUN = 10
_CORRECTIONS = 3
_BEYOND_ANY_TABLE = 10**9


@dataclass(frozen=True, kw_only=True)
class SampleSize:
    """Sizes count pairs, or subjects in arm 1."""

    design: str
    parameters: tuple[float, ...]
    method: str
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


def sample_size(
    design: str,
    *,
    power: float | str = 0.8,
    ratio: float | str = 1,
    method: str = "wang",
    level: float | str = 0.95,
    side: str = "two-sided",
    null: float | None = None,
    equivalence: float | None = None,
    tables: Folder = None,
    save: bool = True,
    **probabilities: Any,
) -> SampleSize:
    """The first size at which the test reaches `power`, and the size from which it stays there.

    The options are those of `exactci.power`. Arm 2 has `ratio` times arm 1, rounded up.
    """
    null = planned_null(null, equivalence)
    query = make_query(find_method(method), level, side, null, equivalence)
    return search(design_class(design), query, probabilities, power, ratio, Store(tables, save))


def search(
    kind: type[Design],
    query: Query,
    probabilities: dict[str, Any],
    power: Any,
    ratio: Any,
    store: Store,
) -> SampleSize:
    target, ratio = _parse_power(power), number("The ratio", ratio)
    if not 0.01 <= ratio <= 100 or (kind is Paired and ratio != 1):
        raise InputError("The ratio n2/n1 is for independent arms, and must be from 0.01 to 100.")
    at, powers = named_parameters(kind, probabilities, query), dict[int, float]()

    def design_at(n: int) -> Design:
        return (
            Paired((n,)) if kind is Paired else Independent((n, math.ceil(Decimal(str(ratio)) * n)))
        )

    def normal_size(chance: float) -> int:
        return _normal_size(kind, ratio, query, at, chance)

    _refuse_if_unreachable(query, at)
    guess = normal_size(target)
    run = max(_SHORTEST_RUN, math.isqrt(guess))
    try:
        check_study_size(design_at(guess + run), query.method)
    except InputError as error:
        reason = str(error).split(". ")[0].rstrip(".")
        raise InputError(
            f"This power needs about n = {guess:,}, which is out of reach. {reason}."
        ) from None

    with progress("Searching sample sizes", 3 * run) as advance:

        def power_at(n: int) -> float:
            if n not in powers:
                powers[n] = rejection_chance(design_at(n), query, at, store)
                advance(min(len(powers), 3 * run - 1))
            return powers[n]

        start = guess
        for _ in range(_CORRECTIONS):  # scale by how far the approximation is off at this size
            factor = guess / normal_size(min(max(power_at(start), 1e-3), 1 - 1e-9))
            start = max(round(start * min(max(factor, 0.5), 1.5)), 1)
        low = _scan(lambda n: power_at(n) < target, start, -1, run)
        high = _scan(lambda n: power_at(n) >= target, start, 1, run)

    checked = {n: powers[n] for n in range(low, high + 1)}
    first = min(n for n, chance in checked.items() if chance >= target)
    return SampleSize(
        **plan_fields(kind, query, at),
        target_power=target,
        n=first,
        sizes=design_at(first).sizes,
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


def _scan(holds: Callable[[int], bool], start: int, step: int, run: int) -> int:
    """Walk from `start` until `holds` is true `run` times in a row, or to n = 1."""
    n, streak = start, int(holds(start))
    while streak < run and n + step >= 1:
        n += step
        streak = streak + 1 if holds(n) else 0
    return n


def _distances(query: Query, at: Parameters) -> list[float]:
    """How far the truth lies beyond the null of each one-sided test."""
    return [
        (-at.theta if mirrored else at.theta) - null for mirrored, null in query.one_sided_tests()
    ]


def _refuse_if_unreachable(query: Query, at: Parameters) -> None:
    if (min if query.equivalence else max)(_distances(query, at)) <= 0:
        raise InputError(
            f"No sample size reaches this power: the true difference {at.theta:g} lies in the null "
            "hypothesis, so rejecting it would be an error. Check the probabilities and the side."
        )


def _normal_size(
    kind: type[Design], ratio: float, query: Query, at: Parameters, chance: float
) -> int:
    if kind is Paired:
        variance = at.first + at.second - at.theta**2
    else:
        variance = at.first * (1 - at.first) + at.second * (1 - at.second) / ratio
    normal, distances = NormalDist(), _distances(query, at)
    z = -normal.inv_cdf(query.alpha)

    def reaches(n: int) -> bool:
        # The second term stands for discreteness, which rules when events are rare.
        deviation = math.sqrt(variance / n + 0.5 / n**2)
        chances = [normal.cdf(distance / deviation - z) for distance in distances]
        return (sum(chances) - 1 if query.equivalence else max(chances)) >= chance

    return 1 + bisect_left(range(1, _BEYOND_ANY_TABLE), True, key=reaches)
