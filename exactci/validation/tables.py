"""Checks of tables: the shipped ones against their checksums, and some proved afresh."""

import hashlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from exactci.building.verification import verify_stored
from exactci.methods.registry import tabled_method
from exactci.model.designs.grid import Independent, Paired
from exactci.model.measures import DIFFERENCE, ODDS_RATIO, RATIO
from exactci.store import folders
from exactci.store.checksums import checksums_of, checksums_text, recorded_checksums
from exactci.store.format import encode
from exactci.store.table import TableKey
from exactci.support.phrases import some
from exactci.validation.checks import Check, CheckResult

# These are proved as they are shipped, and are also computed again.
_SHIPPED = [
    TableKey(Paired((32,)), 0.05, "wang"),
    TableKey(Independent((23, 32)), 0.025, "wang"),
    TableKey(Paired((25,), RATIO), 0.025, "wang"),
    TableKey(Independent((19, 12), RATIO), 0.025, "wang"),
    TableKey(Paired((25,), ODDS_RATIO), 0.025, "wang"),
    TableKey(Independent((15, 15), ODDS_RATIO), 0.025, "wang"),
]
# These are computed here, and then proved.
_NOT_SHIPPED = [
    TableKey(Paired((120,)), 0.025, "wang"),
    TableKey(Independent((45, 61)), 0.025, "wang"),
    TableKey(Independent((12, 12)), 0.025, "wang-refined"),
    TableKey(Independent((20, 30)), 0.025, "scas-exact"),
    TableKey(Independent((15, 20), RATIO), 0.025, "chan-zhang"),
    TableKey(Paired((30,), DIFFERENCE), 0.025, "buehler-lr"),
]
_PROOF = "The verifier, which bounds the coverage at every parameter value"


def table_checks(scratch: Path) -> Iterator[Check]:
    """Yield the check of the checksums, and then the proofs."""
    recorded = recorded_checksums()
    yield Check(
        section="Shipped tables",
        input="The SHA-256 of every shipped table",
        source="The list that was made when the tables were proved",
        expected=_digest_of_list(recorded),
        tolerance="none",
        run=partial(_compare_checksums, recorded),
    )
    for key in _SHIPPED:
        shipped = folders.shipped_folder() / key.file_name
        yield Check(
            "Proofs", f"The shipped table {key}", _PROOF, "proved", "none", partial(_prove, shipped)
        )
        run = partial(_compute_again, key, shipped)
        yield Check(
            "Tables computed here", str(key), "The shipped table", "the same bits", "none", run
        )
    for key in _NOT_SHIPPED:
        run = partial(_compute_and_prove, key, scratch)
        yield Check("Proofs", f"The table {key}, computed here", _PROOF, "proved", "none", run)


def _digest_of_list(checksums: dict[str, str]) -> str:
    digest = hashlib.sha256(checksums_text(checksums).encode()).hexdigest()
    return f"{len(checksums):,} files, whose list has the SHA-256 {digest}"


def _compare_checksums(recorded: dict[str, str]) -> CheckResult:
    found = checksums_of(folders.shipped_folder())
    faults = {
        "Missing": sorted(recorded.keys() - found.keys()),
        "Changed": [name for name in recorded if found.get(name) not in (None, recorded[name])],
        "Not on the list": sorted(found.keys() - recorded.keys()),
    }
    lines = [f"{fault}: {some(names)}" for fault, names in faults.items() if names]
    return CheckResult(". ".join([_digest_of_list(found), *lines]), has_passed=not lines)


def _prove(path: Path) -> CheckResult:
    finding = verify_stored(path, measure=None, threads=None)
    assert finding
    details = [f"the file {finding.damage}"] if finding.damage else []
    if finding.verdict:
        details.append(f"coverage at least {finding.verdict.least_coverage!r}")
    return CheckResult("; ".join([finding.status, *details]), finding.status == "proved")


def _compute_again(key: TableKey, shipped: Path) -> CheckResult:
    stored = folders.read_current(shipped, key)
    fresh = tabled_method(key.method, key.design).solve(key)
    is_same = np.array_equal(fresh.rank, stored.rank)
    is_same &= np.array_equal(fresh.lower, stored.lower, equal_nan=True)
    return CheckResult("the same bits" if is_same else "other ranks or limits", is_same)


def _compute_and_prove(key: TableKey, scratch: Path) -> CheckResult:
    folders.keep(scratch, key, encode(tabled_method(key.method, key.design).solve(key)))
    return _prove(scratch / key.file_name)
