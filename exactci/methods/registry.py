"""Every method by name. An entry of the catalogue is in every command."""

from typing import NamedTuple

from exactci.methods.auto import MOST_WANG_POINTS, Auto, Default
from exactci.methods.base import LARGE_SAMPLE_METHOD, Method, Tabled
from exactci.methods.entries import differences, looks, other_designs, rates, ratios
from exactci.methods.entries.named_tests import TESTS
from exactci.model.designs.base import Design
from exactci.model.designs.grid import GridDesign, Paired
from exactci.model.measures import CONTRASTS, DIFFERENCE, ODDS_RATIO, RATIO, Measure
from exactci.model.quantities import RATES
from exactci.support.errors import InputError, suggestion
from exactci.support.mentions import mention
from exactci.support.phrases import either, spelled


class Alias(NamedTuple):
    method: str
    measure: Measure | None = None  # the one measure that the name is for


_MOST_LISTED = 8
DEFAULT_METHOD = "wang"
CATALOGUE: list[Method] = [
    *differences.METHODS,
    *ratios.METHODS,
    *other_designs.METHODS,
    *rates.METHODS,
    *looks.METHODS,
]
NAMES = list(dict.fromkeys(method.name for method in CATALOGUE))
ALIASES = {
    "mn": Alias("miettinen-nurminen"),
    "farrington-manning": Alias("mee"),
    "koopman": Alias("mee", RATIO),
    "katz": Alias("wald", RATIO),
    "woolf": Alias("wald", ODDS_RATIO),
}


def methods_for(kind: type[Design], measure: Measure) -> list[Method]:
    return [method for method in CATALOGUE if method.serves(kind, measure)]


def find_method(given: str | None, kind: type[Design], measure: Measure) -> Method:
    """Return the method of this name for these data. None stands for their default."""
    key = kind.default_method(measure) if given is None else spelled(given)
    name, meant = ALIASES.get(key, Alias(key))
    if meant and meant != measure.base:
        raise InputError(
            f"{key} is a method for {mention('measure', meant.name)}, not {measure.name}."
        )
    if name == AUTO.name:
        return _auto_for(kind, measure)
    usable = {method.name: method for method in methods_for(kind, measure)}
    if name not in usable:
        raise InputError(_why_not(given, name, kind, measure, list(usable)))
    return usable[name]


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


def _auto_for(kind: type[Design], measure: Measure) -> Method:
    """Return the best exact method. Only where there are tables does it depend on the size."""
    if AUTO.serves(kind, measure):
        return AUTO
    default = find_method(None, kind, measure)
    exact = [method for method in (default, *methods_for(kind, measure)) if method.exact]
    return next((method for method in exact if method.is_first_choice), exact[0])


def _why_not(
    given: object, name: str, kind: type[Design], measure: Measure, usable: list[str]
) -> str:
    """Return the message for a name that is no method of these data."""
    if name in TESTS:
        return f"{name} is a test, and gives no interval. Ask for it with {mention('test', name)}."
    if (name, kind, measure) == ("newcombe", Paired, DIFFERENCE):
        return (
            "newcombe is a method for independent data. Newcombe's interval for pairs is "
            "mover-wilson-phi, which needs all four cells."
        )
    if name not in NAMES:
        return f"Unknown method {given!r}.{suggestion(name, usable)} See: exactci methods"
    if name == "stagewise":
        return (
            f"stagewise needs the looks: {mention('stop_at_most')} or {mention('stop_at_least')}."
        )
    entries = [method for method in CATALOGUE if method.name == name]
    measures = [each.name for entry in entries if kind in entry.designs for each in entry.measures]
    if kind.quantity == RATES and not measures:
        return f"{name} is no method for these rates. They take {either(usable)}."
    if measures:
        cause = f"{mention('measure')} {either(measures)}, not {measure.name}"
    else:
        designs = dict.fromkeys(each.name for entry in entries for each in entry.designs)
        cause = f"{either(designs)} data, not {kind.name}"
    if len(usable) <= _MOST_LISTED:
        return f"{name} is a method for {cause}. These data take {either(usable)}."
    return f"{name} is a method for {cause}. See: exactci methods --design {kind.name}"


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
    from exactci.methods.exact.user_order import user_order

    every = [*CATALOGUE, AUTO, user_order(None)]
    return next(method for method in every if method.identity == identity)
