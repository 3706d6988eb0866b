"""Signs that rows hold the subjects of others again, and so are no strata or clusters."""

from collections.abc import Iterator, Sequence

from exactci.batches.row_groups import PartRows
from exactci.model.clusters import ClusterSummary
from exactci.model.description import Description
from exactci.model.summaries import Summary
from exactci.reading.table.column_names import ENDPOINT, STRATUM, is_named
from exactci.support.mentions import mention, worded
from exactci.support.notes import Kind, Note


def shared_subjects(
    rows: PartRows, layout: Summary, header: Sequence[str], description: Description
) -> Iterator[Note]:
    """Rows for several endpoints or visits hold the same subjects, and are no strata."""
    sizes = list(zip(*(arm.size.tolist() for arm in layout.arms(rows.counts)), strict=True))
    columns = [(header[place], cells) for place, cells in rows.labels.items()]
    are_all_alike = len(set(sizes)) == 1
    # Equal sizes are no sign if a column says what divides the subjects, or in matched pairs.
    is_designed = any(is_named(STRATUM, name) for name, _ in columns) or set(sizes) == {(1, 1)}
    is_designed = is_designed or isinstance(layout, ClusterSummary)
    for name, cells in columns:
        sizes_by_label: dict[str, list[tuple[float, ...]]] = {}
        for cell, own in zip(cells, sizes, strict=True):
            sizes_by_label.setdefault(cell, []).append(own)
        if len(sizes_by_label) < 2:
            continue
        repeats_sizes = len(set(map(tuple, sizes_by_label.values()))) == 1
        if name in description.shared:
            sign = f"The groups of {name!r} were counted from one set of subjects."
        elif repeats_sizes and not (are_all_alike and is_designed):
            sign = f"The same sizes stand under every value of {name!r}."
        elif is_named(ENDPOINT, name):
            sign = f"The values of {name!r} are pooled as {layout.count_name}."
        else:
            continue
        words = f"{sign} If those are the same subjects, they are counted more than once."
        yield Note(Kind.CAUTION, words, f"Then give {to_keep_apart(name, layout)}.")
        return


def to_keep_apart(column: str, layout: Summary) -> str:
    """Return the option that gives a summary for each value of this column."""
    by = mention("by", column)
    return worded(by, for_compare=f"{by}, and take it out of {mention(layout.count_name)}")
