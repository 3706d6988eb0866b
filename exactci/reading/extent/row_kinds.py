"""Whether a row is of the same kind as the other rows of its table."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Enum, IntEnum, auto
from functools import lru_cache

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
# In fewer rows, values that were not seen before say nothing by themselves.
_ENOUGH_ROWS = 8


class Fit(Enum):
    """How one cell fits its column."""

    NATIVE = auto()  # a number among numbers, a date among dates, or an id among ids
    FAMILIAR = auto()  # a value that other rows have
    NEUTRAL = auto()
    BLANK = auto()  # where most rows have a value
    LACKING = auto()  # blank where every row has a number or a date
    NOVEL = auto()  # a new value in a column of few
    FOREIGN = auto()  # text among numbers or dates, prose among single words, or the column's name


class Suspicion(IntEnum):
    NONE = 0
    DOUBTFUL = 1
    CERTAIN = 2  # it is no subject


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


class _Column:
    def __init__(self, name: str) -> None:
        self._name = name
        self._values = Counter[str]()
        self._shapes = Counter[str]()
        self._filled = 0
        self._prose = 0

    def add(self, cell: str, times: int) -> None:
        if not is_missing(cell):
            self._values[label_key(cell)] += times
            self._shapes[_shape(cell)] += times
            self._filled += times
            self._prose += times * is_prose(cell)

    def fit(self, cell: str, rows: int) -> Fit:
        numbers = self._shapes[_NUMBER]
        holds_numbers = numbers >= max(min(rows, 2), 1, _USUAL_SHARE * self._filled)
        if is_missing(cell) or (holds_numbers and _UNKNOWN.fullmatch(cell)):
            if holds_numbers and self._filled == rows:
                return Fit.LACKING
            return Fit.BLANK if self._filled >= _USUAL_SHARE * rows else Fit.NEUTRAL
        if cell.startswith("="):  # a formula without a value, which has an error of its own
            return Fit.NATIVE
        shape = _shape(cell)
        if "9" in shape and self._shapes[shape] > 1 and not self._values[label_key(cell)]:
            return Fit.NATIVE
        if shape == _NUMBER and numbers:
            return Fit.NATIVE
        if self._values[label_key(cell)]:
            is_filled_down = self._values[label_key(cell)] == rows > 1 and len(self._values) == 1
            return Fit.NEUTRAL if is_filled_down else Fit.FAMILIAR
        is_unused = not (self._filled or self._name)
        is_odd_prose = (
            self._filled and is_prose(cell) and self._prose <= (1 - _USUAL_SHARE) * self._filled / 2
        )
        if holds_numbers or is_unused or is_odd_prose or label_key(cell) == label_key(self._name):
            return Fit.FOREIGN
        has_few_values = self._filled > 1 and 2 * len(+self._values) <= self._filled + 1
        return Fit.NOVEL if has_few_values else Fit.NEUTRAL


class Profile:
    """What the columns of some rows hold."""

    def __init__(self, names: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        self._columns = [_Column(name) for name in names]
        self.rows = 0
        for cells in rows:
            self.add(cells)

    def add(self, cells: Sequence[str], times: int = 1) -> None:
        self.rows += times
        for column, cell in zip(self._columns, cells, strict=False):
            column.add(cell.strip(), times)

    def remove(self, cells: Sequence[str]) -> None:
        self.add(cells, -1)

    def fits(self, cells: Sequence[str]) -> Counter[Fit]:
        both = zip(self._columns, cells, strict=False)
        return Counter(column.fit(cell.strip(), self.rows) for column, cell in both)

    def suspicion(
        self, cells: Sequence[str], stands_apart: bool = False, is_beside_suspect: bool = False
    ) -> Suspicion:
        """Judge a row that is not among these. One odd cell alone never makes it no subject.

        A row `stands_apart` if it is nearly empty, and follows a blank one.
        """
        fits = self.fits(cells)
        foreign, native = fits[Fit.FOREIGN], fits[Fit.NATIVE]
        alien = foreign + fits[Fit.NOVEL]
        empty = fits[Fit.BLANK] + fits[Fit.LACKING]
        if native or fits[Fit.FAMILIAR]:
            is_text_for_numbers = (
                foreign >= 2 and foreign > 2 * native and alien >= fits[Fit.FAMILIAR]
            )
            has_no_number = not native and foreign + fits[Fit.LACKING] > 0
            is_heading = has_no_number and alien > 0 and alien + fits[Fit.LACKING] >= 3
            is_odd = is_text_for_numbers or is_heading or (stands_apart and alien > 0)
            return Suspicion.DOUBTFUL if is_odd else Suspicion.NONE
        is_note = stands_apart or (empty > alien and any(map(is_prose, cells)))
        if foreign and (foreign >= 2 or alien >= 3 or is_note):
            return Suspicion.CERTAIN
        is_all_new = alien >= 3 and self.rows >= _ENOUGH_ROWS
        is_odd = is_note or is_all_new or (foreign > 0 and alien + empty >= 2)
        is_odd = is_odd or (is_beside_suspect and empty > 0)
        return Suspicion.DOUBTFUL if is_odd else Suspicion.NONE
