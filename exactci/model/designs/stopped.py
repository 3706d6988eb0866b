"""Trials that could have stopped at interim looks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from exactci.model.counts import BrokenRule, Sample
from exactci.model.designs.rates import Rates
from exactci.model.designs.single import Single
from exactci.model.looks import Endings, Looks
from exactci.model.measures import Measure
from exactci.support.arrays import Floats, Ints

MOST_WITH_LOOKS = 10_000


@dataclass(frozen=True, kw_only=True)
class StoppedSingle(Single):
    """A sample's a is the successes, and its b the subjects that an early stop has spared."""

    looks: Looks

    qualifier = " after interim looks"

    @classmethod
    def default_method(cls, measure: Measure) -> str:
        return "stagewise"

    @property
    def size_phrase(self) -> str:
        return f"{super().size_phrase} that stops with {self.looks}"

    @property
    def endings(self) -> Endings:
        return self.looks.endings(self.subjects)

    @property
    def outcomes(self) -> Sample:
        return Sample(self.endings.successes, self.subjects - self.endings.size)

    def places(self, sample: Sample) -> Ints:
        """Return where these outcomes stand among the `endings`."""
        return self.endings.places(self.subjects - sample.b, sample.a)

    def estimates(self, sample: Sample) -> Floats:
        """Return the share of the paths that begin with a success (Jung and Kim 2004)."""
        after_success = self.looks.endings(self.subjects, only_after_success=True)
        shares = np.exp(after_success.log_paths - self.endings.log_paths)[self.places(sample)]
        size = self.subjects - sample.b
        is_first_look = size <= self.looks.looks[0].size
        return np.where(is_first_look, sample.a / np.where(size > 0, size, np.nan), shares)

    @property
    def mirrored(self) -> Self:
        return replace(self, looks=self.looks.mirrored)

    def mirror_sample(self, sample: Sample) -> Sample:
        return replace(sample, a=self.subjects - sample.b - sample.a)

    def rules(self, sample: Sample) -> Iterator[BrokenRule]:
        n = self.subjects
        yield BrokenRule(
            np.full(len(sample), n > MOST_WITH_LOOKS),
            lambda _: f"With interim looks the limit is {MOST_WITH_LOOKS:,}, and this is {n:,}.",
        )
        reach = self.looks.reach(n)
        possible = f"its count is from {reach.start} to {reach.stop - 1}"

        def unreachable(row: int) -> str:
            return (
                f"The trial could not have reached {sample.a[row]}/{n}: it stops with "
                f"{self.looks}, so {f'at {n} {possible}' if reach else 'it has ended before'}."
            )

        yield BrokenRule((sample.a < reach.start) | (sample.a >= reach.stop), unreachable)


@dataclass(frozen=True, kw_only=True)
class StoppedRates(Rates):
    """Two rates, with looks at totals of events. Group 1's share of them is one proportion."""

    share: StoppedSingle

    qualifier = StoppedSingle.qualifier

    @classmethod
    def default_method(cls, measure: Measure) -> str:
        return "stagewise"

    def of_share(self, sample: Sample) -> Sample:
        return Sample(sample.a, np.zeros_like(sample.a))

    def estimates(self, sample: Sample) -> Floats:
        t1, t2 = sample.exposures
        share = self.share.estimates(self.of_share(sample))
        return self.compare(share / t1, (1 - share) / t2)

    @property
    def mirrored(self) -> Self:
        return replace(self, share=self.share.mirrored)

    def rules(self, sample: Sample) -> Iterator[BrokenRule]:
        return self.share.rules(self.of_share(sample))
