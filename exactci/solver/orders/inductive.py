"""Wang's inductive order: grow a staircase, always by the point that keeps the limit highest.

Each column a has at most one candidate, (a, depth[a]). A candidate's limit only falls as the set
grows, so its key is an upper bound that is lowered only while it leads.

`inductive_order` in tests/helpers/twin.py is the same order in 17 plain lines. Read that first.

References
----------
.. [1] Wang W (2010). On construction of the smallest one-sided confidence interval for the
       difference of two proportions. Annals of Statistics 38, 1227–1243.
.. [2] Wang W (2012). An inductive order construction for the difference of two dependent
       proportions. Statistics and Probability Letters 82, 1623–1628.
.. [3] Wang W, Shan G (2015). Exact confidence intervals for the relative risk and the odds ratio.
       Biometrics 71, 985–995.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactci.model.designs.grid import GridDesign
from exactci.model.unfinished import Checkpoint, UnfinishedOrder
from exactci.solver.numeric import chebyshev
from exactci.solver.numeric.chebyshev import ORDER
from exactci.solver.numeric.tournament import key_of, new_tournament, next_reaching, set_key
from exactci.solver.orders.frontier import cells_at_peak, log_weight, may_join
from exactci.solver.orders.moving import move_to
from exactci.solver.orders.window import (
    Window,
    add_mass,
    band_peak,
    coordinates_at,
    fill_mass,
    fill_series,
    mass_band,
    new_window,
    node_count,
    theta_of,
)
from exactci.support.arrays import Floats, Ints
from exactci.support.jit import by_reference, helper, integer, kernel
from exactci.support.progress import progress

# The key of a column whose candidate has no limit in this window, or that has no candidate.
_BELOW = -2.0
# Candidates this near the set's own limit, in t (about 1e-12 in θ), are ordered by their mass.
_TIED = 3e-11
# A solve has settled when it moves t by less than this.
_SETTLED = 1e-13
# A peak within this share of α is the one that binds.
_BINDING = 1e-10

_COLUMN = np.dtype(
    [
        ("depth", "i8"),  # points of this column in the set
        ("first", "i8"),  # the candidate's band; first < 0 until its mass is computed
        ("stop", "i8"),
        ("glanced", "i8"),  # the rank count when the key was last lowered at the old peak alone
        ("settled", "i8"),  # the rank count when the key was last exact
        ("peak", "f8"),  # where in s the candidate last bound, or -1
    ]
)
_STATE = np.dtype(
    [
        ("ranks", "i8"),
        ("points", "i8"),
        ("unsolved", "?"),  # the newest rank is a pair of twins whose limit is not known yet
        ("t", "f8"),  # the set's limit; above 1 if it lies in an earlier window
        ("peak", "f8"),  # where in s the set binds
        ("weighed", "i8"),  # the rank count when the tied candidates were last listed
        ("tied", "i8"),  # how many they were
    ]
)


@by_reference
class _Order(NamedTuple):
    alpha: float
    twins: bool
    state: np.ndarray
    columns: np.ndarray  # and an empty one after the last
    keys: Floats
    tied: Ints  # the columns that were tied at the set's limit
    weights: Floats  # and their candidates' log-masses at its peak
    masses: Floats  # [a]: the candidate's mass on its band
    members: Floats  # [b, a]
    rank: Ints  # [a, b]
    limits: Floats  # [rank, 2]: the distance from the null, and its complement


class Ranking:
    """The inductive order of a design, taken only as far down as it is asked for."""

    def __init__(
        self, design: GridDesign, alpha: float, begun: UnfinishedOrder | None = None
    ) -> None:
        """Start from the top, or go on from an order that was `begun` on the same grid."""
        self.design = design
        self._window = new_window(design, alpha, alpha)
        self._windows_done = 0
        self._floor = design.measure.highest
        self._order = _Order(
            alpha=alpha,
            twins=design.has_twins,
            state=np.zeros(1, _STATE),
            columns=np.zeros(design.shape[0] + 1, _COLUMN),
            keys=new_tournament(design.shape[0]),
            tied=np.zeros(design.shape[0], np.int64),
            weights=np.zeros(design.shape[0]),
            masses=np.empty((0, 0)),
            members=np.zeros(design.shape[::-1]),
            rank=np.zeros(design.shape, np.int32),
            limits=np.zeros((design.point_count + 1, 2)),
        )
        if begun and self._has_same_grid(begun.checkpoint):
            self._resume(begun)

    def _has_same_grid(self, checkpoint: Checkpoint) -> bool:
        same_windows = checkpoint.windows_in_all == 2 * self._window.per_side
        return same_windows and checkpoint.probability.shape == self._window.tail.shape

    def _resume(self, begun: UnfinishedOrder) -> None:
        order = self._order
        is_ranked = begun.rank > 0
        order.rank[:] = begun.rank
        order.members[:] = is_ranked.T
        order.columns["depth"][:-1] = is_ranked.sum(axis=1)
        order.limits[: len(begun.coordinates)] = begun.coordinates
        state = order.state[0]
        state["ranks"] = begun.rank.max()
        state["points"] = is_ranked.sum()
        state["unsolved"] = state["ranks"] > begun.solved_ranks
        state["peak"] = begun.checkpoint.peak
        self._window.tail[:] = begun.checkpoint.probability
        self._windows_done = begun.checkpoint.windows_done
        self._floor = begun.floor

    def whole(self) -> tuple[Ints, Floats]:
        """Return the rank (0 outside the sample space) and the unrounded limit of every [a, b]."""
        design = self.design
        ranked = self.go_on(lambda so_far: False)
        rank = ranked.rank
        lower = np.full(design.shape, np.nan)
        lower[design.mask()] = ranked.limits_of(*design.points())
        left = design.mask() & (rank == 0)
        # With any point that is left the set is certain somewhere at every θ, so they tie.
        if self._order.state["unsolved"][0] or not design.at_lowest(*np.nonzero(left)).all():
            raise ArithmeticError(f"the inductive order of {design} did not finish")
        return np.where(left, rank.max() + 1, rank), lower

    def go_on(self, is_enough: Callable[[UnfinishedOrder], bool]) -> UnfinishedOrder:
        """Rank window after window until what is known is enough, and return that."""
        design = self.design
        window = self._window
        with progress(f"Ranking {design}", design.point_count) as advance:
            order = self._order._replace(masses=np.empty((design.shape[0], window.tail.size)))
            while self._windows_done < 2 * window.per_side and not is_enough(self._so_far()):
                self._windows_done += 1
                move_to(window, window.per_side - self._windows_done, order.members, True)
                _rank_window(window, order)
                self._floor = theta_of(design, window, -1.0)
                advance(order.state["points"][0])
        return self._so_far()

    def _so_far(self) -> UnfinishedOrder:
        """Return views of the arrays, which hold until the ranking goes on."""
        order = self._order
        state = order.state[0]
        solved_ranks = state["ranks"] - state["unsolved"]
        checkpoint = Checkpoint(
            windows_done=self._windows_done,
            windows_in_all=2 * self._window.per_side,
            probability=self._window.tail,
            peak=float(state["peak"]),
        )
        coordinates = order.limits[: solved_ranks + 1]
        return UnfinishedOrder(self.design, order.rank, coordinates, self._floor, checkpoint)


@kernel
def _rank_window(window: Window, order: _Order) -> None:
    """Rank every point whose limit lies in this window."""
    state = order.state[0]
    state["t"] = 2.0
    if state["unsolved"] and not _solve_set(window, order, integer(0), node_count(window)):
        return
    for a in range(window.space.n1 + 1):
        _offer(window, order, a)
    while order.keys[1] > _BELOW:
        a = _leader(window, order)
        while order.columns[a]["settled"] != state["ranks"]:
            _lower_key(window, order, a)
            if key_of(order.keys, a) < state["t"] - _TIED:
                break  # while it is tied, it stays the lightest
        else:
            if not _admit(window, order, a):
                return


@helper
def _offer(window: Window, order: _Order, a: int) -> None:
    """Start column a's candidate afresh, if it has one."""
    column = order.columns[a]
    fits = may_join(window.space, order.twins, a, column["depth"], order.columns[a + 1]["depth"])
    column["first"] = column["glanced"] = column["settled"] = -1
    column["peak"] = -1.0
    set_key(order.keys, a, min(order.state[0]["t"], 1.0) if fits else _BELOW)


@helper
def _leader(window: Window, order: _Order) -> int:
    """Return the column with the highest key or, of those tied at the set's limit, the lightest."""
    state = order.state[0]
    threshold = min(order.keys[1], state["t"] - _TIED)
    a = next_reaching(order.keys, integer(-1), threshold)
    if threshold < state["t"] - _TIED or next_reaching(order.keys, a, threshold) < 0:
        return a

    if state["weighed"] != state["ranks"]:  # until the next rank, candidates only leave the tie
        _weigh_tied(window, order, a, threshold)
    least = np.inf
    for i in range(state["tied"]):
        if order.weights[i] < least and key_of(order.keys, order.tied[i]) >= threshold:
            a = order.tied[i]
            least = order.weights[i]
    return a


@helper
def _weigh_tied(window: Window, order: _Order, a: int, threshold: float) -> None:
    """List the columns from a on whose keys reach the threshold, with their candidates' weights."""
    state = order.state[0]
    space = window.space
    count = 0
    distance, complement = coordinates_at(window, state["t"])
    s = state["peak"] / (node_count(window) - 1)
    peak = cells_at_peak(space, order.twins, distance, complement, s)
    while a >= 0:
        b = order.columns[a]["depth"]
        order.tied[count] = a
        order.weights[count] = log_weight(space, a, b, peak)
        a = next_reaching(order.keys, a, threshold)
        count += 1
    state["weighed"] = state["ranks"]
    state["tied"] = count


@helper
def _limit_at(
    window: Window, alpha: float, t: float, peak: float, first: int, stop: int, mass: Floats
) -> float:
    """Return the limit, at most t, that one position in s imposes."""
    fill_series(window, peak, first, stop, mass)
    if chebyshev.value_at(window.series, t) <= alpha:
        return t
    if chebyshev.value_at(window.series, np.float64(-1.0)) > alpha:
        return _BELOW
    return chebyshev.crossing(window.series, alpha, np.float64(-1.0), t)


@helper
def _descend(
    window: Window, alpha: float, t: float, first: int, stop: int, mass: Floats
) -> tuple[float, float]:
    """Take one step towards a limit. Return the limit at the highest peak at t, and that peak."""
    _, peak = band_peak(window, t, first, stop, mass, alpha * (1 - _BINDING))
    if peak < 0:
        return t, peak
    return _limit_at(window, alpha, t, peak, first, stop, mass), peak


@helper
def _lower_key(window: Window, order: _Order, a: int) -> None:
    """Bring a column's key nearer to its candidate's limit, and note when it is there."""
    state = order.state[0]
    column = order.columns[a]
    mass = order.masses[a]
    if column["first"] < 0:
        column["first"], column["stop"] = mass_band(window, a, column["depth"])
        fill_mass(window, a, column["depth"], column["first"], column["stop"], mass)
    first = column["first"]
    stop = column["stop"]
    t = min(key_of(order.keys, a), state["t"])

    if column["glanced"] != state["ranks"] and column["peak"] >= 0:
        # Any one position in s bounds the limit, and the old peak mostly ends the lead.
        lowered = _limit_at(window, order.alpha, t, column["peak"], first, stop, mass)
    else:
        lowered, column["peak"] = _descend(window, order.alpha, t, first, stop, mass)
        if t - lowered < _SETTLED:
            column["settled"] = state["ranks"]
    column["glanced"] = state["ranks"]
    set_key(order.keys, a, lowered)


@helper
def _note_limit(window: Window, order: _Order) -> None:
    rank = order.state[0]["ranks"]
    order.limits[rank, 0], order.limits[rank, 1] = coordinates_at(window, order.state[0]["t"])


@helper
def _enter(order: _Order, a: int, b: int) -> None:
    order.members[b, a] = 1.0
    order.rank[a, b] = order.state[0]["ranks"]
    order.columns[a]["depth"] += 1
    order.state[0]["points"] += 1


@helper
def _admit(window: Window, order: _Order, a: int) -> bool:
    """Give column a's candidate the next rank.

    Return False if its limit lies beyond this window.
    """
    state = order.state[0]
    column = order.columns[a]
    mass = order.masses[a]
    n = window.space.n1
    b = column["depth"]
    first = column["first"]
    stop = column["stop"]
    state["ranks"] += 1
    state["t"] = key_of(order.keys, a)
    if column["peak"] >= 0:
        state["peak"] = column["peak"]
    _enter(order, a, b)
    add_mass(window.tail, mass, first, stop, 1.0)

    if order.twins and a + b != n:
        _enter(order, n - b, n - a)
        last = node_count(window) - 1
        width = stop - first
        for k in range(ORDER):  # the twin's mass is the mirror image in s
            target = window.tail[k, last + 1 - stop :]
            source = mass[k * width : (k + 1) * width]
            for j in range(width):
                target[j] += source[np.uintp(width - 1 - j)]
        state["unsolved"] = True
        if not _solve_set(window, order, first, stop):
            return False
    else:
        _note_limit(window, order)

    _offer(window, order, a)
    if a > 0 and order.columns[a - 1]["depth"] == b:
        _offer(window, order, a - 1)
    return True


@helper
def _solve_set(window: Window, order: _Order, first: int, stop: int) -> bool:
    """Find the limit of the set as it stands. Return False if it lies beyond this window."""
    state = order.state[0]
    t = min(state["t"], 1.0)
    while True:
        lowered, peak = _descend(window, order.alpha, t, first, stop, window.mass[:0])
        if lowered == _BELOW:
            return False
        if peak >= 0:
            state["peak"] = peak
        if t - lowered < _SETTLED:
            break
        t = lowered
    state["t"] = lowered
    state["unsolved"] = False
    _note_limit(window, order)
    return True
