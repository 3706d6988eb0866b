"""The description that a table of counts carries, if it still fits the table."""

from collections.abc import Mapping

from exactci.model.description import NO_DESCRIPTION, VERSION, Description, version_in
from exactci.reading.table.sheet import Sheet, name_key
from exactci.support.notes import doubt


def description_of(sheet: Sheet, counts: Mapping[str, int]) -> Description:
    """`counts` has the position of each count that is read, by its role."""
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
    doubt(f"{sheet.name}: the description of its counts is set aside, since {cause}.")
    return NO_DESCRIPTION


def _misfit(description: Description, sheet: Sheet, counts: Mapping[str, int]) -> str:
    keys = list(map(name_key, sheet.header))
    for name in (*description.counts, *description.by):
        if name_key(name) not in keys:
            return f"the column {name!r} is gone"
    if any(keys[place] != role or role not in description.counts for role, place in counts.items()):
        return "other columns are read as the counts"
    if [key for key in keys if key in description.counts] != list(description.counts):
        return "its counts stand in another order, and so may have been exchanged"
    if description.rows.isdecimal() and len(sheet.first_rows()) > int(description.rows):
        return "rows have been added"
    return ""
