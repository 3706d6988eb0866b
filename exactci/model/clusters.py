"""The layout of a summary whose rows are clusters."""

from collections.abc import Sequence

import numpy as np

from exactci.model.counts import Columns, Sample
from exactci.model.designs.base import Design
from exactci.model.designs.clusters import Clusters, ComparingClusters
from exactci.model.designs.single import Single
from exactci.model.layouts import NON_EVENTS, TWO_ARMS, CountsOfRow, Layout
from exactci.model.measures import Measure
from exactci.model.summaries import Parts, Summary
from exactci.support.arrays import Numbers
from exactci.support.errors import InputError
from exactci.support.phrases import some

IN_ONE_ARM = (
    "These clusters each lie in one arm, as in a cluster-randomised trial. That design is not "
    "offered: each cluster must have both conditions."
)


class ClusterSummary(Summary):
    """Each cluster gives its proportion, or its difference of two."""

    noun = "cluster"
    count_name = "clusters"
    note = (
        "The counts are totals. The estimate is the mean over the clusters, in which each cluster "
        "counts once, whatever its size."
    )

    def __init__(self, part: Layout) -> None:
        self._part = TWO_ARMS if part is NON_EVENTS else part
        self.kind = Clusters if part.kind is Single else ComparingClusters
        self.has_margins = part.has_margins

    @property
    def part(self) -> Layout:
        return self._part

    def usable(self, parts: Parts) -> Parts:
        if not len(parts.names):
            raise InputError("No cluster is left.")
        is_filled = np.array([arm.size > 0 for arm in self.arms(parts.counts)], bool)
        if is_filled.all():
            return parts
        has_all = np.asarray(is_filled.all(axis=0))
        if 2 * has_all.sum() < is_filled.any(axis=0).sum():
            raise InputError(IN_ONE_ARM)
        if not has_all.any():
            raise InputError("No cluster has a subject.")
        count = self.count_phrase(int((~has_all).sum()))
        names = some(parts.names_of(~has_all))
        return parts.only(has_all, f"Left out {count} with an empty group: {names}.")

    def view(self, counts: Columns, measure: Measure) -> tuple[Design, Sample]:
        values = self._values(counts)[np.newaxis]
        design = Clusters(measure) if self.kind is Clusters else ComparingClusters(measure)
        return design, Sample(values, np.zeros(1, np.int64))

    def pooled(self, totals: CountsOfRow) -> float:
        """Return what the subjects of all clusters give, taken together."""
        return float(self._values({name: totals[name] for name in self.names}))

    def _values(self, counts: Columns) -> Numbers:
        if self.part.kind.is_paired:
            return (counts["n12"] - counts["n21"]) / sum(counts.values())
        first, *others = (arm.events / arm.size for arm in self.arms(counts))
        return first - others[0] if others else first

    def as_in_results(self, counts: Columns, with_margins: bool) -> Columns:
        own = {name: counts[name] for name in self.names}
        return {"clusters": counts["clusters"], **self.part.as_in_results(own, with_margins)}

    def sentence(self, counts: CountsOfRow, group_names: Sequence[str]) -> str:
        clusters = self.count_phrase(counts["clusters"])
        totals = self.part.sentence(counts, group_names).partition(": ")[2]
        return f"Over {clusters}, each of which counts once. In all, {totals}"

    def report_counts(self, counts: CountsOfRow, group_names: Sequence[str]) -> dict[str, object]:
        own = self.part.report_counts(counts, group_names)
        return super().report_counts(counts, group_names) | own
