"""The options that say how a table of counts is read, and which of its results are shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from exactci.support.mentions import mention
from exactci.support.options import flag, listed, option


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """Each field is a flag of the commands, and a keyword of the functions."""

    design: str | None = option(
        None, "DESIGN", "paired, independent, single, poisson or diagnostic."
    )
    by: str | Sequence[str] | None = option(
        None, "COL,...", "One summary for each value, such as each endpoint.", "list"
    )
    columns: str | Mapping[str, str] | None = option(
        None, "MAP", "Your names, such as x1=events,n1=total.", "list"
    )
    adjust: str | None = option(None, "HOW", "For many comparisons: holm, bonferroni or bh.")
    family: str | Sequence[str] | None = option(
        None, "COL,...", "With --adjust: a family for each value.", "list"
    )
    sort: str | Sequence[str] | None = option(
        None, "COL,...", "Order the rows by input or result columns.", "list"
    )
    descending: bool = flag("With --sort: the greatest first.")
    min_percent: float | str | None = option(None, "P", "Keep the terms that reach P% in any arm.")

    @property
    def by_names(self) -> list[str]:
        return list(map(str, listed(mention("by"), self.by)))


# What is done with the results as a whole.
SELECTING = ("adjust", "family", "sort", "descending", "min_percent")
