"""`exactci.report`: results as a table for a paper or a study report."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from exactci.batches.listed_strata import for_publication
from exactci.inference.accuracy import Diagnostic
from exactci.inference.results import Interval
from exactci.planning.doses import MinimumDose
from exactci.publishing.listings import Labels, listing_of
from exactci.support.errors import InputError
from exactci.support.phrases import either
from exactci.writing.output.words import Words
from exactci.writing.output.writer import (
    REPORT_FORMATS,
    results_style,
    rounds_to_nearest,
)
from exactci.writing.reports.formats import report_text


def report(
    result: Interval | Sequence[Interval] | Diagnostic | MinimumDose,
    *,
    format: str = "markdown",
    labels: Labels | None = None,
    digits: int | None = None,
    percent: bool = False,
    title: str | Sequence[str] | None = None,
    footnote: str | Sequence[str] | None = None,
    label: Mapping[str, str] | None = None,
    arm_order: str | Sequence[str] | None = None,
    round: str = "outward",
    list_strata: bool = False,
) -> str:
    """Write results as a table for a paper or a study report, with its footnotes.

    Parameters
    ----------
    result : Interval, list of Interval, Diagnostic or MinimumDose
        What a query returned. Several results must have the same design, measure and tests.
    format : str
        "markdown", "html" or "rtf".
    labels : list, pandas column, dict of columns or frame, optional
        A label for each row. The `groups` of a `Tally` fit. The results of a table have their own
        columns as labels.
    digits : int, optional
        The decimals. The default is 3, or 1 with `percent`. A ratio has 3 significant digits.
    percent : bool
        Show differences in percentage points.
    title, footnote : str or list of str, optional
        Lines above and below.
    label : dict, optional
        The text for a column, a value, a method or a test. "group1", "group2" and "per" name the
        two groups and the unit of a rate.
    arm_order : list of str, optional
        The order of the arms.
    round : str
        How exact limits are rounded: "outward", or to the "nearest" as in SAS and R.
    list_strata : bool
        For a result of `stratified`, show each stratum above the summary.

    Returns
    -------
    str
        The text that the command writes in this format.

    Examples
    --------
    >>> import exactci
    >>> print(report(exactci.single(13, 16), percent=True).splitlines()[2])
    | 13/16 (81.3%) |    81.3 (54.3 to 96.0) |
    """
    format = str(format).strip().lower()
    if format not in REPORT_FORMATS:
        raise InputError(f"The format of a report is {either(REPORT_FORMATS)}, not {format!r}.")
    listing = for_publication(listing_of(result, labels), list_strata)
    style = results_style(format, digits, percent, listing.query)
    words = Words.parse(title, footnote, label, arm_order, list_strata)
    return report_text(
        listing, format, replace(style, words=words, nearest=rounds_to_nearest(round))
    )
