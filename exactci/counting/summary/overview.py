"""What `tally` says about the subjects that it counted."""

from collections import Counter
from collections.abc import Sequence

from exactci.counting.ledger.scoring import Scoring
from exactci.counting.ledger.sums import CountsByGroup
from exactci.counting.ledger.verdicts import Ledger, Reason
from exactci.counting.request.arms import Comparison, Side, compared_arms
from exactci.counting.request.recipe import Recipe
from exactci.counting.request.records import Group
from exactci.counting.rows import observed
from exactci.counting.rows.row_log import RowLog
from exactci.counting.subjects.population import Excluded, Exclusion, Population
from exactci.reading.table.sheet import Sheet
from exactci.reading.table.values import YES, label_key, meaning, quoted
from exactci.support.mentions import mention
from exactci.support.options import listed
from exactci.support.phrases import SHOWN, plural, some


def direction_note(comparisons: Sequence[Comparison], recipe: Recipe, scoring: Scoring) -> str:
    """Say what is compared, so that a wrong orientation shows."""
    if recipe.events is not None:
        counted = recipe.events
    elif recipe.truth is not None:
        counted = f"agreement with {recipe.truth}"
    else:
        successes = scoring.success_spellings
        if len(successes) > SHOWN and recipe.options.success is not None:  # as under a threshold
            successes = list(map(str, listed(mention("success"), recipe.options.success)))
        is_obvious = not scoring.has_labels and all(meaning(each) == YES for each in successes)
        counted = "success" if is_obvious or not successes else f"success ({some(successes)})"
    if recipe.options.diagnostic:
        test, truth = recipe.outcomes
        positives = some(scoring.success_spellings) or "none"
        return f"The test is {test}, and the truth is {truth}. Positive: {positives}."
    quantity = "proportion" if recipe.exposure is None else "rate"
    if recipe.exposure is not None:
        counted += f" for each unit of {recipe.exposure}"
    if recipe.options.pair is not None:
        direction = " minus ".join(recipe.outcomes)
    elif len(comparisons[0]) == 1:
        return f"The {quantity} is that of {counted}."
    elif recipe.control is not None and len(comparisons) > 1:
        direction = f"each arm minus {comparisons[0][1].name}"
    else:
        direction = ", and ".join(f"{one.name} minus {other.name}" for one, other in comparisons)
    return f"The difference is {direction}, in the {quantity} of {counted}."


def kind_of_rate_notes(recipe: Recipe) -> list[str]:
    """Three quantities go by the name of a rate, so say which this is."""
    if recipe.exposure is None or not recipe.has_subject_file:
        return []
    if recipe.onset is not None:
        return [
            f"It is the incidence: subjects with an event, over {recipe.onset} of the first event, "
            f"or {recipe.exposure} without one."
        ]
    if recipe.options.all_events:
        return [f"It is the event rate: every event, over the whole {recipe.exposure}."]
    return [
        f"It counts subjects with an event over their whole {recipe.exposure}. For the incidence "
        f"give {mention('onset', 'COL')}, and for the event rate {mention('all_events', True)}."
    ]


def counted_note(table: CountsByGroup, recipe: Recipe, arm_sizes: Counter[str] | None) -> str:
    """Say how many were counted. `arm_sizes` are given where the groups share their subjects."""
    groups = len({group for group, _ in table})
    over = f", summed over {groups:,} groups" if groups > 1 else ""
    if recipe.options.diagnostic:
        return (
            f"Subjects counted: {sum(sum(counts.values()) for counts in table.values()):,}{over}."
        )
    if recipe.exposure is not None:
        return _exposure_note(
            table,
            recipe.exposure if recipe.onset is None else "the time at risk",
            groups_overlap=arm_sizes is not None,
        )
    if recipe.is_paired:
        pairs = Counter[Comparison]()
        for (_, comparison), counts in table.items():
            pairs[comparison] += int(counts["n12"] + counts["t"] + counts["n21"])
        parts = [
            plural(size, "pair") + (f" for {first.name}" if len(pairs) > 1 else "")
            for (first, _), size in pairs.items()
        ]
        return f"Counted {', '.join(parts)}{over}."

    in_groups: dict[Side, dict[Group, int]] = {}
    for (group, comparison), counts in table.items():
        names = ["n"] if len(comparison) == 1 else ["n1", "n2"]
        for side, name in zip(comparison, names, strict=True):
            in_groups.setdefault(side, {})[group] = int(counts[name])
    if arm_sizes is None:
        sizes = {side: sum(own.values()) for side, own in in_groups.items()}
    else:
        sizes = {side: sum(arm_sizes[arm] for arm in side.arms) for side in in_groups}
        over = (
            "" if recipe.counts_subjects_without_row or not recipe.has_subject_file else ", at most"
        )
    parts = [
        f"{size:,} in {side.name}" if side.name else f"{size:,}" for side, size in sizes.items()
    ]
    return f"Subjects counted: {', '.join(parts)}{over}."


def _exposure_note(table: CountsByGroup, column: str, groups_overlap: bool) -> str:
    """Say how much exposure each arm has. Groups that share their subjects are not added up."""
    in_groups: dict[Side, dict[Group, float]] = {}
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
    phrases = []
    if refused := sum(each.why is Exclusion.FILTER for each in population.excluded.values()):
        phrases.append(f"{plural(refused, 'whole subject')} by {mention('where')}")
    if rows := population.events_of_excluded:
        phrases.append(f"{plural(rows, 'row')} of {logs[-1].name} whose subject is not counted")
    return phrases


def other_arms_phrases(log: RowLog, population: Population, ledger: Ledger) -> list[str]:
    compared = compared_arms(ledger.comparisons)
    sizes = {
        arm: size
        for arm, size in observed.arm_sizes(log).most_common()
        if label_key(arm) not in compared
    }
    if not sizes:
        return []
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
