"""What each catch-all rule took, so that nothing is swept in unseen."""

from collections import Counter
from collections.abc import Iterator

from exactci.counting.ledger.scoring import Scoring
from exactci.counting.ledger.verdicts import CountedAs, Ledger, Reason
from exactci.counting.request.values import POOLED
from exactci.counting.rows.observed import Observed
from exactci.counting.summary.subjects import subjects_have
from exactci.model.numbers import is_number
from exactci.support.mentions import mention
from exactci.support.phrases import SHOWN


def catch_all_notes(ledger: Ledger, found: Observed, scoring: Scoring) -> Iterator[str]:
    if ledger.recipe.truth is None:  # else a negative value is no failure
        yield from _unnamed_values(found, scoring)
    by_reason = Counter[Reason]()
    rows_added = Counter[object]()
    for entry in ledger.entries:
        for verdict in entry.verdicts:
            subjects = 1 if ledger.recipe.options.all_events else verdict.weight
            by_reason[verdict.reason] += entry.repeats * subjects
            if verdict.reason is Reason.COUNTS and verdict.counted_as is CountedAs.SUCCESS:
                rows_added[entry.group, verdict.arm] += entry.repeats
    if count := by_reason[Reason.BOTH_OUTCOMES]:
        yield _sentence(ledger, count, "both outcomes", "counts as a success", "count as successes")
    if (count := by_reason[Reason.NO_ROW]) and ledger.recipe.has_subject_file:
        yield _without_row(ledger, count)
    if max(rows_added.values(), default=0) > 1:
        yield (
            f"{rows_added.total():,} rows of counts are added up, and up to "
            f"{max(rows_added.values()):,} of them into one arm's count."
        )


def listing(frequencies: Counter[str]) -> str:
    """List values with their numbers. Of many, the rarest stay, since a stray one is among them."""
    numbers = [value for value in frequencies if is_number(value.removeprefix(POOLED))]
    if len(numbers) > SHOWN:
        is_pooled = any(value.startswith(POOLED) for value in numbers)
        how_many = "many" if is_pooled else f"{len(numbers):,}"
        frequencies = frequencies.copy()
        frequencies[f"{how_many} different numbers"] = sum(map(frequencies.pop, numbers))
    parts = [f"{value[:40] or 'blank'} {count:,}" for value, count in frequencies.most_common()]
    if len(parts) > SHOWN + 1:
        parts[SHOWN // 2 : -SHOWN // 2] = [f"({len(parts) - SHOWN:,} more values)"]
    return ", ".join(parts)


def _unnamed_values(found: Observed, scoring: Scoring) -> Iterator[str]:
    taken: dict[tuple[bool, bool], Counter[str]] = {}
    for column, (successes, swept, by_rest, _) in scoring.sortings.items():
        for key in filter(found.values[column].__contains__, swept):
            frequencies = taken.setdefault((key in successes, by_rest), Counter())
            frequencies[found.values[column][key].spelling] += found.frequencies[column, key]
    for (are_successes, by_rest), frequencies in taken.items():
        option, plural_noun = ("success", "successes") if are_successes else ("failure", "failures")
        rule = f"By {mention(option, 'rest')}" if by_rest else "Not named, and so"
        yield f"{rule}{',' if by_rest else ''} {plural_noun}: {listing(frequencies)}."


def _without_row(ledger: Ledger, count: int) -> str:
    recipe = ledger.recipe
    if not recipe.counts_subjects_without_row:
        return _sentence(ledger, count, "no row", "is left out", "are left out")
    sentence = _sentence(ledger, count, "no row", "counts as a failure", "count as failures")
    if recipe.outcomes and recipe.options.no_row is None:
        return f"{sentence} To leave them out, give {mention('no_row', 'drop')}."
    return sentence


def _sentence(ledger: Ledger, count: int, fact: str, fate_of_one: str, fate_of_many: str) -> str:
    if len(ledger.groups) > 1:  # a subject may stand in several
        return f"In each group, a subject who has {fact} there {fate_of_one}."
    return f"{subjects_have(count)} {fact} and {fate_of_one if count == 1 else fate_of_many}."
