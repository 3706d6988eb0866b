"""One summary of two arms over several strata."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

import numpy as np

from exactci.inference.answers import Answer, Answers
from exactci.inference.asking import make_query
from exactci.inference.given_counts import Counts, Given, read_counts
from exactci.inference.hypotheses import decide
from exactci.inference.limits import arm_limits, solve_limits
from exactci.inference.options import Options
from exactci.inference.query import Query
from exactci.inference.results import Interval, StratifiedInterval
from exactci.methods.base import LARGE_SAMPLE_SUBJECTS
from exactci.methods.exact.conditional_strata import conditional_sum
from exactci.methods.formulas.strata import LEAST_MANTEL_FLEISS, mantel_fleiss
from exactci.model.alignment import aligned
from exactci.model.counts import Columns, Sample
from exactci.model.designs import Design, RateStrata, Strata
from exactci.model.layouts import TWO_ARMS, TWO_RATES, Layout
from exactci.model.measures import DIFFERENCE, Contrast
from exactci.model.numbers import MISSING
from exactci.store.finder import Store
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
    kind: type[Result], layout: Layout, given: Sequence[object], options: Options
) -> Result:
    query = make_query(stratified_design(layout), options)
    counts, names = _given_strata(layout, given, drops_missing(options))
    answers = summary(with_both_arms(layout, counts, names), query, options.store())
    return kind._of(answers, Given(answers.counts, (), None))


def stratified_design(layout: Layout) -> type[Design]:
    return RateStrata if layout.kind.has_exposure else Strata


def stratum_layout(kind: type[Design]) -> Layout:
    return TWO_RATES if kind.has_exposure else TWO_ARMS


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


def with_both_arms(layout: Layout, counts: Columns, names: Sequence[str]) -> Columns:
    """Leave out, with a warning, the strata that have an empty arm and so compare nothing."""
    first, second = layout.arms(counts)
    has_both = (first.size > 0) & (second.size > 0)
    if not has_both.any():
        raise InputError("No stratum has subjects in both arms.")
    empty = np.flatnonzero(~has_both).tolist()
    if empty:
        if layout.kind.has_exposure:
            lost = plural(int((first.events + second.events)[empty].sum()), "event")
        else:
            lost = plural(int((first.size + second.size)[empty].sum()), "subject")
        warn(
            f"Left out {plural(len(empty), 'stratum', 'strata')} with an empty arm ({lost}): "
            f"{some(names[row] for row in empty)}."
        )
    return {name: column[has_both] for name, column in counts.items()}


def summary(counts: Columns, query: Query, store: Store) -> Answers:
    """Return the one answer over these strata. Its counts are their totals."""
    layout = stratum_layout(query.kind)
    design = _design_of(counts, query)
    in_one_row = {name: column[np.newaxis] for name, column in counts.items()}
    sample = layout.sample(in_one_row).per(query.per)

    totals = {name: _total(counts[name]) for name in layout.names}
    described = {"strata": np.array([sample.a.size]), **totals}
    weights = np.array(["size" if query.by_size else "mh"], object)
    answers = Answers.blank(query, described, described | {"weights": weights}, layout.arms(totals))
    limits, source = solve_limits(query, design, sample, store)
    decision = decide(query, design, sample, limits, store) if query.has_test else None
    answers.fill(np.array([0]), query.method, limits, source, decision)
    if query.per_arm:
        answers.arm_limits = [arm_limits(query, arm) for arm in answers.arms]
    if isinstance(design, Strata):
        of_difference = replace(design, measure=DIFFERENCE)
        for test in query.tests:
            answers.named_p_values[test] = test.p_values(
                of_difference, sample, query.base_side, store
            )
        (answer,) = answers
        _explain_gaps(answer)
        _explain_estimate_outside(answer, design, sample)
        _check_cmh(query, design, sample)
    return answers


def _design_of(counts: Columns, query: Query) -> Strata | RateStrata:
    measure = query.measure.base
    if query.kind is RateStrata:
        return RateStrata(measure)
    assert isinstance(measure, Contrast)
    design = Strata(
        tuple(counts["n1"].tolist()), tuple(counts["n2"].tolist()), measure, query.by_size
    )
    if query.method.exact and design.subjects > LARGE_SAMPLE_SUBJECTS:
        raise InputError(
            f"The strata hold {design.subjects:,} subjects, and the limit of {query.method.name} "
            f"is {LARGE_SAMPLE_SUBJECTS:,}. Use {mention('method', 'mantel-haenszel')}."
        )
    return design


def _total(column: np.ndarray) -> np.ndarray:
    """Add up counts or exposures. Exposures of 0.1 and 0.2 make 0.3, as they do on paper."""
    total = sum(Decimal(repr(each)) for each in column.tolist())
    return np.array([total]).astype(column.dtype)


def _check_cmh(query: Query, design: Strata, sample: Sample) -> None:
    if any(test.name == "cmh" for test in query.tests):
        (criterion,) = mantel_fleiss(design, sample)
        if criterion < LEAST_MANTEL_FLEISS:
            warn(
                f"Mantel and Fleiss's criterion is {np.floor(100 * criterion) / 100:g}, which is "
                f"under {LEAST_MANTEL_FLEISS}, so the cmh p-value is in doubt. For an exact test, "
                f"give {mention('measure', 'odds-ratio')} {mention('null', '1')}."
            )


def _explain_gaps(answer: Answer) -> None:
    """Warn where an interval has no width or no ends, or a test has no p-value."""
    method, measure = answer.query.method, answer.query.measure
    estimate, lower, upper = answer.limits
    finite_ends = {lower, upper} - {measure.lowest, measure.highest}
    if estimate in finite_ends or lower == upper:
        warn(
            f"{method.name} estimates a variance of 0 from these counts, so its interval has no "
            "width. Use miettinen-nurminen."
        )
    elif not finite_ends and not np.isnan(estimate) and method.name == "mantel-haenszel":
        warn(
            "mantel-haenszel has no variance at these counts, so its interval is the whole range. "
            "Use the default method."
        )
    for test, p_value in answer.named_p_values.items():
        if test.name == "breslow-day" and np.isnan(p_value):
            warn(
                "The Breslow-Day test needs two strata with both outcomes, and a finite odds ratio "
                "above 0. Its p-value is left empty."
            )


def _explain_estimate_outside(answer: Answer, design: Strata, sample: Sample) -> None:
    estimate, lower, upper = answer.limits
    if answer.exact and (estimate < lower or estimate > upper):
        conditional = conditional_sum(design, sample.a[0], sample.b[0]).conditional_mle()
        warn(
            f"The Mantel-Haenszel estimate {estimate:#.4g} lies outside the exact interval, a sign "
            "that the strata disagree and may have no common odds ratio. The interval belongs to "
            f"the conditional estimate, {conditional:#.3g}. See {mention('test', 'breslow-day')}."
        )
