"""What the columns of some rows hold, so that one more cell can be held against them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from exactci.model.numbers import decimals_of, is_number, is_quantity
from exactci.reading.table.values import NO, YES, amount_in, is_missing, label_key, meaning

DIGITS = re.compile(r"\d+")
_FEWEST = 6  # rows that make a new label or number unusual

TextByColumn = Mapping[int, str]  # by position


class ColumnProfile:
    """The cells of one column, without the one that is to be judged."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.filled = [cell for cell in cells if not is_missing(cell)]
        self.is_full = 0 < len(self.filled) == len(cells)
        self.values = Counter(map(label_key, self.filled))
        self.holds_numbers = 2 * sum(map(is_quantity, self.filled)) > len(self.filled)
        self.is_binary = set(map(meaning, self.values)) <= {YES, NO}
        self.holds_labels = self.is_full and len(cells) >= _FEWEST and 1 not in self.values.values()

    def has_like(self, cell: str) -> bool:
        """Tell whether the column has this value, or others that differ only in their digits."""
        key = label_key(cell)
        if key in self.values or (self.holds_numbers and is_quantity(cell)):
            return True
        if self.is_binary and meaning(cell) in (YES, NO):
            return bool(self.filled)
        pattern = DIGITS.sub("9", key)
        return "9" in pattern and any(DIGITS.sub("9", each) == pattern for each in self.values)

    def is_out_of_place(self, cell: str) -> bool:
        """Tell whether this is the only gap, a word among numbers, or a new label."""
        if is_missing(cell):
            return self.is_full
        return not self.has_like(cell) and (self.holds_numbers or self.holds_labels)

    def is_odd(self, cell: str) -> bool:
        """Tell whether this is a new word, or a number far above the others or more exact."""
        if is_missing(cell) or not self.filled or label_key(cell) in self.values:
            return False
        numbers = list(filter(is_number, self.filled))
        if not (numbers and is_number(cell)) or meaning(cell) in (YES, NO):
            return not self.has_like(cell)
        if len(numbers) < _FEWEST:
            return False
        amounts = list(map(amount_in, numbers))
        is_far = amount_in(cell) - max(amounts) > max(amounts) - min(amounts)
        return is_far or decimals_of(cell) > max(map(decimals_of, numbers))


class Profile(dict[int, ColumnProfile]):
    """The columns of some rows, by position. Each is summed up when it is first asked for."""

    def __init__(self, rows: Iterable[TextByColumn]) -> None:
        self._rows = list(rows)

    def __missing__(self, place: int) -> ColumnProfile:
        self[place] = ColumnProfile([cells[place] for cells in self._rows if place in cells])
        return self[place]

    def cells_like(self, cells: TextByColumn) -> int:
        """Count the cells of a row that are like those of their columns."""
        return sum(self[place].has_like(cell) for place, cell in cells.items() if cell)
