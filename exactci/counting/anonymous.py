"""Read a file without `--id`, in which each row is a subject or stands for several."""

from collections import Counter

from exactci.counting.census import Census, History
from exactci.counting.denominators import shared_subjects_note
from exactci.counting.rows import RowReader, Status
from exactci.counting.suspect_counts import check_for_counts
from exactci.counting.suspect_repeats import RepeatWatch


def read_anonymous(reader: RowReader) -> Census:
    """Count the rows as subjects, and watch for signs that they hold counts or repeat subjects."""
    recipe = reader.recipe
    census = Census()
    watch = None
    if not recipe.options.each_row and recipe.events is None:
        candidate = RepeatWatch(reader.sheet, recipe)
        check_for_counts(reader.sheet, recipe, reader.columns.weight, candidate.column)
        if reader.columns.weight is None and candidate.column is not None:
            watch = candidate
    for block in reader.blocks(watch.column if watch else None):
        for row, count in block.repeats.items():
            if row.status is Status.COUNTED:
                census.setdefault(row.group, Counter())[History([row.record])] += count
        if watch:
            watch.see(block)
        del block  # so that the next block reuses its memory
    if watch:
        watch.report()
        if watch.groups_share_subjects:
            reader.findings.notes.append(shared_subjects_note(recipe.groups))
    return census
