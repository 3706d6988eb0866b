"""Independent clusters, each of which gives one value."""

from dataclasses import dataclass
from typing import ClassVar

from exactci.model.counts import Sample
from exactci.model.designs.base import Design
from exactci.model.measures import DIFFERENCE, PROPORTION, Measure
from exactci.support.arrays import Floats


@dataclass(frozen=True)
class Clusters(Design):
    """The value is a proportion. A sample's a has a row for each study, and a column a cluster."""

    measure: Measure

    name = "clustered"
    heading = "Clusters"
    group_names: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def title_of(cls, measure: Measure) -> str:
        return f"Mean of the clusters' {measure.noun}s"

    @classmethod
    def measure_named(cls, name: str | None) -> Measure:
        return PROPORTION

    @classmethod
    def default_method(cls, measure: Measure) -> str:
        return "gaffke"

    def estimates(self, sample: Sample) -> Floats:
        return sample.a.mean(axis=1)

    def mirror_sample(self, sample: Sample) -> Sample:
        return Sample(self.measure.reflect(sample.a), sample.b)


class ComparingClusters(Clusters):
    """Each cluster has both conditions, and its value is their difference."""

    group_names = Design.group_names

    @classmethod
    def measure_named(cls, name: str | None) -> Measure:
        return DIFFERENCE
