"""Every method by name. An entry of the catalogue is in every command."""

from typing import Any

from exactci.methods.auto import MOST_WANG_POINTS, Auto
from exactci.methods.base import LARGE_SAMPLE_METHOD, Method, Tabled
from exactci.methods.entries import differences as of_differences
from exactci.methods.entries import other_designs as of_other_designs
from exactci.methods.entries import ratios as of_ratios
from exactci.methods.named_tests import TESTS
from exactci.model.designs import Design, Paired, Single
from exactci.model.measures import CONTRASTS, DIFFERENCE, ODDS_RATIO, RATIO, Measure
from exactci.model.strata import Strata
from exactci.support.errors import InputError, suggestion
from exactci.support.phrases import either, spelled


class _Unnamed(str):
    """A default that reads as its name, and can still be told from a name that the user gave."""


DEFAULT_METHOD = _Unnamed("wang")
CATALOGUE: list[Method] = [*of_differences.METHODS, *of_ratios.METHODS, *of_other_designs.METHODS]
NAMES = list(dict.fromkeys(method.name for method in CATALOGUE))

# What users type: the method, and the one measure that the name is for.
ALIASES: dict[str, tuple[str, Measure | None]] = {
    "mn": ("miettinen-nurminen", None),
    "farrington-manning": ("mee", None),
    "koopman": ("mee", RATIO),
    "katz": ("wald", RATIO),
    "woolf": ("wald", ODDS_RATIO),
}


def methods_for(kind: type[Design], measure: Measure) -> list[Method]:
    return [method for method in CATALOGUE if method.serves(kind, measure)]


def default_name(kind: type[Design], measure: Measure) -> str:
    if kind is Strata:
        return "cornfield" if measure == ODDS_RATIO else "miettinen-nurminen"
    return "clopper-pearson" if kind is Single else DEFAULT_METHOD


def stand_in_for(given: Any, kind: type[Design], measure: Measure) -> Method | None:
    """Return the method that answers past the size limit of `wang`, if no method was named."""
    is_unnamed = given is None or given is DEFAULT_METHOD
    if is_unnamed and default_name(kind, measure) == DEFAULT_METHOD:
        return find_method(LARGE_SAMPLE_METHOD, kind, measure)
    return None


def find_method(given: Any, kind: type[Design], measure: Measure) -> Method:
    """None is the default."""
    key = default_name(kind, measure) if given is None else spelled(given)
    name, meant = ALIASES.get(key, (key, None))
    if meant and meant != measure.base:
        raise InputError(f"{key} is a method for --measure {meant.name}, not {measure.name}.")
    usable = {method.name: method for method in methods_for(kind, measure)}
    if name == AUTO.name and AUTO.serves(kind, measure):
        return AUTO
    if name == AUTO.name:  # there is one exact method at most
        name = default_name(kind, measure)
        if not usable[name].exact:
            raise InputError(
                f"auto is never approximate, and a stratified {measure.name} always is."
            )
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


def _why_not(given: Any, name: str, kind: type[Design], measure: Measure, usable: list[str]) -> str:
    if name in TESTS:
        return f"{name} is a test, and gives no interval. Ask for it with --test {name}."
    if (name, kind, measure) == ("newcombe", Paired, DIFFERENCE):
        return (
            "newcombe is a method for independent data. Newcombe's interval for pairs is "
            "mover-wilson-phi, which needs all four cells."
        )
    if name not in NAMES:
        return f"Unknown method {given!r}.{suggestion(name, usable)} See: exactci methods"
    entries = [method for method in CATALOGUE if method.name == name]
    if own := [each.name for entry in entries if kind in entry.designs for each in entry.measures]:
        cause = f"--measure {either(own)}, not {measure.name}"
    else:
        designs = dict.fromkeys(each.name for entry in entries for each in entry.designs)
        cause = f"{either(designs)} data, not {kind.name}"
    filters = f"--design {kind.name}" + f" --measure {measure.name}" * (kind is not Single)
    return f"{name} is a method for {cause}. See: exactci methods {filters}"


def tabled_method(name: Any, design: Design) -> Tabled:
    method = find_method(name, type(design), design.measure).chosen_for(design)
    if not isinstance(method, Tabled):
        cause = "is computed at once" if method.exact else "is approximate"
        raise InputError(f"{method.name} {cause}, and has no stored tables.")
    return method


def choose_method(name: Any, order: Any, kind: type[Design], measure: Measure) -> Method:
    """The named method, or Buehler's limits for the user's own order."""
    if order is None:
        return find_method(name, kind, measure)
    if name not in (None, DEFAULT_METHOD):
        raise InputError("An order defines its own method: give an order or a method, not both.")
    from exactci.methods.exact.user_order import UserOrder, user_order

    method = order if isinstance(order, UserOrder) else user_order(order)
    if not method.serves(kind, measure):
        raise InputError("An order of your own is for the difference of two groups only.")
    return method
