"""The flow of each arm: who was in the file, who was left out and why, and who was counted."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from exactci.counting.ledger.verdicts import CountedAs, Ledger, LedgerEntry, Reason
from exactci.counting.request.arms import PooledArms
from exactci.counting.request.records import NO_ARM
from exactci.counting.subjects.population import Exclusion, Population
from exactci.support.mentions import mention

BY_A_FILTER = f"by {mention('where')}"
_WITHOUT_OUTCOME = "without an outcome"
_WHY = {
    Reason.MISSING: _WITHOUT_OUTCOME,
    Reason.NO_ROW: "without a row",
    Reason.NOTHING_TO_COMPARE: "in groups that lack the other arm",
}


class Flow(NamedTuple):
    name: str  # of an arm, or of a comparison of pairs; empty if there is only one
    unit: str
    counted: int
    left_out: Counter[str]  # by why
    is_in_every_group: bool = True

    def __str__(self) -> str:
        left_out = self.left_out.total()
        parts = [f"{self.counted + left_out:,} {self.unit} in the file"]
        if left_out:
            reasons = ", ".join(f"{count:,} {why}" for why, count in self.left_out.items())
            parts.append(f"{left_out:,} left out ({reasons})")
        fewer = "" if self.is_in_every_group else " (fewer in some groups)"
        parts.append(f"{self.counted:,} counted{fewer}")
        return f"{self.name or 'In all'}: {', '.join(parts)}."


def flows_of(
    population: Population, ledger: Ledger, lacking: str, has_weights: bool
) -> Iterator[Flow]:
    """`lacking` names the columns whose missing values keep a subject out of every group."""
    recipe = ledger.recipe
    if recipe.events is not None and recipe.exposure is not None:
        return
    why = {
        Exclusion.FILTER: BY_A_FILTER,
        Exclusion.NO_ROW_LEFT: "without a row that the filters keep",
        Exclusion.MISSING_VALUE: f"without {lacking}",
    }
    if recipe.events is not None or has_weights:  # a row that does not count has no sure size
        why = {}
    shares_subjects = population.repeats_ids(recipe)
    for name, sides, entries in _parts(ledger):
        arms = set().union(*(side.arms for side in sides))
        left_out = Counter[str]()
        for (arm, exclusion), count in population.exclusions.items():
            if exclusion in why and (arm in arms or (arm == NO_ARM and recipe.is_paired)):
                left_out[why[exclusion]] += count
        fates = _fates(entries, recipe.options.all_events)
        counted = fates.pop("", 0)
        unit = "pairs" if recipe.is_paired and not recipe.options.diagnostic else "subjects"
        if shares_subjects:
            sizes = [sum(population.arm_sizes[arm] for arm in side.arms) for side in sides]
            yield Flow(name, unit, max(sizes), left_out, is_in_every_group=not fates)
        else:
            is_of_rows = not recipe.identifiers and (
                population.shared_columns or BY_A_FILTER in left_out
            )
            yield Flow(name, "rows" if is_of_rows else unit, counted, left_out + fates)


def _parts(ledger: Ledger) -> Iterator[tuple[str, Sequence[PooledArms], list[LedgerEntry]]]:
    """Yield each arm or, of pairs, each comparison, with its entries."""
    if ledger.recipe.is_paired:
        for pairing in ledger.comparisons:
            name = (
                " and ".join(side.name for side in pairing) if len(ledger.comparisons) > 1 else ""
            )
            yield name, pairing, [entry for entry in ledger.entries if entry.pairing == pairing]
        return
    for side in dict.fromkeys(side for comparison in ledger.comparisons for side in comparison):
        own = [entry for entry in ledger.entries if entry.verdicts[0].arm in side.arms]
        yield side.name, [side], own


def _fates(entries: Sequence[LedgerEntry], counts_events: bool) -> Counter[str]:
    """Count the subjects by why they are left out, which is nothing for those who count."""
    fates = Counter[str]()
    for entry in entries:
        verdicts = entry.verdicts
        if entry.pairing:  # the half that is at fault speaks for the pair
            verdicts = tuple(each for each in verdicts if each.reason is not Reason.PARTNER)[:1]
        for verdict in verdicts:
            why = _WHY[verdict.reason] if verdict.counted_as is CountedAs.LEFT_OUT else ""
            fates[why] += entry.repeats * (1 if counts_events else verdict.weight)
    return fates
