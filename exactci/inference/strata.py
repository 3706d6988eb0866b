"""One summary of two arms over several strata."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from exactci.inference.answering import answer_counts
from exactci.inference.asking import weighs_by_size
from exactci.inference.given_counts import Given, read_counts
from exactci.inference.options import Options
from exactci.inference.results import Interval
from exactci.model.alignment import aligned
from exactci.model.counts import Columns
from exactci.model.layouts import Layout
from exactci.model.numbers import MISSING
from exactci.model.overlap import check_poolable
from exactci.model.summaries import Parts, as_rows, strata_of
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import Kind, note
from exactci.support.phrases import plural, some, spelled

Result = TypeVar("Result", bound=Interval)


def over_strata(
    kind: type[Result], part: Layout, given: Sequence[object], options: Options
) -> Result:
    check_poolable(given)
    layout = strata_of(part, weighs_by_size(options))
    parts = layout.usable(Parts(*_given_strata(part, given, drops_missing(options))))
    counts = Given(as_rows([parts]), (), None)
    answers = answer_counts(layout, counts.columns, options)
    return kind._of(answers, counts, options.names_several_methods)


def drops_missing(options: Options) -> bool:
    if spelled(options.missing) not in ("stop", "drop"):
        raise InputError(
            f"For a summary, {mention('missing')} is stop or drop, not {options.missing!r}."
        )
    return spelled(options.missing) == "drop"


def _given_strata(layout: Layout, given: Sequence[object], drop: bool) -> tuple[Columns, list[str]]:
    """Return the checked counts, and a name for each stratum."""
    positions = None
    if drop:
        given, positions = _without_missing(aligned(layout.names, given))
    counts, shape, _ = read_counts(layout, given)
    if len(shape) > 1:
        raise InputError(f"Give each count as one list with an entry a stratum, not shape {shape}.")
    names = [f"position {row}" for row in positions or range(int(np.prod(shape)))]
    for rule in layout.rules(counts, {name: name for name in counts}, empty_arms=True):
        if rule.rows.any():
            row = int(np.argmax(rule.rows))
            raise InputError(f"At {names[row]}: {rule.message(row)}")
    return counts, names


def _without_missing(given: Sequence[object]) -> tuple[Sequence[object], list[int]]:
    """Return the counts of the strata that have all of theirs, and the positions of those."""
    try:
        columns = np.broadcast_arrays(*(np.atleast_1d(np.asarray(each, object)) for each in given))
    except ValueError:
        raise InputError("Give each count as one list with an entry a stratum.") from None
    is_whole = [
        not any(cell is None or str(cell).lower() in MISSING for cell in row)
        for row in zip(*columns, strict=True)
    ]
    dropped = [f"position {row}" for row, whole in enumerate(is_whole) if not whole]
    if dropped:
        count = plural(len(dropped), "stratum", "strata")
        note(Kind.LEFT_OUT, f"Left out {count} with a missing count: {some(dropped)}.")
    return [column[is_whole] for column in columns], np.flatnonzero(is_whole).tolist()
