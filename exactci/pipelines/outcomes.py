"""Which values of an outcome column mean success. A third value is never counted as a failure."""

import warnings
from functools import lru_cache
from typing import NamedTuple

from exactci.support.errors import ExactciWarning, InputError

_YES, _NO = "yes", "no"
_USUAL = dict.fromkeys(["1", "yes", "y", "true", "t"], _YES) | dict.fromkeys(
    ["0", "no", "n", "false", "f"], _NO
)
_VALUES_SHOWN = 6


class Seen(NamedTuple):
    """Where a value first stands."""

    spelling: str
    column: str
    line: int

    def __str__(self) -> str:
        return f"{self.spelling[:40]!r} (line {self.line}, {self.column})"


@lru_cache(maxsize=1000)
def meaning(cell: str) -> str:
    """The same for every spelling of one value."""
    value = cell.strip().casefold()
    whole, _, decimals = value.replace(",", ".").partition(".")
    if whole.lstrip("-").isdigit() and decimals in ("0", "00"):
        value = whole
    return _USUAL.get(value, value)


def success_meaning(
    seen: dict[str, Seen], success: str | None, truth: str | None, multiclass: bool
) -> str:
    """Check the values that were seen, and say which is the success."""
    if multiclass:
        return _YES  # not used: a prediction succeeds by equalling the truth
    listed = ", ".join(map(str, list(seen.values())[:_VALUES_SHOWN]))
    unusual = [place for value, place in seen.items() if value not in (_YES, _NO)]
    if len(seen) > 2:
        third = unusual[0] if {_YES, _NO} <= set(seen) else list(seen.values())[2]
        advice = "If there are more classes, give --multiclass." if truth else "Recode or blank it."
        raise InputError(
            f"An outcome has two values, but {third} is a third. Found: {listed}. {advice}"
        )
    if success is None:
        if unusual and not truth:
            raise InputError(f"Say which value is a success with --success. Found: {listed}.")
        if len(unusual) == 1 and len(seen) == 2:
            raise InputError(f"These values do not look like a pair: {listed}. Give --success.")
        return _YES
    if meaning(success) not in seen:
        if len(seen) == 2:
            raise InputError(f"The success value {success!r} never occurs. Found: {listed}.")
        message = f"The success value {success!r} never occurs, so every outcome is a failure."
        warnings.warn(message, ExactciWarning, stacklevel=2)
    return meaning(success)
