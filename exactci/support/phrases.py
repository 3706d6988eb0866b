"""Bits of English that several layers need."""

from collections.abc import Iterable
from itertools import islice

# A message lists at most so many names.
SHOWN = 10


def plural(count: int, noun: str, many: str = "") -> str:
    return f"{count:,} {noun if count == 1 else many or noun + 's'}"


def either(words: Iterable[str], last: str = "or") -> str:
    *others, final = words
    return f"{', '.join(others)} {last} {final}" if others else final


def spelled(name: object) -> str:
    """Return a name as the catalogue of methods spells it."""
    return str(name).strip().lower().replace("_", "-").replace(" ", "-")


def some(names: Iterable[str]) -> str:
    """List the first few names."""
    shown = list(islice(names, SHOWN + 1))
    return ", ".join(shown[:SHOWN]) + (" and more" if len(shown) > SHOWN else "")
