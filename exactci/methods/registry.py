"""Find the method that a user names. A lookup loads only `wang`, and not the catalogue."""

from exactci.methods.auto import MOST_WANG_POINTS, Auto, Default
from exactci.methods.base import LARGE_SAMPLE_METHOD, Method, Tabled
from exactci.methods.exact.wang import WANG
from exactci.model.designs.base import Design
from exactci.model.designs.grid import GridDesign
from exactci.model.measures import CONTRASTS, Measure
from exactci.support.errors import InputError
from exactci.support.phrases import spelled

DEFAULT_METHOD = WANG.name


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
