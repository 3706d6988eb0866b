"""Give a listing the names and the order that its description and the user have for it."""

from collections.abc import Callable
from dataclasses import replace

from exactci.batches.listing import Entry, Listing
from exactci.model.description import Description, arm_title
from exactci.model.input_columns import ARM_COLUMNS
from exactci.model.order import in_order
from exactci.model.outline import EVERYONE, FACTOR, SUBGROUP, has_subgroups
from exactci.reading.table.values import YES, meaning
from exactci.support.errors import InputError, warn
from exactci.support.mentions import mention
from exactci.writing.output.words import PER, Words

ANY_EVENT = "Any event"
ALL_SUBJECTS = "All subjects"
ALL_STRATA = "All strata"
_GROUPS = ("group1", "group2")


def for_readers(listing: Listing, words: Words) -> tuple[Listing, Words]:
    """Return the rows as they are shown, and the user's words over those of the description."""
    description = listing.description
    listing = with_described_arms(listing)
    _warn_of_unused_labels(listing, words)
    for group, column in zip(_GROUPS, ARM_COLUMNS, strict=True):
        if text := words.text(group, ""):
            listing = _with_arm(listing, column, text)
    if description.counts and not listing.is_sorted:
        listing = _in_described_order(listing)
    listing = _with_accuracy_named(listing, words)
    labels = [(name, description.label_of(name)) for name in description.label]
    return listing, replace(words, labels=(*labels, *words.labels))


def with_described_arms(listing: Listing) -> Listing:
    names = listing.description.group_1, listing.description.group_2
    for column, name in zip(ARM_COLUMNS, names, strict=True):
        if name and column not in map(str.lower, listing.label_names):
            listing = _with_arm(listing, column, name)
    return listing


def arm_text(name: str, description: Description, words: Words) -> str:
    return words.text(name, arm_title(name, description.arm))


def _warn_of_unused_labels(listing: Listing, words: Words) -> None:
    known = {*listing.label_names, *(cell for each in listing.entries for cell in each.labels)}
    known |= {*_GROUPS, PER, EVERYONE, ANY_EVENT, ALL_SUBJECTS, listing.query.quantity.method}
    known |= {test.name for test in listing.query.tests}
    for answer in (*listing.answers, *(stratum.answer for stratum in listing.strata)):
        known.add(answer.query.method.name)
        for name, cells in answer.parts.as_given.labels if answer.parts else ():
            known |= {name, *cells}
    keys = set(map(str.casefold, known))
    for name, _ in words.labels:
        if name.casefold() not in keys:
            warn(f"{mention('label')}: no column, value, method or test is named {name!r}.")


def _with_arm(listing: Listing, column: str, text: str) -> Listing:
    """Name the one arm of this column, which is added if the rows lack it."""
    names = list(listing.label_names)
    place = names.index(column) if column in names else len(names)
    old = {entry.labels[place : place + 1] for entry in listing.entries}
    if len(old) > 1:
        raise InputError(
            f"These rows have several arms as {column}. Label each by its own name, as "
            f"{mention('label', 'NAME=TEXT')}."
        )
    names[place : place + 1] = [column]
    subjects = listing.description.subjects
    old_name = "".join(next(iter(old), ()))  # empty if the column is new
    size = subjects.get(old_name or text, ())
    description = replace(listing.description, subjects={**subjects, text: size})
    listing = listing._replace(label_names=names, description=description)
    return _relabelled(listing, place, lambda _: text)


def _relabelled(listing: Listing, place: int, text_of: Callable[[Entry], str]) -> Listing:
    entries = [
        each._replace(labels=(*each.labels[:place], text_of(each), *each.labels[place + 1 :]))
        for each in listing.entries
    ]
    return listing._replace(entries=entries)


def _with_accuracy_named(listing: Listing, words: Words) -> Listing:
    """Agreement among those with the condition is sensitivity, and among the others specificity."""
    description = listing.description
    if description.truth not in listing.label_names or not description.truth:
        return listing
    place = listing.label_names.index(description.truth)
    positives = set(map(meaning, description.positive))
    values = {meaning(entry.labels[place]) for entry in listing.entries} - {""}
    if not (positives & values or positives == {YES}) or len(values) > 2:
        return listing

    def named(entry: Entry) -> str:
        value = entry.labels[place]
        measure = "Sensitivity" if meaning(value) in positives else "Specificity"
        return value and words.text(value, f"{measure} ({description.truth}: {value})")

    names = list(listing.label_names)
    names[place] = words.text(description.truth, "Measure")
    return _relabelled(listing, place, named)._replace(label_names=names)


def _in_described_order(listing: Listing) -> Listing:
    """Sort by each column in turn. Values that have no order keep that of the rows."""
    order = listing.description.order
    names = list(listing.label_names)
    places = [place for place, name in enumerate(names) if name.lower() not in ARM_COLUMNS]
    ranks: dict[tuple[int, str], dict[str, int]] = {}

    def column_of(entry: Entry, place: int) -> str:
        is_subgroup = names[place] == SUBGROUP and has_subgroups(names)
        return entry.labels[names.index(FACTOR)] if is_subgroup else names[place]

    for entry in listing.entries:
        for place in places:
            own = ranks.setdefault((place, column_of(entry, place)), {"": -1})
            own.setdefault(entry.labels[place], len(own))
    is_changed = False
    for (place, column), own in ranks.items():
        if column in order or names[place] == SUBGROUP:
            _, *given = own
            values = in_order(given, order.get(column, ()))
            is_changed |= values != given
            own.update((value, rank) for rank, value in enumerate(values))

    def position(entry: Entry) -> list[int]:
        return [ranks[place, column_of(entry, place)][entry.labels[place]] for place in places]

    return (
        listing._replace(entries=sorted(listing.entries, key=position)) if is_changed else listing
    )
