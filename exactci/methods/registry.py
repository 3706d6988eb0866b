"""Find the method that a user names. A lookup loads only `wang`, and not the catalogue."""

from collections.abc import Callable
from dataclasses import dataclass

from exactci.methods.base import LARGE_SAMPLE_METHOD, Method, Tabled, large_sample_method
from exactci.methods.exact.wang import WANG
from exactci.model.counts import Sample
from exactci.model.designs.base import Design
from exactci.model.designs.grid import GridDesign
from exactci.model.measures import CONTRASTS, Measure
from exactci.store.finder import Source, Store
from exactci.support.arrays import Floats
from exactci.support.errors import InputError
from exactci.support.notes import Kind, note
from exactci.support.phrases import spelled

DEFAULT_METHOD = WANG.name

# A table of this size takes about a second: 314 pairs, or 222 an arm.
MOST_WANG_POINTS = 50_000
_MOST_WANG_SUBJECTS = 2_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Auto(Method[GridDesign]):
    """`auto` is `wang` while that is quick, and then the method for large samples.

    It chooses by the sizes alone, and never looks at the counts.
    """

    find: Callable[[str, type[GridDesign], Measure], Method]

    def chosen_for(self, design: GridDesign) -> Method:
        small = design.point_count <= MOST_WANG_POINTS and design.subjects <= _MOST_WANG_SUBJECTS
        name = "wang" if small else large_sample_method(design)
        return self.find(name, type(design), design.measure)

    def lower(
        self, design: GridDesign, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, Source]:
        return self.chosen_for(design).lower(design, alpha, sample, store)

    def p_values(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        return self.chosen_for(design).p_values(design, alpha, sample, null, store)


class Default(Auto):
    """What answers where no method is named. It goes by the name of its first choice."""

    def chosen_for(self, design: GridDesign) -> Method:
        first = self.chosen_for_whole_space(design)
        if first.takes_size(design):
            return first
        return self.find(LARGE_SAMPLE_METHOD, type(design), design.measure)

    def chosen_for_whole_space(self, design: GridDesign) -> Method:
        """No other exact method has larger tables."""
        return self.find(self.name, type(design), design.measure)

    def note_choice(self, chosen: Method) -> None:
        if chosen.name != self.name:
            note(
                Kind.NOTICE,
                f"Past the size limit of {self.name}, the method is {chosen.name}, which is exact "
                "too.",
            )


def find_method(given: str | None, kind: type[Design], measure: Measure) -> Method:
    """Return the method of this name for these data. None stands for their default."""
    name = kind.default_method(measure) if given is None else spelled(given)
    for method in (WANG, AUTO):
        if name == method.name and method.serves(kind, measure):
            return method
    from exactci.methods.catalogue import best_exact, entry_named

    if name == AUTO.name:
        return best_exact(kind, measure)
    return entry_named(name if given is None else given, kind, measure)


AUTO = Auto(
    name="auto",
    summary=f"wang up to {MOST_WANG_POINTS:,} sample points, then {LARGE_SAMPLE_METHOD}",
    measures=tuple(CONTRASTS.values()),
    exact=True,
    find=find_method,
)
DEFAULT = Default(
    name=DEFAULT_METHOD,
    summary=f"wang up to its size limit, then {LARGE_SAMPLE_METHOD}",
    measures=tuple(CONTRASTS.values()),
    exact=True,
    find=find_method,
)


def tabled_method(name: str | None, design: GridDesign) -> Tabled:
    method = find_method(name, type(design), design.measure).chosen_for(design)
    if not isinstance(method, Tabled):
        cause = "is computed at once" if method.exact else "is approximate"
        raise InputError(f"{method.name} {cause}, and has no stored tables.")
    return method


def choose_method(name: str | None, order: object, kind: type[Design], measure: Measure) -> Method:
    """Return the named method, or Buehler's limits for the user's own order."""
    if order is None:
        is_by_size = name is None and kind.has_tables
        return DEFAULT if is_by_size else find_method(name, kind, measure)
    if name not in (None, DEFAULT_METHOD):
        raise InputError("An order defines its own method: give an order or a method, not both.")
    from exactci.methods.exact.user_order import UserOrder, user_order

    method = order if isinstance(order, UserOrder) else user_order(order)
    if not method.serves(kind, measure):
        raise InputError("An order of your own is for the difference of two groups only.")
    return method


def unpickled_method(identity: tuple[object, ...]) -> Method:
    """Return the entry with this identity. A user's order comes back without its scores."""
    from exactci.methods.catalogue import CATALOGUE
    from exactci.methods.exact.user_order import user_order

    every = [*CATALOGUE, AUTO, user_order(None)]
    return next(method for method in every if method.identity == identity)
