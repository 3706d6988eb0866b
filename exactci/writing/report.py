"""The cells and notes of a table for a paper or a study report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from exactci.inference.query import Query
from exactci.model.levels import percent
from exactci.pipelines.passed import ARM_COLUMNS, Passed, unguarded
from exactci.writing import wording
from exactci.writing.cells import Style

Row = Mapping[str, Any]  # a result's fields, with the counts
_P_DECIMALS = 4
_UNDEFINED = "NE"


class Column(NamedTuple):
    name: str
    cells: Sequence[str]
    is_text: bool = False


class Report(NamedTuple):
    title: str
    columns: list[Column]
    notes: list[str]


def report(
    rows: Sequence[Row], labels: Sequence[Passed], query: Query, design: str, style: Style
) -> Report:
    """`query` is what the rows share; their method, level and side may differ from it."""
    answered = [row for row in rows if not row.get("error")]
    shared = {name: _common(row[name] for row in answered) for name in ("method", "level", "side")}
    columns, arms = _labels(labels)

    def add(name: str, cell: Callable[[Row], str], is_text: bool = False) -> None:
        columns.append(
            Column(name, ["" if row.get("error") else cell(row) for row in rows], is_text)
        )

    level = f"{percent(shared['level'])} " if shared["level"] else ""
    for name, cell in _count_columns(answered, query, arms, level, style):
        add(name, cell)
    title = query.measure.title + wording.unit_phrase(query, style)
    add(f"{title} ({level}CI)", lambda row: _estimate_cell(row, style))
    if query.nnt:
        add(f"NNT ({level}CI)", lambda row: _nnt_cell(row, replace(style, digits=1)))
    p_columns = {"p_value": "p-value"} if query.has_test else {}
    for name, heading in (p_columns | {t.field: f"p ({t.name})" for t in query.tests}).items():
        add(heading, _p_cell(name))
    if answered and not (shared["level"] and shared["side"]):
        add("Interval", lambda row: wording.interval_phrase(row["level"], row["side"]), True)
    if answered and not shared["method"]:
        add("Method", lambda row: row["method"], True)
    if len(answered) < len(rows):
        columns.append(Column("Note", [row.get("error") or "" for row in rows], True))
    return Report(title, columns, list(_notes(answered, shared, query, design, arms)))


def _common(values: Any) -> Any:
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None


def _labels(labels: Sequence[Passed]) -> tuple[list[Column], list[str]]:
    """The columns that stay, and the arms' names. An arm that never changes heads its counts."""
    columns = []
    arms = ["Group 1", "Group 2"]
    for name, guarded, _ in labels:
        cells = list(map(unguarded, guarded))
        if name.lower() in ARM_COLUMNS:
            arm = ARM_COLUMNS.index(name.lower())
            if own := _common(cells):
                arms[arm] = own
                continue
            name = arms[arm]
        columns.append(Column(name, cells, True))
    return columns, arms


def _share(x: int, n: int) -> str:
    """Halves round up, as in SAS. Only none is 0%, and only all is 100%."""
    tenths = (2000 * x + n) // (2 * n)
    shown = "<0.1" if x > tenths == 0 else ">99.9" if x < n and tenths == 1000 else tenths / 10
    return f"{x}/{n} ({shown}%)"


def _count_columns(
    rows: Sequence[Row], query: Query, arms: list[str], level: str, style: Style
) -> Iterator[tuple[str, Callable[[Row], str]]]:
    known = rows[0] if rows else {}
    if "strata" in known:
        yield "Strata", lambda row: str(row["strata"])
    if "x" in known:
        yield "n/N (%)", lambda row: _share(row["x"], row["n"])
    elif "x1" in known:
        in_percent = replace(
            style, percent=True, digits=style.digits if style.percent and not style.of_ratio else 1
        )
        for i, arm in enumerate(arms, 1):
            yield f"{arm}, n/N (%)", partial(_arm_cell, i)
            if query.per_arm:
                yield f"{arm}, {level}CI (%)", partial(_arm_interval, i, in_percent)
    elif "n12" in known:
        yield "Pairs", lambda row: str(row["n12"] + row["t"] + row["n21"])
        yield f"Only {arms[0]}", lambda row: str(row["n12"])
        yield f"Only {arms[1]}", lambda row: str(row["n21"])


def _arm_cell(arm: int, row: Row) -> str:
    return _share(row[f"x{arm}"], row[f"n{arm}"])


def _arm_interval(arm: int, style: Style, row: Row) -> str:
    return " to ".join(style.text(end, row[end]) for end in (f"p{arm}_lower", f"p{arm}_upper"))


def _number(name: str, row: Row, style: Style) -> str:
    """An estimate's half rounds away from 0, as a share's does."""
    value = row[name] * (1 + 1e-14) if name == "estimate" else row[name]
    return style.text(name, value, row["exact"]).replace("inf", "∞") or _UNDEFINED


def _estimate_cell(row: Row, style: Style) -> str:
    estimate, lower, upper = (_number(name, row, style) for name in ("estimate", "lower", "upper"))
    return f"{estimate} ({lower} to {upper})"


def _nnt_cell(row: Row, style: Style) -> str:
    return f"{_number('nnt', row, style)} ({wording.nnt_phrase(row, style, '∞')})"


def _p_cell(name: str) -> Callable[[Row], str]:
    def cell(row: Row) -> str:
        p = row[name]
        step = 10.0**-_P_DECIMALS
        alpha = round(1 - row["level"], 15)
        if np.isnan(p) or p < step:
            return _UNDEFINED if np.isnan(p) else f"<{step:.{_P_DECIMALS}f}"
        shown = round(p, _P_DECIMALS)
        if any(shown <= edge < p for edge in (alpha, alpha / 2)):  # it must not look significant
            shown += step
        return f"{shown:.{_P_DECIMALS}f}"

    return cell


def _notes(
    rows: Sequence[Row], shared: Row, query: Query, design: str, arms: list[str]
) -> Iterator[str]:
    query = replace(query, **{name: shared[name] for name in ("level", "side") if shared[name]})
    named = " and ".join(f"{i} is {arm}" for i, arm in enumerate(arms, 1) if arm != f"Group {i}")
    data = {"paired": "; paired data", "stratified": "; common to the strata"}.get(design, "")
    yield f"{query.measure.label(design)}{named and f', where {named}'}{data}."
    methods = dict.fromkeys(wording.method_phrase(row["method"], row["exact"]) for row in rows)
    interval = "confidence interval"
    if shared["level"] and shared["side"]:
        interval = wording.interval_phrase(query.level, query.side).replace("interval", interval)
    if methods:
        weights = ", with weights by size" * query.by_size
        yield f"CI: {interval}, by {', '.join(methods)}{weights}."
    if query.per_arm:
        yield "Each group's CI: two-sided, by clopper-pearson (exact)."
    if query.nnt:
        yield "NNT: number needed to treat, 1/(p1 - p2). It is negative where p2 is the greater."
    if query.has_test and rows:
        null = wording.null_phrase(query, design)
        if not shared["side"]:
            null = f"{query.measure.symbol_for(design)} against {query.null}, on each row's side"
        yield f"p-value: of the null hypothesis {null}, by the method of the CI."
    for test in query.tests:
        how = wording.test_phrase(test, query) if shared["side"] else "on each row's side"
        yield f"p ({test.name}): {test.title} ({how})."
    fields = ["estimate", *(test.field for test in query.tests)]
    if any(np.isnan(row[name]) for row in rows for name in fields):
        yield f"{_UNDEFINED}: not estimable."
    if any(row["exact"] for row in rows):
        yield "Exact limits are rounded outward."
