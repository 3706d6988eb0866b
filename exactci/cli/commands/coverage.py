"""`coverage`: judging a method."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Annotated, Any

from exactci.cli import options as o
from exactci.inference.asking import answerable, make_queries
from exactci.inference.options import Options
from exactci.model.designs import Design, design_class, design_of
from exactci.studies.coverage import COVERAGE_OPTIONS, Coverage, CoverageStudy
from exactci.studies.outcomes import contrast_of
from exactci.support.options import listed
from exactci.writing import wording
from exactci.writing.output import Writer

_AT_FIELDS = ("coverage", "expected_width", "mesial_miss", "distal_miss")


def named(names: Sequence[str], values: Sequence[Any], prefix: str = "") -> dict[str, Any]:
    """With None for the names that have no value."""
    return {prefix + name: value for name, value in zip_longest(names, values)}


def asked_fields(result: Any, *others: str) -> dict[str, Any]:
    """The measure stands only where it was named."""
    names = ["measure"] * (result.measure is not None) + ["method", "exact", "level", "side"]
    return {name: getattr(result, name) for name in (*names, *others)}


@o.options_of(Options, *COVERAGE_OPTIONS)
def coverage(
    design: o.DesignName,
    sizes: o.Sizes = None,
    *,
    at: Annotated[
        o.Words, o.option("--at", "P,P", "Also at p1,p2 or p12,p21 (and p11 for mover methods).")
    ] = None,
    options: Options,
    format: o.Format = "table",
    digits: o.Decimals = str(o.DEFAULT_DIGITS),
    plot: o.Plot = None,
) -> None:
    """The true coverage and width of methods, by exact sums.

    The width of a ratio is log(upper/lower). For a paired ratio, N counts pairs with any success.

    \b
    Examples:
      exactci coverage paired 20 --method wang,tango,wald --plot coverage.png
      exactci coverage independent 10 10 --measure ratio --at 0.6,0.3
    """
    writer = o.writer_for(format, digits)
    figure = o.figure_from(plot)
    options = o.with_order(options)
    queries = make_queries(design_class(design), True, options)
    store = options.store()
    space = design_of(design, sizes or [], contrast_of(queries[0]))
    place = None if at is None else listed("--at", o.joined(at))
    queries = answerable(queries, options, lambda query: CoverageStudy(space, query, store, place))
    results = []
    curves = {}
    for query in queries:
        study = CoverageStudy(space, query, store, place)
        results.append(study.summary())
        if figure:
            curves[results[-1].method] = study.curve()
    measure = f" of the {query.measure.noun}" * query.names_measure
    title = (
        wording.interval_phrase(query.level, query.side)
        + f"{measure}, {wording.design_phrase(space)}"
    )
    records = [_coverage_record(space, result) for result in results]
    if writer.format == "table":
        widths = " Widths are log(upper/lower) of the ratio, where that is finite."
        print(f"Coverage of the {title}.{widths * bool(space.measure.log_reach)}\n")
        _print_coverage(space, records, study.at and [p for p in study.at if p is not None], writer)
    else:
        writer.write_records(records)
    if figure:
        from exactci.writing.plots import coverage_plot

        coverage_plot(figure, title, space, query.level, curves)


def _coverage_record(design: Design, result: Coverage) -> dict[str, Any]:
    means = ("mean_coverage", "mean_width", *_AT_FIELDS * (result.coverage is not None))
    return {
        "design": design.name,
        **named(design.size_names, design.sizes),
        **asked_fields(result, "min_coverage"),
        **named(design.parameter_names, result.min_at, "min_at_"),
        **{name: getattr(result, name) for name in means},
    }


def _print_coverage(
    design: Design, records: list[dict[str, Any]], at: Sequence[float] | None, writer: Writer
) -> None:
    unused = [name for name in records[0] if all(each[name] is None for each in records)]
    hidden = ["design", "measure", *design.size_names, "level", "side", *unused, *_AT_FIELDS]
    writer.write_records(records, hidden)
    if at:
        print(f"\nAt {wording.parameters_phrase(type(design), at)}:\n")
        rows = [{name: each[name] for name in ("method", *_AT_FIELDS)} for each in records]
        replace(writer).write_records(rows)
