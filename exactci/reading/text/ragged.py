"""From ragged rows under a header to named columns."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter

from exactci.reading.table.options import Skipped
from exactci.reading.table.sheet import FOOT_ROWS, HEAD_ROWS, Block, SampleRow, Sheet, check_width
from exactci.reading.text.delimited import Rows
from exactci.support.notes import doubt


def is_comment(row: list[str]) -> bool:
    return bool(row) and row[0].lstrip().startswith("#")


def filled_length(row: list[str]) -> int:
    length = len(row)
    while length and not row[length - 1].strip():
        length -= 1
    return length


class RaggedSheet(Sheet):
    """The rows of a text file or a workbook, which need not be of one length."""

    def __init__(
        self,
        name: str,
        batches: Iterator[Rows],
        has_header: bool,
        above: list[list[str]],
        skipped: Skipped,
        quoted: bool = False,  # the first rows start with a quote
        aligned: bool = False,  # no cell can have slipped, as in a workbook
    ) -> None:
        super().__init__(name, [])
        self.has_header, self.above = has_header, above
        self.skipped = skipped
        if skipped:  # before their shape can matter
            batches = (batch.without(self.is_skipped) for batch in batches)
        first = next((batch for batch in batches if batch.cells), Rows([1], [[]]))
        header = [cell.strip() for cell in first.cells[0]]
        check_width(self.place(first.lines[0]), filled_length(header))
        if has_header:
            first = first.starting_at(1)
        self._batches = chain([first], batches)
        self._aligned = aligned
        self._warned = aligned
        self._first = Rows(first.lines[:HEAD_ROWS], first.cells[:HEAD_ROWS])
        self._last = deque[tuple[int, list[str]]](maxlen=FOOT_ROWS)
        sample = [row for row in self._first.cells if filled_length(row) > 1]
        if has_header and not aligned and _has_row_names(header, sample, quoted):
            self._warn("the rows have one cell more than the header. It is read as R's row names.")
            header.insert(0, "")
        self._named = filled_length(header)
        self._full = len(header)
        self._usual = Counter(map(len, sample)).most_common(1)[0][0] if sample else 0
        # A column without a name stays if it holds anything.
        widest = max(map(filled_length, sample), default=0)
        width = max(self._named, widest if aligned else min(widest, self._full))
        check_width(self.place(first.lines[0] if first.lines else 1), width)
        self.header = (header + [""] * width)[:width] if has_header else [""] * width

    def _first_rows(self, places: Sequence[int]) -> list[SampleRow]:
        return _sampled(zip(self._first.lines, self._first.cells, strict=True), places)

    def _last_rows(self, places: Sequence[int]) -> list[SampleRow]:
        return _sampled(self._last, places)

    def _remember_last(self, rows: Rows) -> None:
        backwards = zip(reversed(rows.lines), reversed(rows.cells), strict=True)
        filled = (each for each in backwards if "".join(each[1]).strip())
        self._last.extend(reversed(list(islice(filled, FOOT_ROWS))))

    def _blocks(self, used: Sequence[int], places: Sequence[int]) -> Iterator[Block]:
        for rows in self._batches:
            self._remember_last(rows)
            derived = [cell for cell in rows.derived if cell.position in used]
            if rows.merged_only:
                rows = _without_tall_rows(rows, () if isinstance(places, range) else used)
            errors = {line: why for (line, place), why in rows.unread.items() if place in used}
            if set(map(len, rows.cells)) != {len(self.header)}:
                rows = self._evened(rows, errors)
            lines = rows.lines
            columns = [list(map(str.strip, map(itemgetter(p), rows.cells))) for p in places]
            if all("" in column for column in columns):
                kept = [
                    i for i, r in enumerate(rows.cells) if "".join(r).strip() or lines[i] in errors
                ]
                lines = [lines[i] for i in kept]
                columns = [[c[i] for i in kept] for c in columns]
            if lines:
                by_row = (
                    {i: errors[n] for i, n in enumerate(lines) if n in errors} if errors else {}
                )
                kept_lines = set(lines) if derived else set()
                yield Block(lines, columns, by_row, [c for c in derived if c.line in kept_lines])
            del rows, columns  # so that the next batch reuses their memory

    def _evened(self, rows: Rows, errors: dict[int, str]) -> Rows:
        width = len(self.header)
        lines = []
        cells = []
        for line, row in zip(rows.lines, rows.cells, strict=True):
            filled = filled_length(row)
            if not filled:
                continue
            if len(row) == 1 and is_comment(row):
                self.unkept = self.unkept or f"the comment on line {line}"
                continue
            if filled > width:
                self.unkept = self.unkept or f"the last cells of line {line}"
            check_width(self.place(line), filled)
            slipped = not self._aligned and len(row) > self._full and filled > self._named
            if filled > width or slipped:
                errors[line] = (
                    f"it has {filled} cells, but {self._named} are expected, so they may have "
                    f"slipped. The last is {row[filled - 1].strip()[:40]!r}."
                )
            elif len(row) < self._named or (len(row) > self._full and len(row) != self._usual):
                self._warn(f"line {line} has {len(row)} cells, not {self._full}. Check it.")
            lines.append(line)
            cells.append((row + [""] * width)[:width])
        return Rows(lines, cells)

    def _warn(self, message: str) -> None:
        if not self._warned:
            self._warned = True
            doubt(f"{self.name}: {message}")


def _sampled(rows: Iterable[tuple[int, list[str]]], places: Sequence[int]) -> list[SampleRow]:
    return [
        SampleRow(line, {place: row[place].strip() if place < len(row) else "" for place in places})
        for line, row in rows
        if not (len(row) == 1 and is_comment(row))
    ]


def _without_tall_rows(rows: Rows, used: Sequence[int]) -> Rows:
    """Leave out the lines that only lengthen the row above, because all `used` cells are merged.

    If a used cell is not merged, the line is a row of its own in which that cell is empty.
    """
    merged = {(cell.line, cell.position) for cell in rows.derived if cell.kind == "merged"}
    kept = [
        row
        for row, line in enumerate(rows.lines)
        if line not in rows.merged_only or any((line, each) not in merged for each in used)
    ]
    return rows._replace(lines=[rows.lines[i] for i in kept], cells=[rows.cells[i] for i in kept])


def _has_row_names(header: list[str], rows: list[list[str]], quoted: bool) -> bool:
    """R's write.table gives them no heading. They are distinct, and quoted or counted from 1."""
    if not rows or any(len(row) != len(header) + 1 for row in rows):
        return False
    names = [row[0].strip() for row in rows]
    counted = names == [str(i) for i in range(1, len(rows) + 1)]
    ends_filled = any(row[-1].strip() for row in rows)
    return ends_filled and (counted or (quoted and len(set(names)) == len(names)))
