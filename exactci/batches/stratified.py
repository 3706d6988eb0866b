"""Summaries of a table whose rows are strata."""

from dataclasses import replace

from exactci.batches.count_columns import HeaderRule
from exactci.batches.options import TableOptions
from exactci.batches.row_groups import read_groups
from exactci.batches.strata_checks import shared_subjects
from exactci.batches.summaries import Summaries, summarised
from exactci.inference.asking import queries_for, weighs_by_size
from exactci.inference.options import Options
from exactci.inference.strata import drops_missing
from exactci.model.layouts import NON_EVENTS, TWO_ARMS, TWO_RATES
from exactci.model.summaries import strata_of
from exactci.reading.source import open_table
from exactci.reading.table.options import FileOptions

STRATUM_LAYOUTS = (TWO_ARMS, NON_EVENTS, TWO_RATES)


def summarise_strata(
    data: object, table: TableOptions, file: FileOptions, options: Options
) -> Summaries:
    """Read a table whose rows are strata."""
    rule = HeaderRule(None, table.columns, STRATUM_LAYOUTS)
    with open_table(data, file, "The table", rule.is_header, rule.is_data) as opened:
        sheet = rule.with_fractions_split(opened)
        roles = rule.roles(sheet)
        summary = strata_of(roles.layout, weighs_by_size(options))
        queries = queries_for(summary, options)
        read = read_groups(sheet, roles, table.by_names, summary, drops_missing(options))
    checked = []
    for group in read.groups:
        rows = replace(group.rows, counts=roles.layout.standard(group.rows.counts))
        notes = (*group.notes, *shared_subjects(rows, summary, sheet.header, read.description))
        checked.append(group._replace(rows=rows, notes=notes))
    return summarised(read._replace(groups=checked), queries, table, options.store())
