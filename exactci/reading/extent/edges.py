"""Rows at either end of a table that lack a name like those of the others."""

from collections import Counter
from itertools import pairwise

from exactci.model.numbers import is_number, is_quantity
from exactci.reading.extent.labels import names_a_sum, starts_as_a_summary
from exactci.reading.extent.naming import WORDS_OF_A_SENTENCE, NameKind, Naming
from exactci.reading.extent.parts import SampleRows
from exactci.reading.extent.profile import Profile, TextByColumn
from exactci.reading.extent.use import Fate, Fates, Use
from exactci.reading.table.column_names import TERM, is_named
from exactci.reading.table.values import is_missing, label_key


def fates_at_head(rows: SampleRows, naming: Naming, use: Use) -> Fates:
    """The head is judged as the foot of the reversed table, less whatever stands under the data."""
    return fates_at_foot(rows[: _named_as_usual(rows, naming)][::-1], naming, use, {})


def fates_at_foot(rows: SampleRows, naming: Naming, use: Use, gone: Fates) -> Fates:
    """`gone` has the lines that were taken out of these rows, and so are not empty."""
    return _Foot(rows, _after_empty(rows, gone), naming, use).fates() if len(rows) > 1 else {}


def _named_as_usual(rows: SampleRows, naming: Naming) -> int:
    """Count the rows up to the last whose name is of the usual kind."""
    for count in range(len(rows), 0, -1):
        name = rows[count - 1].cells[naming.place]
        is_usual = NameKind.of(name) == naming.usual_kind and not starts_as_a_summary(name)
        if is_usual and not is_missing(name):
            return count
    return len(rows)


def _after_empty(rows: SampleRows, gone: Fates) -> list[int]:
    """Return the positions of the rows that follow an empty one, unless all rows do."""
    distances = []
    for pair in pairwise(rows):
        upper, lower = sorted(pair, key=lambda row: row.line)
        end = upper.line + "".join(upper.cells.values()).count("\n")
        distances.append(1 if end + 1 in gone else lower.line - end)
    usual = max(min(distances), 1)
    gaps = (position for position, distance in enumerate(distances, 1) if distance > usual)
    # Under a repeated header the data begin anew, whatever stood above it.
    headers = (line for line, fate in gone.items() if fate is Fate.HEADER and line < rows[-1].line)
    last_header = max(headers, default=0)
    return [gap for gap in gaps if rows[gap - 1].line > last_header]


class _Foot:
    """The last rows of a table, which are held against the body above them."""

    def __init__(self, rows: SampleRows, gaps: list[int], naming: Naming, use: Use) -> None:
        self._naming, self._use = naming, use
        size = max(_named_as_usual(rows, naming) - 1, 1)
        size = min((gap for gap in gaps if size / 2 < gap <= size), default=size)
        self._body = Profile(row.cells for row in rows[:size])
        self._last = rows[size:]
        self._after_empty = {rows[gap].line for gap in gaps}
        self._names = self._body[naming.place]
        self._kinds = set(map(NameKind.of, self._names.filled))
        self._has_codes = naming.holds_ids and all(k.is_code or k.is_initials for k in self._kinds)
        words = Counter(each for row in self._last for each in row.cells.items() if each[1])
        # In a sorted file, the last group has labels of its own.
        self._labels = {each for each, n in words.items() if n > 1 and not is_number(each[1])}

    def fates(self) -> Fates:
        """A note is left out. Any other suspect row stops the count, if it shows a second sign."""
        notes: list[int] = []
        others: list[int] = []
        suspects = self._suspects()
        is_in_doubt = self._are_a_block(suspects) or any(self._is_label(r.cells) for r in suspects)
        is_apart = False
        for row in suspects:
            is_apart |= row.line in self._after_empty
            if not self._has_data(row.cells) and (notes or self._is_note(row.cells, is_apart)):
                notes.append(row.line)
            else:
                others.append(row.line)
                is_in_doubt |= is_apart or self._is_incomplete(row.cells)
        fates = dict.fromkeys(notes, Fate.NOTE)
        return fates | dict.fromkeys(others, Fate.MAYBE_SUMMARY) if is_in_doubt else fates

    def _suspects(self) -> SampleRows:
        """Return the last rows that lack a name, or that follow an empty row and are incomplete."""
        start = len(self._last)
        is_unbroken = True
        for position, row in reversed(list(enumerate(self._last))):
            if self._is_vouched_for(row.cells):
                break
            if self._has_name(row.cells) and not self._is_like_a_summary(row.cells):
                is_unbroken = False
                is_odd = self._has_odd_name(row.cells) or self._is_incomplete(row.cells)
                if not (is_odd and self._after_empty):
                    break
            if is_unbroken or row.line in self._after_empty:
                start = position
        return self._last[start:]

    def _is_vouched_for(self, cells: TextByColumn) -> bool:
        """An id with a digit is a subject's, but any word could be a name or a label."""
        name = cells[self._naming.place]
        has_counts = self._use.holds_counts and any(is_quantity(cells[p]) for p in self._use.summed)
        if has_counts or self._use.is_known(cells):  # `totals` judges a row of counts
            return True
        is_code = self._naming.holds_ids and NameKind.of(name).has_digit
        return is_code and self._has_name(cells) and self._has_data(cells)

    def _has_name(self, cells: TextByColumn) -> bool:
        """Tell whether the row has a name like those of the others."""
        name = cells[self._naming.place]
        is_outcome = self._naming.place in self._use.summed
        if name == "NA" and not self._naming.holds_ids:  # it may be North America
            return True
        if is_missing(name):
            may_be_empty = is_outcome or (self._names.holds_numbers and not self._naming.holds_ids)
            is_lacking = self._names.is_full and not may_be_empty
            return not (is_lacking or self._out_of_place(cells))
        if label_key(name) in self._names.values:
            return True
        if self._is_label(cells) or self._naming.is_heading(name):
            return False
        if self._naming.holds_ids and all(own.has_digit or own.is_initials for own in self._kinds):
            return NameKind.of(name) in self._kinds
        holds_terms = is_named(TERM, self._naming.heading)  # which may have any length
        if holds_terms and not (self._names.is_binary or self._out_of_place(cells)):
            return not NameKind.of(name).is_note
        if (self._naming.place, name) in self._labels and not self._naming.holds_ids:
            return True
        is_new = self._names.is_out_of_place(name) and not is_outcome
        return not (is_new or NameKind.of(name).is_note or self._is_sentence(name))

    def _is_label(self, cells: TextByColumn) -> bool:
        """Tell whether the name is a word among codes, or one such as Max beside a number."""
        name = cells[self._naming.place]
        if self._has_codes and self._has_odd_name(cells) and not self._starts_with_id(name):
            return True
        has_category = any(cells[p].isalpha() and cells[p] != name for p in self._use.summed)
        return starts_as_a_summary(name) and not (has_category or self._names.has_like(name))

    def _starts_with_id(self, name: str) -> bool:
        """The P5 of "P5 (withdrew)" is an id, and the 1 of "1 = yes" is none."""
        return self._names.has_like(name.split(" ")[0].rstrip(":,;")) and " = " not in name

    def _is_like_a_summary(self, cells: TextByColumn) -> bool:
        """Tell whether the row has a count in place of a category, or two cells out of place."""
        outcomes = [(self._body[place], cells[place]) for place in self._odd_outcomes(cells)]
        numbers = (column for column, cell in outcomes if is_number(cell))
        if any(column.is_binary or not column.holds_numbers for column in numbers):
            return True
        odd = {cells[place] for place in self._out_of_place(cells)}  # "withdrew" may fill them all
        coded = [column for column, _ in outcomes if column.holds_numbers or column.is_binary]
        is_odd = bool(outcomes if self._naming.holds_ids else coded)
        return bool(odd) if self._has_odd_name(cells) else len(odd) > 1 and is_odd

    def _has_odd_name(self, cells: TextByColumn) -> bool:
        name = cells[self._naming.place]
        return self._naming.holds_ids and bool(name) and NameKind.of(name) not in self._kinds

    def _odd_outcomes(self, cells: TextByColumn) -> set[int]:
        """Return the positions of the outcomes that only a rule such as `rest` would take."""
        unnamed = (p for p in self._use.summed if cells[p] and not self._use.is_named(cells[p]))
        return {place for place in unnamed if self._body[place].is_odd(cells[place])}

    def _out_of_place(self, cells: TextByColumn) -> set[int]:
        """Return the positions of the cells that are unlike those of the other rows."""
        others = cells.keys() - {self._naming.place, *filter(cells.get, self._use.summed)}
        places = {place for place in others if self._body[place].is_out_of_place(cells[place])}
        places |= self._odd_outcomes(cells)
        return {place for place in places if (place, cells[place]) not in self._labels}

    def _is_incomplete(self, cells: TextByColumn) -> bool:
        odd = self._odd_outcomes(cells) or self._out_of_place(cells)
        lacks_outcome = any(is_missing(cells[place]) for place in self._use.summed)
        return bool(odd) or (lacks_outcome and self._naming.holds_ids) or not self._has_data(cells)

    def _are_a_block(self, rows: SampleRows) -> bool:
        """Several rows without an id are no slip, nor are several with nothing but an outcome."""
        filled = ({place for place, cell in row.cells.items() if cell} for row in rows)
        return sum(self._naming.holds_ids or own <= set(self._use.summed) for own in filled) > 1

    def _has_data(self, cells: TextByColumn) -> bool:
        """Tell whether any cell is like those of the other rows."""
        has_outcome = any(self._use.is_named(cells[place]) for place in self._use.summed)
        return has_outcome or self._body.cells_like(cells) > 0

    def _is_note(self, cells: TextByColumn, is_apart: bool) -> bool:
        """Tell whether a row without data could not be a subject with an unusual name."""
        name = cells[self._naming.place]
        if (name and self._has_name(cells)) or self._starts_with_id(name):
            return False
        texts = {place: cell for place, cell in cells.items() if cell}
        has_units = all(self._body[place].holds_numbers for place in texts)
        if len(texts) > 1 and (self._naming.is_heading(name) if name else has_units):
            return True
        first = texts[min(texts)]
        is_text = NameKind.of(first).is_note or self._is_sentence(first)
        if name and self._has_codes:
            return is_text or (names_a_sum(name) and (is_apart or len(texts) > 1))
        has_gap = any(self._body[place].is_full for place in cells.keys() - texts.keys())
        adds_nothing = self._use.holds_counts and texts.keys().isdisjoint(self._use.summed)
        return is_text and has_gap and (is_apart or adds_nothing)

    def _is_sentence(self, text: str) -> bool:
        """Tell whether a text is a sentence longer than any name that it could be taken for."""
        own = NameKind.of(text)
        names = (kind for kind in self._kinds if own.has_digit or not kind.has_digit)
        longest = max((kind.words for kind in names if not kind.is_code), default=0)
        return own.words - longest >= WORDS_OF_A_SENTENCE
