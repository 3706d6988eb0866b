"""The errors and warnings that exactci raises on purpose.

Messages name options by their flags. Unless a command is running, they are reworded to name the
keywords of the Python functions.
"""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_KEYWORDS = (
    "any arms arm by control diagnostic each-row equivalence events exposure failure id measure "
    "method missing multiclass nnt non-events null order outcome pair paired per per-arm "
    "prevalence side subjects success tables test total truth weight where width digits percent "
    "power"
)
_SWITCHES = {"any", "diagnostic", "each-row", "multiclass", "nnt", "paired", "per-arm", "percent"}
# After these flags, the next word is a value if it is one of these.
_VALUES = {
    "measure": r"difference|ratio|odds-ratio|efficacy",
    "method": r"auto|all|wang|[a-z]+(-[a-z]+)+",
    "missing": r"stop|drop|failure",
    "failure": r"rest",
    "success": r"rest",
    "test": r"fisher|barnard|boschloo|csm|cmh|mcnemar|[a-z]+(-[a-z]+)+",
}
_FLAG = re.compile(r"(?<![\w'\"-])--([a-z]+(?:-[a-z]+)*)(?: ([a-z]+(?:-[a-z]+)*|\d+))?")

_is_command = False


@contextmanager
def worded_for_commands() -> Iterator[None]:
    global _is_command
    before, _is_command = _is_command, True
    try:
        yield
    finally:
        _is_command = before


def worded(message: str) -> str:
    """Return the message in the terms of whoever is asking."""
    if _is_command:
        return message
    return _FLAG.sub(_as_keyword, message.replace(" (or --drop-missing)", ""))


def _as_keyword(match: re.Match[str]) -> str:
    flag, next_word = match.groups()
    if flag not in _KEYWORDS.split():
        return match[0]
    keyword = flag.replace("-", "_")
    if next_word and flag in _VALUES and re.fullmatch(_VALUES[flag], next_word):
        return f'{keyword}="{next_word}"'
    if next_word and next_word.isdigit():
        return f"{keyword}={next_word}"
    keyword += "=True" if flag in _SWITCHES else "="
    return f"{keyword} {next_word}" if next_word else keyword


class InputError(ValueError):
    """The request cannot be answered as given. The message names the cause."""

    def __init__(self, message: str = "") -> None:
        super().__init__(worded(message))


class ExactciWarning(UserWarning):
    """Something went wrong beside the answer, such as a damaged table. The answer stands."""


def warn(message: str) -> None:
    warnings.warn(worded(message), ExactciWarning, stacklevel=2)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or nothing when none is near."""
    from difflib import get_close_matches

    nearest = get_close_matches(word, list(known), n=1, cutoff=0.5)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
