"""The counts, as sums of the ledger."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from exactci.counting.ledger.verdicts import CountedAs, Ledger, LedgerEntry
from exactci.counting.request.arms import Comparison, PooledArms
from exactci.counting.request.recipe import Recipe
from exactci.counting.request.records import Group

GroupSums = dict[str, float]  # under the names that `batch` reads
CountsByGroup = dict[tuple[Group, Comparison], GroupSums]


class _Totals(NamedTuple):
    """What one side of a comparison adds up to."""

    events: int
    subjects: int
    exposure: float


def summed(ledger: Ledger) -> CountsByGroup:
    """Return the counts of each group and comparison that has any subject."""
    by_group: dict[Group, list[LedgerEntry]] = {group: [] for group in ledger.groups}
    for entry in ledger.entries:
        by_group[entry.group].append(entry)
    count = _of_pairs if ledger.recipe.is_paired else _of_arms
    table = {}
    for group, entries in by_group.items():
        own = {each: count(entries, each, ledger.recipe) for each in ledger.comparisons_in[group]}
        filled = [each for each, counts in own.items() if any(counts.values())]
        # A table of subgroups shows every arm, even if only one has a subject.
        for comparison in own if filled and ledger.recipe.factors else filled:
            table[group, comparison] = own[comparison]
    return table


def _of_arms(entries: Sequence[LedgerEntry], comparison: Comparison, recipe: Recipe) -> GroupSums:
    first, *others = (_totals(entries, side) for side in comparison)
    if not others and recipe.exposure is not None:
        return {"x": first.events, "exposure": first.exposure}
    if not others:
        return {"x": first.events, "n": first.subjects}
    (second,) = others
    if recipe.exposure is not None:
        exposures = {"exposure_x": first.exposure, "exposure_y": second.exposure}
        return {"x": first.events, "y": second.events, **exposures}
    return {"x1": first.events, "n1": first.subjects, "x2": second.events, "n2": second.subjects}


def _totals(entries: Sequence[LedgerEntry], side: PooledArms) -> _Totals:
    weights = Counter[CountedAs]()
    exposure = Decimal(0)
    for entry in entries:
        if entry.verdicts[0].arm in side.arms:
            exposure += entry.exposure
            for verdict in entry.verdicts:
                weights[verdict.counted_as] += entry.repeats * verdict.weight
    events = weights[CountedAs.SUCCESS]
    return _Totals(events, events + weights[CountedAs.FAILURE], float(exposure))


def _of_pairs(entries: Sequence[LedgerEntry], comparison: Comparison, recipe: Recipe) -> GroupSums:
    cells = Counter[tuple[CountedAs, CountedAs]]()
    for entry in entries:
        if entry.pairing == comparison:
            first, second = entry.verdicts
            cells[first.counted_as, second.counted_as] += entry.repeats * first.weight
    n11 = cells[CountedAs.SUCCESS, CountedAs.SUCCESS]
    n12 = cells[CountedAs.SUCCESS, CountedAs.FAILURE]
    n21 = cells[CountedAs.FAILURE, CountedAs.SUCCESS]
    n22 = cells[CountedAs.FAILURE, CountedAs.FAILURE]
    if recipe.options.diagnostic:
        return {"tp": n11, "fp": n12, "fn": n21, "tn": n22}
    return {"n12": n12, "t": n11 + n22, "n21": n21, "n11": n11, "n22": n22}
