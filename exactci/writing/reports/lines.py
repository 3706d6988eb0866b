"""Which answers share a line of a report: those of several arms against one control."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from exactci.batches.listing import Entry, Listing
from exactci.model.input_columns import ARM_COLUMNS
from exactci.model.order import as_given, in_order
from exactci.model.outline import EVERYONE, SUBGROUP, LabelPath, Outline, outline_of
from exactci.writing.output.words import Words
from exactci.writing.reports.footnotes import UNNAMED_ARMS, the_only
from exactci.writing.reports.meaning import ALL_SUBJECTS, ANY_EVENT


class Line(NamedTuple):
    labels: tuple[str, ...]
    entries: dict[str, Entry]  # by the name of the first arm; a heading may have none
    indent: int = 0


class Lines(NamedTuple):
    label_names: list[str]
    first_arms: list[str]  # each has columns of its own
    second_arm: str
    lines: list[Line]

    @property
    def has_one_control(self) -> bool:
        """Whether the comparisons of each line are all with the same control subjects."""
        return all(map(_has_one_control, self.lines))

    def outline(self) -> Outline | None:
        columns = [[line.labels[i] for line in self.lines] for i in range(len(self.label_names))]
        return outline_of(self.label_names, columns) if self.lines else None

    def arms(self, words: Words) -> list[str]:
        """Return every arm: those that the user ranks, and then the others.

        The control stands before several doses, and after one arm, as in their difference.
        """
        every = [self.second_arm, *self.first_arms]
        if len(self.first_arms) == 1:
            every.reverse()
        by_text = {words.text(arm): arm for arm in every} | {arm: arm for arm in every}
        named = [by_text[name] for name in as_given(list(by_text), words.arm_order)]
        return list(dict.fromkeys([*named, *every]))


def lines_of(listing: Listing) -> Lines:
    plain = one_line_each(listing)
    by_term = _by_term(plain, listing.description.arm_order)
    return by_term if by_term and (by_term.has_one_control or plain.outline()) else plain


def in_words(table: Lines, words: Words) -> Lines:
    """Put the user's words for the labels, and fold an outline into one indented column."""
    outline = table.outline()
    if outline is None:
        lines = [line._replace(labels=tuple(map(words.text, line.labels))) for line in table.lines]
        return table._replace(label_names=list(map(words.text, table.label_names)), lines=lines)
    others = [i for i in range(len(table.label_names)) if i not in outline.places]
    top = ALL_SUBJECTS if outline.is_of_subgroups or not _are_terms(table) else ANY_EVENT
    lines = []
    above: LabelPath = ()
    for line, path in zip(table.lines, outline.paths, strict=True):
        for depth in range(1, len(path)):
            if path[:depth] != above[:depth]:  # a factor has no row of its own
                lines.append(
                    Line((words.text(path[depth - 1]), *[""] * len(others)), {}, depth - 1)
                )
        name = words.text(path[-1]) if path else words.text(EVERYONE, words.text(top))
        labels = (name, *(words.text(line.labels[i]) for i in others))
        lines.append(Line(labels, line.entries, max(len(path) - 1, 0)))
        above = path
    levels = [words.text(table.label_names[i]) for i in outline.places[:-1]]
    stub = words.text(SUBGROUP, "Subgroup") if outline.is_of_subgroups else " / ".join(levels)
    names = [stub, *(words.text(table.label_names[i]) for i in others)]
    return table._replace(label_names=names, lines=lines)


def _are_terms(table: Lines) -> bool:
    """Tell whether the rows are kinds of event: they are rates, or all have one denominator."""
    entries = (entry for line in table.lines for entry in line.entries.values())
    answers = [entry.answer for entry in entries if entry.answer and entry.answer.arms]
    if answers and not answers[0].query.quantity.allows_percent:
        return True
    return len({answer.arms[-1].size for answer in answers}) == 1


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


def _by_term(plain: Lines, declared: Sequence[str]) -> Lines | None:
    """Put each term on one line, if all its comparisons are with one control arm."""
    unnamed_first, unnamed_second = UNNAMED_ARMS
    if unnamed_first not in plain.label_names or plain.second_arm == unnamed_second:
        return None
    place = plain.label_names.index(unnamed_first)
    lines: dict[object, Line] = {}
    seen = Counter[object]()  # with several methods, a term has a line for each
    for labels, entries, _ in plain.lines:
        arm = labels[place]
        term = labels[:place] + labels[place + 1 :]
        seen[term, arm] += 1
        line = lines.setdefault((term, seen[term, arm]), Line(term, {}))
        (line.entries[arm],) = entries.values()
    arms = in_order(list({line.labels[place] for line in plain.lines}), declared)
    names = plain.label_names[:place] + plain.label_names[place + 1 :]
    return Lines(names, arms, plain.second_arm, list(lines.values()))


def _has_one_control(line: Line) -> bool:
    answers = [entry.answer for entry in line.entries.values() if entry.answer]
    controls = {tuple(answer.arms[1:]) for answer in answers}
    return len(controls) <= 1 and () not in controls
