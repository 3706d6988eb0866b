"""What a query returns in Python."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True, repr=False)
class Interval:
    """Limits for group 1 against group 2. It unpacks as `lower, upper`.

    Given arrays of counts, the fields typed Any are arrays of their common shape. A field that was
    not asked for is None.
    """

    design: str
    measure: str | None = None
    method: Any  # an array only where "auto" chooses for arrays
    exact: bool
    level: float
    side: str
    estimate: Any
    lower: Any
    upper: Any
    source: Any  # "table" or "computed"
    p_value: Any = None
    reject: Any = None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.lower, self.upper))

    def __repr__(self) -> str:
        shown = (f"{name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"{type(self).__name__}({', '.join(shown)})"


@dataclass(frozen=True, kw_only=True, repr=False)
class _OfTwoGroups(Interval):
    p1: Any = None
    p1_lower: Any = None
    p1_upper: Any = None
    p2: Any = None
    p2_lower: Any = None
    p2_upper: Any = None
    nnt: Any = None
    nnt_lower: Any = None
    nnt_upper: Any = None


@dataclass(frozen=True, kw_only=True, repr=False)
class PairedInterval(_OfTwoGroups):
    n12: Any
    t: Any
    n21: Any
    n11: Any = None
    n22: Any = None
    p_csm: Any = None
    p_mcnemar: Any = None
    p_mcnemar_exact: Any = None
    p_mcnemar_mid_p: Any = None


@dataclass(frozen=True, kw_only=True, repr=False)
class IndependentInterval(_OfTwoGroups):
    x1: Any
    n1: Any
    x2: Any
    n2: Any
    p_fisher: Any = None
    p_barnard: Any = None
    p_boschloo: Any = None
    p_csm: Any = None
    p_chi_square: Any = None


@dataclass(frozen=True, kw_only=True, repr=False)
class SingleInterval(Interval):
    x: Any
    n: Any


@dataclass(frozen=True, kw_only=True, repr=False)
class StratifiedInterval(_OfTwoGroups):
    """The counts are totals over the strata that were used."""

    strata: int
    x1: int
    n1: int
    x2: int
    n2: int
    weights: str
    p_cmh: float | None = None
    p_breslow_day: float | None = None
