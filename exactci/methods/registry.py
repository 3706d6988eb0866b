"""Every method by name. An entry here is in every command."""

from functools import partial
from typing import Any

from exactci.methods import formulas
from exactci.methods.approximate import Approximate, FormulaLimit, StatisticLimit
from exactci.methods.base import ExactMethod, Method
from exactci.methods.buehler import SantnerSnell, exact_version
from exactci.methods.score_tests import InvertedScoreTest
from exactci.methods.wang import Wang, WangRefined
from exactci.model.designs import Independent, Paired
from exactci.support.errors import InputError, suggestion

DEFAULT_METHOD = "wang"

_EXACT: list[Method] = [
    Wang(
        name="wang",
        summary="Wang's inductive order: the tightest one-sided limits",
        elsewhere="R: ExactCIdiff",
    ),
    WangRefined(
        name="wang-refined",
        summary="The shortest interval here, inside wang's; two-sided only",
        two_sided=True,
    ),
    InvertedScoreTest(
        name="chan-zhang",
        summary="Two one-sided exact score tests, inverted",
        elsewhere='SAS: EXACT RISKDIFF(METHOD=SCORE); R: uncondExact2x2(method="score")',
    ),
    InvertedScoreTest(
        name="agresti-min-exact",
        summary="One two-sided exact score test, inverted; two-sided only",
        elsewhere='SAS: EXACT RISKDIFF(METHOD=SCORE2); R: uncondExact2x2(tsmethod="square")',
        two_sided=True,
    ),
    SantnerSnell(
        name="santner-snell",
        summary="Exact limits in the order of the estimate",
        elsewhere='SAS: EXACT RISKDIFF(METHOD=NOSCORE); R: uncondExact2x2(method="simple")',
    ),
]

_APPROXIMATE: list[Approximate] = [
    FormulaLimit(
        name="wald",
        summary="The estimate plus or minus z standard errors",
        elsewhere="SAS: CL=WALD; R: prop.test(correct=FALSE)",
        formula=formulas.wald,
    ),
    StatisticLimit(name="lr", summary="Profile likelihood-ratio limits", by_likelihood=True),
    StatisticLimit(
        name="tango",
        summary="Score limits",
        elsewhere="R: PropCIs::scoreci.mp",
        designs=(Paired,),
    ),
    FormulaLimit(
        name="agresti-min",
        summary="Wald with 1/2 added to each of the four cells",
        elsewhere="R: PropCIs::diffpropci.mp",
        designs=(Paired,),
        formula=partial(formulas.wald, added=0.5),
    ),
    FormulaLimit(
        name="bonett-price",
        summary="Wald with 1 added to each discordant cell",
        elsewhere="R: contingencytables::Wald_CI_BonettPrice_paired_2x2",
        designs=(Paired,),
        formula=partial(formulas.wald, added=1.0),
    ),
    FormulaLimit(
        name="armitage-berry",
        summary="Clopper-Pearson among the discordant pairs, scaled by their share",
        designs=(Paired,),
        formula=formulas.armitage_berry,
    ),
    FormulaLimit(
        name="lloyd",
        summary="As armitage-berry, with a limit for that share too",
        designs=(Paired,),
        formula=formulas.lloyd,
    ),
    *(
        FormulaLimit(
            name=f"mover-{name}" + "-phi" * corrected,
            summary=f"MOVER on {name.title()} limits"
            + ", corrected correlation" * corrected
            + "; needs four cells",
            elsewhere="R: contingencytables::Newcombe_square_and_add_CI_paired_2x2"
            * (name == "wilson" and corrected),
            designs=(Paired,),
            needs_cells=True,
            formula=partial(formulas.mover, base=base, corrected=corrected),
        )
        for name, base in (
            ("wilson", formulas.wilson),
            ("agresti-coull", formulas.agresti_coull),
            ("jeffreys", formulas.jeffreys),
        )
        for corrected in (False, True)
    ),
    StatisticLimit(
        name="mee",
        summary="Score limits",
        elsewhere='SAS: CL=MN(CORRECT=NO); R: DescTools::BinomDiffCI(method="mee")',
        designs=(Independent,),
    ),
    StatisticLimit(
        name="miettinen-nurminen",
        summary="Score limits with the variance times N/(N - 1)",
        elsewhere='SAS: CL=MN; R: DescTools::BinomDiffCI(method="mn")',
        designs=(Independent,),
        unbiased_variance=True,
    ),
    FormulaLimit(
        name="newcombe",
        summary="MOVER on Wilson limits (hybrid score)",
        elsewhere='SAS: CL=NEWCOMBE; R: DescTools::BinomDiffCI(method="score")',
        designs=(Independent,),
        formula=formulas.newcombe,
    ),
    FormulaLimit(
        name="agresti-caffo",
        summary="Wald with a success and a failure added to each arm",
        elsewhere='SAS: CL=AC; R: DescTools::BinomDiffCI(method="ac")',
        designs=(Independent,),
        formula=partial(formulas.wald, added=1.0),
    ),
]

_BUEHLER = [exact_version(base) for base in _APPROXIMATE if not base.needs_cells]

METHODS: dict[str, Method] = {m.name: m for m in (*_EXACT, *_BUEHLER, *_APPROXIMATE)}


def find_method(name: Any) -> Method:
    key = str(name).strip().lower().replace("_", "-")
    if key not in METHODS:
        hint = suggestion(key, METHODS)
        raise InputError(f"Unknown method {name!r}.{hint} See: exactci methods")
    return METHODS[key]


def exact_method(name: Any) -> ExactMethod:
    method = find_method(name)
    if not isinstance(method, ExactMethod):
        raise InputError(f"{method.name} is approximate: only exact methods have stored tables.")
    return method


def choose_method(name: Any, order: Any) -> Method:
    """The named method, or Buehler's limits for the user's own order."""
    if order is None:
        return find_method(name)
    if name != DEFAULT_METHOD:
        raise InputError("An order defines its own method: give an order or a method, not both.")
    from exactci.methods.user_order import UserOrder, user_order

    return order if isinstance(order, UserOrder) else user_order(order)
