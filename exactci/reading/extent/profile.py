"""What the columns of a table hold, and how a cell fits its column."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Mapping
from enum import Enum, auto
from functools import lru_cache
from statistics import median

from exactci.model.numbers import is_number
from exactci.reading.table.values import is_missing, label_key

# People write these where a subject's number is not known.
_UNKNOWN = re.compile(
    r"[-–—?*x]+|n\.?[adr]\.?|n/[dr]|unk(nown)?|missing|none|pending|refused|not \w+", re.IGNORECASE
)
_DIGITS = re.compile(r"\d+")
_DATE = re.compile(r"9[-/.]9[-/.]9.*|9:9.*|9[- ]?[a-z]{3,9}[- ]?9.*|[a-z]{3,9} 9,? 9.*")
_NUMBER = "number"
_WORDS_OF_PROSE = 3
# A column is of a kind if this share of its cells is.
_USUAL_SHARE = 2 / 3
_NAMING_COLUMNS = 3
# Programs and people end a listing with these.
_MARKER = re.compile(
    r"end|eof|end of .*|n ?= ?\d+|\(?\d+ (rows?|records?)\b.*|[-=_*]{3,}", re.IGNORECASE
)

Cells = Mapping[int, str]  # by position


class Fit(Enum):
    """How one cell fits its column."""

    NATIVE = auto()  # a number among numbers, a date among dates, or an id among ids
    FAMILIAR = auto()  # a value that other rows have
    NEUTRAL = auto()
    BLANK = auto()  # where most rows have a value
    LACKING = auto()  # blank where every row has a number or a date
    NOVEL = auto()  # a new value in a column of few
    FOREIGN = auto()  # text among numbers, dates or ids, prose among labels, or the column's name


@lru_cache(maxsize=100_000)
def _shape(cell: str) -> str:
    """Numbers and dates have one shape, and so have ids that differ only in their digits."""
    shape = _DIGITS.sub("9", cell.casefold())
    is_quantity = "9" in shape and (
        is_number(cell.lstrip("<>=≤≥~ ").rstrip("% ")) or _DATE.fullmatch(shape)
    )
    return _NUMBER if is_quantity else shape


def is_prose(cell: str) -> bool:
    return len(cell.split()) >= _WORDS_OF_PROSE or cell.endswith(":")


def _words(cell: str) -> int:
    return len(cell.split())


class _Column:
    def __init__(self, name: str) -> None:
        self._name = name
        self._values = Counter[str]()
        self._shapes = Counter[str]()
        self._lengths = Counter[int]()  # in words
        self._rows = 0
        self._filled = 0

    def add(self, cell: str, times: int) -> None:
        self._rows += times
        if not is_missing(cell):
            self._values[label_key(cell)] += times
            self._shapes[_shape(cell)] += times
            self._lengths[_words(cell)] += times
            self._filled += times

    @property
    def holds_numbers(self) -> bool:
        return self._shapes[_NUMBER] >= max(min(self._rows, 2), 1, _USUAL_SHARE * self._filled)

    @property
    def is_usually_filled(self) -> bool:
        return self._filled >= max(_USUAL_SHARE * self._rows, 1)

    @property
    def has_few_values(self) -> bool:
        return self._filled > 1 and 2 * len(+self._values) <= self._filled + 1

    @property
    def holds_ids(self) -> bool:
        """Whether nearly every cell has digits, in a few patterns, as S-01 and S-02 have."""
        patterned = sum(n for shape, n in self._shapes.items() if "9" in shape and n > 1)
        return patterned >= max(0.9 * self._filled, 2)

    def names_rows(self, is_first: bool) -> bool:
        """After the first column, numbers that happen to differ are more likely a measurement."""
        if not self.is_usually_filled:
            return False
        if is_first:
            return not self.has_few_values
        return len(+self._values) > 0.9 * self._filled and not self.holds_numbers

    def has_seen(self, cell: str) -> bool:
        return self._values[label_key(cell)] > 0

    def fit(self, cell: str) -> Fit:
        if is_missing(cell) or (self.holds_numbers and _UNKNOWN.fullmatch(cell)):
            if self.holds_numbers and self._filled == self._rows:
                return Fit.LACKING
            return Fit.BLANK if self.is_usually_filled else Fit.NEUTRAL
        if cell.startswith("="):  # a formula without a value, which has an error of its own
            return Fit.NATIVE
        shape = _shape(cell)
        seen = self._values[label_key(cell)]
        if "9" in shape and self._shapes[shape] > 1 and not seen:
            return Fit.NATIVE
        if shape == _NUMBER and self._shapes[_NUMBER]:
            return Fit.NATIVE
        if seen:
            is_filled_down = seen == self._rows > 1
            return Fit.NEUTRAL if is_filled_down else Fit.FAMILIAR
        is_unused = not (self._filled or self._name)
        is_own_name = label_key(cell) == label_key(self._name)
        if self.holds_numbers or is_unused or is_own_name or self._is_odd_prose(cell):
            return Fit.FOREIGN
        if not self.has_few_values:
            return Fit.NEUTRAL
        return Fit.FOREIGN if shape == _NUMBER and self.is_usually_filled else Fit.NOVEL

    def _is_odd_prose(self, cell: str) -> bool:
        """A column that is often blank may hold comments, and so any text."""
        if not (self.is_usually_filled and is_prose(cell)):
            return False
        usual = median(self._lengths.elements())
        return _words(cell) > 2 * usual or (usual < _WORDS_OF_PROSE and ":" in cell)

    def could_name(self, cell: str) -> bool:
        """Tell whether this cell could identify a row, in the column that does so."""
        if is_missing(cell) or _MARKER.fullmatch(cell):
            return False
        fit = self.fit(cell)
        if fit in (Fit.NATIVE, Fit.FAMILIAR):
            return True
        if self.holds_numbers or self.holds_ids:
            return _words(cell) == 1 and bool(_DIGITS.search(cell))
        return fit is not Fit.FOREIGN


class Profile:
    """What the columns of some rows hold."""

    def __init__(self, names: Cells, rows: Iterable[Cells]) -> None:
        self.columns = {place: _Column(name) for place, name in names.items()}
        self.rows = 0
        for cells in rows:
            self.add(cells)

    def add(self, cells: Cells, times: int = 1) -> None:
        self.rows += times
        for place in cells.keys() & self.columns.keys():
            self.columns[place].add(cells[place], times)

    def remove(self, cells: Cells) -> None:
        self.add(cells, -1)

    def fits(self, cells: Cells) -> dict[int, Fit]:
        """Judge the cells of a row that is not among these."""
        return {
            place: self.columns[place].fit(cells[place])
            for place in cells.keys() & self.columns.keys()
        }

    def naming_column(self, excluded: Container[int]) -> int | None:
        """Return the column that tells the rows apart, as an id or the name of a study does."""
        for place in range(_NAMING_COLUMNS):
            column = self.columns.get(place)
            if column and place not in excluded and column.names_rows(is_first=place == 0):
                return place
        return None
