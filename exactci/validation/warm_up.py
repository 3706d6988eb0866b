"""Compile every kernel, by asking small questions of every kind."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from exactci.batches.functions import stratified
from exactci.building.verification import verify_stored
from exactci.building.whole_table import table
from exactci.inference.intervals import independent, paired, poisson
from exactci.methods.catalogue import methods_for
from exactci.methods.entries.named_tests import TESTS
from exactci.model.designs.grid import Independent, Paired
from exactci.model.measures import CONTRASTS, Contrast
from exactci.planning.coverage import coverage
from exactci.planning.power import power
from exactci.store.folders import table_files
from exactci.support.errors import ExactciWarning
from exactci.support.progress import progress

Question = Callable[[], object]

# No table is shipped at this level, so every limit is computed.
_LEVEL = 0.93
_QUERIES: dict[type, Callable[..., object]] = {
    Paired: partial(paired, 2, 3, 1, 2),
    Independent: partial(independent, 3, 5, 1, 4),
}
_SIZES: dict[type, tuple[int, ...]] = {Paired: (5,), Independent: (5, 4)}
_PLANS: dict[type, dict[str, Any]] = {
    Paired: {"p12": 0.4, "p21": 0.1, "p11": 0.2},
    Independent: {"p1": 0.6, "p2": 0.2},
}


def warm_up() -> None:
    """Ask the questions. The user's own tables are neither read nor written."""
    with TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", ExactciWarning)
        questions = list(_questions(Path(scratch)))
        with progress("Compiling", len(questions)) as advance:
            for done, question in enumerate(questions, 1):
                question()
                advance(done)


def _questions(scratch: Path) -> Iterator[Question]:
    for measure in CONTRASTS.values():
        yield from _of_measure(Paired, measure, scratch)
        yield from _of_measure(Independent, measure, scratch)
        strata = [3, 4], [5, 9], [1, 2], [4, 8]
        for method in (None, "auto"):
            yield partial(
                stratified, *strata, measure=measure.name, method=method, null=measure.null
            )
    for test in TESTS.values():
        for kind, query in _QUERIES.items():
            if kind in test.designs:
                yield partial(query, test=test.name, tables=scratch)
                yield partial(power, kind.name, *_SIZES[kind], test=test.name, **_PLANS[kind])
    yield partial(coverage, "paired", 4, method="mover-wilson")
    yield partial(poisson, 4, 2, null=0)
    yield partial(poisson, 4, 2, method="auto", null=0)
    yield partial(_prove_all, scratch)


def _of_measure(
    kind: type[Paired | Independent], measure: Contrast, scratch: Path
) -> Iterator[Question]:
    sizes = _SIZES[kind]
    for method in methods_for(kind, measure):
        options: dict[str, Any] = {
            "measure": measure.name,
            "method": method.name,
            "tables": scratch,
        }
        yield partial(_QUERIES[kind], level=_LEVEL, null=measure.null, save=False, **options)
        if method.exact:
            yield partial(table, kind.name, *sizes, alpha=(1 - _LEVEL) / 2, **options)
            yield partial(power, kind.name, *sizes, **_PLANS[kind], **options)
    yield partial(coverage, kind.name, *sizes, measure=measure.name, tables=scratch)


def _prove_all(folder: Path) -> None:
    for path in table_files(folder):
        verify_stored(path, measure=None, threads=None)
