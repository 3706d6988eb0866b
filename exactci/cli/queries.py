"""One set of counts: `paired`, `independent`, and the list of `methods`."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from exactci.cli import options as o
from exactci.cli import wording
from exactci.inference.intervals import Interval, checked_counts, interval
from exactci.inference.query import Query, answerable, make_queries
from exactci.methods.registry import DEFAULT_METHOD, METHODS
from exactci.model.counts import layout_for
from exactci.store.folders import Store
from exactci.writing.cells import text
from exactci.writing.output import Writer

_SOURCES = {"table": "from a stored table", "computed": "computed now"}


def _query_command(design: str, counts_argument: Any, documentation: str) -> Callable[..., None]:
    def command(
        counts: Annotated[list[str] | None, counts_argument] = None,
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
        writer, figure, given = o.writer_for(format, digits), o.figure_from(plot), counts or []
        layout = layout_for(design, len(given))
        columns = checked_counts(layout, given)[0]
        space = next(layout.by_design(columns))[0]
        queries = make_queries(
            layout.kind,
            layout.has_cells,
            method=method,
            level=level,
            side=side,
            order=o.order_from(order),
            null=null,
            equivalence=equivalence,
        )
        queries = answerable(queries, method, lambda query: query.check(space, layout.has_cells))
        store = Store(tables, not no_save)
        results = {query: interval(design, given, query, store) for query in queries}
        heading = wording.data_sentence({name: int(column[0]) for name, column in columns.items()})
        if writer.format != "table":
            writer.write_records([_record(result) for result in results.values()])
        elif len(results) == 1:
            _print_one(heading, queries[0], results[queries[0]], writer.digits)
        else:
            _print_several(heading, results, writer)
        if figure:
            _draw(figure, heading, list(results.values()))

    command.__doc__ = documentation
    return command


paired = _query_command(
    "paired",
    o.argument("N12 T N21", "Or the 2x2 table by rows: N11 N12 N21 N22."),
    """Limits for p1 - p2 from pairs.

    N12 pairs succeed only under 1, N21 only under 2, and T agree.

    \b
    Examples:
      exactci paired 9 20 3
      exactci paired 9 20 3 --side lower --null -0.1
      exactci paired 16 9 3 4 --method all
    """,
)
independent = _query_command(
    "independent",
    o.argument("X1 N1 X2 N2", "X1 successes of N1 in group 1, and X2 of N2 in group 2."),
    """Limits for p1 - p2 from two independent groups.

    \b
    Examples:
      exactci independent 21 23 19 32
      exactci independent 21 23 19 32 --level 90 --method wang,chan-zhang
    """,
)


def _record(result: Interval) -> dict[str, Any]:
    fields = {name: value for name, value in vars(result).items() if value is not None}
    counts = {n: value for n, value in fields.items() if n not in Interval.__dataclass_fields__}
    return {"design": result.design, **counts, **fields}


def _difference(result: Interval, digits: int | None) -> tuple[str, str]:
    return "Difference p1 - p2", text("estimate", result.estimate, digits)


def _print_one(heading: str, query: Query, result: Interval, digits: int | None) -> None:
    ends = (text(end, getattr(result, end), digits, result.exact) for end in ("lower", "upper"))
    source = f", {_SOURCES[result.source]}" if result.exact else ""
    facts = [
        _difference(result, digits),
        (wording.interval_phrase(query.level, query.side), " to ".join(ends)),
        ("Method", wording.method_phrase(query) + source),
    ]
    if query.has_test:
        facts += [
            ("Null hypothesis", wording.hypothesis_phrase(query)),
            ("p-value", text("p_value", result.p_value, digits)),
            ("Decision", wording.decision_phrase(query, result.reject, result.lower)),
        ]
    wording.print_facts(heading, facts)


def _print_several(heading: str, results: dict[Query, Interval], writer: Writer) -> None:
    query, first = next(iter(results.items()))
    facts = [_difference(first, writer.digits)]
    if query.has_test:
        central = next((each for each in results if not each.method.two_sided), query)
        facts += [("Null hypothesis", wording.hypothesis_phrase(central))]
        if joint := [q for q in results if q.method.two_sided and not central.method.two_sided]:
            names = " and ".join(each.method.name for each in joint)
            facts += [("", f"({names}: {wording.alpha_phrase(joint[0])})")]
    wording.print_facts(heading, facts)
    widest = max(len(result.method) for result in results.values())
    for exact, title in (
        (True, "Exact"),
        (False, "Approximate (coverage can fall below the level)"),
    ):
        if rows := [_row(each, widest) for each in results.values() if each.exact == exact]:
            print(f"\n{title}, {wording.interval_phrase(query.level, query.side)}:")
            replace(writer).write_records(rows, hidden=["exact"])


def _row(result: Interval, method_width: int) -> dict[str, Any]:
    row = {"method": result.method.ljust(method_width), "exact": result.exact}
    row |= {"lower": result.lower, "upper": result.upper, "width": result.upper - result.lower}
    if result.p_value is not None:
        row |= {"p_value": result.p_value, "null": "rejected" if result.reject else "not rejected"}
    return row


def _draw(figure: Path, heading: str, results: list[Interval]) -> None:
    from exactci.writing.plots import ForestRow, forest_plot

    rows = [ForestRow(r.method, r.estimate, r.lower, r.upper, r.exact) for r in results]
    phrase = wording.interval_phrase(results[0].level, results[0].side)
    forest_plot(figure, f"{heading}\n{phrase}", rows)


def methods(format: o.Format = "table") -> None:
    """List the methods, and what SAS and R call them.

    \b
    Example:
      exactci methods
    """
    writer = o.writer_for(format, None)
    records = [
        {
            "method": method.name,
            "exact": method.exact,
            "design": method.designs[0].name if len(method.designs) == 1 else "both",
            "summary": method.summary,
            "elsewhere": method.elsewhere,
        }
        for method in METHODS.values()
    ]
    if writer.format == "table":
        records = [
            {
                "method": each["method"],
                "kind": "exact" if each["exact"] else "approximate",
                "design": each["design"],
                "summary": ". ".join(str(each[n]) for n in ("summary", "elsewhere") if each[n]),
            }
            for each in records
        ]
    writer.write_records(records)
