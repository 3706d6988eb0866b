"""The layouts of counts that were reached after interim looks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from exactci.model.counts import Columns
from exactci.model.designs.rates import Rates
from exactci.model.designs.stopped import StoppedRates, StoppedSingle
from exactci.model.layouts import CountsOfRow, DesignRows, Layout, OneArm, TwoRates, equal_runs
from exactci.model.looks import Looks
from exactci.model.measures import Measure
from exactci.support.arrays import Bools


def with_looks(layout: Layout, looks: Looks) -> Layout:
    return _StoppedArm(looks) if isinstance(layout, OneArm) else _StoppedRates(looks)


@dataclass(frozen=True)
class _StoppedArm(OneArm):
    looks: Looks

    kind = StoppedSingle

    @property
    def note(self) -> str:  # type: ignore[override]
        return f"The trial stops with {self.looks}. The estimate is the unbiased one."

    def sentence(self, counts: CountsOfRow, group_names: Sequence[str]) -> str:
        return f"{super().sentence(counts, group_names)}\n{self.note}"

    def plain_estimate(self, counts: CountsOfRow, measure: Measure) -> float:
        return float(counts["x"] / counts["n"])

    def by_design(self, counts: Columns, measure: Measure, among: Bools) -> list[DesignRows]:
        return [
            DesignRows(StoppedSingle((int(counts["n"][rows[0]]),), looks=self.looks), rows, sample)
            for _, rows, sample in OneArm().by_design(counts, measure, among)
        ]


@dataclass(frozen=True)
class _StoppedRates(TwoRates):
    looks: Looks

    kind = StoppedRates

    @property
    def note(self) -> str:  # type: ignore[override]
        return (
            f"The trial stops with {self.looks} of the events in group 1. The estimate follows "
            "from the unbiased one of that share."
        )

    def sentence(self, counts: CountsOfRow, group_names: Sequence[str]) -> str:
        return f"{super().sentence(counts, group_names)}\n{self.note}"

    def plain_estimate(self, counts: CountsOfRow, measure: Measure) -> float:
        ratio = Rates(measure.base).estimates(self.sample(counts))
        estimate, _, _ = measure.from_base(ratio, ratio, ratio)
        return float(estimate)

    def by_design(self, counts: Columns, measure: Measure, among: Bools) -> list[DesignRows]:
        chosen = np.flatnonzero(among)
        totals = (counts["x"] + counts["y"])[chosen]
        groups = []
        for run in equal_runs(totals):
            share = StoppedSingle((int(totals[run[0]]),), looks=self.looks)
            rows = chosen[run]
            design = StoppedRates(measure, share=share)
            groups.append(DesignRows(design, rows, self.sample(counts)[rows]))
        return groups
