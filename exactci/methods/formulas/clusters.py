"""Lower limits and tails for the mean of the clusters' values."""

import math

import numpy as np

from exactci.methods.formulas.dirichlet_mean import chance_at_most_zero
from exactci.model.counts import Sample
from exactci.model.designs import Clusters
from exactci.model.measures import quotient
from exactci.support.arrays import Floats, Numbers
from exactci.support.bisection import false_position

# More than the error of a tail, as a share of it.
_ALLOWANCE = 1e-9
_TOLERANCE = 1e-11  # of a limit, in standard errors


class _Gaffke:
    """The values of one study, and one more at the lowest end of their range (Gaffke 2005)."""

    def __init__(self, values: Floats, lowest: float) -> None:
        self._lowest = lowest
        self._values, repeats = np.unique(np.append(values, lowest), return_counts=True)
        self._repeats = repeats.astype(float)

    def tail(self, theta: float) -> float:
        return chance_at_most_zero(self._values - theta, self._repeats) * (1 + _ALLOWANCE)

    def limit(self, alpha: float) -> float:
        """Return the α quantile of the values' mean under uniform Dirichlet weights."""
        from statistics import NormalDist

        values, repeats, lowest = self._values, self._repeats, self._lowest
        if len(values) == 1:
            return lowest
        mean = float(values @ repeats / repeats.sum())
        error = math.sqrt((values - mean) ** 2 @ repeats) / repeats.sum()
        normal = NormalDist()
        z = normal.inv_cdf(alpha)
        known: dict[float, float] = {}

        def excess(theta: float) -> float:
            if theta not in known:
                known[theta] = normal.inv_cdf(min(max(self.tail(theta), 1e-300), 1 - 1e-15)) - z
            return known[theta]

        low = high = max(mean + z * error, (lowest + mean) / 2)
        # Step out from the normal approximation until the quantile lies between the two.
        step = error / 8
        while excess(low) > 0:
            high = low
            low = max(low - step, (lowest + low) / 2)
            step *= 2
        while excess(high) <= 0:
            low = high
            high = min(high + step, (values[-1] + high) / 2)
            step *= 2
        tolerance = max(_TOLERANCE * min(error, high - lowest), 8 * math.ulp(high))
        return false_position(excess, low, high, tolerance).low


def gaffke(design: Clusters, alpha: Numbers, sample: Sample) -> Floats:
    """Return Gaffke's (2005) limit of each study."""
    return np.array([_Gaffke(own, design.measure.lowest).limit(alpha) for own in sample.a])


def gaffke_tail(design: Clusters, sample: Sample, theta: Numbers) -> Floats:
    return np.array([_Gaffke(own, design.measure.lowest).tail(theta) for own in sample.a])


def student(design: Clusters, alpha: Numbers, sample: Sample) -> Floats:
    """Return Student's (1908) limit. One cluster alone tells nothing of their spread."""
    from scipy.special import stdtrit

    count = sample.a.shape[1]
    if count == 1:
        return np.full(len(sample), design.measure.lowest)
    return design.estimates(sample) + stdtrit(count - 1, alpha) * _standard_error(sample)


def student_tail(design: Clusters, sample: Sample, theta: Numbers) -> Floats:
    from scipy.special import stdtr

    count = sample.a.shape[1]
    if count == 1:
        return np.ones(len(sample))
    t = quotient(design.estimates(sample) - theta, _standard_error(sample))
    return stdtr(count - 1, -np.where(np.isnan(t), 0.0, t))


def _standard_error(sample: Sample) -> Floats:
    return sample.a.std(axis=1, ddof=1) / math.sqrt(sample.a.shape[1])
