"""`--where`: which rows are kept."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from exactci.reading.sheet import Sheet
from exactci.reading.typed import cell_text
from exactci.reading.values import decoded, is_missing, label_key, quoted, some
from exactci.support.errors import InputError, suggestion, warn
from exactci.support.options import comma_parts, listed

_CONDITION = re.compile(r"(.*?[^!<>=])(!=|==?)(.*)", re.DOTALL)
# Enough to show what a column holds, however many values it has.
_MOST_REMEMBERED = 1000


class Condition:
    """One column against some values. It remembers what it met, to catch a misspelt value."""

    def __init__(self, column: str, values: Sequence[str], negated: bool, text: str = "") -> None:
        self.column, self.negated, self._text = column, negated, label_key(text)
        self._wanted = {label_key(value): value for value in values}
        self._met: dict[str, str] = {}
        self._aliases: dict[str, str] = {}  # from a label to the code that the user gave

    def applies_to(self, sheet: Sheet) -> bool:
        if (place := sheet.find(self.column)) is None:
            return False
        labels = (decoded(value, sheet.labels.get(place, {})) for value in self._wanted.values())
        self._aliases |= dict(zip(map(label_key, labels), self._wanted, strict=True))
        return True

    def keeps(self, cell: str) -> bool:
        key = label_key(cell)
        key = self._aliases.get(key, key)
        if key not in self._wanted and key != "na" and is_missing(cell):
            key = ""
        if key in self._wanted or key == self._text or len(self._met) < _MOST_REMEMBERED:
            self._met.setdefault(key, cell)
        return (key in self._wanted) != self.negated

    def check_applied(self, sheets: Sequence[Sheet]) -> None:
        if not any(sheet.find(self.column) is not None for sheet in sheets):
            hint = suggestion(self.column, (name for sheet in sheets for name in sheet.header))
            names = " or ".join(sheet.name for sheet in sheets)
            raise InputError(f"--where: there is no column {self.column!r} in {names}.{hint}")

    def check_values(self) -> None:
        if len(self._wanted) > 1 and self._text and self._text in self._met:
            raise InputError(
                f"--where {self.column}: {quoted(self._met[self._text])} is one value, but a comma "
                "separates values. Put double quotes around it."
            )
        for key, value in self._wanted.items():
            if key in self._met or not key or not self._met:
                continue
            if "=" in value:
                raise InputError(f"--where takes one column. Give another --where for {value}.")
            found = some(map(quoted, self._met.values()))
            message = f"--where: {self.column} is never {quoted(value)}. It has {found}."
            warn(message)


def conditions_of(where: Any) -> list[Condition]:
    """From texts such as "SEX=F" and "SITE!=3,4", or a mapping from columns to values."""
    if isinstance(where, Mapping):
        return [
            Condition(str(column), list(map(cell_text, _values(values))), negated=False)
            for column, values in where.items()
        ]
    conditions = []
    for text in _values(where) if where is not None else ():
        if not (parts := _CONDITION.fullmatch(str(text))) or parts[1].rstrip()[-1:] in "<>":
            raise InputError(f"Write --where as COL=V, COL=V1,V2 or COL!=V, not {text!r}.")
        column, sign, values = parts.groups()
        conditions.append(Condition(column.strip(), comma_parts(values), sign == "!=", values))
    return conditions


def _values(given: Any) -> list[Any]:
    return [given] if isinstance(given, str) or given is None else listed("where", given)
