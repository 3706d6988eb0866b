"""The options of a query, declared once for every command and for Python."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from exactci.store.finder import Store
from exactci.support.mentions import mention
from exactci.support.options import Heading, flag, listed, option
from exactci.support.phrases import spelled

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from exactci.methods.exact.user_order import UserOrder

Folder: TypeAlias = str | os.PathLike[str]
# Scores indexed [a, b], or a function of a point's counts.
Order: TypeAlias = "ArrayLike | Callable[..., float]"
# A name, a comma list or a list of names, "all" or "auto".
Methods: TypeAlias = str | Sequence[str] | None
# Interim looks: "3/13,8/25", or a list of such texts or of pairs.
Rules: TypeAlias = str | Sequence[str | Sequence[int]] | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options as the user gave them. `make_queries` parses and checks them."""

    measure: str | None = option(
        Heading.INTERVAL,
        None,
        "MEASURE",
        "difference (the default), ratio, odds-ratio or efficacy.",
    )
    level: float | str = option(
        Heading.INTERVAL, 0.95, "LEVEL", "The confidence level: 0.95, 95 or 95%."
    )
    side: str = option(Heading.INTERVAL, "two-sided", "SIDE", "two-sided, lower or upper.")
    method: Methods = option(
        Heading.INTERVAL,
        None,
        "NAMES",
        "A name, a comma list, all or auto. See: exactci methods.",
        "list",
    )
    order: "Order | UserOrder | None" = option(
        Heading.RESEARCH,
        None,
        "FILE",
        "Your own order: a CSV of every point with a score, highest first.",
    )
    weights: str | None = option(
        Heading.INTERVAL, None, "WEIGHTS", "Of the strata: mh (the default) or size."
    )
    missing: str = option(
        Heading.ROWS, "stop", "WHAT", "At a row without its counts: stop or drop."
    )
    null: float | str | None = option(
        Heading.TESTS, None, "VALUE", "Test this value of the measure, such as -0.1 or -10%."
    )
    alternative: str | None = option(
        Heading.TESTS,
        None,
        "WHICH",
        "greater or less: test --null on that side, beside a two-sided interval.",
    )
    equivalence: float | str | None = option(
        Heading.TESTS,
        None,
        "M",
        "Test that the measure lies between -M and M, or a ratio between 1/M and M.",
    )
    test: str | Sequence[str] | None = option(
        Heading.TESTS,
        None,
        "NAMES",
        "Named tests of no difference, such as fisher or mcnemar-exact.",
        "list",
    )
    stop_at_most: Rules = option(
        Heading.LOOKS,
        None,
        "R/N,...",
        "Interim looks: stop after N if the count is at most R.",
        "list",
    )
    stop_at_least: Rules = option(
        Heading.LOOKS,
        None,
        "R/N,...",
        "Interim looks: stop after N if the count is at least R.",
        "list",
    )
    per: float | str | None = option(
        Heading.INTERVAL, None, "N", "Give rates per N of exposure, such as 36525 days."
    )
    prevalence: float | str | None = option(
        Heading.INTERVAL,
        None,
        "P",
        "Give a diagnostic test's predictive values at this prevalence.",
    )
    per_arm: bool = flag(Heading.INTERVAL, "Add each group's own exact interval.")
    nnt: bool = flag(Heading.INTERVAL, "Add the number needed to treat.")
    tables: Folder | None = option(
        Heading.RESEARCH,
        None,
        "DIR",
        "Your tables. Default: $EXACTCI_TABLES, else your data folder.",
    )
    save: bool = flag(Heading.RESEARCH, "Do not keep a table that was computed.", default=True)

    @property
    def method_names(self) -> str | None:
        """The methods as a comma list, however they were given."""
        if isinstance(self.method, list | tuple):
            return ",".join(map(str, self.method))
        return None if self.method is None else str(self.method)

    @property
    def names_several_methods(self) -> bool:
        return "," in str(self.method_names).strip(", ") or names_all(self.method_names)

    @property
    def has_looks(self) -> bool:
        return any(listed(mention(name), getattr(self, name)) for name in LOOKS)

    def store(self) -> Store:
        return Store(self.tables, self.save)


# The options that each kind of question takes.
STORAGE = ("tables", "save")
INTERVAL = ("measure", "level", "side", "method")
LOOKS = ("stop_at_most", "stop_at_least")
TESTING = ("null", "alternative", "equivalence", "test")
OF_TWO_GROUPS = (*INTERVAL, "order", *TESTING, "per_arm", "nnt", *STORAGE)
OF_ROWS = (*OF_TWO_GROUPS, *LOOKS, "per", "prevalence")
OF_ONE_ARM = ("level", "side", "method", "null", "alternative", *LOOKS)
OF_STRATA = (*INTERVAL, "weights", "missing", *TESTING, "per", "per_arm", "nnt")
OF_CLUSTERS = ("level", "side", "method", "missing", "null", "alternative", "equivalence")
OF_DIAGNOSTIC = ("level", "side", "method", "prevalence", *STORAGE)
OF_RATES = (*INTERVAL, "null", "alternative", "equivalence", "per", "per_arm", *LOOKS)


def names_all(method: object) -> bool:
    return spelled(method) == "all"
