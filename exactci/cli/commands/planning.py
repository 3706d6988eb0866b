"""Planning a study: `power` and `sample-size`."""

from pathlib import Path
from typing import Annotated

from exactci.cli import options as o
from exactci.inference.asking import answerable, make_queries
from exactci.inference.options import Options
from exactci.inference.query import Query
from exactci.model.designs import PLANNED, design_class, planned_design
from exactci.studies.plans import PowerPlan, planned_queries
from exactci.studies.power import POWER_OPTIONS, power_curve, power_of
from exactci.studies.records import records_of
from exactci.studies.sample_size import (
    DEFAULT_POWER,
    SIZE_OPTIONS,
    check_width_options,
    search,
    search_width,
)
from exactci.studies.widths import WidthPlan
from exactci.writing import wording
from exactci.writing.studies import print_power, sample_size_text, truth_phrase

P = Annotated[o.Text, o.option("--p", "P", "Single: the chance of success.")]
P12 = Annotated[o.Text, o.option("--p12", "P", "Paired: the chance of success only under 1.")]
P21 = Annotated[o.Text, o.option("--p21", "P", "Paired: the chance of success only under 2.")]
P11 = Annotated[o.Text, o.option("--p11", "P", "Paired ratio, or mover: success under both.")]
P1 = Annotated[o.Text, o.option("--p1", "P", "Independent: the chance of success in group 1.")]
P2 = Annotated[o.Text, o.option("--p2", "P", "Independent: the chance of success in group 2.")]


@o.options_of(Options, *POWER_OPTIONS)
def power(
    design: o.PlannedName,
    sizes: o.Sizes = None,
    *,
    p: P = None,
    p12: P12 = None,
    p21: P21 = None,
    p11: P11 = None,
    p1: P1 = None,
    p2: P2 = None,
    options: Options,
    format: o.Format = "table",
    digits: o.Decimals = str(o.DEFAULT_DIGITS),
    plot: o.Plot = None,
) -> None:
    """The exact power of the test that a method's limits imply, or of a named test.

    The null is no effect unless --null or --equivalence is given.

    \b
    Examples:
      exactci power paired 40 --p12 0.3 --p21 0.05
      exactci power independent 40 40 --p1 0.9 --p2 0.9 --side lower --null -0.2
      exactci power independent 40 40 --p1 0.6 --p2 0.3 --test fisher,boschloo
      exactci power single 41 --p 0.6 --null 0.4 --side lower --level 0.9
    """
    writer = o.writer_for(format, digits)
    figure = o.figure_from(plot)
    options = o.with_order(options)
    space = planned_design(design, sizes or [])
    store = options.store()
    kind = type(space)
    given = {"p": p, "p12": p12, "p21": p21, "p11": p11, "p1": p1, "p2": p2}
    queries = planned_queries(kind, p11 is not None, options)
    plans = {query: PowerPlan(kind, query, given, store) for query in queries}

    def checked(query: Query) -> Query:
        plans[query].check(space.sizes)
        return query

    queries = answerable(queries, options, checked)
    results = [power_of(plans[query], space.sizes) for query in queries]
    if writer.format == "table":
        print_power(space, queries, results, writer)
    else:
        writer.write_records(records_of(results))
    if figure:
        curves = {
            result.method: power_curve(plans[query], space.sizes)
            for query, result in zip(queries, results, strict=True)
        }
        _draw(figure, queries[0], truth_phrase(results[0]), curves, ("alpha", queries[0].alpha))


def _draw(
    path: Path,
    query: Query,
    truth: str,
    curves: dict[str, dict[int, float]],
    reference: tuple[str, float],
) -> None:
    from exactci.writing.plots.canvas import save_figure
    from exactci.writing.plots.power import power_plot

    if query.has_test:
        quantity = "Exact power"
        title = f"Power at {truth}\nNull {wording.hypothesis_phrase(query)}"
    else:
        quantity = "Expected width"
        title = f"Width of the {wording.interval_phrase(query.level, query.side)} at {truth}"
    save_figure(power_plot(title, quantity, PLANNED[query.kind.name], curves, *reference), path)


@o.options_of(Options, *SIZE_OPTIONS)
def sample_size(
    design: o.PlannedName,
    *,
    power: Annotated[
        o.Text, o.option("--power", "POWER", "The power to reach. Default: 0.8.")
    ] = None,
    width: Annotated[
        o.Text, o.option("--width", "W", "Or the expected width; for a ratio, of its logarithm.")
    ] = None,
    ratio: Annotated[str, o.option("--ratio", "R", "Independent: N2 is R times N1.")] = "1",
    p: P = None,
    p12: P12 = None,
    p21: P21 = None,
    p11: P11 = None,
    p1: P1 = None,
    p2: P2 = None,
    options: Options,
    format: o.Format = "table",
    digits: o.Decimals = str(o.DEFAULT_DIGITS),
    plot: o.Plot = None,
) -> None:
    """The sample size that gives a test its power, or an interval its width.

    Exact power is a sawtooth in n, so this gives the first n that reaches the power and the n from
    which it stays there.

    \b
    Examples:
      exactci sample-size paired --p12 0.3 --p21 0.05 --power 0.8
      exactci sample-size independent --p1 0.8 --p2 0.4 --ratio 2
      exactci sample-size single --p 0.3 --width 0.1
    """
    writer = o.writer_for(format, digits)
    figure = o.figure_from(plot)
    kind = design_class(design, PLANNED)
    given = {"p": p, "p12": p12, "p21": p21, "p11": p11, "p1": p1, "p2": p2}
    store = options.store()
    if width is None:
        queries = planned_queries(kind, p11 is not None, options)
        target = DEFAULT_POWER if power is None else power
        results = [search(PowerPlan(kind, query, given, store), target, ratio) for query in queries]
    else:
        check_width_options(options, has_power=power is not None)
        queries = make_queries(kind, p11 is not None, options)
        results = [
            search_width(WidthPlan(kind, each, given, store), width, ratio) for each in queries
        ]
    if writer.format == "table":
        texts = [sample_size_text(*each, writer) for each in zip(queries, results, strict=True)]
        print("\n\n".join(texts))
    else:
        writer.write_records(records_of(results))
    if figure:
        curves = {result.method: result.powers or result.widths for result in results}
        first = results[0]
        _draw(
            figure,
            queries[0],
            truth_phrase(first),
            curves,
            ("target", first.target_power or first.target_width or 0.0),
        )
