"""A report as Markdown or as HTML. Every cell stays text."""

import html
import re
from collections.abc import Sequence

from exactci.writing.output.cells import as_one_line
from exactci.writing.reports.table import Column, Report, Span, spans_of

_MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]|~$^@{}]|:(?=//)|(?<=www)\.")
_OPENS_A_BLOCK = re.compile(r"^([0-9]+(?=[.)](?: |$))|(?=[-+#>=]))(.)")
# Styles stand in each element, because Word drops a style sheet when a table is pasted.
_TYPE = "font-family:'Times New Roman',Times,serif;color:#000"
_TITLE = "font-size:11pt;font-weight:bold;margin:2pt 7pt"
_RULE = "1px solid #000"


def _escaped(cell: str) -> str:
    return html.escape(as_one_line(cell), quote=False)


def _markdown_text(cell: str) -> str:
    # A p-value's "<0.0001" opens no tag.
    return _MARKDOWN_SIGNS.sub(
        r"\\\g<0>", re.sub(r"&lt;(?=[\d=])", "<", _escaped(cell)).replace("&gt;", ">")
    )


def as_markdown(report: Report) -> str:
    padded = []
    for position, column in enumerate(report.columns):
        is_text = column.is_text
        cells = list(map(_markdown_text, column.cells))
        if position == 0:  # Markdown drops plain spaces
            cells = ["&nbsp;&nbsp;" * report.indent(row) + cell for row, cell in enumerate(cells)]
        texts = [_markdown_text(_in_one_line([*column.over, *column.heading])), *cells]
        width = max(*map(len, texts), 3)
        texts = [text.ljust(width) if is_text else text.rjust(width) for text in texts]
        rule = ":" + "-" * (width - 1) if is_text else "-" * (width - 1) + ":"
        padded.append([texts[0], rule, *texts[1:]])
    lines = ["| " + " | ".join(row) + " |" for row in zip(*padded, strict=True)]
    if report.preface:
        paragraphs = [f"# {_markdown_text(report.title)}", *map(_markdown_text, report.preface)]
        lines = [*(f"{paragraph}\n" for paragraph in paragraphs), *lines]
    titles = [f"**{_markdown_text(title.strip())}**\n" for title in report.titles if title.strip()]
    notes = [f"\n{_markdown_line(note)}" for note in report.notes]
    return "\n".join([*titles, *lines, *notes]) + "\n"


def _in_one_line(heading: list[str]) -> str:
    """Join the lines of a heading by commas, but set one in brackets beside the last."""
    text = "".join(heading[:1])
    for line in heading[1:]:
        separator = " " if line.startswith("(") else ", "
        text += separator + line
    return text


def _markdown_line(text: str) -> str:
    """Escape a whole line, where a first sign such as # or - would open a heading or a list."""
    return _OPENS_A_BLOCK.sub(r"\g<1>\\\g<2>", _markdown_text(text.strip()))


def _html_heading(columns: list[Column]) -> str:
    spans = spans_of(columns)
    upper = f"<tr>{''.join(map(_html_span, spans))}</tr>" if spans else ""
    rules = [f"border-bottom:{_RULE}"] if spans else [f"border-top:{_RULE};border-bottom:{_RULE}"]
    cells = (
        f'<th scope="col" style="{_cell_style(column, *rules, "vertical-align:bottom")}">'
        f"{_html_lines(column.heading)}</th>"
        for column in columns
    )
    return f"<thead>{upper}<tr>{''.join(cells)}</tr></thead>"


def _html_span(span: Span) -> str:
    style = f"padding:2pt 7pt;border-top:{_RULE};vertical-align:bottom"
    if not span.heading:
        return f'<td style="{style}"></td>'
    underlined = f'<div style="border-bottom:{_RULE}">{_html_lines(span.heading)}</div>'
    return f'<th scope="colgroup" colspan="{len(span.places)}" style="{style}">{underlined}</th>'


def _html_lines(lines: Sequence[str]) -> str:
    return " <br>".join(map(_escaped, lines))


def _html_row(report: Report, row: int) -> str:
    cells = []
    for position, column in enumerate(report.columns):
        styles = [] if column.is_text else ["white-space:nowrap"]
        if row == len(column.cells) - 1:
            styles.append(f"border-bottom:{_RULE}")
        if position == 0 and report.indent(row):
            styles.append(f"padding-left:{7 + 12 * report.indent(row)}pt")
        if report.is_summary(row):
            styles.append(f"border-top:{_RULE}")
        if position == 0 and (report.is_heading(row) or report.is_summary(row)):
            styles.append("font-weight:bold")
        cells.append(
            f'<td style="{_cell_style(column, *styles)}">{_escaped(column.cells[row])}</td>'
        )
    return f"<tr>{''.join(cells)}</tr>"


def _cell_style(column: Column, *others: str) -> str:
    alignment = "text-align:left" if column.is_text else "text-align:right"
    return ";".join(["padding:2pt 7pt", alignment, *others])


def as_html(report: Report) -> str:
    """Return one self-contained page."""
    notes = "<br>\n".join(map(_escaped, report.notes))
    preface = [f'<p style="{_TYPE}">{_escaped(paragraph)}</p>' for paragraph in report.preface]
    if preface:
        preface.insert(0, f'<h1 style="{_TYPE}">{_escaped(report.title)}</h1>')
    preface += [f'<p style="{_TYPE};{_TITLE}">{_escaped(title)}</p>' for title in report.titles]
    title = _escaped(next(iter(report.titles), report.title))
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        f'<head><meta charset="utf-8"><title>{title}</title></head>',
        '<body style="background:#fff">',
        *preface,
        f'<table style="border-collapse:collapse;{_TYPE};font-size:10pt">',
        _html_heading(report.columns),
        "<tbody>",
        *(_html_row(report, row) for row in range(len(report.columns[0].cells))),
        "</tbody>",
        "</table>",
        f'<p style="{_TYPE};font-size:9pt;margin:4pt 7pt">{notes}</p>',
        "</body>",
        "</html>",
    ]
    return "\n".join(lines) + "\n"
