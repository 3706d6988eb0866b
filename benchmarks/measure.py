"""Timing calls and processes, and printing one comparison."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

EXACTCI = str(Path(sys.executable).with_name("exactci"))

# A child's peak memory starts at its parent's, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def seconds(call: Callable[[], object], repeats: int = 5) -> float:
    """The best of several runs, so that the first can compile."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def process(command: Sequence[object], environment: dict[str, str] | None = None) -> Cost:
    words = [sys.executable, "-c", _LAUNCHER, *map(str, command)]
    elapsed, peak = subprocess.check_output(words, env=environment).split()
    return Cost(float(elapsed), int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6)


def in_turns(commands: Sequence[Sequence[object]], repeats: int) -> list[Cost]:
    """The best run of each. Taking turns shares the machine's slow spells between them."""
    rounds = [list(map(process, commands)) for _ in range(repeats)]
    return [min(costs) for costs in zip(*rounds, strict=True)]


def duration(value: float) -> str:
    return f"{1000 * value:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


class Reference(NamedTuple):
    name: str
    seconds: float | None  # None if the peer is not installed


def faster(what: str, ours: float, reference: Reference, least: float) -> None:
    ratio = reference.seconds and reference.seconds / ours
    result = ratio and f"{ratio:,.{2 * (ratio < 100)}f}× faster, " + _verdict(ratio >= least)
    _compare(what, ours, reference, f"≥ {least:,g}×", result)


def within(what: str, ours: float, reference: Reference, most: float) -> None:
    ratio = reference.seconds and ours / reference.seconds
    result = ratio and f"{ratio:.2f}× the time, " + _verdict(ratio <= most)
    _compare(what, ours, reference, f"≤ {most:g}×", result)


def at_most(what: str, value: float, most: float) -> None:
    row(what, f"{value:.3f}", "", f"≤ {most:g}", _verdict(value <= most))


def memory(what: str, cost: Cost, most: float) -> None:
    row(what, f"{cost.megabytes:.0f} MB", "", f"< {most} MB", _verdict(cost.megabytes < most))


def _verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def _compare(what: str, ours: float, reference: Reference, target: str, result: object) -> None:
    theirs = "not installed" if reference.seconds is None else duration(reference.seconds)
    row(what, duration(ours), f"{reference.name}: {theirs}", target, result or "skipped")
