"""`exactci.diagnostic`: the accuracy of one diagnostic test."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from exactci.inference.answering import answer_counts
from exactci.inference.answers import interleaved_columns
from exactci.inference.given_counts import Counts, checked_counts
from exactci.inference.options import Folder, Options
from exactci.inference.results import DiagnosticInterval, answers_of
from exactci.model.diagnostic import DIAGNOSTIC
from exactci.support.frames import Tabular, data_frame
from exactci.support.notes import Noted, with_notes

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True)
class Diagnostic(Noted, Tabular):
    """An `Interval` for each measure of accuracy. Iterating gives them in this order."""

    sensitivity: DiagnosticInterval
    specificity: DiagnosticInterval
    ppv: DiagnosticInterval
    npv: DiagnosticInterval
    accuracy: DiagnosticInterval
    lr_positive: DiagnosticInterval
    lr_negative: DiagnosticInterval

    def __iter__(self) -> Iterator[DiagnosticInterval]:
        return (getattr(self, field.name) for field in fields(self))

    def to_frame(self) -> "pandas.DataFrame":
        """Return a pandas frame with a row for each table and measure, as in the `csv` format."""
        return data_frame(dict(self._named_columns()))

    def _named_columns(self) -> list[tuple[str, Any]]:
        every = [answers for interval in self for answers in answers_of(interval)]
        return list(interleaved_columns(every).items())


@with_notes
def diagnostic(
    tp: Counts,
    fp: Counts,
    fn: Counts,
    tn: Counts,
    *,
    prevalence: float | None = None,
    level: float | str = 0.95,
    side: str = "two-sided",
    method: str | None = None,
    tables: Folder | None = None,
    save: bool = True,
) -> Diagnostic:
    """Compute the sensitivity, specificity, predictive values and likelihood ratios of a test.

    Parameters
    ----------
    tp, fp, fn, tn : int or array
        The true positives, false positives, false negatives and true negatives.
    prevalence : float, optional
        Give the predictive values at this prevalence, as a case-control study needs.
    level : float or str
        The confidence level: 0.95, 95 or "95%".
    side : str
        "two-sided", "lower" or "upper".
    method : str, optional
        One method for the proportions, one for the ratios, or both, as in "wilson,scas". The
        defaults are "clopper-pearson" and "wang", which are exact.
    tables : path, optional
        The folder of your tables. The default is $EXACTCI_TABLES, else your data folder.
    save : bool
        Keep a table that had to be computed.

    Returns
    -------
    Diagnostic
        A measure whose denominator is 0 has NaN as its estimate and limits.

    References
    ----------
    .. [1] Clopper CJ, Pearson ES (1934). The use of confidence or fiducial limits illustrated in
           the case of the binomial. Biometrika 26, 404–413.
    .. [2] Wang W, Shan G (2015). Exact confidence intervals for the relative risk and the odds
           ratio. Biometrics 71, 985–995.

    Examples
    --------
    >>> lower, upper = diagnostic(18, 3, 2, 17).sensitivity
    >>> round(lower, 4), round(upper, 4)
    (0.683, 0.9877)
    """
    options = Options(
        prevalence=prevalence,
        level=level,
        side=side,
        method=method,
        tables=tables,
        save=save,
    )
    counts = checked_counts(DIAGNOSTIC, (tp, fp, fn, tn))
    by_measure = answer_counts(DIAGNOSTIC, counts.columns, options)
    intervals = [DiagnosticInterval._of([answers], counts) for answers in by_measure]
    return Diagnostic(**{str(each.measure).replace("-", "_"): each for each in intervals})
