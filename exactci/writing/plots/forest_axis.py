"""The axis of a forest plot: how far it reaches, and what its two sides mean."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from exactci.model.measures import Measure
from exactci.support.arrays import Bools, Floats
from exactci.writing.output.cells import as_one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Strata may stretch the axis by so many widths of their summary, to each side.
_REACH = 3
_BLANK_SHARE = 0.05
_WIDEST_SIDE = 24  # letters


def axis_range(
    measure: Measure, limits: Floats, is_summary: Bools, may_be_cut: Bools, margins: Floats
) -> Floats:
    """Return a range that holds the null, the margins and the rows, each with its two limits.

    The rows that `may_be_cut` are held only as far as the summaries can still be seen.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = np.log if measure.is_ratio else np.asarray
        limits, marks = scale(limits), scale(np.append(margins, measure.null))
    summaries = limits[is_summary]
    if summaries.size and np.isfinite(summaries).all():
        reach = _REACH * np.ptp(summaries) or np.inf
        cut = np.clip(limits, summaries.min() - reach, summaries.max() + reach)
        limits = np.where(may_be_cut[:, np.newaxis] & np.isfinite(limits), cut, limits)
    drawn = np.append(limits, marks)
    drawn = drawn[np.isfinite(drawn)]
    low, high = (drawn.min(), drawn.max()) if len(drawn) else (0.0, 1.0)
    blank = _BLANK_SHARE * (high - low) or 1.0
    ends = np.array([low - blank, high + blank])
    return np.exp(ends) if measure.is_ratio else ends


def label_sides(axes: "Axes", measure: Measure, arm_names: Sequence[str]) -> None:
    """Say under the axis which arm has more of the outcome on each side of no effect."""
    right, left = arm_names[::-1] if measure.falls_with_base else arm_names
    for edge, alignment, arrow, arm in ((0, "left", "← {}", left), (1, "right", "{} →", right)):
        name = textwrap.fill(as_one_line(arm), _WIDEST_SIDE, break_long_words=False)
        axes.annotate(
            f"{arrow.format('More with')}\n{name}",
            (edge, 0),
            (0, -3),
            xycoords=("axes fraction", axes.xaxis.label),
            textcoords="offset points",
            ha=alignment,
            va="top",
            fontsize="small",
            gid="side",
        )
