"""One summary of two arms over several strata."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from exactci.inference.answers import count_arrays
from exactci.inference.asking import make_query
from exactci.inference.options import OF_STRATA, Options
from exactci.inference.query import Query
from exactci.inference.results import StratifiedInterval
from exactci.methods.base import LARGE_SAMPLE_SUBJECTS
from exactci.methods.exact.conditional_strata import conditional_sum
from exactci.model.alignment import aligned
from exactci.model.counts import TWO_ARMS, Columns, Sample
from exactci.model.measures import DIFFERENCE
from exactci.model.numbers import MISSING
from exactci.model.strata import Strata
from exactci.store.finder import Store
from exactci.support.errors import InputError, warn
from exactci.support.options import keywords
from exactci.support.phrases import plural, spelled

_STRATA_NAMED = 5


@keywords(Options, *OF_STRATA)
def stratified(x1: Any, n1: Any, x2: Any, n2: Any, *, options: Options) -> StratifiedInterval:
    """Confidence limits for a measure that is common to strata. Each count has one entry a stratum.

    The options are as in `paired`. `weights` is "mh" or "size". The default method is the
    approximate "miettinen-nurminen" or, for the odds ratio, the exact "cornfield".

    >>> lower, upper = stratified([20, 8], [40, 12], [25, 4], [49, 10], method="mantel-haenszel")
    >>> round(lower, 4), round(upper, 4)
    (-0.1431, 0.2326)
    """
    query = make_query(Strata, options)
    given = aligned(TWO_ARMS.names, (x1, n1, x2, n2))
    positions = None
    if drops_missing(options):
        given, positions = _without_missing(given)
    counts, shape = count_arrays(TWO_ARMS.names, given)
    if len(shape) > 1:
        raise InputError(f"Give each count as one list with an entry a stratum, not shape {shape}.")
    places = [f"position {row}" for row in positions or range(len(counts["x1"]))]
    for broken, message in TWO_ARMS.faults(counts, empty_arms=True):
        if broken.any():
            row = int(np.argmax(broken))
            raise InputError(f"At {places[row]}: {message(row)}")
    return StratifiedInterval(**summary(with_both_arms(counts, places), query, options.store()))


def drops_missing(options: Options) -> bool:
    if spelled(options.missing) not in ("stop", "drop"):
        raise InputError(f"For strata, --missing is stop or drop, not {options.missing!r}.")
    return spelled(options.missing) == "drop"


def _without_missing(given: Sequence[Any]) -> tuple[list[Any], list[int]]:
    """Return the counts of the strata that have all of theirs, and the positions of those."""
    try:
        columns = np.broadcast_arrays(*(np.atleast_1d(np.asarray(each, object)) for each in given))
    except ValueError:
        raise InputError("Give each count as one list with an entry a stratum.") from None
    rows = list(zip(*columns, strict=True))
    is_whole = [
        not any(cell is None or str(cell).lower() in MISSING for cell in row) for row in rows
    ]
    if dropped := [f"position {row}" for row, whole in enumerate(is_whole) if not whole]:
        count = plural(len(dropped), "stratum", "strata")
        warn(f"Left out {count} with a missing count: {', '.join(dropped[:_STRATA_NAMED])}.")
    return [column[is_whole] for column in columns], np.flatnonzero(is_whole).tolist()


def with_both_arms(counts: Columns, places: Sequence[str]) -> Columns:
    """A stratum with an empty arm compares nothing. It is left out, with a warning."""
    both = (counts["n1"] > 0) & (counts["n2"] > 0)
    if not both.any():
        raise InputError("No stratum has subjects in both arms.")
    if empty := np.flatnonzero(~both).tolist():
        named = ", ".join(places[row] for row in empty[:_STRATA_NAMED])
        subjects = plural(int((counts["n1"] + counts["n2"])[~both].sum()), "subject")
        warn(
            f"Left out {plural(len(empty), 'stratum', 'strata')} with an empty arm ({subjects}): "
            f"{named}{', ...' * (len(empty) > _STRATA_NAMED)}."
        )
    return {name: column[both] for name, column in counts.items()}


def summary(counts: Columns, query: Query, store: Store) -> dict[str, Any]:
    """A result's fields, in their order."""
    totals = {name: int(counts[name].sum()) for name in TWO_ARMS.names}
    arms = tuple(counts["n1"].tolist()), tuple(counts["n2"].tolist())
    measure: Any = query.measure.base
    design = Strata((totals["n1"], totals["n2"]), measure, arms, query.by_size)
    if query.method.exact and design.subjects > LARGE_SAMPLE_SUBJECTS:
        raise InputError(
            f"The strata hold {design.subjects:,} subjects, and the limit of {query.method.name} "
            f"is {LARGE_SAMPLE_SUBJECTS:,}. Use --method mantel-haenszel."
        )
    sample = Sample(counts["x1"][None], counts["x2"][None])
    found = query.answer(design, sample, store)
    found |= query.named_p_values(replace(design, measure=DIFFERENCE), sample, store)
    found |= query.arm_intervals(TWO_ARMS.arms({n: np.array([c]) for n, c in totals.items()}))
    found = {name: np.asarray(found[name]).item() for name in query.answer_names()}
    _explain_gaps(found, query)
    if query.method.exact and not found["lower"] <= found["estimate"] <= found["upper"]:
        _explain_estimate_outside(design, sample, found["estimate"])
    described = {"design": design.name, "strata": len(arms[0]), **totals}
    return described | {"weights": "size" if query.by_size else "mh"} | query.fields() | found


def _explain_estimate_outside(design: Strata, sample: Sample, estimate: float) -> None:
    if np.isnan(estimate):
        return
    conditional = conditional_sum(design, sample.a[0], sample.b[0]).conditional_mle()
    warn(
        f"The Mantel-Haenszel estimate {estimate:#.4g} lies outside the exact interval, a sign "
        "that the strata disagree and may have no common odds ratio. The interval belongs to the "
        f"conditional estimate, {conditional:#.3g}. See --test breslow-day."
    )


def _explain_gaps(found: dict[str, Any], query: Query) -> None:
    measure = query.measure
    estimate = found["estimate"]
    ends = {found["lower"], found["upper"]} - {measure.lowest, measure.highest}
    if estimate in ends or found["lower"] == found["upper"]:
        warn(
            f"{query.method.name} estimates a variance of 0 from these counts, so its interval has "
            "no width. Use miettinen-nurminen."
        )
    elif not ends and not np.isnan(estimate) and query.method.name == "mantel-haenszel":
        warn(
            "mantel-haenszel has no variance at these counts, so its interval is the whole range. "
            "Use the default method."
        )
    if np.isnan(found.get("p_breslow_day", 0.0)):
        warn(
            "The Breslow-Day test needs two strata with both outcomes, and a finite odds ratio "
            "above 0. Its p-value is left empty."
        )
