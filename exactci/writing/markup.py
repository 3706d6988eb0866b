"""A report as Markdown or as HTML. Every cell stays text."""

import html
import re

from exactci.writing.cells import printable
from exactci.writing.report import Column, Report

_MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]|~$^@{}]|:(?=//)|(?<=www)\.")
# Styles stand in each element, because Word drops a style sheet when a table is pasted.
_TYPE = "font-family:'Times New Roman',Times,serif;color:#000"
_RULE = "1px solid #000"


def _escaped(cell: str) -> str:
    return html.escape(printable(cell), quote=False)


def _markdown_text(cell: str) -> str:
    # A p-value's "<0.0001" opens no tag.
    return _MARKDOWN_SIGNS.sub(
        r"\\\g<0>", re.sub(r"&lt;(?=[\d=])", "<", _escaped(cell)).replace("&gt;", ">")
    )


def as_markdown(report: Report) -> str:
    padded = []
    for name, cells, is_text in report.columns:
        texts = list(map(_markdown_text, [name, *cells]))
        width = max(*map(len, texts), 3)
        texts = [text.ljust(width) if is_text else text.rjust(width) for text in texts]
        rule = ":" + "-" * (width - 1) if is_text else "-" * (width - 1) + ":"
        padded.append([texts[0], rule, *texts[1:]])
    lines = ["| " + " | ".join(row) + " |" for row in zip(*padded, strict=True)]
    if report.preface:
        paragraphs = [f"# {_markdown_text(report.title)}", *map(_markdown_text, report.preface)]
        lines = [*(f"{paragraph}\n" for paragraph in paragraphs), *lines]
    return "\n".join([*lines, "", *map(_markdown_text, report.notes)]) + "\n"


def _html_cell(column: Column, text: str, borders: str, is_heading: bool = False) -> str:
    styles = ["padding:2pt 7pt", "text-align:left" if column.is_text else "text-align:right"]
    if not (column.is_text or is_heading):
        styles.append("white-space:nowrap")
    style = ";".join(filter(None, [*styles, borders]))
    if is_heading:
        return f'<th scope="col" style="{style}">{_escaped(text)}</th>'
    return f'<td style="{style}">{_escaped(text)}</td>'


def as_html(report: Report) -> str:
    """Return one self-contained page."""
    columns = report.columns
    count = len(columns[0].cells)
    ruled = f"border-top:{_RULE};border-bottom:{_RULE};vertical-align:bottom"
    head = "".join(_html_cell(column, column.name, ruled, is_heading=True) for column in columns)
    body = []
    for row in range(count):
        borders = f"border-bottom:{_RULE}" if row == count - 1 else ""
        body.append("".join(_html_cell(column, column.cells[row], borders) for column in columns))
    notes = "<br>\n".join(map(_escaped, report.notes))
    preface = [f'<p style="{_TYPE}">{_escaped(paragraph)}</p>' for paragraph in report.preface]
    if preface:
        preface.insert(0, f'<h1 style="{_TYPE}">{_escaped(report.title)}</h1>')
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        f'<head><meta charset="utf-8"><title>{_escaped(report.title)}</title></head>',
        '<body style="background:#fff">',
        *preface,
        f'<table style="border-collapse:collapse;{_TYPE};font-size:10pt">',
        f"<thead><tr>{head}</tr></thead>",
        "<tbody>",
        *(f"<tr>{row}</tr>" for row in body),
        "</tbody>",
        "</table>",
        f'<p style="{_TYPE};font-size:9pt;margin:4pt 7pt">{notes}</p>',
        "</body>",
        "</html>",
    ]
    return "\n".join(lines) + "\n"
