"""Headings, notes and legends: rows at an edge that show no sign of being a subject."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from exactci.reading.extent.profile import Cells, Fit, Profile, is_prose
from exactci.reading.extent.use import Fate, Fates, Use
from exactci.reading.table.sheet import SampleRow
from exactci.reading.table.values import NO, YES, label_key, meaning

_MOST_HEADINGS = 5
_LEAST_BODY = 2
# In fewer rows, values that were not seen before say nothing by themselves.
_ENOUGH_ROWS = 8
# What Qualtrics and SurveyMonkey write in the last line of their headers.
_OF_AN_EXPORT = re.compile(r'\{"ImportId":.*|Response ?ID|Open-Ended Response')
_RULED_LINE = re.compile(r"[-=_*]{3,}")


class _Signs(NamedTuple):
    """How many cells of one row have each `Fit`, and what stands in the place of its name."""

    native: int
    familiar: int
    foreign: int
    new: int  # foreign or novel
    lacking: int
    empty: int  # lacking or blank
    has_name: bool
    lacks_name: bool  # though the other rows have names
    has_odd_name: bool  # there is text in that column, but it can be no name

    @property
    def looks_like_heading(self) -> bool:
        has_no_number = not self.native and self.foreign + self.lacking > 0
        has_new_words = self.new > 0 and self.new + self.lacking >= 3
        return has_no_number and has_new_words and not self.has_name


class Edges:
    """Judges rows from an edge inward, each against the profile of those that remain."""

    def __init__(self, profile: Profile, use: Use, naming: int | None) -> None:
        """The rows to be judged are among those of the profile."""
        self._profile = profile
        self._use = use
        self._naming = naming

    def headings(self, rows: Sequence[SampleRow]) -> Fates:
        first = rows[:_MOST_HEADINGS]
        exported = [i for i, row in enumerate(first[:2], 1) if _is_of_an_export(row)]
        known = first[: max(exported, default=0)]
        for row in known:
            self._profile.remove(row.cells)
        fates = dict.fromkeys((row.line for row in known), Fate.NO_DATA)
        return fates | self._inward(first[len(known) :], at_head=True)

    def closing(self, rows: Sequence[SampleRow]) -> Fates:
        fates = self._apart(rows)
        above = [row for row in reversed(rows) if row.line not in fates]
        return fates | self._inward(above, at_head=False)

    def _inward(self, rows: Sequence[SampleRow], at_head: bool) -> Fates:
        """Go on until a row could be a subject. Every other row leaves the profile."""
        fates: Fates = {}
        for row in rows:
            if self._profile.rows <= 1:
                break
            self._profile.remove(row.cells)
            fate = self._fate(row.cells, at_head=at_head, follows_odd=bool(fates))
            if fate is None:
                break
            fates[row.line] = fate
        # What lies beyond a note, and has nothing of a subject's, belongs to that note.
        notes = [i for i, fate in enumerate(fates.values()) if fate is Fate.NO_DATA]
        beyond = [row for row in rows[: max(notes, default=0)] if self._has_nothing(row.cells)]
        return fates | dict.fromkeys((row.line for row in beyond), Fate.NO_DATA)

    def _apart(self, rows: Sequence[SampleRow]) -> Fates:
        """Judge the nearly empty rows below a blank one together, as a legend must be."""
        closing = rows[_start_of_rows_apart(rows) :]
        for row in closing:
            self._profile.remove(row.cells)
        own = {row.line: self._fate(row.cells, stands_apart=True) for row in closing}
        if not any(own.values()):
            for row in closing:
                self._profile.add(row.cells)
            return {}
        is_legend = own[closing[0].line] is Fate.NO_DATA
        fates = {line: fate for line, fate in own.items() if fate}
        for row in closing:
            if self._has_nothing(row.cells):
                fates[row.line] = own[row.line] or Fate.IN_DOUBT
                if is_legend:
                    fates[row.line] = Fate.NO_DATA
        return fates

    def _is_valid(self, cells: Cells) -> bool:
        """Tell whether the row counts by a value of its own, and not by a catch-all rule."""
        for place in self._use.summed:
            cell = cells[place]
            if label_key(cell) in self._use.named_outcomes or meaning(cell) in (YES, NO):
                return True
            if self._profile.columns[place].has_seen(cell):
                return True
            if self._profile.columns[place].fit(cell) is Fit.NATIVE:
                return True
        return False

    def _has_name(self, cells: Cells) -> bool:
        place = self._naming
        return place is not None and self._profile.columns[place].could_name(cells[place])

    def _has_nothing(self, cells: Cells) -> bool:
        has_number = Fit.NATIVE in self._profile.fits(cells).values()
        is_named = self._has_name(cells) and not any(map(is_prose, cells.values()))
        return not (has_number or is_named or self._is_valid(cells))

    def _fate(
        self,
        cells: Cells,
        at_head: bool = False,
        stands_apart: bool = False,
        follows_odd: bool = False,
    ) -> Fate | None:
        """Return None for a row that is counted as any other."""
        signs = self._signs(cells)
        if self._is_valid(cells):
            is_odd = at_head and signs.looks_like_heading and (signs.lacks_name or signs.new > 1)
            return Fate.IN_DOUBT if is_odd else None
        if signs.native or signs.familiar:
            return _of_partly_fitting_row(signs, stands_apart)
        if signs.has_name:
            return self._of_named_row(cells, signs, at_head, stands_apart)
        return self._of_strange_row(cells, signs, stands_apart, follows_odd)

    def _signs(self, cells: Cells) -> _Signs:
        fits = Counter(self._profile.fits(cells).values())
        has_name = self._has_name(cells)
        lacks_name = self._naming is not None and not has_name
        return _Signs(
            native=fits[Fit.NATIVE],
            familiar=fits[Fit.FAMILIAR],
            foreign=fits[Fit.FOREIGN],
            new=fits[Fit.FOREIGN] + fits[Fit.NOVEL],
            lacking=fits[Fit.LACKING],
            empty=fits[Fit.LACKING] + fits[Fit.BLANK],
            has_name=has_name,
            lacks_name=lacks_name,
            has_odd_name=lacks_name and self._naming is not None and bool(cells[self._naming]),
        )

    def _of_strange_row(
        self, cells: Cells, signs: _Signs, stands_apart: bool, follows_odd: bool
    ) -> Fate | None:
        """Judge a row that has no name, and no cell like those of the other rows."""
        has_prose = any(map(is_prose, cells.values()))
        looks_like_note = stands_apart or (signs.empty > signs.new and has_prose)
        is_plainly_text = signs.foreign >= 2 or signs.new >= 3
        is_note = looks_like_note and (signs.foreign > 0 or has_prose)
        if (signs.foreign or signs.lacks_name) and (is_plainly_text or is_note):
            return Fate.NO_DATA
        reasons_for_doubt = (
            looks_like_note,
            signs.has_odd_name,
            any(map(_RULED_LINE.fullmatch, cells.values())),
            signs.new >= 3 and self._profile.rows >= _ENOUGH_ROWS,
            signs.foreign > 0 and signs.new + signs.empty >= 2,
            follows_odd and signs.empty > 0,
        )
        return Fate.IN_DOUBT if any(reasons_for_doubt) else None

    def _of_named_row(
        self, cells: Cells, signs: _Signs, at_head: bool, stands_apart: bool
    ) -> Fate | None:
        """Judge a row whose only sign of being a subject is a cell that could be its name."""
        has_text_for_numbers = signs.foreign >= 2
        if has_text_for_numbers and (stands_apart or (at_head and not signs.lacking)):
            return Fate.NO_DATA
        has_long_name = self._naming is not None and is_prose(cells[self._naming])
        is_all_new = signs.new >= 3
        is_odd = has_text_for_numbers or has_long_name or is_all_new or stands_apart
        return Fate.IN_DOUBT if is_odd else None


def _of_partly_fitting_row(signs: _Signs, stands_apart: bool) -> Fate | None:
    """Judge a row that has no valid outcome, but some cell like those of the other rows."""
    has_text_for_numbers = signs.foreign >= 2 and signs.foreign > 2 * signs.native
    has_name_and_number = signs.has_name and signs.native > 0
    reasons_for_doubt = (
        has_text_for_numbers and signs.new >= signs.familiar,
        signs.looks_like_heading,
        signs.has_odd_name and not signs.native,
        stands_apart and signs.new > 0 and not has_name_and_number,
    )
    return Fate.IN_DOUBT if any(reasons_for_doubt) else None


def _is_of_an_export(row: SampleRow) -> bool:
    return any(map(_OF_AN_EXPORT.fullmatch, row.cells.values())) and not any(
        cell.isdigit() for cell in row.cells.values()
    )


def _start_of_rows_apart(rows: Sequence[SampleRow]) -> int:
    """Return the position of the first nearly empty row at the foot that follows a blank one."""

    def filled(row: SampleRow) -> int:
        return sum(map(bool, row.cells.values()))

    usual = median(map(filled, rows[: len(rows) // 2 + 1]))
    start = len(rows)
    positions = range(len(rows) - 1, _LEAST_BODY - 1, -1)
    for position, (row, above) in zip(positions, pairwise(reversed(rows)), strict=False):
        if 2 * filled(row) > usual:
            break
        if row.line > above.line + 1 + "".join(above.cells.values()).count("\n"):
            start = position
    return start
