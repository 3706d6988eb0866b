"""What is asked of the data: a method, a level, a side and perhaps a test."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from exactci.methods.base import Method
from exactci.methods.registry import METHODS, choose_method
from exactci.model.counts import Sample
from exactci.model.designs import Design
from exactci.model.levels import (
    Side,
    one_sided_alpha,
    parse_difference,
    parse_level,
    parse_side,
    percent,
)
from exactci.store.folders import Store
from exactci.support.arrays import Bools, Floats
from exactci.support.errors import ExactciWarning, InputError

# A limit is rounded outward, so a null value can fall between it and the true limit. The test then
# follows the limit, and its p-value is raised to this multiple of α.
_JUST_ABOVE = 1 + 1e-9


class Limits(NamedTuple):
    lower: Floats
    upper: Floats
    source: str


@dataclass(frozen=True)
class Query:
    method: Method
    level: float
    side: Side
    alpha: float  # of each side
    null: float | None = None
    equivalence: float | None = None

    @property
    def has_test(self) -> bool:
        return self.null is not None or self.equivalence is not None

    def fields(self) -> dict[str, Any]:
        """As they stand in every result."""
        method = self.method
        return {
            "method": method.name,
            "exact": method.exact,
            "level": self.level,
            "side": self.side,
        }

    def check(self, design: Design, has_cells: bool) -> None:
        """Refuse what cannot be answered, before any work."""
        self.method.check_data(type(design), has_cells)
        self.method.check_size(design)

    def limits(self, design: Design, sample: Sample, store: Store) -> Limits:
        count = len(sample.a)
        if self.side == "lower":
            lower, source = self.method.lower(design, self.alpha, sample, store)
            return Limits(lower, np.ones(count), source)
        asked = sample.mirrored(design)
        if self.side == "two-sided":
            n11 = None if sample.n11 is None else np.tile(sample.n11, 2)
            asked = Sample(
                np.concatenate([asked.a, sample.a]), np.concatenate([asked.b, sample.b]), n11
            )
        values, source = self.method.lower(design, self.alpha, asked, store)
        lower = values[count:] if self.side == "two-sided" else np.full(count, -1.0)
        return Limits(lower, 0.0 - values[:count], source)

    def one_sided_tests(self) -> list[tuple[bool, float]]:
        """Each as (mirrored, δ): it rejects when the lower limit, perhaps mirrored, exceeds δ."""
        if self.equivalence is not None:
            return [(False, -self.equivalence), (True, -self.equivalence)]
        null = self.null or 0.0
        tests = {"lower": (False, null), "upper": (True, -null)}
        return [test for side, test in tests.items() if self.side in (side, "two-sided")]

    def decide(self, one_sided: list[Bools]) -> Bools:
        return np.all(one_sided, axis=0) if self.equivalence else np.any(one_sided, axis=0)

    def test(
        self, design: Design, sample: Sample, limits: Limits, store: Store
    ) -> tuple[Floats, Bools]:
        """The p-values and the decisions."""
        p_values, rejects = [], []
        for mirrored, null in self.one_sided_tests():
            seen = sample.mirrored(design) if mirrored else sample
            reject = (-limits.upper if mirrored else limits.lower) > null
            p = self.method.p_values(design, self.alpha, seen, null, store)
            # An approximate limit and its p-value can also part by a rounding error the other way.
            highest = 1.0 if self.method.exact else self.alpha
            p = np.where(reject, np.minimum(p, highest), np.maximum(p, self.alpha * _JUST_ABOVE))
            p_values.append(p)
            rejects.append(reject)
        if self.equivalence:
            return np.max(p_values, axis=0), self.decide(rejects)
        return np.minimum(len(p_values) * np.min(p_values, axis=0), 1.0), self.decide(rejects)


def make_query(
    method: Method, level: Any, side: Any, null: Any = None, equivalence: Any = None
) -> Query:
    level, side = parse_level(level), parse_side(side)
    alpha = one_sided_alpha(level, side)
    if level < 0.5:
        message = f"The level is {percent(level)}. For {percent(1 - level)}, give {1 - level:.12g}."
        warnings.warn(message, ExactciWarning, stacklevel=2)
    if null is not None:
        null = parse_difference("The null difference", null)
    if equivalence is not None:
        equivalence = parse_difference("The equivalence margin", equivalence)
        if equivalence <= 0:
            raise InputError(f"The equivalence margin must be above 0, not {equivalence:g}.")
        if null is not None:
            raise InputError("Give a null difference or an equivalence margin, not both.")
        if side != "two-sided":
            raise InputError("Equivalence is two one-sided tests: it needs the two-sided interval.")
    if method.two_sided and (side != "two-sided" or equivalence is not None):
        raise InputError(
            f"{method.name} is two-sided only: it shares its error unequally between the two ends, "
            "so neither end is a one-sided limit. Use wang for one side or for equivalence."
        )
    return Query(method, level, side, alpha, null, equivalence)


def make_queries(
    kind: type[Design],
    has_cells: bool,
    *,
    method: str,
    level: Any,
    side: Any,
    order: Any = None,
    null: Any = None,
    equivalence: Any = None,
) -> list[Query]:
    """One for each method of a comma list, or for "all" that apply to such data and this side."""
    if not _names_all(method) or order is not None:
        names = method.strip(", ").split(",")
        if len(names) > 1 and any(map(_names_all, names)):
            raise InputError("Give --method all by itself, or a list of names.")
        methods = [choose_method(name, order) for name in names]
    else:
        one_sided = parse_side(side) != "two-sided" or equivalence is not None
        methods = [
            each
            for each in METHODS.values()
            if kind in each.designs
            and (has_cells or not each.needs_cells)
            and not (each.two_sided and one_sided)
        ]
    return [make_query(each, level, side, null, equivalence) for each in dict.fromkeys(methods)]


def answerable(queries: list[Query], method: str, check: Callable[[Query], object]) -> list[Query]:
    """Check each before any work. Of "all" methods, the refused are left out with a warning."""
    refused: dict[Query, InputError] = {}
    for query in queries:
        try:
            check(query)
        except InputError as error:
            refused[query] = error
    if refused and (len(refused) == len(queries) or not _names_all(method)):
        raise next(iter(refused.values()))
    if refused:
        names = ", ".join(query.method.name for query in refused)
        message = f"Left out: {names}. {next(iter(refused.values()))}"
        warnings.warn(message, ExactciWarning, stacklevel=2)
    return [query for query in queries if query not in refused]


def _names_all(method: str) -> bool:
    return method.strip().lower() == "all"
