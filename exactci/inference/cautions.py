"""What the reader of a summary over strata or clusters must be warned of."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from exactci.inference.answers import Answer
from exactci.inference.query import Query
from exactci.methods.base import P_VALUE_FLOOR, Method
from exactci.methods.exact.conditional_strata import conditional_sum
from exactci.methods.exact.score_cornfield import ScoreCornfield
from exactci.methods.exact.score_envelope import ScoreEnvelope
from exactci.methods.exact.score_exact import ScoreExact
from exactci.methods.formulas.homogeneity import NOMINAL_SIZE, chi_square_of
from exactci.methods.formulas.strata import LEAST_MANTEL_FLEISS, mantel_fleiss, score_efficiency
from exactci.methods.titles import title_of
from exactci.model.clusters import ClusterSummary
from exactci.model.counts import Sample
from exactci.model.designs.base import Design
from exactci.model.designs.clusters import Clusters
from exactci.model.designs.rates import RateStrata
from exactci.model.designs.strata import Strata
from exactci.model.measures import DIFFERENCE, ODDS_RATIO
from exactci.support.mentions import mention
from exactci.support.notes import Kind, Note

# The test is approximate, and a warning should not cry wolf. So only plain disagreement counts.
_PLAINLY_DISAGREES = 1e-6
# Under this `score_efficiency`, the user is warned. In simulations with an efficiency under 0.75,
# score-exact missed 16 to 71% of the effects that cornfield found, and above 0.75 at most 8%.
LEAST_EFFICIENCY = 0.8
_ROUNDING = 1e-12


def cautions(answer: Answer, design: Design, sample: Sample) -> Iterator[Note]:
    if isinstance(design, Clusters) and not answer.exact and np.ptp(sample.a) == 0:
        advice = f"Use {mention('method', 'gaffke')}."
        yield _caution("All clusters have the same value, so t has no spread to go by.", advice)
    if isinstance(answer.layout, ClusterSummary):
        yield from _pooled_outside(answer, answer.layout)
    if isinstance(design, Strata):
        yield from _parts_used(answer, design, sample)
        yield from _gaps(answer)
        yield from _pairs(design, sample)
        yield from _lost_evidence(answer, design, sample)
        yield from _too_small_for_homogeneity(answer, design, sample)
    if isinstance(design, Strata | RateStrata):
        yield from _few_events(answer, design, sample)
        yield from _estimate_outside(answer, design, sample)
        yield from _disagreement(answer, design, sample)


def assumptions(query: Query) -> Iterator[Note]:
    """Say in one sentence what limits over strata assume.

    The note names its method, and not its rows, so that many summaries have it only once.
    """
    if issubclass(query.kind, Strata | RateStrata):
        yield Note(Kind.ASSUMPTION, _assumption(query), about=query.method.name)


def _assumption(query: Query) -> str:
    method, noun = query.method, query.title.lower()
    counts = "Poisson counts and " if query.kind is RateStrata else ""
    if not method.exact:
        return (
            f"The limits are for the weighted mean {noun}, and assume {counts}enough events, in "
            "strata that do not differ greatly."
        )
    if method.for_unequal_effects == "approximate":
        return (
            f"The limits are exact if the {noun} is the same in every stratum, and otherwise "
            "approximate for the weighted mean."
        )
    if method.for_unequal_effects == "exact":
        return (
            f"The limits assume only Poisson counts, and are exact for the weighted mean {noun}, "
            "however the strata differ."
        )
    return (
        f"The limits assume {counts}the same {noun} in every stratum, and can otherwise miss the "
        "weighted mean."
    )


def _caution(words: str, advice: str = "") -> Note:
    return Note(Kind.CAUTION, words, advice)


def _pooled_outside(answer: Answer, layout: ClusterSummary) -> Iterator[Note]:
    pooled = layout.pooled(answer.counts)
    if not answer.limits.lower - _ROUNDING <= pooled <= answer.limits.upper + _ROUNDING:
        yield _caution(
            f"Pooled over all subjects, the {answer.query.measure.noun} is {pooled:#.3g}, which "
            "lies outside the interval. The interval is for the mean over the clusters, in which a "
            "large cluster counts no more than a small one."
        )


def _few_events(answer: Answer, design: Strata | RateStrata, sample: Sample) -> Iterator[Note]:
    """The words do not depend on the method, so that several methods have them only once."""
    has_cmh = any(test.name == "cmh" for test in answer.query.tests)
    (criterion,) = mantel_fleiss(design, sample)
    if criterion >= LEAST_MANTEL_FLEISS or (answer.exact and not has_cmh):
        return
    doubtful, exact = "an approximate interval", mention("method", "auto")
    if has_cmh:
        doubtful += " or on the Cochran-Mantel-Haenszel test"
        exact += f" {mention('test', 'cmh-exact')}"
    yield _caution(
        f"Mantel and Fleiss's criterion is under {LEAST_MANTEL_FLEISS}: there are too few events "
        f"to rely on {doubtful}.",
        f"The criterion is {np.floor(100 * criterion) / 100:g}. For an exact answer, give {exact}.",
    )


def _pairs(design: Strata, sample: Sample) -> Iterator[Note]:
    if len(design.n1) > 1 and design.subjects == 2 * len(design.n1):
        n22, n21, n12, n11 = np.bincount(2 * sample.a[0] + sample.b[0], minlength=4).tolist()
        advice = f"The methods for pairs suit them better: exactci paired {n11} {n12} {n21} {n22}"
        yield Note(Kind.DOUBT, "Each stratum is one pair.", advice)


def _method_for_common_effect(answer: Answer) -> Method:
    method = answer.query.method
    return method.for_common_effect if isinstance(method, ScoreEnvelope) else method


def _methods_used(answer: Answer, design: Strata, sample: Sample) -> Sequence[Method]:
    method = _method_for_common_effect(answer)
    if isinstance(method, ScoreCornfield):
        return method.parts(design, answer.query.alpha, sample.a[0], sample.b[0])
    return [method]


def _parts_used(answer: Answer, design: Strata, sample: Sample) -> Iterator[Note]:
    """Say which of its parts gave the limits of `score-cornfield`, also within an envelope."""
    method = _method_for_common_effect(answer)
    if not isinstance(method, ScoreCornfield):
        return
    first, *others = _methods_used(answer, design, sample)
    noun = answer.query.title.lower()
    edge = f"{method.rare_below:.0%}"
    titles = [title_of(each.name, is_paired=False) for each in (first, *others)]
    if others:
        words = (
            f"The overall rate may lie on either side of {edge}, so each limit for a common "
            f"{noun} is the wider of those of {' and of '.join(titles)}."
        )
    else:
        side = "under" if first is method.for_rare_events else "over"
        words = (
            f"The overall rate is shown to be {side} {edge}, so {titles[0]} gave the limits for a "
            f"common {noun}."
        )
    yield Note(Kind.REMARK, words)


def _lost_evidence(answer: Answer, design: Strata, sample: Sample) -> Iterator[Note]:
    used = _methods_used(answer, design, sample)
    uses_scores = any(isinstance(each, ScoreExact) for each in used)
    (efficiency,) = score_efficiency(design, sample)
    if not (uses_scores and efficiency < LEAST_EFFICIENCY):
        return
    ratio = f"{mention('measure', 'ratio')} " if answer.query.measure == DIFFERENCE else ""
    fact = (
        "The strata's rates are far apart, or some strata have only one outcome. The exact limits "
        "then lose evidence, and can fail to show a clear effect."
    )
    if _needs_common_effect(answer.query.method):
        fact += " If the effects are unequal, these limits can also miss their weighted mean."
    yield _caution(
        fact,
        f"{mention('test', 'cmh-exact')} is the exact test of no effect, and "
        f"{ratio}{mention('method', 'cornfield')} gives limits that agree with it.",
    )


def _too_small_for_homogeneity(answer: Answer, design: Strata, sample: Sample) -> Iterator[Note]:
    for test, p_value in answer.named_p_values.items():
        if test.name in ("homogeneity", "breslow-day") and not np.isnan(p_value):
            own = design if test.uses_measure else replace(design, measure=ODDS_RATIO)
            chi_square = chi_square_of(own, sample)
            if chi_square.is_too_liberal:
                size = chi_square.true_size(NOMINAL_SIZE)
                yield _caution(
                    f"The strata are too small for the test of homogeneity, so its p-value is too "
                    f"low. At {NOMINAL_SIZE:.0%}, it would reject about {size:.0%} of the time "
                    "if they agreed."
                )


def _disagreement(answer: Answer, design: Strata | RateStrata, sample: Sample) -> Iterator[Note]:
    p_value = chi_square_of(design, sample).deflated.p_value
    if not p_value < _PLAINLY_DISAGREES:
        return
    noun = answer.query.title.lower()
    bound = 10.0 ** np.ceil(np.log10(max(p_value, P_VALUE_FLOOR)))
    fact = f"The strata plainly disagree in their {noun} (homogeneity: p < {bound:.0e})."
    method = answer.query.method
    if _needs_common_effect(method):
        yield _caution(
            f"{fact} Exact limits are for one common {noun}. Here they show only that some stratum "
            "lies above the lower limit, and some below the upper.",
            f"For their weighted mean, give {_method_for_weighted_mean(design)}.",
        )
        return
    if method.for_unequal_effects == "approximate":
        fact += " So the coverage is only approximate here."
    yield _caution(
        f"{fact} The limits are then about a weighted mean of these very strata, and say nothing "
        "of another.",
        "Random effects are a job for another tool.",
    )


def _needs_common_effect(method: Method) -> bool:
    return method.exact and method.for_unequal_effects == "invalid"


def _method_for_weighted_mean(design: Strata | RateStrata) -> str:
    if isinstance(design, RateStrata):
        return f"the approximate {mention('method', 'miettinen-nurminen')}"
    if design.measure == ODDS_RATIO:
        return f"the approximate {mention('method', 'mantel-haenszel')}"
    return mention("method", "score-envelope")


def _gaps(answer: Answer) -> Iterator[Note]:
    """Explain an interval that has no width or no ends, and a test that has no p-value."""
    method, measure = answer.query.method, answer.query.measure
    estimate, lower, upper = answer.limits
    finite_ends = {lower, upper} - {measure.lowest, measure.highest}
    if estimate in finite_ends or lower == upper:
        yield _caution(
            f"From these counts {answer.query.credit.title} estimates a variance of 0, so its "
            "interval has no width.",
            "Use miettinen-nurminen.",
        )
    elif not finite_ends and not np.isnan(estimate) and method.name == "mantel-haenszel":
        yield _caution(
            "The Mantel–Haenszel method has no variance at these counts, so its interval is the "
            "whole range.",
            "Use the default method.",
        )
    for test, p_value in answer.named_p_values.items():
        if test.name == "breslow-day" and np.isnan(p_value):
            yield _caution(
                "The Breslow-Day test needs two strata with both outcomes, and a finite odds ratio "
                "above 0. Its p-value is left empty."
            )
        elif test.name == "homogeneity" and np.isnan(p_value):
            yield _caution(
                "The test of homogeneity needs two strata with both outcomes. It is left empty."
            )


def _estimate_outside(answer: Answer, design: Design, sample: Sample) -> Iterator[Note]:
    estimate, lower, upper = answer.limits
    is_outside = estimate < lower or estimate > upper
    if not (is_outside and _needs_common_effect(answer.query.method)):
        return
    fact = (
        f"The weighted estimate {estimate:#.4g} lies outside the exact interval, a sign that the "
        f"strata disagree and may have no common {answer.query.title.lower()}."
    )
    if isinstance(design, Strata) and design.measure == ODDS_RATIO:
        conditional = conditional_sum(design, sample.a[0], sample.b[0]).conditional_mle()
        fact += f" The interval belongs to the conditional estimate, {conditional:#.3g}."
    yield _caution(fact, f"See {mention('test', 'homogeneity')}.")
