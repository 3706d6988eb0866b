"""`exactci.tally`, and what it returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactci.pipelines.tally.counting import count
from exactci.pipelines.tally.options import TallyOptions
from exactci.support.options import keywords


@dataclass(frozen=True, kw_only=True)
class Tally:
    """It unpacks as the counts that `paired` or `independent` takes.

    They are integers or, with `by`, `control` or several pairs of `arms`, arrays.
    """

    design: str
    groups: Mapping[str, tuple[str, ...]]  # each entry's labels: the `by` columns, arm1 and arm2
    notes: tuple[str, ...]  # who was counted, and who was left out


@dataclass(frozen=True, kw_only=True)
class PairedTally(Tally):
    n12: Any
    t: Any
    n21: Any
    n11: Any
    n22: Any

    def __iter__(self) -> Iterator[Any]:
        return iter((self.n11, self.n12, self.n21, self.n22))


@dataclass(frozen=True, kw_only=True)
class IndependentTally(Tally):
    x1: Any
    n1: Any
    x2: Any
    n2: Any

    def __iter__(self) -> Iterator[Any]:
        return iter((self.x1, self.n1, self.x2, self.n2))


@dataclass(frozen=True, kw_only=True)
class SingleTally(Tally):
    x: Any
    n: Any

    def __iter__(self) -> Iterator[Any]:
        return iter((self.x, self.n))


# By the name of the first count.
_KINDS: dict[str, tuple[str, type[Tally]]] = {
    "n12": ("paired", PairedTally),
    "x1": ("independent", IndependentTally),
    "x": ("single", SingleTally),
}


@keywords(TallyOptions)
def tally(data: Any, second: Any = None, *, options: TallyOptions) -> Any:
    """Count the subjects of a pandas or polars frame, a dict of columns, or a file.

    The keywords are the options of `exactci tally`. `second` holds the other half of pairs that
    stand in two tables. `where` may also be a dict from columns to the values to keep.

    >>> trial = {"arm": ["A", "A", "B", "B", "B"], "cured": [1, 1, 0, 1, 0]}
    >>> tuple(tally(trial, outcome="cured", arm="arm", arms=("A", "B")))
    (2, 2, 1, 3)
    """
    counted = count([data] if second is None else [data, second], options)
    design, kind = _KINDS[next(iter(counted.counts))]
    return kind(
        design=design,
        groups={column.name: tuple(column.cells) for column in counted.labels},
        notes=tuple(counted.notes),
        **{n: np.array(c) if counted.labels else c[0] for n, c in counted.counts.items()},
    )
