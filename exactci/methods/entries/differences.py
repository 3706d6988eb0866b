"""The catalogue's entries for the difference, and `wang`, which serves every measure."""

from functools import partial

from exactci.methods.base import MOST_EXACT_SUBJECTS, Method
from exactci.methods.direct import Direct, FormulaLimit, StatisticLimit, TailLimit
from exactci.methods.exact.buehler import SantnerSnell, exact_version
from exactci.methods.exact.scas_exact import ScasExact
from exactci.methods.exact.score_tests import InvertedScoreTest
from exactci.methods.exact.wang import WANG, WangRefined
from exactci.methods.formulas import differences as formulas
from exactci.methods.formulas import one_arm, scas
from exactci.methods.statistics import LIKELIHOOD_ROOT, UNBIASED_SCORE
from exactci.model.designs.grid import Independent, Paired
from exactci.model.measures import CONTRASTS

_EXACT: list[Method] = [
    WANG,
    WangRefined(
        name="wang-refined",
        summary="Inside wang's interval; two-sided only",
        measures=tuple(CONTRASTS.values()),
        two_sided=True,
    ),
    ScasExact(
        name="scas-exact",
        summary=f"Nearly as tight as wang; up to {MOST_EXACT_SUBJECTS:,} subjects",
        measures=tuple(CONTRASTS.values()),
    ),
    InvertedScoreTest(
        name="chan-zhang",
        summary="Two one-sided exact score tests, inverted",
        elsewhere="SAS: EXACT RISKDIFF(METHOD=SCORE); "
        'R: uncondExact2x2(method="score", conf.int=TRUE)',
    ),
    InvertedScoreTest(
        name="agresti-min-exact",
        summary="One two-sided exact score test, inverted; two-sided only",
        elsewhere="SAS: EXACT RISKDIFF(METHOD=SCORE2), which can stop short; "
        'R: uncondExact2x2(method="score", tsmethod="square", conf.int=TRUE)',
        two_sided=True,
    ),
    SantnerSnell(
        name="santner-snell",
        summary="Exact limits in the order of the estimate",
        elsewhere="SAS: EXACT RISKDIFF(METHOD=NOSCORE); "
        'R: uncondExact2x2(method="simple", conf.int=TRUE)',
    ),
]

_APPROXIMATE: list[Direct] = [
    FormulaLimit(
        name="wald",
        summary="The estimate plus or minus z standard errors",
        elsewhere="SAS: CL=WALD; R: prop.test(correct=FALSE)",
        formula=formulas.wald,
    ),
    StatisticLimit(name="lr", summary="Profile likelihood-ratio limits", statistic=LIKELIHOOD_ROOT),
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
    FormulaLimit(
        name="mover-wilson",
        summary="MOVER on Wilson limits; needs four cells",
        designs=(Paired,),
        needs_cells=True,
        formula=partial(formulas.mover, base=one_arm.wilson, corrected=False),
    ),
    FormulaLimit(
        name="mover-wilson-phi",
        summary="MOVER on Wilson limits, corrected correlation; needs four cells",
        elsewhere="R: contingencytables::Newcombe_square_and_add_CI_paired_2x2",
        designs=(Paired,),
        needs_cells=True,
        formula=partial(formulas.mover, base=one_arm.wilson, corrected=True),
    ),
    FormulaLimit(
        name="mover-agresti-coull",
        summary="MOVER on Agresti-Coull limits; needs four cells",
        designs=(Paired,),
        needs_cells=True,
        formula=partial(formulas.mover, base=one_arm.agresti_coull, corrected=False),
    ),
    FormulaLimit(
        name="mover-agresti-coull-phi",
        summary="MOVER on Agresti-Coull limits, corrected correlation; needs four cells",
        designs=(Paired,),
        needs_cells=True,
        formula=partial(formulas.mover, base=one_arm.agresti_coull, corrected=True),
    ),
    FormulaLimit(
        name="mover-jeffreys",
        summary="MOVER on Jeffreys limits; needs four cells",
        designs=(Paired,),
        needs_cells=True,
        formula=partial(formulas.mover, base=one_arm.jeffreys, corrected=False),
    ),
    FormulaLimit(
        name="mover-jeffreys-phi",
        summary="MOVER on Jeffreys limits, corrected correlation; needs four cells",
        designs=(Paired,),
        needs_cells=True,
        formula=partial(formulas.mover, base=one_arm.jeffreys, corrected=True),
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
        statistic=UNBIASED_SCORE,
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

# A correction for continuity adds nothing to an order, so these have no exact versions.
_CORRECTED = [
    FormulaLimit(
        name="wald-cc",
        summary="Wald, corrected for continuity",
        elsewhere="SAS: CL=WALD(CORRECT)",
        designs=(Independent,),
        formula=formulas.corrected_wald,
    ),
    FormulaLimit(
        name="newcombe-cc",
        summary="MOVER on Wilson limits that are corrected for continuity",
        elsewhere="SAS: CL=NEWCOMBE(CORRECT)",
        designs=(Independent,),
        formula=partial(formulas.newcombe, base=one_arm.corrected_wilson),
    ),
    FormulaLimit(
        name="hauck-anderson",
        summary="Wald with unbiased variances and a smaller correction",
        elsewhere="SAS: CL=HA",
        designs=(Independent,),
        formula=formulas.hauck_anderson,
    ),
]

_SCAS = TailLimit(
    name="scas",
    summary="Score limits corrected for skewness",
    elsewhere="R: ratesci::scoreci, ratesci::pairbinci",
    measures=tuple(CONTRASTS.values()),
    counts_double_failures=True,
    tail=scas.two_group_tail,
)

METHODS = [*_EXACT, *_BUEHLER, *_APPROXIMATE, *_CORRECTED, _SCAS]
