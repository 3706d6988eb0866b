"""The rows of a forest plot. They stand in the order of the table, under the same names."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from exactci.batches.listing import Entry, Listing
from exactci.model.outline import EVERYONE
from exactci.model.summaries import TwoArmStrata
from exactci.writing.output import wording
from exactci.writing.output.cells import Style
from exactci.writing.output.words import Words
from exactci.writing.plots.forest import (
    EACH_ARM,
    ForestRow,
    check_forest_size,
    forest_plot,
)
from exactci.writing.reports import footnotes, hypotheses, interaction
from exactci.writing.reports.footnotes import UNNAMED_ARMS, Shared
from exactci.writing.reports.lines import Lines, in_words, lines_of, one_line_each
from exactci.writing.reports.marks import Marks
from exactci.writing.reports.meaning import ALL_STRATA, arm_text, for_readers
from exactci.writing.reports.numbers import Numbers

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def shows_strata(listing: Listing) -> bool:
    """Tell whether a plot can list the strata of these rows. An outline has many rows already."""
    if not isinstance(listing.query.layout, TwoArmStrata) or one_line_each(listing).outline():
        return False
    parts = {id(each.parts.as_given.counts): each.parts for each in listing.answers if each.parts}
    check_forest_size(len(listing.entries) + sum(len(each.names) for each in parts.values()))
    return True


def listing_figure(listing: Listing, style: Style) -> "Figure":
    """Draw each answer, and above it any strata that are listed with it."""
    query = listing.query
    listing, words = for_readers(listing, style.words)
    rows = _rows_of(listing, replace(style, words=words))
    if listing.strata:
        rows = _with_strata(rows, listing, words)
    shown = listing._replace(entries=[Entry((), row.answer) for row in rows])
    numbers = Numbers.of(shown, replace(style, words=words))
    table = lines_of(listing)
    second = arm_text(table.second_arm, listing.description, words)
    first = arm_text(table.first_arms[0], listing.description, words)
    has_several_arms = len(table.first_arms) > 1
    notes = list(
        footnotes.notes_on_counts(
            listing, ["each arm" if has_several_arms else first, second], numbers
        )
    )
    notes += Marks(listing.answers, listing.notes).footnotes
    shared = Shared.of(listing.answers)
    if listing.answers:
        asked = shared.put_into(query)
        notes.append(footnotes.interval_note(asked, shared, listing.answers, words))
    if strata := [stratum.answer for stratum in listing.strata]:
        notes += footnotes.strata_notes(query, strata, words)
        notes.append("A marker grows with its weight. An arrow marks a CI that runs off the axis.")
    if interaction.has_interactions(listing):
        in_order = " The p-values follow the order of the arms." if has_several_arms else ""
        notes.append(interaction.interaction_note(query) + in_order)
    if len(listing.answers) == 1:
        notes += hypotheses.tests_in_words(listing.answers[0], numbers.style)
    notes += footnotes.undefined_notes(shown.answers)
    if any(answer.exact for answer in listing.answers):
        notes.append(footnotes.rounding_note(style))
    title = query.title
    if shared.level and shared.side:
        title += f", with its {wording.interval_phrase(shared.level, shared.side)}"
    arm_names = [EACH_ARM if has_several_arms else first, second]
    return forest_plot(title, query, rows, numbers, arm_names, notes)


def _rows_of(listing: Listing, style: Style) -> list[ForestRow]:
    """Label each row by its term, its arms, and the settings that vary."""
    words = style.words
    shared = Shared.of(listing.answers)
    given = lines_of(listing)
    table = in_words(given, words)
    has_outline = given.outline() is not None
    arms = [arm for arm in table.arms(words) if arm in table.first_arms]
    shown = _telling_labels(table)
    marks = Marks(listing.answers)
    p_values = {arm: [""] * len(table.lines) for arm in arms}
    if interaction.has_interactions(listing):
        p_values = {arm: interaction.interaction_cells(table.lines, arm, style) for arm in arms}
    rows = []
    for position, line in enumerate(table.lines):
        term = [line.labels[i] for i in shown]
        is_overall = has_outline and position == 0 and bool(line.entries)
        has_heading = has_outline and (len(arms) > 1 or not line.entries)
        if has_heading:
            of_factor = [] if line.entries else [p_values[arm][position] for arm in arms]
            heading = ForestRow(", ".join(filter(None, term)), None, indent=line.indent)
            rows.append(heading._replace(interaction="; ".join(filter(None, of_factor))))
        for arm in filter(line.entries.__contains__, arms):
            parts = [] if has_heading else list(term)
            if len(arms) > 1:
                parts.append(arm_text(arm, listing.description, words))
            if answer := line.entries[arm].answer:
                query = answer.query
                method = footnotes.method_label(query, words)
                settings = {"level": query.level, "method": method, "side": query.side}
                parts += [str(v) for name, v in settings.items() if getattr(shared, name) is None]
            label = ", ".join(filter(None, parts))
            mark = marks.of(answer) if answer else ""
            row = ForestRow(label, answer, is_overall, line.indent + has_heading, mark)
            rows.append(row._replace(interaction=p_values[arm][position]))
    return rows


def _telling_labels(table: Lines) -> list[int]:
    """Choose the first two labels, the arms, and any other that tells more rows apart.

    A label that all rows share is left out, unless the rows have no other.
    """
    shown: list[int] = []

    def distinct(places: list[int]) -> int:
        return len({tuple(line.labels[i] for i in places) for line in table.lines})

    labels_differ = distinct(list(range(len(table.label_names)))) > 1
    for place, name in enumerate(table.label_names):
        is_shared = distinct([place]) == 1 and labels_differ
        is_wanted = place < 2 or name in UNNAMED_ARMS or distinct([*shown, place]) > distinct(shown)
        if is_wanted and not is_shared:
            shown.append(place)
    return shown


def _with_strata(summaries: Sequence[ForestRow], listing: Listing, words: Words) -> list[ForestRow]:
    """The summaries of several methods stand together under their strata."""
    strata_of = {id(entry.answer): entry.strata for entry in listing.entries if entry.strata}
    has_headings = len(strata_of) > 1
    rows = []
    for row in summaries:
        if strata := strata_of.get(id(row.answer)):
            rows += [ForestRow(row.label, None)] if has_headings else []
            rows += [
                ForestRow(words.text(label), answer, indent=has_headings, weight=weight)
                for label, answer, weight in strata
            ]
        is_alone = has_headings and len(strata_of) == len(summaries)
        label = ", ".join(
            filter(None, [words.text(EVERYONE, ALL_STRATA), "" if is_alone else row.label])
        )
        rows.append(row._replace(label=label, is_summary=True, indent=has_headings))
    return rows
