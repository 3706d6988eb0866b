"""`batch`: limits for every row of a file."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from exactci.cli import options as o
from exactci.cli import wording
from exactci.cli.destination import redirected
from exactci.cli.terminal import FAILED, tell
from exactci.inference.query import make_queries
from exactci.methods.registry import DEFAULT_METHOD
from exactci.store.folders import Store
from exactci.support.errors import InputError
from exactci.support.phrases import plural
from exactci.writing.output import Writer

if TYPE_CHECKING:
    from exactci.pipelines.batch import Answered, Batch
    from exactci.writing.plots import ForestRow


def batch(
    file: o.InputFile = "-",
    design: Annotated[
        o.Text, o.option("--design", "DESIGN", "paired or independent, for a file without header.")
    ] = None,
    columns: Annotated[
        o.Text, o.option("--columns", "MAP", "Your names, such as x1=events,n1=total.")
    ] = None,
    level: o.Level = "0.95",
    side: o.Side = "two-sided",
    method: o.Methods = DEFAULT_METHOD,
    order: o.Order = None,
    null: o.Null = None,
    equivalence: o.Equivalence = None,
    format: o.Format = "csv",
    digits: o.Digits = "6",
    output: o.Output = None,
    verbatim: o.Verbatim = False,
    plot: o.Plot = None,
    encoding: o.Encoding = None,
    sheet: o.Sheet = None,
    tables: o.Tables = None,
    no_save: o.NoSave = False,
) -> None:
    """Add limits to every row of a file.

    The header names the counts: n12,t,n21 or n11,n12,n21,n22 or x1,n1,x2,n2. Other columns pass
    through, and columns named level, side and method override those options. A bad row keeps its
    place with an error, and the exit status is 1.

    \b
    Examples:
      exactci batch adverse-events.csv > with-limits.csv
      exactci batch trial.xlsx --columns x1=ae,n1=treated,x2=ae0,n2=controls
    """
    from exactci.pipelines.batch import Batch
    from exactci.pipelines.count_columns import HeaderRule
    from exactci.reading.source import Source, open_sheet

    writer, figure = o.writer_for(format, digits, verbatim), o.figure_from(plot)
    rule, own_order = HeaderRule(design, columns), o.order_from(order)
    asked: dict[str, Any] = {
        "method": method,
        "level": level,
        "side": side,
        "null": null,
        "equivalence": equivalence,
    }
    failures, forest = 0, list["ForestRow"]()
    with open_sheet(Source(file, encoding, sheet), rule.is_header, rule.is_data) as opened:
        roles = rule.roles(opened)
        layout = roles.layout
        make = partial(make_queries, layout.kind, layout.has_cells, order=own_order, **asked)
        rows = Batch(opened, roles, make, Store(tables, not no_save))
        with redirected(writer, output) as writer:
            hidden = _print_heading(rows, writer) if writer.format == "table" else []
            for answered in rows:
                if figure:
                    forest += _forest_rows(rows, answered, len(forest))
                writer.write(answered.results, answered.passed, hidden)
                failures += answered.failures
    if figure:
        from exactci.writing.plots import forest_plot

        forest_plot(figure, _shared_phrase(rows), forest)
    if failures:
        tell(f"{plural(failures, 'row')} could not be answered. See the error column.")
        raise SystemExit(FAILED)


def _shared_phrase(rows: "Batch") -> str:
    """What all rows have in common."""
    query, varying = rows.defaults[0], rows.varying
    parts = [f"Difference p1 - p2, {rows.roles.layout.kind.name} data"]
    if not {"level", "side"} & varying:
        parts += [wording.interval_phrase(query.level, query.side)]
    if "method" not in varying:
        parts += [wording.method_phrase(query)]
    return ", ".join(parts)


def _print_heading(rows: "Batch", writer: Writer) -> list[str]:
    """Returns the result columns that the heading makes needless."""
    query, varying = rows.defaults[0], rows.varying
    print(_shared_phrase(rows) + ".", file=writer.stream)
    if query.has_test and not {"level", "side"} & varying:
        print(f"Null hypothesis: {wording.hypothesis_phrase(query)}.", file=writer.stream)
    print(file=writer.stream)
    hidden = ["design", "source"] + ["method", "exact"] * ("method" not in varying)
    return hidden + ["level", "side"] * (not {"level", "side"} & varying)


def _forest_rows(rows: "Batch", answered: "Answered", so_far: int) -> list["ForestRow"]:
    from exactci.writing.plots import MOST_FOREST_ROWS, ForestRow

    results, used = answered.results, {*rows.roles.counts.values(), *rows.roles.overrides.values()}
    if so_far + len(results["lower"]) > MOST_FOREST_ROWS:
        raise InputError(f"--plot draws at most {MOST_FOREST_ROWS} rows. Plot a part of the file.")
    own = [column.cells for i, column in enumerate(answered.passed) if i not in used]
    parts = own[:2] or [answered.passed[i].cells for i in rows.roles.counts.values()]
    parts += [results[name].tolist() for name in sorted(rows.varying)]
    labels = (", ".join(str(cell) for cell in row if cell) for row in zip(*parts, strict=True))
    numbers = (results[name] for name in ("estimate", "lower", "upper", "exact"))
    return list(map(ForestRow, labels, *numbers))
