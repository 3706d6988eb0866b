"""The tails of the stage-wise order (Jennison and Turnbull 1983)."""

import numpy as np

from exactci.model.counts import Sample
from exactci.model.designs.stopped import StoppedRates, StoppedSingle
from exactci.model.layouts import equal_runs
from exactci.support.arrays import Floats, Numbers


def stagewise_tail(design: StoppedSingle, sample: Sample, p: Numbers) -> Floats:
    return _at_least(design, sample, p, 1 - p)


def stagewise_rates_tail(design: StoppedRates, sample: Sample, theta: Numbers) -> Floats:
    """Given the total of events, each falls in group 1 with the odds θ·t1/t2."""
    t1, t2 = sample.exposures
    both = theta * t1 + t2
    return _at_least(design.share, design.of_share(sample), theta * t1 / both, t2 / both)


def _at_least(design: StoppedSingle, sample: Sample, p: Floats, q: Floats) -> Floats:
    """Return the probability of the outcomes that rank as high as each of these, or higher."""
    places = design.places(sample)
    tails = np.empty(len(sample))
    for rows in equal_runs(np.unique(p + 1j * q, return_inverse=True)[1]):
        masses = design.endings.masses(p[rows[0]], q[rows[0]])
        tails[rows] = np.cumsum(masses[::-1])[::-1][places[rows]]
    # At most n sums each round a logarithm that is below n.
    allowance = 1e-12 + 4e-16 * design.subjects**2
    return np.where(places == 0, 1.0, np.minimum(tails * (1 + allowance), 1.0))
