"""Which values of an outcome mean success. No value is counted as a failure on a guess."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from exactci.pipelines.tally.recipe import Recipe
from exactci.reading.typed import cell_text
from exactci.reading.values import NO, YES, decoded, label_key, meaning, quoted, some
from exactci.support.errors import InputError, warn
from exactci.support.options import listed

_REST = "rest"


class Seen(NamedTuple):
    """Where a value first stands."""

    spelling: str
    place: str

    def __str__(self) -> str:
        return f"{quoted(self.spelling)} ({self.place})"


Values = Mapping[str, Seen]  # by `label_key`


def named_keys(recipe: Recipe) -> set[str]:
    """A value that the user names is no missing value, even if it is NA."""
    given = (*listed("--success", recipe.success), *listed("--failure", recipe.failure))
    return {label_key(cell_text(value)) for value in given}


def success_test(seen: Values, recipe: Recipe, labels: Mapping[str, str]) -> Callable[[str], bool]:
    """Check the values that were seen, and tell the successes among them by their keys."""
    if recipe.multiclass:
        return lambda key: False  # not used: a prediction succeeds by equalling the truth
    successes = _named("--success", recipe.success, seen, labels)
    failures = _named("--failure", recipe.failure, seen, labels)
    if both := successes.keys() & failures.keys():
        raise InputError(f"{quoted(successes[both.pop()])} is in both --success and --failure.")
    if not failures and len(successes) <= 1:
        success = _of_two(seen, next(iter(successes.values()), None), recipe.truth)
        return lambda key: meaning(key) == success
    return _of_several(seen, successes or {YES: YES}, failures).__contains__


def _named(option: str, given: Any, seen: Values, labels: Mapping[str, str]) -> dict[str, str]:
    whole = isinstance(given, str) and given.strip() in (each.spelling for each in seen.values())
    values = [given] if whole else listed(option, given)  # one value may hold a comma
    return {label_key(text): text for text in (decoded(cell_text(v), labels) for v in values)}


def _of_two(seen: Values, success: str | None, truth: str | None) -> str:
    """The meaning of success, where there is one way to succeed and one to fail."""
    meanings: dict[str, Seen] = {}
    for key, place in seen.items():
        meanings.setdefault(meaning(key), place)
    found = some(map(str, meanings.values()))
    unusual = [place for value, place in meanings.items() if value not in (YES, NO)]
    if len(meanings) > 2:
        third = unusual[0] if {YES, NO} <= set(meanings) else list(meanings.values())[2]
        advice = (
            "If there are more classes, give --multiclass."
            if truth
            else "Recode it, or sort the values with --success V,... and --failure V,... or rest."
        )
        raise InputError(
            f"An outcome has two values, but {third} is a third. Found: {found}. {advice}"
        )
    if success is None:
        if unusual and not truth:
            raise InputError(f"Say which value is a success with --success. Found: {found}.")
        if len(unusual) == 1 and len(meanings) == 2:
            raise InputError(f"These values do not look like a pair: {found}. Give --success.")
        return YES
    if meaning(success) not in meanings:
        if len(meanings) == 2:
            raise InputError(f"The success value {success!r} never occurs. Found: {found}.")
        warn(f"The success value {success!r} never occurs, so every outcome is a failure.")
    return meaning(success)


def _of_several(seen: Values, successes: dict[str, str], failures: dict[str, str]) -> set[str]:
    found, binary = some(map(str, seen.values())), set(map(meaning, seen)) <= {YES, NO}

    def matching(named: dict[str, str]) -> set[str]:
        """Among many values, N and F or 1 and T need not be alike, if one is spelt as named."""
        alike = {meaning(key) for key in named if binary or key not in seen}
        return {key for key in seen if key in named or meaning(key) in alike}

    winning = matching(successes) - failures.keys()
    others = [key for key in seen if key not in winning | matching(failures)]
    doubtful = [key for key in others if meaning(key) in map(meaning, winning)]
    if _REST not in failures and (failures or len(set(map(meaning, others))) > 1):
        doubtful = others
    if doubtful:
        advice = "" if _REST in failures else ", or give --failure rest"
        raise InputError(
            f"Neither a success nor a failure: {some(str(seen[key]) for key in doubtful)}. "
            f"Name each in --success or --failure{advice}."
        )
    if not winning and seen and successes == {YES: YES}:
        raise InputError(f"Say which values are successes with --success. Found: {found}.")
    for key, value in successes.items():
        if meaning(key) not in map(meaning, seen):
            warn(f"The success value {value!r} never occurs. Found: {found}.")
    return winning
