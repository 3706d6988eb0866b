"""Which designs can have interim looks."""

from exactci.inference.options import Options
from exactci.model.designs.base import Design
from exactci.model.designs.rates import Rates
from exactci.model.designs.single import Single
from exactci.model.designs.stopped import StoppedRates, StoppedSingle
from exactci.model.measures import RATIO
from exactci.support.errors import InputError
from exactci.support.mentions import mention


def design_with_looks(kind: type[Design], options: Options) -> type[Design]:
    """Return the design of a trial that could have stopped early, or refuse one that has none."""
    if issubclass(kind, Single):
        return StoppedSingle
    if kind in (Rates, StoppedRates) and kind.measure_named(options.measure).base == RATIO:
        if options.per_arm:
            raise InputError(f"After interim looks, {mention('per_arm', True)} would not be exact.")
        return StoppedRates
    raise InputError(
        "Interim looks are for one proportion, and for two rates with "
        f"{mention('measure', 'ratio')}"
        f" or efficacy. For two proportions, give each look's nominal level as {mention('level')}."
    )
