"""The description that a table of counts carries, if it still fits the table."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from exactci.model.counts import Columns
from exactci.model.description import NO_DESCRIPTION, VERSION, Description, version_in
from exactci.model.input_columns import InputColumn, clear_of
from exactci.reading.table.checksum import Checksum
from exactci.reading.table.sheet import Block, Sheet, name_key
from exactci.support.notes import Kind, doubt, note
from exactci.support.phrases import plural

# The marks of more rows would fill the top of the file, and would tell less and less.
_MOST_MARKED_ROWS = 2000


def bound_to_rows(
    description: Description, labels: Sequence[InputColumn], counts: Mapping[str, Sequence[float]]
) -> Description:
    """Return the description with the names, the number and the checksum of these rows."""
    checksum = Checksum()
    checksum.add((column.cells for column in labels), map(np.array, counts.values()))
    return replace(
        description,
        counts=list(counts),
        named_by=clear_of([column.name for column in labels], counts),
        rows=str(checksum.rows),
        checksum=str(checksum),
        row_marks=checksum.marks() if 1 < checksum.rows <= _MOST_MARKED_ROWS else (),
    )


class RowCheck:
    """Holds the rows of a table against its description, while they are read."""

    def __init__(self, sheet: Sheet, written: Description) -> None:
        self._sheet = sheet
        self._written = written
        self._checksum = Checksum()
        keys = list(map(name_key, sheet.header))
        self._label_places = [keys.index(name_key(name)) for name in written.named_by]

    def see(self, block: Block, counts: Columns) -> None:
        """Take in some whole rows, whose counts are parsed."""
        if self._written is not NO_DESCRIPTION:
            labels = (block.columns[place] for place in self._label_places)
            self._checksum.add(labels, (counts[name] for name in self._written.counts))

    def description(self) -> Description:
        """Once all rows are seen, return what is true of them.

        The cautions of the counting are noted in any case, since an edit seldom ends their cause.
        """
        description = self._still_true()
        start = "" if description is self._written else "Of the rows as they were counted: "
        for words in self._written.caution:
            note(Kind.REMARK, start + words)
        return description

    def _still_true(self) -> Description:
        written, rows = self._written, self._checksum.rows
        counted = int(written.rows) if written.rows.isdecimal() else rows
        if rows > counted:
            return _set_aside(self._sheet, "rows have been added")
        if rows == counted and written.checksum in ("", str(self._checksum)):
            return written
        if rows == counted or self._has_unknown_rows():
            return _set_aside(self._sheet, "the rows have been changed")
        note(
            Kind.CAUTION,
            f"The table of counts was changed after counting: it has {plural(rows, 'row')}, and "
            f"had {counted:,}.",
        )
        return written.without_figures()

    def _has_unknown_rows(self) -> bool:
        """Tell whether any row is not among those that were counted. Only their marks show that."""
        marks = self._written.row_marks
        return bool(marks and Counter(self._checksum.marks()) - Counter(marks))


def description_of(sheet: Sheet, counts: Mapping[str, int]) -> Description:
    """Return the description, if it fits the header. `RowCheck` tells whether it fits the rows.

    `counts` has the position of each count that is read, by its role.
    """
    lines = [",".join(filter(None, map(str.strip, row))) for row in sheet.above]
    starts = [i for i, line in enumerate(lines) if version_in(line)]
    if not starts:
        return NO_DESCRIPTION
    own = [line for line in lines[starts[0] + 1 :] if line.startswith("#")]
    description = Description.of_lines(own)
    if (version_in(lines[starts[0]]) or 0) > VERSION:
        cause = "a later release of exactci wrote it"
    else:
        cause = _misfit(description, sheet, counts)
    if not cause:
        in_header = {name_key(name): name for name in sheet.header}
        return description.respelt(lambda name: in_header.get(name_key(name), name))
    return _set_aside(sheet, cause)


def _set_aside(sheet: Sheet, cause: str) -> Description:
    doubt(f"{sheet.name}: the description of its counts is set aside, since {cause}.")
    return NO_DESCRIPTION


def _misfit(description: Description, sheet: Sheet, counts: Mapping[str, int]) -> str:
    keys = list(map(name_key, sheet.header))
    for name in (*description.counts, *description.by, *description.named_by):
        if name_key(name) not in keys:
            return f"the column {name!r} is gone"
    if {role: keys[place] for role, place in counts.items()} != {n: n for n in description.counts}:
        return "other columns are read as the counts"
    if [key for key in keys if key in description.counts] != list(description.counts):
        return "its counts stand in another order, and so may have been exchanged"
    return ""
