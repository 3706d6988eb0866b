"""The public functions that take a whole table of counts."""

from collections.abc import Iterable, Mapping, Sequence

from exactci.batches.batch import open_batch
from exactci.batches.clustered import summarise_clusters
from exactci.batches.intervals import Intervals
from exactci.batches.options import TableOptions
from exactci.batches.stratified import summarise_strata
from exactci.inference.given_counts import Counts
from exactci.inference.options import Folder, Methods, Options, Order, Rules
from exactci.inference.results import StratifiedInterval
from exactci.inference.strata import over_strata
from exactci.model.layouts import TWO_ARMS
from exactci.reading.table.options import FileOptions
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import with_notes


@with_notes
def batch(
    table: object,
    *,
    design: str | None = None,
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
    per: float | None = None,
    prevalence: float | None = None,
    stop_at_most: Rules = None,
    stop_at_least: Rules = None,
    columns: Mapping[str, str] | str | None = None,
    adjust: str | None = None,
    family: str | Sequence[str] | None = None,
    sort: str | Sequence[str] | None = None,
    descending: bool = False,
    min_percent: float | str | None = None,
    encoding: str | None = None,
    sheet: str | int | Sequence[str] | None = None,
    header: int | str | Sequence[str] | None = None,
    skip: int | str | Iterable[int | str] | None = None,
    tables: Folder | None = None,
    save: bool = True,
) -> Intervals:
    """Compute confidence limits for every row of a table of counts.

    Parameters
    ----------
    table : Tally, frame, dict of columns or path
        Its columns name the counts, as for the command. Columns named level, side and method
        override those options.
    design : str, optional
        "paired", "independent", "single", "poisson" or "diagnostic", if the columns do not tell.
    measure, level, side, order, null, alternative, equivalence, test : optional
        As for `paired` and `independent`.
    per_arm, nnt, tables, save : optional
        As for `paired` and `independent`.
    method : str, optional
        A name, or "auto". A comma list or "all" gives a row for each method.
    per, prevalence : float, optional
        As for `poisson` and `diagnostic`.
    stop_at_most, stop_at_least : str or list, optional
        As for `single` and `poisson`.
    columns : dict or str, optional
        Your names for the counts, such as {"x1": "events", "n1": "total"}.
    adjust : str, optional
        "holm", "bonferroni" or "bh": adjust the p-values. Bonferroni's intervals are simultaneous.
    family : name or list of names, optional
        With `adjust`, make a family of each value of these columns.
    sort : name or list of names, optional
        Order the rows by columns of the table or of the results.
    descending : bool
        With `sort`, put the greatest first.
    min_percent : float, optional
        Keep the terms that reach this percentage in any arm.
    encoding, sheet : optional
        For a file: its encoding, if it is not to be detected, and the sheet of a workbook.
    header : int or "none", optional
        The line of a file that holds the names, if it is not to be found.
    skip : str or list of int, optional
        Lines that are not data, such as "2..3,41..". "none" says that every row is.

    Returns
    -------
    Intervals
        A bad row keeps its place, with its `error`, and gives a warning.

    References
    ----------
    .. [1] Holm S (1979). A simple sequentially rejective multiple test procedure. Scandinavian
           Journal of Statistics.
    .. [2] Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and
           powerful approach to multiple testing. Journal of the Royal Statistical Society B.

    Examples
    --------
    >>> events = {"term": ["Rash", "Headache"], "x1": [3, 9], "n1": [35, 35]}
    >>> events |= {"x2": [3, 4], "n2": [40, 40]}
    >>> batch(events, sort="estimate", descending=True)["term"].tolist()
    ['Headache', 'Rash']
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
        per=per,
        prevalence=prevalence,
        stop_at_most=stop_at_most,
        stop_at_least=stop_at_least,
        tables=tables,
        save=save,
    )
    choices = TableOptions(
        design=design,
        columns=columns,
        adjust=adjust,
        family=family,
        sort=sort,
        descending=descending,
        min_percent=min_percent,
    )
    with open_batch(
        table,
        choices,
        FileOptions(encoding=encoding, sheet=sheet, header=header, skip=skip),
        options,
    ) as rows:
        return Intervals._of_results(rows, table)


@with_notes
def stratified(
    x1: object,
    n1: "Counts | None" = None,
    x2: "Counts | None" = None,
    n2: "Counts | None" = None,
    *,
    measure: str | None = None,
    level: float | str = 0.95,
    side: str = "two-sided",
    method: Methods = None,
    weights: str | None = None,
    missing: str = "stop",
    null: float | None = None,
    alternative: str | None = None,
    equivalence: float | None = None,
    test: str | Sequence[str] | None = None,
    per_arm: bool = False,
    nnt: bool = False,
    per: float | None = None,
    by: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | str | None = None,
    adjust: str | None = None,
    family: str | Sequence[str] | None = None,
    sort: str | Sequence[str] | None = None,
    descending: bool = False,
    min_percent: float | str | None = None,
    encoding: str | None = None,
    sheet: str | int | Sequence[str] | None = None,
    header: int | str | Sequence[str] | None = None,
    skip: int | str | Iterable[int | str] | None = None,
) -> StratifiedInterval | Intervals:
    """Compute one estimate over several strata, with its confidence limits.

    The defaults follow Miettinen and Nurminen (1985) and, for the odds ratio, Cornfield (1956).

    Parameters
    ----------
    x1, n1, x2, n2 : array
        The successes and the subjects of the two groups, with an entry for each stratum. Or
        give one table in their place, as `batch` takes it: each row is then a stratum, and each
        comparison of arms gets a summary of its own.
    measure : str, optional
        "difference" (the default), "ratio", "odds-ratio" or "efficacy".
    level : float or str
        The confidence level: 0.95, 95 or "95%".
    side : str
        "two-sided", "lower" or "upper".
    method : str, optional
        The default is the approximate "miettinen-nurminen" or, for the odds ratio, the exact
        "cornfield". "auto" is exact for a common effect. The result's `notes` say what holds if the
        strata differ.
    weights : str, optional
        "mh" (the default) for Mantel and Haenszel's weights, or "size".
    missing : str
        At a stratum with a missing count, "stop" raises an error, and "drop" leaves it out.
    null : float, optional
        Also test this value of the measure, on the given side.
    alternative : str, optional
        "greater" or "less": test `null` on that side only, beside a two-sided interval.
    equivalence : float, optional
        Also test that the measure lies between -M and M, or a ratio between 1/M and M.
    test : str or list of str, optional
        Named tests. Each fills a field, such as `p_cmh`.
    per_arm : bool
        Also give each group's own interval, as `p1`, `p1_lower`, `p1_upper`, and so for `p2`.
    nnt : bool
        Also give the number needed to treat, as `nnt`, `nnt_lower` and `nnt_upper`.
    per : float, optional
        For a table of rates: give them per this much exposure.
    by : name or list of names, optional
        For a table: make a summary for each value, such as each endpoint.
    columns : dict or str, optional
        Your names for the counts, such as {"x1": "events", "n1": "total"}.
    adjust : str, optional
        "holm", "bonferroni" or "bh": adjust the p-values. Bonferroni's intervals are simultaneous.
    family : name or list of names, optional
        With `adjust`, make a family of each value of these columns.
    sort : name or list of names, optional
        Order the rows by columns of the table or of the results.
    descending : bool
        With `sort`, put the greatest first.
    min_percent : float, optional
        Keep the terms that reach this percentage in any arm.
    encoding, sheet : optional
        For a file: its encoding, if it is not to be detected, and the sheet of a workbook.
    header : int or "none", optional
        The line of a file that holds the names, if it is not to be found.
    skip : str or list of int, optional
        Lines that are not data, such as "2..3,41..". "none" says that every row is.

    Returns
    -------
    StratifiedInterval, or Intervals for a table
        It unpacks as `lower, upper`.

    References
    ----------
    .. [1] Miettinen O, Nurminen M (1985). Comparative analysis of two rates. Stat Med 4, 213–226.
    .. [2] Cornfield J (1956). A statistical problem arising from retrospective studies. Proceedings
           of the Third Berkeley Symposium 4, 135–148.
    .. [3] Mantel N, Haenszel W (1959). Statistical aspects of the analysis of data from
           retrospective studies of disease. Journal of the National Cancer Institute 22, 719–748.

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
        alternative=alternative,
        equivalence=equivalence,
        test=test,
        per_arm=per_arm,
        nnt=nnt,
        per=per,
    )
    table = TableOptions(
        by=by,
        columns=columns,
        adjust=adjust,
        family=family,
        sort=sort,
        descending=descending,
        min_percent=min_percent,
    )
    file = FileOptions(encoding=encoding, sheet=sheet, header=header, skip=skip)
    given = [each for each in (x1, n1, x2, n2) if each is not None]
    if len(given) == 1:
        return Intervals._of_results(summarise_strata(x1, table, file, options), x1)
    if len(given) < len(TWO_ARMS.names):
        raise InputError("Give x1, n1, x2 and n2, or one table of counts.")
    for name, value in (vars(table) | vars(file)).items():
        if value is not None and value is not False:
            raise InputError(f"{mention(name)} needs a table in place of the four arrays.")
    return over_strata(StratifiedInterval, TWO_ARMS, (x1, n1, x2, n2), options)


@with_notes
def clustered(
    table: object,
    *,
    design: str | None = None,
    level: float | str = 0.95,
    side: str = "two-sided",
    method: Methods = None,
    missing: str = "stop",
    null: float | None = None,
    alternative: str | None = None,
    equivalence: float | None = None,
    by: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | str | None = None,
    adjust: str | None = None,
    family: str | Sequence[str] | None = None,
    sort: str | Sequence[str] | None = None,
    descending: bool = False,
    min_percent: float | str | None = None,
    encoding: str | None = None,
    sheet: str | int | Sequence[str] | None = None,
    header: int | str | Sequence[str] | None = None,
    skip: int | str | Iterable[int | str] | None = None,
) -> Intervals:
    """Compute confidence limits for the mean of the clusters' proportions or differences.

    Each cluster counts once, whatever its size, and nothing is assumed within it (Gaffke 2005).

    Parameters
    ----------
    table : Tally, frame, dict of columns or path
        A row for each cluster: x and n, or paired cells, or x1, n1, x2 and n2.
    method : str, optional
        "gaffke" (the default), or the approximate "t".
    level, side, missing, null, alternative, equivalence, by : optional
        As for `stratified`.
    design, columns, adjust, family, sort, descending, min_percent : optional
        As for `batch`.
    encoding, sheet, header, skip : optional
        As for `batch`.

    Returns
    -------
    Intervals
        It has a row for each summary, with the number of its `clusters`.

    References
    ----------
    .. [1] Gaffke N (2005). Three test statistics for a nonparametric one-sided hypothesis on the
           mean of a nonnegative variable. Mathematical Methods of Statistics 14, 451–467.
    .. [2] Vlassis N, Thomas PS (2026). An exact distribution-free test for means of nonnegative
           random variables. Preprint, arXiv 2607.08415, Theorem 2.1.

    Examples
    --------
    >>> tasks = {"n12": [5, 5, 0, 0, 0, 0], "t": [0, 0, 5, 5, 5, 5], "n21": [0] * 6}
    >>> clustered(tasks, null=0).p_value.round(4).tolist()
    [0.5]
    """
    options = Options(
        level=level,
        side=side,
        method=method,
        missing=missing,
        null=null,
        alternative=alternative,
        equivalence=equivalence,
    )
    choices = TableOptions(
        design=design,
        by=by,
        columns=columns,
        adjust=adjust,
        family=family,
        sort=sort,
        descending=descending,
        min_percent=min_percent,
    )
    file = FileOptions(encoding=encoding, sheet=sheet, header=header, skip=skip)
    return Intervals._of_results(summarise_clusters(table, choices, file, options), table)
