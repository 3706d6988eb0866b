"""From a user's options to checked queries."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from exactci.inference.options import LOOKS, Options, names_all
from exactci.inference.query import SIDE_OF_ALTERNATIVE, Query
from exactci.methods.base import Method
from exactci.methods.registry import choose_method, find_method
from exactci.model.designs.base import Design
from exactci.model.designs.grid import Independent
from exactci.model.designs.single import Single
from exactci.model.layouts import Layout
from exactci.model.levels import one_sided_alpha, parse_level, parse_side, percent
from exactci.model.measures import DIFFERENCE, PROPORTION, RATIO, Measure
from exactci.model.numbers import exposure_in_file
from exactci.model.quantities import RATES
from exactci.support.errors import InputError
from exactci.support.mentions import mention, worded
from exactci.support.notes import doubt
from exactci.support.options import listed
from exactci.support.phrases import spelled

if TYPE_CHECKING:
    from exactci.methods.named_test import NamedTest
    from exactci.model.looks import Looks

Prepared = TypeVar("Prepared")


def make_queries(kind: type[Design], has_margins: bool, options: Options) -> list[Query]:
    """Return a query for each method of a comma list, or for all that apply if it says "all"."""
    if options.has_looks:
        from exactci.inference.interim import design_with_looks

        kind = design_with_looks(kind, options)
    measure = kind.measure_named(options.measure)
    if names_all(options.method_names) and options.order is None:
        methods = _all_methods(kind, has_margins, options)
    elif options.method is None:
        methods = [choose_method(None, options.order, kind, measure)]
    else:
        names = str(options.method_names).strip(", ").split(",")
        if len(names) > 1 and any(map(names_all, names)):
            raise InputError(f"Give {mention('method', 'all')} by itself, or a list of names.")
        methods = [choose_method(name, options.order, kind, measure) for name in names]
    return [_query(method, kind, options) for method in dict.fromkeys(methods)]


def queries_for(layout: Layout, options: Options) -> list[Query]:
    """Return the queries that the options put to each row of this layout."""
    if layout.common_title:
        return _diagnostic_queries(options)
    if options.prevalence is not None:
        counted = f"{mention('truth', 'COL')} {mention('diagnostic', True)}"
        needed = worded("the columns tp,fp,fn,tn", for_compare=counted)
        raise InputError(f"{mention('prevalence')} is for a diagnostic test, with {needed}.")
    queries = make_queries(layout.kind, layout.has_margins, options)
    return [_put_to(layout, query) for query in queries]


def _put_to(layout: Layout, query: Query) -> Query:
    if query.looks:
        from exactci.model.stopped_layouts import with_looks

        layout = with_looks(layout, query.looks)
    return replace(query, layout=layout)


def _looks(options: Options) -> "Looks | None":
    if not options.has_looks:
        return None
    from exactci.model.looks import Looks

    return Looks.parse(options.stop_at_most, options.stop_at_least)


def _named_tests(kind: type[Design], options: Options) -> tuple["NamedTest", ...]:
    names = listed(mention("test"), options.test)
    if not names:
        return ()
    from exactci.methods.entries.named_tests import find_test

    return tuple(dict.fromkeys(find_test(name, kind) for name in names))


def _diagnostic_queries(options: Options) -> list[Query]:
    """Return a query for each measure of accuracy, by the first named method that serves it."""
    from exactci.model.diagnostic import indices

    for name in (
        "measure",
        "order",
        "null",
        "alternative",
        "equivalence",
        "test",
        "per_arm",
        "nnt",
        *LOOKS,
    ):
        if getattr(options, name) is not getattr(Options, name):
            raise InputError(
                f"A diagnostic test takes no {mention(name)}, since it gives an interval for "
                "each of several measures and nothing else."
            )
    prevalence = None
    if options.prevalence is not None:
        prevalence = PROPORTION.parse("The prevalence", options.prevalence)
    of_proportions, of_ratios = _diagnostic_methods(listed(mention("method"), options.method))
    (proportion,) = make_queries(Single, True, replace(options, method=of_proportions))
    for_ratios = replace(options, method=of_ratios, measure="ratio")
    (ratio,) = make_queries(Independent, True, for_ratios)
    return [
        replace(
            proportion if index.kind is Single else ratio,
            layout=index,
            measure=index.measure,
            prevalence=prevalence,
        )
        for index in indices(prevalence)
    ]


def _diagnostic_methods(names: list[str]) -> tuple[str | None, str | None]:
    """Share the names out between the proportions and the ratios. None stands for the default."""

    def serves(name: str, kind: type[Design], measure: Measure) -> bool:
        try:
            find_method(name, kind, measure)
        except InputError:
            return False
        return True

    of_proportions = next((name for name in names if serves(name, Single, PROPORTION)), None)
    others = [name for name in names if name != of_proportions] or names
    of_ratios = next((name for name in others if serves(name, Independent, RATIO)), None)
    if unused := [name for name in names if name not in (of_proportions, of_ratios)]:
        raise InputError(
            f"For a diagnostic test, {mention('method')} names one method for proportions and one "
            f"for risk ratios, such as wilson,scas. It has no use for {unused[0]!r}. See: exactci "
            "methods"
        )
    return of_proportions, of_ratios


def _all_methods(kind: type[Design], has_margins: bool, options: Options) -> list[Method]:
    from exactci.methods.catalogue import methods_for

    methods = methods_for(kind, kind.measure_named(options.measure))
    if not has_margins:
        methods = [method for method in methods if not method.needs_cells]
    if (
        parse_side(options.side) != "two-sided"
        or options.equivalence is not None
        or _alternative(options)
    ):
        methods = [method for method in methods if not method.two_sided]
    if weighs_by_size(options):
        methods = [method for method in methods if method.takes_weights] or methods
    return methods


def _query(method: Method, kind: type[Design], options: Options) -> Query:
    """Parse the options, and check that they go together."""
    measure = kind.measure_named(options.measure)
    level = parse_level(options.level)
    side = parse_side(options.side)
    alpha = one_sided_alpha(level, side)
    if level < 0.5:
        doubt(f"The level is {percent(level)}. For {percent(1 - level)}, give {1 - level:.12g}.")
    null = equivalence = None
    if options.null is not None:
        null = measure.parse(f"The null {measure.noun}", options.null)
    if options.equivalence is not None:
        _, equivalence = measure.margins(options.equivalence)
    tests = _named_tests(kind, options)
    query = Query(
        kind=kind,
        method=method,
        measure=measure,
        level=level,
        side=side,
        alpha=alpha,
        null=null,
        alternative=_alternative(options),
        equivalence=equivalence,
        tests=tests,
        looks=_looks(options),
        per=_unit_of_rates(kind, options),
        per_arm=bool(options.per_arm),
        nnt=bool(options.nnt),
        by_size=weighs_by_size(options),
        names_measure=options.measure is not None,
    )
    _check_together(query)
    return query


def _check_together(query: Query) -> None:
    """Refuse the options that contradict each other."""
    method, measure = query.method, query.measure
    if query.equivalence is not None and query.null is not None:
        raise InputError(f"Give a null {measure.noun} or an equivalence margin, not both.")
    if query.equivalence is not None and query.side != "two-sided":
        raise InputError("Equivalence is two one-sided tests: it needs the two-sided interval.")
    if query.alternative and query.side not in ("two-sided", query.tested_side):
        raise InputError(
            f"{mention('alternative', query.alternative)} tests by the {query.tested_side} limit, "
            f"which {mention('side', query.side)} does not give."
        )
    if method.two_sided and (query.tested_side != "two-sided" or query.equivalence is not None):
        raise InputError(
            f"{method.name} is two-sided only: it shares its error unequally between the two ends, "
            "so neither end is a one-sided limit. For one side or for equivalence, use the default."
        )
    if query.per_arm and not query.kind.group_names:
        raise InputError(f"One group has no {mention('per_arm', True)}: that needs two groups.")
    if query.nnt and measure != DIFFERENCE:
        other = "rates" if query.quantity == RATES else f"the {measure.noun}"
        raise InputError(
            f"The number needed to treat needs the difference of proportions, not {other}."
        )
    if query.by_size and not method.takes_weights:
        raise InputError(f"The {method.name} {query.title.lower()} takes no weights by size.")


def _alternative(options: Options) -> str | None:
    if options.alternative is None or spelled(options.alternative).replace(".", "-") == "two-sided":
        return None
    if spelled(options.alternative) not in SIDE_OF_ALTERNATIVE:
        raise InputError(
            f"{mention('alternative')} is greater or less, not {options.alternative!r}."
        )
    if options.null is None:
        raise InputError(
            f"{mention('alternative')} needs the value to test: {mention('null', 'V')}."
        )
    return spelled(options.alternative)


def _unit_of_rates(kind: type[Design], options: Options) -> float | None:
    if options.per is None:
        return None
    if kind.quantity != RATES:
        advice = worded("", for_compare=f", so it needs {mention('exposure', 'COL')}")
        raise InputError(f"{mention('per')} is for rates{advice}.")
    unit = float(exposure_in_file(mention("per"), str(options.per), has_decimal_commas=False))
    if unit == 0:
        raise InputError(f"{mention('per')} must be above 0.")
    return unit


def weighs_by_size(options: Options) -> bool:
    if options.weights is not None and spelled(options.weights) not in ("mh", "size"):
        raise InputError(f"The weights must be mh or size, not {options.weights!r}.")
    return spelled(options.weights) == "size"


def answerable(
    queries: list[Query], options: Options, prepare: Callable[[Query], Prepared]
) -> list[Prepared]:
    """Prepare each query before any work. Of "all" methods, the refused are only left out."""
    prepared = []
    refused: dict[str, InputError] = {}
    for query in queries:
        try:
            prepared.append(prepare(query))
        except InputError as error:
            refused[query.method.name] = error
    if refused:
        first_error = next(iter(refused.values()))
        if not prepared or not names_all(options.method_names):
            raise first_error
        doubt(f"Left out: {', '.join(refused)}. {first_error.message}")
    return prepared
