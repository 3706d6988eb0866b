"""The far tails of one binomial count: Clopper-Pearson limits, and the counts that they allow.

The probability of success comes as its logit, so that it keeps its precision near 0 and near 1.
The upper tail of the successes is the lower tail of the failures, at the negated logit.
"""

from exactci.solver.numeric.elementary import exp, log
from exactci.solver.probability.sample_space import SampleSpace, log_choose
from exactci.solver.probability.terms import log_binomial_term
from exactci.support.jit import helper, kernel

_NEGLIGIBLE_TERM = 1e-17
# Newton's method stops at this step in the logit; the step it then takes is exact to rounding.
_SETTLED_STEP = 1e-7
_MOST_STEPS = 100


@helper
def _log_upper_tail(space: SampleSpace, n: int, count: int, logit: float) -> tuple[float, float]:
    """Return log P(X ≥ count) and its slope in the logit, for a count above the mean."""
    odds = exp(logit)
    term = total = 1.0  # relative to P(X = count)
    k = count
    while term > _NEGLIGIBLE_TERM:
        term *= odds * (n - k) / (k + 1)
        total += term
        k += 1
    slope = count / (1 + odds) / total
    if len(space.log_factorial) == 0:
        return log_binomial_term(n, count, odds / (1 + odds), 1 / (1 + odds)) + log(total), slope
    if logit < 0:
        log_mass = count * logit - n * log(1 + odds)
    else:
        log_mass = (count - n) * logit - n * log(1 + 1 / odds)
    return log_choose(space, n, count) + log_mass + log(total), slope


@helper
def _lower_logit(space: SampleSpace, n: int, count: int, error: float) -> float:
    """Return the logit of the lower limit. The log of the tail is concave, so Newton converges."""
    logit = log(count / (n - count + 1))
    for _ in range(_MOST_STEPS):
        log_tail, slope = _log_upper_tail(space, n, count, logit)
        step = (log_tail - log(error)) / slope
        logit -= step
        if abs(step) < _SETTLED_STEP:
            break
    return logit


@kernel
def clopper_pearson_hull(
    space: SampleSpace, n: int, least: int, most: int, error: float
) -> tuple[float, float]:
    """Return the lower limit for `least` of n, and the upper limit for `most` of n."""
    low = 1 / (1 + exp(-_lower_logit(space, n, least, error))) if least > 0 else 0.0
    high = 1 / (1 + exp(_lower_logit(space, n, n - most, error))) if most < n else 1.0
    return low, high


@helper
def _most_plausible(space: SampleSpace, n: int, logit: float, error: float) -> int:
    """Return the greatest count whose upper tail has a probability above `error`."""
    plausible = int(n / (1 + exp(-logit)))
    implausible = n + 1
    while implausible - plausible > 1:
        count = (plausible + implausible) // 2
        if _log_upper_tail(space, n, count, logit)[0] > log(error):
            plausible = count
        else:
            implausible = count
    return plausible


@kernel
def plausible_counts(space: SampleSpace, n: int, p: float, error: float) -> tuple[int, int]:
    """Return the least and the greatest count whose Clopper-Pearson limits hold p."""
    logit = log(max(p, 1e-60) / max(1 - p, 1e-60))
    return n - _most_plausible(space, n, -logit, error), _most_plausible(space, n, logit, error)
