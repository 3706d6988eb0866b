"""What every design offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from exactci.model.counts import BrokenRule, Sample
from exactci.model.levels import Side
from exactci.model.measures import Measure, parse_measure
from exactci.model.quantities import PROPORTIONS, Quantity
from exactci.support.arrays import Floats


class View(NamedTuple):
    """Data whose lower limits are wanted: the data themselves, or their mirror image."""

    design: Any  # a method knows which class its own designs have
    sample: Sample


class Design(ABC):
    """What is counted, and the measure that is estimated from it."""

    measure: Measure

    name: ClassVar[str]
    heading: ClassVar[str]  # it opens the sentence that says the counts back
    quantity: ClassVar[Quantity] = PROPORTIONS  # what each group's counts estimate
    group_names: ClassVar[tuple[str, ...]] = ("group 1", "group 2")  # none, unless it compares
    is_paired: ClassVar[bool] = False
    qualifier: ClassVar[str] = ""  # tells it from another design of its name
    has_tables: ClassVar[bool] = False

    @classmethod
    def measure_named(cls, name: str | None) -> Measure:
        """Return the measure that a user's word means for this design. None is its default."""
        return parse_measure(name)

    @classmethod
    def default_method(cls, measure: Measure) -> str:
        return "wang"

    @classmethod
    def title_of(cls, measure: Measure) -> str:
        return measure.title

    @classmethod
    def symbol_of(cls, measure: Measure) -> str:
        return measure.symbol

    @property
    def is_empty(self) -> bool:
        """Whether nothing is counted, so that θ could be anything."""
        return False

    def rules(self, sample: Sample) -> Iterator[BrokenRule]:
        """Check that the design can have these outcomes."""
        return iter(())

    @abstractmethod
    def estimates(self, sample: Sample) -> Floats: ...

    @property
    def mirrored(self) -> "Design":
        """The design whose lower limits, reflected, are this one's upper limits.

        It may have other parameters, or be of another class that the same methods can solve.
        """
        return self

    @abstractmethod
    def mirror_sample(self, sample: Sample) -> Sample:
        """Return the outcomes of `mirrored` that give the upper limits of these."""

    def view(self, sample: Sample, mirrored: bool) -> View:
        return View(self.mirrored, self.mirror_sample(sample)) if mirrored else View(self, sample)

    def views(self, sample: Sample, side: Side) -> list[View]:
        """Return the data whose lower limits give that side. The lower side comes first."""
        mirrorings = {"lower": [False], "upper": [True], "two-sided": [False, True]}[side]
        return [self.view(sample, mirrored) for mirrored in mirrorings]


@dataclass(frozen=True)
class SizedDesign(Design):
    """A design whose numbers of subjects are fixed in advance, so that a study can be planned."""

    sizes: tuple[int, ...]

    size_names: ClassVar[tuple[str, ...]]
    size_label: ClassVar[str]  # what its first size counts, on an axis
    coverage_label: ClassVar[str] = "Least coverage over the nuisance"
    parameter_names: ClassVar[tuple[str, ...]]  # a third matters only where n11 does

    def __str__(self) -> str:
        return f"{self.name} {'x'.join(map(str, self.sizes))}"

    @property
    def subjects(self) -> int:
        return sum(self.sizes)

    @property
    @abstractmethod
    def size_phrase(self) -> str: ...
