"""Summaries of a table whose rows are clusters."""

from dataclasses import replace

from exactci.batches.count_columns import HeaderRule
from exactci.batches.options import TableOptions
from exactci.batches.row_groups import RowGroup, read_groups
from exactci.batches.strata_checks import shared_subjects, to_keep_apart
from exactci.batches.summaries import Summaries, summarised
from exactci.inference.asking import queries_for
from exactci.inference.options import Options
from exactci.inference.strata import drops_missing
from exactci.model.clusters import IN_ONE_ARM, ClusterSummary
from exactci.model.layouts import FOUR_CELLS, NON_EVENTS, ONE_ARM, THREE_COUNTS, TWO_ARMS
from exactci.reading.source import open_table
from exactci.reading.table.column_names import is_named
from exactci.reading.table.options import FileOptions
from exactci.support.errors import InputError
from exactci.support.mentions import mention, worded

_LAYOUTS = (FOUR_CELLS, THREE_COUNTS, TWO_ARMS, NON_EVENTS, ONE_ARM)
_ARM = r"arm|actarm|treat(ment)?|trt(0\d)?[ap]?|intervention|condition|model"


def summarise_clusters(
    data: object, table: TableOptions, file: FileOptions, options: Options
) -> Summaries:
    rule = HeaderRule(table.design, table.columns, _LAYOUTS)
    with open_table(data, file, "The table", rule.is_header, rule.is_data) as opened:
        sheet = rule.with_fractions_split(opened)
        roles = rule.roles(sheet)
        summary = ClusterSummary(roles.layout)
        queries = queries_for(summary, options)
        read = read_groups(sheet, roles, table.by_names, summary, drops_missing(options))
    checked = []
    for group in read.groups:
        if roles.layout is ONE_ARM:
            _refuse_arms(group, summary, sheet.header)
        rows = replace(group.rows, counts=roles.layout.standard(group.rows.counts))
        shared = shared_subjects(rows, summary, sheet.header, read.description)
        checked.append(group._replace(rows=rows, notes=(*group.notes, *shared)))
    return summarised(read._replace(groups=checked), queries, table, options.store())


def _refuse_arms(group: RowGroup, summary: ClusterSummary, header: list[str]) -> None:
    """The rows of two arms would be pooled as one proportion."""
    for place, cells in group.rows.labels.items():
        if is_named(_ARM, header[place]) and len(set(cells)) > 1:
            as_arm = worded("count it with tally", for_compare=f"name it by {mention('arm')}")
            raise InputError(
                f"The rows differ in {header[place]!r}. {IN_ONE_ARM} If it has, {as_arm}. For each "
                f"arm's own proportion, give {to_keep_apart(header[place], summary)}."
            )
