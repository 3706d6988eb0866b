"""The order of a trial's arms: as the user gives it, or as their names tell."""

import re
from collections.abc import Sequence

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
