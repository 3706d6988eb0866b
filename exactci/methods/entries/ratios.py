"""The catalogue's entries for risk ratios and odds ratios."""

from dataclasses import replace
from functools import partial
from typing import Any

from exactci.methods.base import Method
from exactci.methods.direct import FormulaLimit, StatisticLimit, TailLimit
from exactci.methods.exact.berger_boos import BergerBoos
from exactci.methods.exact.buehler import exact_version
from exactci.methods.exact.score_tests import InvertedScoreTest
from exactci.methods.formulas import one_arm
from exactci.methods.formulas import ratios as formulas
from exactci.methods.statistics import LIKELIHOOD_ROOT, UNBIASED_SCORE
from exactci.model.designs.grid import Independent, Paired
from exactci.model.measures import ODDS_RATIO, RATIO

_RISKS: dict[str, Any] = {"designs": (Independent,), "measures": (RATIO,)}
_ODDS: dict[str, Any] = {"designs": (Independent,), "measures": (ODDS_RATIO,)}
_EITHER: dict[str, Any] = {"designs": (Independent,), "measures": (RATIO, ODDS_RATIO)}
_PAIRED_RISKS: dict[str, Any] = {"designs": (Paired,), "measures": (RATIO,)}
_PAIRED_ODDS: dict[str, Any] = {"designs": (Paired,), "measures": (ODDS_RATIO,)}

_LIKELIHOOD = partial(
    StatisticLimit, name="lr", summary="Profile likelihood-ratio limits", statistic=LIKELIHOOD_ROOT
)
_LIKELIHOOD_OF_RISKS = _LIKELIHOOD(elsewhere="SAS: CL=LR", measures=(RATIO,))

METHODS: list[Method] = [
    InvertedScoreTest(
        name="chan-zhang",
        summary="Two one-sided exact score tests, inverted",
        elsewhere="SAS: EXACT RELRISK(METHOD=SCORE)",
        **_RISKS,
    ),
    InvertedScoreTest(
        name="agresti-min-exact",
        summary="One two-sided exact score test, inverted; two-sided only",
        elsewhere="SAS: EXACT RELRISK(METHOD=SCORE2)",
        two_sided=True,
        **_RISKS,
    ),
    BergerBoos(
        name="berger-boos",
        summary="As buehler-lr, over the event rates that the data allow; tighter in large arms",
        statistic=LIKELIHOOD_ROOT,
        **_RISKS,
    ),
    replace(exact_version(_LIKELIHOOD_OF_RISKS), tighter="scas-exact", **_RISKS),
    replace(exact_version(_LIKELIHOOD_OF_RISKS), **_PAIRED_RISKS),
    TailLimit(
        name="cornfield",
        summary="Two one-sided conditional tests, inverted; any size",
        elsewhere="SAS: EXACT OR; R: fisher.test",
        exact=True,
        tail=formulas.cornfield_tail,
        **_ODDS,
    ),
    FormulaLimit(
        name="clopper-pearson",
        summary="Conditional on the discordant pairs; any size",
        elsewhere="R: exact2x2::mcnemar.exact",
        exact=True,
        formula=lambda design, alpha, at: formulas.conditional_odds(at.a, at.b, alpha),
        tail=formulas.discordant_tail(one_arm.at_least),
        **_PAIRED_ODDS,
    ),
    TailLimit(
        name="cornfield-mid-p",
        summary="As cornfield, with half of the observed table",
        elsewhere="SAS: OR(CL=MIDP)",
        tail=partial(formulas.cornfield_tail, own_share=0.5),
        **_ODDS,
    ),
    StatisticLimit(
        name="mee",
        summary="Score limits; Koopman's for the risk ratio",
        elsewhere="SAS: CL=SCORE(CORRECT=NO)",
        **_EITHER,
    ),
    StatisticLimit(
        name="miettinen-nurminen",
        summary="Score limits with the variance times N/(N - 1)",
        elsewhere="SAS: CL=SCORE",
        statistic=UNBIASED_SCORE,
        **_EITHER,
    ),
    StatisticLimit(name="tang", summary="Score limits", **_PAIRED_RISKS),
    FormulaLimit(
        name="bonett-price",
        summary="The quotient of two Wilson limits",
        formula=formulas.bonett_price,
        **_PAIRED_RISKS,
    ),
    _LIKELIHOOD_OF_RISKS,
    _LIKELIHOOD(elsewhere="SAS: CL=LR", **_ODDS),
    TailLimit(
        name="mid-p",
        summary="Mid-p limits among the discordant pairs",
        tail=formulas.discordant_tail(one_arm.mid_p),
        **_PAIRED_ODDS,
    ),
    FormulaLimit(
        name="wilson",
        summary="Wilson limits among the discordant pairs",
        formula=formulas.discordant_wilson,
        **_PAIRED_ODDS,
    ),
    FormulaLimit(
        name="wald",
        summary="Wald on the log scale",
        designs=(Paired,),
        measures=(RATIO, ODDS_RATIO),
        formula=formulas.paired_wald,
    ),
    FormulaLimit(
        name="wald",
        summary="Wald on the log scale (Katz)",
        elsewhere="SAS: CL=WALD",
        formula=formulas.katz,
        **_RISKS,
    ),
    FormulaLimit(
        name="wald",
        summary="Wald on the log scale (Woolf)",
        elsewhere="SAS: CL=WALD",
        formula=formulas.woolf,
        **_ODDS,
    ),
    FormulaLimit(
        name="adjusted-log",
        summary="Katz's limits with 1/2 added to the counts",
        elsewhere="SAS: CL=WALDMODIFIED",
        formula=partial(formulas.katz, added=0.5),
        **_RISKS,
    ),
    FormulaLimit(
        name="adjusted-log",
        summary="Woolf's limits with 1/2 added to the counts",
        elsewhere="SAS: CL=WALDMODIFIED",
        formula=partial(formulas.woolf, added=0.5),
        **_ODDS,
    ),
]
