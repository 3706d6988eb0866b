"""Every method by name. An entry of the catalogue is in every command."""

from typing import NamedTuple

from exactci.methods.base import Method
from exactci.methods.entries import differences, looks, other_designs, rates, ratios
from exactci.methods.entries.named_tests import TESTS
from exactci.model.designs.base import Design
from exactci.model.designs.grid import Paired
from exactci.model.measures import DIFFERENCE, ODDS_RATIO, RATIO, Measure
from exactci.model.quantities import RATES
from exactci.support.errors import InputError, suggestion
from exactci.support.mentions import mention
from exactci.support.phrases import either, spelled


class Alias(NamedTuple):
    method: str
    measure: Measure | None = None  # the one measure that the name is for


_MOST_LISTED = 8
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


def entry_named(given: str, kind: type[Design], measure: Measure) -> Method:
    """Return the entry of this name or alias that serves these data."""
    key = spelled(given)
    name, meant = ALIASES.get(key, Alias(key))
    if meant and meant != measure.base:
        raise InputError(
            f"{key} is a method for {mention('measure', meant.name)}, not {measure.name}."
        )
    usable = {method.name: method for method in methods_for(kind, measure)}
    if name not in usable:
        raise InputError(_why_not(given, name, kind, measure, list(usable)))
    return usable[name]


def best_exact(kind: type[Design], measure: Measure) -> Method:
    """Return the choice of `auto` for a design without tables. It does not depend on the size."""
    default = entry_named(kind.default_method(measure), kind, measure)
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
