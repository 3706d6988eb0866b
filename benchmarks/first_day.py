"""What a new user waits for: compiling, and questions that no table answers yet."""

import compileall
import os
import random
from pathlib import Path
from tempfile import mkdtemp

import exactci
from benchmarks import peers
from benchmarks.measure import EXACTCI, Reference, in_turns, process, within

_TEN_KINDS = [
    "paired 9 20 3 --null 0",
    "independent 30/60 20/61",
    "independent 30/60 20/61 --measure ratio",
    "independent 7/34 1/34 --method chan-zhang",
    "independent 7/34 1/34 --method miettinen-nurminen",
    "independent 7/34 1/34 --test fisher,barnard",
    "independent 500/10000 400/10000 --method auto",
    "paired 9 20 3 --method wang-refined",
    "power independent 20 20 --p1 0.8 --p2 0.4",
    "coverage paired 12",
]


def _command(words: str) -> list[str]:
    return [EXACTCI, *words.split()]


def _lookup_seconds() -> float:
    (cost,) = in_turns([_command("paired 9 20 3")], repeats=7)
    return cost.seconds


def compiling(folder: Path) -> None:
    compileall.compile_dir(Path(exactci.__file__).parent, quiet=1)  # as installing does
    no_kernels = os.environ | {"NUMBA_CACHE_DIR": mkdtemp(dir=folder)}
    total = sum(process(_command(words), no_kernels).seconds for words in _TEN_KINDS)
    within("Ten kinds of query, from an empty kernel cache", total, peers.exactcidiff(), 1)


def no_table(folder: Path) -> None:
    lookup = Reference("a lookup", _lookup_seconds())
    for words, most in (
        ("independent 0/1131 18/1129 --measure efficacy", 0.12),
        ("independent 90/1000 70/1000", 0.25),
    ):
        commands = [[*_command(words), "--tables", mkdtemp(dir=folder)] for _ in range(3)]
        first = min(map(process, commands))
        within(f"`{words}`, no table stored", first.seconds, peers.exactcidiff(), most)
        within("The same again", min(map(process, commands)).seconds, lookup, 2)
    for words, most in (("tables list", 0.05), ("coverage paired 60 --method mover-wilson", 0.3)):
        (cost,) = in_turns([_command(words)], repeats=3)
        within(f"`{words}`", cost.seconds, peers.exactcidiff(), most)


def rate_tables(folder: Path) -> None:
    draw = random.Random(1)
    path = folder / "terms.csv"
    counts = [[int(draw.expovariate(1 / 6)) for _ in "xy"] for _ in range(500)]
    rows = "".join(f"{x},{y},{draw.randint(80, 99)},{draw.randint(80, 99)}\n" for x, y in counts)
    path.write_text("x,y,exposure_x,exposure_y\n" + rows)
    batch = [EXACTCI, "batch", path]
    ratios, differences = in_turns([[*batch, "--measure=ratio"], [*batch, "--method=auto"]], 3)
    lookup = Reference("a lookup", _lookup_seconds())
    within("500 exact rate ratios", ratios.seconds, lookup, 3)
    within("500 rate differences by `auto`", differences.seconds, peers.exactcidiff(), 0.4)
    exposures = ["1,1000", "1000,1"] * 6
    rows = "".join(f"{x},{y},{each}\n" for (x, y), each in zip(counts, exposures, strict=False))
    path.write_text("x,y,exposure_x,exposure_y\n" + rows)
    (unequal,) = in_turns([[*batch, "--method=auto"]], 2)
    within("12 of them, with exposures of 1 to 1,000", unequal.seconds, peers.exactcidiff(), 0.2)
