"""From counts to a result."""

from collections.abc import Sequence
from typing import Any

from exactci.inference.answers import Answers, checked_counts, record
from exactci.inference.asking import make_query
from exactci.inference.options import OF_ONE_ARM, OF_TWO_GROUPS, Options
from exactci.inference.results import IndependentInterval, PairedInterval, SingleInterval
from exactci.methods.registry import DEFAULT_METHOD
from exactci.model.counts import layout_for
from exactci.support.options import keywords


@keywords(Options, *OF_TWO_GROUPS, method=DEFAULT_METHOD)
def paired(*counts: Any, options: Options) -> PairedInterval:
    """Confidence limits for p1 - p2, or another measure, from pairs.

    Args:
        counts: `n12, t, n21`, or the 2×2 table `n11, n12, n21, n22`. n12 pairs succeed only
            under 1, n21 only under 2, and t agree. Each may be an array or a pandas column.
        measure: "difference", "ratio", "odds-ratio" or "efficacy".
        level: 0.95, 95 or "95%".
        side: "two-sided", "lower" or "upper".
        method: a name that `exactci methods` lists, or "auto".
        order: your own order, highest score first, in place of a method: an array indexed
            [n12, n21], or a function of (n12, t, n21).
        null: also test this value of the measure, on the given side.
        equivalence: also test that the measure lies within this margin of no effect.
        test: one or more named tests, each of which fills a field such as `p_mcnemar_exact`.
        per_arm: also give each group's proportion with its limits, as `p1`, `p1_lower` and so on.
        nnt: also give the number needed to treat, as `nnt`, `nnt_lower` and `nnt_upper`.
        tables: the folder of your tables; else EXACTCI_TABLES, else the platform's data folder.
        save: keep a table that had to be computed.

    Raises:
        InputError: a ValueError that names what is wrong with the request.

    >>> lower, upper = paired(9, 20, 3)
    >>> round(lower, 5), round(upper, 5)
    (-0.03564, 0.39521)
    """
    return PairedInterval(**_fields("paired", counts, options))


@keywords(Options, *OF_TWO_GROUPS, method=DEFAULT_METHOD)
def independent(x1: Any, n1: Any, x2: Any, n2: Any, *, options: Options) -> IndependentInterval:
    """Confidence limits for p1 - p2, or another measure, from x1 successes of n1 and x2 of n2.

    The options are those of `paired`. An `order` is indexed [x1, x2], or a function of (x1, x2).

    >>> lower, upper = independent(21, 23, 19, 32)
    >>> round(lower, 5), round(upper, 5)
    (0.09468, 0.51259)
    """
    return IndependentInterval(**_fields("independent", (x1, n1, x2, n2), options))


@keywords(Options, *OF_ONE_ARM, method="clopper-pearson")
def single(x: Any, n: Any, *, options: Options) -> SingleInterval:
    """Confidence limits for one proportion, from x successes of n. The options are as in `paired`.

    >>> lower, upper = single(13, 16)
    >>> round(lower, 4), round(upper, 4)
    (0.5435, 0.9595)
    """
    return SingleInterval(**_fields("single", (x, n), options))


def _fields(design: str, given: Sequence[Any], options: Options) -> dict[str, Any]:
    layout = layout_for(design, len(given))
    query = make_query(layout.kind, options)
    counts, shape = checked_counts(layout, given)
    return record(Answers(layout, counts, query).checked(), options.store(), shape)
