"""Which answers share a line of a report: those of several arms against one control."""

import re
from collections import Counter
from typing import NamedTuple

from exactci.pipelines.listing import Entry, Listing
from exactci.reading.passed import ARM_COLUMNS
from exactci.writing.report_notes import UNNAMED_ARMS, the_only


class Line(NamedTuple):
    labels: tuple[str, ...]
    entries: dict[str, Entry]  # by the name of the first arm


class Lines(NamedTuple):
    label_names: list[str]
    first_arms: list[str]  # each has columns of its own
    second_arm: str
    lines: list[Line]


def lines_of(listing: Listing) -> Lines:
    plain = one_line_each(listing)
    return _by_term(plain) or plain


def one_line_each(listing: Listing) -> Lines:
    """An arm that never changes leaves the labels, and heads its counts."""
    arms = list(UNNAMED_ARMS)
    kept: dict[int, str] = {}
    for position, name in enumerate(listing.label_names):
        if name.lower() not in ARM_COLUMNS:
            kept[position] = name
            continue
        arm = ARM_COLUMNS.index(name.lower())
        if only := the_only(entry.labels[position] for entry in listing.entries):
            arms[arm] = only
        else:
            kept[position] = UNNAMED_ARMS[arm]
    first, second = arms
    lines = [
        Line(tuple(entry.labels[position] for position in kept), {first: entry})
        for entry in listing.entries
    ]
    return Lines(list(kept.values()), [first], second, lines)


def _by_term(plain: Lines) -> Lines | None:
    """Put each term on one line, if all its comparisons are with the same control subjects."""
    unnamed_first, unnamed_second = UNNAMED_ARMS
    if unnamed_first not in plain.label_names or plain.second_arm == unnamed_second:
        return None
    place = plain.label_names.index(unnamed_first)
    lines: dict[object, Line] = {}
    seen = Counter[object]()  # with several methods, a term has a line for each
    for labels, entries in plain.lines:
        arm = labels[place]
        term = labels[:place] + labels[place + 1 :]
        seen[term, arm] += 1
        line = lines.setdefault((term, seen[term, arm]), Line(term, {}))
        (line.entries[arm],) = entries.values()
    if not all(map(_has_one_control, lines.values())):
        return None
    arms = sorted({labels[place] for labels, _ in plain.lines}, key=_natural_order)
    names = plain.label_names[:place] + plain.label_names[place + 1 :]
    return Lines(names, arms, plain.second_arm, list(lines.values()))


def _has_one_control(line: Line) -> bool:
    answers = [entry.answer for entry in line.entries.values() if entry.answer]
    controls = {tuple(answer.arms[1:]) for answer in answers}
    return len(controls) <= 1 and () not in controls


def _natural_order(name: str) -> list[object]:
    """Put 5 mg before 10 mg, whatever the order of the rows."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", name.casefold())
    return [float(part) if i % 2 else part for i, part in enumerate(parts)]
