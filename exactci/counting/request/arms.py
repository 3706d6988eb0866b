"""Which arms are compared with which."""

from collections import Counter
from collections.abc import Iterable
from pathlib import PurePath
from typing import NamedTuple

from exactci.counting.request.recipe import Recipe
from exactci.counting.request.records import NO_ARM
from exactci.reading.table.sheet import Sheet
from exactci.reading.table.value_labels import ValueLabels
from exactci.reading.table.values import label_key, quoted
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.options import comma_parts
from exactci.support.phrases import some


class PooledArms(NamedTuple):
    """One arm, or several that are pooled."""

    name: str
    arms: frozenset[str]


# Two sides, or one where a single proportion is counted.
Comparison = tuple[PooledArms, ...]

EVERYONE = PooledArms("", frozenset([NO_ARM]))


def file_arm(file: int) -> str:
    """Two files that hold pairs are the arms of those pairs."""
    return f"\0file {file}"


def compared_arms(comparisons: Iterable[Comparison]) -> set[str]:
    return {arm for comparison in comparisons for side in comparison for arm in side.arms}


class ArmChoice:
    """The arms that the user named. A name with commas is one arm if the file has it, or a pool."""

    def __init__(self, recipe: Recipe, labels: ValueLabels) -> None:
        self._recipe = recipe
        named = [name for pair in recipe.named_arms for name in pair]
        if recipe.control is not None:
            named.append(recipe.control)
        self._parts = {name: comma_parts(name) for name in named}
        every = dict.fromkeys([*named, *(part for name in named for part in self._parts[name])])
        meant = labels.resolve(list(every), str(recipe.arm))
        self._arms_of = {name: list(map(label_key, cells)) for name, cells in meant.items()}
        self.named = {arm for arms in self._arms_of.values() for arm in arms}

    def may_compare(self, arm: str) -> bool:
        return self._recipe.control is not None or arm in self.named

    def comparisons(
        self, sheet: Sheet, arm_sizes: Counter[str], is_filtered: bool
    ) -> list[Comparison]:
        """Return the comparisons, once the rows are read. `arm_sizes` is by spelling."""
        recipe = self._recipe
        spellings: dict[str, str] = {}
        for spelling in arm_sizes:
            spellings.setdefault(label_key(spelling), spelling)
        sizes = arm_sizes.most_common()
        found = some(f"{quoted(arm)} ({size:,})" for arm, size in sizes) or "none"

        def present(name: str) -> list[str]:
            return [arm for arm in self._arms_of[name] if arm in spellings]

        def side(name: str) -> PooledArms:
            members = [name] if present(name) else self._parts[name]
            for member in members:
                if not present(member):
                    among = f" in the rows that {mention('where')} keeps" if is_filtered else ""
                    raise InputError(f"{recipe.arm} has no arm {member!r}{among}. It has {found}.")
            arms = dict.fromkeys(arm for member in members for arm in present(member))
            if len(arms) > 1 and recipe.is_paired:
                raise InputError(
                    f"With {mention('paired', True)} a subject stands in every arm, so none are "
                    "pooled."
                )
            return PooledArms(" + ".join(spellings[arm] for arm in arms), frozenset(arms))

        if recipe.control is None:
            pairs = [(side(first), side(second)) for first, second in recipe.named_arms]
        else:
            control = side(recipe.control)
            others = (arm for arm in spellings if arm not in control.arms)
            pairs = [(PooledArms(spellings[arm], frozenset([arm])), control) for arm in others]
        if not pairs or any(first.arms & second.arms for first, second in pairs):
            raise InputError(
                f"Name two arms with {mention('arms', 'A', 'B')}, for A minus B, or one of several "
                f"with {mention('control')}. {sheet.name} has {found}."
            )
        return list(dict.fromkeys(pairs))


def telling_names(first: str, second: str) -> tuple[str, str]:
    """Name two files by their stems or, if those are equal, by the nearest folders that differ."""

    def parts(name: str) -> list[str]:
        path = PurePath(name.removesuffix(".gz"))
        return [path.stem, *reversed(path.parent.parts)]

    pairs = zip(parts(first), parts(second), strict=False)
    return next((pair for pair in pairs if pair[0] != pair[1]), (first, second))
