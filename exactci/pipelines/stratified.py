"""Summaries of a file whose rows are strata. A bad row stops its own summary, and no other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exactci.inference.answers import Answers
from exactci.inference.query import Query
from exactci.inference.question import Question
from exactci.methods.registry import find_method
from exactci.model import summaries
from exactci.pipelines.listing import Entry, Listing
from exactci.pipelines.passed import Passed, unguarded
from exactci.pipelines.strata_rows import StrataRows
from exactci.store.finder import Store
from exactci.support.errors import InputError
from exactci.support.mentions import with_flags


class Summary(NamedTuple):
    """One group's summary by one method, or the reason why there is none."""

    group: StrataRows
    query: Query
    answers: Answers | None
    error: str | None = None

    def entry(self) -> Entry:
        answer = next(iter(self.answers)) if self.answers else None
        return Entry(tuple(map(unguarded, self.group.key)), answer, self.error)


class Summaries:
    """Making one computes a summary for each group and method."""

    def __init__(
        self, names: list[str], groups: list[StrataRows], queries: Sequence[Query], store: Store
    ) -> None:
        """`names` are those of the grouping columns."""
        self.names = names
        self.query = queries[0]
        assert isinstance(self.query.layout, summaries.Summary)
        self.whole = self.query.layout
        self.layout = self.whole.part
        self._store = store
        self.by_group = [[self._summary(group, query) for query in queries] for group in groups]
        self.every = [each for summaries in self.by_group for each in summaries]

    def _summary(self, group: StrataRows, query: Query) -> Summary:
        if group.error:
            return Summary(group, query, None, group.error)
        try:
            parts = self.whole.usable(summaries.Parts(group.counts(self.layout), group.names()))
            question = Question(query, summaries.as_rows([parts])).checked()
            return Summary(group, query, question.answer(self._store))
        except InputError as error:
            return Summary(group, query, None, error.message)

    def listing(self) -> Listing:
        return Listing(self.query, self.names, [each.entry() for each in self.every])

    def passed(self) -> list[Passed]:
        return [
            Passed(name, [each.group.key[i] for each in self.every])
            for i, name in enumerate(self.names)
        ]

    def results(self) -> dict[str, np.ndarray]:
        """Return the fields of the `csv` format. Those of a failed summary are None."""
        names = ["design", "strata", *self.layout.names, "weights", *self.query.settings()]
        names += [*self.query.answer_names(), "error"]
        results = {name: np.full(len(self.every), None) for name in names}
        for row, (_, query, answers, error) in enumerate(self.every):
            fields: dict[str, object] = {
                "design": query.kind.name,
                "error": error and with_flags(error),
            }
            fields |= query.settings()
            if answers:
                fields |= {name: column.item() for name, column in answers.columns().items()}
            for name, value in fields.items():
                results[name][row] = value
        return results

    @property
    def stratum_query(self) -> Query:
        """The query for one stratum by itself, by the unstratified form of the first method."""
        query = self.query
        name = "wald" if query.method.name == "mantel-haenszel" else query.method.name
        return Query(
            kind=self.layout.kind,
            layout=self.layout,
            method=find_method(name, self.layout.kind, query.measure),
            measure=query.measure,
            level=query.level,
            side=query.side,
            alpha=query.alpha,
            per=query.per,
        )

    def stratum_entries(self, group: StrataRows) -> list[Entry]:
        """Return the interval of each stratum of a group by itself, where it has one."""
        entries = []
        counts = group.counts(self.layout)
        for row, stratum in enumerate(group.strata):
            own = {name: column[[row]] for name, column in counts.items()}
            answer = None
            if not group.error and all(arm.size > 0 for arm in self.layout.arms(own)):
                (answer,) = Question(self.stratum_query, own).answer(self._store)
            labels = (*group.key, *stratum.labels[:2]) if any(stratum.labels) else (stratum.place,)
            entries.append(Entry(tuple(map(unguarded, labels)), answer))
        return entries
