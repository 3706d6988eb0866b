"""The `table` format of one set of counts: a list of facts, or several methods side by side."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from exactci.inference.query import Query
from exactci.methods.base import P_VALUE_FLOOR
from exactci.model.levels import percent
from exactci.writing import wording
from exactci.writing.cells import Style
from exactci.writing.output import Writer

Result = Mapping[str, Any]
Facts = list[tuple[str, str]]

_SOURCES = {"table": "from a stored table", "computed": "computed now"}


def print_results(heading: str, results: Mapping[Query, Result], writer: Writer) -> None:
    (query, first) = next(iter(results.items()))
    style = writer.style
    estimate = spoken(style, "estimate", first["estimate"])
    facts = [
        *_arms(query, first, style),
        (wording.measure_phrase(query, first["design"], style), estimate),
    ]
    tests = [
        (
            test.title,
            f"p {_relation(first[test.field])} {spoken(style, test.field, first[test.field])} "
            f"({wording.test_phrase(test, query)})",
        )
        for test in query.tests
    ]
    if len(results) == 1:
        wording.print_facts(heading, facts + _interval(query, first, style) + tests)
    else:
        wording.print_facts(heading, facts + _hypotheses(list(results), first["design"]) + tests)
        _print_methods(query, list(results.values()), writer)


def spoken(style: Style, name: str, value: float, exact: bool = True) -> str:
    return style.text(name, value, exact).replace("inf", "infinity") or "undefined"


def _relation(p_value: float) -> str:
    return "<=" if p_value <= P_VALUE_FLOOR else "="


def _arms(query: Query, result: Result, style: Style) -> Facts:
    facts = []
    for arm in ("p1", "p2") * query.per_arm:
        share, lower, upper = (
            style.text(n, result[n]) for n in (arm, f"{arm}_lower", f"{arm}_upper")
        )
        interval = f"{percent(query.level)} interval {lower} to {upper}, clopper-pearson"
        facts += [(f"Proportion {arm}" + ", %" * style.percent, f"{share} ({interval})")]
    return facts


def _interval(query: Query, result: Result, style: Style) -> Facts:
    exact = result["exact"]
    design = result["design"]
    ends = (spoken(style, end, result[end], exact) for end in ("lower", "upper"))
    source = (
        f", {_SOURCES[result['source']]}" if exact and design in ("paired", "independent") else ""
    )
    weights = ", with weights by size" * query.by_size
    facts = [
        (wording.interval_phrase(query.level, query.side), " to ".join(ends)),
        ("Method", wording.method_phrase(result["method"], exact) + source + weights),
    ]
    if query.method.tighter:
        facts += [("Usually tighter", f"--method {query.method.tighter}, which is exact too")]
    if query.nnt:
        nnt = spoken(style, "nnt", result["nnt"])
        facts += [("Number needed to treat", f"{nnt} ({wording.nnt_phrase(result, style)})")]
    if query.has_test:
        p_value = style.text("p_value", result["p_value"])
        facts += [
            ("Null hypothesis", wording.hypothesis_phrase(query, design)),
            ("p-value", p_value if result["p_value"] > P_VALUE_FLOOR else f"<= {p_value}"),
            ("Decision", wording.decision_phrase(query, result)),
        ]
    return facts


def _hypotheses(queries: list[Query], design: str) -> Facts:
    if not queries[0].has_test:
        return []
    central = next((each for each in queries if not each.method.two_sided), queries[0])
    facts = [("Null hypothesis", wording.hypothesis_phrase(central, design))]
    if joint := [q for q in queries if q.method.two_sided and not central.method.two_sided]:
        names = " and ".join(each.method.name for each in joint)
        facts += [("", f"({names}: {wording.alpha_phrase(joint[0])})")]
    return facts


def _print_methods(query: Query, results: list[Result], writer: Writer) -> None:
    widest = max(len(result["method"]) for result in results)

    def row(result: Result) -> dict[str, Any]:
        own = {"method": result["method"].ljust(widest)}
        own |= {name: result[name] for name in ("exact", "lower", "upper")}
        width = float(query.measure.width(result["lower"], result["upper"]))
        own["log_width" if writer.style.of_ratio else "width"] = width
        if query.nnt:
            own["number needed to treat"] = wording.nnt_phrase(result, writer.style)
        if query.has_test:
            own["p_value"] = result["p_value"]
            own["null"] = "rejected" if result["reject"] else "not rejected"
        return own

    for exact, title in (
        (True, "Exact"),
        (False, "Approximate (coverage can fall below the level)"),
    ):
        if rows := [row(each) for each in results if each["exact"] == exact]:
            print(f"\n{title}, {wording.interval_phrase(query.level, query.side)}:")
            replace(writer).write_records(rows, hidden=["exact"])
