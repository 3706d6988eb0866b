"""Whether the subjects' counts of events are far more spread than Poisson counts."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from exactci.counting.ledger.verdicts import CountedAs, Ledger, LedgerEntry
from exactci.counting.request.groupings import MERGED
from exactci.counting.request.records import Group
from exactci.counting.rows.observed import group_spellings
from exactci.counting.rows.row_log import RowLog
from exactci.support.mentions import mention
from exactci.support.notes import caution
from exactci.support.phrases import some

# A warning needs both, so that chance alone hardly gives one.
_LEAST_FACTOR = 1.5
_LEAST_DEVIATIONS = 4
_LEAST_EVENTS = 10


def warn_of_spread(ledger: Ledger, logs: Sequence[RowLog]) -> None:
    if not ledger.recipe.options.all_events:
        return
    by_arm: dict[tuple[Group, str], list[LedgerEntry]] = {}
    for entry in ledger.entries:
        if entry.verdicts[0].exposure is not None:
            by_arm.setdefault((entry.group, entry.verdicts[0].arm), []).append(entry)
    factors = {key: factor for key, own in by_arm.items() if (factor := _plain_excess(own))}
    if not factors:
        return
    groups = dict.fromkeys(group for group, _ in factors)
    names = _names_of(groups, ledger.recipe.groups, logs)
    where = f"In {some(names)}, the" if ledger.recipe.groups else "The"
    caution(
        f"{where} subjects' events are up to {max(factors.values()):.1f} times as spread as "
        "Poisson counts, so limits from them are too narrow.",
        f"Count first events with {mention('onset', 'COL')}, or use a negative binomial model in "
        "another tool.",
    )


def _names_of(
    groups: Iterable[Group], columns: Sequence[str], logs: Sequence[RowLog]
) -> Iterator[str]:
    spellings = group_spellings(logs, only_counted=False)
    for group in groups:
        named = (each for each in zip(columns, group, strict=True) if each[1] != MERGED)
        yield " / ".join(next(iter(spellings[each])) for each in named) or "all together"


def _plain_excess(entries: Sequence[LedgerEntry]) -> float | None:
    """Return Σ(events - expected)² over Σ expected, if that is plainly above 1."""
    verdicts = [entry.verdicts[0] for entry in entries]
    subjects = np.array([entry.repeats for entry in entries])
    events = np.array([each.weight * (each.counted_as is CountedAs.SUCCESS) for each in verdicts])
    exposure = np.array([entry.exposure for entry in entries], float)
    squared_exposure = float(sum(entry.squared_exposure for entry in entries))
    total = subjects @ events
    if total < _LEAST_EVENTS:
        return None
    rate = total / exposure.sum()
    squared_expected = rate**2 * squared_exposure
    squares = subjects @ events**2 - 2 * rate * (events @ exposure) + squared_expected
    deviation = np.sqrt(total + 2 * squared_expected)
    is_plain = squares > max(_LEAST_FACTOR * total, total + _LEAST_DEVIATIONS * deviation)
    return float(squares / total) if is_plain else None
