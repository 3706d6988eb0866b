"""What is asked of the data: a measure, a method, a level, a side and perhaps tests."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from exactci.methods.base import LARGE_SAMPLE_METHOD, Method
from exactci.model.designs.base import Design
from exactci.model.layouts import Layout
from exactci.model.levels import Side
from exactci.model.measures import Measure
from exactci.model.quantities import Quantity
from exactci.support.errors import InputError
from exactci.support.mentions import mention

if TYPE_CHECKING:
    from exactci.methods.named_test import NamedTest
    from exactci.methods.titles import Credit
    from exactci.model.looks import Looks

_OPPOSITE: dict[Side, Side] = {"lower": "upper", "upper": "lower", "two-sided": "two-sided"}
SIDE_OF_ALTERNATIVE: dict[str, Side] = {"greater": "lower", "less": "upper"}

LIMIT_FIELDS = ("estimate", "lower", "upper")
FIELDS_BY_ARM = (("p1", "p1_lower", "p1_upper"), ("p2", "p2_lower", "p2_upper"))
ARM_FIELDS = tuple(name for names in FIELDS_BY_ARM for name in names)
NNT_FIELDS = ("nnt", "nnt_lower", "nnt_upper")


@dataclass(frozen=True, kw_only=True)
class Query:
    """The options, parsed and checked against each other and the design."""

    kind: type[Design]
    method: Method
    measure: Measure
    level: float
    side: Side
    alpha: float  # of each side
    null: float | None = None
    alternative: str | None = None  # "greater" or "less", if the user named one
    equivalence: float | None = None
    tests: tuple["NamedTest", ...] = ()
    per: float | None = None  # rates are per this much exposure
    per_arm: bool = False
    nnt: bool = False
    by_size: bool = False  # the weights of strata
    names_measure: bool = False  # results have that field only if it was asked for
    layout: Layout | None = None  # of the counts that it is put to; a plan has none
    looks: "Looks | None" = None
    prevalence: float | None = None
    deciding_test: "NamedTest | None" = None  # in a plan, it stands in the method's place

    @property
    def common_title(self) -> str:
        """The title over all answers for a row of counts, if each is of another measure."""
        return self.layout.common_title if self.layout else ""

    @property
    def quantity(self) -> Quantity:
        return self.kind.quantity

    @property
    def has_test(self) -> bool:
        return self.null is not None or self.equivalence is not None

    @property
    def tested_side(self) -> Side:
        """The ends of the interval that are held against `null`."""
        return self.side if self.alternative is None else SIDE_OF_ALTERNATIVE[self.alternative]

    @property
    def base_side(self) -> Side:
        """The side of the measure that is solved. Efficacy falls as its ratio rises."""
        return _OPPOSITE[self.side] if self.measure.falls_with_base else self.side

    @property
    def design_name(self) -> str:
        return self.layout.design_name if self.layout else self.kind.name

    @property
    def title(self) -> str:
        return (self.layout and self.layout.title) or self.kind.title_of(self.measure)

    @property
    def credit(self) -> "Credit":
        from exactci.methods.titles import credit_of

        return credit_of(self.method.name, self.kind, self.measure)

    @property
    def symbol(self) -> str:
        return self.kind.symbol_of(self.measure)

    def at(self, design: Design) -> "Query":
        """Return the query with the method that answers for this design."""
        chosen = self.method.chosen_for(design)
        return self if chosen is self.method else replace(self, method=chosen)

    def settings(self) -> dict[str, str | bool | float]:
        """Return the fields that say what was asked, in the order that results have them."""
        settings: dict[str, str | bool | float] = {}
        if self.layout and self.layout.measure_name:
            settings["measure"] = self.layout.measure_name
        elif self.names_measure:
            settings["measure"] = self.measure.name
        settings |= {"method": self.method.name, "exact": self.method.exact}
        settings |= {"level": self.level, "side": self.side}
        optional = {"alternative": self.alternative, "per": self.per, "prevalence": self.prevalence}
        return settings | {name: value for name, value in optional.items() if value is not None}

    def answer_names(self) -> list[str]:
        """Return the names of the fields that follow the settings."""
        names = [*LIMIT_FIELDS, "source"]
        if self.has_test:
            names += ["p_value", "reject"]
        names += [test.field for test in self.tests]
        if self.per_arm:
            names += ARM_FIELDS
        if self.nnt:
            names += NNT_FIELDS
        return names

    def check_cells(self, has_margins: bool, of_method: bool = True) -> None:
        """Refuse what needs each group's successes, which three paired counts do not tell."""
        if has_margins:
            return
        if of_method and self.method.needs_cells:
            what = self.method.name
        elif self.measure.base.skips_double_failures:
            what = f"A paired {self.measure.name}"
        elif self.per_arm:
            what = "Each group's own interval"
        else:
            return
        raise InputError(f"{what} needs all four cells of the 2x2 table: give N11 N12 N21 N22.")

    def quicker(self) -> str:
        """Return advice for a user who would rather not wait."""
        if self.method.name == LARGE_SAMPLE_METHOD or not self.kind.has_tables:
            return "An approximate method is quicker. See: exactci methods"
        return (
            f"A query with {mention('method', LARGE_SAMPLE_METHOD)} is exact too, and far quicker."
        )
