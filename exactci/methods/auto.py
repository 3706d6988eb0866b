"""Methods that choose an exact method by the sizes. They never look at the counts."""

from collections.abc import Callable
from dataclasses import dataclass

from exactci.methods.base import LARGE_SAMPLE_METHOD, Method, large_sample_method
from exactci.model.counts import Sample
from exactci.model.designs.grid import GridDesign
from exactci.model.measures import Measure
from exactci.store.finder import Source, Store
from exactci.support.arrays import Floats
from exactci.support.notes import Kind, note

# A table of this size takes about a second: 314 pairs, or 222 an arm.
MOST_WANG_POINTS = 50_000
_MOST_WANG_SUBJECTS = 2_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Auto(Method[GridDesign]):
    """`auto`: `wang` while it is quick, and then the method for large samples."""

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


class Default(Auto):
    """What answers where no method is named. It goes by the name of its first choice."""

    def chosen_for(self, design: GridDesign) -> Method:
        first = self.chosen_for_whole_space(design)
        if first.takes_size(design):
            return first
        return self.find(LARGE_SAMPLE_METHOD, type(design), design.measure)

    def chosen_for_whole_space(self, design: GridDesign) -> Method:
        """No other exact method has larger tables."""
        return self.find(self.name, type(design), design.measure)

    def note_choice(self, chosen: Method) -> None:
        if chosen.name != self.name:
            note(
                Kind.NOTICE,
                f"Past the size limit of {self.name}, the method is {chosen.name}, which is exact "
                "too.",
            )
