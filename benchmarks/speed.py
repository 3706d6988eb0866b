"""The comparisons. Each function is one part, and gets an empty folder to work in."""

import compileall
import os
import random
import sys
from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from unittest.mock import patch

import exactci
from benchmarks import peers
from benchmarks.measure import (
    EXACTCI,
    Reference,
    at_most,
    faster,
    in_turns,
    memory,
    process,
    seconds,
    within,
)
from exactci.building.build import build
from exactci.methods.registry import tabled_method
from exactci.model.designs.grid import GridDesign, Independent, Paired
from exactci.proof.verdict import prove
from exactci.store.table import TableKey

_CSV_COPY = "import csv, sys; csv.writer(sys.stdout).writerows(csv.reader(open(sys.argv[1])))"


def table_seconds(design: GridDesign, repeats: int = 7, method: str = "wang") -> float:
    return seconds(
        lambda: tabled_method(method, design).solve(TableKey(design, 0.025, method)), repeats
    )


def small(folder: Path) -> None:
    with patch("exactci.store.folders.shipped_folder", lambda: folder):
        paired = seconds(lambda: exactci.paired(9, 20, 3, tables=mkdtemp(dir=folder)), 20)
        arms = seconds(lambda: exactci.independent(21, 23, 19, 32, tables=mkdtemp(dir=folder)), 20)
    faster("Paired 9 20 3, computed and kept", paired, peers.exactcidiff(), 300)
    faster("21/23 against 19/32, computed and kept", arms, peers.diff_binom_confint(), 300)
    faster("Table, paired 32", table_seconds(Paired((32,)), 20), peers.exactcidiff(), 1000)
    table = table_seconds(Independent((23, 32)), 20)
    faster("Table, 23×32", table, peers.diff_binom_confint(), 1000)


def large(folder: Path) -> None:
    hundred = Reference("paired 100", table_seconds(Paired((100,))))
    within("Table, paired 400", table_seconds(Paired((400,)), 5), hundred, 25)
    for design, most in ((Paired((1000,)), 0.33), (Independent((500, 500)), 0.25)):
        within(f"Table, {design}", table_seconds(design, 3), peers.exactcidiff(), most)
        sizes = [f"--{name}={n}" for name, n in zip(design.size_names, design.sizes, strict=True)]
        command = [EXACTCI, "build-tables", *sizes, "--alpha", 0.025, "--tables"]
        cost = min(process([*command, mkdtemp(dir=folder)]) for _ in range(3))
        within("The same, whole process", cost.seconds, peers.exactcidiff(), most)
        memory("Its peak memory", cost, 500)


def cores(folder: Path) -> None:
    keys = [TableKey(Paired((n,)), 0.025, "wang") for n in range(160, 100, -1)]
    rounds = [
        [seconds(partial(build, keys, Path(mkdtemp(dir=folder)), jobs), 1) for jobs in (1, 2)]
        for _ in range(3)
    ]
    one, two = map(min, zip(*rounds, strict=True))
    faster("60 tables on two cores", two, Reference("one core", one), 1.7)


def proof(folder: Path) -> None:
    design = Paired((100,))
    table = tabled_method("wang", design).solve(TableKey(design, 0.025, "wang"))
    building = Reference("building it", table_seconds(design))
    proving = seconds(lambda: prove(design, 0.025, table.lower, rank=table.rank, tightness=True))
    within("Proof, paired 100", proving, building, 10)
    within("Coverage, paired 100", seconds(lambda: exactci.coverage("paired", 100)), building, 10)


def lookup(folder: Path) -> None:
    compileall.compile_dir(Path(exactci.__file__).parent, quiet=1)  # as installing does
    imports, query, power = in_turns(
        [
            [sys.executable, "-c", "import h5py, typer"],
            [EXACTCI, "paired", 9, 20, 3],
            [EXACTCI, "power", "paired", 100, "--p12", 0.2, "--p21", 0.1],
        ],
        repeats=30,
    )
    within(
        "Lookup, whole process",
        query.seconds,
        Reference("importing h5py and typer", imports.seconds),
        1.15,
    )
    within("Power, whole process", power.seconds, Reference("a lookup", query.seconds), 2)
    no_kernels = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    live = [EXACTCI, "independent", 56, 70, 48, 80, "--no-save"]
    within(
        "First live query, with compiling",
        process(live, no_kernels).seconds,
        peers.exactcidiff(),
        1,
    )
    second = Reference("a second", 1)
    computing = seconds(lambda: exactci.independent(56, 70, 48, 80, save=False))
    within("56/70 against 48/80, computed", computing, second, 1)
    within("The same, whole process", in_turns([live], 7)[0].seconds, second, 1)


def batch(folder: Path) -> None:
    draw = random.Random(1)

    def pairs() -> str:
        n = draw.randint(1, 100)
        low, high = sorted((draw.randint(0, n), draw.randint(0, n)))
        return f"{low},{high - low},{n - high}"

    def arms() -> str:
        return ",".join(f"{draw.randint(0, n)},{n}" for n in draw.choices(range(1, 41), k=2))

    os.environ.pop("PYTHONUNBUFFERED", None)  # it would slow only the copy
    million, tenth = folder / "million.csv", folder / "tenth.csv"
    for header, counts, tables in (("n12,t,n21", pairs, 100), ("x1,n1,x2,n2", arms, 820)):
        lines = [f"study,{header}\n", *(f"study {i},{counts()}\n" for i in range(1_000_000))]
        million.write_text("".join(lines))
        tenth.write_text("".join(lines[:100_001]))
        commands = [[sys.executable, "-c", _CSV_COPY], [EXACTCI, "batch"]]
        copy, whole = in_turns([[*command, million] for command in commands], repeats=3)
        what = f"Batch, a million rows over {tables} tables"
        within(what, whole.seconds, Reference("csv copy", copy.seconds), 6)
        memory("Its peak memory", whole, 300)
        memory("The same for 100,000 rows", process([EXACTCI, "batch", tenth]), 300)


def methods(folder: Path) -> None:
    for ours, theirs in (("santner-snell", "simple"), ("chan-zhang", "score")):
        elapsed = seconds(partial(exactci.independent, 36, 154, 12, 77, method=ours))
        faster(f"`{ours}`, 36/154 against 12/77", elapsed, peers.exact2x2(theirs), 100)
    table = Reference("paired 200", table_seconds(Paired((200,))))
    for counts in ((5200, 90_000, 4800), (40_000, 21_000, 39_000)):
        elapsed = seconds(partial(exactci.paired, *counts, method="buehler-lr"))
        within(f"`buehler-lr`, paired {' '.join(map(str, counts))}", elapsed, table, 1)


def refined(folder: Path) -> None:
    for design in (Paired((100,)), Independent((50, 50))):
        elapsed = table_seconds(design, 2, "wang-refined")
        within(f"`wang-refined` table, {design}", elapsed, peers.exactcidiff(), 1)


def tally(folder: Path) -> None:
    draw, whole, tenth = random.Random(1), folder / "whole.csv", folder / "tenth.csv"
    lines = ["id,site,arm,cured\n"] + [
        f"S{i},site {draw.randrange(50)},{draw.choice('AB')},{draw.randrange(2)}\n"
        for i in range(2_000_000)
    ]
    whole.write_text("".join(lines))
    tenth.write_text("".join(lines[:200_001]))
    os.environ.pop("PYTHONUNBUFFERED", None)
    count = [EXACTCI, "tally", "--outcome=cured", "--arm=arm", "--arms", "A", "B", "--by=site"]
    copy, cost = in_turns([[sys.executable, "-c", _CSV_COPY, whole], [*count, whole]], repeats=2)
    within("Tally, two million rows", cost.seconds, Reference("csv copy", copy.seconds), 6)
    memory("Its peak memory", cost, 140)
    memory("The same for 200,000 rows", process([*count, tenth]), 140)
    memory("Two million subjects, remembered for `--id`", process([*count, whole, "--id=id"]), 1000)
    _thresholds(folder)


def compare(folder: Path) -> None:
    draw = random.Random(1)
    for subjects in (200, 200_000):
        path = folder / f"{subjects}.csv"
        rows = (
            f"S{i},{draw.randrange(10)},{draw.choice('AB')},{draw.randrange(2)}\n"
            for i in range(subjects)
        )
        path.write_text("id,site,arm,cured\n" + "".join(rows))
        study = f"{path} --outcome cured --arm arm --control B --by site"
        answer = "batch --method auto --percent --format rtf"
        pipe = ["sh", "-c", f"{EXACTCI} tally {study} --describe | {EXACTCI} {answer}"]
        one = ["sh", "-c", f"{EXACTCI} compare {study} --format rtf"]
        piped, ours = in_turns([pipe, one], repeats=7)
        what = f"`compare`, {subjects:,} subjects"
        within(what, ours.seconds, Reference("its pipe", piped.seconds), 1)


def _thresholds(folder: Path) -> None:
    draw = random.Random(1)
    levels = [f"{100 * draw.random():.9f}" for _ in range(2_000_000)]
    columns = {
        "flags": [str(draw.randrange(2)) for _ in range(200_000)],
        "levels": levels[:200_000],
        "more-levels": levels,
    }
    commands = []
    for name, cells in columns.items():
        path = folder / f"{name}.csv"
        path.write_text("id,y\n" + "".join(f"S{i},{cell}\n" for i, cell in enumerate(cells)))
        success = "1" if name == "flags" else ">50"
        commands.append([EXACTCI, "tally", path, "--outcome=y", "--success", success])
    flags, many, more = in_turns(commands, repeats=3)
    what = "A threshold on 200,000 distinct numbers"
    within(what, many.seconds, Reference("0 and 1", flags.seconds), 3)
    what = f"The peak memory for ten times as many, over its {many.megabytes:.0f} MB"
    at_most(what, more.megabytes / many.megabytes, 1.25)
