"""What the reader of a summary over strata or clusters must be warned of."""

from collections.abc import Iterator

import numpy as np

from exactci.inference.answers import Answer
from exactci.methods.base import P_VALUE_FLOOR
from exactci.methods.exact.conditional_strata import conditional_sum
from exactci.methods.formulas.homogeneity import ChiSquare, chi_square_of
from exactci.methods.formulas.strata import LEAST_MANTEL_FLEISS, mantel_fleiss
from exactci.model.counts import Sample
from exactci.model.designs import Clusters, Design, RateStrata, Strata
from exactci.model.measures import ODDS_RATIO
from exactci.model.rate_measures import RATE_DIFFERENCE
from exactci.support.mentions import mention

# The test is approximate, and a warning should not cry wolf. So only plain disagreement counts.
_PLAINLY_DISAGREES = 1e-6


def cautions(answer: Answer, design: Design, sample: Sample) -> Iterator[str]:
    if isinstance(design, Clusters) and not answer.exact and np.ptp(sample.a) == 0:
        advice = f"Use {mention('method', 'gaffke')}."
        yield f"All clusters have the same value, so t has no spread to go by. {advice}"
    if isinstance(design, Strata):
        yield from _gaps(answer)
    if isinstance(design, Strata | RateStrata):
        yield from _few_events(answer, design, sample)
        yield from _estimate_outside(answer, design, sample)
        yield from _disagreement(answer, design, sample)


def _few_events(answer: Answer, design: Strata | RateStrata, sample: Sample) -> Iterator[str]:
    query = answer.query
    doubtful = [] if answer.exact else [query.method.name]
    doubtful += [f"the {test.name} p-value" for test in query.tests if test.name == "cmh"]
    (criterion,) = mantel_fleiss(design, sample)
    if criterion >= LEAST_MANTEL_FLEISS or not doubtful:
        return
    fact = (
        f"Mantel and Fleiss's criterion is {np.floor(100 * criterion) / 100:g}, which is under "
        f"{LEAST_MANTEL_FLEISS}, so {' and '.join(doubtful)} "
        f"{'are' if len(doubtful) > 1 else 'is'} "
        "in doubt."
    )
    exact = [mention("method", "auto")]
    if query.measure == RATE_DIFFERENCE:
        exact.append(mention("measure", "ratio"))
    if any(test.name == "cmh" for test in query.tests):
        exact.append(mention("null", f"{query.measure.null:g}"))
    yield f"{fact} For an exact answer, give {' '.join(exact)}."


def _disagreement(answer: Answer, design: Strata | RateStrata, sample: Sample) -> Iterator[str]:
    statistic, degrees = chi_square_of(design, sample)
    if isinstance(design, Strata):  # in a stratum of N subjects, z² has a mean of N/(N - 1)
        subjects = sum(design.arm_sizes)
        statistic /= np.mean(subjects / (subjects - 1))
    p_value = ChiSquare(statistic, degrees).p_value
    if p_value < _PLAINLY_DISAGREES:
        yield (
            f"The strata plainly disagree in their {answer.query.title.lower()} (homogeneity: p < "
            f"{10.0 ** np.ceil(np.log10(max(p_value, P_VALUE_FLOOR))):.0e}). The limits are then "
            "about a weighted mean of these very strata, and say nothing of another. Random "
            "effects "
            "are a job for another tool."
        )


def _gaps(answer: Answer) -> Iterator[str]:
    """Explain an interval that has no width or no ends, and a test that has no p-value."""
    method, measure = answer.query.method, answer.query.measure
    estimate, lower, upper = answer.limits
    finite_ends = {lower, upper} - {measure.lowest, measure.highest}
    if estimate in finite_ends or lower == upper:
        yield (
            f"{method.name} estimates a variance of 0 from these counts, so its interval has no "
            "width. Use miettinen-nurminen."
        )
    elif not finite_ends and not np.isnan(estimate) and method.name == "mantel-haenszel":
        yield (
            "mantel-haenszel has no variance at these counts, so its interval is the whole range. "
            "Use the default method."
        )
    for test, p_value in answer.named_p_values.items():
        if test.name == "breslow-day" and np.isnan(p_value):
            yield (
                "The Breslow-Day test needs two strata with both outcomes, and a finite odds ratio "
                "above 0. Its p-value is left empty."
            )
        elif test.name == "homogeneity" and np.isnan(p_value):
            yield "The test of homogeneity needs two strata with both outcomes. It is left empty."


def _estimate_outside(answer: Answer, design: Design, sample: Sample) -> Iterator[str]:
    estimate, lower, upper = answer.limits
    if not (answer.exact and (estimate < lower or estimate > upper)):
        return
    fact = (
        f"The weighted estimate {estimate:#.4g} lies outside the exact interval, a sign that the "
        f"strata disagree and may have no common {answer.query.title.lower()}."
    )
    if isinstance(design, Strata) and design.measure == ODDS_RATIO:
        conditional = conditional_sum(design, sample.a[0], sample.b[0]).conditional_mle()
        fact += f" The interval belongs to the conditional estimate, {conditional:#.3g}."
    yield f"{fact} See {mention('test', 'homogeneity')}."
