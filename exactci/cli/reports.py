"""The `markdown` and `html` formats of every command that gives intervals."""

from collections.abc import Mapping, Sequence
from typing import Any

from exactci import __version__
from exactci.inference.query import Query
from exactci.model.counts import Columns, Layout
from exactci.pipelines.passed import Passed
from exactci.writing.markup import as_html, as_markdown
from exactci.writing.output import Writer
from exactci.writing.report import report


def rows_of(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    cells = (column.tolist() for column in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]


def with_arms(layout: Layout, counts: Columns) -> dict[str, Any]:
    """With each of two groups' successes and size, however the counts were written."""
    arms = layout.arms(counts)
    names = ("x1", "n1", "x2", "n2") * (len(arms) == 2)
    return {**counts, **dict(zip(names, (each for arm in arms for each in arm), strict=False))}


def write_report(
    writer: Writer,
    rows: Sequence[Mapping[str, Any]],
    labels: Sequence[Passed],
    query: Query,
    design: str,
) -> None:
    render = as_html if writer.format == "html" else as_markdown
    table = report(rows, labels, query, design, writer.style)
    writer.stream.write(render(table, f"Computed with exactci {__version__}."))
