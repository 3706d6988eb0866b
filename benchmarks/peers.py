"""The other programs, each timed once. One that is not installed is skipped by name."""

import shutil
import subprocess
from functools import cache
from importlib.util import find_spec

from benchmarks.measure import Reference, seconds


def _in_r(package: str, call: str) -> Reference:
    if not shutil.which("Rscript"):
        return Reference(package, None)
    script = f'if (require({package})) cat(system.time({call})[["elapsed"]])'
    ran = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True, check=True)
    return Reference(package, float(ran.stdout) if ran.stdout else None)


@cache
def exactcidiff() -> Reference:
    return _in_r("ExactCIdiff", "PairedCI(9, 20, 3)")


def exact2x2(method: str, measure: str = "difference") -> Reference:
    options = f'parmtype = "{measure}", method = "{method}", conf.int = TRUE'
    return _in_r("exact2x2", f"uncondExact2x2(12, 77, 36, 154, {options})")


def lrstat(function: str) -> Reference:
    """Time the fastest peer that we know, which is written in C++."""
    return _in_r("lrstat", f"{function}(154, 36, 77, 12)")


@cache
def boschloo() -> Reference:
    return _in_r("exact2x2", "boschloo(12, 77, 36, 154)")


@cache
def diff_binom_confint() -> Reference:
    if find_spec("diff_binom_confint") is None:
        return Reference("diff-binom-confint", None)
    from diff_binom_confint import compute_difference_confidence_interval as interval

    interval(1, 2, 1, 3, method="wang")  # it may compile too
    return Reference(
        "diff-binom-confint", seconds(lambda: interval(21, 23, 19, 32, method="wang"), 1)
    )
