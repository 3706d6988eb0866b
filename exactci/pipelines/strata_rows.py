"""Read a file whose rows are strata, and gather the rows of each summary."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from exactci.model.counts import Columns
from exactci.model.layouts import Layout
from exactci.pipelines.count_columns import Roles
from exactci.pipelines.measurements import MeasurementRows
from exactci.pipelines.parsed_counts import parse_counts
from exactci.reading.column_names import is_named
from exactci.reading.extent import Use, data_blocks
from exactci.reading.passed import ARM_COLUMNS, unguarded
from exactci.reading.sheet import Sheet
from exactci.reading.totals import is_total_label
from exactci.reading.values import is_missing, label_key, quoted
from exactci.support.errors import InputError, warn
from exactci.support.mentions import mention
from exactci.support.phrases import plural, some

# Columns whose values are asked of the same subjects, and columns whose values divide subjects.
_ENDPOINT = (
    r"term|aeterm|aedecod|aebodsys|aesoc|pt|preferredterm|soc|(adverse)?event|ae|symptom|endpoint"
    r"|outcome|param(cd)?|a?visit(n|num)?|week|timepoint"
)
_STRATUM = (
    r".*(site|cent(er|re)|clinic|hospital|strat(um|a)|study|trial|author|region|country|block|pair"
    r"|set|cohort|group|sex|gender|age).*|id"
)


class Stratum(NamedTuple):
    place: str  # such as "line 4"
    labels: tuple[str, ...]  # its cells in the columns that are neither counts nor `--by`
    counts: tuple[float, ...]  # the events and the size of the first arm, and then of the second

    @property
    def name(self) -> str:
        labels = [quoted(unguarded(label)) for label in self.labels if label]
        return " ".join(labels[:2]) or self.place


@dataclass
class StrataRows:
    """The rows of one summary."""

    key: tuple[str, ...]
    first_line: int
    strata: list[Stratum] = field(default_factory=list)
    dropped: list[Stratum] = field(default_factory=list)  # for their missing counts
    of_means: list[Stratum] = field(default_factory=list)  # they hold no events
    error: str | None = None

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(map(unguarded, self.key))

    def counts(self, layout: Layout) -> Columns:
        x1, size1, x2, size2 = (
            np.array([stratum.counts for stratum in self.strata]).reshape(-1, 4).T
        )
        x1, x2 = x1.astype(np.int64), x2.astype(np.int64)
        if layout.exposures:
            return {"x": x1, "y": x2, "exposure_x": size1, "exposure_y": size2}
        return {"x1": x1, "n1": size1.astype(np.int64), "x2": x2, "n2": size2.astype(np.int64)}

    def left_out(self) -> tuple[str, ...]:
        sentences = []
        if self.of_means:
            places = some(stratum.place for stratum in self.of_means)
            sentences.append(
                f"Left out the rows that hold means, whose 0 events are no counts: {places}."
            )
        if self.dropped:
            count = plural(len(self.dropped), "stratum", "strata")
            names = some(stratum.name for stratum in self.dropped)
            sentences.append(f"Left out {count} with a missing count: {names}.")
        return tuple(sentences)

    def names(self) -> list[str]:
        return [stratum.name for stratum in self.strata]


def read_strata(
    sheet: Sheet, roles: Roles, by: list[str], drops_missing: bool
) -> tuple[dict[int, str], list[StrataRows]]:
    """Return the grouping columns by their places, and the groups. Arms are never pooled."""
    for role, position in roles.overrides.items():
        if sheet.header[position].lower() not in map(str.lower, by):
            warn(
                f"The column {sheet.header[position]!r} only labels the strata. Use "
                f"{mention(role)}."
            )
    arms = [sheet.position(name) for name in ARM_COLUMNS if sheet.has(name)]
    grouping = list(dict.fromkeys([*map(sheet.position, by), *arms]))
    used = [*grouping, *roles.counts.values(), *roles.fractions]
    labelling = [position for position in range(len(sheet.header)) if position not in used]

    groups: dict[tuple[str, ...], StrataRows] = {}

    def destination(cells: Sequence[str]) -> tuple[str, ...] | None:
        if drops_missing and any(is_missing(cells[position]) for position in roles.counts.values()):
            return None
        return tuple(label_key(cells[position]) for position in grouping)

    measurements = MeasurementRows(sheet, roles)
    use = Use(list(roles.counts.values()), destination)
    for block in data_blocks(sheet, used, use, whole=True):
        if derived := [cell for cell in block.derived if cell.position not in grouping]:
            warn(sheet.describe(derived[0]))
        counts, errors = parse_counts(sheet, roles, block, empty_arms=True)
        table = np.column_stack([each for arm in roles.layout.arms(counts) for each in arm])
        for row, line in enumerate(block.lines):
            cells = [column[row] for column in block.columns]
            group = _group_of(tuple(cells[position] for position in grouping), line, groups)
            labels = tuple(cells[position] for position in labelling)
            stratum = Stratum(f"{sheet.unit} {line}", labels, tuple(table[row].tolist()))
            if measurements.holds(cells):
                group.of_means.append(stratum)
                continue
            lacks_count = any(is_missing(cells[position]) for position in roles.counts.values())
            lacks_count = lacks_count and row not in block.errors
            if lacks_count and drops_missing:
                group.dropped.append(stratum)
                continue
            group.strata.append(stratum)
            if row in errors and not group.error:
                advice = (
                    f" To leave such strata out, give {mention('missing', 'drop')}."
                    if lacks_count
                    else ""
                )
                group.error = f"{stratum.place}: {errors[row]}{advice}"
    if not groups:
        raise InputError(f"{sheet.name} has no rows.")

    grouping_names = [sheet.header[position] for position in grouping]
    for group in groups.values():
        _warn_of_gaps(grouping_names, group)
        if group.of_means and not group.strata:
            group.error = "These rows hold means, and no counts of events."
        group.error = group.error or _row_of_totals(group.strata)
        _warn_of_shared_subjects([sheet.header[position] for position in labelling], group.strata)
    return dict(zip(grouping, grouping_names, strict=True)), list(groups.values())


def _group_of(
    key: tuple[str, ...], line: int, groups: dict[tuple[str, ...], StrataRows]
) -> StrataRows:
    group = groups.setdefault(tuple(map(label_key, key)), StrataRows(key, line))
    if key != group.key:
        warn(f"{', '.join(map(quoted, key))} is taken for {', '.join(map(quoted, group.key))}.")
    return group


def _warn_of_gaps(grouping: list[str], group: StrataRows) -> None:
    for name, cell in zip(grouping, group.key, strict=True):
        if not cell and group.strata:
            places = some(stratum.place for stratum in group.strata)
            warn(f"The rows where {name!r} is empty get a summary of their own: {places}.")
    for sentence in group.left_out():
        warn(sentence)


def _row_of_totals(strata: list[Stratum]) -> str | None:
    """Return an error for a total that stands among the rows, where no rule of edges sees it."""
    if not strata:
        return None
    counts = np.array([stratum.counts for stratum in strata])
    is_sum_of_others = np.isclose(2 * counts, counts.sum(axis=0), rtol=1e-12, atol=0).all(axis=1)
    for row in np.flatnonzero(is_sum_of_others).tolist():
        place, labels, _ = strata[row]
        if any(map(is_total_label, labels)):
            return f"{place}: this row is the total of the others. Remove it."
        if len(strata) > 2 and counts[row].any():
            warn(
                f"{place.capitalize()} is the sum of the other strata. If it is a total, remove it."
            )
    return None


def _warn_of_shared_subjects(columns: list[str], strata: list[Stratum]) -> None:
    """Rows for several endpoints or visits hold the same subjects, and are no strata."""
    sizes = [stratum.counts[1::2] for stratum in strata]
    are_all_alike = len(set(sizes)) == 1
    # Equal sizes are no sign if a column says what divides the subjects, or in matched pairs.
    is_designed = any(is_named(_STRATUM, name) for name in columns) or set(sizes) == {(1, 1)}
    for i, name in enumerate(columns):
        sizes_by_label: dict[str, list[tuple[float, ...]]] = {}
        for stratum, own in zip(strata, sizes, strict=True):
            sizes_by_label.setdefault(stratum.labels[i], []).append(own)
        if len(sizes_by_label) < 2:
            continue
        repeats_sizes = len(set(map(tuple, sizes_by_label.values()))) == 1
        if repeats_sizes and not (are_all_alike and is_designed):
            sign = f"The same sizes stand under every value of {name!r}."
        elif is_named(_ENDPOINT, name):
            sign = f"The values of {name!r} are pooled as strata."
        else:
            continue
        warn(
            f"{sign} If those are the same subjects, they are counted more than once: give "
            f"{mention('by', name)}."
        )
        return
