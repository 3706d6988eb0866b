"""A whole table as columns, one entry a sample point."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from exactci.inference.options import STORAGE, Folder, Options, Order
from exactci.methods.base import Method, Tabled, ranks_of
from exactci.methods.registry import choose_method
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign
from exactci.model.designs.names import design_of
from exactci.model.levels import parse_alpha
from exactci.model.measures import parse_contrast
from exactci.store.finder import Store
from exactci.support.arrays import Floats, Ints
from exactci.support.errors import InputError
from exactci.support.frames import Tabular, data_frame
from exactci.support.progress import announce
from exactci.support.threads import side_by_side, wall_seconds

if TYPE_CHECKING:
    import pandas

TABLE_OPTIONS = ("measure", "method", "order", *STORAGE)


@dataclass(frozen=True, kw_only=True)
class Table(Tabular):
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

    def to_frame(self) -> "pandas.DataFrame":
        """Return a pandas frame with a row for each sample point."""
        return data_frame(table_columns(self))

    def _named_columns(self) -> list[tuple[str, Any]]:
        return list(table_columns(self).items())


class _Ranked(NamedTuple):
    rank: Ints
    lower: Floats


def table_columns(whole: Table) -> dict[str, Ints | Floats]:
    return {**whole.points, "rank": whole.rank, "lower": whole.lower, "upper": whole.upper}


def table(
    design: str,
    *sizes: int,
    alpha: float | str = 0.025,
    measure: str | None = None,
    method: str | None = None,
    order: "Order | None" = None,
    tables: Folder | None = None,
    save: bool = True,
) -> Table:
    """Give the limits at every sample point of a design, in rank order.

    Parameters
    ----------
    design : str
        "paired" or "independent".
    *sizes : int
        The number of pairs, or the sizes of the two groups. A paired risk ratio counts the pairs
        with any success, and its `t` is n11.
    alpha : float
        The one-sided error of each end. 0.025 gives a two-sided 95% interval.
    measure : str, optional
        "difference" (the default), "ratio" or "odds-ratio".
    method : str, optional
        A name that `exactci methods` lists.
    order : array or function, optional
        Your own order in place of a method, as in `paired` and `independent`.
    tables : path, optional
        The folder of your tables. The default is $EXACTCI_TABLES, else your data folder.
    save : bool
        Keep a table that had to be computed.

    Returns
    -------
    Table

    References
    ----------
    .. [1] Wang W (2010). On construction of the smallest one-sided confidence interval for the
           difference of two proportions. Annals of Statistics 38, 1227–1243.
    .. [2] Wang W (2012). An inductive order construction for the difference of two dependent
           proportions. Statistics and Probability Letters 82, 1623–1628.

    Examples
    --------
    >>> whole = table("paired", 4, alpha=0.05)
    >>> len(whole.rank), round(float(whole.lower[0]), 5)
    (15, -0.05426)
    """
    options = Options(measure=measure, method=method, order=order, tables=tables, save=save)
    space = design_of(design, sizes, parse_contrast(options.measure))
    return whole_table(space, table_method(space, options), parse_alpha(alpha), options.store())


def table_method(design: GridDesign, options: Options) -> Method:
    method = choose_method(options.method_names, options.order, type(design), design.measure)
    if method.needs_cells:
        raise InputError(f"{method.name} needs all four cells, so it has no table of three counts.")
    return method.chosen_for_whole_space(design)


def whole_table(design: GridDesign, method: Method, alpha: float, store: Store) -> Table:
    """Solve the design and its mirror image, and list both limits of every point by rank."""
    method.check_table_size(design)

    def solve(each: GridDesign) -> _Ranked:
        if isinstance(method, Tabled):
            ranked = method.table(each, alpha, store).table
            return _Ranked(ranked.rank, ranked.lower)
        lower = np.zeros(each.shape)
        points = each.points()
        lower[points] = method.lower_everywhere(each, alpha, Sample(*points), store)
        return _Ranked(ranks_of(each, lower), lower)

    designs = list(dict.fromkeys([design, design.mirrored]))
    costs = [method.seconds(each, alpha, each.point_count, store) for each in designs]
    announce(wall_seconds(costs), "For one set of counts, a query is quicker than a whole table.")
    solved = list(side_by_side(solve, designs, costs, f"Solving {design}"))
    rank, lower = solved[0]
    mirrored = solved[-1]
    a, b = design.points()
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
        upper=design.measure.reflect(mirrored.lower[design.mirror(a, b)]),
    )
