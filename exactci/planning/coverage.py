"""`exactci.coverage`."""

from collections.abc import Sequence
from typing import NamedTuple

from exactci.inference.asking import answerable, make_queries
from exactci.inference.options import (
    INTERVAL,
    LOOKS,
    STORAGE,
    Folder,
    Methods,
    Options,
    Order,
    Rules,
)
from exactci.inference.query import Query
from exactci.model.designs.base import SizedDesign
from exactci.model.designs.names import PLANNED, design_class, planned_design
from exactci.planning.coverage_sums import Coverage, coverage_study
from exactci.planning.records import one_or_several
from exactci.support.arrays import Floats
from exactci.support.mentions import mention
from exactci.support.notes import with_notes
from exactci.support.options import listed

COVERAGE_OPTIONS = (*INTERVAL, "order", *LOOKS, *STORAGE)


@with_notes
def coverage(
    design: str,
    *sizes: int,
    at: Sequence[float] | None = None,
    measure: str | None = None,
    level: float | str = 0.95,
    side: str = "two-sided",
    method: Methods = None,
    order: "Order | None" = None,
    stop_at_most: Rules = None,
    stop_at_least: Rules = None,
    tables: Folder | None = None,
    save: bool = True,
) -> Coverage:
    """Compute the true coverage and the width of a method, by exact sums.

    Parameters
    ----------
    design : str
        "paired", "independent" or "single".
    *sizes : int
        The number of pairs or of subjects, or the sizes of the two groups. A paired risk ratio
        counts the pairs with any success, and its probabilities are among those.
    at : sequence of float, optional
        Also sum at these probabilities: (p,), (p1, p2) or (p12, p21), and p11 for mover methods.
    measure : str, optional
        "difference" (the default), "ratio", "odds-ratio" or "efficacy".
    level : float or str
        The confidence level: 0.95, 95 or "95%".
    side : str
        "two-sided", "lower" or "upper".
    method : str, optional
        A name that `exactci methods` lists.
    order : array or function, optional
        Your own order in place of a method, as in `paired` and `independent`.
    stop_at_most, stop_at_least : str or list, optional
        For one proportion: its interim looks, such as "3/13".
    tables : path, optional
        The folder of your tables. The default is $EXACTCI_TABLES, else your data folder.
    save : bool
        Keep a table that had to be computed.

    Returns
    -------
    Coverage
        For a list of methods, or "all", a tuple of them that has `to_frame` too.

    Examples
    --------
    >>> round(coverage("independent", 10, 10, method="newcombe", side="lower").min_coverage, 4)
    0.7954
    """
    options = Options(
        measure=measure,
        level=level,
        side=side,
        method=method,
        order=order,
        stop_at_most=stop_at_most,
        stop_at_least=stop_at_least,
        tables=tables,
        save=save,
    )
    return one_or_several(compare_coverage(design, sizes, at, options).results, options)


class CoverageComparison(NamedTuple):
    """The coverage of each method that was asked for, in one design."""

    design: SizedDesign
    query: Query
    results: list[Coverage]
    at: Sequence[float] | None
    curves: dict[str, tuple[Floats, Floats]]  # by method, if a plot needs them


def compare_coverage(
    design: str, sizes: Sequence[object], at: object, options: Options, with_curves: bool = False
) -> CoverageComparison:
    queries = make_queries(design_class(design, PLANNED), True, options)
    store = options.store()
    space = planned_design(design, sizes, queries[0].measure.base)
    place = None if at is None else listed(mention("at"), at)
    studies = answerable(queries, options, lambda query: coverage_study(space, query, store, place))
    results = [study.summary() for study in studies]
    drawn = zip(results, studies, strict=True) if with_curves else ()
    return CoverageComparison(
        design=studies[0].design,
        query=queries[0],
        results=results,
        at=studies[0].at.given if studies[0].at else None,
        curves={result.method: study.curve() for result, study in drawn},
    )
