"""The catalogue's entries for Poisson rates."""

from exactci.methods.base import Method
from exactci.methods.direct import FormulaLimit
from exactci.methods.exact.rates import RateOrder
from exactci.methods.formulas import rates
from exactci.model.designs import Rates
from exactci.model.measures import RATE_DIFFERENCE, RATIO

METHODS: list[Method] = [
    RateOrder(
        name="wang",
        summary="In the order of the two rates' own exact limits",
        tighter="buehler-lr",
        designs=(Rates,),
        measures=(RATE_DIFFERENCE,),
        order="separate limits",
        largest_count=10_000,
        for_larger_counts="--method buehler-lr takes counts up to 100,000.",
    ),
    RateOrder(
        name="buehler-lr",
        summary="In the order of the likelihood-ratio limit",
        designs=(Rates,),
        measures=(RATE_DIFFERENCE,),
        order="likelihood ratio",
        largest_count=100_000,
        for_larger_counts="A ratio has no such limit.",
    ),
    FormulaLimit(
        name="clopper-pearson",
        summary="Conditional on the total of events",
        elsewhere="R: poisson.test",
        designs=(Rates,),
        measures=(RATIO,),
        exact=True,
        formula=rates.conditional_ratio,
    ),
]
