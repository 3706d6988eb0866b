"""Work on many groups, whose cost should follow its input."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import peers
from benchmarks.measure import EXACTCI, Reference, in_turns, memory, within

_ARMS = ["--arm=arm", "--arms", "A", "B"]


def many_groups(folder: Path) -> None:
    peer = peers.exactcidiff()
    commands = {
        "rates": _rates_of_terms(folder),
        "clusters": _summaries_of_clusters(folder),
        "ledger": _ledger(folder),
        "sites": _strata(folder / "sites.csv", 40, 20, 0.011),
        "pairs": _strata(folder / "pairs.csv", 500, 1, 0.4),
        "few": _subgroups(folder, 5),
        "many": _subgroups(folder, 50),
    }
    cost = dict(zip(commands, in_turns(list(commands.values()), repeats=2), strict=True))
    within("Incidence of 2,000 terms in 20,000 subjects", cost["rates"].seconds, peer, 0.2)
    memory("Its peak memory", cost["rates"], 300)
    within("200 summaries of 4 clusters", cost["clusters"].seconds, peer, 0.1)
    within("The ledger of 500,000 rows", cost["ledger"].seconds, peer, 0.15)
    within("A difference over 40 rare sites, with a p-value", cost["sites"].seconds, peer, 0.08)
    within("The same over 500 matched pairs", cost["pairs"].seconds, peer, 0.3)
    memory("Its peak memory", cost["pairs"], 400)
    of_few = Reference("5 columns", cost["few"].seconds)
    within("Subgroups of 50 columns", cost["many"].seconds, of_few, 10)


def _saved(path: Path, **columns: object) -> Path:
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def _rates_of_terms(folder: Path) -> list[object]:
    draw = np.random.default_rng(1)
    size, events = 20_000, 100_000
    arms = draw.choice(list("AB"), size)
    subjects = _saved(
        folder / "adsl.csv", id=range(size), arm=arms, days=draw.integers(200, 900, size)
    )
    terms = draw.integers(2000, size=events)
    path = _saved(
        folder / "adae.csv",
        id=draw.integers(size, size=events),
        soc=[f"class {term % 25}" for term in terms],
        term=[f"term {term}" for term in terms],
        day=draw.integers(1, 200, events),
    )
    options = ["--id=id", "--by=soc,term", "--subtotals", "--exposure=days", "--onset=day"]
    return [EXACTCI, "tally", path, "--subjects", subjects, *_ARMS, *options]


def _summaries_of_clusters(folder: Path) -> list[object]:
    draw = np.random.default_rng(1)
    sizes = draw.integers(20, 60, 800)
    groups = np.repeat(range(200), 4)
    path = _saved(folder / "clusters.csv", group=groups, x=draw.binomial(sizes, 0.4), n=sizes)
    return [EXACTCI, "clustered", path, "--by=group", "--format=csv"]


def _trial(path: Path, size: int, **more: object) -> list[object]:
    draw = np.random.default_rng(1)
    _saved(path, arm=draw.choice(list("AB"), size), cured=draw.integers(2, size=size), **more)
    return [EXACTCI, "tally", path, "--outcome=cured", *_ARMS]


def _ledger(folder: Path) -> list[object]:
    sites = np.random.default_rng(2).integers(50, size=500_000)
    count = _trial(folder / "rows.csv", len(sites), site=sites)
    return [*count, "--by=site", "--ledger", folder / "ledger.csv"]


def _subgroups(folder: Path, columns: int) -> list[object]:
    draw = np.random.default_rng(2)
    factors = {f"f{i}": draw.choice(list("abc"), 20_000) for i in range(columns)}
    count = _trial(folder / f"factors-{columns}.csv", 20_000, **factors)
    return [*count, "--subgroups", ",".join(factors)]


def _strata(path: Path, count: int, size: int, risk: float) -> list[object]:
    first, second = np.random.default_rng(1).binomial(size, risk, (2, count))
    _saved(path, x1=first, n1=size, x2=second, n2=size)
    return [EXACTCI, "stratified", path, "--method=score-exact", "--null=0", "--format=json"]
