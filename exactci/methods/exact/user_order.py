"""Buehler's limits for an order that the user supplies. Its tables are never stored."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from exactci.methods.base import LEAST_P_VALUE, each_point, ranks_of
from exactci.methods.exact.buehler import AnyOrder
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign
from exactci.store.finder import Found, Source, Store
from exactci.support.arrays import Floats, Ints
from exactci.support.errors import InputError


@dataclass(frozen=True, eq=False, kw_only=True)
class UserOrder(AnyOrder):
    """Exact limits in the order of scores that the user gives."""

    order: Any  # scores indexed [a, b], or a function of a point's counts
    design: GridDesign | None = None  # if the order is known to be for one design

    def check_table_size(self, design: GridDesign) -> None:
        super().check_table_size(design)
        if self.design not in (None, design):
            raise InputError(f"The order is for {self.design}, but the data are {design}.")

    def ranks(self, design: GridDesign, alpha: float) -> Ints:
        scores = self._scores(design)
        if scores.shape != design.shape:
            raise InputError(f"An order for {design} has shape {design.shape}, not {scores.shape}.")
        unscored = np.argwhere(np.isnan(scores) & design.mask()).tolist()
        if unscored:
            raise InputError(f"The order has no score at {design.point_name(*unscored[0])}.")
        return ranks_of(design, scores)

    def _scores(self, design: GridDesign) -> Floats:
        scores = self.order
        if callable(self.order):
            scores = np.full(design.shape, np.nan, object)
            points = design.points()
            counts = (column.tolist() for column in design.point_columns(*points).values())
            scores[points] = list(map(self.order, *counts))
        try:
            return np.asarray(scores, dtype=float)
        except (TypeError, ValueError):
            raise InputError("An order must be an array or a function of numeric scores.") from None

    def table(self, design: GridDesign, alpha: float, store: Store) -> Found:
        self.check_table_size(design)
        key = self.key(design, alpha)
        return Found(
            store.recall((self, key), design.point_count, lambda: self.solve(key)), "computed"
        )

    def lower(
        self, design: GridDesign, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, Source]:
        return self.solve_points(design, alpha, sample.a, sample.b), "computed"

    def p_values(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        from exactci.solver.orders.sweep import supremum_up_to

        rank = self.ranks(design, alpha)

        def solve(a: int, b: int) -> float:
            return supremum_up_to(design, alpha, (rank > 0) & (rank <= rank[a, b]), null)

        values = each_point(solve, sample, (self, design, alpha, null), store)
        return np.clip(values, LEAST_P_VALUE, 1)


def user_order(order: Any, design: GridDesign | None = None) -> UserOrder:
    summary = "Exact limits in your own order"
    return UserOrder(name="buehler-user", summary=summary, order=order, design=design)
