"""Summaries of a file whose rows are strata. A bad row stops its own summary, and no other."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from exactci.inference.query import Query
from exactci.inference.strata import summary, with_both_arms
from exactci.model.counts import TWO_ARMS, Columns
from exactci.pipelines.batch import Answered
from exactci.pipelines.count_columns import Roles
from exactci.pipelines.parsed_counts import parse_counts
from exactci.pipelines.passed import ARM_COLUMNS, Passed
from exactci.reading.sheet import Sheet
from exactci.reading.values import label_key, quoted, some
from exactci.store.finder import Store
from exactci.support.errors import InputError, warn

_TOTAL_LABELS = frozenset(["total", "totals", "overall", "all", "pooled", "combined", "sum"])


@dataclass
class Group:
    """The rows of one summary."""

    key: tuple[str, ...]
    places: list[str] = field(default_factory=list)
    labels: list[tuple[str, ...]] = field(default_factory=list)
    rows: list[list[int]] = field(default_factory=list)
    fault: str | None = None

    def counts(self) -> Columns:
        return dict(zip(TWO_ARMS.names, np.array(self.rows, np.int64).T, strict=True))


def read_strata(sheet: Sheet, roles: Roles, by: list[str]) -> tuple[list[str], list[Group]]:
    """The names of the grouping columns, and the groups. Different arms are never pooled."""
    for role, place in roles.overrides.items():
        if sheet.header[place].lower() not in map(str.lower, by):
            warn(f"The column {sheet.header[place]!r} only labels the strata. Use --{role}.")
    arms = [place for place in map(sheet.find, ARM_COLUMNS) if place is not None]
    grouping = list(dict.fromkeys([*map(sheet.position, by), *arms]))
    used = [*grouping, *roles.counts.values()]
    labelling = [place for place in range(len(sheet.header)) if place not in used]
    groups: dict[tuple[str, ...], Group] = {}
    for block in sheet.blocks(used, whole=True):
        counts, faults = parse_counts(sheet, roles, block, empty_arms=True)
        rows = np.column_stack([each for arm in roles.layout.arms(counts) for each in arm]).tolist()
        for row, line in enumerate(block.lines):
            key = tuple(block.columns[place][row] for place in grouping)
            strata = groups.setdefault(tuple(map(label_key, key)), Group(key))
            if key != strata.key:
                own, first = (", ".join(map(quoted, each)) for each in (key, strata.key))
                warn(f"{own} is taken for {first}.")
            strata.places.append(f"{sheet.unit} {line}")
            strata.labels.append(tuple(block.columns[place][row] for place in labelling))
            strata.rows.append(rows[row])
            if row in faults:
                strata.fault = strata.fault or f"{strata.places[-1]}: {faults[row]}"
    if not groups:
        raise InputError(f"{sheet.name} has no rows.")
    for strata in groups.values():
        for place in (p for p, cell in zip(grouping, strata.key, strict=True) if not cell):
            warn(
                f"The rows where {sheet.header[place]!r} is empty get a summary of their own: "
                f"{some(strata.places)}."
            )
        strata.fault = strata.fault or _row_of_totals(strata)
    _warn_of_endpoints([sheet.header[place] for place in labelling], next(iter(groups.values())))
    return [sheet.header[place] for place in grouping], list(groups.values())


def _row_of_totals(strata: Group) -> str | None:
    """Taken for a stratum, it would count every subject twice."""
    rows = np.array(strata.rows)
    for row in np.flatnonzero((2 * rows == rows.sum(axis=0)).all(axis=1)).tolist():
        labels = {label.casefold().strip(": ") for label in strata.labels[row]}
        if labels & _TOTAL_LABELS:
            return f"{strata.places[row]}: this row is the total of the others. Remove it."
        if len(rows) > 2 and rows[row].any():
            message = f"{strata.places[row].capitalize()} is the sum of the other strata."
            warn(f"{message} If it is a total, remove it.")
    return None


def _warn_of_endpoints(names: list[str], strata: Group) -> None:
    """The same subjects stand in several rows if each stratum has its sizes under every label."""
    sizes = [(n1, n2) for _, n1, _, n2 in strata.rows]
    for i, name in enumerate(names):
        by_label: dict[str, list[tuple[int, int]]] = {}
        for labels, own in zip(strata.labels, sizes, strict=True):
            by_label.setdefault(labels[i], []).append(own)
        alike = {tuple(each) for each in by_label.values()}
        if len(by_label) > 1 and len(alike) == 1 and len(set(sizes)) > 1:
            warn(
                f"The same sizes stand under every value of {name!r}. If those are the same "
                f"subjects, they are counted more than once: give --by {name}."
            )


def summaries(
    names: list[str], groups: list[Group], queries: list[Query], store: Store
) -> Answered:
    """A row for each group and method."""
    records = [record for strata in groups for record in _records(strata, queries, store)]
    fields = ["design", "strata", *TWO_ARMS.names, "weights", *queries[0].fields()]
    results = {
        name: np.array([each.get(name) for each in records], object)
        for name in (*fields, *queries[0].answer_names(), "error")
    }
    cells = [[strata.key[i] for strata in groups for _ in queries] for i in range(len(names))]
    failures = sum("error" in each for each in records)
    return Answered(list(map(Passed, names, cells)), results, failures)


def _records(strata: Group, queries: list[Query], store: Store) -> Iterator[dict[str, Any]]:
    for query in queries:
        try:
            if strata.fault:
                raise InputError(strata.fault)
            yield summary(with_both_arms(strata.counts(), strata.places), query, store)
        except InputError as error:
            yield {"design": "stratified", **query.fields(), "error": str(error)}
