"""Find the row at which a table starts, below any titles and comments."""

from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from exactci.model.numbers import is_number
from exactci.reading.extent.naming import NameKind
from exactci.reading.extent.profile import Profile
from exactci.reading.table.options import NO_HEADER, FileOptions, lines_phrase
from exactci.reading.table.sheet import name_key, position_in
from exactci.reading.text.ragged import is_comment
from exactci.support.errors import InputError
from exactci.support.mentions import mention

SEARCHED_ROWS = 200
_COMPARED_ROWS = 50
_COMPARED_COLUMNS = 100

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


def has_columns(keys: Sequence[str], wanted: Iterable[str]) -> bool:
    """Tell whether a header with these keys has each wanted column, by its name or position."""

    def has(name: str) -> bool:
        position = position_in(name)
        return name_key(name) in keys or (position is not None and position < len(keys))

    return all(name and has(name) for name in wanted)


class StartFinder(NamedTuple):
    """The tests that tell a header and a row of data from titles and comments."""

    is_header: RowTest
    is_data: RowTest | None
    options: FileOptions
    described_rows: int = 0  # of a description, which may be long

    @property
    def searched_rows(self) -> int:
        return SEARCHED_ROWS + self.described_rows + (self.options.header_line or 0)

    def start(self, lines: Sequence[int], rows: list[list[str]]) -> Start:
        skipped = self.options.skipped_lines
        rows = [[] if line in skipped else row for line, row in zip(lines, rows, strict=True)]
        keys = [list(map(name_key, row)) for row in rows]
        named = self.options.header_line
        if named is not None:
            return self._named_start(named, lines, keys)
        header = self._header(rows, keys)
        if header is not None:
            fits_any_row = self.is_header([""] * len(keys[header]))  # columns go by position
            return Start(StartKind.HEADER, -len(keys[header]) if fits_any_row else header, header)
        uncommented = [i for i, row in enumerate(rows) if not is_comment(row)]
        for i in uncommented:
            if self.is_data and self.is_data(keys[i]):
                return Start(StartKind.DATA, i, i)
        # The fullest row is taken for the header, so that the caller can say what it lacks.
        fullest = min(uncommented, key=lambda i: -_filled(keys[i]), default=0)
        above = (i for i in reversed(uncommented) if i <= fullest and _filled(keys[i]) > 1)
        guess = next((i for i in above if not _looks_like_data(keys, i)), fullest)
        return Start(StartKind.GUESS, -_filled(keys[guess]) if keys else 0, guess)

    def check(self, start: Start, lines: Sequence[int], rows: list[list[str]], name: str) -> None:
        """Refuse a header that is not where the user says, may be a subject, or follows one."""
        named = self.options.header_line
        if named and (
            start.row >= len(rows) or lines[start.row] != named or not any(rows[start.row])
        ):
            raise InputError(f"{name}, line {named}: it is empty, so it is no {mention('header')}.")
        if named is None and start.kind == StartKind.HEADER:
            keys = [list(map(name_key, row)) for row in rows]
            if self.is_header([""] * len(keys[start.row])) and _looks_like_data(keys, start.row):
                line = lines[start.row]
                raise InputError(
                    f"{name}, line {line} looks like data. If it holds the names, give "
                    f"{mention('header', line)}. If no line does, give {mention('header', 'none')}."
                )
            self._refuse_data_above(start.row, lines, keys, name)

    def _refuse_data_above(
        self, header: int, lines: Sequence[int], rows: list[list[str]], name: str
    ) -> None:
        """Sorting a file moves its header in among the rows."""
        skipped = self.options.skipped_lines
        below = _profile_below(rows, header)
        above = (i for i in range(header) if lines[i] not in skipped and not is_comment(rows[i]))
        if data := [lines[i] for i in above if _has_shape_of(below, rows[i], len(rows[header]))]:
            raise InputError(
                f"{name}: the header is on line {lines[header]}, but lines above it look like data "
                f"({lines_phrase(data)}). If the file was sorted, move the header to the top. If "
                f"they are no data, give {mention('header', lines[header])}."
            )

    def _named_start(self, line: int, lines: Sequence[int], keys: list[list[str]]) -> Start:
        row = next((i for i, own in enumerate(lines) if own >= line and any(keys[i])), len(keys))
        cells = keys[row] if row < len(keys) else []
        if line == NO_HEADER:
            return Start(StartKind.DATA, -len(cells), row)
        return Start(
            StartKind.HEADER if self.is_header(cells) else StartKind.GUESS, -len(cells), row
        )

    def _header(self, rows: list[list[str]], keys: list[list[str]]) -> int | None:
        """Return the row that has the wanted columns, unless it has them only as values."""
        header = None
        fullest_above = 0
        for i, row in enumerate(keys):
            if not any(row):
                continue
            if header is None and self.is_header(row):
                if fullest_above < _filled(row) or not _looks_like_data(keys, i):
                    header = i
            elif header is not None and self.is_header(row):
                # A title may list the columns too.
                is_better = is_comment(rows[header]) or _filled(row) > _filled(keys[header])
                if (row != keys[header] and not is_better) or _cells_like_below(keys, i):
                    break
                header = i
            elif header is not None and not is_comment(rows[i]):
                break
            if not is_comment(rows[i]):
                fullest_above = max(fullest_above, _filled(row))
        return header


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _cells(row: Sequence[str], width: int = 0) -> dict[int, str]:
    return dict(enumerate([*row, *[""] * (width - len(row))][:_COMPARED_COLUMNS]))


def _profile_below(rows: list[list[str]], row: int) -> Profile:
    """A header may be repeated further down, which does not make its names values."""
    below = (each for each in rows[row + 1 : row + _COMPARED_ROWS] if each != rows[row])
    return Profile(_cells(each, len(rows[row])) for each in below if any(each))


def _cells_like_below(rows: list[list[str]], row: int) -> int:
    return _profile_below(rows, row).cells_like(_cells(rows[row]))


def _looks_like_data(rows: list[list[str]], row: int) -> bool:
    return 2 * _cells_like_below(rows, row) > _filled(rows[row][:_COMPARED_COLUMNS])


def _has_shape_of(data: Profile, row: Sequence[str], width: int) -> bool:
    """Half of its cells are like those of the data, and none is of another kind altogether."""
    cells = _cells(row, width)
    alike = data.cells_like(cells)
    if not alike or 2 * alike < sum(bool(data[place].filled) for place in cells):
        return False
    for place, cell in cells.items():
        column = data[place]
        if cell and column.is_out_of_place(cell) and (column.holds_numbers or is_number(cell)):
            return False
    is_title = NameKind.of(cells[0]).is_note or (data[0].is_full and not cells[0])
    return not is_title
