"""A whole table as columns, one entry a sample point."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactci.inference.intervals import Folder
from exactci.methods.base import ExactMethod, ranks_of
from exactci.methods.registry import choose_method
from exactci.model.counts import Sample
from exactci.model.designs import design_of
from exactci.model.levels import parse_alpha
from exactci.store.folders import Store
from exactci.support.arrays import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Table:
    """Every sample point in rank order. `points` has n12, t and n21, or x1 and x2."""

    design: str
    sizes: tuple[int, ...]
    method: str
    alpha: float
    points: Mapping[str, Ints]
    rank: Ints
    lower: Floats
    upper: Floats


def table(
    design: str,
    *sizes: Any,
    alpha: float | str = 0.025,
    method: str = "wang",
    order: Any = None,
    tables: Folder = None,
    save: bool = True,
) -> Table:
    """The limits at every sample point, each side at the one-sided error `alpha`.

    >>> whole = table("paired", 4, alpha=0.05)
    >>> len(whole.rank), round(float(whole.lower[0]), 5)
    (15, -0.05426)
    """
    space, error, chosen = (
        design_of(design, sizes),
        parse_alpha(alpha),
        choose_method(method, order),
    )
    chosen.check_data(type(space), has_cells=False)
    chosen.check_table_size(space)
    store = Store(tables, save)
    a, b = space.points()
    if isinstance(chosen, ExactMethod):
        ranked = chosen.table(space, error, store)[0]
        rank, lower = ranked.rank, ranked.lower
    else:
        lower = np.zeros(space.shape)
        lower[a, b] = chosen.lower_everywhere(space, error, Sample(a, b), store)
        rank = ranks_of(space, lower)
    by_rank = np.argsort(rank[a, b], kind="stable")
    a, b = a[by_rank], b[by_rank]
    return Table(
        design=space.name,
        sizes=space.sizes,
        method=chosen.name,
        alpha=error,
        points=space.point_columns(a, b),
        rank=rank[a, b],
        lower=lower[a, b],
        upper=0.0 - lower[space.mirror(a, b)],
    )
