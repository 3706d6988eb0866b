"""The columns by which `tally` says that a row is a subtotal, or a subgroup."""

from collections.abc import Sequence
from typing import NamedTuple

DEPTH = "depth"
FACTOR = "factor"
SUBGROUP = "subgroup"
EVERYONE = "All"
NO_SUBGROUP = "Missing"  # that of the subjects without a value, who still count among all

LabelPath = tuple[str, ...]


class Outline(NamedTuple):
    """Where each row stands: under all subjects, in a class or a factor, and so on."""

    places: list[int]  # of the columns that tell it
    paths: list[LabelPath]  # of each row; that of all subjects is empty
    is_of_subgroups: bool


def has_subgroups(names: Sequence[str]) -> bool:
    return {FACTOR, SUBGROUP} <= set(map(str.lower, names))


def outline_of(names: Sequence[str], columns: Sequence[Sequence[str]]) -> Outline | None:
    """Return the outline of a table that `tally` wrote with subtotals or subgroups.

    Any other table has none, even if it has a column named depth that means something else.
    """
    names = list(map(str.lower, names))
    subgroups, subtotals = _of_subgroups(names, columns), _of_subtotals(names, columns)
    if subgroups and subtotals:
        both = zip(subgroups.paths, subtotals.paths, strict=True)
        paths = [subgroup + term for subgroup, term in both]
        return Outline(subgroups.places + subtotals.places, paths, is_of_subgroups=True)
    return subgroups or subtotals


def _of_subgroups(names: Sequence[str], columns: Sequence[Sequence[str]]) -> Outline | None:
    if not has_subgroups(names):
        return None
    places = [names.index(FACTOR), names.index(SUBGROUP)]
    pairs: list[LabelPath] = list(zip(*(columns[place] for place in places), strict=True))
    everyone = [EVERYONE.lower()] * 2
    paths = [() if list(map(str.lower, pair)) == everyone else pair for pair in pairs]
    return Outline(places, paths, is_of_subgroups=True)


def _of_subtotals(names: Sequence[str], columns: Sequence[Sequence[str]]) -> Outline | None:
    """The levels stand just before their depth, and those past it are empty."""
    if DEPTH not in names or len(set(columns[names.index(DEPTH)])) < 2:
        return None
    place = names.index(DEPTH)
    levels = [level for level in range(place) if names[level] not in (FACTOR, SUBGROUP)]
    paths = []
    for row, depth in enumerate(columns[place]):
        cells = [columns[level][row] for level in levels]
        path = tuple(filter(None, cells))
        if depth.removesuffix(".0") != str(len(path)) or any(cells[len(path) :]):
            return None
        paths.append(path)
    return Outline([*levels, place], paths, is_of_subgroups=False)
