"""The errors and warnings that exactci raises on purpose."""

import warnings
from collections.abc import Iterable
from typing import Self

from exactci.support.mentions import with_keywords


class _Worded(Exception):
    """It reads as Python needs it. `message` keeps the options that it names as data."""

    def __init__(self, message: str = "") -> None:
        super().__init__(with_keywords(message))
        self.message = message


class InputError(_Worded, ValueError):
    """The request cannot be answered as given. The message names the cause."""


class SolverFailure(InputError):
    """A computation failed on input that it should have answered. The fault is exactci's.

    It is an `InputError` only because released programs catch it as one.
    """

    @classmethod
    def of(cls, work: str, cause: Exception) -> Self:
        return cls(
            f"The fault is in exactci, and not in your input: {work} failed ({cause}). Please "
            "report it, and use another method meanwhile."
        )


class ExactciWarning(_Worded, UserWarning):
    """Something went wrong beside the answer, such as a damaged table. The answer stands."""


def warn(message: str) -> None:
    warnings.warn(ExactciWarning(message), stacklevel=2)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or nothing when none is near."""
    from difflib import get_close_matches

    nearest = get_close_matches(word, list(known), n=1, cutoff=0.5)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
