"""The one rule for where the data start and end.

A row at the head or the foot that is not of the table's kind is no subject. Where that is certain,
it is left out, with a note. Where it is doubtful and the row would count, reading stops.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from exactci.reading.extent.row_kinds import Profile, Suspicion
from exactci.reading.extent.totals import Total, amount_in, closing_totals
from exactci.reading.table.options import lines_phrase
from exactci.reading.table.sheet import Block, Sheet, WholeRow
from exactci.reading.table.values import quoted
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import Kind, Note, doubt, record
from exactci.support.phrases import plural

_MOST_HEADINGS = 5
_MOST_CLOSING_ROWS = 150
_PROFILED_CELLS = 40_000
_LEAST_BODY = 2

Suspects = dict[int, Suspicion]  # by line


class Use(NamedTuple):
    """What the caller does with the rows."""

    summed: Sequence[int]  # the positions of the columns that it adds up
    # From all cells of a row to the sum that it would join, or to None if it would join none.
    destination: Callable[[Sequence[str]], Hashable]
    advice: str = ""  # on how to give the option to this file


def data_blocks(
    sheet: Sheet, used: Sequence[int], use: Use, whole: bool = False
) -> Iterator[Block]:
    """Yield the blocks of a sheet without the rows that are no data."""
    if sheet.skipped == []:  # the user vouches for every row
        return sheet.blocks(used, whole)
    return _Extent(sheet, use).blocks(used, whole)


class _Extent:
    def __init__(self, sheet: Sheet, use: Use) -> None:
        self._sheet = sheet
        self._use = use
        self._first = sheet.first_rows()
        self._doubtful: list[WholeRow] = []
        self._row_count = 0
        # A table may be too long to keep, but its total can still be known by these sums.
        self._sums = {
            place: 0.0
            for place in use.summed
            if any(amount_in(row.cells[place]) for row in self._first)
        }

    def blocks(self, used: Sequence[int], whole: bool) -> Iterator[Block]:
        """The last rows are held back until it is known that they are the last."""
        headings = self._settled(self._first, self._headings())
        headings |= self._opening_totals([row for row in self._first if row.line not in headings])
        self._first = [row for row in self._first if row.line not in headings]
        held: list[Block] = []
        for block in self._sheet.blocks(used, whole):
            if headings and block.lines[0] <= max(headings):
                block = block.without(headings.__contains__)
            self._add_up(block, range(len(block.columns)) if whole else used)
            size = len(block.lines)
            if size > _MOST_CLOSING_ROWS:
                yield from self._unless_in_doubt(held)
                held = [block.part(size - _MOST_CLOSING_ROWS, size)]
                block = block.part(0, size - _MOST_CLOSING_ROWS)
                yield from self._unless_in_doubt([block])
            else:
                held.append(block)
                while sum(len(each.lines) for each in held[1:]) >= _MOST_CLOSING_ROWS:
                    yield from self._unless_in_doubt([held.pop(0)])
            del block  # so that the next block reuses its memory
        closing = self._closing(headings)
        self._settle_doubts()
        yield from self._unless_in_doubt([each.without(closing.__contains__) for each in held])

    def _unless_in_doubt(self, blocks: Sequence[Block]) -> Iterator[Block]:
        """Once reading must stop, it goes on only to name all the lines at once."""
        is_stopping = self._doubtful and self._sheet.skipped is None
        return iter(()) if is_stopping else (block for block in blocks if block.lines)

    def _add_up(self, block: Block, places: Sequence[int]) -> None:
        self._row_count += len(block.lines)
        for place in self._sums:
            cells = Counter(block.columns[places.index(place)])
            self._sums[place] += sum(amount_in(cell) * count for cell, count in cells.items())

    def _profile(self, rows: Sequence[WholeRow]) -> Profile:
        return Profile(self._sheet.header, (row.cells for row in rows))

    @property
    def _profiled_rows(self) -> int:
        return max(_PROFILED_CELLS // len(self._sheet.header), _MOST_CLOSING_ROWS + 50)

    def _headings(self) -> Suspects:
        rows = self._first[: self._profiled_rows]
        return _suspects_from_the_edge(rows[:_MOST_HEADINGS], self._profile(rows))

    def _opening_totals(self, rows: list[WholeRow]) -> set[int]:
        """Official tables often begin with their total. There it is known only by its label."""
        totals = closing_totals(rows[::-1], list(self._sums))
        certain = [each for each in totals if each.suspicion is Suspicion.CERTAIN]
        suspects = {total.row.line: total.suspicion for total in certain if self._is_added(total)}
        return self._settled(rows, suspects, "the total of the rows below")

    def _closing(self, headings: set[int]) -> set[int]:
        """Return the lines at the foot that are left out: notes, and any totals above them."""
        last = [row for row in self._sheet.last_rows() if row.line not in headings]
        last = last[-self._profiled_rows :]
        if not last:
            return set()
        earlier = [row for row in self._first if row.line < last[0].line]
        profile = self._profile([*earlier[: self._profiled_rows], *last])
        candidates = last[-_MOST_CLOSING_ROWS:]
        suspects = _apart(candidates, profile)
        above = [row for row in reversed(candidates) if row.line not in suspects]
        suspects = _with_certain_beyond(
            suspects | _suspects_from_the_edge(above, profile), last[::-1]
        )
        left_out = self._settled(last, suspects)
        rows = [row for row in (*earlier, *last) if row.line not in suspects]
        return left_out | self._settled_totals(rows, [*earlier, *last])

    def _settled_totals(self, rows: list[WholeRow], seen: list[WholeRow]) -> set[int]:
        summed = list(self._sums)
        unseen = self._row_count - len(seen)
        if unseen > 0:
            rest = [""] * len(self._sheet.header)
            for place, total in self._sums.items():
                rest[place] = f"{total - sum(amount_in(row.cells[place]) for row in seen):f}"
            rows = [WholeRow(0, rest), *rows]
        totals = [
            each for each in closing_totals(rows, summed, max(unseen, 0)) if self._is_added(each)
        ]
        suspects = {total.row.line: total.suspicion for total in totals}
        return self._settled(rows, suspects, "the total of the rows above")

    def _is_added(self, total: Total) -> bool:
        """A total that the user keeps apart from its parts, as a group of its own, does no harm."""
        own = self._use.destination(total.row.cells)
        return own is None or any(self._use.destination(part.cells) == own for part in total.parts)

    def _settled(
        self, rows: Sequence[WholeRow], suspects: Suspects, kind: str = "not of the table's kind"
    ) -> set[int]:
        """Note the rows that are certainly no data, and return their lines. Keep the doubts."""
        sheet = self._sheet
        certain = [row for row in rows if suspects.get(row.line) is Suspicion.CERTAIN]
        for row in rows:
            if (
                suspects.get(row.line) is Suspicion.DOUBTFUL
                and self._use.destination(row.cells) is not None
            ):
                self._doubtful.append(row)
        if certain:
            lines = tuple(row.line for row in certain)
            words = f"Left out {self._named(certain)}, as {kind}."
            record([Note(Kind.LEFT_OUT, words, about=sheet.name, lines=lines)])
        return {row.line for row in certain}

    def _settle_doubts(self) -> None:
        if not self._doubtful:
            return
        lines = lines_phrase(row.line for row in self._doubtful)
        fact = f"{self._named(self._doubtful)} may be a heading, a note or a total, and no data."
        if self._sheet.skipped is not None:
            doubt(f"Counted, though {fact}")
            return
        raise InputError(
            f"{self._sheet.name}: {fact} To leave that out, give {mention('skip', lines)}. If "
            "every "
            f"row is data, give {mention('skip', 'none')}.{self._use.advice}"
        )

    def _named(self, rows: Sequence[WholeRow]) -> str:
        unit = plural(len(rows), self._sheet.unit).split()[-1]
        start = quoted(", ".join(filter(None, min(rows).cells)))
        return f"{unit} {lines_phrase(row.line for row in rows)} ({start})"


def _suspects_from_the_edge(rows: Sequence[WholeRow], profile: Profile) -> Suspects:
    """Go inward until a row is of the table's kind. Each suspect leaves the profile."""
    suspects: Suspects = {}
    for row in rows:
        if profile.rows <= 1:
            break
        profile.remove(row.cells)
        suspicion = profile.suspicion(row.cells, is_beside_suspect=bool(suspects))
        if suspicion is Suspicion.NONE:
            break
        suspects[row.line] = suspicion
    return _with_certain_beyond(suspects, rows)


def _with_certain_beyond(suspects: Suspects, inward: Sequence[WholeRow]) -> Suspects:
    """What lies outside a row that is certainly no data, and is suspect itself, is no data too."""
    lines = [row.line for row in inward if row.line in suspects]
    certain = [i for i, line in enumerate(lines) if suspects[line] is Suspicion.CERTAIN]
    return suspects | dict.fromkeys(lines[: max(certain, default=0)], Suspicion.CERTAIN)


def _apart(rows: Sequence[WholeRow], profile: Profile) -> Suspects:
    """Judge the nearly empty rows below a blank one together, as a legend must be."""
    usual = median(sum(map(bool, row.cells)) for row in rows[: len(rows) // 2 + 1])
    start = len(rows)
    for position, (row, above) in zip(
        range(len(rows) - 1, _LEAST_BODY - 1, -1), pairwise(reversed(rows)), strict=False
    ):
        if 2 * sum(map(bool, row.cells)) > usual:
            break
        if row.line > above.line + 1 + "".join(above.cells).count("\n"):
            start = position
    closing = rows[start:]
    for row in closing:
        profile.remove(row.cells)
    suspicions = [profile.suspicion(row.cells, stands_apart=True) for row in closing]
    are_all_odd = Suspicion.NONE not in suspicions
    if any(suspicions):
        is_certain = suspicions[0] is Suspicion.CERTAIN and are_all_odd
        return dict.fromkeys(
            (row.line for row in closing), Suspicion.CERTAIN if is_certain else Suspicion.DOUBTFUL
        )
    for row in closing:
        profile.add(row.cells)
    return {}
