"""What `tally` says about the subjects that it counted."""

from collections.abc import Iterable, Sequence

from exactci.counting.ledger.sums import CountsByGroup
from exactci.counting.ledger.verdicts import Ledger, Reason
from exactci.counting.request.arms import Comparison, PooledArms, compared_arms
from exactci.counting.request.recipe import Recipe
from exactci.counting.request.records import Group
from exactci.counting.rows import observed
from exactci.counting.rows.row_log import RowLog
from exactci.counting.subjects.population import Excluded, Exclusion, Population
from exactci.reading.table.sheet import Sheet
from exactci.reading.table.values import label_key, look_of, quoted
from exactci.support.mentions import mention, worded
from exactci.support.notes import caution
from exactci.support.phrases import plural, some


def direction_note(comparisons: Sequence[Comparison], recipe: Recipe) -> str:
    """Say what is compared, so that a wrong orientation shows."""
    if recipe.options.diagnostic or len(comparisons[0]) == 1:
        return ""
    if recipe.options.pair is not None:
        pairs = [recipe.outcomes]
    elif recipe.control is not None and len(comparisons) > 1:
        pairs = [["each arm", comparisons[0][1].name]]
    else:
        pairs = [[one.name, other.name] for one, other in comparisons]
    return worded(
        f"The difference is {', and '.join(map(' minus '.join, pairs))}.",
        for_compare=f"Compared: {', and '.join(map(' against '.join, pairs))}.",
    )


def kind_of_rate_notes(recipe: Recipe) -> list[str]:
    """Three quantities go by the name of a rate, so say which this is."""
    if recipe.exposure is None or not recipe.has_subject_file:
        return []
    if recipe.onset is not None:
        return [
            f"The rate is the incidence. A subject's time ends at its first event "
            f"({recipe.onset}), or else with its exposure ({recipe.exposure})."
        ]
    if recipe.options.all_events:
        return [f"It is the event rate: every event, over the whole {recipe.exposure}."]
    return [
        f"It counts subjects with an event over their whole {recipe.exposure}. For the incidence "
        f"give {mention('onset', 'COL')}, and for the event rate {mention('all_events', True)}."
    ]


def exposure_note(table: CountsByGroup, recipe: Recipe, groups_overlap: bool) -> str:
    """Say how much exposure each arm has. Groups that share their subjects are not added up."""
    if recipe.exposure is None:
        return ""
    column = recipe.exposure if recipe.onset is None else "the time at risk"
    in_groups: dict[PooledArms, dict[Group, float]] = {}
    for (group, comparison), counts in table.items():
        exposures = [value for name, value in counts.items() if name.startswith("exposure")]
        for side, exposure in zip(comparison, exposures, strict=True):
            in_groups.setdefault(side, {})[group] = exposure
    parts = []
    for side, own in in_groups.items():
        total = max(own.values()) if groups_overlap else sum(own.values())
        parts.append(f"{total:,.12g} in {side.name}" if side.name else f"{total:,.12g}")
    return (
        f"Sum of {column}{', in the largest group' if groups_overlap else ''}: {', '.join(parts)}."
    )


def excluded_phrases(population: Population, logs: Sequence[RowLog]) -> list[str]:
    rows = population.events_of_excluded
    if not rows:
        return []
    return [f"{plural(rows, 'row')} of {logs[-1].name} whose subject is not counted"]


def other_arms_phrases(log: RowLog, population: Population, ledger: Ledger) -> list[str]:
    compared = compared_arms(ledger.comparisons)
    sizes = {
        arm: size
        for arm, size in observed.arm_sizes(log).most_common()
        if label_key(arm) not in compared
    }
    if not sizes:
        return []
    _warn_of_near_arms(sizes, compared)
    unit = "row" if ledger.recipe.is_paired else "subject"  # a pair stands in every arm
    if unit == "subject":
        spellings = {label_key(arm): arm for arm in reversed(sizes)}
        sizes = {
            spelling: population.arm_sizes[arm]
            + population.exclusions[Excluded(arm, Exclusion.OTHER_ARM)]
            for arm, spelling in reversed(spellings.items())
        }
    listing = some(f"{quoted(arm)} ({size:,})" for arm, size in sizes.items())
    return [f"{plural(sum(sizes.values()), unit)} in other arms: {listing}"]


def _warn_of_near_arms(others: Iterable[str], compared: set[str]) -> None:
    for arm in others:
        if look_of(arm) in map(look_of, compared):
            caution(f"{quoted(arm)} is left out as another arm, but looks like a compared one.")


def lone_arms_phrases(ledger: Ledger) -> list[str]:
    lone = [each for each in ledger.entries if each.verdicts[0].reason is Reason.NOTHING_TO_COMPARE]
    if not lone:
        return []
    rows = plural(sum(entry.repeats for entry in lone), "row")
    groups = plural(len({entry.group for entry in lone}), "group")
    return [f"{rows} in {groups} without an arm to compare with"]


def left_out_note(logs: Sequence[RowLog], others: Sequence[str]) -> str:
    filtered = [
        f"{plural(count, 'row')} of {log.name} by {mention('where')}"
        for log in logs
        if (count := observed.filtered_rows(log))
    ]
    parts = [*filtered, *others]
    return f"Left out {'; '.join(parts)}." if parts else ""


def group_notes(logs: Sequence[RowLog]) -> list[str]:
    notes = []
    for (column, key), spellings in observed.group_spellings(logs, only_counted=True).items():
        if len(spellings) > 1:
            notes.append(f"In {column}, {', '.join(map(repr, spellings))} are one group.")
        if key == "na":
            notes.append(
                f"In {column}, NA is a group. To leave it out: {mention('where', column + '!=NA')}"
            )
    return notes


def digest_notes(sheets: Sequence[Sheet]) -> list[str]:
    return [f"SHA-256 of {sheet.name}: {sheet.digest()}" for sheet in sheets if sheet.digest]
