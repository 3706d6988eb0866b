"""The footnote that says how the rows of a report are sorted."""

from collections.abc import Iterator, Sequence

from exactci.batches.listing import Listing
from exactci.model.outline import Outline
from exactci.writing.output.words import Words


def order_notes(
    listing: Listing,
    outline: Outline | None,
    arm_names: Sequence[str],
    has_several_arms: bool,
    words: Words,
) -> Iterator[str]:
    if has_several_arms:
        arm_names = [f"the arms other than {arm_names[1]}", arm_names[1]]
    is_of_terms = outline is not None and not outline.is_of_subgroups
    rows = "Classes, and the terms within each, are" if is_of_terms else "Rows are"
    if listing.sorting:
        keys = [_in_words(name, listing, arm_names, words) for name in listing.sorting.names]
        first = "greatest" if listing.sorting.descending else "least"
        several = f" The arm with the {first} value decides." if has_several_arms else ""
        yield f"{rows} sorted by {', then by '.join(keys)}, the {first} first.{several}"
    elif outline and is_of_terms:
        paths = [[name.casefold() for name in path] for path in outline.paths]
        if paths == sorted(paths):
            yield f"{rows} in alphabetical order."


def _in_words(name: str, listing: Listing, arm_names: Sequence[str], words: Words) -> str:
    first, second = (f" in {arm}" if listing.query.kind.group_names else "" for arm in arm_names)
    known = {
        **dict.fromkeys(["x", "x1"], f"the count{first}"),
        **dict.fromkeys(["y", "x2"], f"the count{second}"),
        **dict.fromkeys(["n", "n1"], f"the number of subjects{first}"),
        "n2": f"the number of subjects{second}",
        "p1": f"the {listing.query.quantity.name}{first}",
        "p2": f"the {listing.query.quantity.name}{second}",
        "estimate": f"the {listing.query.title.lower()}",
        "lower": "the lower limit of the CI",
        "upper": "the upper limit of the CI",
        "p_value": "the p-value",
        "p_adjusted": "the adjusted p-value",
    }
    return words.text(name, known.get(name.lower(), name))
