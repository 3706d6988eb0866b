"""Clusters and two-stage designs."""

from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.measure import EXACTCI, at_most, in_turns, within


def designs(folder: Path) -> None:
    draw = np.random.default_rng(1)
    sizes = draw.integers(1, 50, 100_000)
    clusters = folder / "clusters.csv"
    rows = np.column_stack([draw.binomial(sizes, draw.beta(2, 3, len(sizes))), sizes])
    np.savetxt(clusters, rows, "%d", ",", header="x,n", comments="")
    simon = ["--p=0.58", "--null=0.5", "--side=lower", "--power=0.85", "--stages=2"]
    lookup, exact, approximate, search = in_turns(
        [
            [EXACTCI, "paired", "9", "20", "3"],
            [EXACTCI, "clustered", clusters, "--null=0.4"],
            [EXACTCI, "clustered", clusters, "--null=0.4", "--method=t"],
            [EXACTCI, "sample-size", "single", *simon],
        ],
        repeats=3,
    )
    # Student's interval costs next to nothing beyond reading the file.
    beyond = max(exact.seconds - approximate.seconds, 0)
    at_most("100,000 clusters: time beyond t's, in lookups", beyond / lookup.seconds, 3)
    within("Simon's designs of 280 to 331 subjects", search.seconds, peers.exactcidiff(), 0.1)
