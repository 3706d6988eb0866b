"""The user's own words for a report or a plot."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.options import listed

PER = "per"
# A value such as >=65 has a sign of its own, so the first other one divides.
_LABEL = re.compile(r"(.+?)(?<![<>!])=(.*)", re.DOTALL)


@dataclass(frozen=True)
class Words:
    titles: tuple[str, ...] = ()
    footnotes: tuple[str, ...] = ()
    labels: tuple[tuple[str, str], ...] = ()  # each name with its text
    arm_order: tuple[str, ...] = ()
    lists_strata: bool = False

    @classmethod
    def parse(
        cls,
        title: object,
        footnote: object,
        label: object,
        arm_order: object,
        lists_strata: bool = False,
    ) -> Self:
        if isinstance(label, Mapping):
            labels = tuple((str(name), str(text)) for name, text in label.items())
        else:
            labels = tuple(map(_name_and_text, _lines(label)))
        arms = tuple(map(str, listed(mention("arm_order"), arm_order)))
        return cls(_lines(title), _lines(footnote), labels, arms, bool(lists_strata))

    def text(self, name: str, default: str | None = None) -> str:
        """Return what is printed for a column's name or for a value."""
        given = (text for own, text in reversed(self.labels) if own.casefold() == name.casefold())
        return next(given, name if default is None else default)

    @property
    def per(self) -> str:
        """The unit of a rate, or nothing."""
        return self.text(PER, "")


def _lines(given: object) -> tuple[str, ...]:
    if given is None:
        return ()
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(map(str, given))
    return (str(given),)


def _name_and_text(label: str) -> tuple[str, str]:
    found = _LABEL.fullmatch(label)
    if not found:
        raise InputError(f"{mention('label')} takes NAME=TEXT, not {label!r}.")
    return found[1].strip(), found[2]
