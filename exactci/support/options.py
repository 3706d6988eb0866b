"""Options are declared once, as the fields of a dataclass, for the command line and for Python."""

import csv
from collections.abc import Iterable
from dataclasses import Field, field, fields
from enum import Enum
from typing import Any, Literal

from exactci.support.errors import InputError

# "list" is a comma list, and adds up when it is repeated. "repeated" keeps its occurrences apart,
# as does "pairs", which takes two words each time. A "flag" reverses its default.
OptionKind = Literal["text", "list", "repeated", "pairs", "flag"]


class Heading(Enum):
    """The headings of the help, in order: everyday options first, and those for research last."""

    FIRST = "What most studies need"
    STUDY = "The study"
    OUTCOME = "The outcome"
    ARMS = "The arms"
    INTERVAL = "The interval"
    TESTS = "Tests"
    ROWS = "Rows and groups"
    OUTPUT = "The output"
    REPORTS = "Reports and plots"
    SUBJECTS = "Subjects with several rows"
    COUNTS = "Rows that hold counts"
    RATES = "Rates"
    TRUTH = "Tests against a truth"
    READING = "Reading the file"
    LOOKS = "Interim looks"
    RESEARCH = "Stored tables and research"
    OTHER = "Other"


def option(
    heading: Heading, default: Any, metavar: str, text: str, kind: OptionKind = "text"
) -> Any:
    metadata = {"heading": heading, "metavar": metavar, "help": text, "kind": kind}
    return field(default=default, metadata=metadata)


def flag(heading: Heading, text: str, default: bool = False) -> Any:
    return option(heading, default, "", text, "flag")


def declared(group: Any, names: Iterable[str]) -> list[Field[Any]]:
    """The named fields, or all if none is named."""
    every = {each.name: each for each in fields(group)}
    return [every[name] for name in names] or list(every.values())


def listed(name: str, given: Any) -> list[Any]:
    """The entries of a sequence, or of a comma list in which quotes protect a comma."""
    if given is None:
        return []
    if isinstance(given, str):
        entries = [entry for entry in comma_parts(given) if entry]
    else:
        entries = list(given) if isinstance(given, Iterable) else [given]
    if isinstance(given, str) and not entries:
        raise InputError(f"{name} is empty.")
    return entries


def as_one_part(value: str) -> str:
    """Return a value as it must be typed in a list that `comma_parts` reads."""
    return '"{}"'.format(value.replace('"', '""')) if "," in value else value


def comma_parts(text: str) -> list[str]:
    try:
        return [part.strip() for part in next(csv.reader([text], skipinitialspace=True))] or [""]
    except csv.Error:
        return [text]
