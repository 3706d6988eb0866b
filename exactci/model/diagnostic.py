"""One diagnostic test against the truth. Each measure of it is a proportion or a risk ratio."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from exactci.model.counts import Arm, BrokenRule, Columns, Sample
from exactci.model.designs.grid import Independent
from exactci.model.designs.single import Single
from exactci.model.layouts import CountsOfRow, Names, SizedLayout, no_subjects_rule
from exactci.model.measures import PROPORTION, RATIO, Measure, quotient
from exactci.support.arrays import Bools, Numbers

CellNames = tuple[str, ...]
# The cells that are counted, and the other cells of the denominator.
Fraction = tuple[CellNames, CellNames]

_SENSITIVITY = ("tp",), ("fn",)
_SPECIFICITY = ("tn",), ("fp",)
_FALSE_POSITIVES = ("fp",), ("tn",)
_FALSE_NEGATIVES = ("fn",), ("tp",)
_EXCESS = 1e-15  # more than a predictive value's own rounding


@dataclass(frozen=True)
class PredictiveValue(Measure):
    """The probability whose odds are the prior odds times a likelihood ratio."""

    prior_odds: float

    name = "proportion"
    title = "Predictive value"
    symbol = "p"
    lowest = 0.0
    null = np.nan
    highest = 1.0

    @property
    def base(self) -> Measure:
        return RATIO

    def from_base(
        self, estimate: Numbers, lower: Numbers, upper: Numbers
    ) -> tuple[Numbers, Numbers, Numbers]:
        def probability(ratio: Numbers) -> Numbers:
            return 1 / (1 + quotient(1.0, self.prior_odds * ratio))

        raised = np.minimum(probability(upper) * (1 + _EXCESS), 1.0)
        return probability(estimate), probability(lower) * (1 - _EXCESS), raised

    def reflect(self, theta: Numbers) -> Numbers:
        return 1 - theta

    def outward(self, lower: Numbers) -> Numbers:
        return lower  # the ratio's limits were rounded


class Index(SizedLayout):
    """One measure of accuracy: it sees the four cells as one proportion, or as a ratio of two."""

    names = ("tp", "fp", "fn", "tn")
    common_title = "Diagnostic accuracy"

    def __init__(
        self, name: str, title: str, *fractions: Fraction, measure: Measure = PROPORTION
    ) -> None:
        self.measure_name = name
        self.title = title
        self.measure = measure
        self.kind = Single if len(fractions) == 1 else Independent
        self._fractions = fractions

    @property
    def design_name(self) -> str:
        return "diagnostic"

    def arms(self, counts: Columns) -> list[Arm]:
        def total(cells: CellNames) -> Numbers:
            return sum(counts[cell] for cell in cells)

        return [Arm(total(counted), total(counted + others)) for counted, others in self._fractions]

    def sample(self, counts: Columns) -> Sample:
        first, *others = (arm.events for arm in self.arms(counts))
        return Sample(first, others[0] if others else np.zeros_like(first))

    def sentence(self, counts: CountsOfRow, group_names: Sequence[str]) -> str:
        tp, fp, fn, tn = (counts[name] for name in self.names)
        return (
            f"Diagnostic test: it is positive in {tp} of {tp + fn} with the condition, and in {fp} "
            f"of {fp + tn} without."
        )

    def is_defined(self, counts: Columns) -> Bools:
        return np.all([arm.size > 0 for arm in self.arms(counts)], axis=0)

    def rules(
        self, counts: Columns, names: Names, empty_arms: bool = False
    ) -> Iterator[BrokenRule]:
        yield no_subjects_rule(self.names, counts, names)


def indices(prevalence: float | None) -> list[Index]:
    """Return the measures of accuracy. At a prevalence, predictive values come from the ratios."""
    positive, negative = "Positive predictive value", "Negative predictive value"
    if prevalence is None:
        ppv = Index("ppv", positive, (("tp",), ("fp",)))
        npv = Index("npv", negative, (("tn",), ("fn",)))
    else:
        odds = prevalence / (1 - prevalence)
        ppv = Index("ppv", positive, _SENSITIVITY, _FALSE_POSITIVES, measure=PredictiveValue(odds))
        npv = Index(
            "npv", negative, _SPECIFICITY, _FALSE_NEGATIVES, measure=PredictiveValue(1 / odds)
        )
    return [
        Index("sensitivity", "Sensitivity", _SENSITIVITY),
        Index("specificity", "Specificity", _SPECIFICITY),
        ppv,
        npv,
        DIAGNOSTIC,
        Index(
            "lr-positive",
            "Positive likelihood ratio",
            _SENSITIVITY,
            _FALSE_POSITIVES,
            measure=RATIO,
        ),
        Index(
            "lr-negative",
            "Negative likelihood ratio",
            _FALSE_NEGATIVES,
            _SPECIFICITY,
            measure=RATIO,
        ),
    ]


# The one measure that has every cell. It also stands for the table as a whole.
DIAGNOSTIC = Index("accuracy", "Accuracy", (("tp", "tn"), ("fp", "fn")))
