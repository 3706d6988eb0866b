"""Which sheet of a workbook is read."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from exactci.reading.table.sheet import Sheet, name_key
from exactci.reading.text.delimited import Rows
from exactci.reading.text.ragged import RaggedSheet
from exactci.reading.text.table_start import StartFinder, StartKind
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import Note, record
from exactci.support.phrases import either


class Worksheet(NamedTuple):
    title: str
    hidden: bool
    rows: Iterator[Rows]  # read only when they are asked for
    notes: list[Note]  # filled as the rows are read, and told only if the sheet is chosen


def chosen_sheet(sheets: list[Worksheet], name: str, finder: StartFinder) -> Sheet:
    """Return the sheet that is named, or else the one visible sheet that has a fitting table."""
    wanted = finder.options.sheet_name
    titles = ", ".join(f"{s.title!r} (hidden)" if s.hidden else repr(s.title) for s in sheets)
    if wanted is None:
        offered = [sheet for sheet in sheets if not sheet.hidden]
    else:
        named = [sheet for sheet in sheets if name_key(sheet.title) == name_key(wanted)]
        numbered = [sheet for i, sheet in enumerate(sheets, 1) if str(i) == wanted]
        offered = (named or numbered)[:1]
        if not offered:
            raise InputError(f"{name} has no sheet {wanted!r}. Its sheets are {titles}.")

    heads = {i: head for i, sheet in enumerate(offered) if (head := next(sheet.rows, None))}
    searched = slice(finder.searched_rows)
    starts = {
        i: finder.start(head.lines[searched], head.cells[searched]) for i, head in heads.items()
    }
    fitting = [offered[i].title for i, start in starts.items() if start.kind != StartKind.GUESS]
    if len(fitting) > 1:
        choices = either(mention("sheet", title) for title in fitting)
        raise InputError(f"{name} has several sheets that fit. Give {choices} to choose one.")
    if not fitting and wanted is None and len(offered) < len(sheets):
        raise InputError(
            f"No visible sheet of {name} has the columns that are needed. Its sheets are {titles}; "
            f"a hidden one is read only when {mention('sheet')} names it."
        )
    if not heads:
        raise InputError(f"{name} is empty.")

    best = min(starts, key=starts.__getitem__)
    start = starts[best]
    head = heads[best]
    finder.check(start, head.lines[searched], head.cells[searched], name)
    rows = chain([head.starting_at(start.row)], _telling_notes(offered[best]))
    has_header = start.kind != StartKind.DATA
    return RaggedSheet(
        name, rows, has_header, head.cells[: start.row], finder.options.skipped_lines, aligned=True
    )


def _telling_notes(sheet: Worksheet) -> Iterator[Rows]:
    yield from sheet.rows
    record(sheet.notes)
