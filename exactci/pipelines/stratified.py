"""Summaries of a table whose rows are strata."""

from dataclasses import replace

import numpy as np

from exactci.inference.asking import queries_for, weighs_by_size
from exactci.inference.options import Options
from exactci.inference.query import Query
from exactci.inference.question import Question
from exactci.inference.strata import drops_missing
from exactci.methods.registry import find_method
from exactci.model.layouts import NON_EVENTS, TWO_ARMS, TWO_RATES
from exactci.model.summaries import strata_of
from exactci.pipelines.count_columns import HeaderRule
from exactci.pipelines.listing import Entry
from exactci.pipelines.options import TableOptions
from exactci.pipelines.row_groups import RowGroup, read_groups
from exactci.pipelines.strata_checks import shared_subjects
from exactci.pipelines.summaries import Summaries
from exactci.reading.source import open_table
from exactci.reading.table.input_columns import unguarded
from exactci.reading.table.options import FileOptions

STRATUM_LAYOUTS = (TWO_ARMS, NON_EVENTS, TWO_RATES)


def summarise_strata(
    data: object, table: TableOptions, file: FileOptions, options: Options
) -> "StrataSummaries":
    """Read a table whose rows are strata."""
    rule = HeaderRule(None, table.columns, STRATUM_LAYOUTS)
    with open_table(data, file, "The table", rule.is_header, rule.is_data) as opened:
        sheet = rule.with_fractions_split(opened)
        roles = rule.roles(sheet)
        summary = strata_of(roles.layout, weighs_by_size(options))
        queries = queries_for(summary, options)
        grouping, groups = read_groups(
            sheet, roles, table.by_names, summary, drops_missing(options)
        )
    checked = []
    for group in groups:
        rows = replace(group.rows, counts=roles.layout.standard(group.rows.counts))
        notes = (*group.notes, *shared_subjects(rows, summary.part, sheet.header))
        checked.append(group._replace(rows=rows, notes=notes))
    return StrataSummaries(grouping, checked, queries, table, options.store())


class StrataSummaries(Summaries):
    """For a forest plot, it also gives the interval of each stratum by itself."""

    @property
    def stratum_query(self) -> Query:
        """The query for one stratum by itself, by the unstratified form of the first method."""
        query = self.query
        name = query.method.for_one_stratum or query.method.name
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

    def stratum_entries(self, group: RowGroup) -> list[Entry]:
        """Return the interval of each stratum of a group by itself, where it has one."""
        entries = []
        rows = group.rows
        for row in range(len(rows)):
            own = rows.only(np.array([row])).counts
            answer = None
            if not group.error and all(arm.size > 0 for arm in self.layout.arms(own)):
                (answer,) = Question(self.stratum_query, own).answer(self._store)
            cells = [column[row] for column in rows.labels.values()]
            labels = (*group.key, *cells[:2]) if any(cells) else (rows.place(row),)
            entries.append(Entry(tuple(map(unguarded, labels)), answer))
        return entries
