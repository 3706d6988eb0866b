"""Whether a filter chooses subjects or rows.

A column that is the same in all rows of each subject, such as the sex, chooses subjects: those whom
it refuses are no part of the analysis. A column that varies within subjects, such as the visit,
chooses rows: a subject without such a row is still in the trial, and lacks an outcome.
"""

from collections.abc import Sequence

from exactci.counting.request.filters import Condition
from exactci.counting.rows.judge import is_blank_group
from exactci.counting.rows.row_log import RowBlock
from exactci.reading.table.values import label_key


class FilterScope:
    """What one condition's column does within the subjects of one file."""

    def __init__(self, condition: Condition, position: int) -> None:
        self.condition, self._position = condition, position
        self.varies_within: str | None = None  # a subject who has two values
        self._has_blanks_beside_values = False
        self._values: dict[str, str] = {}
        self._refused: set[str] = set()

    def see(self, subjects: Sequence[str], block: RowBlock) -> None:
        """`subjects` has the key of each row's subject, or nothing where the id is missing."""
        cells = block.cells[self.condition.column]
        keys = {cell: "" if is_blank_group(cell) else label_key(cell) for cell in set(cells)}
        for subject, cell, row in zip(subjects, cells, block.rows(), strict=True):
            if self.varies_within is not None:
                return
            if subject:
                self._see_row(subject, keys[cell], self._position in row.refused_by)

    def _see_row(self, subject: str, cell: str, is_refused: bool) -> None:
        before = self._values.setdefault(subject, cell)
        if cell and before and cell != before:
            self.varies_within = subject
            self._values = {}
            self._refused = set()
            return
        if cell != before:  # a flag that is Y or blank, or a value that only one form records
            self._has_blanks_beside_values = True
            if not cell:
                return
            self._values[subject] = cell
            self._refused.discard(subject)
        if is_refused:
            self._refused.add(subject)

    def excluded_subjects(self) -> set[str]:
        if self._has_blanks_beside_values:
            return {subject for subject in self._refused if self._values[subject]}
        return self._refused
