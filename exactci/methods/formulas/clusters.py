"""Lower limits and tails for the mean of the clusters' values."""

import math

import numpy as np

from exactci.model.counts import Sample
from exactci.model.designs.clusters import Clusters
from exactci.model.measures import quotient
from exactci.support.arrays import Floats, Numbers


def gaffke(design: Clusters, alpha: Numbers, sample: Sample) -> Floats:
    """Return Gaffke's (2005) limit of each study."""
    from exactci.methods.formulas.gaffke import OfClusters

    return np.array([OfClusters(own, design.measure.lowest).limit(alpha) for own in sample.a])


def gaffke_tail(design: Clusters, sample: Sample, theta: Numbers) -> Floats:
    from exactci.methods.formulas.gaffke import OfClusters

    return np.array([OfClusters(own, design.measure.lowest).tail(theta) for own in sample.a])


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
