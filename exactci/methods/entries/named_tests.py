"""The tests of no difference that analysis plans name, and their entries."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from exactci.methods.base import LARGE_SAMPLE_SUBJECTS, LEAST_P_VALUE, each_point
from exactci.methods.exact.conditional_strata import conditional_tail
from exactci.methods.exact.lexicographic import csm_order, nested_p_values
from exactci.methods.exact.tail_sets import staircase_p_value
from exactci.methods.formulas import one_arm
from exactci.methods.formulas.homogeneity import breslow_day, homogeneity
from exactci.methods.formulas.one_arm import normal_tail
from exactci.methods.formulas.ratios import cornfield_tail
from exactci.methods.formulas.strata import mantel_fleiss
from exactci.methods.named_test import NamedTest, PValues
from exactci.methods.statistics import SCORE, TIED_STATISTIC
from exactci.model.counts import Sample
from exactci.model.designs.base import Design
from exactci.model.designs.grid import GridDesign, Independent, Paired
from exactci.model.designs.rates import RateStrata
from exactci.model.designs.strata import Strata
from exactci.model.measures import quotient
from exactci.store.finder import Store
from exactci.store.table import MOST_POINTS, MOST_SUBJECTS
from exactci.support.arrays import Floats, Ints, Numbers
from exactci.support.errors import InputError, suggestion
from exactci.support.mentions import mention
from exactci.support.phrases import either, spelled


def _of_tables(kernel: Callable[..., None], design: Independent, sample: Sample) -> Floats:
    values = np.empty(len(sample))
    kernel(*design.sizes, *sample.contiguous(), values)
    return values


def _fisher_two_sided(design: Independent, sample: Sample, store: Store) -> Floats:
    """Sum the tables that are no more probable than the observed one, as R and SAS do."""
    from exactci.solver.probability.conditional import fill_two_sided

    return _of_tables(fill_two_sided, design, sample)


def _evidence(design: Independent, sample: Sample) -> Floats:
    """Return minus the logit of Fisher's one-sided p-value, which is Boschloo's order."""
    from exactci.solver.probability.conditional import fill_evidence

    return _of_tables(fill_evidence, design, sample)


def _pooled_z(design: Independent, sample: Sample) -> Floats:
    return SCORE.values(design, 0.0, sample)


def _barnard_upper_tail(design: Independent, point: Sample) -> list[Ints]:
    return [SCORE.as_extreme_as(design, 0.0, point.a[0], point.b[0])]


def _barnard_both_tails(design: Independent, point: Sample) -> list[Ints]:
    """The lower tail is the upper tail of the design with its arms exchanged."""
    (z,) = _pooled_z(design, point)
    exchanged = replace(design, sizes=design.sizes[::-1])
    return [SCORE.at_least(each, 0.0, abs(z) - TIED_STATISTIC) for each in (design, exchanged)]


def _boschloo_sets(design: Independent, point: Sample) -> list[Ints]:
    from exactci.solver.probability.conditional import fill_evident

    start = np.zeros(design.shape[1], np.int64)
    (observed,) = _evidence(design, point)
    fill_evident(design.sizes[0], design.sizes[1], observed - TIED_STATISTIC, start)
    return [start]


def _unconditional(sets: Callable[[Independent, Sample], list[Ints]]) -> PValues:
    """Return the test whose p-value is the supremum of these tail sets over the common p."""

    def p_values(design: Independent, sample: Sample, store: Store) -> Floats:
        def solve(a: int, b: int) -> float:
            return staircase_p_value(design, 0.0, *sets(design, Sample.at(a, b)))

        return np.maximum(each_point(solve, sample, (sets, design), store), LEAST_P_VALUE)

    return p_values


def _csm(design: GridDesign, sample: Sample, store: Store) -> Floats:
    stored = design.stored()
    everywhere = store.recall(
        ("csm", stored),
        stored.point_count,
        lambda: nested_p_values(stored, 0.0, csm_order(stored, 0.0)),
    )
    return everywhere[design.as_stored(sample.a, sample.b)]


def _normal(excess: Numbers, variance: Numbers) -> Floats:
    """Return the normal tail of excess/√variance. Data that cannot vary are no evidence."""
    return np.where(variance > 0, normal_tail(quotient(excess, np.sqrt(variance))), 1.0)


def _chi_square(
    design: Independent, sample: Sample, store: Store, correction: float = 0.0
) -> Floats:
    """The `correction` moves each cell toward its expectation, but never past it."""
    n1, n2 = design.sizes
    total = design.subjects
    events = sample.a + sample.b
    variance = n1 * n2 / total * events * (total - events)
    excess = sample.a * n2 - sample.b * n1
    return _normal(np.sign(excess) * np.maximum(abs(excess) - correction * total, 0), variance)


def _cmh(design: Strata, sample: Sample, store: Store) -> Floats:
    """Compare Σ(a - E a) with its variance given the margins, without continuity correction."""
    n1, n2 = design.arm_sizes
    events = sample.a + sample.b
    total = n1 + n2
    variance = n1 * n2 * events * (total - events) / (total**2 * (total - 1))
    return _normal(((sample.a * n2 - sample.b * n1) / total).sum(axis=1), variance.sum(axis=1))


_of_arms = partial(NamedTest, designs=(Independent,))
_of_pairs = partial(NamedTest, designs=(Paired,))
_of_strata = partial(NamedTest, designs=(Strata,))
_EVERY = [
    _of_arms(
        name="fisher",
        title="Fisher's exact test",
        exact=True,
        greater=lambda design, sample, _: cornfield_tail(design, sample, 1.0),
        two_sided=_fisher_two_sided,
    ),
    _of_arms(
        name="barnard",
        title="Barnard's test",
        exact=True,
        greater=_unconditional(_barnard_upper_tail),
        two_sided=_unconditional(_barnard_both_tails),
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
    _of_arms(
        name="chi-square-cc",
        title="Chi-square test with Yates's correction",
        greater=partial(_chi_square, correction=0.5),
    ),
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
        name="cmh-exact",
        title="Exact conditional test over the strata",
        exact=True,
        greater=lambda design, sample, _: conditional_tail(design, sample, np.ones(len(sample))),
        most_subjects=LARGE_SAMPLE_SUBJECTS,
    ),
    _of_strata(
        name="breslow-day",
        title="Breslow-Day test of equal odds ratios",
        greater=None,
        two_sided=breslow_day,
    ),
    NamedTest(
        name="homogeneity",
        title="Score test of homogeneity",
        designs=(Strata, RateStrata),
        uses_measure=True,
        greater=None,
        two_sided=homogeneity,
    ),
    _of_strata(
        name="mantel-fleiss",
        title="Mantel-Fleiss criterion",
        is_criterion=True,
        greater=None,
        two_sided=lambda design, sample, _: mantel_fleiss(design, sample),
    ),
]
INTERACTION = "interaction"  # this test compares the rows of a table, and so is no entry
TESTS = {test.name: test for test in _EVERY}


def find_test(given: Any, kind: type[Design]) -> NamedTest:
    name = spelled(given)
    usable = [test.name for test in _EVERY if kind in test.designs]
    if name in usable:
        return TESTS[name]
    if name == INTERACTION:
        raise InputError(
            f"{mention('test', name)} compares the rows of a table of subgroups, as "
            f"{mention('subgroups', 'COL')} counts them. It is not offered over strata or clusters."
        )
    if not usable:
        raise InputError(
            f"Data of the {kind.name} design have no named tests. Test a value with "
            f"{mention('null')}."
        )
    if name in TESTS:
        designs = either(each.name for each in TESTS[name].designs)
        cause = f"{name} is a test for {designs} data."
    else:
        cause = f"Unknown test {given!r}.{suggestion(name, [*usable, INTERACTION])}"
    raise InputError(f"{cause} For {kind.name} data, {mention('test')} takes {either(usable)}.")
