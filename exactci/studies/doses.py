"""The minimum effective dose, by Wang's step-down."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactci.inference.intervals import independent
from exactci.inference.options import STORAGE, Options
from exactci.model.measures import DIFFERENCE
from exactci.model.numbers import whole_number
from exactci.support.errors import InputError
from exactci.support.options import keywords


@dataclass(frozen=True, kw_only=True)
class MinimumDose:
    """The tuples have one entry a dose, lowest first; the control is not among them."""

    level: float
    delta: float
    dose: int | None  # from 1
    control: tuple[int, int]
    groups: tuple[tuple[int, int], ...]
    estimate: tuple[float, ...]
    lower: tuple[float, ...]
    status: tuple[str, ...]  # "effective", "stopped" or "not tested"
    method: tuple[str, ...]
    exact: bool


@keywords(Options, "level", "method", *STORAGE)
def min_dose(
    *groups: str | Sequence[int], delta: float | str = 0.0, options: Options
) -> MinimumDose:
    """The lowest dose from which on every dose beats the control by more than `delta`.

    Groups are (x, n) or "x/n": the control first, then rising doses. Each is compared by the
    one-sided limit of `method` at the full level, which holds the familywise error at 1 - level.

    >>> min_dose((2, 20), (4, 20), (10, 20), (14, 20)).dose
    2
    """
    if len(groups) < 2:
        raise InputError("Give the control and at least one dose, each as X/N.")
    control, *doses = (_group(position, group) for position, group in enumerate(groups))
    margin = DIFFERENCE.parse("delta", delta)
    (x, n) = np.array(doses).T
    limits = independent(
        x,
        n,
        *control,
        level=options.level,
        side="lower",
        method=options.method,
        tables=options.tables,
        save=options.save,
    )
    stop = max((i for i, lower in enumerate(limits.lower, 1) if lower <= margin), default=0)
    return MinimumDose(
        level=limits.level,
        delta=margin,
        dose=stop + 1 if stop < len(doses) else None,
        control=control,
        groups=tuple(doses),
        method=tuple(np.broadcast_to(limits.method, len(doses)).tolist()),
        exact=limits.exact,
        estimate=tuple(limits.estimate.tolist()),
        lower=tuple(limits.lower.tolist()),
        status=tuple(
            "effective" if i > stop else "stopped" if i == stop else "not tested"
            for i in range(1, len(doses) + 1)
        ),
    )


def _group(position: int, group: Any) -> tuple[int, int]:
    name = f"dose {position}" if position else "the control"
    parts = group.split("/") if isinstance(group, str) else np.ravel(group).tolist()
    if len(parts) != 2:
        raise InputError(f"Write {name} as X/N, successes over subjects, not {group!r}.")
    x = whole_number(f"X of {name}", parts[0])
    n = whole_number(f"N of {name}", parts[1])
    if n == 0 or x > n:
        cause = "there are no subjects" if n == 0 else "the successes exceed the subjects"
        raise InputError(f"In {name}, {x}/{n}, {cause}.")
    return x, n
