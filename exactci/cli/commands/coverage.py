"""`coverage`: judging a method."""

from typing import Annotated

from exactci.cli import options as o
from exactci.inference.asking import answerable, make_queries
from exactci.inference.options import Options
from exactci.model.designs import PLANNED, design_class, planned_design
from exactci.studies.coverage import COVERAGE_OPTIONS
from exactci.studies.coverage_sums import coverage_study
from exactci.studies.records import records_of
from exactci.support.options import listed
from exactci.writing.studies import coverage_title, print_coverage


@o.options_of(Options, *COVERAGE_OPTIONS)
def coverage(
    design: o.PlannedName,
    sizes: o.Sizes = None,
    *,
    at: Annotated[
        o.Words, o.option("--at", "P,P", "Also at p, or p1,p2, or p12,p21 (and p11 for mover).")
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
    queries = make_queries(design_class(design, PLANNED), True, options)
    store = options.store()
    space = planned_design(design, sizes or [], queries[0].measure.base)
    place = None if at is None else listed("--at", o.joined(at))
    studies = answerable(queries, options, lambda query: coverage_study(space, query, store, place))
    results = []
    curves = {}
    query = queries[0]
    for study in studies:
        results.append(study.summary())
        if figure:
            curves[results[-1].method] = study.curve()
    if writer.format == "table":
        print_coverage(space, query, results, study.at.given if study.at else None, writer)
    else:
        writer.write_records(records_of(results))
    if figure:
        from exactci.writing.plots.canvas import save_figure
        from exactci.writing.plots.coverage import coverage_plot

        save_figure(coverage_plot(coverage_title(space, query), space, query.level, curves), figure)
