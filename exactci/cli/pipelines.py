"""Users' own files: `batch` and `tally`."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from exactci.cli import options as o
from exactci.cli import wording
from exactci.cli.terminal import FAILED, tell
from exactci.inference.query import make_queries
from exactci.methods.registry import DEFAULT_METHOD
from exactci.store.folders import Store
from exactci.support.errors import InputError
from exactci.support.files import written_atomically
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
        with _redirected(writer, output) as writer:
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
        tell(f"{wording.plural(failures, 'row')} could not be answered. See the error column.")
        raise SystemExit(FAILED)


@contextmanager
def _redirected(writer: Writer, output: str | None) -> Iterator[Writer]:
    if output in (None, "-"):
        yield writer
        return
    path = Path(str(output)).expanduser()
    if path.suffix.lower() in (".xlsx", ".xls"):
        raise InputError(f"--output writes text, not a workbook. Name it {path.stem}.csv.")
    with written_atomically(path) as binary:
        stream = io.TextIOWrapper(binary, encoding="utf-8", newline=os.linesep)
        try:
            yield replace(writer, stream=stream)
        finally:
            stream.detach()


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


def tally(
    file: o.InputFile = "-",
    pair: Annotated[
        tuple[str, str] | None, o.option("--pair", "COL1 COL2", "Paired outcomes: COL1 minus COL2.")
    ] = None,
    outcome: Annotated[o.Text, o.option("--outcome", "COL", "The outcome of two arms.")] = None,
    arm: Annotated[o.Text, o.option("--arm", "COL", "The column that names the arm.")] = None,
    arms: Annotated[
        tuple[str, str] | None, o.option("--arms", "A B", "The two arms: A minus B.")
    ] = None,
    success: Annotated[
        o.Text, o.option("--success", "VALUE", "Needed unless it is 1, yes, y or true.")
    ] = None,
    truth: Annotated[
        o.Text, o.option("--truth", "COL", "A success is an outcome that equals this column.")
    ] = None,
    multiclass: Annotated[
        bool, o.flag("--multiclass", "With --truth, allow more than two classes.")
    ] = False,
    by: Annotated[o.Text, o.option("--by", "COL,...", "One row of counts for each group.")] = None,
    drop_missing: Annotated[
        bool, o.flag("--drop-missing", "Leave out subjects with a missing value.")
    ] = False,
    format: o.Format = "csv",
    output: o.Output = None,
    verbatim: o.Verbatim = False,
    encoding: o.Encoding = None,
    sheet: o.Sheet = None,
) -> None:
    """Turn one row a subject into the counts that batch reads.

    \b
    Examples:
      exactci tally subjects.csv --pair after before | exactci batch
      exactci tally trial.csv --outcome cured --arm group --arms drug placebo
      exactci tally tests.csv --pair new old --truth biopsy --by biopsy
    """
    from exactci.pipelines import tally as counting
    from exactci.reading.source import Source

    writer = o.writer_for(format, None, verbatim)
    if any([outcome, arm, arms]) if pair else not (outcome and arm):
        raise InputError("Give either --pair COL1 COL2, or --outcome COL --arm COL --arms A B.")
    if multiclass and not truth:
        raise InputError("--multiclass needs --truth.")
    recipe = counting.Recipe(
        outcomes=pair or [str(outcome)],
        arm=arm,
        arms=arms or (),
        truth=truth,
        by=() if by is None else o.listed("--by", by),
        success=success,
        multiclass=multiclass,
        drop_missing=drop_missing,
    )
    counted = counting.tally(Source(file, encoding, sheet), recipe)
    for note in counted.notes:
        tell(note)
    with _redirected(writer, output) as writer:
        writer.write(counted.counts, counted.groups)
