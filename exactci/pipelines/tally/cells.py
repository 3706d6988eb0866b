"""From the histories of one group to the counts of one comparison."""

from collections import Counter

from exactci.pipelines.tally.arms import Comparison, Side
from exactci.pipelines.tally.census import History
from exactci.pipelines.tally.recipe import Missing, Recipe
from exactci.pipelines.tally.scoring import Scoring

Counts = dict[str, int]  # under the names that `batch` reads


class CellCounter:
    def __init__(self, recipe: Recipe, scoring: Scoring) -> None:
        self._recipe, self._scoring = recipe, scoring

    def count(self, histories: Counter[History], comparison: Comparison) -> Counts:
        if self._recipe.is_paired:
            return self._pairs(histories, *comparison)
        if len(comparison) == 1:
            x, n = self._proportion(histories, *comparison)
            return {"x": x, "n": n}
        first, second = comparison
        x1, n1 = self._proportion(histories, first)
        x2, n2 = self._proportion(histories, second)
        return {"x1": x1, "n1": n1, "x2": x2, "n2": n2}

    def _proportion(self, histories: Counter[History], side: Side) -> tuple[int, int]:
        """Return the successes and the subjects of one side."""
        successes = subjects = 0
        for history, repeats in histories.items():
            record = next(iter(history))  # all records of a history have one arm and one weight
            if record.arm not in side.arms:
                continue
            if record.events is not None:
                successes += repeats * record.events
                subjects += repeats * record.subjects
            elif (succeeded := self._has_succeeded(history, side, 0)) is not None:
                successes += repeats * record.subjects if succeeded else 0
                subjects += repeats * record.subjects
        return successes, subjects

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
