"""`--where`: which rows are kept."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence

from exactci.counting.request.options import Where
from exactci.counting.request.thresholds import (
    Threshold,
    parse_threshold,
    refuse_decimal_comma,
)
from exactci.reading.table.sheet import Sheet
from exactci.reading.table.typed import cell_text
from exactci.reading.table.values import is_missing, label_key, quoted
from exactci.support.errors import InputError, suggestion
from exactci.support.mentions import mention
from exactci.support.notes import caution
from exactci.support.options import comma_parts, listed
from exactci.support.phrases import either, some

_EQUALITY = re.compile(r"(.*?[^!<>=\s])\s*(!=|==?)(.*)", re.DOTALL)
_COMPARISON = re.compile(r"(.*[^!<>=\s])\s*([<>].*)", re.DOTALL)
# Enough to show what a column holds, however many values it has.
_MOST_REMEMBERED = 1000

CellTest = Callable[[str], bool]


class Condition(ABC):
    """A condition on one column, in whichever files have that column."""

    def __init__(self, column: str) -> None:
        self.column = column

    @abstractmethod
    def test_for(self, sheet: Sheet) -> CellTest:
        """Return the test of a cell, for one file that has the column."""

    @property
    @abstractmethod
    def phrase(self) -> str:
        """What follows the name of the column in a sentence, such as "is F"."""

    @abstractmethod
    def meet(self, cells: Sequence[str]) -> None:
        """Remember what `review` needs of these cells of the column."""

    @abstractmethod
    def review(self) -> None:
        """Once all rows are read, name what looks like a slip."""

    def check_column(self, sheets: Sequence[Sheet]) -> None:
        if not any(sheet.has(self.column) for sheet in sheets):
            hint = suggestion(self.column, (name for sheet in sheets for name in sheet.header))
            names = " or ".join(sheet.name for sheet in sheets)
            raise InputError(
                f"{mention('where')}: there is no column {self.column!r} in {names}.{hint}"
            )


class _OneOf(Condition):
    """The cell is, or is not, one of some values. What was met is kept, to catch a misspelling."""

    def __init__(self, column: str, values: list[str], negated: bool, typed: str = "") -> None:
        """`typed` is the comma list of the values, which may itself be a value of the column."""
        super().__init__(column)
        self._values, self._negated = values, negated
        self._whole = typed.strip() if len(values) > 1 else ""
        self._value_of: dict[str, str] = {}  # by the key of each cell that a value stands for
        self._shown: dict[str, str] = {}  # a code shows its label
        self._found: set[str] = set()
        self._cells_met: dict[str, str] = {}

    @property
    def phrase(self) -> str:
        if self._whole and self._whole in self._found:
            values = [self._whole]
        else:
            values = [self._shown.get(value, value) or "missing" for value in self._values]
        return f"is {'not ' if self._negated else ''}{either(values)}"

    def test_for(self, sheet: Sheet) -> CellTest:
        meant = sheet.labels_of(self.column).resolve(self._values, self.column)
        if self._whole:
            meant[self._whole] = [self._whole]
        value_of = {label_key(cell): value for value, cells in meant.items() for cell in cells}
        self._value_of |= value_of
        self._shown |= {value: cells[0] for value, cells in meant.items()}
        return lambda cell: (_filter_key(cell, value_of) in value_of) != self._negated

    def meet(self, cells: Sequence[str]) -> None:
        for cell in dict.fromkeys(cells):
            key = _filter_key(cell, self._value_of)
            if len(self._cells_met) < _MOST_REMEMBERED:
                self._cells_met.setdefault(key, cell)
            if key in self._value_of:
                self._found.add(self._value_of[key])

    def review(self) -> None:
        if self._whole and self._whole in self._found:
            if len(self._found) > 1:
                raise InputError(
                    f"{mention('where')} {self.column}: {quoted(self._whole)} is one value, but so "
                    "are its parts. Put double quotes around each value."
                )
            return
        found = set(map(label_key, self._found))
        for value in self._values:
            if label_key(value) in found or not value or not self._cells_met:
                continue
            if "=" in value:
                raise InputError(
                    f"{mention('where')} takes one column. Give another {mention('where')} for "
                    f"{value}."
                )
            cells = some(map(quoted, self._cells_met.values()))
            caution(
                f"A filter has no match: {self.column} is never {quoted(value)}.",
                f"It has {cells}.",
            )


def _filter_key(cell: str, named: Mapping[str, str]) -> str:
    """Every missing value that the user does not name is the empty one."""
    key = label_key(cell)
    return "" if key not in named and key != "na" and is_missing(cell) else key


class _Beyond(Condition):
    """The cell is a number on one side of a bound."""

    def __init__(self, column: str, threshold: Threshold) -> None:
        super().__init__(column)
        self._threshold = threshold
        self._met_missing = False

    @property
    def phrase(self) -> str:
        return f"is {self._threshold.phrase}"

    def meet(self, cells: Sequence[str]) -> None:
        self._met_missing = self._met_missing or any(map(is_missing, set(cells)))

    def test_for(self, sheet: Sheet) -> CellTest:
        labels = sheet.labels_of(self.column)
        admits = self._threshold.test_for(self.column, labels, sheet.may_have_decimal_commas)

        def keeps(cell: str) -> bool:
            if is_missing(cell):
                return False
            is_admitted = admits(cell)
            if is_admitted is None:
                raise InputError(
                    f"{self.column} is {quoted(cell)}, but {mention('where')} compares it as a "
                    "number. To name values, write COL=V or COL!=V."
                )
            return is_admitted

        return keeps

    def review(self) -> None:
        if self._met_missing:
            caution(f"The filter also leaves out the rows in which {self.column} is missing.")


def conditions_of(where: Where | None) -> list[Condition]:
    """Parse texts such as "SEX=F", "SITE!=3,4" and "AGE>=65", or a mapping of columns to values."""
    if where is None:
        return []
    if isinstance(where, Mapping):
        return [
            _OneOf(str(column), list(map(cell_text, _entries(values))), negated=False)
            for column, values in where.items()
        ]
    return [_parsed(str(text)) for text in _entries(where)]


def _parsed(text: str) -> Condition:
    """An equals sign decides first, so AGEGR1!=>80 names the label >80."""
    if equality := _EQUALITY.fullmatch(text):
        column, sign, values = equality.groups()
        return _OneOf(column.strip(), comma_parts(values), sign == "!=", values)
    if comparison := _COMPARISON.fullmatch(text):
        column, bound = comparison.groups()
        refuse_decimal_comma(bound)
        if threshold := parse_threshold(bound):
            return _Beyond(column.strip(), threshold)
    raise InputError(
        f"Write {mention('where')} as COL=V, COL=V1,V2, COL!=V or COL>=65, not {text!r}."
    )


def _entries(given: object) -> list[object]:
    return [given] if isinstance(given, str) or given is None else listed(mention("where"), given)
