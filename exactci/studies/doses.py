"""The minimum effective dose, by Wang's step-down."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from exactci.inference.intervals import independent
from exactci.inference.options import Folder
from exactci.methods.registry import DEFAULT_METHOD
from exactci.model.measures import DIFFERENCE
from exactci.model.numbers import whole_number
from exactci.studies.records import Record, Study
from exactci.support.errors import InputError


@dataclass(frozen=True, kw_only=True)
class MinimumDose(Study):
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

    def _records(self) -> list[Record]:
        shared = self._shared_fields()
        return [step | shared for step in self._steps()]

    def _shared_fields(self) -> Record:
        x0, n0 = self.control
        return self._fields("dose", "level", "delta") | {"x0": x0, "n0": n0}

    def _steps(self, names_method: bool = False) -> list[Record]:
        """Return a record for each dose. The default method is named only on request."""
        steps = []
        for i, (x, n) in enumerate(self.groups):
            step: Record = {"group": i + 1, "x": x, "n": n}
            step |= {"estimate": self.estimate[i], "lower": self.lower[i], "status": self.status[i]}
            if names_method or set(self.method) != {DEFAULT_METHOD}:
                step["method"] = self.method[i]
            steps.append(step)
        return steps


def min_dose(
    *groups: str | Sequence[int],
    delta: float | str = 0.0,
    level: float | str = 0.95,
    method: str | None = None,
    tables: Folder | None = None,
    save: bool = True,
) -> MinimumDose:
    """Find the lowest dose from which on every dose beats the control by more than `delta`.

    From the highest down, each dose is compared with the control by a one-sided limit at the full
    level. That holds the familywise error at 1 - level.

    Parameters
    ----------
    *groups : pair of int, or str
        Each is (x, n) or "x/n". The control comes first, and then the rising doses.
    delta : float
        The margin by which a dose must beat the control.
    level : float or str
        The one-sided confidence level: 0.95, 95 or "95%".
    method : str, optional
        A method for the difference of independent proportions.
    tables : path, optional
        The folder of your tables. The default is $EXACTCI_TABLES, else your data folder.
    save : bool
        Keep a table that had to be computed.

    Returns
    -------
    MinimumDose
        Its `dose` counts from 1, and is None if no dose is effective.

    Examples
    --------
    >>> min_dose((2, 20), (4, 20), (10, 20), (14, 20)).dose
    2
    """
    if len(groups) < 2:
        raise InputError("Give the control and at least one dose, each as X/N.")
    control, *doses = (_group(position, group) for position, group in enumerate(groups))
    margin = DIFFERENCE.parse("delta", delta)
    x, n = np.array(doses).T
    limits = independent(
        x, n, *control, level=level, side="lower", method=method, tables=tables, save=save
    )
    failing = [dose for dose, lower in enumerate(limits.lower, 1) if lower <= margin]
    stop = max(failing, default=0)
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
        status=tuple(_status(dose, stop) for dose in range(1, len(doses) + 1)),
    )


def _status(dose: int, stop: int) -> str:
    if dose > stop:
        return "effective"
    return "stopped" if dose == stop else "not tested"


def _group(position: int, group: object) -> tuple[int, int]:
    name = f"dose {position}" if position else "the control"
    parts = group.split("/") if isinstance(group, str) else np.ravel(np.asarray(group)).tolist()
    if len(parts) != 2:
        raise InputError(f"Write {name} as X/N, successes over subjects, not {group!r}.")
    x, n = map(whole_number, (f"X of {name}", f"N of {name}"), parts)
    if n == 0 or x > n:
        cause = "there are no subjects" if n == 0 else "the successes exceed the subjects"
        raise InputError(f"In {name}, {x}/{n}, {cause}.")
    return x, n
