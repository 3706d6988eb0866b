"""One proportion."""

from dataclasses import dataclass, replace

from exactci.model.counts import Sample
from exactci.model.designs.base import SizedDesign
from exactci.model.measures import PROPORTION, Measure
from exactci.support.arrays import Floats
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.phrases import plural


@dataclass(frozen=True)
class Single(SizedDesign):
    """A sample's a is the successes, and its b is always 0."""

    measure: Measure = PROPORTION

    name = "single"
    heading = "One group"
    group_names = ()
    size_names = ("n",)
    size_label = "Subjects"
    coverage_label = "Coverage"
    parameter_names = ("p",)

    @classmethod
    def measure_named(cls, name: str | None) -> Measure:
        if name is not None:
            raise InputError(f"One proportion has no {mention('measure')}: that needs two groups.")
        return PROPORTION

    @classmethod
    def default_method(cls, measure: Measure) -> str:
        return "clopper-pearson"

    @property
    def size_phrase(self) -> str:
        return f"one group of {plural(self.subjects, 'subject')}"

    def estimates(self, sample: Sample) -> Floats:
        return sample.a / self.subjects

    def mirror_sample(self, sample: Sample) -> Sample:
        return replace(sample, a=self.subjects - sample.a)
