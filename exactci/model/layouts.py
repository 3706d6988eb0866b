"""The ways in which users write their data as a row of counts."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from exactci.model.counts import Arm, BrokenRule, Columns, Sample
from exactci.model.designs.base import Design
from exactci.model.designs.grid import Independent, Paired
from exactci.model.designs.rates import OneRate, Rates
from exactci.model.designs.single import Single
from exactci.model.measures import Measure
from exactci.model.numbers import LARGEST_COUNT
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.errors import InputError
from exactci.support.phrases import plural

Names = Mapping[str, str]  # what the user calls each column
CountsOfRow = Mapping[str, Any]  # the counts of one answer


class DesignRows(NamedTuple):
    design: Design
    rows: Ints
    sample: Sample


class Layout(ABC):
    """The names of a row's counts, and what they say about a design and its groups."""

    names: tuple[str, ...]
    kind: type[Design]
    exposures: tuple[str, ...] = ()  # those of the names that are no counts
    has_margins = True  # whether it tells each group's successes
    note = ""  # what a report must say, if the estimate does not follow from the counts shown
    # Some counts give an answer for each of several measures. Each then has a layout of its own,
    # with its name and title, and all stand under a common title.
    measure_name = ""
    title = ""
    common_title = ""

    @property
    def design_name(self) -> str:
        return self.kind.name

    @abstractmethod
    def arms(self, counts: Columns) -> list[Arm]: ...

    @abstractmethod
    def by_design(self, counts: Columns, measure: Measure, among: Bools) -> list[DesignRows]:
        """Return each design among the chosen rows, with its rows and their outcomes."""

    def standard(self, counts: Columns) -> Columns:
        """Return the counts under the usual names of their design."""
        return {name: counts[name] for name in self.names}

    def totals(self, counts: Columns) -> Columns:
        """Return the counts that stand for each row in its answer."""
        return counts

    def sentence(self, counts: CountsOfRow, group_names: Sequence[str]) -> str:
        """Say the counts back, so that a wrong orientation shows."""
        return f"{self.kind.heading}: {self._arms_phrase(counts, group_names)}."

    def report_counts(self, counts: CountsOfRow, group_names: Sequence[str]) -> dict[str, object]:
        """Return, by their headings, the counts that a report shows besides those of the arms."""
        return {}

    def plain_estimate(self, counts: CountsOfRow, measure: Measure) -> float | None:
        """Return what the counts alone give, if the design's estimate is another."""
        return None

    def _arms_phrase(self, counts: CountsOfRow, group_names: Sequence[str]) -> str:
        phrases = map(self.kind.quantity.phrase, self.arms(counts))
        if not self.kind.group_names:
            return next(phrases)
        return ", ".join(map("{} has {}".format, group_names, phrases))

    def rules(
        self, counts: Columns, names: Names, empty_arms: bool = False
    ) -> Iterator[BrokenRule]:
        """Check what the counts of a row must fulfil together. Strata may have `empty_arms`."""
        return iter(())

    def is_defined(self, counts: Columns) -> Bools:
        """Tell which rows have an answer. The others are left blank, and are no error."""
        is_defined = np.ones(len(next(iter(counts.values()))), bool)
        for arm in self.arms(counts):
            is_defined &= arm.size > 0
        return is_defined

    def as_in_results(self, counts: Columns, with_margins: bool) -> Columns:
        """Return the counts that a result shows. `with_margins` says that it used the margins."""
        return counts


class SizedLayout(Layout):
    """A layout whose rows are grouped into designs by their numbers of subjects."""

    @abstractmethod
    def sample(self, counts: Columns) -> Sample: ...

    def sizes(self, counts: Columns, measure: Measure) -> tuple[Ints, ...]:
        return tuple(arm.size for arm in self.arms(counts))

    def by_design(self, counts: Columns, measure: Measure, among: Bools) -> list[DesignRows]:
        sizes = self.sizes(counts, measure)
        sample = self.sample(counts)
        chosen = np.flatnonzero(among)
        make_design: Any = self.kind
        groups = []
        for run in equal_runs(design_codes(sizes)[chosen]):
            rows = chosen[run]
            own_sizes = tuple(int(size[rows[0]]) for size in sizes)
            groups.append(DesignRows(make_design(own_sizes, measure), rows, sample[rows]))
        return groups


class _ThreeCounts(SizedLayout):
    """Pairs, without the division of those that agree."""

    names: tuple[str, ...] = ("n12", "t", "n21")
    kind = Paired
    has_margins = False

    def sample(self, counts: Columns) -> Sample:
        return Sample(counts["n12"], counts["n21"], counts.get("n11"), counts.get("n22"))

    def arms(self, counts: Columns) -> list[Arm]:
        return []

    def sizes(self, counts: Columns, measure: Measure) -> tuple[Ints, ...]:
        return (self._pairs(counts),)

    def rules(
        self, counts: Columns, names: Names, empty_arms: bool = False
    ) -> Iterator[BrokenRule]:
        yield no_subjects_rule(self.names, counts, names)

    def sentence(self, counts: CountsOfRow, group_names: Sequence[str]) -> str:
        is_unnamed = tuple(group_names) == self.kind.group_names
        first, second = ("condition 1", "condition 2") if is_unnamed else group_names
        return (
            f"{plural(int(self._pairs(counts)), 'pair')}: {counts['n12']} had the outcome only in "
            f"{first}, {counts['n21']} only in {second}, {self._agreeing_phrase(counts)}."
        )

    def report_counts(self, counts: CountsOfRow, group_names: Sequence[str]) -> dict[str, object]:
        first, second = group_names
        discordant = {f"Only {first}": counts["n12"], f"Only {second}": counts["n21"]}
        return discordant if self.has_margins else {"Pairs": self._pairs(counts), **discordant}

    def _agreeing_phrase(self, counts: CountsOfRow) -> str:
        return f"and {counts['t']} in both or neither"

    def _pairs(self, counts: Columns) -> Ints:
        return np.sum([counts[name] for name in self.names], axis=0)


class _FourCells(_ThreeCounts):
    """Pairs, as the whole 2×2 table."""

    names = ("n11", "n12", "n21", "n22")
    has_margins = True

    def arms(self, counts: Columns) -> list[Arm]:
        pairs = self._pairs(counts)
        return [
            Arm(counts["n11"] + counts["n12"], pairs),
            Arm(counts["n11"] + counts["n21"], pairs),
        ]

    def sizes(self, counts: Columns, measure: Measure) -> tuple[Ints, ...]:
        pairs = self._pairs(counts)
        return (pairs - counts["n22"] if measure.skips_double_failures else pairs,)

    def rules(
        self, counts: Columns, names: Names, empty_arms: bool = False
    ) -> Iterator[BrokenRule]:
        yield from super().rules(counts, names)
        if "t" in counts:
            t, agree = counts["t"], counts["n11"] + counts["n22"]
            yield BrokenRule(
                t != agree, lambda row: f"{names['t']} is {t[row]}, but n11 + n22 is {agree[row]}."
            )

    def as_in_results(self, counts: Columns, with_margins: bool) -> Columns:
        n11, n22 = counts["n11"], counts["n22"]
        shown = {"n12": counts["n12"], "t": n11 + n22, "n21": counts["n21"]}
        return shown | {"n11": n11, "n22": n22} if with_margins else shown

    def _agreeing_phrase(self, counts: CountsOfRow) -> str:
        return f"{counts['n11']} in both, and {counts['n22']} in neither"


class _TwoArms(SizedLayout):
    names = ("x1", "n1", "x2", "n2")
    kind = Independent

    def sample(self, counts: Columns) -> Sample:
        return Sample(counts["x1"], counts["x2"])

    def arms(self, counts: Columns) -> list[Arm]:
        return [Arm(counts["x1"], counts["n1"]), Arm(counts["x2"], counts["n2"])]

    def rules(
        self, counts: Columns, names: Names, empty_arms: bool = False
    ) -> Iterator[BrokenRule]:
        first, second = self.arms(counts)
        yield from _arm_rules(first, names["x1"], names["n1"], empty_arms)
        yield from _arm_rules(second, names["x2"], names["n2"], empty_arms)


class _NonEvents(_TwoArms):
    names = ("x1", "f1", "x2", "f2")

    def arms(self, counts: Columns) -> list[Arm]:
        x1, x2 = counts["x1"], counts["x2"]
        return [Arm(x1, x1 + counts["f1"]), Arm(x2, x2 + counts["f2"])]

    def standard(self, counts: Columns) -> Columns:
        first, second = self.arms(counts)
        return dict(zip(_TwoArms.names, (*first, *second), strict=True))

    def rules(
        self, counts: Columns, names: Names, empty_arms: bool = False
    ) -> Iterator[BrokenRule]:
        totals = {f"n{arm}": f"{names[f'x{arm}']} + {names[f'f{arm}']}" for arm in (1, 2)}
        return super().rules(counts, {**names, **totals}, empty_arms)


class OneArm(SizedLayout):
    names = ("x", "n")
    kind: type[Design] = Single

    def sample(self, counts: Columns) -> Sample:
        return Sample(counts["x"], np.zeros_like(counts["x"]))

    def arms(self, counts: Columns) -> list[Arm]:
        return [Arm(counts["x"], counts["n"])]

    def rules(
        self, counts: Columns, names: Names, empty_arms: bool = False
    ) -> Iterator[BrokenRule]:
        return _arm_rules(Arm(counts["x"], counts["n"]), names["x"], names["n"], empty_arms)


class TwoRates(Layout):
    names: tuple[str, ...] = ("x", "y", "exposure_x", "exposure_y")
    exposures: tuple[str, ...] = ("exposure_x", "exposure_y")
    kind: type[Design] = Rates

    def sample(self, counts: Columns) -> Sample:
        first, second = self.arms(counts)
        return Sample(first.events, second.events, exposure_a=first.size, exposure_b=second.size)

    def arms(self, counts: Columns) -> list[Arm]:
        return [Arm(counts["x"], counts["exposure_x"]), Arm(counts["y"], counts["exposure_y"])]

    def by_design(self, counts: Columns, measure: Measure, among: Bools) -> list[DesignRows]:
        return _all_in_one(Rates(measure), self.sample(counts), among)

    def rules(
        self, counts: Columns, names: Names, empty_arms: bool = False
    ) -> Iterator[BrokenRule]:
        yield _exposure_rule(counts["x"], counts["exposure_x"], names["exposure_x"], empty_arms)
        yield _exposure_rule(counts["y"], counts["exposure_y"], names["exposure_y"], empty_arms)


class _OneRate(Layout):
    names = ("x", "exposure")
    exposures = ("exposure",)
    kind = OneRate

    def sample(self, counts: Columns) -> Sample:
        x, exposure = counts["x"], counts["exposure"]
        return Sample(x, np.zeros_like(x), exposure_a=exposure, exposure_b=exposure)

    def arms(self, counts: Columns) -> list[Arm]:
        return [Arm(counts["x"], counts["exposure"])]

    def by_design(self, counts: Columns, measure: Measure, among: Bools) -> list[DesignRows]:
        return _all_in_one(OneRate(), self.sample(counts), among)

    def rules(
        self, counts: Columns, names: Names, empty_arms: bool = False
    ) -> Iterator[BrokenRule]:
        yield _exposure_rule(counts["x"], counts["exposure"], names["exposure"], empty_arms)


def _all_in_one(design: Design, sample: Sample, among: Bools) -> list[DesignRows]:
    return [DesignRows(design, np.flatnonzero(among), sample[among])] if among.any() else []


def no_subjects_rule(cells: Sequence[str], counts: Columns, names: Names) -> BrokenRule:
    """Find the rows in which all these cells are 0."""
    every = ", ".join(names[cell] for cell in cells)
    subjects = np.sum([counts[cell] for cell in cells], axis=0)
    return BrokenRule(subjects == 0, lambda _: f"{every} are all 0: there are no subjects.")


def _exposure_rule(events: Ints, exposure: Floats, name: str, may_be_empty: bool) -> BrokenRule:
    is_zero = exposure == 0
    rows = is_zero & (events > 0) if may_be_empty else is_zero
    return BrokenRule(rows, lambda _: f"{name} is 0, but an exposure must be above 0.")


def _arm_rules(
    arm: Arm, events: str, size: str, may_be_empty: bool = False
) -> Iterator[BrokenRule]:
    x, n = arm
    if not may_be_empty:
        yield BrokenRule(n == 0, lambda _: f"{size} is 0: that group has no subjects.")
    yield BrokenRule(n > LARGEST_COUNT, lambda _: f"{size} is past the limit of {LARGEST_COUNT:,}.")
    yield BrokenRule(x > n, lambda row: f"{events} is {x[row]}, which exceeds {size} = {n[row]}.")


def design_codes(parameters: Sequence[Ints]) -> Ints:
    """Return an integer for each row. Two rows have the same one only if all parameters agree."""
    codes, *others = parameters
    for parameter in others:
        if codes.max(initial=0) > LARGEST_COUNT:  # number them afresh, so that no product overflows
            _, codes = np.unique(codes, return_inverse=True)
        codes = codes * (parameter.max(initial=0) + 1) + parameter
    return codes


def equal_runs(keys: Ints) -> list[Ints]:
    """Return the positions of each distinct key."""
    order = np.argsort(keys)
    edges = [0, *(np.flatnonzero(np.diff(keys[order])) + 1).tolist(), len(keys)]
    return [order[start:stop] for start, stop in pairwise(edges) if stop]


THREE_COUNTS = _ThreeCounts()
FOUR_CELLS = _FourCells()
TWO_ARMS = _TwoArms()
NON_EVENTS = _NonEvents()
ONE_ARM = OneArm()
TWO_RATES = TwoRates()
ONE_RATE = _OneRate()
LAYOUTS: tuple[Layout, ...] = (
    FOUR_CELLS,
    THREE_COUNTS,
    TWO_ARMS,
    NON_EVENTS,
    ONE_ARM,
    TWO_RATES,
    ONE_RATE,
)


def layout_for(design: str, count: int, among: Sequence[Layout] = LAYOUTS) -> Layout:
    """Return the layout of so many bare counts of a design."""
    own = [layout for layout in among if layout.design_name == design and layout is not NON_EVENTS]
    for layout in own:
        if len(layout.names) == count:
            return layout
    forms = [f"{len(each.names)} counts ({' '.join(each.names).upper()})" for each in reversed(own)]
    raise InputError(f"The {design} design takes {' or '.join(forms)}; got {count}.")
