"""The rules by which a trial stops early, and the ways in which it can then end."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from exactci.model.numbers import whole_number
from exactci.support.arrays import Floats, Ints
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.options import listed
from exactci.support.phrases import some


class Look(NamedTuple):
    """A trial stops at this size if its count is at most, or at least, these."""

    size: int
    at_most: int  # -1 if no count is too low
    at_least: int  # size + 1 if none is too high


class Endings(NamedTuple):
    """Every outcome of a trial, in the stage-wise order from the lowest to the highest."""

    size: Ints
    successes: Ints
    log_paths: Floats  # of the sequences of successes and failures that lead there

    def masses(self, p: float, q: float) -> Floats:
        """Return each outcome's probability. q is 1 - p, given apart to keep its digits."""
        from scipy.special import xlogy

        failures = self.size - self.successes
        return np.exp(self.log_paths + xlogy(self.successes, p) + xlogy(failures, q))

    def places(self, size: Ints, count: Ints) -> Ints:
        span = self.size.max() + 1
        codes = self.size * span + self.successes
        order = np.argsort(codes)
        return order[np.searchsorted(codes, size * span + count, sorter=order)]


@dataclass(frozen=True)
class Looks:
    """The stopping rules of a trial."""

    looks: tuple[Look, ...]  # the earliest first

    @classmethod
    def parse(cls, at_most: object, at_least: object) -> Self:
        low = _rules("stop_at_most", at_most)
        high = _rules("stop_at_least", at_least)
        sizes = sorted(low | high)
        parsed = cls(tuple(Look(n, low.get(n, -1), high.get(n, n + 1)) for n in sizes))
        parsed._check_consistent()
        return parsed

    def __str__(self) -> str:
        low = [f"{each.at_most}/{each.size}" for each in self.looks if each.at_most >= 0]
        high = [f"{each.at_least}/{each.size}" for each in self.looks if each.at_least <= each.size]
        rules = {"at most": low, "at least": high}
        return ", or ".join(f"{name} {some(own)}" for name, own in rules.items() if own)

    @property
    def mirrored(self) -> "Looks":
        """Return the same rules for the count of failures."""
        return Looks(tuple(Look(n, n - high, n - low) for n, low, high in self.looks))

    def before(self, size: int) -> list[Look]:
        return [look for look in self.looks if look.size < size]

    def reach(self, size: int) -> range:
        """Return the counts that a trial can have if it has gone on to this size."""
        least_successes = least_failures = 0
        for look in self.before(size):
            least_successes = max(least_successes, look.at_most + 1)
            least_failures = max(least_failures, look.size - look.at_least + 1)
            if least_successes + least_failures > look.size:
                return range(0)
        return range(least_successes, size - least_failures + 1)

    def endings(self, size: int, only_after_success: bool = False) -> Endings:
        """Return the outcomes of a trial that ends at this size, unless it has stopped before.

        With `only_after_success`, a path counts only if its first subject is a success.
        """
        return _endings(self, size, only_after_success)

    def _check_consistent(self) -> None:
        for size, at_most, at_least in self.looks:
            if at_most >= at_least:
                raise InputError(
                    f"The rules contradict each other: {at_least}/{size} would stop the trial both "
                    f"as at most {at_most} and as at least {at_least}."
                )
        last = self.looks[-1].size
        if not self.reach(last):
            final = next(look.size for look in self.looks if not self.reach(look.size + 1))
            raise InputError(
                f"The rules contradict each other: every trial stops by the look at {final}, so "
                f"none comes to the look at {last}."
            )


def _rules(name: str, given: object) -> dict[int, int]:
    """Return the count of each look, by its size."""
    counts: dict[int, int] = {}
    for rule in listed(mention(name), given):
        parts = rule.split("/") if isinstance(rule, str) else np.ravel(rule).tolist()
        if len(parts) != 2:
            raise InputError(f"{mention(name)} takes rules such as 3/13, not {rule!r}.")
        count, size = (whole_number(f"In {mention(name)}, a number", part) for part in parts)
        if size == 0 or count > size:
            raise InputError(f"In {mention(name)}, {count}/{size} is no count that a look can see.")
        if counts.setdefault(size, count) != count:
            raise InputError(
                f"{mention(name)} has two rules for the look at {size}: {counts[size]} and {count}."
            )
    return counts


@lru_cache(maxsize=16)
def _endings(looks: Looks, size: int, only_after_success: bool) -> Endings:
    """Count the paths from look to look, and take those that stop out at each."""
    least = 0  # the count of the first entry
    enrolled = 0
    log_paths = np.zeros(1)
    if only_after_success and size > 0:
        enrolled = 1
        log_paths = np.array([-np.inf, 0.0])  # no path has 0 successes, and one has 1
    low_stops, high_stops = [], []

    def part(n: int, start: int, stop: int) -> Endings:
        counts = np.arange(least + start, least + stop)
        return Endings(np.full(len(counts), n), counts, log_paths[start:stop].copy())

    for n, at_most, at_least in looks.before(size):
        log_paths = _extended(log_paths, n - enrolled)
        enrolled = n
        # The entries from start to stop are the counts at which the trial goes on.
        start, stop = np.clip([at_most + 1 - least, at_least - least], 0, len(log_paths))
        low_stops.append(part(n, 0, start))
        high_stops.append(part(n, stop, len(log_paths)))
        least += start
        log_paths = log_paths[start:stop]
    log_paths = _extended(log_paths, size - enrolled)
    ranked = [*low_stops, part(size, 0, len(log_paths)), *reversed(high_stops)]
    return Endings(*map(np.concatenate, zip(*ranked, strict=True)))


def _extended(log_paths: Floats, subjects: int) -> Floats:
    """Return the paths to each count after so many more subjects, by a convolution."""
    from scipy.special import gammaln

    if len(log_paths) == 0:
        return log_paths
    log_factorials = gammaln(np.arange(subjects + 1) + 1)
    log_ways = log_factorials[-1] - log_factorials - log_factorials[::-1]
    shorter, longer = sorted((log_paths, log_ways), key=len)
    extended = np.full(len(log_paths) + subjects, -np.inf)
    for shift, term in enumerate(shorter):
        own = extended[shift : shift + len(longer)]
        np.logaddexp(own, longer + term, out=own)
    return extended
