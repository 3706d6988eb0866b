"""The catalogue's entries for trials with interim looks."""

from dataclasses import replace

from exactci.methods.base import Method
from exactci.methods.direct import TailLimit
from exactci.methods.entries import other_designs, rates
from exactci.methods.exact.stagewise import stagewise_rates_tail, stagewise_tail
from exactci.model.designs.base import Design
from exactci.model.designs.rates import Rates
from exactci.model.designs.single import Single
from exactci.model.designs.stopped import StoppedRates, StoppedSingle
from exactci.model.measures import PROPORTION, RATIO, Measure

_SUMMARY = "Buehler's limits in the stage-wise order"


def _ignoring_looks(plain: type[Design], stopped: type[Design], measure: Measure) -> list[Method]:
    """Return the methods for one look, so that a user can see what ignoring the others costs."""
    return [
        replace(method, designs=(stopped,), exact=False, summary="Ignores the looks", elsewhere="")
        for method in (*other_designs.METHODS, *rates.METHODS)
        if method.serves(plain, measure)
    ]


METHODS: list[Method] = [
    TailLimit(
        name="stagewise",
        summary=_SUMMARY,
        elsewhere="R: binseqtest",
        designs=(StoppedSingle,),
        measures=(PROPORTION,),
        exact=True,
        tail=stagewise_tail,
    ),
    TailLimit(
        name="stagewise",
        summary=_SUMMARY,
        designs=(StoppedRates,),
        measures=(RATIO,),
        exact=True,
        tail=stagewise_rates_tail,
    ),
    *_ignoring_looks(Single, StoppedSingle, PROPORTION),
    *_ignoring_looks(Rates, StoppedRates, RATIO),
]
