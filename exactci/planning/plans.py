"""Exact sums over the outcomes of a planned study, at any sizes."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypedDict

import numpy as np

from exactci.inference.asking import make_queries
from exactci.inference.hypotheses import alternatives, combine_rejections
from exactci.inference.options import Options
from exactci.inference.query import Query
from exactci.methods.base import LARGE_SAMPLE_METHOD
from exactci.methods.exact.wang import Wang
from exactci.methods.registry import AUTO, DEFAULT, DEFAULT_METHOD
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign, binomial_masses
from exactci.model.designs.names import PlannedDesign
from exactci.model.designs.single import Single
from exactci.model.designs.stopped import MOST_WITH_LOOKS, StoppedSingle
from exactci.model.looks import Looks
from exactci.planning.outcomes import (
    UNLIKELY,
    Outcomes,
    Parameters,
    check_cell_count,
    checked_parameters,
    likely_outcomes,
)
from exactci.store.finder import Store
from exactci.support.arrays import Bools, Floats
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import Kind, note
from exactci.support.threads import side_by_side

# The likely outcomes number about 25 for each subject.
MOST_SUBJECTS = 100_000
_SECONDS_PER_SUBJECT = 4e-6
# Numbers of pairs with any success that are less likely than this are left out.
_UNLIKELY_SIZE = 1e-13

Sizes = tuple[int, ...]


class Probabilities(TypedDict, total=False):
    """The true probabilities, as keywords."""

    p: float | str | None
    p1: float | str | None
    p2: float | str | None
    p12: float | str | None
    p21: float | str | None
    p11: float | str | None


class Component(NamedTuple):
    """One design that the data can have. A paired ratio has one for each count of successes."""

    design: PlannedDesign
    double_failures: int = 0  # given only where the method's limits depend on them

    def completed(self, sample: Sample) -> Sample:
        """Return the outcomes with their double failures, where those matter."""
        if not self.double_failures:
            return sample
        return replace(sample, n22=np.full(len(sample), self.double_failures))


def stopped_design(sizes: Sizes, looks: Looks) -> StoppedSingle:
    if sizes[0] > MOST_WITH_LOOKS:
        raise InputError(f"With interim looks the limit is {MOST_WITH_LOOKS:,} subjects.")
    return StoppedSingle(sizes, looks=looks)


def planned_queries(kind: type[PlannedDesign], has_cells: bool, options: Options) -> list[Query]:
    """Return a query for each method, with the test that its limits imply, and for each named test.

    Named tests take the default method's place.
    """
    queries = make_queries(kind, has_cells, options)
    if queries[0].alternative:  # a plan has no interval, so this is the one-sided test at that α
        if queries[0].tests:
            raise InputError(f"A named test takes its side from {mention('side')} alone.")
        queries = [
            replace(each, side=each.tested_side, level=round(1 - each.alpha, 15), alternative=None)
            for each in queries
        ]
    first = queries[0]
    tests_no_effect = first.equivalence is None and first.null in (None, first.measure.null)
    if first.tests and not tests_no_effect:
        raise InputError(
            f"A named test tests no difference: it takes no {mention('null')} or "
            f"{mention('equivalence')}."
        )
    if not first.has_test and kind is Single:
        raise InputError(
            "One proportion has no value of no effect. Give the one to test: "
            f"{mention('null', 'P0')}"
        )
    if not first.has_test:
        queries = [replace(query, null=query.measure.null) for query in queries]
    named = [replace(queries[0], deciding_test=test) for test in first.tests]
    if named and options.method is None and options.order is None:
        return named
    return queries + named


def without_default_beside_test(options: Options) -> Options:
    """Ignore `method="wang"` beside a named test, since released programs may pass both."""
    if not (options.test and options.method == DEFAULT_METHOD):
        return options
    note(
        Kind.NOTICE,
        f"The answer is for the named test alone, and not for {DEFAULT_METHOD}.",
        f'For both, give method=["{DEFAULT_METHOD}"].',
    )
    return replace(options, method=None)


class Plan(ABC):
    """A study and its true parameters. Nothing is computed until a size is given."""

    def __init__(
        self, kind: type[PlannedDesign], query: Query, given: Mapping[str, object], store: Store
    ) -> None:
        self.kind = kind
        self.query = query
        self.store = store
        self.measure = query.measure.base
        names = kind.parameter_names
        for name, probability in given.items():
            if probability is not None and name not in names:
                raise InputError(
                    f"The {kind.name} design takes {' and '.join(names[:2])}, not {name}."
                )
        self.at = checked_parameters(kind, [given.get(name) for name in names], query)
        skips_pairs = kind.is_paired and self.measure.skips_double_failures
        if skips_pairs and self.at.p11 is None:
            raise InputError(f"A paired {query.measure.name} also needs the probability p11.")
        self._is_mixture = skips_pairs and not query.deciding_test
        self._solved: dict[Component, Floats] = {}

    @property
    def quicker(self) -> str:
        """Advice for a user who would rather not wait. It never names the method in use."""
        method = self.query.method
        if not method.exact:
            return ""
        if method.name in (AUTO.name, LARGE_SAMPLE_METHOD):
            return f"{mention('method', 'scas')} is approximate, and quicker."
        return f"{mention('method', 'auto')} or an approximate method is quicker at this size."

    def keep_to_one_method(self, largest: Sizes) -> None:
        """Use at every size the method that the default takes at the largest.

        Otherwise a search, or the designs of a paired ratio, could straddle the limit of `wang`.
        """
        chosen = self.query.at(self.design(largest))
        if self.query.method is DEFAULT and chosen.method.name != DEFAULT.name:
            if not chosen.deciding_test:
                DEFAULT.note_choice(chosen.method)
            self.query = chosen

    def check(self, sizes: Sizes) -> None:
        design = self.design(sizes)
        method = self.query.at(design).method
        (self.query.deciding_test or method).check_size(design)
        check_cell_count(design, method)
        if design.subjects > MOST_SUBJECTS:
            raise InputError(
                f"{str(design).capitalize()} is too large for a plan: the limit is "
                f"{MOST_SUBJECTS:,} subjects."
            )

    def fields(self, sizes: Sizes) -> dict[str, Any]:
        """Return the fields of a result that say what was planned."""
        query = self.query.at(self.design(sizes))
        fields: dict[str, Any] = {
            "design": self.kind.name,
            "sizes": sizes,
            "parameters": self.at.given,
        }
        fields |= query.settings()
        if test := query.deciding_test:
            fields |= {"method": test.name, "exact": test.exact}
        return fields | {"null": query.null, "equivalence": query.equivalence}

    def costs(self, every_sizes: Sequence[Sizes], keep: bool = False) -> dict[Component, float]:
        """Estimate the seconds of each design that `_sums` has yet to solve."""
        needed = dict.fromkeys(each for sizes in every_sizes for each in self._mixture(sizes))
        return {each: self._cost(each.design, keep) for each in needed if each not in self._solved}

    @abstractmethod
    def _solve(self, component: Component, keep: bool) -> Floats:
        """Return the sums over the outcomes of one design."""

    @abstractmethod
    def _cost(self, design: PlannedDesign, keep: bool) -> float: ...

    def _sums(self, every_sizes: Sequence[Sizes], keep: bool) -> list[Floats]:
        """Return the sums of `_solve` at each size, mixed over the designs that it can have."""
        for sizes in every_sizes:
            self.check(sizes)
        costs = self.costs(every_sizes, keep)
        found = side_by_side(
            lambda each: self._solve(each, keep), list(costs), list(costs.values()), "Summing"
        )
        self._solved |= dict(zip(costs, found, strict=True))
        mixtures = [self._mixture(sizes).items() for sizes in every_sizes]
        return [
            np.sum([share * self._solved[each] for each, share in own], axis=0) for own in mixtures
        ]

    def design(self, sizes: Sizes) -> PlannedDesign:
        if self.query.looks:
            return stopped_design(sizes, self.query.looks)
        make_design: Any = self.kind
        return make_design(sizes) if self.query.deciding_test else make_design(sizes, self.measure)

    def _mixture(self, sizes: Sizes) -> dict[Component, float]:
        """Return the designs that the data can have, with their probabilities."""
        if not self._is_mixture:
            return {Component(self.design(sizes)): 1.0}
        (pairs,) = sizes
        shares = binomial_masses(pairs, self.at.counted_share(self.measure)).tolist()
        mixture = {}
        for counted, share in enumerate(shares):
            if counted and share > _UNLIKELY_SIZE:
                failures = pairs - counted if self.query.method.counts_double_failures else 0
                mixture[Component(self.design((counted,)), failures)] = share
        return mixture

    def _own_store(self, design: PlannedDesign, keep: bool) -> Store:
        """Return a store without a memory, which would only fill up."""
        is_wang = isinstance(self.query.at(design).method, Wang)
        stops_early = is_wang and (self._is_mixture or not keep)
        return self.store.afresh(save=self.store.save and not stops_early)

    def _outcomes(self, component: Component, least: float = UNLIKELY) -> Outcomes:
        if isinstance(design := component.design, StoppedSingle):
            p = self.at.first
            return Outcomes(design.outcomes, design.endings.masses(p, 1 - p))
        method = self.query.at(component.design).method
        sample, masses = likely_outcomes(design, method, self._within_design(self.at), least)
        return Outcomes(component.completed(sample), masses)

    def _within_design(self, at: Parameters) -> Parameters:
        """Return the probabilities among the pairs or subjects that the measure counts."""
        return at.among_counted(self.measure) if self._is_mixture else at


class PowerPlan(Plan):
    """The chance that a test rejects. If the query has a named test, that test decides."""

    def powers(self, every_sizes: Sequence[Sizes], keep: bool = False) -> list[float]:
        """Return each size's power. Unless kept, an order is ranked only as far as the null."""
        return [min(float(total), 1.0) for total in self._sums(every_sizes, keep)]

    def stopping(self, sizes: Sizes) -> dict[str, Any]:
        """Return the chance of an early stop and the expected size, if there are looks."""
        design = self.design(sizes)
        if not isinstance(design, StoppedSingle):
            return {}
        sample, masses = self._outcomes(Component(design))
        return {
            "early_stop": float(masses @ (sample.b > 0)),
            "expected_n": float(design.subjects - masses @ sample.b),
        }

    def _cost(self, design: PlannedDesign, keep: bool) -> float:
        query = self.query.at(design)
        summing = _SECONDS_PER_SUBJECT * design.subjects
        if (test := query.deciding_test) and isinstance(design, GridDesign):
            return summing + test.seconds_for_region(design)
        store = self._own_store(design, keep)
        designs = {design, design.mirrored} if query.side == "two-sided" else {design}
        regions = (query.method.seconds_for_region(each, query.alpha, store) for each in designs)
        return summing + sum(regions)

    def _solve(self, component: Component, keep: bool) -> Floats:
        sample, masses = self._outcomes(component)
        return masses @ self._rejects(component.design, sample, keep)

    def _rejects(self, design: PlannedDesign, sample: Sample, keep: bool) -> Bools:
        """Tell at which of these outcomes the test rejects."""
        query = self.query.at(design)
        store = self._own_store(design, keep)
        if test := query.deciding_test:
            return test.rejects(design, sample, query.base_side, query.alpha, store)
        rejections = []
        for claim in alternatives(query):
            view = design.view(sample, claim.is_mirrored)
            rejections.append(
                query.method.exceeds(
                    view.design, query.alpha, view.sample, claim.solved_null, store
                )
            )
        return combine_rejections(query, rejections)
