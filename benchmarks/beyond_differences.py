"""The comparisons for ratios, named tests, Poisson counts and strata."""

from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np

import exactci
from benchmarks import peers
from benchmarks.measure import Reference, faster, seconds, within
from benchmarks.speed import table_seconds
from exactci.model.designs.grid import Independent, Paired
from exactci.model.measures import DIFFERENCE, ODDS_RATIO, RATIO


def ratios(folder: Path) -> None:
    for kind, sizes, most in ((Paired, (200,), 1.5), (Independent, (200, 200), 2.5)):
        designs = [kind(sizes, measure) for measure in (DIFFERENCE, RATIO, ODDS_RATIO)]
        rounds = [[table_seconds(design, 1) for design in designs] for _ in range(7)]
        plain, ratio, odds = map(min, zip(*rounds, strict=True))
        within(f"Ratio table, {designs[0]}", ratio, Reference("the difference", plain), 1.5)
        within(f"Odds-ratio table, {designs[0]}", odds, Reference("the difference", plain), most)

    def kept(**options: Any) -> None:
        exactci.independent(
            36, 200, 12, 190, measure="ratio", tables=mkdtemp(dir=folder), **options
        )

    ends = sum(seconds(partial(kept, side=side, level=0.975)) for side in ("lower", "upper"))
    faster("Both tables of a ratio, 200×190", seconds(kept), Reference("in turn", ends), 1.5)
    query = partial(exactci.independent, 36, 154, 12, 77, measure="ratio", method="chan-zhang")
    what = "`chan-zhang` ratio, 36/154 against 12/77"
    faster(what, seconds(query), peers.exact2x2("score", "ratio"), 300)


def compiled_peer(folder: Path) -> None:
    for measure, function in (("difference", "riskDiffExactCI"), ("ratio", "riskRatioExactCI")):
        query = partial(exactci.independent, 36, 154, 12, 77, measure=measure, method="chan-zhang")
        what = f"`chan-zhang` {measure}, 36/154 against 12/77"
        faster(what, seconds(query), peers.lrstat(function), 100)


def tests(folder: Path) -> None:
    query = partial(exactci.independent, 36, 154, 12, 77)
    for test in ("boschloo", "csm"):
        elapsed = seconds(partial(query, method="wald", test=test))
        faster(f"`--test {test}`, 36/154 against 12/77", elapsed, peers.boschloo(), 100)
    table = Reference("the table", table_seconds(Independent((77, 154))))
    within("Its two-sided `wang` p-value", seconds(partial(query, null=0)), table, 1)


def rates_and_strata(folder: Path) -> None:
    elapsed = seconds(partial(exactci.poisson, 10_000, 10_000, method="buehler-lr"))
    within("Poisson `buehler-lr`, counts of 10,000", elapsed, peers.exactcidiff(), 0.1)
    draw, arm = np.random.default_rng(1), [100] * 100

    def summarise() -> None:  # new counts each time, since the last are remembered
        x1, x2 = draw.binomial(100, [[0.5], [0.4]], (2, 100))
        exactci.stratified(x1, arm, x2, arm, measure="odds-ratio")

    within("Exact odds ratio, 100 strata of 200", seconds(summarise), peers.exactcidiff(), 0.1)
