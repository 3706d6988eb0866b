"""Files without `--id`, in which each row is a subject or stands for several."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from exactci.counting.request.records import History, HistoryCounts
from exactci.counting.rows.judge import Status
from exactci.counting.rows.reader import RowReader
from exactci.counting.subjects.members import Members
from exactci.counting.subjects.population import EXCLUSIONS, Excluded, Population, Reducer
from exactci.counting.subjects.suspect_counts import check_for_counts
from exactci.counting.subjects.suspect_repeats import RepeatWatch
from exactci.support.errors import InputError
from exactci.support.mentions import mention


class Anonymous(Reducer):
    """Takes each row for a subject, after checking that rows hold no counts and no repeats."""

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

    def population(self, arms: set[str]) -> Population:
        recipe = self._readers[0].recipe
        if self._groups_share_subjects and len(recipe.groupings) > 1:
            raise InputError(
                f"The groups of {','.join(recipe.groups)} share their subjects. To count each once "
                f"in a total, give {mention('id', 'COL')} {mention('any', True)}."
            )
        finest: HistoryCounts = defaultdict(Counter)
        arm_sizes = Counter[str]()
        exclusions = Counter[Excluded]()
        for reader in self._readers:
            for row, own in reader.log.rows.items():
                subjects = own.count * row.record.subjects
                if row.status is Status.COUNTED:
                    finest[row.group][History([row.record])] += own.count
                    arm_sizes[row.record.arm] += subjects
                else:
                    exclusions[Excluded(row.record.arm, EXCLUSIONS[row.status])] += subjects
        return Population(
            groups={
                group: Members(anonymous=histories)
                for grouping in recipe.groupings
                for group, histories in grouping.history_counts(recipe.groups, finest).items()
            },
            arm_sizes=arm_sizes,
            exclusions=exclusions,
            shared_columns=recipe.groups if self._groups_share_subjects else (),
        )


def _watch_for(reader: RowReader) -> RepeatWatch | None:
    """Check the first rows for counts, and return a watch on any column that looks like an id."""
    recipe, weight = reader.recipe, reader.columns.weight
    if recipe.options.each_row or recipe.events is not None:
        return None
    watch = RepeatWatch(reader.sheet, recipe)
    check_for_counts(reader.sheet, recipe, weight, watch.column)
    return watch if weight is None and watch.column is not None else None
