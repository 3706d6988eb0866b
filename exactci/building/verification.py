"""Prove the limits in a file: a stored table, or a CSV from any program."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import h5py
import numpy as np

from exactci.methods.base import Tabled
from exactci.methods.catalogue import methods_for
from exactci.model.designs.grid import GridDesign
from exactci.model.levels import LEAST_ALPHA
from exactci.model.measures import DIFFERENCE, Contrast
from exactci.proof.verdict import ProofVerdict, prove
from exactci.store.folders import read_current
from exactci.store.format import AlteredTable, UnusableTable, read_table
from exactci.store.table import RankedSpace
from exactci.support.arrays import Floats
from exactci.support.errors import InputError, warn
from exactci.support.mentions import mention
from exactci.support.progress import announce, progress
from exactci.support.threads import as_finished, core_count

_SECONDS_PER_BYTE = 4e-5

ProofStatus = Literal["proved", "fails", "undecided", "loose", "unusable"]


@dataclass(frozen=True)
class Finding:
    path: str
    limits: str = ""  # "lower", "upper", "both" (each by itself) or "two-sided" (together)
    design: GridDesign | None = None
    error: float | None = None  # that the limits claim
    verdict: ProofVerdict | None = None
    damage: str | None = None  # completes "The file ..."

    @property
    def status(self) -> ProofStatus:
        if self.verdict and self.verdict.coverage != "proved":
            return self.verdict.coverage
        if self.verdict and self.verdict.loose:
            return "loose"
        return "unusable" if self.damage else "proved"


@dataclass(frozen=True)
class Claim:
    """How to read another program's limits, and what such a file does not say about itself."""

    read: Callable[[str], tuple[GridDesign, dict[str, Floats]]]
    alpha: float | None = None
    two_sided: bool = False
    measure: Contrast | None = None


def verify(paths: Sequence[str], claim: Claim) -> Iterator[Finding]:
    """Many files share the cores between them; a few are each given all."""
    size = sum(os.path.getsize(path) for path in paths if os.path.isfile(path))
    announce(_SECONDS_PER_BYTE * size / core_count(), "Name fewer tables to prove them sooner.")
    if len(paths) < 2 * core_count():
        for path in paths:
            yield from _verify_file(path, claim, None)
        return
    with progress(f"Proving {len(paths):,} tables", len(paths)) as advance:
        finished = as_finished(lambda path: _verify_file(path, claim, 1), paths)
        for done, (_, findings) in enumerate(finished, 1):
            yield from findings
            advance(done)


def _verify_file(source: str, claim: Claim, threads: int | None) -> list[Finding]:
    """Prove a stored table as it is labelled, or a CSV as the claim describes it."""
    path = Path(source)
    if path.suffix.lower() in (".h5", ".hdf5") or (path.is_file() and h5py.is_hdf5(path)):
        finding = verify_stored(path, claim.measure, threads)
        if claim.alpha is not None or claim.two_sided:
            message = (
                f"{mention('alpha')} and {mention('two_sided', True)} are for CSV files. A table "
                "is proved as it is labelled."
            )
            warn(message)
        return [finding] if finding else []
    if claim.alpha is None:
        raise InputError(
            f"{source} does not record its one-sided error. Give it with {mention('alpha')}."
        )
    design, limits = claim.read(source)
    design = replace(design, measure=claim.measure or DIFFERENCE)
    for name, values in limits.items():
        _check_range(f"{source}: {name}", values[design.mask()], design.measure)
    if claim.two_sided:
        if len(limits) < 2:
            raise InputError(
                f"{mention('two_sided', True)} needs both lower and upper in {source}."
            )
        error = 2 * claim.alpha
        verdict = prove(design, error, limits["lower"], upper=limits["upper"], threads=threads)
        return [Finding(source, "two-sided", design, error, verdict)]
    findings = []
    for end, values in limits.items():
        if end == "lower":
            verdict = prove(design, claim.alpha, values, threads=threads)
        else:
            verdict = _prove_upper(design, claim.alpha, values, threads)
        findings.append(Finding(source, end, design, claim.alpha, verdict))
    return findings


def _check_range(column: str, values: Floats, measure: Contrast) -> None:
    finite = values[np.isfinite(values)]
    # Unclipped formulas pass 1, but not by this much.
    if np.abs(finite).max(initial=0) > 10 * measure.highest:
        raise InputError(
            f"{column} reaches {finite.max():g}. Is it in percent, or a ratio? See "
            f"{mention('measure')}."
        )
    if measure.log_reach and values.min() < 0:
        raise InputError(f"{column} falls to {values.min():g}, but a ratio is never negative.")


def verify_stored(path: Path, measure: Contrast | None, threads: int | None) -> Finding | None:
    """Prove a table, or return None if it is of another measure than the one asked for.

    An altered table is proved all the same, to show what the alteration did.
    """
    damage = None
    try:
        table = read_table(path)
    except AlteredTable as reason:
        table = reason.table
        damage = str(reason)
    except UnusableTable as reason:
        return Finding(str(path), damage=str(reason))
    design, alpha, name = table.key
    if measure not in (None, design.measure):
        return None
    if not _is_provable(table):
        return Finding(str(path), damage="is damaged: alpha, a rank or a limit is out of range")
    if table.two_sided:
        partner = table.key._replace(design=design.mirrored)
        try:
            other = (
                table
                if partner == table.key
                else read_current(path.with_name(partner.file_name), partner)
            )
        except UnusableTable as reason:
            cause = f"has its upper limits in {partner.file_name}, which {reason}"
            return Finding(str(path), damage=cause)
        upper = partner.design.reflected(other.lower)
        verdict = prove(design, 2 * alpha, table.lower, upper=upper, threads=threads)
        return Finding(str(path), "two-sided", design, 2 * alpha, verdict, damage)
    tightness = any(
        method.name == name and isinstance(method, Tabled) and method.tightest_for_order
        for method in methods_for(type(design), design.measure)
    )
    verdict = prove(
        design, alpha, table.lower, rank=table.rank, tightness=tightness, threads=threads
    )
    return Finding(
        str(path), "both" if design.mirrored == design else "lower", design, alpha, verdict, damage
    )


def _is_provable(table: RankedSpace) -> bool:
    inside = table.key.design.mask()
    measure = table.key.design.measure
    lower = table.lower[inside]
    in_range = (measure.lowest <= lower) & (lower <= measure.highest) & (table.rank[inside] > 0)
    return LEAST_ALPHA <= table.key.alpha < 0.5 and bool(in_range.all())


def _prove_upper(
    design: GridDesign, alpha: float, upper: Floats, threads: int | None
) -> ProofVerdict:
    other = design.mirrored
    reflect = design.measure.reflect
    verdict = prove(other, alpha, design.reflected(upper), threads=threads)
    if (seen := verdict.witness) is None:
        return verdict
    witness = replace(
        seen,
        point=other.mirror(*seen.point),
        limit=float(reflect(seen.limit)),
        theta=float(reflect(seen.theta)),
        parameters=other.mirror_parameters(*seen.parameters),
    )
    return replace(verdict, witness=witness)
