"""One summary of two arms over several strata."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from exactci.inference.asking import query_for, weighs_by_size
from exactci.inference.given_counts import Counts, Given, read_counts
from exactci.inference.options import Options
from exactci.inference.question import Question
from exactci.inference.results import Interval, StratifiedInterval
from exactci.model.alignment import aligned
from exactci.model.counts import Columns
from exactci.model.layouts import TWO_ARMS, Layout
from exactci.model.numbers import MISSING
from exactci.model.summaries import Parts, as_rows, strata_of
from exactci.support.errors import InputError, warn
from exactci.support.mentions import mention
from exactci.support.phrases import plural, some, spelled

Result = TypeVar("Result", bound=Interval)


def stratified(
    x1: Counts,
    n1: Counts,
    x2: Counts,
    n2: Counts,
    *,
    measure: str | None = None,
    level: float | str = 0.95,
    side: str = "two-sided",
    method: str | None = None,
    weights: str | None = None,
    missing: str = "stop",
    null: float | None = None,
    equivalence: float | None = None,
    test: str | Sequence[str] | None = None,
    per_arm: bool = False,
    nnt: bool = False,
) -> StratifiedInterval:
    """Compute confidence limits for a measure that is common to several strata.

    Parameters
    ----------
    x1, n1, x2, n2 : array
        The successes and the subjects of the two groups, with an entry for each stratum.
    measure : str, optional
        "difference" (the default), "ratio", "odds-ratio" or "efficacy".
    level : float or str
        The confidence level: 0.95, 95 or "95%".
    side : str
        "two-sided", "lower" or "upper".
    method : str, optional
        The default is the approximate "miettinen-nurminen" or, for the odds ratio, the exact
        "cornfield".
    weights : str, optional
        "mh" (the default) for Mantel and Haenszel's weights, or "size".
    missing : str
        At a stratum with a missing count, "stop" raises an error, and "drop" leaves it out.
    null : float, optional
        Also test this value of the measure, on the given side.
    equivalence : float, optional
        Also test that the measure lies between -M and M, or a ratio between 1/M and M.
    test : str or list of str, optional
        Named tests. Each fills a field, such as `p_cmh`.
    per_arm : bool
        Also give each group's own interval, as `p1`, `p1_lower`, `p1_upper`, and so for `p2`.
    nnt : bool
        Also give the number needed to treat, as `nnt`, `nnt_lower` and `nnt_upper`.

    Returns
    -------
    StratifiedInterval
        It unpacks as `lower, upper`.

    Examples
    --------
    >>> lower, upper = stratified([20, 8], [40, 12], [25, 4], [49, 10], method="mantel-haenszel")
    >>> round(lower, 4), round(upper, 4)
    (-0.1431, 0.2326)
    """
    options = Options(
        measure=measure,
        level=level,
        side=side,
        method=method,
        weights=weights,
        missing=missing,
        null=null,
        equivalence=equivalence,
        test=test,
        per_arm=per_arm,
        nnt=nnt,
    )
    return over_strata(StratifiedInterval, TWO_ARMS, (x1, n1, x2, n2), options)


def over_strata(
    kind: type[Result], part: Layout, given: Sequence[object], options: Options
) -> Result:
    layout = strata_of(part, weighs_by_size(options))
    query = query_for(layout, options)
    parts = layout.usable(Parts(*_given_strata(part, given, drops_missing(options))))
    answers = Question(query, as_rows([parts])).checked().answer(options.store())
    return kind._of(answers, Given(answers.counts, (), None))


def drops_missing(options: Options) -> bool:
    if spelled(options.missing) not in ("stop", "drop"):
        raise InputError(
            f"For strata, {mention('missing')} is stop or drop, not {options.missing!r}."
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
        warn(f"Left out {count} with a missing count: {some(dropped)}.")
    return [column[is_whole] for column in columns], np.flatnonzero(is_whole).tolist()
