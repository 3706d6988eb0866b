"""The minimum effective dose, by Wang's step-down."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from exactci.inference.intervals import independent
from exactci.inference.options import Folder, Options
from exactci.inference.results import Interval
from exactci.methods.exact.trend import TREND_TESTS
from exactci.methods.registry import DEFAULT_METHOD
from exactci.model.levels import parse_side
from exactci.model.measures import DIFFERENCE
from exactci.model.numbers import number
from exactci.planning.dose_groups import DoseGroup, dose_groups
from exactci.planning.records import OutputRecord, Study
from exactci.reading.table.options import FileOptions
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import with_notes
from exactci.support.options import listed
from exactci.support.phrases import either, spelled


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
    side: str = "lower"  # the limit that decides
    upper: tuple[float, ...] = ()
    names: tuple[str, ...] = ()  # if a table gave them; the control's comes first
    scores: tuple[float, ...] = ()  # of a trend test, and so too
    p_trend: float | None = None
    p_trend_exact: float | None = None
    _limits: Interval | None = field(default=None, repr=False, compare=False)

    def _records(self) -> list[OutputRecord]:
        shared = self._shared_fields()
        return [step | shared for step in self._steps()]

    def _shared_fields(self) -> OutputRecord:
        x0, n0 = self.control
        trends = self._fields("p_trend", "p_trend_exact")
        asked = {name: p_value for name, p_value in trends.items() if p_value is not None}
        return self._fields("dose", "level", "delta") | {"x0": x0, "n0": n0} | asked

    def _steps(self, names_method: bool = False) -> list[OutputRecord]:
        """Return a record for each dose. The default method is named only on request."""
        steps = []
        for i, (x, n) in enumerate(self.groups):
            step: OutputRecord = {"group": i + 1}
            if self.names:
                step["arm"] = self.names[i + 1]
            step |= {"x": x, "n": n, "estimate": self.estimate[i]}
            step |= {self.side: getattr(self, self.side)[i], "status": self.status[i]}
            if names_method or set(self.method) != {DEFAULT_METHOD}:
                step["method"] = self.method[i]
            steps.append(step)
        return steps


@with_notes
def min_dose(
    *groups: object,
    delta: float | str = 0.0,
    level: float | str = 0.95,
    side: str = "lower",
    method: str | None = None,
    test: str | Sequence[str] | None = None,
    scores: str | Sequence[float] | None = None,
    arm_order: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | str | None = None,
    encoding: str | None = None,
    sheet: str | int | Sequence[str] | None = None,
    header: int | str | Sequence[str] | None = None,
    skip: int | str | Iterable[int | str] | None = None,
    tables: Folder | None = None,
    save: bool = True,
) -> MinimumDose:
    """Find the lowest dose from which on every dose beats the control by more than `delta`.

    From the highest down, each dose is compared with the control by a one-sided limit at the full
    level. That holds the familywise error at 1 - level (Wang 2010).

    Parameters
    ----------
    *groups : pair of int, or str
        Each is (x, n) or "x/n". The control comes first, and then the rising doses. Or give one
        table, as `batch` takes it, with a row for each dose.
    delta : float
        The margin by which a dose must beat the control.
    level : float or str
        The one-sided confidence level: 0.95, 95 or "95%".
    method : str, optional
        A method for the difference of independent proportions.
    side : str
        "lower" if the outcome should rise with the dose, and "upper" if it should fall.
    test : str or list of str, optional
        "trend" or "trend-exact": Cochran and Armitage's test, one-sided in that direction.
    scores : list of float, optional
        For those tests, the score of the control and of each dose. The default is 0, 1, 2, ...
    arm_order : list of str, optional
        For a table whose names do not tell the order of the doses: that order.
    columns, encoding, sheet, header, skip : optional
        As for `batch`.
    tables : path, optional
        The folder of your tables. The default is $EXACTCI_TABLES, else your data folder.
    save : bool
        Keep a table that had to be computed.

    Returns
    -------
    MinimumDose
        Its `dose` counts from 1, and is None if no dose is effective.

    References
    ----------
    .. [1] Wang W (2010). On construction of the smallest one-sided confidence interval for the
           difference of two proportions. Annals of Statistics 38, 1227–1243.
    .. [2] Armitage P (1955). Tests for linear trends in proportions and frequencies. Biometrics 11,
           375–386.

    Examples
    --------
    >>> min_dose((2, 20), (4, 20), (10, 20), (14, 20)).dose
    2
    """
    if Options(method=method).names_several_methods:
        raise InputError(f"The step-down takes one {mention('method')}.")
    side = parse_side(side)
    if side == "two-sided":
        raise InputError(f"The step-down is one-sided: {mention('side')} is lower or upper.")
    file = FileOptions(encoding=encoding, sheet=sheet, header=header, skip=skip)
    every = dose_groups(groups, arm_order, columns, file)
    control, *doses = every
    margin = DIFFERENCE.parse("delta", delta)
    trends = _trends(every, side, test, scores)
    limits = independent(
        [dose.x for dose in doses],
        [dose.n for dose in doses],
        control.x,
        control.n,
        level=level,
        side=side,
        method=method,
        tables=tables,
        save=save,
    )
    benefits = limits.lower if side == "lower" else -limits.upper
    stop = max((dose for dose, least in enumerate(benefits, 1) if least <= margin), default=0)
    return MinimumDose(
        level=limits.level,
        delta=margin,
        dose=stop + 1 if stop < len(doses) else None,
        control=(control.x, control.n),
        groups=tuple((dose.x, dose.n) for dose in doses),
        method=tuple(np.broadcast_to(limits.method, len(doses)).tolist()),
        exact=limits.exact,
        estimate=tuple(limits.estimate.tolist()),
        lower=tuple(limits.lower.tolist()),
        upper=tuple(limits.upper.tolist()),
        side=side,
        status=tuple(_status(dose, stop) for dose in range(1, len(doses) + 1)),
        names=tuple(group.name or "control" for group in every) if doses[0].name else (),
        _limits=limits,
        **trends,
    )


def _trends(groups: Sequence[DoseGroup], side: str, test: object, given: object) -> dict[str, Any]:
    """Return the fields of the trend tests that are asked for."""
    names = list(map(spelled, listed(mention("test"), test)))
    if unknown := [name for name in names if name not in TREND_TESTS]:
        raise InputError(f"The test of doses is {either(TREND_TESTS)}, not {unknown[0]!r}.")
    if not names:
        if given is not None:
            raise InputError(f"{mention('scores')} is for {mention('test', 'trend')}.")
        return {}
    scores = _scores(given, len(groups))
    n = np.array([group.n for group in groups])
    x = np.array([group.x if side == "lower" else group.n - group.x for group in groups])
    exact_scores = [Fraction(repr(score)) for score in scores]
    p_values = {name: TREND_TESTS[name](x, n, exact_scores) for name in names}
    return {"scores": scores} | {f"p_{name.replace('-', '_')}": p for name, p in p_values.items()}


def _scores(given: object, count: int) -> tuple[float, ...]:
    words = range(count) if given is None else listed(mention("scores"), given)
    scores = tuple(float(number("A score", word)) for word in words)
    if len(scores) != count:
        raise InputError(f"Give {count} scores, the control's first; got {len(scores)}.")
    if list(scores) != sorted(scores) or not 0 < scores[-1] - scores[0] < np.inf:
        raise InputError("The scores must rise with the dose.")
    return scores


def _status(dose: int, stop: int) -> str:
    if dose > stop:
        return "effective"
    return "stopped" if dose == stop else "not tested"
