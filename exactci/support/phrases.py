"""Bits of English that several layers need."""

from collections.abc import Iterable


def plural(count: int, noun: str, many: str = "") -> str:
    return f"{count:,} {noun if count == 1 else many or noun + 's'}"


def either(words: Iterable[str], last: str = "or") -> str:
    *others, final = words
    return f"{', '.join(others)} {last} {final}" if others else final


def spelled(name: object) -> str:
    """A name as the catalogues spell it."""
    return str(name).strip().lower().replace("_", "-").replace(" ", "-")
