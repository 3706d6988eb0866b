"""A whole table as columns, one entry a sample point."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactci.inference.options import STORAGE, Options
from exactci.methods.base import Method, Tabled, ranks_of
from exactci.methods.registry import DEFAULT_METHOD, choose_method
from exactci.model.counts import Sample
from exactci.model.designs import Design, design_of
from exactci.model.levels import parse_alpha
from exactci.model.measure_names import parse_contrast
from exactci.store.finder import Store
from exactci.support.arrays import Floats, Ints
from exactci.support.errors import InputError
from exactci.support.options import keywords
from exactci.support.progress import announce
from exactci.support.threads import side_by_side, wall_seconds

TABLE_OPTIONS = ("measure", "method", "order", *STORAGE)


@dataclass(frozen=True, kw_only=True)
class Table:
    """Every sample point in rank order. `points` has n12, t and n21, or x1 and x2."""

    design: str
    sizes: tuple[int, ...]
    measure: str
    method: str
    alpha: float
    points: Mapping[str, Ints]
    rank: Ints
    lower: Floats
    upper: Floats


@keywords(Options, *TABLE_OPTIONS, method=DEFAULT_METHOD)
def table(design: str, *sizes: Any, alpha: float | str = 0.025, options: Options) -> Table:
    """The limits at every sample point, each side at the one-sided error `alpha`.

    For a paired ratio, the size is the number of pairs with any success, and `t` is n11.

    >>> whole = table("paired", 4, alpha=0.05)
    >>> len(whole.rank), round(float(whole.lower[0]), 5)
    (15, -0.05426)
    """
    space = design_of(design, sizes, parse_contrast(options.measure))
    return whole_table(space, table_method(space, options), parse_alpha(alpha), options.store())


def table_method(design: Design, options: Options) -> Method:
    method = choose_method(options.method, options.order, type(design), design.measure)
    if method.needs_cells:
        raise InputError(f"{method.name} needs all four cells, so it has no table of three counts.")
    return method.chosen_for(design)


def whole_table(design: Design, method: Method, alpha: float, store: Store) -> Table:
    method.check_table_size(design)

    def solve(each: Design) -> tuple[Ints, Floats]:
        if isinstance(method, Tabled):
            ranked = method.table(each, alpha, store)[0]
            return ranked.rank, ranked.lower
        lower = np.zeros(each.shape)
        points = each.points()
        lower[points] = method.lower_everywhere(each, alpha, Sample(*points), store)
        return ranks_of(each, lower), lower

    designs = list(dict.fromkeys([design, design.mirrored]))
    costs = [method.seconds(each, alpha, each.point_count, store) for each in designs]
    announce(wall_seconds(costs), "For one set of counts, a query is quicker than a whole table.")
    solved = side_by_side(solve, designs, costs, f"Solving {design}")
    (rank, lower) = solved[0]
    (a, b) = design.points()
    by_rank = np.argsort(rank[a, b], kind="stable")
    a, b = a[by_rank], b[by_rank]
    return Table(
        design=design.name,
        sizes=design.sizes,
        measure=design.measure.name,
        method=method.name,
        alpha=alpha,
        points=design.point_columns(a, b),
        rank=rank[a, b],
        lower=lower[a, b],
        upper=design.measure.reflect(solved[-1][1][design.mirror(a, b)]),
    )
