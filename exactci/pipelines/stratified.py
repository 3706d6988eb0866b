"""Summaries of a file whose rows are strata. A bad row stops its own summary, and no other."""

from collections.abc import Iterator, Sequence

import numpy as np

from exactci.inference.answers import Answers
from exactci.inference.asking import queries_for, weighs_by_size
from exactci.inference.options import Options
from exactci.inference.query import Query
from exactci.inference.question import Question
from exactci.inference.strata import drops_missing
from exactci.methods.registry import find_method
from exactci.model.summaries import Parts, Summary, as_rows, strata_of
from exactci.pipelines.blocks import AnsweredBlock, Part
from exactci.pipelines.count_columns import HeaderRule
from exactci.pipelines.listing import Entry
from exactci.pipelines.options import TableOptions
from exactci.pipelines.results import Results
from exactci.pipelines.selection import Selection
from exactci.pipelines.strata_rows import StrataRows, read_strata
from exactci.reading.options import FileOptions
from exactci.reading.passed import Passed, unguarded
from exactci.reading.source import open_table
from exactci.store.finder import Store
from exactci.support.errors import InputError
from exactci.support.mentions import mention, with_flags
from exactci.support.options import listed
from exactci.support.phrases import plural

_UNSTRATIFIED = {"mantel-haenszel": "wald", "score-exact": "scas-exact"}


def summarise_strata(
    data: object, table: TableOptions, file: FileOptions, options: Options
) -> "Summaries":
    """Read a table whose rows are strata."""
    rule = HeaderRule(None, table.columns, of_strata=True)
    by = list(map(str, listed(mention("by"), table.by)))
    with open_table(data, file, "The table", rule.is_header, rule.is_data) as opened:
        sheet = rule.with_fractions_split(opened)
        roles = rule.roles(sheet)
        queries = queries_for(strata_of(roles.layout, weighs_by_size(options)), options)
        grouping, groups = read_strata(sheet, roles, by, drops_missing(options))
    return Summaries(grouping, groups, queries, table, options.store())


class Summaries(Results):
    """A summary for each group of rows, by each method."""

    keeps_rows = False

    def __init__(
        self,
        grouping: dict[int, str],
        groups: list[StrataRows],
        queries: Sequence[Query],
        table: TableOptions,
        store: Store,
    ) -> None:
        """`grouping` has the names of the grouping columns, by their places."""
        names = list(grouping.values())
        self.passed_places = list(grouping)
        query = queries[0]
        assert isinstance(query.layout, Summary)
        self.whole = query.layout
        self.layout = self.whole.part
        self.groups = {group.labels: group for group in groups}
        self._names = names
        self._asked = [(group, query) for group in groups for query in queries]
        self._store = store
        self._fields = [*Answers.blank(query, as_rows([])).columns(), "error"]
        selection = Selection(table, self.layout, [*self._fields, *names])
        super().__init__(query, range(len(names)), selection)

    def failure(self) -> str | None:
        if not self.error_count:
            return None
        count = plural(self.error_count, "summary", "summaries")
        return f"{count} could not be made: {self.first_error}"

    def __iter__(self) -> Iterator[AnsweredBlock]:
        return iter([self.held()])

    def _answered(self) -> Iterator[AnsweredBlock]:
        """The fields of a failed summary are None."""
        groups = [group for group, _ in self._asked]
        block = AnsweredBlock(
            results={name: np.full(len(groups), None) for name in self._fields},
            lines=np.array([group.first_line for group in groups]),
            passed=[
                Passed(name, [group.key[place] for group in groups])
                for place, name in enumerate(self._names)
            ],
        )
        for row, (group, query) in enumerate(self._asked):
            fields: dict[str, object] = {"design": query.design_name, **query.settings()}
            try:
                answers = self._summary(group, query)
            except InputError as error:
                block.errors[row] = error.message
                fields["error"] = with_flags(error.message)
            else:
                block.parts.append(Part(np.array([row]), answers))
                fields |= {name: column.item() for name, column in answers.columns().items()}
            for name, value in fields.items():
                block.results[name][row] = value
        yield block

    def _summary(self, group: StrataRows, query: Query) -> Answers:
        if group.error:
            raise InputError(group.error)
        title = ", ".join(filter(None, group.labels)) if len(self.groups) > 1 else ""
        parts = Parts(group.counts(self.layout), group.names(), title, group.left_out())
        parts = self.whole.usable(parts)
        return Question(query, as_rows([parts])).checked().answer(self._store)

    @property
    def stratum_query(self) -> Query:
        """The query for one stratum by itself, by the unstratified form of the first method."""
        query = self.query
        name = _UNSTRATIFIED.get(query.method.name, query.method.name)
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
