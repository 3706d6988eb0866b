"""Whether a filter chooses subjects or rows.

A column that is the same in all rows of each subject, such as the sex, chooses subjects: those whom
it refuses are no part of the analysis. A column that varies within subjects, such as the visit,
chooses rows: a subject without such a row is still in the trial, and lacks an outcome.
"""

from exactci.counting.filters import Condition
from exactci.counting.rows import Row


class FilterScope:
    """What one condition's column does within the subjects of one file."""

    def __init__(self, condition: Condition, position: int) -> None:
        self.condition, self._position = condition, position
        self.varies_within: str | None = None  # a subject who has two values
        self._has_blanks_beside_values = False
        self._values: dict[str, str] = {}
        self._refused: set[str] = set()

    def see(self, subject: str, row: Row) -> None:
        if self.varies_within is not None:
            return
        cell = row.filter_cells[self._position]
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
        if self.condition in row.refused_by:
            self._refused.add(subject)

    def excluded_subjects(self) -> set[str]:
        if self._has_blanks_beside_values:
            return {subject for subject in self._refused if self._values[subject]}
        return self._refused
