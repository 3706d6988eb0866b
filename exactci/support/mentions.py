"""How a message names an option, so that each reader is told the form that it can type.

A message holds the option and its value as data, between two marks. The command prints that as
`--missing drop`, and Python as `missing="drop"`. Nothing else in a message is ever rewritten.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

# Unicode keeps these three for a program's own use, so that no text has them.
_OPENING = "\ufdd0"
_SEPARATOR = "\ufdd1"
_CLOSING = "\ufdd2"
_SWITCHED_ON = "True"
_REPEATED = "*"  # after the name of an option that is given once for each value
_SAFE_IN_A_SHELL = re.compile(r"[\w.,/=!%:+-]+")
_is_for_compare = ContextVar("is_for_compare", default=False)


class _Mention(NamedTuple):
    option: str
    values: list[str]


def mention(option: str, *values: object) -> str:
    """Return the text that names an option, by its Python name. A switch has the value True."""
    return _OPENING + _SEPARATOR.join([option, *map(str, values)]) + _CLOSING


def mention_repeated(option: str, values: Iterable[object]) -> str:
    return mention(option + _REPEATED, *values)


@contextmanager
def advising_for_compare() -> Iterator[None]:
    token = _is_for_compare.set(True)
    try:
        yield
    finally:
        _is_for_compare.reset(token)


def worded(usual: str, for_compare: str) -> str:
    """Choose the wording, where `compare` has an option in place of a second command."""
    return for_compare if _is_for_compare.get() else usual


def with_flags(message: str) -> str:
    """Return the message as the command prints it."""
    return _spelt(message, _as_flag)


def with_keywords(message: str) -> str:
    """Return the message as Python shows it."""
    return _spelt(message, _as_keyword)


def _spelt(message: str, spell: Callable[[_Mention], str]) -> str:
    text, *others = message.split(_OPENING)
    for part in others:
        inside, _, after = part.partition(_CLOSING)
        option, *values = inside.split(_SEPARATOR)
        text += spell(_Mention(option, values)) + after
    return text


def _as_flag(named: _Mention) -> str:
    if named.option.endswith(_REPEATED):
        return " ".join(_as_flag(_Mention(named.option[:-1], [each])) for each in named.values)
    values = [value for value in named.values if value != _SWITCHED_ON]
    words = list(map(_as_word, values))
    return " ".join(["--" + named.option.replace("_", "-"), *words])


def _as_word(value: str) -> str:
    """Quotes also part a value such as ARM!= from the full stop of its sentence."""
    if _SAFE_IN_A_SHELL.fullmatch(value) and not value.endswith("!="):
        return value
    return _in_quotes(value)


def _in_quotes(value: str) -> str:
    return f"'{value}'" if '"' in value else f'"{value}"'


def _as_keyword(named: _Mention) -> str:
    if named.option.endswith(_REPEATED):
        return f"{named.option[:-1]}={named.values}"
    literals = [
        value if value == _SWITCHED_ON or value.isdigit() else _in_quotes(value)
        for value in named.values
    ]
    if len(literals) > 1:
        return f"{named.option}=({', '.join(literals)})"
    return f"{named.option}={''.join(literals)}"
