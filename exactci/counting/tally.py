"""`exactci.tally`, and what it returns."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from exactci.counting.counting import count
from exactci.counting.ledger.lines import LedgerLines
from exactci.counting.request.options import Name, Names, TallyOptions, Values, Where
from exactci.counting.request.recipe import Recipe
from exactci.model.description import DESCRIPTION_KEY, NO_DESCRIPTION, Description
from exactci.model.input_columns import InputColumn, clear_of
from exactci.model.overlap import marked
from exactci.reading.table.options import FileOptions
from exactci.support.arrays import Numbers
from exactci.support.errors import InputError
from exactci.support.frames import Tabular, data_frame
from exactci.support.notes import Kind, collecting, sentences

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True)
class Tally(Tabular):
    """Counts of subjects. It unpacks as the counts that the query of its design takes.

    The counts are integers or, with `by`, `control` or several pairs of `arms`, arrays. It also
    knows what they mean, so a report of `batch` or `stratified` names the arms and the outcome.

    Attributes
    ----------
    design
        The function that takes these counts, such as "independent".
    groups
        The labels of each entry, by column: the `by` columns, and `arm1` and `arm2`.
    notes
        Who was counted, and who was left out. Check them against the protocol.
    ledger
        With `ledger=True`, a pandas frame of what each subject counted as, and why.
    """

    design: str
    groups: Mapping[str, tuple[str, ...]]
    notes: tuple[str, ...]
    ledger: Any = field(default=None, repr=False, compare=False)
    _description: Description = field(default=NO_DESCRIPTION, repr=False, compare=False)

    _UNPACKS_AS: ClassVar[tuple[str, ...]] = ()

    def __iter__(self) -> Iterator[Numbers]:
        return (getattr(self, name) for name in self._UNPACKS_AS)

    def to_frame(self) -> "pandas.DataFrame":
        """Return a pandas frame with the labels and the counts, as the command writes them."""
        frame = data_frame(self._as_columns())
        frame.attrs[DESCRIPTION_KEY] = list(self._description.lines())
        return frame

    def _named_columns(self) -> list[tuple[str, Any]]:
        return list(self._as_columns().items())

    def _as_columns(self) -> dict[str, Any]:
        counts = {name: np.array(getattr(self, name), ndmin=1) for name in _count_names(type(self))}
        return (
            dict(zip(clear_of(list(self.groups), counts), self.groups.values(), strict=True))
            | counts
        )

    if TYPE_CHECKING:  # which counts it has depends on the options

        def __getattr__(self, name: str) -> Numbers: ...


@dataclass(frozen=True, kw_only=True)
class PairedTally(Tally):
    n12: Numbers
    t: Numbers
    n21: Numbers
    n11: Numbers
    n22: Numbers

    _UNPACKS_AS = ("n11", "n12", "n21", "n22")


@dataclass(frozen=True, kw_only=True)
class IndependentTally(Tally):
    x1: Numbers
    n1: Numbers
    x2: Numbers
    n2: Numbers

    _UNPACKS_AS = ("x1", "n1", "x2", "n2")


@dataclass(frozen=True, kw_only=True)
class SingleTally(Tally):
    x: Numbers
    n: Numbers

    _UNPACKS_AS = ("x", "n")


@dataclass(frozen=True, kw_only=True)
class RatesTally(Tally):
    x: Numbers
    y: Numbers
    exposure_x: Numbers
    exposure_y: Numbers

    def __iter__(self) -> Iterator[Numbers]:
        return iter((self.x, self.y, (self.exposure_x, self.exposure_y)))


@dataclass(frozen=True, kw_only=True)
class RateTally(Tally):
    x: Numbers
    exposure: Numbers

    def __iter__(self) -> Iterator[Numbers]:
        return iter((self.x, None, self.exposure))


@dataclass(frozen=True, kw_only=True)
class DiagnosticTally(Tally):
    tp: Numbers
    fp: Numbers
    fn: Numbers
    tn: Numbers

    _UNPACKS_AS = ("tp", "fp", "fn", "tn")


def _count_names(kind: type[Tally]) -> tuple[str, ...]:
    return tuple(each.name for each in fields(kind)[len(fields(Tally)) :])


_KINDS = {
    _count_names(kind): kind
    for kind in (PairedTally, IndependentTally, SingleTally, RatesTally, RateTally, DiagnosticTally)
}


def tally(
    data: object,
    second: object = None,
    *,
    pair: Names | None = None,
    outcome: Name | None = None,
    events: Name | None = None,
    total: Name | None = None,
    non_events: Name | None = None,
    exposure: Name | None = None,
    exposure_unit: str | None = None,
    onset: Name | None = None,
    all_events: bool = False,
    arm: Name | None = None,
    arms: Values = None,
    control: Values = None,
    by: Names | None = None,
    subtotals: bool = False,
    subgroups: Names | None = None,
    uncoded: str | None = None,
    where: Where | None = None,
    success: Values = None,
    failure: Values = None,
    missing: str = "stop",
    weight: Name | None = None,
    id: Names | None = None,
    any: bool = False,
    paired: bool = False,
    subjects: object = None,
    no_row: str | None = None,
    each_row: bool = False,
    truth: Name | None = None,
    diagnostic: bool = False,
    multiclass: bool = False,
    ledger: bool = False,
    encoding: str | None = None,
    sheet: str | int | Sequence[str] | None = None,
    header: int | str | Sequence[str] | None = None,
    skip: int | str | Iterable[int | str] | None = None,
) -> Tally:
    """Count the subjects of a trial.

    Parameters
    ----------
    data : frame, dict of columns or path
        A pandas, polars or Arrow table, or a file in any format that the command reads.
    second : frame, dict of columns or path, optional
        The other half of pairs that stand in two tables. They are matched by `id`.
    pair : two names, optional
        The columns of paired outcomes: the first minus the second. With two tables, one of each.
    outcome : name, optional
        The outcome of each subject.
    events, total, non_events : name, optional
        For rows that hold counts: their events, and either their subjects or their non-events.
    exposure : name, optional
        Sum this column as the denominator, for `poisson`. With `subjects`, that table holds it.
    exposure_unit : str, optional
        "days", "weeks", "months" or "years". A report then gives the time in the unit of its rate.
    onset : name, optional
        With `subjects` and `exposure`, end a subject's exposure at its first event: the incidence.
    all_events : bool
        With `subjects` and `exposure`, count every row as an event: the event rate.
    arm : name, optional
        The column that names the arm. Without it, one proportion is counted.
    arms : two values, or a list of such pairs, optional
        The first arm minus the second. "High,Low" pools two arms.
    control : value, optional
        Compare every other arm with this one.
    by : name or list of names, optional
        Count each group by itself.
    subtotals : bool
        With `by` a class and a term, also count each class, and all together. It adds `depth`.
    subgroups : name or list of names, optional
        Count all subjects, and then by each column in turn. It adds `factor` and `subgroup`.
    uncoded : str, optional
        Keep the rows that lack a value of `by`, under this name.
    where : str, list of str or dict, optional
        Keep only some rows: "SEX=F", "SITE!=3,4", "AGE>=65", or a dict from columns to values.
    success, failure : value or list of values, optional
        Which outcomes are which. A threshold such as ">0" and the word "rest" work too.
        "A>=10,B>=5" gives each of two columns its own threshold.
    missing : str
        At a missing value, "stop", "drop" or count it as a "failure".
    weight : name, optional
        Each row stands for this many subjects.
    id : name or list of names, optional
        What identifies a subject.
    any : bool
        With `id`, a subject is a success if any of its rows is.
    paired : bool
        With `id`, the same subjects stand in both arms.
    subjects : frame, dict of columns or path, optional
        With `id`, the table of all subjects, which gives the arms and the denominators.
    no_row : str, optional
        With `subjects`, a subject without a row is a "failure" (the default), or "drop" omits it.
    each_row : bool
        Each row is one subject, whatever the file looks like or declares.
    truth : name, optional
        A success is an outcome that equals this column.
    diagnostic : bool
        Count the test `outcome` against `truth`, for `diagnostic`. `success` names the positives.
    multiclass : bool
        With `truth`, allow more than two classes.
    ledger : bool
        Also record what each subject counted as, in the result's `ledger`. It needs pandas.
    encoding, sheet : optional
        For a file: its encoding, if it is not to be detected, and the sheet of a workbook.
    header : int or "none", optional
        The line of a file that holds the names, if it is not to be found.
    skip : str or list of int, optional
        Lines that are not data, such as "2..3,41..". "none" says that every row is.

    Returns
    -------
    Tally
        It unpacks as the counts of the query that its `design` names.

    Examples
    --------
    >>> trial = {"arm": ["A", "A", "B", "B", "B"], "cured": [1, 1, 0, 1, 0]}
    >>> tuple(tally(trial, outcome="cured", arm="arm", arms=("A", "B")))
    (2, 2, 1, 3)
    """
    if not isinstance(ledger, bool):
        raise InputError(
            "ledger is True or False. To write a file, call ledger.to_csv on the result."
        )
    options = TallyOptions(
        pair=pair,
        outcome=outcome,
        events=events,
        total=total,
        non_events=non_events,
        exposure=exposure,
        exposure_unit=exposure_unit,
        onset=onset,
        all_events=all_events,
        arm=arm,
        arms=arms,
        control=control,
        by=by,
        subtotals=subtotals,
        subgroups=subgroups,
        uncoded=uncoded,
        where=where,
        success=success,
        failure=failure,
        missing=missing,
        weight=weight,
        id=id,
        any=any,
        paired=paired,
        subjects=subjects,
        no_row=no_row,
        each_row=each_row,
        truth=truth,
        diagnostic=diagnostic,
        multiclass=multiclass,
        ledger=ledger,
    )
    reading = FileOptions(encoding=encoding, sheet=sheet, header=header, skip=skip)
    tables = [data] if second is None else [data, second]
    with collecting() as notes:
        counted = count(tables, Recipe(options, len(tables)), reading)
    counts: dict[str, Any] = {
        name: marked(column, counted.overlap) if counted.labels else column[0]
        for name, column in counted.counts.items()
    }
    return _KINDS[tuple(counts)](
        design=counted.design,
        groups={column.name: tuple(column.cells) for column in counted.labels},
        notes=sentences(
            sorted(notes, key=lambda note: note.kind not in (Kind.REMARK, Kind.ACCOUNT))
        ),
        ledger=None if counted.ledger is None else _ledger_frame(counted.ledger),
        _description=counted.description,
        **counts,
    )


def _ledger_frame(lines: LedgerLines) -> "pandas.DataFrame":
    whole = [InputColumn.joined(parts) for parts in zip(*lines, strict=True)]
    columns: dict[str, object] = {each.name: list(map(str, each.cells)) for each in whole}
    for each in whole:
        if each.name in ("weight", "exposure"):
            columns[each.name] = [float(cell or "nan") for cell in each.cells]
    return data_frame(columns)
