"""Summaries of many rows each. A bad row stops its own summary, and no other."""

from collections.abc import Iterator, Sequence

import numpy as np

from exactci.batches.blocks import AnsweredBlock
from exactci.batches.options import TableOptions
from exactci.batches.results import Results
from exactci.batches.row_groups import GroupedRows, RowGroup, warn_of_empty_keys
from exactci.batches.selection import Selection
from exactci.inference.answers import AnswerColumns
from exactci.inference.query import Query
from exactci.inference.workload import solve, workload_of
from exactci.model.input_columns import InputColumn
from exactci.model.outline import DEPTH, has_subgroups
from exactci.model.summaries import Parts, Summary, as_rows
from exactci.store.finder import Store
from exactci.support.errors import InputError
from exactci.support.phrases import plural
from exactci.support.progress import paced


class Summaries(Results):
    """A summary for each group of rows, by each method."""

    keeps_rows = False

    def __init__(
        self, read: GroupedRows, queries: Sequence[Query], table: TableOptions, store: Store
    ) -> None:
        header, grouping, groups, description = read
        names = list(grouping.values())
        self.input_places = list(grouping)
        query = queries[0]
        assert isinstance(query.layout, Summary)
        self.whole = query.layout
        self.layout = self.whole.part
        self._has_several_groups = len(groups) > 1
        self._names = names
        self._header = header
        if DEPTH not in map(str.lower, names):  # a subtotal has empty keys
            for group in groups:
                warn_of_empty_keys(group, names)
        self._asked = [(group, query) for group in groups for query in queries]
        self._store = store
        self._fields = [*AnswerColumns.blank(query, as_rows([])).columns(), "error"]
        selection = Selection(table, query, self._fields, names, store)
        super().__init__(query, range(len(names)), selection, description)

    @staticmethod
    def failure_of(count: int, first_error: str) -> str:
        return f"{plural(count, 'summary', 'summaries')} could not be made: {first_error}"

    def _answered(self) -> Iterator[AnsweredBlock]:
        """The fields of a failed summary are None."""
        groups = [group for group, _ in self._asked]
        block = AnsweredBlock.unanswered(
            results={name: np.full(len(groups), None) for name in self._fields},
            lines=np.array([group.first_line for group in groups]),
            input_columns=[
                InputColumn(name, [group.key[place] for group in groups])
                for place, name in enumerate(self._names)
            ],
        )
        for row, (group, query) in enumerate(paced(self._asked, "Summing up", len(groups))):
            fields: dict[str, object] = {"design": query.design_name, **query.settings()}
            try:
                answers = self._summary(group, query)
            except InputError as error:
                notes = [each._replace(about=self._title(group)) for each in group.notes]
                block.refuse(row, error.message, notes)
            else:
                block.add(np.array([row]), answers)
                fields |= {name: column.item() for name, column in answers.columns().items()}
            for name, value in fields.items():
                block.results[name][row] = value
        yield block

    def _title(self, group: RowGroup) -> str:
        named = zip(self._names, group.labels, strict=True)
        labels = [label for name, label in named if label and name.lower() != DEPTH]
        return ", ".join(labels) if self._has_several_groups else ""

    def _summary(self, group: RowGroup, query: Query) -> AnswerColumns:
        if group.error:
            raise InputError(group.error)
        labels = [(self._header[place], cells) for place, cells in group.rows.labels.items()]
        parts = Parts(group.rows.counts, group.rows, self._title(group), group.notes, labels)
        if not has_subgroups(self._names) or self.layout.is_defined(parts.counts).any():
            parts = self.whole.usable(parts)
        return solve(workload_of(query, as_rows([parts])).checked(), self._store)


def summarised(
    read: GroupedRows, queries: Sequence[Query], table: TableOptions, store: Store
) -> Summaries:
    """Return the summaries with all their answers. Unlike a batch, they do not stream."""
    summaries = Summaries(read, queries, table, store)
    summaries.held()
    return summaries
