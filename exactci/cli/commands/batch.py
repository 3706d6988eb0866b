"""`batch`: limits for every row of a file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from exactci.cli import options as o
from exactci.cli.destination import check_apart, redirected
from exactci.cli.terminal import FAILED, tell
from exactci.inference.options import OF_TWO_GROUPS, Options
from exactci.methods.registry import CATALOGUE
from exactci.pipelines.batch import Answered, Batch
from exactci.pipelines.count_columns import HeaderRule
from exactci.pipelines.passed import Passed, unguarded
from exactci.reading.source import Source, open_sheet
from exactci.support.errors import InputError
from exactci.support.phrases import plural
from exactci.writing import wording
from exactci.writing.cells import Style
from exactci.writing.output import REPORT_FORMATS, Writer

if TYPE_CHECKING:
    from exactci.writing.plots import ForestRow

# A report is held whole, to find what its rows share.
_MOST_REPORT_ROWS = 100_000


@o.options_of(Options, *OF_TWO_GROUPS)
def batch(
    file: o.InputFile = "-",
    *,
    design: Annotated[
        o.Text, o.option("--design", "DESIGN", "paired, independent or single, if no header says.")
    ] = None,
    columns: o.Columns = None,
    options: Options,
    format: o.ReportFormat = "csv",
    digits: o.Digits = None,
    percent: o.Percent = False,
    output: o.Output = None,
    verbatim: o.Verbatim = False,
    plot: o.Plot = None,
    encoding: o.Encoding = None,
    sheet: o.Sheet = None,
) -> None:
    """Add limits to every row of a file.

    The header names the counts: n12,t,n21 or n11,n12,n21,n22 or x1,n1,x2,n2 or x1,f1,x2,f2 or x,n.
    Other columns pass through, and columns named level, side and method override those options. A
    bad row keeps its place with an error, and the exit status is 1.

    \b
    Examples:
      exactci batch adverse-events.csv > with-limits.csv
      exactci batch adverse-events.csv --per-arm --test fisher --percent --format html
      exactci batch trial.xlsx --columns x1=ae,n1=treated,x2=ae0,n2=controls
    """
    writer = o.results_writer(format, digits, percent, options, verbatim)
    figure = o.figure_from(plot)
    rule = HeaderRule(design, o.joined(columns))
    options = o.with_order(options)
    failures = 0
    forest = list["ForestRow"]()
    held: list[Answered] = []
    with open_sheet(Source(file, encoding, sheet), rule.is_header, rule.is_data) as opened:
        # CSV written over CSV keeps every column.
        check_apart([file], output, may_replace=writer.format == "csv" and opened.is_plain_text)
        rows = Batch(opened, rule.roles(opened), options)
        with redirected(writer, output) as writer:
            hidden: list[str] = []
            described = None
            for answered in rows:
                if writer.format == "table" and described != rows.varying:
                    # with a new header
                    described = rows.varying
                    writer = replace(writer)
                    hidden = _print_heading(rows, writer)
                if figure:
                    forest += _forest_rows(rows, answered, len(forest))
                if writer.format not in REPORT_FORMATS:
                    results = answered.results | _kinds_of_test(rows, answered, writer)
                    writer.write(results, answered.passed, hidden)
                elif _count([*held, answered]) > _MOST_REPORT_ROWS:
                    raise InputError(f"A report has at most {_MOST_REPORT_ROWS:,} rows. Use csv.")
                else:
                    held.append(answered)
                failures += answered.failures
            if held:
                _write_report(rows, held, writer)
    if figure:
        from exactci.writing.plots import forest_plot

        title = _shared_phrase(rows, replace(writer.style, percent=False))
        forest_plot(figure, title, rows.defaults[0].measure, rows.roles.layout.kind.name, forest)
    if failures:
        tell(f"{plural(failures, 'row')} could not be answered. See the error column.")
        raise SystemExit(FAILED)


def _count(held: Sequence[Answered]) -> int:
    return sum(len(each.results["lower"]) for each in held)


def _shared_phrase(rows: Batch, style: Style) -> str:
    """What all rows have in common."""
    query = rows.defaults[0]
    varying = rows.varying
    design = rows.roles.layout.kind.name
    parts = [wording.measure_phrase(query, design, style), f"{design} data"]
    if not {"level", "side"} & varying:
        parts += [wording.interval_phrase(query.level, query.side)]
    if "method" not in varying:
        parts += [wording.method_phrase(query.method.name, query.method.exact)]
    return ", ".join(parts)


def _mixes_tests(rows: Batch) -> bool:
    kinds = {query.method.two_sided for query in rows.defaults}
    return rows.defaults[0].has_test and (len(kinds) > 1 or "method" in rows.roles.overrides)


def _print_heading(rows: Batch, writer: Writer) -> list[str]:
    """Returns the result columns that the heading makes needless."""
    query = rows.defaults[0]
    varying = rows.varying
    design = rows.roles.layout.kind.name
    lines = [_shared_phrase(rows, writer.style)]
    if query.has_test and not {"level", "side"} & varying:
        phrase = wording.null_phrase if _mixes_tests(rows) else wording.hypothesis_phrase
        lines += [f"Null hypothesis: {phrase(query, design)}"]
    if "side" not in varying:
        lines += [f"{t.field}: {t.title} ({wording.test_phrase(t, query)})" for t in query.tests]
    if query.nnt:
        lines += ["Where nnt_upper is below nnt_lower, the interval is two rays through infinity"]
    print(*(f"{line}." for line in lines), "", sep="\n", file=writer.stream)
    hidden = ["design", "measure", "source"] + ["method", "exact"] * ("method" not in varying)
    return hidden + ["level", "side"] * (not {"level", "side"} & varying)


def _kinds_of_test(rows: Batch, answered: Answered, writer: Writer) -> dict[str, Any]:
    if writer.format != "table" or not _mixes_tests(rows):
        return {}
    joint = {method.name for method in CATALOGUE if method.two_sided}
    kinds = [
        method and wording.sides_phrase(side, method in joint)
        for method, side in zip(answered.results["method"], answered.results["side"], strict=True)
    ]
    return {"test": np.array(kinds, object)}


def _write_report(rows: Batch, held: list[Answered], writer: Writer) -> None:
    from exactci.cli.reports import rows_of, with_arms, write_report

    roles = rows.roles
    records = []
    for each in held:
        counts = {role: each.passed[place].counts for role, place in roles.counts.items()}
        records += rows_of(with_arms(roles.layout, counts) | each.results)
    labels = [
        Passed(name, [cell for each in held for cell in each.passed[place].cells])
        for place, name in enumerate(rows.sheet.header)
        if place not in roles.places
    ]
    write_report(writer, records, labels, rows.defaults[0], roles.layout.kind.name)


def _forest_rows(rows: Batch, answered: Answered, so_far: int) -> list["ForestRow"]:
    from exactci.writing.plots import MOST_FOREST_ROWS, ForestRow

    results = answered.results
    used = {*rows.roles.counts.values(), *rows.roles.overrides.values()}
    if so_far + len(results["lower"]) > MOST_FOREST_ROWS:
        raise InputError(f"--plot draws at most {MOST_FOREST_ROWS} rows. Plot a part of the file.")
    own = [column.cells for i, column in enumerate(answered.passed) if i not in used]
    parts = own[:2] or [answered.passed[i].cells for i in rows.roles.counts.values()]
    parts += [results[name].tolist() for name in sorted(rows.varying)]
    labels = (
        ", ".join(unguarded(str(cell)) for cell in row if cell) for row in zip(*parts, strict=True)
    )
    numbers = (results[name] for name in ("estimate", "lower", "upper", "exact"))
    return list(map(ForestRow, labels, *numbers))
