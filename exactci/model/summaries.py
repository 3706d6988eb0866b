"""Layouts in which one answer sums up many rows of counts, such as the strata of a trial."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from exactci.model.counts import Arm, Columns, Sample
from exactci.model.designs.base import Design
from exactci.model.designs.rates import RateStrata
from exactci.model.designs.strata import Strata
from exactci.model.layouts import TWO_ARMS, TWO_RATES, CountsOfRow, DesignRows, Layout
from exactci.model.measures import Contrast, Measure
from exactci.support.arrays import Bools, Objects
from exactci.support.errors import InputError
from exactci.support.notes import Kind, Note
from exactci.support.phrases import plural, some


class Parts(NamedTuple):
    """The rows that one answer sums up."""

    counts: Columns
    names: Sequence[str]  # of each row, for messages
    title: str = ""  # of the whole, if there are several
    notes: tuple[Note, ...] = ()  # such as on the rows that are not among them
    labels: Sequence[tuple[str, Objects]] = ()  # the user's own columns, with their names
    whole: "Parts | None" = None  # before any row was left out

    @property
    def as_given(self) -> "Parts":
        """All the rows, with those that were left out."""
        return self.whole or self

    def only(self, kept: Bools, sentence: str) -> "Parts":
        """Leave the other rows out, with a note that says so."""
        return self._replace(
            counts={name: column[kept] for name, column in self.counts.items()},
            names=self.names_of(kept),
            labels=(),
            whole=self,
            notes=(*self.notes, Note(Kind.LEFT_OUT, sentence)),
        )

    def names_of(self, chosen: Bools) -> list[str]:
        return [self.names[row] for row in np.flatnonzero(chosen).tolist()]


def as_rows(every: Sequence[Parts]) -> Columns:
    """Return the counts of a question that has a row for each of these summaries."""
    return {"parts": np.fromiter(every, object, len(every))}


class Summary(Layout):
    """Each row of a question holds `Parts`, whose own rows have the layout `part`."""

    noun: str  # for one part
    count_name: str  # for several, and for the field that counts them

    @property
    @abstractmethod
    def part(self) -> Layout: ...

    @property
    def names(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.part.names

    @abstractmethod
    def usable(self, parts: Parts) -> Parts:
        """Leave out the parts that tell nothing, or raise if none is left."""

    @abstractmethod
    def view(self, counts: Columns, measure: Measure) -> tuple[Design, Sample]:
        """Return the design of these parts, and their outcomes as a sample of one row."""

    def count_phrase(self, count: int) -> str:
        return plural(count, self.noun, self.count_name)

    def arms(self, counts: Columns) -> list[Arm]:
        return self.part.arms(counts)

    def is_defined(self, counts: Columns) -> Bools:
        return np.array([self.part.is_defined(each.counts).any() for each in counts["parts"]], bool)

    def by_design(self, counts: Columns, measure: Measure, among: Bools) -> list[DesignRows]:
        groups = []
        for row in np.flatnonzero(among):
            design, sample = self.view(counts["parts"][row].counts, measure)
            groups.append(DesignRows(design, np.array([row]), sample))
        return groups

    def totals(self, counts: Columns) -> Columns:
        every = counts["parts"]
        totals = {self.count_name: np.array([len(parts.names) for parts in every], np.int64)}
        for name in self.names:
            totals[name] = np.array([_total(parts.counts[name]) for parts in every])
        return totals

    def report_counts(self, counts: CountsOfRow, group_names: Sequence[str]) -> dict[str, object]:
        return {self.count_name.capitalize(): counts[self.count_name]}


def _total(column: np.ndarray) -> float:
    """Add up counts or exposures. Exposures of 0.1 and 0.2 make 0.3, as they do on paper."""
    if column.dtype.kind == "i":
        return int(column.sum())
    return float(sum(Decimal(repr(each)) for each in column.tolist()))


@dataclass(frozen=True)
class TwoArmStrata(Summary):
    """Two proportions in each stratum."""

    by_size: bool = False

    kind: type[Design] = Strata
    noun = "stratum"
    count_name = "strata"

    @property
    def part(self) -> Layout:
        return TWO_ARMS

    def usable(self, parts: Parts) -> Parts:
        """A stratum with an empty arm compares nothing."""
        first, second = self.arms(parts.counts)
        has_both = (first.size > 0) & (second.size > 0)
        if not has_both.any():
            raise InputError("No stratum has subjects in both arms.")
        if has_both.all():
            return parts
        empty = ~has_both
        lost = Arm(
            (first.events + second.events)[empty].sum(), (first.size + second.size)[empty].sum()
        )
        return parts.only(
            has_both,
            f"No weight goes to {self.count_phrase(int(empty.sum()))} with an empty arm "
            f"({self.kind.quantity.extent(lost)}): {some(parts.names_of(empty))}.",
        )

    def view(self, counts: Columns, measure: Measure) -> tuple[Design, Sample]:
        assert isinstance(measure, Contrast)
        n1, n2 = (tuple(counts[name].tolist()) for name in ("n1", "n2"))
        return Strata(n1, n2, measure, self.by_size), TWO_ARMS.sample(_in_one_row(counts))

    def as_in_results(self, counts: Columns, with_margins: bool) -> Columns:
        weights = np.full(len(counts["strata"]), "size" if self.by_size else "mh", object)
        return {**counts, "weights": weights}

    def sentence(self, counts: CountsOfRow, group_names: Sequence[str]) -> str:
        strata = self.count_phrase(counts["strata"])
        return f"Over {strata}: {self._arms_phrase(counts, group_names)}."


@dataclass(frozen=True)
class TwoRateStrata(TwoArmStrata):
    """Two rates in each stratum."""

    kind: type[Design] = RateStrata

    @property
    def part(self) -> Layout:
        return TWO_RATES

    def view(self, counts: Columns, measure: Measure) -> tuple[Design, Sample]:
        return RateStrata(measure), TWO_RATES.sample(_in_one_row(counts))


def _in_one_row(counts: Columns) -> Columns:
    return {name: column[np.newaxis] for name, column in counts.items()}


def strata_of(part: Layout, by_size: bool) -> Summary:
    """Return the layout of a summary whose strata have this layout."""
    return TwoRateStrata(by_size) if part is TWO_RATES else TwoArmStrata(by_size)
