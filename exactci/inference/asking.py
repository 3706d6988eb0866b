"""From a user's options to checked queries."""

from collections.abc import Callable
from typing import Any

from exactci.inference.options import Options
from exactci.inference.query import Query
from exactci.methods.base import Method
from exactci.methods.named_tests import find_test
from exactci.methods.registry import choose_method, methods_for, stand_in_for
from exactci.model.designs import Design, Single
from exactci.model.levels import one_sided_alpha, parse_level, parse_side, percent
from exactci.model.measure_names import parse_measure
from exactci.model.measures import DIFFERENCE, PROPORTION, Measure
from exactci.support.errors import InputError, warn
from exactci.support.options import listed
from exactci.support.phrases import spelled


def measure_of(kind: type[Design], options: Options) -> Measure:
    if kind is not Single:
        return parse_measure(options.measure)
    if options.measure is not None or options.per_arm:
        raise InputError("One proportion has no --measure and no --per-arm: they need two groups.")
    return PROPORTION


def make_query(kind: type[Design], options: Options) -> Query:
    measure = measure_of(kind, options)
    return _query(choose_method(options.method, options.order, kind, measure), kind, options)


def make_queries(kind: type[Design], has_margins: bool, options: Options) -> list[Query]:
    """One for each method of a comma list, or for "all" that apply to such data and this side."""
    measure = measure_of(kind, options)
    if not names_all(options.method) or options.order is not None:
        names: list[Any] = (
            [None] if options.method is None else options.method.strip(", ").split(",")
        )
        if len(names) > 1 and any(map(names_all, names)):
            raise InputError("Give --method all by itself, or a list of names.")
        methods = [choose_method(name, options.order, kind, measure) for name in names]
    else:
        one_sided = parse_side(options.side) != "two-sided" or options.equivalence is not None
        methods = [
            each
            for each in methods_for(kind, measure)
            if (has_margins or not each.needs_cells) and not (each.two_sided and one_sided)
        ]
        if _by_size(options.weights):
            methods = [each for each in methods if each.takes_weights] or methods
    return [_query(each, kind, options) for each in dict.fromkeys(methods)]


def _query(method: Method, kind: type[Design], options: Options) -> Query:
    measure = measure_of(kind, options)
    level = parse_level(options.level)
    side = parse_side(options.side)
    alpha = one_sided_alpha(level, side)
    if level < 0.5:
        message = f"The level is {percent(level)}. For {percent(1 - level)}, give {1 - level:.12g}."
        warn(message)
    null = options.null
    equivalence = options.equivalence
    if null is not None:
        null = measure.parse(f"The null {measure.noun}", null)
    if equivalence is not None:
        equivalence = measure.margins(equivalence)[1]
        if null is not None:
            raise InputError(f"Give a null {measure.noun} or an equivalence margin, not both.")
        if side != "two-sided":
            raise InputError("Equivalence is two one-sided tests: it needs the two-sided interval.")
    if method.two_sided and (side != "two-sided" or equivalence is not None):
        raise InputError(
            f"{method.name} is two-sided only: it shares its error unequally between the two ends, "
            "so neither end is a one-sided limit. For one side or for equivalence, use the default."
        )
    if options.nnt and measure != DIFFERENCE:
        raise InputError(
            f"The number needed to treat needs the difference, not the {measure.noun}."
        )
    if _by_size(options.weights) and not method.takes_weights:
        raise InputError(f"The {method.name} {measure.noun} takes no weights by size.")
    return Query(
        method,
        measure,
        level,
        side,
        alpha,
        null,
        equivalence,
        tests=tuple(dict.fromkeys(find_test(n, kind) for n in listed("--test", options.test))),
        per_arm=bool(options.per_arm),
        nnt=bool(options.nnt),
        by_size=_by_size(options.weights),
        names_measure=options.measure is not None,
        stand_in=stand_in_for(options.method, kind, measure) if options.order is None else None,
    )


def _by_size(weights: Any) -> bool:
    if weights is not None and spelled(weights) not in ("mh", "size"):
        raise InputError(f"The weights must be mh or size, not {weights!r}.")
    return spelled(weights) == "size"


def answerable(
    queries: list[Query], options: Options, check: Callable[[Query], object]
) -> list[Query]:
    """Check each before any work. Of "all" methods, the refused are left out with a warning."""
    refused: dict[Query, InputError] = {}
    for query in queries:
        try:
            check(query)
        except InputError as error:
            refused[query] = error
    if refused and (len(refused) == len(queries) or not names_all(options.method)):
        raise next(iter(refused.values()))
    if refused:
        names = ", ".join(query.method.name for query in refused)
        message = f"Left out: {names}. {next(iter(refused.values()))}"
        warn(message)
    return [query for query in queries if query not in refused]


def names_all(method: str | None) -> bool:
    return spelled(method) == "all"
