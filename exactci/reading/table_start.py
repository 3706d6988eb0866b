"""Find the row at which a table starts, below any titles and comments."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

from exactci.reading.ragged import is_comment
from exactci.reading.sheet import name_key

SEARCHED_ROWS = 200

RowTest = Callable[[list[str]], bool]


class StartKind(IntEnum):
    HEADER = 0
    DATA = 1  # the table has no header
    GUESS = 2  # nothing fits, but this row may be the header


class Start(NamedTuple):
    """A row at which a table could begin. Of several, the one that sorts first is the best."""

    kind: StartKind
    demerit: int
    row: int


class StartFinder(NamedTuple):
    """The tests that tell a header and a row of data from titles and comments."""

    is_header: RowTest
    is_data: RowTest | None

    def start(self, rows: list[list[str]]) -> Start:
        keys = [list(map(name_key, row)) for row in rows]
        header = None
        for i, row in enumerate(keys):
            if self.is_header(row):
                header = i  # a title may list the columns too, so the last in a row counts
            elif header is not None and any(row) and not is_comment(rows[i]):
                break
        if header is not None:
            return Start(StartKind.HEADER, header, header)
        uncommented = [i for i, row in enumerate(rows) if not is_comment(row)]
        for i in uncommented:
            if self.is_data and self.is_data(keys[i]):
                return Start(StartKind.DATA, i, i)
        # The fullest row is taken for the header, so that the caller can say what it lacks.
        guesses = (Start(StartKind.GUESS, -sum(map(bool, keys[i])), i) for i in uncommented)
        return min(guesses, default=Start(StartKind.GUESS, 0, 0))
