"""Exact inference on a common odds ratio or rate ratio, given every stratum's margins (Birch 1964).

Given its margins, the count a of a stratum is noncentral hypergeometric or, for rates, binomial.
The sum of these counts is sufficient for θ. Counts are measured as their excess over the observed
count.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from exactci.methods.base import LARGE_SAMPLE_SUBJECTS
from exactci.methods.direct import TailLimit
from exactci.model.counts import BrokenRule, Sample
from exactci.model.designs.rates import RateStrata
from exactci.model.designs.strata import Strata
from exactci.support.arrays import Floats, Ints, Numbers
from exactci.support.bisection import bisect_real
from exactci.support.errors import InputError
from exactci.support.mentions import mention

# Sums that are less likely than this at the conditional MLE are left out.
_NEGLIGIBLE = 1e-150
# Below this, the sums that were left out could count in the denominator of a tail.
_FAR_TAIL = 1e-50
_LOG_ODDS_RANGE = 64.0
_NEGLIGIBLE_BESIDE_GAMMA = 1e-30


class _Distribution(NamedTuple):
    least_excess: float
    probabilities: Floats
    negligible: float  # less likely values are left out at both ends

    def trimmed(self) -> "_Distribution":
        kept = np.flatnonzero(self.probabilities > self.negligible)
        probabilities = self.probabilities[kept[0] : kept[-1] + 1]
        return _Distribution(self.least_excess + kept[0], probabilities, self.negligible)

    def plus(self, other: "_Distribution") -> "_Distribution":
        convolved = np.convolve(self.probabilities, other.probabilities)
        least_excess = self.least_excess + other.least_excess
        return _Distribution(least_excess, convolved, self.negligible).trimmed()

    def times(self, count: int) -> "_Distribution":
        """Return the distribution of the sum of so many copies, by repeated doubling."""
        if count == 1:
            return self
        half = self.times(count // 2)
        even = half.plus(half)
        return even.plus(self) if count % 2 else even


def _sum_of(parts: list[_Distribution]) -> _Distribution:
    """Add them in halves, so that few convolutions are long."""
    if len(parts) == 1:
        return parts[0]
    middle = len(parts) // 2
    return _sum_of(parts[:middle]).plus(_sum_of(parts[middle:]))


class _Weights(NamedTuple):
    """Each possible excess in one stratum, and its log-weight against the observed table."""

    excess: Floats
    logs: Floats


def _of_table(n1: int, n2: int, x1: int, x2: int) -> _Weights:
    excess = np.arange(-min(x1, n2 - x2), min(x2, n1 - x1) + 1.0)
    before = excess[:-1]
    after = excess[1:]
    steps = np.log((n1 - x1 - before) * (x2 - before) / ((x1 + after) * (n2 - x2 + after)))
    return _summed_outward(excess, steps)


def _of_rates(t1: float, t2: float, x: int, y: int) -> _Weights:
    excess = np.arange(-x, y + 1.0)
    steps = np.log((y - excess[:-1]) / (x + excess[1:]) * (t1 / t2))
    return _summed_outward(excess, steps)


def _summed_outward(excess: Floats, steps: Floats) -> _Weights:
    """Sum the steps of the log-weight from the observed table, where precision matters."""
    observed = int(-excess[0])
    falling = -np.cumsum(steps[:observed][::-1])[::-1]
    rising = np.cumsum(steps[observed:])
    return _Weights(excess, np.concatenate([falling, [0.0], rising]))


class _EndToEnd:
    """The weights of all strata, end to end in two arrays."""

    def __init__(self, strata: Iterable[_Weights]) -> None:
        excesses, log_weights = zip(*strata, strict=True)
        self._lengths = np.array([len(excess) for excess in excesses])
        self._firsts = np.cumsum(self._lengths) - self._lengths
        self._excess = np.concatenate(excesses)
        self._log_weights = np.concatenate(log_weights)
        self.least = sum(excess[0] for excess in excesses)
        self.most = sum(excess[-1] for excess in excesses)

    def log_totals(self, log_odds: Numbers) -> Floats:
        """Return the logarithm of each stratum's total weight, at one θ or at one for each."""
        logs = self._logs(log_odds)
        tops = np.maximum.reduceat(logs, self._firsts)
        scaled = np.exp(logs - np.repeat(tops, self._lengths))
        return tops + np.log(np.add.reduceat(scaled, self._firsts))

    def mean(self, log_odds: float) -> float:
        return float(self._probabilities(log_odds) @ self._excess)

    def distributions(self, log_odds: Numbers, negligible: float) -> Iterator[_Distribution]:
        probabilities = np.split(self._probabilities(log_odds), self._firsts[1:])
        for least, own in zip(self._excess[self._firsts], probabilities, strict=True):
            yield _Distribution(least, own, negligible).trimmed()

    def _logs(self, log_odds: Numbers) -> Floats:
        if np.ndim(log_odds):
            log_odds = np.repeat(log_odds, self._lengths)
        return self._log_weights + log_odds * self._excess

    def _probabilities(self, log_odds: Numbers) -> Floats:
        log_totals = np.repeat(self.log_totals(log_odds), self._lengths)
        return np.exp(self._logs(log_odds) - log_totals)


class ConditionalSum:
    """The distribution of the summed excess, at any θ."""

    def __init__(
        self, weigh: Callable[..., _Weights], tables: tuple[tuple[float, ...], ...]
    ) -> None:
        """Each table is a stratum's two sizes or exposures, and its two counts."""
        self._strata = _EndToEnd(weigh(*table) for table in tables)
        # The strata are convolved at a θ that centres the sum on the observed one, so that nothing
        # that counts underflows.
        centre = min(max(0.0, self._strata.least + 0.5), self._strata.most - 0.5)
        self._centring_log_odds = self._log_odds_with_mean(centre, steps=20)
        centred = self._strata.distributions(self._centring_log_odds, _NEGLIGIBLE)
        self._centred = reduce(_Distribution.plus, centred)

    def upper_tail(self, theta: float) -> float:
        """Return the probability of a sum at least as large as the observed one."""
        log_odds = math.log(max(theta, _NEGLIGIBLE))
        least_excess, probabilities, _ = self._centred
        excess = least_excess + np.arange(len(probabilities))
        logs = np.log(probabilities) + (log_odds - self._centring_log_odds) * excess
        weights = np.exp(logs - logs.max())
        tail = float(weights[excess >= 0].sum() / weights.sum())
        if tail > _FAR_TAIL:
            return tail
        log_totals = self._strata.log_totals
        rescaling = log_totals(self._centring_log_odds) - log_totals(log_odds)
        return float(np.exp(logs[excess >= 0] + rescaling.sum()).sum())

    def conditional_mle(self) -> float:
        """Return the θ at which the expected sum is the observed one."""
        if self._strata.least == 0 and self._strata.most == 0:
            return math.nan
        if self._strata.most == 0:
            return math.inf
        if self._strata.least == 0:
            return 0.0
        return math.exp(self._log_odds_with_mean(0.0, steps=50))

    def _log_odds_with_mean(self, mean: float, steps: int) -> float:
        def is_below(log_odds: float) -> bool:
            return self._strata.mean(log_odds) < mean

        return bisect_real(is_below, -_LOG_ODDS_RANGE, _LOG_ODDS_RANGE, steps).low


_remembered = lru_cache(maxsize=4)(ConditionalSum)


def conditional_sum(design: Strata, a: Ints, b: Ints) -> ConditionalSum:
    return _remembered(
        _of_table, tuple(zip(design.n1, design.n2, a.tolist(), b.tolist(), strict=True))
    )


def conditional_tail(design: Strata, sample: Sample, thetas: Floats) -> Floats:
    """Return the p-value of each θ against a greater odds ratio."""
    tables = zip(sample.a, sample.b, thetas, strict=True)
    return np.array([conditional_sum(design, a, b).upper_tail(theta) for a, b, theta in tables])


class OwnOddsRatios:
    """The upper tail of the summed excess, where each stratum has an odds ratio of its own."""

    def __init__(self, repeats: Mapping[tuple[int, int, int, int], int]) -> None:
        """`repeats` says how many strata have each table, which is n1, n2, x1 and x2."""
        self._strata = _EndToEnd(_of_table(*table) for table in repeats)
        self._repeats = list(repeats.values())

    def upper_tail(self, log_odds_ratios: Floats) -> float:
        """Take a value for each table. The result is short by far less than any γ."""
        strata = self._strata.distributions(log_odds_ratios, _NEGLIGIBLE_BESIDE_GAMMA)
        sums = [own.times(count) for own, count in zip(strata, self._repeats, strict=True)]
        least_excess, probabilities, _ = _sum_of(sums)
        return float(probabilities[max(-int(least_excess), 0) :].sum())


def refuse_large_strata(design: Strata, name: str) -> None:
    if design.subjects > LARGE_SAMPLE_SUBJECTS:
        raise InputError(
            f"The strata hold {design.subjects:,} subjects, and the limit of {name} is "
            f"{LARGE_SAMPLE_SUBJECTS:,}. Use {mention('method', 'mantel-haenszel')}."
        )


class ConditionalStrata(TailLimit):
    def check_size(self, design: Strata) -> None:
        refuse_large_strata(design, self.name)


def conditional_rates_tail(design: RateStrata, sample: Sample, thetas: Floats) -> Floats:
    """Return the p-value of each θ against a greater rate ratio."""
    tails = []
    for *columns, theta in zip(*sample.exposures, sample.a, sample.b, thetas, strict=True):
        tables = tuple(zip(*(column.tolist() for column in columns), strict=True))
        tails.append(_remembered(_of_rates, tables).upper_tail(theta))
    return np.array(tails)


class ConditionalRateStrata(TailLimit):
    def sample_rules(
        self, design: RateStrata, alpha: float, sample: Sample
    ) -> Iterator[BrokenRule]:
        events = (sample.a + sample.b).sum(axis=1)
        yield BrokenRule(
            events > LARGE_SAMPLE_SUBJECTS,
            lambda row: (
                f"The strata hold {events[row]:,} events, and the limit of {self.name} is "
                f"{LARGE_SAMPLE_SUBJECTS:,}. Use {mention('method', 'miettinen-nurminen')}."
            ),
        )
