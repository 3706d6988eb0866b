"""Stored tables in words: their sizes, their bytes and their cost."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from exactci.building.inventory import StoredFile, family_of, inventory
from exactci.building.whole_table import Table, table_columns
from exactci.methods.base import Method
from exactci.model.designs.grid import GridDesign
from exactci.model.measures import parse_contrast
from exactci.writing.output.cells import Style
from exactci.writing.output.presentation import Presentation
from exactci.writing.output.writer import Writer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_AT_ONCE = 100_000

_MOST_RUNS = 6


def size_columns(design: GridDesign | None) -> dict[str, int | None]:
    """Return the same three for both designs, so that they can share a CSV."""
    sizes = dict(zip(design.size_names, design.sizes, strict=True)) if design else {}
    return {name: sizes.get(name) for name in ("n", "n1", "n2")}


def entry_record(origin: str, entry: StoredFile, names_measure: bool) -> dict[str, object]:
    design, alpha, method = entry.key
    record: dict[str, object] = {"origin": origin, "design": design.name, **size_columns(design)}
    if names_measure:
        record["measure"] = design.measure.name
    return record | {"method": method, "alpha": alpha, "bytes": entry.size, "path": str(entry.path)}


def family_records(entries: Sequence[StoredFile]) -> list[dict[str, object]]:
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


def present_inventory(folders: Mapping[str, Path | None], measure: str | None) -> Presentation:
    """Text sums up the tables of every measure unless one is named. Records are of one measure."""
    chosen = parse_contrast(measure)
    every = {origin: inventory(folder) for origin, folder in folders.items()}
    of_measure = {
        origin: [entry for entry in entries if entry.key.design.measure == chosen]
        for origin, entries in every.items()
    }

    def records(writer: Writer) -> None:
        for origin, entries in of_measure.items():
            writer.write_records([entry_record(origin, each, bool(measure)) for each in entries])

    def text(writer: Writer) -> None:
        for origin, entries in (of_measure if measure else every).items():
            title = "Your tables" if origin == "user" else "\nShipped tables"
            size = bytes_phrase(sum(entry.size for entry in entries))
            place = folders[origin] or "no folder"
            print(f"{title}, in {place}: {len(entries):,} ({size})", file=writer.stream)
            replace(writer).write_records(family_records(entries))

    return Presentation(records, text)


def present_table(whole: Table, design: GridDesign, method: Method) -> Presentation:
    error = f"one-sided error {whole.alpha:.12g}"
    if method.two_sided:
        error = f"two-sided error {2 * whole.alpha:.12g}"
    kind = "exact" if method.exact else "approximate"
    title = f"{whole.method} ({kind}), {design.size_phrase}, {error}"

    def records(writer: Writer) -> None:
        columns = table_columns(whole)
        for start in range(0, len(whole.rank), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            writer.write({name: column[rows] for name, column in columns.items()})

    def text(writer: Writer) -> None:
        print(f"Limits for {design.symbol_of(design.measure)}: {title}.\n", file=writer.stream)
        records(writer)

    def figure(style: Style) -> "Figure":
        from exactci.writing.plots.ranked_space import ranked_space_plot

        return ranked_space_plot(title, whole)

    return Presentation(records, text, figure=figure)
