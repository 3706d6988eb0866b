"""Whole sample spaces of tiny strata, and sums over them."""

import itertools

import numpy as np
import strata_twin
import twin

from exactci.methods.registry import find_method
from exactci.model.counts import Sample
from exactci.model.designs.strata import Strata
from exactci.model.measures import CONTRASTS

GRID = np.sin(np.linspace(0, np.pi / 2, 15)) ** 2


def tables_of(text):
    return [tuple(map(int, row.replace("/", " ").split())) for row in text.split(";")]


def whole_space(sizes, measure, name="score-exact"):
    outcomes = np.array(list(itertools.product(*map(twin.points, sizes))))
    design = Strata(*zip(*sizes, strict=True), CONTRASTS[measure])
    method = find_method(name, Strata, design.measure)
    return method, design, Sample(outcomes[..., 0], outcomes[..., 1])


def worst_chance(sizes, event, thetas, measure):
    """The greatest chance of some outcomes, on a grid of every nuisance. Each stratum has its θ."""
    chances = event.astype(float).reshape([len(twin.points(each)) for each in sizes])
    for each, theta in zip(sizes, thetas, strict=True):
        at = strata_twin.probabilities(*each, GRID, theta, measure)
        chances = np.tensordot(chances, twin.masses(each, twin.points(each), *at), ([0], [1]))
    return chances.max()
