"""Every row's judgement, kept on disk until the ledger is spelt out."""

import pickle
import weakref
from collections.abc import Iterator
from itertools import repeat
from tempfile import TemporaryFile

from exactci.counting.rows.judge import Judgement
from exactci.counting.rows.row_log import RowBlock


class SavedRows:
    def __init__(self) -> None:
        self._file = TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._blocks = 0

    def add(self, block: RowBlock) -> None:
        pickle.dump(block._replace(cells={}), self._file)
        self._blocks += 1

    def blocks(self) -> Iterator[RowBlock]:
        self._file.seek(0)
        for _ in range(self._blocks):
            yield pickle.load(self._file)

    def __iter__(self) -> Iterator[tuple[int, str, Judgement]]:
        """Yield each row's line, its id as it is spelt, and its judgement."""
        for block in self.blocks():
            yield from zip(block.lines, block.subjects or repeat(""), block.rows(), strict=False)
