"""Leave out the rows that are no data, and stop at those that may be none.

`headers` finds the header again, `totals` the rows that sum others, and `edges` the first and last
rows that lack a name. A long table is judged as it passes, each part beside its neighbours.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import takewhile

from exactci.reading.extent.edges import fates_at_foot, fates_at_head
from exactci.reading.extent.headers import RepeatedHeaders, headers_of_an_export
from exactci.reading.extent.labels import may_hold_labels
from exactci.reading.extent.naming import naming_of
from exactci.reading.extent.profile import Profile
from exactci.reading.extent.totals import EARLIER_ROWS, LABELLING_COLUMNS, Totals
from exactci.reading.extent.use import Fate, Fates, Use
from exactci.reading.table.options import lines_phrase
from exactci.reading.table.sheet import FOOT_ROWS, HEAD_ROWS, Block, SampleRow, Sheet, rows_of
from exactci.reading.table.values import amount_in, quoted
from exactci.support.errors import InputError
from exactci.support.notes import Kind, Note, record

_ROWS_ABOVE_A_HEADER = 30


def data_blocks(
    sheet: Sheet, used: Sequence[int], use: Use, whole: bool = False
) -> Iterator[Block]:
    """Yield the blocks of a sheet without the rows that are no data."""
    if sheet.skipped.vouches:
        return sheet.blocks(used, whole)
    return _Extent(sheet, used, use, whole).blocks()


class _Extent:
    """Passes on the rows of a table that are data, and keeps the fate of each other row."""

    def __init__(self, sheet: Sheet, used: Sequence[int], use: Use, whole: bool) -> None:
        self._sheet, self._used, self._use, self._whole = sheet, used, use, whole
        self._first = sheet.first_rows()
        self._naming = naming_of(self._first, sheet.header, use)
        first = Profile(row.cells for row in self._first)
        searched = sheet.examined[:LABELLING_COLUMNS] if use.holds_counts else ()
        self._labelling = {self._naming.place, *(p for p in searched if not first[p].holds_numbers)}
        # Among counts, a missing name is looked into unless the first rows show that it is usual.
        has_totals = bool(searched and Totals(self._first, self._naming, use).anywhere())
        self._watched = {p for p in searched if has_totals or first[p].is_full} & self._labelling
        # These columns are read only to judge the rows, and are not passed on.
        self._beside = sorted({*self._labelling, *sheet.examined[:2]} - set(used))
        self._read = sorted({*used, *self._beside})
        self._places = range(len(sheet.header)) if whole else [*used, *self._beside]
        self._fates: Fates = {}
        self._judged: dict[int, SampleRow] = {}  # the rows that have a fate
        # The last rows that were passed on, and the sums of those before them.
        self._behind = Block([], [[] for _ in self._places], {})
        self._earlier_sums = dict.fromkeys(use.summed, 0.0)

    def blocks(self) -> Iterator[Block]:
        """Yield the data. The latest rows are held back, since they may prove to be the foot."""
        headers = RepeatedHeaders(self._sheet, self._naming, self._use)
        export = headers_of_an_export(self._first)
        self._enter(dict.fromkeys((row.line for row in export), Fate.NOTE), export)
        first = self._first[len(export) :]
        self._enter(fates_at_head(first, self._naming, self._use), first)
        held = self._behind
        for block in self._sheet.blocks(self._used, self._whole, self._beside):
            again = headers.among(block.lines, {p: self._column(block, p) for p in self._read})
            self._enter(dict.fromkeys((row.line for row in again), Fate.HEADER), again)
            held = Block.joined([held, block])
            for header in again:
                self._judge_above(header, held)
            del block  # so that the next block reuses its memory
            if len(held.lines) > HEAD_ROWS + FOOT_ROWS and not self._may_be_filled_down(held):
                passing, held = held.split(-FOOT_ROWS)
                yield from self._passed_on(passing, held)
                del passing
        self._judge_last(held)
        self._report()
        yield from self._shown(held)

    def _judge_above(self, header: SampleRow, held: Block) -> None:
        """Above a repeated header stand the foot of one file and the title of the next."""
        end = bisect_left(held.lines, header.line)
        above = self._rows_in(held.part(max(end - _ROWS_ABOVE_A_HEADER, 0), end))
        rows = self._undecided([row for row in above if any(row.cells.values())])
        foot = fates_at_foot(rows, self._naming, self._use, self._fates)
        self._enter(dict.fromkeys(foot, Fate.MAYBE_SUMMARY), rows)

    def _may_be_filled_down(self, block: Block) -> bool:
        """Rows with nothing but an outcome are held back, since all of them may be no data."""
        others = [self._column(block, p) for p in self._read if p not in self._use.summed]
        is_named_above = self._naming.usual_kind and self._naming.place not in self._use.summed
        return bool(is_named_above) and not any(column[-1] for column in others)

    def _passed_on(self, block: Block, ahead: Block) -> Iterator[Block]:
        has_labels = any(may_hold_labels(set(self._column(block, p))) for p in self._labelling)
        if has_labels or any("" in self._column(block, place) for place in self._watched):
            own = self._rows_in(block)
            rows = self._undecided([*self._rows_in(self._behind), *own, *self._rows_in(ahead)])
            self._enter(Totals(rows, self._naming, self._use).anywhere(), own)
        earlier, self._behind = Block.joined([self._behind, self._kept(block)]).split(-FOOT_ROWS)
        for place in self._earlier_sums:
            cells = Counter(self._column(earlier, place))
            self._earlier_sums[place] += sum(amount_in(cell) * n for cell, n in cells.items())
        if not self._lines_in_doubt():  # else go on only to name all lines at once
            yield from self._shown(block)

    def _judge_last(self, held: Block) -> None:
        """Judge the last rows of a long table, or a short one whole."""
        seen_whole = {row.line: row for row in (*self._first, *self._sheet.last_rows())}
        read = self._rows_in(Block.joined([self._behind, held]))
        known = sorted(({row.line: row for row in read} | seen_whole).values())
        filled = [row for row in known if any(row.cells.values())]
        foot = fates_at_foot(self._undecided(filled), self._naming, self._use, self._fates)
        # A row of which only some cells were read may be a subject by the others.
        foot |= dict.fromkeys(foot.keys() - seen_whole.keys(), Fate.MAYBE_SUMMARY)
        self._enter(_with_empty_rows(foot, known), known)
        rows = filled if len(filled) == len(seen_whole) else read
        if self._behind.lines:
            sums = {place: repr(total) for place, total in self._earlier_sums.items()}
            rows = [SampleRow(EARLIER_ROWS, {**read[0].cells, **sums}), *read]
        totals = Totals(self._undecided(rows), self._naming, self._use)
        unpassed = [row for row in known if held.lines and row.line >= held.lines[0]]
        self._enter(totals.at_ends() | totals.anywhere(), unpassed)

    def _column(self, block: Block, place: int) -> list[str]:
        return block.columns[self._places.index(place)]

    def _rows_in(self, block: Block) -> list[SampleRow]:
        return rows_of(block.lines, self._read, [self._column(block, p) for p in self._read])

    def _undecided(self, rows: Sequence[SampleRow]) -> list[SampleRow]:
        return [row for row in rows if self._fates.get(row.line) not in (Fate.HEADER, Fate.NOTE)]

    def _enter(self, fates: Fates, rows: Sequence[SampleRow]) -> None:
        """A row in doubt that would not count anyway needs no answer."""
        for row in rows:
            fate = fates.get(row.line)
            if fate is None or (fate.is_in_doubt and self._use.destination(row.cells) is None):
                continue
            self._fates[row.line] = fate
            self._judged[row.line] = row

    def _kept(self, block: Block) -> Block:
        return block.without(self._fates.__contains__) if self._fates else block

    def _shown(self, block: Block) -> Iterator[Block]:
        if (kept := self._kept(block)).lines:
            yield kept if self._whole else kept._replace(columns=kept.columns[: len(self._used)])

    def _lines_in_doubt(self) -> list[int]:
        return sorted(line for line, fate in self._fates.items() if fate.is_in_doubt)

    def _report(self) -> None:
        name = self._sheet.name
        for fate in (each for each in Fate if not each.is_in_doubt):
            if lines := tuple(sorted(line for line, own in self._fates.items() if own is fate)):
                words = f"Left out {self._named(lines)}, as {fate.value}."
                record([Note(Kind.LEFT_OUT, words, about=name, lines=lines)])
        if doubtful := self._lines_in_doubt():
            # With "none" no row is judged, so the lines that are left out now must be named.
            keeping = self._skip_option(sorted(self._fates.keys() - doubtful), "none")
            raise InputError(
                f"{name}: {self._named(doubtful)} may be {self._fates[doubtful[0]].value}. "
                f"To leave that out, give {self._skip_option(doubtful)}. "
                f"If it is data, give {keeping}."
            )

    def _skip_option(self, lines: Sequence[int], *more: str) -> str:
        entries = [*self._sheet.skipped.phrases(), lines_phrase(lines), *more]
        return self._use.skip_option(",".join(filter(None, entries)))

    def _named(self, lines: Sequence[int]) -> str:
        unit = self._sheet.unit if len(lines) == 1 else f"{self._sheet.unit}s"
        texts = (", ".join(filter(None, self._judged[line].cells.values())) for line in lines)
        return f"{unit} {lines_phrase(lines)} ({quoted(next(filter(None, texts), ''))})"


def _with_empty_rows(foot: Fates, rows: Sequence[SampleRow]) -> Fates:
    """A frame keeps its empty rows. Those under the data share the fate of the foot."""
    if not foot:
        return {}
    first_fate = foot[min(foot)]
    last = takewhile(lambda row: row.line in foot or not any(row.cells.values()), reversed(rows))
    return dict.fromkeys((row.line for row in last), first_fate) | foot
