"""Files without `--id`, in which each row is a subject or stands for several."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain

from exactci.counting.request.arms import Comparison
from exactci.counting.request.records import History, HistoryCounts
from exactci.counting.rows.judge import Status
from exactci.counting.rows.reader import RowReader
from exactci.counting.subjects.population import Population, Subjects, shared_subjects_note
from exactci.counting.subjects.suspect_counts import check_for_counts
from exactci.counting.subjects.suspect_repeats import RepeatWatch
from exactci.support.errors import InputError
from exactci.support.mentions import mention


class Anonymous(Subjects):
    """The log of the rows is all there is to know, unless they hold counts or repeat subjects."""

    def __init__(self, readers: Sequence[RowReader]) -> None:
        self._readers = readers
        self._groups_share_subjects = False
        for reader in readers:
            self._read(reader)

    def _read(self, reader: RowReader) -> None:
        watch = _watch_for(reader)
        for block in reader.blocks(watch.column if watch else None):
            if watch:
                watch.see(block)
            del block  # so that the next block reuses its memory
        if watch:
            watch.report()
            self._groups_share_subjects |= watch.groups_share_subjects

    def population(self, comparisons: Sequence[Comparison]) -> Population:
        history_counts = HistoryCounts()
        for reader in self._readers:
            for row, own in reader.log.rows.items():
                if row.status is Status.COUNTED:
                    if row.group not in history_counts:
                        history_counts[row.group] = Counter()
                    history_counts[row.group][History([row.record])] += own.count
        recipe = self._readers[0].recipe
        if not self._groups_share_subjects:
            every = (
                grouping.history_counts(recipe.groups, history_counts)
                for grouping in recipe.groupings
            )
            return Population(dict(chain.from_iterable(each.items() for each in every)))
        if len(recipe.groupings) > 1:
            raise InputError(
                f"The groups of {','.join(recipe.groups)} share their subjects. To count each once "
                f"in a total, give {mention('id', 'COL')} {mention('any', True)}."
            )
        return Population(history_counts, notes=[shared_subjects_note(recipe.groups)])


def _watch_for(reader: RowReader) -> RepeatWatch | None:
    """Check the first rows for counts, and return a watch on any column that looks like an id."""
    recipe, weight = reader.recipe, reader.columns.weight
    if recipe.options.each_row or recipe.events is not None:
        return None
    watch = RepeatWatch(reader.sheet, recipe)
    check_for_counts(reader.sheet, recipe, weight, watch.column)
    return watch if weight is None and watch.column is not None else None
