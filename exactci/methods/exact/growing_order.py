"""Wang's order of one design, ranked as far down as the questions so far have needed."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from exactci.model.unfinished import UnfinishedOrder
from exactci.store.finder import Source, Store
from exactci.store.table import RankedSpace, TableKey
from exactci.support.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from exactci.solver.orders.inductive import Ranking

Outcome = TypeVar("Outcome")


class GrowingOrder:
    """An order that goes on from what the store has kept. Threads may share one."""

    def __init__(self, key: TableKey, store: Store) -> None:
        self._key = key
        self._store = store
        self._known = store.find_unfinished(key)
        self._ranking: Ranking | None = None
        self._lock = threading.Lock()

    @property
    def source(self) -> Source:
        return "computed" if self._ranking else "table"

    @property
    def share_ranked(self) -> float:
        return self._known.share_ranked if self._known else 0.0

    def knows_limits_of(self, a: Ints, b: Ints) -> bool:
        return self._known is not None and self._known.knows_limits_of(a, b)

    def limits_of(self, a: Ints, b: Ints) -> Floats:
        """Return the lower limits of some points."""
        with self._lock:
            known = self._ranked_until(lambda order: order.knows_limits_of(a, b))
            return self._key.design.measure.outward(known.limits_of(a, b))

    def exceeds(self, a: Ints, b: Ints, null: float) -> Bools:
        """Tell which points have a lower limit above `null`."""
        with self._lock:
            known = self._ranked_until(lambda order: order.floor <= null)
            return self._key.design.measure.outward(known.limits_of(a, b)) > null

    def finish(self) -> RankedSpace:
        with self._lock:
            rank, lower = self._guarded(lambda solver: solver.whole())
        return RankedSpace(self._key, rank, self._key.design.measure.outward(lower))

    def _ranked_until(self, is_enough: Callable[[UnfinishedOrder], bool]) -> UnfinishedOrder:
        if self._known is None or not is_enough(self._known):
            self._known = self._guarded(lambda solver: solver.go_on(is_enough))
            self._store.keep_unfinished(self._key, self._known)
        return self._known

    def _guarded(self, work: Callable[["Ranking"], Outcome]) -> Outcome:
        """Run the solver. It is loaded only now, so that a lookup imports no compiler."""
        from exactci.solver.orders.inductive import Ranking

        if self._ranking is None:
            self._ranking = Ranking(self._key.design, self._key.alpha, self._known)
        try:
            return work(self._ranking)
        except BaseException:
            # Ctrl-C can land in the middle of a window, from where the solver cannot go on.
            self._ranking = None
            self._known = self._store.find_unfinished(self._key)
            raise
