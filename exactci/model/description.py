"""What a table of counts means. `tally --describe` writes it in comment lines above the header.

Each line is one cell in any spreadsheet, and starts with #, so that no text of the user's can
become a formula. Whatever could divide a line is written as %2C and the like.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import chain
from typing import Any, Self
from urllib.parse import quote, unquote

VERSION = 1
DESCRIPTION_KEY = "exactciDescription"  # for its lines, among the attributes of a frame
_FIRST_LINE = re.compile(r"# exactci counts version (\d{1,6})")
_DIVIDING = re.compile(r'[,;|"/\x00-\x1f\x7f-\x9f\u2028\u2029]|%(?=[0-9A-Fa-f]{2})')
_VALUES_IN_A_LINE = 200

YEARS_IN = {"days": 1 / 365.25, "weeks": 7 / 365.25, "months": 1 / 12, "years": 1.0}
# The outcomes of a file in which each row is an event.
ANY_EVENT = "any event"
EVERY_EVENT = "every event"

# The three rates that a file of events can give, and that of a single file.
FIRST_EVENTS = "first events"
ALL_EVENTS = "all events"
SUBJECTS_WITH_AN_EVENT = "subjects with an event"
EVENTS = "events"


@dataclass(frozen=True, kw_only=True)
class Description:
    """A list is written with slashes, and a mapping with a line for each key."""

    counts: Sequence[str] = ()  # the names of the columns of counts
    named_by: Sequence[str] = ()  # the other columns that `tally` wrote
    rows: str = ""  # their number
    checksum: str = ""  # of the rows, in all those columns; release 0.5.0 wrote none
    row_marks: Sequence[str] = ()  # a short hash of each row, unless they are many
    outcome: str = ""  # a phrase, with what counts as a success
    truth: str = ""  # the column that a success agrees with
    positive: Sequence[str] = ()  # the values of the truth that have the condition
    group_1: str = ""
    group_2: str = ""
    arm: str = ""  # what the column of the arms is called
    arm_order: Sequence[str] = ()
    where: Sequence[str] = ()
    of_events: Sequence[str] = ()  # those of `where` that choose events, and leave N as it is
    by: Sequence[str] = ()
    shared: Sequence[str] = ()  # the columns whose groups hold the same subjects
    label: Mapping[str, Sequence[str]] = field(default_factory=dict)  # of a column
    order: Mapping[str, Sequence[str]] = field(default_factory=dict)  # of a column's values
    rate: str = ""
    exposure: str = ""  # what that column is called
    unit: str = ""
    subjects: Mapping[str, Sequence[str]] = field(default_factory=dict)  # their number, by arm
    left_out: Sequence[str] = ()
    remarks: Sequence[str] = ()
    caution: Sequence[str] = ()  # whatever the counting met that bears on a conclusion

    def label_of(self, column: str) -> str:
        return next(iter(self.label.get(column, ())), column)

    def respelt(self, spelling: Callable[[str], str]) -> Self:
        """Return this with each name of a column that groups the rows in another spelling."""
        return replace(
            self,
            by=tuple(map(spelling, self.by)),
            shared=tuple(map(spelling, self.shared)),
            label={spelling(name): own for name, own in self.label.items()},
            order={spelling(name): own for name, own in self.order.items()},
        )

    def without_figures(self) -> Self:
        """Return what stays true of a part of the rows."""
        return replace(self, subjects={}, left_out=())

    def lines(self) -> Iterator[str]:
        yield f"# exactci counts version {VERSION}"
        for each in fields(self):
            key = each.name.replace("_", " ")
            for texts in _as_lines(getattr(self, each.name)):
                yield f"# {key}: {'/'.join(map(_escaped, texts))}"

    @classmethod
    def of_lines(cls, lines: Sequence[str]) -> Self:
        """Read the lines after the first. One that a later release has added is passed over."""
        blank = cls()
        values: dict[str, Any] = {}
        for line in lines:
            key, _, text = line.removeprefix("#").partition(":")
            name = key.strip().lower().replace(" ", "_")
            first, *others = map(unquote, text.strip().split("/"))
            kind = vars(blank).get(name)
            if isinstance(kind, str):
                values[name] = "/".join([first, *others])
            elif isinstance(kind, Mapping):
                own = values.setdefault(name, {})
                own[first] = (*own.get(first, ()), *others)
            elif kind is not None:
                values[name] = (*values.get(name, ()), first, *others)
        return cls(**values)


NO_DESCRIPTION = Description()


def arm_title(name: str, column: str) -> str:
    """An arm that is only a number, such as 1, is named with its column."""
    return f"{column} {name}" if column and name.isdigit() else name


def version_in(line: str) -> int | None:
    """Return the version that the first line of a description names. Any other line has none."""
    found = _FIRST_LINE.match(line)
    return int(found[1]) if found else None


def _as_lines(value: str | Sequence[str] | Mapping[str, Sequence[str]]) -> Iterator[Sequence[str]]:
    if isinstance(value, Mapping):
        return chain.from_iterable(
            ([key, *texts] for texts in _as_lines(own)) for key, own in value.items()
        )
    texts = [value] if isinstance(value, str) and value else value
    return (texts[i : i + _VALUES_IN_A_LINE] for i in range(0, len(texts), _VALUES_IN_A_LINE))


def _escaped(text: str) -> str:
    return _DIVIDING.sub(lambda sign: quote(sign[0], safe=""), text)
