"""`--subtotals` and `--subgroups`: several groupings of the same subjects.

Rows are read into the finest groups. A grouping keeps some of their columns, and merges the rest.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from operator import itemgetter
from typing import NamedTuple, Self, TypeVar

from exactci.counting.request.records import Group, History, HistoryCounts
from exactci.model.order import bound_key

MERGED = "\0all"  # the key of a column that a grouping does not keep

Histories = Mapping[Group, dict[str, History]]  # by group, and then by subject

Part = TypeVar("Part")


class Grouping(NamedTuple):
    """One way to divide the subjects, such as by class alone, or by sex."""

    kept: frozenset[str]  # the names of its columns

    def group(self, names: Sequence[str], finest: Group) -> Group:
        """Return the group that this one, with these columns, is a part of."""
        keys = zip(names, finest, strict=True)
        return tuple(key if name in self.kept else MERGED for name, key in keys)

    def parts(self, names: Sequence[str], finest: Mapping[Group, Part]) -> dict[Group, list[Part]]:
        """Gather what the finest groups hold by the group that they are part of."""
        places = [place for place, name in enumerate(names) if name in self.kept]
        kept_keys = itemgetter(*places) if places else lambda finest: ()
        gathered: dict[object, tuple[Group, list[Part]]] = {}
        for group, part in finest.items():
            keys = kept_keys(group)
            if keys not in gathered:
                gathered[keys] = self.group(names, group), []
            gathered[keys][1].append(part)
        return dict(gathered.values())

    @classmethod
    def of(cls, names: Sequence[str], group: Group) -> Self:
        return cls(frozenset(name for name, key in zip(names, group, strict=True) if key != MERGED))

    def histories(self, names: Sequence[str], finest: Histories) -> Histories:
        """Join each subject's rows, so that it stands once in each group."""
        if self.kept.issuperset(names):
            return finest
        merged: dict[Group, dict[str, History]] = {}
        for group, parts in self.parts(names, finest).items():
            joined = merged[group] = {}
            for subject, history in chain.from_iterable(map(dict.items, parts)):
                joined[subject] = joined[subject] | history if subject in joined else history
        return merged

    def history_counts(self, names: Sequence[str], finest: HistoryCounts) -> HistoryCounts:
        """Add up groups that share no subject."""
        if self.kept.issuperset(names):
            return finest
        merged = HistoryCounts()
        for group, parts in self.parts(names, finest).items():
            added = merged[group] = Counter()
            for history, count in chain.from_iterable(map(dict.items, parts)):
                added[history] += count
        return merged


def groupings_of(
    by: Sequence[str], subtotals: bool, factors: Sequence[str], strata: Sequence[str]
) -> list[Grouping]:
    """The first is that of `--by` alone, which the summary speaks of. None merges strata."""
    depths = range(len(by), -1, -1) if subtotals else [len(by)]
    subsets = [[], *([factor] for factor in factors)]
    return [
        Grouping(frozenset([*by[:depth], *strata, *own])) for own in subsets for depth in depths
    ]


def in_outline_order(groups: Iterable[Group], level_count: int, by_count: int) -> list[Group]:
    """Put all subjects first, a factor's subgroups together, and a class before its terms."""

    def place(group: Group) -> tuple[object, ...]:
        factors = [(i, _sort_key(key)) for i, key in enumerate(group[by_count:]) if key != MERGED]
        levels = [_sort_key(key) for key in group[:level_count] if key != MERGED]
        return factors, levels, list(map(_sort_key, group[level_count:by_count]))

    return sorted(groups, key=place)


def _sort_key(key: str) -> tuple[object, ...]:
    return *bound_key(key), key
