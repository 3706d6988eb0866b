"""How coverage, power and sample sizes are shown."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from exactci.inference.query import Query
from exactci.model.designs.base import SizedDesign
from exactci.model.designs.names import PLANNED
from exactci.planning.coverage import CoverageComparison
from exactci.planning.coverage_sums import AT_FIELDS, Coverage
from exactci.planning.power import Power, PowerComparison
from exactci.planning.records import Study, records_of
from exactci.planning.sample_size import SampleSize
from exactci.planning.two_stages import TwoStages
from exactci.writing.output import wording
from exactci.writing.output.cells import Style
from exactci.writing.output.presentation import Presentation
from exactci.writing.output.writer import Writer

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def present_coverage(comparison: CoverageComparison) -> Presentation:
    design, query, results, at, curves = comparison

    def figure(style: Style) -> "Figure":
        from exactci.writing.plots.coverage import coverage_plot

        return coverage_plot(coverage_title(design, query), design, query.level, curves)

    text = partial(print_coverage, design, query, results, at)
    return Presentation(partial(_write_records, results), text, figure=figure)


def present_power(comparison: PowerComparison, curves: dict[str, dict[int, float]]) -> Presentation:
    design, queries, _, results = comparison

    def figure(style: Style) -> "Figure":
        return _curves_figure(queries[0], results[0], curves, "alpha", queries[0].alpha)

    text = partial(print_power, design, queries, results)
    return Presentation(partial(_write_records, results), text, figure=figure)


def present_sample_sizes(found: Sequence[tuple[Query, SampleSize]]) -> Presentation:
    results = [result for _, result in found]

    def text(writer: Writer) -> None:
        print("\n\n".join(sample_size_text(*each, writer) for each in found), file=writer.stream)

    def figure(style: Style) -> "Figure":
        query, first = found[0]
        curves = {result.method: result.powers or result.widths for result in results}
        target = first.target_power or first.target_width or 0.0
        return _curves_figure(query, first, curves, "target", target)

    return Presentation(partial(_write_records, results), text, figure=figure)


def present_two_stages(found: TwoStages) -> Presentation:
    def text(writer: Writer) -> None:
        print(
            f"Designs with power {found.target_power:.12g} at p = {found.p:.12g}, against "
            f"p <= {found.null:.12g} at alpha {found.alpha:.12g}.\n"
            "Stop if at most r1 of n1 respond. Reject if more than r of n do.\n"
            "expected_n and early_stop are under the null.\n",
            file=writer.stream,
        )
        writer.write_records(records_of([found]), hidden=["p", "null", "alpha", "target_power"])

    return Presentation(partial(_write_records, [found]), text)


def _write_records(results: Sequence[Study], writer: Writer) -> None:
    writer.write_records(records_of(results))


def _curves_figure(
    query: Query,
    result: Power | SampleSize,
    curves: dict[str, dict[int, float]],
    reference_name: str,
    reference: float,
) -> "Figure":
    from exactci.writing.plots.power import power_plot

    truth = truth_phrase(result)
    if isinstance(result, Power) and result.effect is not None and len(curves) > 1:
        truth = "each one's least effect"
    if query.has_test:
        quantity = "Exact power"
        title = f"Power at {truth}\nNull {wording.hypothesis_phrase(query)}"
    else:
        quantity = "Expected width"
        title = f"Width of the {wording.interval_phrase(query.level, query.side)} at {truth}"
    return power_plot(title, quantity, PLANNED[query.kind.name], curves, reference_name, reference)


def coverage_title(design: SizedDesign, query: Query) -> str:
    measure = f" of the {query.measure.noun}" if query.names_measure else ""
    return f"{wording.interval_phrase(query.level, query.side)}{measure}, {design.size_phrase}"


def print_coverage(
    design: SizedDesign,
    query: Query,
    results: Sequence[Coverage],
    at: Sequence[float] | None,
    writer: Writer,
) -> None:
    heading = f"Coverage of the {coverage_title(design, query)}."
    if design.measure.is_ratio:
        heading += " Widths are log(upper/lower) of the ratio, where that is finite."
    print(heading, end="\n\n", file=writer.stream)
    records = records_of(results)
    unused = [name for name in records[0] if all(each[name] is None for each in records)]
    in_heading = ["design", "measure", *design.size_names, "level", "side"]
    writer.write_records(records, hidden=[*in_heading, *unused, *AT_FIELDS])
    if at:
        print(f"\nAt {wording.parameters_phrase(type(design), at)}:\n", file=writer.stream)
        rows = [{name: each[name] for name in ("method", *AT_FIELDS)} for each in records]
        replace(writer).write_records(rows)


def truth_phrase(result: Power | SampleSize) -> str:
    return wording.parameters_phrase(PLANNED[result.design], result.parameters)


def print_power(
    design: SizedDesign, queries: Sequence[Query], results: Sequence[Power], writer: Writer
) -> None:
    tests = [wording.alpha_phrase(query) for query in queries]
    tests_differ = len(set(tests)) > 1
    null = (
        wording.null_phrase(queries[0]) if tests_differ else wording.hypothesis_phrase(queries[0])
    )
    print(_power_heading(design, results[0]), file=writer.stream)
    print(f"Null hypothesis: {null}.\n", file=writer.stream)
    rows = [
        {"method": result.method, "exact": result.exact}
        | _least_effect(query, result)
        | {"power": result.power, "test": test}
        for query, result, test in zip(queries, results, tests, strict=True)
    ]
    writer.write_records(rows, hidden=[] if tests_differ else ["test"])
    if (early := results[0].early_stop) is not None:
        print(
            f"\nIt stops early with probability {writer.style.text('early_stop', early)}, and "
            f"takes {results[0].expected_n:.1f} subjects on average.",
            file=writer.stream,
        )


def _power_heading(design: SizedDesign, result: Power) -> str:
    if result.target_power is None:
        return f"Power with {design.size_phrase} at {truth_phrase(result)}."
    heading = (
        f"The least effect that has power {result.target_power:.12g} with {design.size_phrase}"
    )
    given = zip(design.parameter_names[1:], result.parameters[1:], strict=False)
    truth = ", ".join(f"{name} = {value:.12g}" for name, value in given)
    return f"{heading} at {truth}." if truth else f"{heading}."


def _least_effect(query: Query, result: Power) -> dict[str, object]:
    if result.effect is None:
        return {}
    names = PLANNED[result.design].parameter_names
    found: dict[str, object] = {names[0]: result.parameters[0]}
    return found | {query.measure.noun: result.effect} if len(names) > 1 else found


def sample_size_text(query: Query, result: SampleSize, writer: Writer) -> str:
    """Write the result of a search for a sample size, for people to read."""
    kind = PLANNED[result.design]
    name = kind.size_names[0]
    if result.target_width is None:
        aim = f"power {result.target_power:.12g}"
        reached = f"power {writer.style.text('power', result.power)}"
        asked = "Null hypothesis", wording.hypothesis_phrase(query)
    else:
        aim = f"an expected width of {result.target_width:.12g}"
        reached = f"width {writer.style.text('expected_width', result.expected_width)}"
        width = "log(upper/lower) of the ratio" if query.measure.base.is_ratio else "upper - lower"
        asked = "Width", f"{width}, of the {wording.interval_phrase(query.level, query.side)}"
    checked_from, checked_to = result.checked
    decider = "Test" if query.deciding_test else "Method"
    facts = [
        ("First reached with", f"{kind(result.sizes).size_phrase} ({reached})"),
        ("Stays there from", f"{name} = {result.n_stable}"),
        ("Checked", f"every {name} from {checked_from} to {checked_to}"),
        asked,
        (decider, wording.method_phrase(result.method, result.exact)),
    ]
    return wording.facts_text(f"Sample size for {aim} at {truth_phrase(result)}.", facts)
