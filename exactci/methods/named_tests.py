"""The tests of no difference that analysis plans name. They stand apart from any interval."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from exactci.methods.base import LARGE_SAMPLE_SUBJECTS, LEAST_P_VALUE, P_VALUE_FLOOR, each_point
from exactci.methods.exact.lexicographic import csm_order, nested_p_values
from exactci.methods.exact.tail_sets import staircase_p_value
from exactci.methods.formulas import one_arm
from exactci.methods.formulas.one_arm import normal_tail
from exactci.methods.formulas.ratios import cornfield_tail
from exactci.methods.formulas.strata import fits
from exactci.methods.statistics import SCORE
from exactci.model.counts import Sample
from exactci.model.designs import Design, Independent, Paired
from exactci.model.levels import Side
from exactci.model.measures import ODDS_RATIO, quotient
from exactci.model.strata import Strata
from exactci.store.finder import Store
from exactci.store.table import MOST_POINTS, MOST_SUBJECTS
from exactci.support.arrays import Bools, Floats, Ints
from exactci.support.errors import InputError, suggestion
from exactci.support.phrases import either, spelled

# Statistics this close are equal but for rounding.
_TIED = 1e-9

PValues = Callable[[Any, Sample, Store], Floats]


@dataclass(frozen=True, eq=False, kw_only=True)
class NamedTest:
    """Its designs are those of the difference."""

    name: str
    title: str
    designs: tuple[type[Design], ...]
    exact: bool = False
    greater: PValues | None  # for the alternative p1 > p2; None if the test has no sides
    two_sided: PValues | None = None  # if it is not twice the lesser side
    # For a costly test: an order of the points by which its p-value falls.
    order: Callable[[Design, Sample], Floats] | None = None
    most_subjects: float = np.inf
    most_points: float = np.inf

    @property
    def field(self) -> str:
        return "p_" + self.name.replace("-", "_")

    def check_size(self, design: Design) -> None:
        for size, most, unit in (
            (design.subjects, self.most_subjects, "subjects"),
            (design.point_count, self.most_points, "sample points"),
        ):
            if size > most:
                raise InputError(
                    f"The {self.name} test takes at most {most:,} {unit}; {design} has {size:,}."
                )

    def seconds(self, design: Design) -> float:
        """Roughly what `rejects` costs."""
        return self.ranking_seconds(design) or 2e-5 * design.subjects * self.exact

    def ranking_seconds(self, design: Design) -> float:
        """What even one p-value costs, for a test that ranks the whole sample space."""
        return 6e-6 * design.point_count if self.most_points < np.inf else 0.0

    def p_values(self, design: Design, sample: Sample, side: Side, store: Store) -> Floats:
        if self.two_sided and (side == "two-sided" or not self.greater):
            return np.clip(self.two_sided(design, sample, store), P_VALUE_FLOOR, 1.0)
        assert self.greater
        sides = [self.greater(*view, store) for view in sample.views(design, side)]
        return np.clip(len(sides) * np.min(sides, axis=0), P_VALUE_FLOOR, 1.0)

    def rejects(
        self, design: Design, sample: Sample, side: Side, alpha: float, store: Store
    ) -> Bools:
        """With α on each side."""
        if not self.order:
            error = 2 * alpha if side == "two-sided" else alpha
            return self.p_values(design, sample, side, store) <= error
        scores = [self.order(*view) for view in sample.views(design, side)]
        if side == "two-sided" and not self.two_sided:
            sides: tuple[Side, ...] = ("lower", "upper")
            return np.any([self.rejects(design, sample, s, alpha, store) for s in sides], axis=0)
        score = np.max(scores, axis=0)
        plain = replace(self, order=None)
        rising = np.argsort(score)
        first = bisect_left(
            rising, True, key=lambda i: plain.rejects(design, sample[[i]], side, alpha, store)[0]
        )
        return score >= (score[rising[first]] if first < len(rising) else np.inf)


def _conditional(kernel: str, design: Design, sample: Sample, store: Any = None) -> Floats:
    from exactci.solver.probability import conditional

    values = np.empty(len(sample.a))
    getattr(conditional, kernel)(*design.sizes, *sample.contiguous(), values)
    return values


def _pooled_z(design: Design, sample: Sample) -> Floats:
    return SCORE.values(design, 0.0, sample)


_evidence = partial(_conditional, "fill_evidence")


def _barnard_sets(both: bool, design: Design, point: Sample) -> list[Ints]:
    z = _pooled_z(design, point)[0]
    designs = [design, replace(design, sizes=design.sizes[::-1])][: 1 + both]
    return [SCORE.at_least(each, 0.0, (abs(z) if both else z) - _TIED) for each in designs]


def _boschloo_sets(design: Design, point: Sample) -> list[Ints]:
    from exactci.solver.probability.conditional import fill_evident

    start = np.zeros(design.shape[1], np.int64)
    fill_evident(design.sizes[0], design.sizes[1], _evidence(design, point)[0] - _TIED, start)
    return [start]


def _unconditional(sets: Callable[[Design, Sample], list[Ints]]) -> PValues:
    def p_values(design: Design, sample: Sample, store: Store) -> Floats:
        def solve(a: int, b: int) -> float:
            return staircase_p_value(design, 0.0, *sets(design, Sample.at(a, b)))

        return np.maximum(each_point(solve, sample, (sets, design), store), LEAST_P_VALUE)

    return p_values


def _csm(design: Design, sample: Sample, store: Store) -> Floats:
    stored = design.stored()
    everywhere = store.recall(
        ("csm", stored),
        stored.point_count,
        lambda: nested_p_values(stored, 0.0, csm_order(stored, 0.0)),
    )
    return everywhere[design.as_stored(sample.a, sample.b)]


def _normal(excess: Any, variance: Any) -> Floats:
    """Data that cannot vary are no evidence."""
    return np.where(variance > 0, normal_tail(quotient(excess, np.sqrt(variance))), 1.0)


def _chi_square(design: Design, sample: Sample, store: Store) -> Floats:
    (n1, n2) = design.sizes
    total = design.subjects
    events = sample.a + sample.b
    variance = n1 * n2 / total * events * (total - events)
    return _normal(sample.a * n2 - sample.b * n1, variance)


def _cmh(design: Strata, sample: Sample, store: Store) -> Floats:
    (n1, n2) = design.arm_sizes
    events = sample.a + sample.b
    total = n1 + n2
    variance = n1 * n2 * events * (total - events) / (total**2 * (total - 1))
    return _normal(((sample.a * n2 - sample.b * n1) / total).sum(axis=1), variance.sum(axis=1))


def _breslow_day(design: Strata, sample: Sample, store: Store) -> Floats:
    """NaN without two strata that vary, or without a finite, positive common odds ratio."""
    from scipy.special import chdtrc

    odds = replace(design, measure=ODDS_RATIO, by_size=False)
    values = []
    for a, b in zip(sample.a, sample.b, strict=True):
        common = odds.estimate(a, b)
        varying = (a + b > 0) & (a + b < sum(design.arm_sizes))
        if varying.sum() < 2 or not 0 < common < np.inf:
            values.append(np.nan)
            continue
        fit = fits(odds, a, b, common)
        chi_square = (fit.score[varying] ** 2 / fit.variance[varying]).sum()
        values.append(chdtrc(varying.sum() - 1, chi_square))
    return np.array(values)


_of_arms = partial(NamedTest, designs=(Independent,))
_of_pairs = partial(NamedTest, designs=(Paired,))
_of_strata = partial(NamedTest, designs=(Strata,))
_EVERY = [
    _of_arms(
        name="fisher",
        title="Fisher's exact test",
        exact=True,
        greater=lambda design, sample, _: cornfield_tail(design, sample, 1.0),
        two_sided=partial(_conditional, "fill_two_sided"),
    ),
    _of_arms(
        name="barnard",
        title="Barnard's test",
        exact=True,
        greater=_unconditional(partial(_barnard_sets, False)),
        two_sided=_unconditional(partial(_barnard_sets, True)),
        order=_pooled_z,
        most_subjects=LARGE_SAMPLE_SUBJECTS,
    ),
    _of_arms(
        name="boschloo",
        title="Boschloo's test",
        exact=True,
        greater=_unconditional(_boschloo_sets),
        order=_evidence,
        most_subjects=100_000,
    ),
    NamedTest(
        name="csm",
        title="Barnard's CSM test",
        designs=(Paired, Independent),
        exact=True,
        greater=_csm,
        most_subjects=MOST_SUBJECTS,
        most_points=MOST_POINTS,
    ),
    _of_arms(name="chi-square", title="Pearson's chi-square test", greater=_chi_square),
    _of_pairs(
        name="mcnemar",
        title="McNemar's test",
        greater=lambda design, at, _: _normal(at.a - at.b, at.a + at.b),
    ),
    _of_pairs(
        name="mcnemar-exact",
        title="McNemar's exact test",
        exact=True,
        greater=lambda design, at, _: one_arm.at_least(at.a, at.a + at.b, 0.5),
    ),
    _of_pairs(
        name="mcnemar-mid-p",
        title="McNemar's mid-p test",
        greater=lambda design, at, _: one_arm.mid_p(at.a, at.a + at.b, 0.5),
    ),
    _of_strata(name="cmh", title="Cochran-Mantel-Haenszel test", greater=_cmh),
    _of_strata(
        name="breslow-day",
        title="Breslow-Day test of equal odds ratios",
        greater=None,
        two_sided=_breslow_day,
    ),
]
TESTS = {test.name: test for test in _EVERY}


def find_test(given: Any, kind: type[Design]) -> NamedTest:
    name = spelled(given)
    usable = [test.name for test in _EVERY if kind in test.designs]
    if name in usable:
        return TESTS[name]
    if not usable:
        raise InputError("One proportion has no named tests. Test a value with --null.")
    if name in TESTS:
        designs = either(each.name for each in TESTS[name].designs)
        cause = f"{name} is a test for {designs} data."
    else:
        cause = f"Unknown test {given!r}.{suggestion(name, usable)}"
    raise InputError(f"{cause} For {kind.name} data, --test takes {either(usable)}.")
