"""The comparisons for long work. Each is a whole process, with its kernels compiled."""

import os
import random
from pathlib import Path

from benchmarks import peers
from benchmarks.measure import EXACTCI, Reference, faster, in_turns, process, within

_EQUIVALENCE = "sample-size independent --p1 0.28 --p2 0.33 --equivalence 0.1 --level 90"
_NON_INFERIORITY = (
    "sample-size independent --p1 0.85 --p2 0.85 --null -0.1 --side lower --level 97.5 --power 0.9"
)


def planning(folder: Path) -> None:
    for what, words, most in (
        *(
            (f"Sample size near 1,050 an arm, `{name}`", f"{_EQUIVALENCE} --method {name}", most)
            for name, most in (("mee", 0.1), ("newcombe", 0.1), ("auto", 0.5))
        ),
        ("Sample size of 273 an arm, `wang`", _NON_INFERIORITY, 0.6),
        ("90/1000 against 70/1000, not kept", "independent 90 1000 70 1000 --no-save", 0.6),
    ):
        (cost,) = in_turns([[EXACTCI, *words.split()]], repeats=3)
        within(what, cost.seconds, peers.exactcidiff(), most)


def many_sizes(folder: Path) -> None:
    def rows(name: str, sizes: list[int]) -> list[object]:
        lines = (f"{n // 5},{n},{m // 6},{m}\n" for n in sizes for m in [n + draw.randint(1, 9)])
        (folder / name).write_text("x1,n1,x2,n2\n" + "".join(lines))
        return [EXACTCI, "batch", folder / name, "--no-save"]

    draw = random.Random(1)
    studies = rows("studies.csv", [round(20 * 4500 ** (i / 29)) for i in range(30)])
    (cost,) = in_turns([[*studies, "--method", "auto"]], repeats=2)
    within("`auto`, 30 studies with arms of 20 to 90,000", cost.seconds, peers.exactcidiff(), 0.5)
    if not hasattr(os, "sched_setaffinity"):
        return
    command, cores = rows("sizes.csv", list(range(60, 220, 2))), os.sched_getaffinity(0)

    def on_cores(count: int) -> float:
        os.sched_setaffinity(0, sorted(cores)[:count])
        try:
            return process(command).seconds
        finally:
            os.sched_setaffinity(0, cores)

    one, two = map(min, zip(*([on_cores(1), on_cores(2)] for _ in range(3)), strict=True))
    faster("Batch of 80 sizes, none stored, on two cores", two, Reference("one core", one), 1.7)
