"""Each comparison gives a Markdown table, with our figure beside the published one."""

import csv
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

import exactci
from reproduction import zones

# Lloyd and Moldovan's mean of √n·(estimate - lower limit) at α = 0.05.
_PAIRS = (10, 15, 20, 25, 50, 100)
_MEAN_SIZES = {
    "buehler-armitage-berry": (1.650, 1.644, 1.625, 1.608, 1.569, 1.568),
    "buehler-lloyd": (1.367, 1.384, 1.380, 1.384, 1.388, 1.389),
    "buehler-agresti-min": (1.247, 1.239, 1.234, 1.239, 1.208, 1.193),
    "buehler-tango": (1.226, 1.206, 1.205, 1.197, 1.179, 1.167),
    "buehler-lr": (1.234, 1.212, 1.203, 1.197, 1.178, 1.166),
    "wang": (None,) * 6,
}
# Tang and others' percent of coverages above 96%, within 94-96% and below 94%.
_ZONE_SHARES = {
    (10, 20): ((69.1, 30.8, 0.05), (74.5, 24.2, 1.33), (70.5, 25.6, 3.84)),
    (30, 50): ((15.7, 81.5, 2.85), (67.0, 33.0, 0), (55.0, 45.0, 0)),
}


def _markdown(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def _beside_wang(design: str, *sizes: int, levels: Sequence[float]) -> str:
    with Path(__file__).with_name("wang-printed.csv").open() as stream:
        printed = [row for row in csv.DictReader(stream) if row["design"] == design]
    cells: dict[str, list[str]] = {}
    for level in levels:
        table = exactci.table(design, *sizes, alpha=round(1 - level, 9), save=False)
        a, *_, b = table.points.values()
        for row in (row for row in printed if float(row["level"]) == level):
            counts = list(map(int, row["counts"].split()))
            (i,) = np.flatnonzero((a == counts[0]) & (b == counts[2]))
            own = [f"{table.rank[i]} ({row['rank']})", f"{table.lower[i]:.6f} ({row['lower']})"]
            cells.setdefault(row["counts"], []).extend(own)
    names = [f"{name} at {level:.0%}" for level in levels for name in ("Rank", "Lower limit")]
    return _markdown(["Ours (theirs)", *names], [(counts, *own) for counts, own in cells.items()])


def four_pairs() -> str:
    """Wang: 4 pairs"""
    return _beside_wang("paired", 4, levels=(0.95, 0.9))


def four_by_one() -> str:
    """Wang: arms of 4 and 1"""
    return _beside_wang("independent", 4, 1, levels=(0.95,))


def nested_levels() -> str:
    """Wang: levels"""
    levels, comparisons, faults = (0.9, 0.95, 0.975, 0.99, 0.995), 0, 0
    for n in range(1, 61):
        points = exactci.table("paired", n).points.values()
        lowers = [exactci.paired(*points, level=level, side="lower").lower for level in levels]
        for narrow, wide in pairwise(lowers):
            comparisons, faults = comparisons + len(wide), faults + int(np.sum(wide > narrow))
    rows = [
        (f"{level:.0%} lower limit of 9 20 3", f"{ours.lower:.6f}", printed)
        for level, printed in ((0.9, 0.03778), (0.99, -0.06781))
        for ours in [exactci.paired(9, 20, 3, level=level, side="lower")]
    ]
    nesting = ("Limits not nested, 1 to 60 pairs, five levels", f"{faults} of {comparisons:,}", "")
    return _markdown(["", "Ours", "Theirs"], [*rows, nesting])


def mean_sizes() -> str:
    """Lloyd and Moldovan: mean size"""

    def cell(method: str, n: int, printed: float | None) -> str:
        table = exactci.table("paired", n, alpha=0.05, method=method, save=False)
        estimate = (table.points["n12"] - table.points["n21"]) / n
        ours = f"{n**0.5 * np.mean(estimate - table.lower):.3f}"
        return ours if printed is None else f"{ours} ({printed:.3f})"

    rows = [
        (f"`{method}`", *map(cell, [method] * len(_PAIRS), _PAIRS, printed))
        for method, printed in _MEAN_SIZES.items()
    ]
    return _markdown(["Ours (theirs)", *(f"n = {n}" for n in _PAIRS)], rows)


def ten_by_ten() -> str:
    """Shan and Wang: arms of 10 and 10"""

    def judged(method: str, level: float, side: str) -> exactci.Coverage:
        return exactci.coverage(
            "independent", 10, 10, method=method, level=level, side=side, save=False
        )

    widths = [
        (f"Mean width, 90% `{m}`", f"{judged(m, 0.9, 'two-sided').mean_width:.4f}", printed)
        for m, printed in (("wang", 0.636), ("santner-snell", 0.712))
    ]
    coverages = [
        (f"Least coverage, 95% lower `{m}`", f"{judged(m, 0.95, 'lower').min_coverage:.2%}", shown)
        for m, shown in (("wang", "at least 95%"), ("newcombe", "78.8%"))
    ]
    return _markdown(["", "Ours", "Theirs"], widths + coverages)


def thirty_six_zones() -> str:
    """Tang and others: 36 zones"""
    rows = []
    for (least, most), printed in _ZONE_SHARES.items():
        coverages = zones.study(least, most)
        for method, own, theirs in zip(zones.METHODS, coverages, printed, strict=True):
            shares = (own > 0.96, (own >= 0.94) & (own <= 0.96), own < 0.94)
            cells = (f"{100 * s.mean():.1f} ({t})" for s, t in zip(shares, theirs, strict=True))
            rows.append((f"{least} to {most}", f"`{method}`", *cells))
    return _markdown(["Pairs", "Ours (theirs), %", "Above 96%", "94 to 96%", "Below 94%"], rows)


COMPARISONS = (four_pairs, four_by_one, nested_levels, mean_sizes, ten_by_ten, thirty_six_zones)
