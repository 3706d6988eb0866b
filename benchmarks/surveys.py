"""Figures that have no target: the cost of a sample point, and the widths of the methods."""

from functools import partial
from pathlib import Path

import numpy as np

import exactci
from benchmarks.measure import duration, heading, row
from benchmarks.speed import table_seconds
from exactci.model.designs.grid import GridDesign, Independent, Paired


def scaling(folder: Path) -> None:
    heading("Pairs", "Points", "Table", "For each point")
    for n in (10, 30, 100, 300, 1000, 3000):
        design = Paired((n,))
        elapsed = table_seconds(design, 7 if n < 1000 else 1)
        each = f"{1e6 * elapsed / design.point_count:.0f} µs"
        row(n, f"{design.point_count:,}", duration(elapsed), each)


def widths(folder: Path) -> None:
    names = ("santner-snell", "chan-zhang", "wang", "agresti-min-exact", "wang-refined")
    heading("Design", *(f"`{name}`" for name in names))
    paired = [Paired((n,)) for n in (10, 25, 50, 100)]
    for design in (*paired, *map(Independent, [(10, 10), (12, 19), (50, 50)])):
        tables = (exactci.table(design.name, *design.sizes, method=n, save=False) for n in names)
        row(design, *(f"{np.mean(table.upper - table.lower):.4f}" for table in tables))


def log_widths(folder: Path) -> None:
    heading("Measure", "Design", "The usual exact method", "`wang`", "SCORE2", "`wang-refined`")
    arms: list[GridDesign] = [Independent(sizes) for sizes in ((10, 10), (12, 19), (30, 30))]
    pairs: list[GridDesign] = [Paired((n,)) for n in (10, 25, 50)]
    for measure, usual, designs in (
        ("ratio", "chan-zhang", arms),
        ("odds-ratio", "cornfield", arms),
        ("odds-ratio", "clopper-pearson", pairs),
    ):
        for design in designs:
            width = partial(_mean_log_width, design, measure)
            score2 = width("agresti-min-exact") if measure == "ratio" else ""
            usual_width = f"`{usual}`: {width(usual)}"
            row(measure, design, usual_width, width("wang"), score2, width("wang-refined"))


def _mean_log_width(design: GridDesign, measure: str, method: str) -> str:
    found = exactci.coverage(design.name, *design.sizes, measure=measure, method=method)
    return f"{found.mean_width:.3f}"
