"""What the reader of a summary over strata must be warned of."""

from collections.abc import Iterator

import numpy as np

from exactci.inference.answers import Answer
from exactci.methods.exact.conditional_strata import conditional_sum
from exactci.methods.formulas.strata import LEAST_MANTEL_FLEISS, mantel_fleiss
from exactci.model.counts import Sample
from exactci.model.designs import Design, Strata
from exactci.support.mentions import mention


def cautions(answer: Answer, design: Design, sample: Sample) -> Iterator[str]:
    if isinstance(design, Strata):
        yield from _gaps(answer)
        yield from _estimate_outside(answer, design, sample)
        yield from _few_events(answer, design, sample)


def _few_events(answer: Answer, design: Strata, sample: Sample) -> Iterator[str]:
    (criterion,) = mantel_fleiss(design, sample)
    if criterion < LEAST_MANTEL_FLEISS and any(test.name == "cmh" for test in answer.query.tests):
        yield (
            f"Mantel and Fleiss's criterion is {np.floor(100 * criterion) / 100:g}, which is "
            f"under {LEAST_MANTEL_FLEISS}, so the cmh p-value is in doubt. For an exact test, "
            f"give {mention('measure', 'odds-ratio')} {mention('null', 1)}."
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


def _estimate_outside(answer: Answer, design: Strata, sample: Sample) -> Iterator[str]:
    estimate, lower, upper = answer.limits
    if answer.exact and (estimate < lower or estimate > upper):
        conditional = conditional_sum(design, sample.a[0], sample.b[0]).conditional_mle()
        yield (
            f"The Mantel-Haenszel estimate {estimate:#.4g} lies outside the exact interval, a sign "
            "that the strata disagree and may have no common odds ratio. The interval belongs to "
            f"the conditional estimate, {conditional:#.3g}. See {mention('test', 'breslow-day')}."
        )
