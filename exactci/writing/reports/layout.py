"""The layout of a table for a paper or a study report."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from exactci.batches.listing import Entry, ListedStratum, Listing
from exactci.inference.answers import Answer
from exactci.model.description import Description
from exactci.model.outline import EVERYONE
from exactci.model.summaries import TwoArmStrata
from exactci.support.errors import InputError
from exactci.support.mentions import mention, with_flags
from exactci.writing.output import wording
from exactci.writing.output.cells import Style
from exactci.writing.output.words import Words
from exactci.writing.reports import interaction
from exactci.writing.reports.cells import weight_cell
from exactci.writing.reports.fields import Field, Fields
from exactci.writing.reports.footnotes import (
    UNNAMED_ARMS,
    Shared,
    footnotes,
    the_only,
)
from exactci.writing.reports.lines import Line, Lines, in_words, lines_of
from exactci.writing.reports.meaning import ALL_STRATA, arm_text, for_readers
from exactci.writing.reports.numbers import Numbers
from exactci.writing.reports.ordering import order_notes
from exactci.writing.reports.table import Column, Report

AnswerOfEachLine = list[Answer | None]


class _Arm(NamedTuple):
    """The part of a table that one arm has."""

    key: str  # its name in the counts
    name: str  # as it is printed
    answers: AnswerOfEachLine
    position: int  # in those answers: 0 for the first group, and 1 for the control
    size: int | None  # if it is the same on every line

    @property
    def heading(self) -> list[str]:
        return [self.name] if self.size is None else [self.name, f"(N={self.size})"]


class _Naming(NamedTuple):
    """What the arms are called, and how many subjects they have where the counts do not tell."""

    description: Description
    words: Words

    def text(self, arm: str) -> str:
        return arm_text(arm, self.description, self.words)

    def subjects(self, arm: str) -> int | None:
        number = "".join(self.description.subjects.get(arm, ()))
        return int(number) if number.isdecimal() else None


def make_report(listing: Listing, style: Style) -> Report:
    """Lay out the labels, each arm's counts, and then the comparisons."""
    query = listing.query
    listing, words = for_readers(listing, style.words)
    given = lines_of(listing)
    table = in_words(given, words)
    strata = _listed_strata(listing) if words.lists_strata else []
    shown = listing._replace(
        entries=[*listing.entries, *(Entry((), each.answer) for each in strata)]
    )
    numbers = Numbers.of(shown, replace(style, words=words))
    style = numbers.style
    shared = Shared.of(listing.answers)
    fields = Fields(listing, shared, numbers)
    naming = _Naming(listing.description, words)
    if strata:
        table = _with_strata(table, strata, listing, words)
    columns = [
        Column(name, [line.labels[i] for line in table.lines], is_text=True)
        for i, name in enumerate(table.label_names)
    ]
    indents = [line.indent for line in table.lines]
    has_errors = any(entry.error for entry in listing.entries)
    has_two_groups = any(len(answer.arms) == 2 for answer in listing.answers)
    has_several_arms = len(table.first_arms) > 1
    has_named_arms = has_two_groups and not set(table.label_names) & set(UNNAMED_ARMS)
    answers = _answers(table.lines, table.first_arms)
    if query.common_title:
        columns += [field.column(answers) for field in fields.of_accuracy()]
    elif has_several_arms and len(table.lines) == 1 and has_two_groups and not has_errors:
        columns = _downward(table, fields, naming)
    elif has_several_arms or (
        has_named_arms and (given.outline() or words.arm_order or numbers.rates)
    ):
        columns += _arms_across(table, fields, naming)
    else:
        names = list(map(naming.text, [*table.first_arms, table.second_arm]))
        of_counts = (
            each for each in fields.of_counts(names) if not (strata and each.is_of_summary)
        )
        columns += [each.column(answers) for each in of_counts]
        if strata:
            weights = [weight_cell(each.weight) for each in strata]
            columns.append(Column("Weight (%)", [*weights, "100"]))
        columns += [each.column(answers) for each in fields.of_results()]
        columns += fields.of_interaction(table.lines, table.first_arms[0])
    if has_errors:
        columns.append(Column("Note", list(map(_errors_of, table.lines)), is_text=True))
    title = query.common_title or query.title + wording.unit_phrase(query, style)
    first_arm = "each arm" if has_several_arms else naming.text(table.first_arms[0])
    arm_names = [first_arm, naming.text(table.second_arm)]
    on_rows = list(order_notes(listing, given.outline(), arm_names, has_several_arms, words))
    if interaction.has_interactions(listing):
        on_rows.append(interaction.interaction_note(query))
    if any(0 < len(line.entries) < len(table.first_arms) for line in table.lines):
        on_rows.append("Where an arm's cells are empty, this table does not hold that comparison.")
    notes = footnotes(
        listing, shared, arm_names, numbers, [each.answer for each in strata], on_rows
    )
    return Report(
        title,
        columns,
        [*words.footnotes, *notes],
        titles=words.titles,
        indents=indents,
        ends_in_summary=bool(strata),
    )


def _listed_strata(listing: Listing) -> list[ListedStratum]:
    if not isinstance(listing.query.layout, TwoArmStrata) or len(listing.entries) > 1:
        raise InputError(
            f"{mention('list_strata', True)} is for one stratified comparison by one method. "
            f"Choose two arms with {mention('arms', 'A', 'B')}, and give no "
            f"{mention('by')}."
        )
    return listing.strata


def _with_strata(
    table: Lines, strata: Sequence[ListedStratum], listing: Listing, words: Words
) -> Lines:
    (arm,) = table.first_arms
    (summary,) = table.lines
    lines = [Line((words.text(each.label),), {arm: Entry((), each.answer)}) for each in strata]
    label = ", ".join([*filter(None, summary.labels), words.text(EVERYONE, ALL_STRATA)])
    heading = ", ".join(map(words.text, listing.part_names())) or "Stratum"
    return table._replace(label_names=[heading], lines=[*lines, summary._replace(labels=(label,))])


def _arms_across(table: Lines, fields: Fields, naming: _Naming) -> Iterator[Column]:
    """Give each arm its columns, and then each comparison its own."""
    control = naming.text(table.second_arm)
    arms = _arms(table, table.first_arms, naming)
    if table.has_one_control:
        for arm in arms:
            yield from _of_arm(arm, fields, arm.key if arm.position == 0 else "")
    compared = [name for name in table.arms(naming.words) if name in table.first_arms]
    for name in compared:
        if not table.has_one_control:  # as when a stratum lacks one of the arms
            for arm in _arms(table, [name], naming):
                yield from _of_arm(arm, fields, name)
        above = [f"{naming.text(name)} vs {control}"] if len(compared) > 1 else []
        for field in (*fields.of_other_counts([naming.text(name), control]), *fields.of_results()):
            yield field.column(_answers(table.lines, [name]), above, name)
        for column in fields.of_interaction(table.lines, name):
            yield column._replace(over=tuple(above), comparison=name)


def _of_arm(arm: _Arm, fields: Fields, comparison: str) -> Iterator[Column]:
    for field in fields.under_arm(arm.position, arm.size is not None):
        yield field.column(arm.answers, arm.heading, comparison)


def _downward(table: Lines, fields: Fields, naming: _Naming) -> list[Column]:
    """Lay one endpoint out with a column for each arm, and a row for each statistic."""
    control = naming.text(table.second_arm)
    arms = _arms(table, table.first_arms, naming)
    compared = [*fields.downward(control), *fields.of_other_counts(["this arm", control])]
    columns = []
    own: list[Field] = []
    for arm in arms:
        (answer,) = arm.answers
        assert answer
        own = list(fields.under_arm(arm.position, arm.size is not None))
        cells = [field.cell(answer) for field in own]
        cells += [field.cell(answer) if arm.position == 0 else "" for field in compared]
        columns.append(Column(arm.name, cells, under=tuple(arm.heading[1:])))
    endpoint = ", ".join(filter(None, table.lines[0].labels))
    return [Column(endpoint, [field.name for field in (*own, *compared)], is_text=True), *columns]


def _arms(table: Lines, first_arms: Sequence[str], naming: _Naming) -> list[_Arm]:
    """Return these arms and their control, in the order in which they are shown."""
    arms = []
    for name in table.arms(naming.words):
        if name in first_arms:
            arms.append(_arm(name, naming, _answers(table.lines, [name]), 0))
        if name == table.second_arm:
            arms.append(_arm(name, naming, _answers(table.lines, first_arms), 1))
    return arms


def _arm(name: str, naming: _Naming, answers: AnswerOfEachLine, position: int) -> _Arm:
    counted = (each for each in answers if each and each.query.quantity.allows_percent)
    size = the_only(each.arms[position].size for each in counted)
    return _Arm(name, naming.text(name), answers, position, size or naming.subjects(name))


def _answers(lines: Sequence[Line], arms: Sequence[str]) -> AnswerOfEachLine:
    """Return for each line the answer of the first of these arms that has one."""
    answers = ((line.entries[arm].answer for arm in arms if arm in line.entries) for line in lines)
    return [next(filter(None, own), None) for own in answers]


def _errors_of(line: Line) -> str:
    return with_flags(" ".join(filter(None, (entry.error for entry in line.entries.values()))))
