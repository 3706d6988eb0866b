"""The catalogue's entries for one proportion, for strata and for clusters."""

from functools import partial

from exactci.methods.base import Method
from exactci.methods.direct import FormulaLimit, TailLimit
from exactci.methods.exact.conditional_ratio import ConditionalRatio
from exactci.methods.exact.conditional_strata import ConditionalStrata, conditional_tail
from exactci.methods.exact.score_cornfield import ScoreCornfield
from exactci.methods.exact.score_envelope import ScoreEnvelope
from exactci.methods.exact.score_exact import ScoreExact
from exactci.methods.formulas import clusters, one_arm, scas
from exactci.methods.formulas import strata as stratified
from exactci.methods.formulas.one_arm import limit_of, tail_of
from exactci.model.designs.clusters import Clusters, ComparingClusters
from exactci.model.designs.single import Single
from exactci.model.designs.strata import Strata
from exactci.model.measures import DIFFERENCE, ODDS_RATIO, PROPORTION, RATIO

_of_one_arm = partial(FormulaLimit, designs=(Single,), measures=(PROPORTION,))
_of_clusters = partial(
    FormulaLimit, designs=(Clusters, ComparingClusters), measures=(PROPORTION, DIFFERENCE)
)

_SCORE_EXACT = ScoreExact(
    name="score-exact",
    summary="The sum of the strata's scores, at their worst case; exactci's own construction",
    designs=(Strata,),
    measures=(DIFFERENCE, RATIO),
)
_CORNFIELD_OF_RISKS = ConditionalRatio(
    name="cornfield",
    summary="Conditional on every stratum's margins; for rare events; exactci's own construction",
    designs=(Strata,),
    measures=(RATIO,),
)
_SCORE_CORNFIELD = ScoreCornfield(
    name="score-cornfield",
    summary="cornfield for rare events and else score-exact",
    designs=(Strata,),
    measures=(RATIO,),
    for_rare_events=_CORNFIELD_OF_RISKS,
    for_common_events=_SCORE_EXACT,
)
_STRATIFIED_SCORE = TailLimit(
    name="miettinen-nurminen",
    summary="The weighted score, inverted",
    elsewhere="Not SAS 9.4's COMMONRISKDIFF(CL=SCORE)",
    designs=(Strata,),
    measures=(DIFFERENCE, RATIO),
    takes_weights=True,
    tail=stratified.score_tail,
)
_envelope = partial(
    ScoreEnvelope,
    name="score-envelope",
    designs=(Strata,),
    exact=True,
    for_unequal_effects="approximate",
    is_first_choice=True,
    takes_weights=True,
    for_weighted_mean=_STRATIFIED_SCORE,
)

METHODS: list[Method] = [
    _of_one_arm(
        name="clopper-pearson",
        summary="Two one-sided binomial tests, inverted",
        elsewhere="SAS: BINOMIAL(CL=EXACT); R: binom.test",
        exact=True,
        formula=limit_of(one_arm.clopper_pearson),
        tail=tail_of(one_arm.at_least),
    ),
    _of_one_arm(
        name="blaker",
        summary="Inside clopper-pearson; two-sided only",
        elsewhere="SAS: BINOMIAL(CL=BLAKER)",
        exact=True,
        two_sided=True,
        formula=limit_of(one_arm.blaker),
        tail=tail_of(one_arm.blaker_tail),
    ),
    TailLimit(
        name="mid-p",
        summary="As clopper-pearson, with half of the observed count",
        elsewhere="SAS: BINOMIAL(CL=MIDP)",
        designs=(Single,),
        measures=(PROPORTION,),
        tail=tail_of(one_arm.mid_p),
    ),
    _of_one_arm(
        name="wilson",
        summary="Score limits",
        elsewhere="SAS: BINOMIAL(CL=WILSON)",
        formula=limit_of(one_arm.wilson),
    ),
    _of_one_arm(
        name="jeffreys",
        summary="Quantiles of Jeffreys' posterior",
        elsewhere="SAS: BINOMIAL(CL=JEFFREYS)",
        formula=limit_of(one_arm.jeffreys),
    ),
    _of_one_arm(
        name="agresti-coull",
        summary="Wald about Wilson's centre",
        elsewhere="SAS: BINOMIAL(CL=AC)",
        formula=limit_of(one_arm.agresti_coull),
    ),
    _of_one_arm(
        name="wald",
        summary="The estimate plus or minus z standard errors",
        elsewhere="SAS: BINOMIAL(CL=WALD)",
        formula=limit_of(one_arm.wald),
    ),
    TailLimit(
        name="scas",
        summary="Score limits corrected for skewness",
        elsewhere='R: ratesci::scoreci(contrast="p")',
        designs=(Single,),
        measures=(PROPORTION,),
        tail=tail_of(scas.one_proportion_tail),
    ),
    _envelope(
        summary="The span of score-exact and miettinen-nurminen; the choice of auto",
        measures=(DIFFERENCE,),
        for_common_effect=_SCORE_EXACT,
    ),
    _envelope(
        summary="The span of score-cornfield and miettinen-nurminen; the choice of auto",
        measures=(RATIO,),
        for_common_effect=_SCORE_CORNFIELD,
    ),
    _SCORE_EXACT,
    _SCORE_CORNFIELD,
    ConditionalStrata(
        name="cornfield",
        summary="Conditional on every stratum's margins",
        elsewhere="SAS: EXACT COMOR; R: mantelhaen.test(exact=TRUE)",
        designs=(Strata,),
        measures=(ODDS_RATIO,),
        exact=True,
        tail=conditional_tail,
    ),
    _CORNFIELD_OF_RISKS,
    _STRATIFIED_SCORE,
    FormulaLimit(
        name="mantel-haenszel",
        summary="Wald on the variance of Sato",
        elsewhere="SAS: COMMONRISKDIFF(CL=MH)",
        designs=(Strata,),
        measures=(DIFFERENCE,),
        formula=stratified.sato,
        for_one_stratum="wald",
    ),
    FormulaLimit(
        name="mantel-haenszel",
        summary="Wald on the variance of Greenland and Robins",
        elsewhere="SAS: CMH",
        designs=(Strata,),
        measures=(RATIO,),
        formula=stratified.greenland_robins,
        for_one_stratum="wald",
    ),
    FormulaLimit(
        name="mantel-haenszel",
        summary="Wald on the variance of Robins, Breslow and Greenland",
        elsewhere="SAS: CMH; R: mantelhaen.test",
        designs=(Strata,),
        measures=(ODDS_RATIO,),
        formula=stratified.robins_breslow_greenland,
        for_one_stratum="wald",
    ),
    FormulaLimit(
        name="newcombe",
        summary="Yan and Su's MOVER on weighted Wilson limits",
        elsewhere="SAS: COMMONRISKDIFF(CL=NEWCOMBE)",
        designs=(Strata,),
        takes_weights=True,
        formula=stratified.yan_su,
    ),
    _of_clusters(
        name="gaffke",
        summary="Gaffke's bound on a mean of bounded values",
        exact=True,
        formula=clusters.gaffke,
        tail=clusters.gaffke_tail,
    ),
    _of_clusters(
        name="t",
        summary="Student's interval on the clusters' values",
        elsewhere="R: t.test",
        formula=clusters.student,
        tail=clusters.student_tail,
    ),
]
