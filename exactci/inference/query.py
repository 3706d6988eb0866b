"""What is asked of the data: a measure, a method, a level, a side and perhaps tests."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from exactci.methods.base import LARGE_SAMPLE_METHOD, P_VALUE_FLOOR, Method
from exactci.methods.formulas import one_arm
from exactci.methods.named_tests import NamedTest
from exactci.model.counts import Sample
from exactci.model.designs import Design
from exactci.model.levels import Side, one_sided_alpha
from exactci.model.measures import PROPORTION, Measure, quotient
from exactci.store.finder import Store
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.errors import InputError
from exactci.support.progress import notify
from exactci.support.threads import side_by_side

# A limit is rounded outward, so a null value can fall between it and the true limit. The test then
# follows the limit, and its p-value is raised to this multiple of α.
_JUST_ABOVE = 1 + 1e-9
_OPPOSITE: dict[Side, Side] = {"lower": "upper", "upper": "lower", "two-sided": "two-sided"}

ARM_FIELDS = ("p1", "p1_lower", "p1_upper", "p2", "p2_lower", "p2_upper")
NNT_FIELDS = ("nnt", "nnt_lower", "nnt_upper")


class OneSided(NamedTuple):
    """A test that the measure is above `value`, or below it."""

    is_below: bool
    value: float
    # The same in the solver's terms: a lower limit, perhaps of the mirrored data, exceeds `null`.
    mirrored: bool
    null: float


@dataclass(frozen=True)
class Query:
    method: Method
    measure: Measure
    level: float
    side: Side
    alpha: float  # of each side
    null: float | None = None
    equivalence: float | None = None
    tests: tuple[NamedTest, ...] = ()
    per_arm: bool = False
    nnt: bool = False
    by_size: bool = False  # the weights of strata
    names_measure: bool = False  # results have that field only if it was asked for
    deciding_test: NamedTest | None = None  # in a plan, it stands in the method's place
    stand_in: Method | None = None  # answers the sizes that an unnamed method cannot

    @property
    def has_test(self) -> bool:
        return self.null is not None or self.equivalence is not None

    @property
    def base_side(self) -> Side:
        """The side of the measure that is solved."""
        return self.side if self.measure == self.measure.base else _OPPOSITE[self.side]

    def at(self, design: Design) -> "Query":
        """Return the query with the method that answers for this design."""
        if self.stand_in and not self.method.takes_size(design):
            return self.by_stand_in()
        chosen = self.method.chosen_for(design)
        return self if chosen is self.method else replace(self, method=chosen)

    def by_stand_in(self) -> "Query":
        assert self.stand_in
        return replace(self, method=self.stand_in, stand_in=None)

    def note_stand_in(self, used: Iterable[str]) -> None:
        """Say so if the stand-in is among the methods that were used."""
        if self.stand_in and self.stand_in.name in used:
            notify(
                f"Past the size limit of {self.method.name}, the method is {self.stand_in.name}, "
                "which is exact too."
            )

    def fields(self) -> dict[str, Any]:
        """As they stand in every result."""
        method = self.method
        measure = {"measure": self.measure.name} if self.names_measure else {}
        shared = {"method": method.name, "exact": method.exact}
        return measure | shared | {"level": self.level, "side": self.side}

    def answer_names(self) -> list[str]:
        """The fields that follow those."""
        names = ["estimate", "lower", "upper", "source", *["p_value", "reject"] * self.has_test]
        names += [test.field for test in self.tests]
        return [*names, *ARM_FIELDS * self.per_arm, *NNT_FIELDS * self.nnt]

    def check_cells(self, has_margins: bool, of_method: bool = True) -> None:
        """Three paired counts do not tell each group's successes."""
        needs = {
            self.method.name: self.method.needs_cells and of_method,
            f"A paired {self.measure.name}": self.measure.base.skips_double_failures,
            "Each group's own interval": self.per_arm,
        }
        for what in (what for what, needed in needs.items() if needed and not has_margins):
            raise InputError(f"{what} needs all four cells of the 2x2 table: give N11 N12 N21 N22.")

    def seconds(self, design: Design, points: int, store: Store) -> float:
        designs = {design, design.mirrored} if self.side == "two-sided" else {design}
        ends = 2 * points // len(designs) if self.side == "two-sided" else points
        return sum(self.method.seconds(each, self.alpha, ends, store) for each in designs)

    def quicker(self) -> str:
        """Advice for a user who would rather not wait."""
        if self.method.name == LARGE_SAMPLE_METHOD:
            return "An approximate method is quicker. See: exactci methods"
        return f"A query with --method {LARGE_SAMPLE_METHOD} is exact too, and far quicker."

    def limits(self, design: Design, sample: Sample, store: Store) -> tuple[Floats, Floats, str]:
        """Of the measure that is solved, and their source."""
        measure = design.measure
        count = len(sample.a)
        side = self.base_side
        views = sample.views(design, side)
        if len(views) == 2 and design.mirrored == design:  # one table or sweep serves both ends
            views = [(design, sample.joined(views[1][1]))]
        costs = [self.method.seconds(each, self.alpha, len(at.a), store) for each, at in views]
        solved = side_by_side(
            lambda view: self.method.lower(view[0], self.alpha, view[1], store),
            views,
            costs,
            f"Solving {design}",
        )
        values = np.concatenate([each for each, _ in solved])
        lower = np.full(count, measure.lowest) if side == "upper" else values[:count]
        upper = np.full(count, measure.highest)
        if side != "lower":
            upper = measure.reflect(values[len(values) - count :])
        return lower, upper, min(source for _, source in solved)  # "computed" if any was

    def answer(self, design: Design, sample: Sample, store: Store) -> dict[str, Any]:
        """The interval and its test."""
        if design.subjects == 0:  # no pair has a success, so a paired ratio could be anything
            base = design.measure
            source = "computed"
            ends = np.full(len(sample.a), base.lowest), np.full(len(sample.a), base.highest)
        else:
            *ends, source = self.limits(design, sample, store)  # type: ignore[assignment]
        estimate, lower, upper = self.measure.from_base(design.estimate(sample.a, sample.b), *ends)
        columns = {"estimate": estimate, "lower": lower, "upper": upper, "source": source}
        if self.has_test:
            columns["p_value"], columns["reject"] = self._test(design, sample, lower, upper, store)
        if self.nnt:
            # A limit of 0 is approached from inside the interval.
            inverses = (quotient(1.0, each) for each in (estimate, -(0.0 - upper), lower))
            columns |= dict(zip(NNT_FIELDS, inverses, strict=True))
        return columns

    def named_p_values(self, design: Design, sample: Sample, store: Store) -> dict[str, Floats]:
        side = self.base_side
        return {test.field: test.p_values(design, sample, side, store) for test in self.tests}

    def arm_intervals(self, arms: list[tuple[Ints, Ints]]) -> dict[str, Floats]:
        """Two-sided at the level, whatever the side of the contrast."""
        values = []
        alpha = one_sided_alpha(self.level, "two-sided")
        for x, n in arms if self.per_arm else ():
            own, other = (
                PROPORTION.outward(one_arm.clopper_pearson(k, n, alpha)) for k in (x, n - x)
            )
            values += [x / n, own, PROPORTION.reflect(other)]
        return dict(zip(ARM_FIELDS, values, strict=False))

    def one_sided_tests(self) -> list[OneSided]:
        measure = self.measure
        if self.equivalence is not None:
            tests = list(zip((False, True), measure.margins(self.equivalence), strict=True))
        else:
            null = measure.null if self.null is None else self.null
            sides = {"lower": False, "upper": True}
            tests = [
                (below, null) for side, below in sides.items() if self.side in (side, "two-sided")
            ]
        found = []
        for is_below, value in tests:
            mirrored = is_below == (measure == measure.base)
            null = measure.to_base(value)
            null = float(measure.base.reflect(null)) if mirrored else null
            found.append(OneSided(is_below, value, mirrored, null))
        return found

    def decide(self, one_sided: list[Bools]) -> Bools:
        return np.all(one_sided, axis=0) if self.equivalence else np.any(one_sided, axis=0)

    def _test(
        self, design: Design, sample: Sample, lower: Floats, upper: Floats, store: Store
    ) -> tuple[Floats, Bools]:
        """The p-values and the decisions."""
        p_values = []
        rejects = []
        for is_below, value, mirrored, null in self.one_sided_tests():
            reject = upper < value if is_below else lower > value
            p = np.ones(len(lower))
            if design.subjects:
                each, seen = sample.views(design, "upper" if mirrored else "lower")[0]
                p = self.method.p_values(each, self.alpha, seen, null, store)
            # An approximate limit and its p-value can also part by a rounding error the other way.
            highest = 1.0 if self.method.exact else self.alpha
            p = np.where(reject, np.minimum(p, highest), np.maximum(p, self.alpha * _JUST_ABOVE))
            p_values.append(p)
            rejects.append(reject)
        if self.equivalence:
            p_value = np.max(p_values, axis=0)
        else:
            p_value = len(p_values) * np.min(p_values, axis=0)
        return np.clip(p_value, P_VALUE_FLOOR, 1.0), self.decide(rejects)
