"""The two rules for which rows are data.

A row that could be a subject is never left out unasked. A row with no sign of being one is never
counted unasked: it is left out if nothing in it could be a subject's, and else reading stops.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from exactci.reading.extent.edges import Edges
from exactci.reading.extent.labels import is_total_label, may_hold_labels
from exactci.reading.extent.profile import Profile
from exactci.reading.extent.statistics import statistics_at_foot
from exactci.reading.extent.totals import Totals, amount_in
from exactci.reading.extent.use import Fate, Fates, Use
from exactci.reading.table.options import lines_phrase
from exactci.reading.table.sheet import FOOT_ROWS, HEAD_ROWS, Block, SampleRow, Sheet, rows_of
from exactci.reading.table.values import quoted
from exactci.support.errors import InputError
from exactci.support.notes import Kind, Note, doubt, record
from exactci.support.phrases import plural

_MOST_CLOSING_ROWS = 150
_PROFILED_CELLS = 40_000
_MOST_LABELLED_ROWS = 1000
_WHY_LEFT_OUT = {Fate.NO_DATA: "a heading or a note", Fate.TOTAL: "the total of other rows"}


def data_blocks(
    sheet: Sheet, used: Sequence[int], use: Use, whole: bool = False
) -> Iterator[Block]:
    """Yield the blocks of a sheet without the rows that are no data."""
    if sheet.skipped.vouches:
        return sheet.blocks(used, whole)
    return _Extent(sheet, use).blocks(used, whole)


class _Extent:
    """A short table is judged whole. Of a long one, only the last rows are held back for that."""

    def __init__(self, sheet: Sheet, use: Use) -> None:
        self._sheet = sheet
        self._use = use
        self._first = sheet.first_rows()
        self._profiled_rows = max(_PROFILED_CELLS // max(len(sheet.examined), 1), FOOT_ROWS)
        profile = self._profile(self._first[: self._profiled_rows])
        self._naming = use.identifier
        if self._naming is None:
            self._naming = profile.naming_column(use.summed)
        self._labelling = self._labelling_columns(profile)
        self._fates = Edges(profile, use, self._naming).headings(self._first)
        self._headings = [row for row in self._first if row.line in self._fates]
        # What is remembered of the rows that were passed on.
        self._passed_rows = 0
        self._passed_sums = dict.fromkeys(use.summed, 0.0)
        self._labelled: dict[int, SampleRow] = {}  # and their neighbours

    def _profile(self, rows: Sequence[SampleRow]) -> Profile:
        names = {place: self._sheet.header[place] for place in self._sheet.examined}
        return Profile(names, (row.cells for row in rows))

    def _labelling_columns(self, profile: Profile) -> list[int]:
        """Return the columns in which the middle of a long table is searched for totals."""
        if self._use.holds_counts:
            return [place for place, own in profile.columns.items() if not own.holds_numbers]
        return [0 if self._naming is None else self._naming]

    def blocks(self, used: Sequence[int], whole: bool) -> Iterator[Block]:
        read = [*used, *(place for place in self._labelling if place not in used)]
        places = range(len(self._sheet.header)) if whole else read
        held: list[Block] = []
        for block in self._sheet.blocks(used, whole, beside=read[len(used) :]):
            if self._fates and block.lines[0] <= max(self._fates):
                block = block.without(self._fates.__contains__)
            held.append(block)
            del block  # so that the next block reuses its memory
            for passed in self._released(held):
                self._remember(passed, places)
                if not self._in_doubt(self._headings):  # else go on only to name all lines at once
                    yield passed if whole else passed._replace(columns=passed.columns[: len(used)])
                del passed
        left_out = self._settled(held, places)
        for block in (each.without(left_out.__contains__) for each in held):
            if block.lines:
                yield block if whole else block._replace(columns=block.columns[: len(used)])

    def _released(self, held: list[Block]) -> Iterator[Block]:
        """Take all but the last rows out of these blocks, once the table has proved long."""
        spare = sum(len(block.lines) for block in held) - FOOT_ROWS
        if not self._passed_rows and spare <= HEAD_ROWS:
            return
        while spare > 0:
            block = held.pop(0)
            if len(block.lines) > spare:
                held.insert(0, block.part(spare, len(block.lines)))
                block = block.part(0, spare)
            spare -= len(block.lines)
            if block.lines:
                yield block

    def _remember(self, block: Block, places: Sequence[int]) -> None:
        self._passed_rows += len(block.lines)
        for place in self._passed_sums:
            cells = Counter(block.columns[places.index(place)])
            self._passed_sums[place] += sum(amount_in(cell) * n for cell, n in cells.items())
        for place in self._labelling:
            column = block.columns[places.index(place)]
            labels = set(filter(is_total_label, set(column))) if may_hold_labels(column) else ()
            for position in (
                i for i, cell in enumerate(column if labels else ()) if cell in labels
            ):
                if len(self._labelled) < _MOST_LABELLED_ROWS:
                    near = block.part(max(position - 2, 0), position + 3)
                    self._labelled |= {row.line: row for row in self._rows_in(near, places)}

    def _rows_in(self, block: Block, places: Sequence[int]) -> list[SampleRow]:
        examined = [place for place in self._sheet.examined if place in places]
        columns = [block.columns[places.index(place)] for place in examined]
        return rows_of(block.lines, examined, columns)

    def _settled(self, held: Sequence[Block], places: Sequence[int]) -> set[int]:
        """Judge the rows, and return the lines to leave out. Stop if any is in doubt."""
        last = {row.line: row for block in held for row in self._rows_in(block, places)}
        whole = {row.line: row for row in (*self._first, *self._sheet.last_rows())}
        known = (self._labelled | last | whole).values()
        rows = [row for row in known if row.line not in self._fates and any(row.cells.values())]
        rows.sort(key=lambda row: row.line)
        foot = self._fates_at_foot(rows, set(whole)) if rows else {}
        rest = self._rest([row for row in rows if row.line not in last])
        totals = Totals(
            [row for row in rows if foot.get(row.line) is not Fate.NO_DATA],
            self._use,
            self._naming,
            rest,
        )
        labelled = totals.labelled()
        for line in labelled.keys() - last.keys():  # it has been passed on
            labelled[line] = Fate.IN_DOUBT
        self._fates |= foot | labelled
        body = [row for row in rows if row.line not in self._fates]
        if body:
            totals = Totals(body, self._use, self._naming, rest)
            self._fates |= statistics_at_foot(body, self._use, self._naming)
            self._fates |= totals.unlabelled_at_foot()
        self._report([*self._headings, *rows])
        for row in totals.sums_of_the_others() if body and rest is None else ():
            doubt(
                f"{self._sheet.place(row.line)} is the sum of the other rows. If it is their "
                f"total, give {self._use.skip_option(self._to_skip([row]))}."
            )
        return {line for line, fate in self._fates.items() if fate in _WHY_LEFT_OUT}

    def _fates_at_foot(self, rows: list[SampleRow], seen_whole: set[int]) -> Fates:
        profiled = {row.line: row for row in (*rows[: self._profiled_rows], *rows[-FOOT_ROWS:])}
        edges = Edges(self._profile(list(profiled.values())), self._use, self._naming)
        fates = edges.closing(rows[-_MOST_CLOSING_ROWS:])
        # A row of which only some cells were read may be a subject by the others.
        return {line: fate if line in seen_whole else Fate.IN_DOUBT for line, fate in fates.items()}

    def _rest(self, passed_and_known: Sequence[SampleRow]) -> dict[int, float] | None:
        if not self._passed_rows:
            return None
        return {
            place: total - sum(amount_in(row.cells[place]) for row in passed_and_known)
            for place, total in self._passed_sums.items()
        }

    def _in_doubt(self, rows: Sequence[SampleRow]) -> list[SampleRow]:
        """A row that would not count anyway needs no answer."""
        doubtful = (row for row in rows if self._fates.get(row.line) is Fate.IN_DOUBT)
        return [row for row in doubtful if self._use.destination(row.cells) is not None]

    def _report(self, rows: Sequence[SampleRow]) -> None:
        sheet = self._sheet
        for fate, why in _WHY_LEFT_OUT.items():
            if own := [row for row in rows if self._fates.get(row.line) is fate]:
                words = f"Left out {self._named(own)}, as {why}."
                lines = tuple(row.line for row in own)
                record([Note(Kind.LEFT_OUT, words, about=sheet.name, lines=lines)])
        if doubtful := self._in_doubt(rows):
            raise InputError(
                f"{sheet.name}: {self._named(doubtful)} may be a heading, a note or a total, and "
                "no data. To leave that out, give "
                f"{self._use.skip_option(self._to_skip(doubtful))}. If it is data, give "
                f"{self._use.skip_option(self._to_keep())}."
            )

    def _to_skip(self, rows: Sequence[SampleRow]) -> str:
        return ",".join([*self._sheet.skipped.phrases(), lines_phrase(row.line for row in rows)])

    def _to_keep(self) -> str:
        """Return the value of `--skip` that keeps the rows in doubt.

        With "none" no row is judged, so it must name the rows that are left out now.
        """
        left_out = lines_phrase(line for line, fate in self._fates.items() if fate in _WHY_LEFT_OUT)
        return ",".join(filter(None, [*self._sheet.skipped.phrases(), left_out, "none"]))

    def _named(self, rows: Sequence[SampleRow]) -> str:
        unit = plural(len(rows), self._sheet.unit).split()[-1]
        start = quoted(", ".join(filter(None, rows[0].cells.values())))
        return f"{unit} {lines_phrase(row.line for row in rows)} ({start})"
