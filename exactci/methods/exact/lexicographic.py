"""p-values for the orders that depend on α, and Barnard's CSM order.

The CSM order is that of Barnard (1947).

An order by limits says little about a null far from the limit. So points are ordered first by
whether the limit rejects the null, and then by an order for that null which knows no α. The tail
sets are nested, so the p-value is valid at every level, and it agrees with the limit at α.
"""

from dataclasses import replace

import numpy as np

from exactci.methods.base import LEAST_P_VALUE
from exactci.model.designs.grid import GridDesign
from exactci.model.measures import DIFFERENCE
from exactci.support.arrays import Bools, Floats, Ints


def _plainest(design: GridDesign, null: float) -> tuple[GridDesign, float]:
    """Return the difference at no effect, where all measures agree and it has most symmetry."""
    no_effect = null == design.measure.null
    return (replace(design, measure=DIFFERENCE), 0.0) if no_effect else (design, null)


def csm_order(design: GridDesign, null: float) -> Ints:
    from exactci.solver.orders.nested import csm_ranks

    return csm_ranks(*_plainest(design, null))


def nested_p_values(
    design: GridDesign, null: float, rank: Ints, first: Bools | None = None
) -> Floats:
    """Return for each [a, b] the supremum at `null` of the points up to it. `first` lead."""
    from exactci.solver.orders.nested import nested_suprema

    if first is not None:
        rank = np.where(first, rank, rank + rank.max())
    return np.clip(nested_suprema(*_plainest(design, null), rank), LEAST_P_VALUE, 1.0)
