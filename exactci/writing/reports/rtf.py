"""A report in the Rich Text Format, in which clinical tables are delivered.

Every cell stays text.
"""

import struct
from collections.abc import Iterator, Sequence
from itertools import accumulate

from exactci.writing.output.cells import as_one_line
from exactci.writing.reports import pages
from exactci.writing.reports.table import Report, spans_of

_RULE = r"\brdrs\brdrw10"
_PAGE_NUMBER = (
    r"Page {\field{\*\fldinst PAGE}{\fldrslt 1}} of {\field{\*\fldinst NUMPAGES}{\fldrslt 1}}"
)


def as_rtf(report: Report) -> str:
    """Return a document with the title, the heading row and the footnotes on each page.

    The pages are broken here, since not every word processor repeats a heading row by itself.
    """
    panels = pages.panels_of(report)
    lines = [
        r"{\rtf1\ansi\ansicpg1252\deff0\uc1{\fonttbl{\f0\froman Times New Roman;}}",
        rf"{{\info{{\title {_escaped(next(iter(report.titles), report.title))}}}}}",
        rf"\paperw{pages.PAGE_WIDTH}\paperh{pages.PAGE_HEIGHT}\landscape",
        "".join(rf"\marg{side}{pages.MARGIN}" for side in "lrtb"),
        rf"{{\footer\pard\qr\fs{panels[0].note_size} {_PAGE_NUMBER}\par}}",
    ]
    bodies = [
        "\n".join(page) for panel in panels for page in _PanelWriter(report, panel).each_page()
    ]
    return "\n".join([*lines, "\n\\pard\\pagebb\\fs2\\par\n".join(bodies), "}"]) + "\n"


class _PanelWriter:
    def __init__(self, report: Report, panel: pages.Panel) -> None:
        self._report = report
        self._panel = panel
        # How far from its cell's right edge the units of each column's numbers end.
        self._units_at = [
            max((pages.after_units(cell, panel.size) for cell in column.cells), default=0)
            + pages.spare_at_right(column, width, panel.size)
            for column, width in zip(panel.columns, panel.widths, strict=True)
        ]

    def each_page(self) -> Iterator[list[str]]:
        report, panel = self._report, self._panel
        titles = [
            rf"\pard{_spaced(pages.TITLE_SIZE)}{{\b\fs{pages.TITLE_SIZE} {_escaped(title)}}}\par"
            for title in report.titles
        ]
        notes = [
            rf"\pard{_spaced(panel.note_size)}{{\fs{panel.note_size} {_escaped(note)}\par}}"
            for note in report.notes
        ]
        for rows in pages.pages_of(report, panel):
            continued = map(self._continued, pages.headings_over(report, rows.start))
            body = (self._body(row, is_last=row == rows.stop - 1) for row in rows)
            yield [*titles, *self._heading(), *continued, *body, *notes]

    def _heading(self) -> Iterator[str]:
        """Yield the row of the columns' names, and above it that of any which they share."""
        columns, widths, _ = self._panel
        top = rf"\clbrdrt{_RULE}"
        if spans := spans_of(columns):
            underlined = rf"\qc\brdrb{_RULE}"
            cells = [self._title(s.heading, underlined if s.heading else r"\qc") for s in spans]
            merged = [sum(widths[place] for place in span.places) for span in spans]
            yield _row(cells, merged, rf"{top}\clvertalb", r"\trhdr")
            top = ""
        cells = [self._title(each.heading, r"\ql" if each.is_text else r"\qc") for each in columns]
        yield _row(cells, widths, rf"{top}\clbrdrb{_RULE}\clvertalb", r"\trhdr")

    def _title(self, lines: Sequence[str], alignment: str) -> str:
        return self._cell(r"\line ".join(map(_escaped, lines)), alignment, is_bold=True)

    def _continued(self, row: int) -> str:
        first, *others = self._panel.columns
        name = self._label(row, first.cells[row] + pages.CONTINUED)
        return _row([name, *[self._cell("", r"\ql")] * len(others)], self._panel.widths)

    def _body(self, row: int, is_last: bool) -> str:
        cells = []
        for position, column in enumerate(self._panel.columns):
            text = column.cells[row]
            if not column.is_text:
                # Centred on its units by an indent, since a tab or a padding would change the text.
                gap = self._units_at[position] - pages.after_units(text, self._panel.size)
                cells.append(self._cell(_escaped(text), rf"\qr\ri{round(gap)}"))
            elif position == 0:
                cells.append(self._label(row, text))
            else:
                cells.append(self._cell(_escaped(text), r"\ql"))
        above = rf"\clbrdrt{_RULE}" if self._report.is_summary(row) else ""
        below = rf"\clbrdrb{_RULE}" if is_last else ""
        return _row(cells, self._panel.widths, above + below)

    def _label(self, row: int, text: str) -> str:
        indent = pages.INDENT * self._report.indent(row)
        is_bold = self._report.is_heading(row) or self._report.is_summary(row)
        return self._cell(_escaped(text), rf"\ql\li{indent}", is_bold)

    def _cell(self, content: str, alignment: str, is_bold: bool = False) -> str:
        weight = r"\b" if is_bold else r"\b0"
        size = rf"\fs{self._panel.size}"  # an empty cell's height is that of its paragraph
        spacing = _spaced(self._panel.size)
        return rf"\pard\intbl{alignment}{spacing}{size}{{{weight}{size} {content}}}\cell"


def _row(cells: Sequence[str], widths: Sequence[float], rules: str = "", kind: str = "") -> str:
    edges = [rf"{rules}\cellx{round(edge)}" for edge in accumulate(widths)]
    return "\n".join([rf"\trowd\trgaph{pages.CELL_GAP}\trkeep{kind}", *edges, *cells, r"\row"])


def _spaced(size: int) -> str:
    """Fix the height of a line, so that a page holds as many in every word processor."""
    half = pages.ROW_SPACING // 2
    return rf"\sb{half}\sa{half}\sl-{pages.LINE_HEIGHT * size}\slmult0"


def _escaped(text: str) -> str:
    return "".join(map(_escaped_character, as_one_line(text)))


def _escaped_character(character: str) -> str:
    if character in "\\{}":
        return "\\" + character
    if character.isascii():
        return character
    # RTF takes UTF-16 as signed numbers, each with a stand-in for old readers.
    units = struct.iter_unpack("<h", character.encode("utf-16-le", "surrogatepass"))
    return "".join(rf"\u{unit}?" for (unit,) in units)
