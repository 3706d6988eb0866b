"""The modules that pickled results of 0.5.0 name, and that have since moved."""

from dataclasses import dataclass
from importlib import import_module
from importlib.abc import Loader
from types import ModuleType
from typing import Any

import numpy as np

from exactci.batches import blocks, intervals
from exactci.batches.batch import Batch
from exactci.inference.query import LIMIT_FIELDS


@dataclass
class _FormerBlock:
    """An `AnsweredBlock` of 0.5.0. In its parts, a row that was left out is -1."""

    results: dict[str, np.ndarray]
    lines: np.ndarray
    input_columns: list[Any]
    errors: dict[int, str]
    parts: list[blocks.Part]

    def renewed(self) -> blocks.AnsweredBlock:
        block = blocks.AnsweredBlock.unanswered(self.results, self.lines, self.input_columns)
        for rows, answers in self.parts:
            # After two selections, rows that were left out could claim another row's place.
            is_own = rows >= 0
            computed = answers.computed_columns()
            for name in LIMIT_FIELDS:
                shown = self.results[name][rows].astype(float)
                is_own &= np.isclose(computed[name], shown, rtol=0, atol=0, equal_nan=True)
            block.origins[rows[is_own]] = len(block.solved)
            block.places[rows[is_own]] = np.flatnonzero(is_own)
            block.solved.append(answers)
        for row, error in self.errors.items():
            block.refusals[row] = blocks.Refused(error)
        return block


class _FormerRows:
    def __new__(cls, block: _FormerBlock, *others: Any) -> Any:
        fields = (block.renewed(), *others, Batch.failure_of, None)
        return intervals._Rows._make(fields)


_RESHAPED: dict[str, dict[str, type]] = {
    "exactci.pipelines.blocks": {"AnsweredBlock": _FormerBlock},
    "exactci.pipelines.intervals": {"_Rows": _FormerRows},
}


@dataclass
class FormerModule(Loader):
    """Fills a module of a former name with what its successor holds."""

    successor: str

    def exec_module(self, module: ModuleType) -> None:
        names = vars(import_module(self.successor))
        vars(module).update({name: each for name, each in names.items() if name[:2] != "__"})
        vars(module).update(_RESHAPED.get(module.__name__, {}))
