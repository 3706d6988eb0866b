"""Planning a study: `power` and `sample-size`."""

from pathlib import Path
from typing import Annotated, Any

from exactci.cli import options as o
from exactci.cli.commands.coverage import asked_fields, named
from exactci.inference.asking import answerable
from exactci.inference.options import Options
from exactci.inference.query import Query
from exactci.model.designs import Design, Paired, design_class, design_of
from exactci.studies.plans import Plan, planned_queries
from exactci.studies.power import POWER_OPTIONS, power_curve, power_of
from exactci.studies.sample_size import SIZE_OPTIONS, SampleSize, search
from exactci.writing import wording
from exactci.writing.cells import Style

P12 = Annotated[o.Text, o.option("--p12", "P", "Paired: the chance of success only under 1.")]
P21 = Annotated[o.Text, o.option("--p21", "P", "Paired: the chance of success only under 2.")]
P11 = Annotated[o.Text, o.option("--p11", "P", "Paired ratio, or mover: success under both.")]
P1 = Annotated[o.Text, o.option("--p1", "P", "Independent: the chance of success in group 1.")]
P2 = Annotated[o.Text, o.option("--p2", "P", "Independent: the chance of success in group 2.")]


@o.options_of(Options, *POWER_OPTIONS)
def power(
    design: o.DesignName,
    sizes: o.Sizes = None,
    *,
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
    """
    writer = o.writer_for(format, digits)
    figure = o.figure_from(plot)
    options = o.with_order(options)
    space = design_of(design, sizes or [])
    store = options.store()
    kind = type(space)
    given = {"p12": p12, "p21": p21, "p11": p11, "p1": p1, "p2": p2}
    plans = {
        q: Plan(kind, q, given, store) for q in planned_queries(kind, p11 is not None, options)
    }
    queries = answerable(list(plans), options, lambda query: plans[query].check(space.sizes))
    results = [power_of(plans[query], space.sizes) for query in queries]
    records = [_plan_record(space, result) | {"power": result.power} for result in results]
    parameters = wording.parameters_phrase(kind, results[0].parameters)
    if writer.format == "table":
        tests = list(map(wording.alpha_phrase, queries))
        mixed = len(set(tests)) > 1
        null = (wording.null_phrase if mixed else wording.hypothesis_phrase)(queries[0], kind.name)
        print(f"Power with {wording.design_phrase(space)} at {parameters}.")
        print(f"Null hypothesis: {null}.\n")
        records = [
            {name: each[name] for name in ("method", "exact", "power")}
            | ({"test": test} if mixed else {})
            for each, test in zip(records, tests, strict=True)
        ]
    writer.write_records(records)
    if figure:
        curves = {
            result.method: power_curve(plans[query], space.sizes)
            for query, result in zip(queries, results, strict=True)
        }
        marked = f"alpha {queries[0].alpha:.12g}", queries[0].alpha
        _draw_power(figure, space, queries[0], parameters, curves, marked)


def _plan_record(design: Design, result: Any) -> dict[str, Any]:
    return {
        "design": design.name,
        **named(design.size_names, design.sizes),
        **named(design.parameter_names, result.parameters),
        **asked_fields(result, "null", "equivalence"),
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
    title = f"Power at {parameters}\nNull {wording.hypothesis_phrase(query, design.name)}"
    power_plot(figure, title, label, curves, marked)


@o.options_of(Options, *SIZE_OPTIONS)
def sample_size(
    design: o.DesignName,
    *,
    power: Annotated[str, o.option("--power", "POWER", "The power to reach.")] = "0.8",
    ratio: Annotated[str, o.option("--ratio", "R", "Independent: N2 is R times N1.")] = "1",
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
    """The sample size that gives a test its power.

    Exact power is a sawtooth in n, so this gives the first n that reaches the power and the n from
    which it stays there.

    \b
    Examples:
      exactci sample-size paired --p12 0.3 --p21 0.05 --power 0.8
      exactci sample-size independent --p1 0.8 --p2 0.4 --ratio 2
    """
    writer = o.writer_for(format, digits)
    figure = o.figure_from(plot)
    kind = design_class(design)
    given = {"p12": p12, "p21": p21, "p11": p11, "p1": p1, "p2": p2}
    store = options.store()
    queries = planned_queries(kind, p11 is not None, options)
    results = [search(Plan(kind, query, given, store), power, ratio) for query in queries]
    parameters = wording.parameters_phrase(kind, results[0].parameters)
    if writer.format == "table":
        for query, result in zip(queries, results, strict=True):
            heading = f"Sample size for power {result.target_power:.12g} at {parameters}."
            facts = _size_facts(kind, query, result, writer.style)
            wording.print_facts("\n" * (query is not queries[0]) + heading, facts)
    else:
        writer.write_records([_size_record(kind, result) for result in results])
    if figure:
        curves = {each.method: each.powers for each in results}
        target = results[0].target_power
        marked = f"target {target:.12g}", target
        _draw_power(figure, kind(results[0].sizes), queries[0], parameters, curves, marked)


def _size_facts(
    kind: type[Design], query: Query, result: SampleSize, style: Style
) -> list[tuple[str, str]]:
    name = kind.size_names[0]
    reached = wording.design_phrase(kind(result.sizes))
    return [
        ("First reached with", f"{reached} (power {style.text('power', result.power)})"),
        ("Stays there from", f"{name} = {result.n_stable}"),
        ("Checked", f"every {name} from {result.checked[0]} to {result.checked[1]}"),
        ("Null hypothesis", wording.hypothesis_phrase(query, kind.name)),
        (
            "Test" if query.deciding_test else "Method",
            wording.method_phrase(result.method, result.exact),
        ),
    ]


def _size_record(kind: type[Design], result: SampleSize) -> dict[str, Any]:
    return _plan_record(kind(result.sizes), result) | {
        "target_power": result.target_power,
        "n": result.n,
        "power": result.power,
        "n_stable": result.n_stable,
        "checked_from": result.checked[0],
        "checked_to": result.checked[1],
    }
