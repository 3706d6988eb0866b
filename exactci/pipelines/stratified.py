"""Summaries of a file whose rows are strata. A bad row stops its own summary, and no other."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from exactci.inference.query import Query
from exactci.inference.strata import summary, with_both_arms
from exactci.model.counts import TWO_ARMS
from exactci.pipelines.batch import Answered
from exactci.pipelines.passed import Passed
from exactci.pipelines.strata_rows import StrataRows
from exactci.store.finder import Store
from exactci.support.errors import InputError


def summaries(
    names: list[str], groups: list[StrataRows], queries: list[Query], store: Store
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


def _records(strata: StrataRows, queries: list[Query], store: Store) -> Iterator[dict[str, Any]]:
    for query in queries:
        try:
            if strata.fault:
                raise InputError(strata.fault)
            yield summary(with_both_arms(strata.counts(), strata.names()), query, store)
        except InputError as error:
            yield {"design": "stratified", **query.fields(), "error": str(error)}
