"""The chance that a planned test rejects, at any sizes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from exactci.inference.asking import make_queries
from exactci.inference.options import Options
from exactci.inference.query import Query
from exactci.methods.exact.wang import Wang
from exactci.methods.registry import DEFAULT_METHOD
from exactci.model.designs import Design, Paired, binomial_masses
from exactci.store.finder import Store
from exactci.studies.outcomes import (
    check_cell_count,
    checked_parameters,
    contrast_of,
    likely_outcomes,
)
from exactci.support.errors import InputError
from exactci.support.threads import side_by_side

# The likely outcomes number about 25 for each subject.
_MOST_SUBJECTS = 100_000
_SECONDS_PER_SUBJECT = 4e-6
# Numbers of pairs with any success that are less likely than this are left out.
_UNLIKELY_SIZE = 1e-13

Sizes = tuple[int, ...]


class Component(NamedTuple):
    """One design that the data can have. A paired ratio has one for each count of successes."""

    design: Design
    double_failures: int = 0  # given only where the method's limits depend on them


def planned_queries(kind: type[Design], has_cells: bool, options: Options) -> list[Query]:
    """One for each method, with the test that its limits imply, and one for each named test.

    Named tests take the default method's place.
    """
    queries = make_queries(kind, has_cells, options)
    first = queries[0]
    plain = options.equivalence is None
    if first.tests and not (plain and first.null in (None, first.measure.null)):
        raise InputError("A named test tests no difference: it takes no --null or --equivalence.")
    if plain and first.null is None:
        queries = [replace(query, null=query.measure.null) for query in queries]
    named = [replace(queries[0], deciding_test=test) for test in first.tests]
    if named and options.method is None and options.order is None:
        return named
    return queries + named


def planned_query(kind: type[Design], options: Options) -> Query:
    if options.test and options.method == DEFAULT_METHOD:
        options = replace(options, method=None)
    queries = planned_queries(kind, True, options)
    if len(queries) > 1:
        raise InputError("Give one method or one test.")
    return queries[0]


class Plan:
    """Making one only checks the request. If the query has a named test, that test decides."""

    def __init__(
        self, kind: type[Design], query: Query, given: dict[str, Any], store: Store
    ) -> None:
        self.kind = kind
        self.query = query
        self.store = store
        self.measure = contrast_of(query)
        names = kind.parameter_names
        for name in (name for name, p in given.items() if p is not None and name not in names):
            raise InputError(f"The {kind.name} design takes {names[0]} and {names[1]}, not {name}.")
        self.at = checked_parameters(kind, [given.get(name) for name in names], query)
        self._mixes = (
            kind is Paired and self.measure.skips_double_failures and not query.deciding_test
        )
        if kind is Paired and self.measure.skips_double_failures and self.at.p11 is None:
            raise InputError(f"A paired {query.measure.name} also needs the probability p11.")
        self._chances: dict[Component, float] = {}

    def keep_to_one_method(self, largest: Sizes) -> None:
        """Use at every size the method that the default takes at the largest.

        Otherwise a search, or the designs of a paired ratio, could straddle the limit of `wang`.
        """
        query = self.query
        if query.stand_in and not query.method.takes_size(self._design(largest)):
            if not query.deciding_test:
                query.note_stand_in([query.stand_in.name])
            self.query = query.by_stand_in()

    def check(self, sizes: Sizes) -> None:
        design = self._design(sizes)
        method = self.query.at(design).method
        (self.query.deciding_test or method).check_size(design)
        check_cell_count(design, method)
        if design.subjects > _MOST_SUBJECTS:
            raise InputError(
                f"{str(design).capitalize()} is too large for a plan: the limit is "
                f"{_MOST_SUBJECTS:,} subjects."
            )

    def fields(self, sizes: Sizes) -> dict[str, Any]:
        query = self.query.at(self._design(sizes))
        named = {"method": test.name, "exact": test.exact} if (test := query.deciding_test) else {}
        return {
            "design": self.kind.name,
            "sizes": sizes,
            "parameters": tuple(p for p in self.at if p is not None),
            **query.fields(),
            **named,
            "null": query.null,
            "equivalence": query.equivalence,
        }

    def costs(self, every_sizes: Sequence[Sizes], keep: bool = False) -> dict[Component, float]:
        """The seconds of each design that `powers` has yet to solve."""
        needed = {design: None for sizes in every_sizes for design in self._mixture(sizes)}
        return {each: self._cost(each.design, keep) for each in needed if each not in self._chances}

    def powers(self, every_sizes: Sequence[Sizes], keep: bool = False) -> list[float]:
        """Unless asked to `keep` it, an order is ranked only as far as the null."""
        for sizes in every_sizes:
            self.check(sizes)
        costs = self.costs(every_sizes, keep)
        found = side_by_side(
            lambda each: self._chance(each, keep), list(costs), list(costs.values()), "Summing"
        )
        self._chances |= dict(zip(costs, found, strict=True))
        return [
            min(
                sum(share * self._chances[each] for each, share in self._mixture(sizes).items()),
                1.0,
            )
            for sizes in every_sizes
        ]

    def _design(self, sizes: Sizes) -> Design:
        return self.kind(sizes) if self.query.deciding_test else self.kind(sizes, self.measure)

    def _mixture(self, sizes: Sizes) -> dict[Component, float]:
        """The designs that the data can have: a paired ratio counts pairs with any success."""
        if not self._mixes:
            return {Component(self._design(sizes)): 1.0}
        shares = binomial_masses(sizes[0], self.at.counted_share(self.measure)).tolist()
        matter = self.query.method.counts_double_failures
        return {
            Component(self._design((m,)), sizes[0] - m if matter else 0): share
            for m, share in enumerate(shares)
            if m and share > _UNLIKELY_SIZE
        }

    def _own_store(self, design: Design, keep: bool) -> Store:
        """Without a memory, which would only fill up."""
        stops_early = isinstance(self.query.at(design).method, Wang) and (self._mixes or not keep)
        return self.store.afresh(save=self.store.save and not stops_early)

    def _cost(self, design: Design, keep: bool) -> float:
        query = self.query.at(design)
        summing = _SECONDS_PER_SUBJECT * design.subjects
        if test := query.deciding_test:
            return summing + test.seconds(design)
        store = self._own_store(design, keep)
        alpha = query.alpha
        designs = {design, design.mirrored} if query.side == "two-sided" else {design}
        return summing + sum(query.method.seconds_for_region(d, alpha, store) for d in designs)

    def _chance(self, component: Component, keep: bool) -> float:
        design = component.design
        query = self.query.at(design)
        store = self._own_store(design, keep)
        at = self.at.among_counted(self.measure) if self._mixes else self.at
        outcomes, masses = likely_outcomes(design, query.method, at)
        if component.double_failures:
            outcomes = replace(outcomes, n22=np.full(len(masses), component.double_failures))
        if test := query.deciding_test:
            return float(
                masses @ test.rejects(design, outcomes, query.base_side, query.alpha, store)
            )
        one_sided = []
        for *_, mirrored, null in query.one_sided_tests():
            each, seen = outcomes.views(design, "upper" if mirrored else "lower")[0]
            one_sided.append(query.method.exceeds(each, query.alpha, seen, null, store))
        return float(masses @ query.decide(one_sided))
