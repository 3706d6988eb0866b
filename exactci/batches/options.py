"""The options that say how a table of counts is read, and which of its results are shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from exactci.support.mentions import mention
from exactci.support.options import Heading, flag, listed, option


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """Each field is a flag of the commands, and a keyword of the functions."""

    design: str | None = option(
        Heading.READING, None, "DESIGN", "paired, independent, single, poisson or diagnostic."
    )
    by: str | Sequence[str] | None = option(
        Heading.ROWS, None, "COL,...", "One summary for each value, such as each endpoint.", "list"
    )
    columns: str | Mapping[str, str] | None = option(
        Heading.READING, None, "MAP", "Your names, such as x1=events,n1=total.", "list"
    )
    adjust: str | None = option(
        Heading.TESTS, None, "HOW", "For many comparisons: holm, bonferroni or bh."
    )
    family: str | Sequence[str] | None = option(
        Heading.TESTS, None, "COL,...", "With --adjust: a family for each value.", "list"
    )
    sort: str | Sequence[str] | None = option(
        Heading.ROWS, None, "COL,...", "Order the rows by input or result columns.", "list"
    )
    descending: bool = flag(Heading.ROWS, "With --sort: the greatest first.")
    min_percent: float | str | None = option(
        Heading.ROWS, None, "P", "Keep the terms that reach P% in any arm."
    )

    @property
    def by_names(self) -> list[str]:
        return list(map(str, listed(mention("by"), self.by)))


# What is done with the results as a whole.
SELECTING = ("adjust", "family", "sort", "descending", "min_percent")
