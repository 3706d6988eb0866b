"""What to tell a user whose subjects have several rows."""

from collections.abc import Sequence

from exactci.reading.table import column_names as names
from exactci.reading.table.column_names import is_named
from exactci.reading.table.sheet import Sheet
from exactci.support.mentions import mention, worded
from exactci.support.notes import caution

_ITEM = f"{names.SUBJECT}|{names.POSSIBLE_SUBJECT}"


def clusters_advice(column: str) -> str:
    way = worded(
        f"count by {mention('by', column)}, without {mention('id')}, and pass that to exactci "
        "clustered",
        for_compare=f"give {mention('clusters', column)}, without {mention('id')}",
    )
    return f"If each {column} is measured several times, as in repeated runs, {way}."


def warn_of_crossed_id(sheet: Sheet, identifiers: Sequence[str]) -> None:
    """An id such as item and run makes each run a subject, and the limits far too narrow."""
    if len(identifiers) < 2:
        return
    head = sheet.head()
    columns = {name: head[sheet.position(name)] for name in identifiers}
    for repeat in identifiers:
        others = [name for name in identifiers if name != repeat]
        items = [name for name in others if is_named(_ITEM, name)]
        could_be_run = not is_named(f"{names.STRATUM}|{names.TOPIC}|{_ITEM}", repeat)
        if not (is_named(names.REPEAT, repeat) or (items and could_be_run)):
            continue
        keys = list(zip(*map(columns.get, others), strict=True))
        if len(set(zip(keys, columns[repeat], strict=True))) > len(set(keys)):
            item = ",".join(others)
            caution(
                f"Each {item} has several values of {repeat}, and each of them is counted as a "
                "subject of its own, so the limits will be too narrow.",
                clusters_advice(item),
            )
            return
