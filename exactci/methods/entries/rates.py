"""The catalogue's entries for Poisson rates."""

from functools import partial

from exactci.methods.base import Method
from exactci.methods.direct import FormulaLimit, Tail, TailLimit
from exactci.methods.exact.conditional_strata import ConditionalRateStrata, conditional_rates_tail
from exactci.methods.exact.rates import RateOrder
from exactci.methods.formulas import rates
from exactci.model.designs.base import Design
from exactci.model.designs.rates import OneRate, Rates, RateStrata
from exactci.model.measures import RATIO
from exactci.model.rate_measures import RATE, RATE_DIFFERENCE
from exactci.support.mentions import mention


def _inverting(
    tail: Tail, designs: tuple[type[Design], ...], name: str, summary: str, elsewhere: str
) -> list[Method]:
    """Return an approximate method's entries: for one rate, or for a ratio and a difference."""
    of_tail = partial(TailLimit, name=name, summary=summary, elsewhere=elsewhere, tail=tail)
    entries: list[Method] = []
    for kind in designs:
        if kind is OneRate:
            entries.append(of_tail(designs=(kind,), measures=(RATE,)))
            continue
        difference = FormulaLimit(
            name=name,
            summary=summary,
            elsewhere=elsewhere,
            designs=(kind,),
            measures=(RATE_DIFFERENCE,),
            formula=partial(rates.difference_limit, tail),
            tail=tail,
        )
        entries += [of_tail(designs=(kind,), measures=(RATIO,)), difference]
    return entries


METHODS: list[Method] = [
    RateOrder(
        name="wang",
        summary="In the order of the two rates' own exact limits; wide",
        tighter="auto",
        designs=(Rates,),
        measures=(RATE_DIFFERENCE,),
        order="separate limits",
        seconds_each=0.005,
        largest_count=10_000,
        for_larger_counts=f"{mention('method', 'auto')} takes counts up to 100,000.",
    ),
    RateOrder(
        name="buehler-lr",
        summary="In the order of the likelihood-ratio limit; the choice of auto",
        designs=(Rates,),
        measures=(RATE_DIFFERENCE,),
        is_first_choice=True,
        order="likelihood ratio",
        seconds_each=0.005,
        largest_count=100_000,
        for_larger_counts=f"A ratio has no such limit, nor has {mention('method', 'scas')}.",
    ),
    FormulaLimit(
        name="clopper-pearson",
        summary="Conditional on the total of events",
        elsewhere="R: poisson.test",
        designs=(Rates,),
        measures=(RATIO,),
        exact=True,
        formula=rates.conditional_ratio,
        tail=rates.conditional_tail,
    ),
    ConditionalRateStrata(
        name="clopper-pearson",
        summary="Conditional on each stratum's total of events",
        designs=(RateStrata,),
        measures=(RATIO,),
        exact=True,
        tail=conditional_rates_tail,
    ),
    FormulaLimit(
        name="gaffke",
        summary="Gaffke's bound on the weighted mean of the differences; the choice of auto",
        designs=(RateStrata,),
        measures=(RATE_DIFFERENCE,),
        exact=True,
        for_unequal_effects="exact",
        formula=rates.gaffke,
        tail=rates.gaffke_tail,
    ),
    FormulaLimit(
        name="garwood",
        summary="Two one-sided Poisson tests, inverted",
        elsewhere="R: poisson.test",
        designs=(OneRate,),
        measures=(RATE,),
        exact=True,
        formula=rates.garwood,
        tail=rates.poisson_tail,
    ),
    *_inverting(
        rates.score_tail,
        (Rates, OneRate),
        name="miettinen-nurminen",
        summary="Score limits",
        elsewhere='R: ratesci::scoreci(distrib="poi", skew=FALSE)',
    ),
    *_inverting(
        rates.skewness_corrected_tail,
        (Rates, OneRate),
        name="scas",
        summary="Score limits corrected for skewness",
        elsewhere='R: ratesci::scoreci(distrib="poi")',
    ),
    *_inverting(
        rates.stratified_tail,
        (RateStrata,),
        name="miettinen-nurminen",
        summary="The weighted score, inverted",
        elsewhere='R: ratesci::scoreci(distrib="poi", skew=FALSE, stratified=TRUE)',
    ),
]
