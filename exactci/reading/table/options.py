"""The options that say how a file is read."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import doubt
from exactci.support.options import Heading, option

NO_HEADER = 0
_NONE = "none"
UNCHANGED = "auto"  # for the file, among several, that has no lines to skip
_LAST_LINE = 2**62
_LINES = re.compile(r"([0-9]{1,15})(\.\.([0-9]{0,15}))?")


@dataclass(frozen=True)
class Skipped:
    """The lines that the user says are no data."""

    ranges: Sequence[range] = ()
    vouches: bool = False  # that every other row is data

    def __bool__(self) -> bool:
        return bool(self.ranges)

    def __contains__(self, line: int) -> bool:
        return any(line in each for each in self.ranges)

    def phrases(self) -> list[str]:
        lines = [_range_phrase(each[0], each[-1]) for each in self.ranges]
        return [*lines, _NONE] if self.vouches else lines


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """Each field is a flag of every command that reads a file, and a keyword of its function.

    With several files, a list has an entry for each.
    """

    encoding: str | None = option(
        Heading.READING, None, "NAME", "Of the file, such as cp1250. Default: detected."
    )
    sheet: str | int | Sequence[str] | None = option(
        Heading.READING, None, "NAME", "The sheet of a workbook, by name or number.", "repeated"
    )
    header: int | str | Sequence[str] | None = option(
        Heading.READING,
        None,
        "LINE",
        "The line that holds the names, or none. Default: detected.",
        "repeated",
    )
    skip: int | str | Iterable[int | str] | None = option(
        Heading.READING,
        None,
        "LINES",
        "Lines that are no data, such as 2..3,41.. With none, all others are.",
        "repeated",
    )

    def for_each(self, files: int, has_subjects: bool) -> list["FileOptions"]:
        """Share the options out among so many files of data, and then any file of subjects.

        Lines that are given once are those of the data. The other options then apply to all files.
        """
        count = files + has_subjects
        shared = [self] * count
        for name in ("sheet", "header", "skip") if count > 1 else ():
            values = getattr(self, name)
            if not (isinstance(values, list | tuple) and all(isinstance(v, str) for v in values)):
                values = [values]
            if len(values) == 1:
                values = (
                    [*values] * count if name == "sheet" else [*[*values] * files, None][:count]
                )
            if len(values) != count:
                raise InputError(f"Give {mention(name)} once, or once for each file.")
            shared = [
                replace(own, **{name: value}) for own, value in zip(shared, values, strict=True)
            ]
        return shared

    @property
    def sheet_name(self) -> str | None:
        return _last("sheet", self.sheet) or None

    @property
    def header_line(self) -> int | None:
        """None if the header is to be found, and `NO_HEADER` if there is none."""
        text = _last("header", self.header).lower()
        if text == _NONE:
            return NO_HEADER
        if text and not (text.isascii() and text.isdigit() and len(text) < 10):
            raise InputError(f"{mention('header')} is the number of a line, or none, not {text!r}.")
        return int(text) if text else None

    @property
    def skipped_lines(self) -> Skipped:
        entries = [part.strip().lower() for each in _entries(self.skip) for part in each.split(",")]
        ranges = [_line_range(entry) for entry in entries if entry not in ("", UNCHANGED, _NONE)]
        return Skipped(ranges, vouches=_NONE in entries)


def _entries(given: Any) -> list[str]:
    if given is None:
        return []
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    return [str(each).strip() for each in (given if is_several else [given])]


def _last(name: str, given: object) -> str:
    entries = _entries(given)
    if len(entries) > 1:
        doubt(
            f"{mention(name)} takes one value a file, so only the last of {len(entries)} is used."
        )
    return "".join(entries[-1:])


def _line_range(entry: str) -> range:
    if parts := _LINES.fullmatch(entry):
        first = int(parts[1])
        last = first if parts[2] is None else int(parts[3] or _LAST_LINE)
        if 1 <= first <= last:
            return range(first, last + 1)
    raise InputError(f"Write {mention('skip')} as 2, 2..3 or 41.., from 1 up, not {entry!r}.")


def lines_phrase(lines: Iterable[int]) -> str:
    """Write lines as `--skip` takes them."""
    runs: list[list[int]] = []
    for line in sorted(lines):
        if runs and runs[-1][-1] == line - 1:
            runs[-1].append(line)
        else:
            runs.append([line])
    return ",".join(_range_phrase(run[0], run[-1]) for run in runs)


def _range_phrase(first: int, last: int) -> str:
    if first == last:
        return str(first)
    return f"{first}.." if last == _LAST_LINE else f"{first}..{last}"
