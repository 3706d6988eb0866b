"""The public functions that give limits from counts."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from exactci.inference.answering import answer_counts
from exactci.inference.given_counts import Counts, checked_counts, refuse_crosstab
from exactci.inference.options import Folder, Methods, Options, Order, Rules
from exactci.inference.results import (
    IndependentInterval,
    Interval,
    PairedInterval,
    PoissonInterval,
    SingleInterval,
)
from exactci.inference.strata import over_strata
from exactci.model.layouts import ONE_ARM, ONE_RATE, TWO_ARMS, TWO_RATES, Layout, layout_for
from exactci.support.errors import InputError
from exactci.support.notes import with_notes

Result = TypeVar("Result", bound=Interval)
Arguments = ParamSpec("Arguments")

_UNIT_EXPOSURES = (1, 1)


def _answer(
    kind: type[Result], layout: Layout, given: Sequence[object], options: Options
) -> Result:
    counts = checked_counts(layout, given)
    answers = answer_counts(layout, counts.columns, options)
    return kind._of(answers, counts, options.names_several_methods)


def _refusing_crosstabs(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Python would otherwise only say that arguments are missing."""

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        if not keywords.keys() & set(TWO_ARMS.names):
            refuse_crosstab(arguments)
        return function(*arguments, **keywords)

    return call


@with_notes
@_refusing_crosstabs
def paired(
    *counts: Counts,
    measure: str | None = None,
    level: float | str = 0.95,
    side: str = "two-sided",
    method: Methods = None,
    order: "Order | None" = None,
    null: float | None = None,
    alternative: str | None = None,
    equivalence: float | None = None,
    test: str | Sequence[str] | None = None,
    per_arm: bool = False,
    nnt: bool = False,
    tables: Folder | None = None,
    save: bool = True,
) -> PairedInterval:
    """Compute confidence limits for two proportions from pairs.

    The default method is that of Wang (2012).

    Parameters
    ----------
    *counts : int or array
        `n12, t, n21`, or the four cells `n11, n12, n21, n22`. n12 pairs have the outcome only in
        condition 1, n21 only in condition 2, and t in both or neither. A risk ratio, an efficacy
        and `per_arm` need the four cells.
    measure : str, optional
        "difference" (the default), "ratio", "odds-ratio" or "efficacy".
    level : float or str
        The confidence level: 0.95, 95 or "95%".
    side : str
        "two-sided", "lower" or "upper".
    method : str or list of str, optional
        A name that `exactci methods` lists, or "auto". The default is "wang" and, past its size
        limit, "scas-exact". A list or "all" gives an answer for each.
    order : array or function, optional
        Your own order in place of a method, with the highest score first: an array indexed
        [n12, n21], or a function of (n12, t, n21).
    null : float, optional
        Also test this value of the measure, on the given side.
    alternative : str, optional
        "greater" or "less": test `null` on that side only, beside a two-sided interval.
    equivalence : float, optional
        Also test that the measure lies between -M and M, or a ratio between 1/M and M.
    test : str or list of str, optional
        Named tests of no difference. Each fills a field, such as `p_mcnemar_exact`.
    per_arm : bool
        Also give each group's own interval, as `p1`, `p1_lower`, `p1_upper`, and so for `p2`.
    nnt : bool
        Also give the number needed to treat, as `nnt`, `nnt_lower` and `nnt_upper`.
    tables : path, optional
        The folder of your tables. The default is $EXACTCI_TABLES, else your data folder.
    save : bool
        Keep a table that had to be computed.

    Returns
    -------
    PairedInterval
        It unpacks as `lower, upper`.

    Raises
    ------
    InputError
        If the request cannot be answered. The message names the cause.

    References
    ----------
    .. [1] Wang W (2012). An inductive order construction for the difference of two dependent
           proportions. Statistics and Probability Letters 82, 1623–1628.
    .. [2] Wang W, Shan G (2015). Exact confidence intervals for the relative risk and the odds
           ratio. Biometrics 71, 985–995.

    Examples
    --------
    >>> lower, upper = paired(9, 20, 3)
    >>> round(lower, 5), round(upper, 5)
    (-0.03564, 0.39521)
    """
    options = Options(
        measure=measure,
        level=level,
        side=side,
        method=method,
        order=order,
        null=null,
        alternative=alternative,
        equivalence=equivalence,
        test=test,
        per_arm=per_arm,
        nnt=nnt,
        tables=tables,
        save=save,
    )
    return _answer(PairedInterval, layout_for("paired", len(counts)), counts, options)


@with_notes
@_refusing_crosstabs
def independent(
    x1: Counts,
    n1: Counts,
    x2: Counts,
    n2: Counts,
    *,
    measure: str | None = None,
    level: float | str = 0.95,
    side: str = "two-sided",
    method: Methods = None,
    order: "Order | None" = None,
    null: float | None = None,
    alternative: str | None = None,
    equivalence: float | None = None,
    test: str | Sequence[str] | None = None,
    per_arm: bool = False,
    nnt: bool = False,
    tables: Folder | None = None,
    save: bool = True,
) -> IndependentInterval:
    """Compute confidence limits for two proportions from independent groups.

    The default method is that of Wang (2010) or, for ratios, after Wang and Shan (2015).

    Parameters
    ----------
    x1, n1, x2, n2 : int or array
        Group 1 has x1 successes among n1 subjects, and group 2 has x2 among n2.
    measure : str, optional
        "difference" (the default), "ratio", "odds-ratio" or "efficacy".
    level : float or str
        The confidence level: 0.95, 95 or "95%".
    side : str
        "two-sided", "lower" or "upper".
    method : str or list of str, optional
        A name that `exactci methods` lists, or "auto". The default is "wang" and, past its size
        limit, "scas-exact". A list or "all" gives an answer for each.
    order : array or function, optional
        Your own order in place of a method, with the highest score first: an array indexed
        [x1, x2], or a function of (x1, x2).
    null : float, optional
        Also test this value of the measure, on the given side.
    alternative : str, optional
        "greater" or "less": test `null` on that side only, beside a two-sided interval.
    equivalence : float, optional
        Also test that the measure lies between -M and M, or a ratio between 1/M and M.
    test : str or list of str, optional
        Named tests of no difference. Each fills a field, such as `p_fisher`.
    per_arm : bool
        Also give each group's own interval, as `p1`, `p1_lower`, `p1_upper`, and so for `p2`.
    nnt : bool
        Also give the number needed to treat, as `nnt`, `nnt_lower` and `nnt_upper`.
    tables : path, optional
        The folder of your tables. The default is $EXACTCI_TABLES, else your data folder.
    save : bool
        Keep a table that had to be computed.

    Returns
    -------
    IndependentInterval
        It unpacks as `lower, upper`.

    Raises
    ------
    InputError
        If the request cannot be answered. The message names the cause.

    References
    ----------
    .. [1] Wang W (2010). On construction of the smallest one-sided confidence interval for the
           difference of two proportions. Annals of Statistics 38, 1227–1243.
    .. [2] Wang W, Shan G (2015). Exact confidence intervals for the relative risk and the odds
           ratio. Biometrics 71, 985–995.

    Examples
    --------
    >>> lower, upper = independent(21, 23, 19, 32)
    >>> round(lower, 5), round(upper, 5)
    (0.09468, 0.51259)
    """
    options = Options(
        measure=measure,
        level=level,
        side=side,
        method=method,
        order=order,
        null=null,
        alternative=alternative,
        equivalence=equivalence,
        test=test,
        per_arm=per_arm,
        nnt=nnt,
        tables=tables,
        save=save,
    )
    return _answer(IndependentInterval, TWO_ARMS, (x1, n1, x2, n2), options)


@with_notes
def single(
    x: Counts,
    n: Counts,
    *,
    level: float | str = 0.95,
    side: str = "two-sided",
    method: Methods = None,
    null: float | None = None,
    alternative: str | None = None,
    stop_at_most: Rules = None,
    stop_at_least: Rules = None,
) -> SingleInterval:
    """Compute confidence limits for one proportion.

    The default method is that of Clopper and Pearson (1934).

    Parameters
    ----------
    x, n : int or array
        There are x successes among n subjects.
    level : float or str
        The confidence level: 0.95, 95 or "95%".
    side : str
        "two-sided", "lower" or "upper".
    method : str, optional
        A name that `exactci methods --design single` lists. The default is "clopper-pearson".
    null : float, optional
        Also test this proportion, on the given side.
    alternative : str, optional
        "greater" or "less": test `null` on that side only, beside a two-sided interval.
    stop_at_most, stop_at_least : str or list, optional
        Interim looks, such as "3/13" or [(3, 13)]. The method is then "stagewise".

    Returns
    -------
    SingleInterval
        It unpacks as `lower, upper`.

    References
    ----------
    .. [1] Clopper CJ, Pearson ES (1934). The use of confidence or fiducial limits illustrated in
           the case of the binomial. Biometrika 26, 404–413.
    .. [2] Jennison C, Turnbull BW (1983). Confidence intervals for a binomial parameter following a
           multistage test with application to MIL-STD 105D and medical trials. Technometrics 25,
           49–58.

    Examples
    --------
    >>> lower, upper = single(13, 16)
    >>> round(lower, 4), round(upper, 4)
    (0.5435, 0.9595)
    """
    options = Options(
        level=level,
        side=side,
        method=method,
        null=null,
        alternative=alternative,
        stop_at_most=stop_at_most,
        stop_at_least=stop_at_least,
    )
    return _answer(SingleInterval, ONE_ARM, (x, n), options)


@with_notes
def poisson(
    x: Counts,
    y: "Counts | None" = None,
    exposure: "Counts | Sequence[Counts]" = _UNIT_EXPOSURES,
    *,
    measure: str | None = None,
    method: Methods = None,
    level: float | str = 0.95,
    side: str = "two-sided",
    null: float | None = None,
    alternative: str | None = None,
    equivalence: float | None = None,
    per: float | None = None,
    per_arm: bool = False,
    strata: bool = False,
    stop_at_most: Rules = None,
    stop_at_least: Rules = None,
) -> PoissonInterval:
    """Compute confidence limits for two Poisson rates, or for one.

    The defaults follow Wang (2010) for a difference, Clopper and Pearson (1934) for a ratio, and
    Garwood (1936) for one rate.

    Parameters
    ----------
    x, y : int or array
        The events of the two groups. For one rate, leave out `y`.
    exposure : pair of numbers or arrays
        The exposures of the two groups, such as their times at risk. For one rate, its exposure.
    measure : str, optional
        "difference" (the default), "ratio" or "efficacy".
    method : str, optional
        A name that `exactci methods --design poisson` lists, or "auto". The default of a
        difference, "wang", is wide: "auto" is exact too, and shorter.
    level : float or str
        The confidence level: 0.95, 95 or "95%".
    side : str
        "two-sided", "lower" or "upper".
    null : float, optional
        Also test this value of the measure, on the given side.
    alternative : str, optional
        "greater" or "less": test `null` on that side only, beside a two-sided interval.
    equivalence : float, optional
        Also test that the measure lies between -M and M, or a ratio between 1/M and M.
    per : float, optional
        Give the rates and their difference per this much exposure. `null` is on that scale too.
    per_arm : bool
        Also give each group's own rate, as `p1`, `p1_lower`, `p1_upper`, and so for `p2`.
    strata : bool
        The entries of the arrays are strata: give one summary over them.
    stop_at_most, stop_at_least : str or list, optional
        For a ratio or an efficacy: interim looks, such as "6/32" for 6 of 32 events in group 1.

    Returns
    -------
    PoissonInterval
        It unpacks as `lower, upper`.

    References
    ----------
    .. [1] Wang W (2010). On construction of the smallest one-sided confidence interval for the
           difference of two proportions. Annals of Statistics 38, 1227–1243.
    .. [2] Clopper CJ, Pearson ES (1934). The use of confidence or fiducial limits illustrated in
           the case of the binomial. Biometrika 26, 404–413.
    .. [3] Garwood F (1936). Fiducial limits for the Poisson distribution. Biometrika 28, 437–442.

    Examples
    --------
    >>> round(poisson(4, 2, side="lower").lower, 5)
    -4.74386
    >>> round(poisson(61, exposure=3053, per=36525).upper, 1)
    937.4
    """
    options = Options(
        measure=measure,
        method=method,
        level=level,
        side=side,
        null=null,
        alternative=alternative,
        equivalence=equivalence,
        per=per,
        stop_at_most=stop_at_most,
        stop_at_least=stop_at_least,
        per_arm=per_arm,
    )
    if y is None and strata:
        raise InputError("Strata compare two rates, so they need y.")
    if y is None:
        own = 1 if exposure is _UNIT_EXPOSURES else exposure
        return _answer(PoissonInterval, ONE_RATE, (x, own), options)
    exposures: Any = exposure
    if isinstance(exposure, str) or not hasattr(exposure, "__len__") or len(exposures) != 2:
        raise InputError("Give two exposures, one for each count.")
    if strata:
        return over_strata(PoissonInterval, TWO_RATES, (x, y, *exposures), options)
    return _answer(PoissonInterval, TWO_RATES, (x, y, *exposures), options)
