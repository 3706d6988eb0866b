"""A design says what is counted. Only some designs have a finite sample space."""

from exactci.model.designs.base import Design, SizedDesign, View
from exactci.model.designs.clusters import Clusters, ComparingClusters
from exactci.model.designs.grid import GridDesign, Independent, Paired, binomial_masses
from exactci.model.designs.names import (
    DESIGNS,
    PLANNED,
    PlannedDesign,
    design_class,
    design_of,
    planned_design,
)
from exactci.model.designs.rates import OneRate, Rates, RateStrata
from exactci.model.designs.single import Single
from exactci.model.designs.stopped import StoppedRates, StoppedSingle
from exactci.model.designs.strata import Strata

__all__ = [
    "DESIGNS",
    "PLANNED",
    "Clusters",
    "ComparingClusters",
    "Design",
    "GridDesign",
    "Independent",
    "OneRate",
    "Paired",
    "PlannedDesign",
    "RateStrata",
    "Rates",
    "Single",
    "SizedDesign",
    "StoppedRates",
    "StoppedSingle",
    "Strata",
    "View",
    "binomial_masses",
    "design_class",
    "design_of",
    "planned_design",
]
