"""From the histories of one group to the counts of one comparison."""

from collections import Counter
from decimal import Decimal
from typing import NamedTuple

from exactci.counting.arms import Comparison, Side
from exactci.counting.census import History, Record
from exactci.counting.recipe import Missing, Recipe
from exactci.counting.scoring import Scoring
from exactci.support.errors import InputError
from exactci.support.mentions import mention

Counts = dict[str, float]  # under the names that `batch` reads


class Totals(NamedTuple):
    """What one side of a comparison adds up to."""

    events: int
    subjects: int
    exposure: Decimal


class CellCounter:
    """Counts the subjects of a group, as the design of the recipe has them."""

    def __init__(self, recipe: Recipe, scoring: Scoring) -> None:
        self._recipe = recipe
        self._scoring = scoring

    def count(self, histories: Counter[History], comparison: Comparison) -> Counts:
        """Return the counts of one comparison, from the histories of its group's subjects."""
        if self._recipe.is_paired:
            return self._pairs(histories, *comparison)
        first, *others = (self._totals(histories, side) for side in comparison)
        has_exposure = self._recipe.exposure is not None
        if not others and has_exposure:
            return {"x": first.events, "exposure": float(first.exposure)}
        if not others:
            return {"x": first.events, "n": first.subjects}
        (second,) = others
        if has_exposure:
            events: Counts = {"x": first.events, "y": second.events}
            return events | {
                "exposure_x": float(first.exposure),
                "exposure_y": float(second.exposure),
            }
        return {
            "x1": first.events,
            "n1": first.subjects,
            "x2": second.events,
            "n2": second.subjects,
        }

    def _totals(self, histories: Counter[History], side: Side) -> Totals:
        """Add up the subjects of one side whose outcome is known."""
        events = subjects = 0
        exposure = Decimal(0)
        for history, repeats in histories.items():
            record = next(iter(history))  # all its records have one arm, weight and exposure
            if record.arm not in side.arms:
                continue
            if record.events is not None:
                events += repeats * record.events
            elif (succeeded := self._has_succeeded(history, side, 0)) is not None:
                events += repeats * record.subjects if succeeded else 0
            else:
                continue
            subjects += repeats * record.subjects
            if self._recipe.exposure is not None:
                exposure += repeats * record.subjects * self._exposure_of(record)
        return Totals(events, subjects, exposure)

    def _exposure_of(self, record: Record) -> Decimal:
        if record.exposure is None:
            raise InputError(
                f"A subject without a row has no {self._recipe.exposure}, so "
                f"{mention('missing', 'failure')} cannot count it. Give the exposures in a file of "
                f"{mention('subjects')}."
            )
        return record.exposure

    def _pairs(self, histories: Counter[History], first: Side, second: Side) -> Counts:
        second_outcome = len(self._recipe.outcomes) - 1  # only --pair has two columns
        cells = Counter[tuple[bool | None, bool | None]]()
        for history, repeats in histories.items():
            if any(record.arm in first.arms | second.arms for record in history):
                under_first = self._has_succeeded(history, first, 0)
                under_second = self._has_succeeded(history, second, second_outcome)
                cells[under_first, under_second] += repeats * next(iter(history)).subjects
        n11 = cells[True, True]
        n22 = cells[False, False]
        n12 = cells[True, False]
        n21 = cells[False, True]
        if self._recipe.options.diagnostic:
            return {"tp": n11, "fp": n12, "fn": n21, "tn": n22}
        return {"n12": n12, "t": n11 + n22, "n21": n21, "n11": n11, "n22": n22}

    def _has_succeeded(self, history: History, side: Side, outcome: int) -> bool | None:
        """Tell whether any record is a success. Return None if the subject is not counted."""
        verdicts = [
            self._scoring.is_success(record, outcome) if record.outcomes else False
            for record in history
            if record.arm in side.arms
        ]
        if all(verdict is None for verdict in verdicts):
            return False if self._recipe.missing is Missing.FAILURE else None
        return any(verdicts)
