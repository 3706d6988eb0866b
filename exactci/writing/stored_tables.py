"""Stored tables in words: their sizes, their bytes and their cost."""

from collections.abc import Sequence
from itertools import groupby

from exactci.building.inventory import Entry, family_of
from exactci.model.designs import GridDesign

_MOST_RUNS = 6


def size_columns(design: GridDesign | None) -> dict[str, int | None]:
    """Return the same three for both designs, so that they can share a CSV."""
    sizes = dict(zip(design.size_names, design.sizes, strict=True)) if design else {}
    return {name: sizes.get(name) for name in ("n", "n1", "n2")}


def entry_record(origin: str, entry: Entry, names_measure: bool) -> dict[str, object]:
    design, alpha, method = entry.key
    record: dict[str, object] = {"origin": origin, "design": design.name, **size_columns(design)}
    if names_measure:
        record["measure"] = design.measure.name
    return record | {"method": method, "alpha": alpha, "bytes": entry.size, "path": str(entry.path)}


def family_records(entries: Sequence[Entry]) -> list[dict[str, object]]:
    """Sum up the tables that differ only in their sizes."""
    records = []
    for family, group in groupby(entries, family_of):
        sizes = [entry.key.design.sizes for entry in group]
        records.append(family._asdict() | {"tables": len(sizes), "sizes": _sizes_phrase(sizes)})
    return records


def cost_phrase(seconds: float) -> str:
    phrase = f"about {seconds / 3600:.3g} core-hours"
    if seconds >= 3600:
        return phrase
    return f"{phrase} ({seconds / 60:.0f} min)" if seconds >= 120 else f"{phrase} ({seconds:.1f} s)"


def bytes_phrase(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} TB"


def _sizes_phrase(sizes: list[tuple[int, ...]]) -> str:
    """Write sorted sizes: first any full square of them, and then runs of neighbours as ranges."""
    present = {*sizes, *(size[::-1] for size in sizes)}
    side = 0
    while all((side + 1, n) in present for n in range(1, side + 2)):
        side += 1
    if side <= 2:
        return _runs_phrase(sizes)
    square = f"1..{side} x 1..{side}"
    others = [size for size in sizes if max(size) > side]
    return f"{square}, {_runs_phrase(others)}" if others else square


def _runs_phrase(sizes: list[tuple[int, ...]]) -> str:
    runs: list[list[tuple[int, ...]]] = []
    for size in sizes:
        *others, last = size
        if runs and runs[-1][-1] == (*others, last - 1):
            runs[-1].append(size)
        else:
            runs.append([size])
    phrases = []
    for first, *rest in runs:
        start = "x".join(map(str, first))
        phrases.append(f"{start}..{first[-1] + len(rest)}" if rest else start)
    return ", ".join(phrases if len(phrases) <= _MOST_RUNS else [*phrases[:3], "...", phrases[-1]])
