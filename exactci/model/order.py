"""The order of arms and groups: as the user or the file gives it, or as their names tell."""

import math
import re
from collections.abc import Sequence

from exactci.model.outline import NO_SUBGROUP
from exactci.support.errors import InputError, suggestion
from exactci.support.mentions import mention
from exactci.support.options import listed

_NUMBER = r"[0-9]*\.?[0-9]+"
_RANKS = ("placebo|control|vehicle|sham", "low", "mid|middle|medium|intermediate", "high")


def as_given(arms: Sequence[str], given: object) -> list[str]:
    """Return the arms that `arm_order` names, in that order."""
    by_key = {arm.casefold(): arm for arm in arms}
    names = [str(name) for name in listed(mention("arm_order"), given)]
    for name in names:
        if name.casefold() not in by_key:
            raise InputError(
                f"{mention('arm_order')}: there is no arm {name!r}.{suggestion(name, arms)} The "
                f"arms are {', '.join(map(repr, arms))}."
            )
    return list(dict.fromkeys(by_key[name.casefold()] for name in names))


def in_order(names: Sequence[str], declared: Sequence[str] = ()) -> list[str]:
    """Return the one order of tables and plots."""
    return told_order(names, declared) or sorted(names, key=_natural_key)


def told_order(names: Sequence[str], declared: Sequence[str]) -> list[str] | None:
    """Return the order that a factor or the names themselves tell, if they do.

    R and pandas sort levels by the alphabet unless they are told otherwise, so that tells nothing.
    """
    ranks = {name.casefold(): rank for rank, name in enumerate(declared)}
    if not any(name.casefold() in ranks for name in names) or is_alphabetical(declared):
        return by_dose(names)
    return sorted(names, key=lambda name: ranks.get(name.casefold(), len(ranks)))


def is_alphabetical(names: Sequence[str]) -> bool:
    return list(names) in (sorted(names), sorted(names, key=str.casefold))


def bound_key(name: str) -> tuple[float, int]:
    """Put <65 before 65-80, and that before >80. Words follow, and those without a value last."""
    found = re.match(r"([<≤>≥]?)=? ?(-?[0-9]+(?:\.[0-9]+)?)", name)
    if not found:
        return math.inf, int(name.casefold() == NO_SUBGROUP.casefold())
    return float(found[2]), (found[1] in (">", "≥")) - (found[1] in ("<", "≤"))


def _natural_key(name: str) -> tuple[object, ...]:
    """Put Site 5 before Site 10."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", name.casefold())
    return bound_key(name), [float(part) if i % 2 else part for i, part in enumerate(parts)]


def by_dose(arms: Sequence[str]) -> list[str] | None:
    """Sort names such as Low and High, or 5 mg and 10 mg. Return None if they do not tell."""
    treated = [arm for arm in arms if _rank(arm) != 0]
    controls = [arm for arm in arms if arm not in treated]
    ranks = [_rank(arm) for arm in treated]
    if len(controls) > 1:
        return None
    if None not in ranks and len(set(ranks)) == len(ranks):
        return controls + sorted(treated, key=lambda arm: _rank(arm) or 0)
    # 500 mcg is less than 1 mg, so numbers tell only if all else is the same.
    forms = {re.sub(rf"{_NUMBER}|\s", "", arm.casefold()) for arm in treated}
    numbers = {arm: re.findall(_NUMBER, arm) for arm in treated}
    if len(forms) == 1 and all(len(own) == 1 for own in numbers.values()):
        return controls + sorted(treated, key=lambda arm: float(numbers[arm][0]))
    return None


def _rank(arm: str) -> int | None:
    words = re.findall("[a-z]+", arm.casefold())
    ranks = [i for i, names in enumerate(_RANKS) if set(names.split("|")) & set(words)]
    return ranks[0] if len(ranks) == 1 else None
