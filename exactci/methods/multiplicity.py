"""Adjusted p-values, as R's p.adjust gives them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactci.support.arrays import Floats


class Procedure(NamedTuple):
    title: str
    of_sorted: Callable[[Floats], Floats]  # from p-values, the least first, to adjusted ones
    widens_intervals: bool = False

    def adjusted(self, p_values: Floats) -> Floats:
        """A p-value that is undefined stays so, and counts as 1 for the others."""
        order = np.argsort(p_values)
        adjusted = np.empty(len(order))
        adjusted[order] = np.minimum(self.of_sorted(np.nan_to_num(p_values[order], nan=1.0)), 1.0)
        return np.where(np.isnan(p_values), np.nan, adjusted)


def _holm(p: Floats) -> Floats:
    """Step down (Holm 1979)."""
    return np.maximum.accumulate(p * np.arange(len(p), 0, -1))


def _benjamini_hochberg(p: Floats) -> Floats:
    """Step up (Benjamini and Hochberg 1995)."""
    scaled = p * (len(p) / np.arange(1, len(p) + 1))
    return np.minimum.accumulate(scaled[::-1])[::-1]


PROCEDURES = {
    "holm": Procedure("Holm's procedure", _holm),
    "bonferroni": Procedure("Bonferroni's procedure", lambda p: p * len(p), widens_intervals=True),
    "bh": Procedure(
        "Benjamini and Hochberg's procedure, which holds the false discovery rate",
        _benjamini_hochberg,
    ),
}
