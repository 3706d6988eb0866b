"""What a query returns in Python."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from exactci.inference.answers import AnswerColumns, interleaved_columns
from exactci.inference.given_counts import Given
from exactci.methods.registry import AUTO
from exactci.support.arrays import Numbers
from exactci.support.errors import InputError
from exactci.support.frames import Tabular, data_frame
from exactci.support.notes import Note, Noted

if TYPE_CHECKING:
    import pandas


_ASKED_OF_ALL = {"design", "measure", "level", "side", "alternative", "per"}


class _Origin(Noted, Tabular):
    """What a result was made from. It is kept beside the fields, for `report` and `to_frame`."""

    __slots__ = ("_answers", "_general_notes", "_labels")
    _answers: list[AnswerColumns]

    def __getstate__(self) -> tuple[dict[str, object], dict[str, object]]:
        return vars(self), {name: getattr(self, name, None) for name in _Origin.__slots__}

    def __setstate__(self, state: tuple[dict[str, object], dict[str, object]]) -> None:
        fields, origin = state
        for name, value in (fields | origin).items():
            object.__setattr__(self, name, value)


@dataclass(frozen=True, kw_only=True, repr=False)
class Interval(_Origin):
    """Confidence limits, with what was asked. It unpacks as `lower, upper`.

    Given arrays of counts, the estimate, the limits and the other computed fields are arrays of
    their common shape. With several methods, they have a last axis for those. A field that was not
    asked for is None.

    Attributes
    ----------
    design, measure, level, side, alternative
        What was asked. `measure` and `alternative` are None unless they were named.
    method
        The method that was used. It is an array if "auto" chose for arrays, or if the rows differ.
    exact
        Whether the coverage is guaranteed.
    estimate, lower, upper
        The estimate and its limits. An undefined estimate is NaN, and an open end may be infinite.
    source
        "table" or "computed". The limits are the same either way.
    p_value, reject
        The test of `null` or `equivalence`.
    notes
        What was left out, and every caution, as sentences.
    """

    design: str
    measure: str | None = None
    method: str | Any
    exact: bool
    level: float
    side: str
    alternative: str | None = None
    estimate: Numbers
    lower: Numbers
    upper: Numbers
    source: str | Any
    p_value: Numbers = None
    reject: Numbers = None

    def __iter__(self) -> Iterator[Numbers]:
        return iter((self.lower, self.upper))

    def __repr__(self) -> str:
        shown = (f"{name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"{type(self).__name__}({', '.join(shown)})"

    def to_frame(self) -> "pandas.DataFrame":
        """Return a pandas frame with a row for each answer, and the fields of the `csv` format.

        If the counts were pandas columns, the frame has their index.
        """
        every = answers_of(self)
        labels: Any = getattr(self, "_labels", None)
        index = None if labels is None else labels.repeat(len(every))
        return data_frame(interleaved_columns(every), index)

    def _named_columns(self) -> list[tuple[str, Any]]:
        return list(interleaved_columns(self._answers).items()) if _has_answers(self) else []

    def _notes_of_rows(self) -> Iterable[Note]:
        return [note for each in getattr(self, "_answers", None) or () for note in each.notes]

    @classmethod
    def _of(cls, every: list[AnswerColumns], given: Given, has_method_axis: bool = False) -> Self:
        by_method = [_fields_of(answers, given.shape) for answers in every]
        result = cls._from_fields(
            _stacked(by_method) if has_method_axis else by_method[0], every[0]
        )
        object.__setattr__(result, "_answers", every)
        object.__setattr__(result, "_labels", given.labels)
        return result

    @classmethod
    def _from_fields(cls, fields: dict[str, Any], answers: AnswerColumns) -> Self:
        return cls(**fields)


def _fields_of(answers: AnswerColumns, shape: tuple[int, ...]) -> dict[str, Any]:
    columns = dict(answers.shown_counts) | answers.computed_columns()
    fields = {name: each.reshape(shape) if shape else each.item() for name, each in columns.items()}
    query = answers.query
    methods = set(answers.method) or {query.method.name}
    if query.method is not AUTO and len(methods) == 1:
        fields["method"] = methods.pop()
    return {"design": query.design_name} | query.settings() | fields


def _stacked(by_method: list[dict[str, Any]]) -> dict[str, Any]:
    """Give the fields a last axis for the methods. What was asked of all stays one value."""
    fields = dict(by_method[0])
    shape = np.shape(fields["estimate"])
    for name in fields.keys() - _ASKED_OF_ALL:
        fields[name] = np.stack([np.broadcast_to(own[name], shape) for own in by_method], axis=-1)
    return fields


def _has_answers(result: Interval) -> bool:
    return isinstance(getattr(result, "_answers", None), list)


def answers_of(result: Interval) -> list[AnswerColumns]:
    """Return the answers of each method."""
    if not _has_answers(result):
        raise InputError(
            f"Give a result just as exactci returned it, not this {type(result).__name__}."
        )
    return result._answers


@dataclass(frozen=True, kw_only=True, repr=False)
class _OfTwoGroups(Interval):
    p1: Numbers = None
    p1_lower: Numbers = None
    p1_upper: Numbers = None
    p2: Numbers = None
    p2_lower: Numbers = None
    p2_upper: Numbers = None
    nnt: Numbers = None
    nnt_lower: Numbers = None
    nnt_upper: Numbers = None


@dataclass(frozen=True, kw_only=True, repr=False)
class PairedInterval(_OfTwoGroups):
    """An `Interval` from pairs. `n11` and `n22` are given where the answer depends on them."""

    n12: Numbers
    t: Numbers
    n21: Numbers
    n11: Numbers = None
    n22: Numbers = None
    p_csm: Numbers = None
    p_mcnemar: Numbers = None
    p_mcnemar_exact: Numbers = None
    p_mcnemar_mid_p: Numbers = None


@dataclass(frozen=True, kw_only=True, repr=False)
class IndependentInterval(_OfTwoGroups):
    """An `Interval` from two independent groups."""

    x1: Numbers
    n1: Numbers
    x2: Numbers
    n2: Numbers
    p_fisher: Numbers = None
    p_barnard: Numbers = None
    p_boschloo: Numbers = None
    p_csm: Numbers = None
    p_chi_square: Numbers = None
    p_chi_square_cc: Numbers = None


@dataclass(frozen=True, kw_only=True, repr=False)
class SingleInterval(Interval):
    """An `Interval` for one proportion."""

    x: Numbers
    n: Numbers


@dataclass(frozen=True, kw_only=True, repr=False)
class DiagnosticInterval(Interval):
    """An `Interval` for one `measure` of a diagnostic test's accuracy."""

    tp: Numbers
    fp: Numbers
    fn: Numbers
    tn: Numbers
    prevalence: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class StratifiedInterval(_OfTwoGroups):
    """An `Interval` over strata. The counts are totals over the strata that were used."""

    strata: int
    x1: int
    n1: int
    x2: int
    n2: int
    weights: str
    p_cmh: float | None = None
    p_cmh_exact: float | None = None
    p_breslow_day: float | None = None
    p_homogeneity: float | None = None
    mantel_fleiss: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class PoissonInterval(_OfTwoGroups):
    """An `Interval` for the rates x/T1 and y/T2, where `exposure` is (T1, T2).

    For one rate, `y` is None and `exposure` is (T,). With `per_arm`, `p1` and `p2` are the rates.
    Over strata, the counts and the exposures are totals.
    """

    x: Numbers
    y: Numbers = None
    exposure: tuple[Numbers, ...]
    per: float | None = None
    strata: int | None = None
    weights: str | None = None
    # These have defaults so that a program may leave them out when it makes one.
    design: str = "poisson"
    exact: bool = True
    source: str | Any = "computed"

    @classmethod
    def _from_fields(cls, fields: dict[str, Any], answers: AnswerColumns) -> Self:
        names = [name for name in fields if name.startswith("exposure")]
        exposure = tuple(map(fields.pop, names))
        own: dict[str, Any] = {"exposure": exposure, "measure": answers.query.measure.name}
        return cls(**fields | own)
