"""`exactci.forest`: results as a forest plot."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from exactci.batches.listed_strata import for_publication
from exactci.inference.results import Interval
from exactci.publishing.listings import Labels, listing_of
from exactci.support.errors import InputError
from exactci.writing.output.words import Words
from exactci.writing.output.writer import (
    plot_style,
    rounds_to_nearest,
)
from exactci.writing.plots.forest import (
    NO_COMMON_AXIS,
)
from exactci.writing.plots.forest_rows import listing_figure, shows_strata

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def forest(
    result: Interval | Sequence[Interval],
    *,
    labels: Labels | None = None,
    digits: int | None = None,
    percent: bool = False,
    title: str | Sequence[str] | None = None,
    footnote: str | Sequence[str] | None = None,
    label: Mapping[str, str] | None = None,
    arm_order: str | Sequence[str] | None = None,
    round: str = "outward",
    list_strata: bool = False,
) -> "Figure":
    """Draw results as a forest plot.

    Parameters
    ----------
    result : Interval or list of Interval
        What a query returned, with at most 200 rows.
    labels : list, pandas column, dict of columns or frame, optional
        A label for each row, as in `report`.
    digits : int, optional
        The decimals of the intervals that are printed beside the rows.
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
    matplotlib.figure.Figure
        Save it with its `savefig`.

    Examples
    --------
    >>> import exactci
    >>> figure = forest(exactci.independent([9, 3], 35, [4, 3], 40), labels=["Headache", "Rash"])
    >>> [label.get_text() for label in figure.axes[0].get_yticklabels()]
    ['Headache', 'Rash']
    """
    listing = listing_of(result, labels)
    if len({each.query.title for each in listing.answers}) > 1:
        raise InputError(f"{NO_COMMON_AXIS} Plot one of them, such as result.sensitivity.")
    style = plot_style(digits, percent, listing.query)
    words = Words.parse(title, footnote, label, arm_order, list_strata)
    style = replace(style, words=words, nearest=rounds_to_nearest(round))
    with_strata = list_strata and shows_strata(listing)
    return listing_figure(for_publication(listing, with_strata), style)
