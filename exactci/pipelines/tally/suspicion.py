"""Signs that a row is not one subject, in a file that is read as if it were."""

import math
import re

from exactci.pipelines.tally.rows import Group, RowBlock
from exactci.reading.sheet import HEAD_ROWS, Sheet, name_key
from exactci.reading.values import is_missing, label_key, quoted
from exactci.support.errors import InputError, warn

_NUMBER = r"(id|no|nr|num|number)"
# The best evidence first. USUBJID is unique by definition; the others may restart at each site.
_SUBJECT_NAMES = [
    "usubjid",
    rf"(subject|subj|patient|participant|person|animal){_NUMBER}?|(pat|pt|sub|case){_NUMBER}|pid",
    r"(doc|record|sample|item|question|task|example)?id",
]
_CERTAIN_WEIGHTS = "freq|frequency"
_FREQUENCIES = (
    rf"{_CERTAIN_WEIGHTS}|counts?|cnt|n|nobs|fweight|fw|(n|num|numberof)?(subjects|patients|cases)"
)
_POSSIBLE_WEIGHTS = r"weights?|wt|wgt|w|num|number|total"
_MEASUREMENTS = r"age.*|year|dose|score|day|days|time|week|month|visit|site|cent(er|re)"
_ROW_NAMES = r"|rownames|unnamed0|index|row|obs|x"
# Later rows are still held against these, so memory stays flat and few repeats escape.
_MOST_WATCHED = 100_000
_SAY_SO = "If each row is one subject, give --each-row."


def _is_named(pattern: str, name: str) -> bool:
    return bool(re.fullmatch(pattern, re.sub(r"[\W_]", "", name.casefold())))


def _object(message: str, certain: bool) -> None:
    if certain:
        raise InputError(message)
    warn(message)


class RepeatWatch:
    """Looks for a subject with several rows in one group."""

    def __init__(self, sheet: Sheet, used: set[str]) -> None:
        keys = list(map(name_key, sheet.header))
        free = [
            n
            for n, k in zip(sheet.header, keys, strict=True)
            if k not in used and keys.count(k) == 1
        ]
        named = (name for pattern in _SUBJECT_NAMES for name in free if _is_named(pattern, name))
        self.sheet, self.column = sheet, next(named, None)
        self._arms: dict[tuple[Group, str], tuple[str, ...]] = {}
        self._within: tuple[str, int] | None = None  # the first repeat within an arm
        self._across: tuple[str, int] | None = None

    def see(self, block: RowBlock) -> None:
        if self.column is None or (self._within and self._across):
            return
        arms, room = self._arms, _MOST_WATCHED - len(self._arms)
        for line, row, subject in zip(block.lines, block.rows, block.beside, strict=True):
            before = arms.get((row.group, subject), ())
            if not (before or room > 0) or not row.counts or is_missing(subject):
                continue
            if row.reading.arm in before:
                self._within = self._within or (subject, line)
                continue
            if before:
                self._across = self._across or (subject, line)
            arms[row.group, subject], room = (*before, row.reading.arm), room - (not before)

    def speak(self, has_arms: bool) -> None:
        if self.column is None or not (repeat := self._across or self._within):
            return
        column, (subject, line) = self.column, repeat
        if self._across:
            fault = f"{column} {quoted(subject)} stands in more than one arm"
            advice = f"If these are the same subjects, give --id {column} --paired."
        else:
            fault = f"{column} {quoted(subject)} has several rows"
            advice = (
                f"If every subject has a row, choose one each with --where or --by, or give --id "
                f"{column} --any."
            )
            if has_arms:
                advice = (
                    "If rows are events, the denominators must come from a file of all subjects: "
                    f"give --id {column} --subjects FILE. {advice}"
                )
        message = f"{self.sheet.place(line)}: {fault}. {advice} {_SAY_SO}"
        _object(message, certain=_is_named(_SUBJECT_NAMES[0], column))


def check_weights(sheet: Sheet, used: set[str], subject_column: str | None) -> None:
    """Look for a column of frequencies in the first rows."""
    head = dict(zip(sheet.header, sheet.head(), strict=True))
    if subject_column and not _is_named("id", subject_column):
        return  # its rows are subjects, and a count is then a measurement
    head = {
        name: cells
        for name, cells in head.items()
        if name_key(name) in used or not (name == subject_column or _numbers_rows(name, cells))
    }
    for name, cells in head.items():
        if name_key(name) in used or not _holds_frequencies(cells):
            continue
        others = [column for other, column in head.items() if other != name]
        distinct = len(set(zip(*others, strict=True))) == len(cells) < HEAD_ROWS
        crossed = distinct and len(cells) >= 0.75 * math.prod(len(set(c)) for c in others)
        unnamed = name == list(head)[-1] and len(cells) >= 4 and not _is_named(_MEASUREMENTS, name)
        looks_so = _is_named(_FREQUENCIES, name) or (
            crossed and (unnamed or _is_named(_POSSIBLE_WEIGHTS, name))
        )
        if looks_so and (subject_column is None or (crossed and _is_named(_FREQUENCIES, name))):
            _object(
                f"{sheet.name} looks like a table of counts. If each row stands for {name} "
                f"subjects, give --weight {name}. {_SAY_SO}",
                certain=crossed and not subject_column and _is_named(_CERTAIN_WEIGHTS, name),
            )
            return


def _numbers_rows(name: str, cells: list[str]) -> bool:
    counted = len(cells) > 4 and cells == [str(i) for i in range(1, len(cells) + 1)]
    return counted or (_is_named(_ROW_NAMES, name) and len(set(cells)) == len(cells))


def _holds_frequencies(cells: list[str]) -> bool:
    values = {label_key(cell).replace(",", "") for cell in cells if not is_missing(cell)}
    return all(map(str.isdigit, values)) and not values <= {"0", "1"}
