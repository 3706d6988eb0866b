"""Planning and judging a study: `coverage`, `power` and `sample-size`."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from exactci.cli import options as o
from exactci.cli import wording
from exactci.inference.query import Query, answerable, make_queries
from exactci.methods.registry import DEFAULT_METHOD
from exactci.model.designs import Design, Paired, design_class, design_of
from exactci.store.folders import Store
from exactci.support.options import listed
from exactci.writing.cells import text
from exactci.writing.output import Writer

if TYPE_CHECKING:
    from exactci.studies.coverage import Coverage
    from exactci.studies.sample_size import SampleSize

P12 = Annotated[o.Text, o.option("--p12", "P", "Paired: the chance of success only under 1.")]
P21 = Annotated[o.Text, o.option("--p21", "P", "Paired: the chance of success only under 2.")]
P11 = Annotated[o.Text, o.option("--p11", "P", "Paired, for mover methods: success under both.")]
P1 = Annotated[o.Text, o.option("--p1", "P", "Independent: the chance of success in group 1.")]
P2 = Annotated[o.Text, o.option("--p2", "P", "Independent: the chance of success in group 2.")]

_AT_FIELDS = ("coverage", "expected_width", "mesial_miss", "distal_miss")


def _named(names: Sequence[str], values: Sequence[Any], prefix: str = "") -> dict[str, Any]:
    """With None for the names that have no value."""
    return {prefix + name: value for name, value in zip_longest(names, values)}


def coverage(
    design: o.DesignName,
    sizes: o.Sizes = None,
    method: o.Methods = DEFAULT_METHOD,
    level: o.Level = "0.95",
    side: o.Side = "two-sided",
    at: Annotated[
        o.Text, o.option("--at", "P,P", "Also at p1,p2 or p12,p21 (and p11 for mover methods).")
    ] = None,
    order: o.Order = None,
    format: o.Format = "table",
    digits: o.Digits = "6",
    plot: o.Plot = None,
    tables: o.Tables = None,
    no_save: o.NoSave = False,
) -> None:
    """The true coverage and width of methods, by exact sums.

    \b
    Examples:
      exactci coverage paired 20 --method wang,tango,wald --plot coverage.png
      exactci coverage independent 10 10 --at 0.6,0.3
    """
    from exactci.studies.coverage import CoverageStudy

    writer, figure = o.writer_for(format, digits), o.figure_from(plot)
    space, store = design_of(design, sizes or []), Store(tables, not no_save)
    place = None if at is None else listed("--at", at)
    asked = {"method": method, "level": level, "side": side, "order": o.order_from(order)}
    queries = make_queries(type(space), True, **asked)
    queries = answerable(queries, method, lambda query: CoverageStudy(space, query, store, place))
    results, curves = [], {}
    for query in queries:
        study = CoverageStudy(space, query, store, place)
        results.append(study.summary())
        if figure:
            curves[query.method.name] = study.curve()
    title = f"{wording.interval_phrase(query.level, query.side)}, {wording.design_phrase(space)}"
    records = [_coverage_record(space, result) for result in results]
    if writer.format == "table":
        print(f"Coverage of the {title}.\n")
        _print_coverage(space, records, study.at and [p for p in study.at if p is not None], writer)
    else:
        writer.write_records(records)
    if figure:
        from exactci.writing.plots import coverage_plot

        coverage_plot(figure, title, query.level, curves)


def _coverage_record(design: Design, result: "Coverage") -> dict[str, Any]:
    shared = ("method", "exact", "level", "side", "min_coverage")
    means = ("mean_coverage", "mean_width", *_AT_FIELDS * (result.coverage is not None))
    return {
        "design": design.name,
        **_named(design.size_names, design.sizes),
        **{name: getattr(result, name) for name in shared},
        **_named(design.parameter_names, result.min_at, "min_at_"),
        **{name: getattr(result, name) for name in means},
    }


def _print_coverage(
    design: Design, records: list[dict[str, Any]], at: Sequence[float] | None, writer: Writer
) -> None:
    unused = [name for name in records[0] if all(each[name] is None for each in records)]
    hidden = ["design", *design.size_names, "level", "side", *unused, *_AT_FIELDS]
    writer.write_records(records, hidden)
    if at:
        print(f"\nAt {wording.parameters_phrase(type(design), at)}:\n")
        rows = [{name: each[name] for name in ("method", *_AT_FIELDS)} for each in records]
        replace(writer).write_records(rows)


def power(
    design: o.DesignName,
    sizes: o.Sizes = None,
    p12: P12 = None,
    p21: P21 = None,
    p11: P11 = None,
    p1: P1 = None,
    p2: P2 = None,
    level: o.Level = "0.95",
    side: o.Side = "two-sided",
    method: o.Methods = DEFAULT_METHOD,
    order: o.Order = None,
    null: o.Null = None,
    equivalence: o.Equivalence = None,
    format: o.Format = "table",
    digits: o.Digits = "6",
    plot: o.Plot = None,
    tables: o.Tables = None,
    no_save: o.NoSave = False,
) -> None:
    """The exact power of the test that a method's limits imply.

    The null difference is 0 unless --null or --equivalence is given.

    \b
    Examples:
      exactci power paired 40 --p12 0.3 --p21 0.05
      exactci power independent 40 40 --p1 0.9 --p2 0.9 --side lower --null -0.2
    """
    from exactci.studies import power as study
    from exactci.studies.outcomes import check_study_size

    writer, figure = o.writer_for(format, digits), o.figure_from(plot)
    space, store = design_of(design, sizes or []), Store(tables, not no_save)
    kind, given = type(space), {"p12": p12, "p21": p21, "p11": p11, "p1": p1, "p2": p2}
    test = {"null": study.planned_null(null, equivalence), "equivalence": equivalence}
    asked = {"method": method, "level": level, "side": side, "order": o.order_from(order)}
    queries = make_queries(kind, p11 is not None, **asked, **test)
    queries = answerable(queries, method, lambda query: check_study_size(space, query.method))
    places = {query: study.named_parameters(kind, given, query) for query in queries}
    results = [study.power_of(space, query, at, store) for query, at in places.items()]
    records = [_plan_record(space, result) | {"power": result.power} for result in results]
    parameters = wording.parameters_phrase(kind, results[0].parameters)
    if writer.format == "table":
        print(f"Power with {wording.design_phrase(space)} at {parameters}.")
        print(f"Null hypothesis: {wording.hypothesis_phrase(queries[0])}.\n")
        records = [{name: each[name] for name in ("method", "exact", "power")} for each in records]
    writer.write_records(records)
    if figure:
        curves = {q.method.name: study.power_curve(space, q, at, store) for q, at in places.items()}
        marked = f"alpha {queries[0].alpha:.12g}", queries[0].alpha
        _draw_power(figure, space, queries[0], parameters, curves, marked)


def _plan_record(design: Design, result: Any) -> dict[str, Any]:
    shared = ("method", "exact", "level", "side", "null", "equivalence")
    return {
        "design": design.name,
        **_named(design.size_names, design.sizes),
        **_named(design.parameter_names, result.parameters),
        **{name: getattr(result, name) for name in shared},
    }


def _draw_power(
    figure: Path,
    design: Design,
    query: Query,
    parameters: str,
    curves: dict[str, dict[int, float]],
    marked: tuple[str, float],
) -> None:
    from exactci.writing.plots import power_plot

    label = "Pairs" if isinstance(design, Paired) else "Subjects in group 1"
    title = f"Power at {parameters}\nNull {wording.hypothesis_phrase(query)}"
    power_plot(figure, title, label, curves, marked)


def sample_size(
    design: o.DesignName,
    power: Annotated[str, o.option("--power", "POWER", "The power to reach.")] = "0.8",
    ratio: Annotated[str, o.option("--ratio", "R", "Independent: N2 is R times N1.")] = "1",
    p12: P12 = None,
    p21: P21 = None,
    p11: P11 = None,
    p1: P1 = None,
    p2: P2 = None,
    level: o.Level = "0.95",
    side: o.Side = "two-sided",
    method: o.Methods = DEFAULT_METHOD,
    null: o.Null = None,
    equivalence: o.Equivalence = None,
    format: o.Format = "table",
    digits: o.Digits = "6",
    plot: o.Plot = None,
    tables: o.Tables = None,
    no_save: o.NoSave = False,
) -> None:
    """The sample size that gives a test its power.

    Exact power is a sawtooth in n, so this gives the first n that reaches the power and the n from
    which it stays there.

    \b
    Examples:
      exactci sample-size paired --p12 0.3 --p21 0.05 --power 0.8
      exactci sample-size independent --p1 0.8 --p2 0.4 --ratio 2
    """
    from exactci.studies import sample_size as study
    from exactci.studies.power import planned_null

    writer, figure, kind = o.writer_for(format, digits), o.figure_from(plot), design_class(design)
    given = {"p12": p12, "p21": p21, "p11": p11, "p1": p1, "p2": p2}
    test = {"null": planned_null(null, equivalence), "equivalence": equivalence}
    queries = make_queries(kind, p11 is not None, method=method, level=level, side=side, **test)
    store = Store(tables, not no_save)
    results = [study.search(kind, query, given, power, ratio, store) for query in queries]
    parameters = wording.parameters_phrase(kind, results[0].parameters)
    if writer.format == "table":
        for query, result in zip(queries, results, strict=True):
            heading = f"Sample size for power {result.target_power:.12g} at {parameters}."
            facts = _size_facts(kind, query, result, writer.digits)
            wording.print_facts("\n" * (query is not queries[0]) + heading, facts)
    else:
        writer.write_records([_size_record(kind, result) for result in results])
    if figure:
        curves, target = {each.method: each.powers for each in results}, results[0].target_power
        marked = f"target {target:.12g}", target
        _draw_power(figure, kind(results[0].sizes), queries[0], parameters, curves, marked)


def _size_facts(
    kind: type[Design], query: Query, result: "SampleSize", digits: int | None
) -> list[tuple[str, str]]:
    name = kind.size_names[0]
    reached = wording.design_phrase(kind(result.sizes))
    return [
        ("First reached with", f"{reached} (power {text('power', result.power, digits)})"),
        ("Stays there from", f"{name} = {result.n_stable}"),
        ("Checked", f"every {name} from {result.checked[0]} to {result.checked[1]}"),
        ("Null hypothesis", wording.hypothesis_phrase(query)),
        ("Method", wording.method_phrase(query)),
    ]


def _size_record(kind: type[Design], result: "SampleSize") -> dict[str, Any]:
    return _plan_record(kind(result.sizes), result) | {
        "target_power": result.target_power,
        "n": result.n,
        "power": result.power,
        "n_stable": result.n_stable,
        "checked_from": result.checked[0],
        "checked_to": result.checked[1],
    }
