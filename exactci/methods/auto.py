"""`auto`: the tightest exact method that the sizes allow. It never looks at the counts."""

from collections.abc import Callable
from dataclasses import dataclass

from exactci.methods.base import Method, large_sample_method
from exactci.model.counts import Sample
from exactci.model.designs import GridDesign
from exactci.model.measures import Measure
from exactci.store.finder import Source, Store
from exactci.support.arrays import Floats

# A table of this size takes about a second: 314 pairs, or 222 an arm.
MOST_WANG_POINTS = 50_000
_MOST_WANG_SUBJECTS = 2_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Auto(Method[GridDesign]):
    find: Callable[[str, type[GridDesign], Measure], Method]

    def chosen_for(self, design: GridDesign) -> Method:
        small = design.point_count <= MOST_WANG_POINTS and design.subjects <= _MOST_WANG_SUBJECTS
        name = "wang" if small else large_sample_method(design)
        return self.find(name, type(design), design.measure)

    def lower(
        self, design: GridDesign, alpha: float, sample: Sample, store: Store
    ) -> tuple[Floats, Source]:
        return self.chosen_for(design).lower(design, alpha, sample, store)

    def p_values(
        self, design: GridDesign, alpha: float, sample: Sample, null: float, store: Store
    ) -> Floats:
        return self.chosen_for(design).p_values(design, alpha, sample, null, store)
