"""The results for a table of counts. They are computed as they are read."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from exactci.batches.blocks import AnsweredBlock
from exactci.batches.listing import Listing
from exactci.batches.selection import Selection
from exactci.inference.query import Query
from exactci.model.description import Description
from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import open_notes, record

_MOST_SELECTED_ROWS = 1_000_000


class Results(ABC):
    """Iterating gives blocks of rows. Memory stays flat unless the rows are selected or held."""

    keeps_rows: bool  # whether each result is of one row of the input
    input_places: Sequence[int]  # where the user's columns stand in the input

    def __init__(
        self,
        query: Query,
        label_places: Sequence[int],
        selection: Selection,
        description: Description,
    ) -> None:
        """`label_places` says which of the user's columns label the rows of a report."""
        self.query = query
        self.label_places = label_places
        self.selection = selection
        self.description = description  # that of streamed rows is known once all are read
        self.error_count = 0  # among the rows so far
        self.first_error = ""
        self._held: AnsweredBlock | None = None

    @abstractmethod
    def _answered(self) -> Iterator[AnsweredBlock]:
        """Yield at least one block, so that a table without rows still gives a header."""

    @staticmethod
    @abstractmethod
    def failure_of(count: int, first_error: str) -> str:
        """Return the sentence which says that so many rows have no answer."""

    def failure(self) -> str | None:
        """Return a sentence on the rows so far that have no answer, if there are any."""
        return self.failure_of(self.error_count, self.first_error) if self.error_count else None

    def __iter__(self) -> Iterator[AnsweredBlock]:
        if self._held is None and not self.selection:
            return map(self._noting_errors, self._answered())
        return iter([self.held()])

    def held(self, most_rows: float = float("inf"), refusal: str = "") -> AnsweredBlock:
        """Return all the rows that are shown, and refuse as soon as they prove too many."""
        if self._held is None and self.selection:
            too_many = (
                f"{mention('adjust')}, {mention('sort')} and {mention('min_percent')} take at most "
                f"{_MOST_SELECTED_ROWS:,} rows."
            )
            every = self._gathered(_MOST_SELECTED_ROWS, too_many)
            self._held = self.selection.of(every, self.label_places, self.description)
        elif self._held is None:
            self._held = self._gathered(most_rows, refusal)
        if len(self._held) > most_rows:
            raise InputError(refusal)
        record(self._held.notes())
        return self._held

    def listing(self, most_rows: float = float("inf"), refusal: str = "") -> Listing:
        block = self.held(most_rows, refusal)
        listing = block.listing(self.query, self.label_places, open_notes().general)
        sorting = self.selection.sorting
        return listing._replace(
            description=self.description, is_sorted=bool(sorting), sorting=sorting
        )

    def _gathered(self, most_rows: float, refusal: str) -> AnsweredBlock:
        blocks = []
        for block in self._answered():
            blocks.append(self._noting_errors(block))
            if sum(map(len, blocks)) > most_rows:
                raise InputError(refusal)
        return AnsweredBlock.joined(blocks)

    def _noting_errors(self, block: AnsweredBlock) -> AnsweredBlock:
        errors = block.errors()
        if errors and not self.error_count:
            self.first_error = errors[min(errors)]
        self.error_count += len(errors)
        return block
