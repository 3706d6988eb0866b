"""Run the sweep, and print each fault and each finding with the call that shows it."""

import argparse
import logging
import math
import os
import random
import sys
import time
import warnings
from logging.handlers import BufferingHandler
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from exactci import ExactciWarning
from exactci.methods.catalogue import CATALOGUE
from exactci.validation.warm_up import warm_up
from fault_search.cases import Case, random_case
from fault_search.findings import broken_promise, lost_evidence, missed_mean

# Waits are announced from an estimate of five seconds, which may be off by this much.
_LONGEST_SILENCE = 10.0


def _wrong_shape(result: Any) -> str | None:
    if np.isnan(result.lower) or np.isnan(result.upper):
        return "a limit is NaN"
    if result.lower > result.upper:
        return "the limits cross"
    if result.p_value is None:
        return None
    if not 0 < result.p_value <= 1:
        return f"the p-value is {result.p_value}"
    if result.reject != (result.p_value <= (1 - result.level) * (1 + 1e-10)):
        return f"the p-value {result.p_value} contradicts the interval"
    return None


def _answer(case: Case, notices: BufferingHandler) -> tuple[Any, str | None]:
    """Return the result, and the fault if there is one."""
    notices.flush()
    start = time.perf_counter()
    try:
        result = case.ask()
    except Exception as error:
        return None, f"{type(error).__name__}: {error}"
    seconds = time.perf_counter() - start
    is_announced = any("will take" in record.getMessage() for record in notices.buffer)
    if seconds > _LONGEST_SILENCE and not is_announced:
        return result, f"it took {seconds:.0f} s without a word"
    return result, _wrong_shape(result)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", help="the default is every exact method")
    parser.add_argument("--cases", type=int, default=12, help="for each design and measure")
    parser.add_argument("--seconds", type=float, default=2, help="the most that a case should take")
    parser.add_argument("--seed", default="1")
    asked = parser.parse_args()
    notices = BufferingHandler(capacity=1000)
    logging.getLogger("exactci").addHandler(notices)
    warm_up()
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", ExactciWarning)
    cases = faults = misses = findings = 0
    for method in CATALOGUE:
        if not method.exact or (asked.methods and method.name not in asked.methods):
            continue
        for kind in method.designs:
            for measure in method.measures:
                if bool(kind.group_names) == math.isnan(measure.null):  # not offered
                    continue
                draw = random.Random(f"{asked.seed} {method.name} {kind.__name__} {measure.name}")
                for _ in range(asked.cases):
                    case = random_case(draw, method, kind, measure, asked.seconds)
                    cases += 1
                    result, fault = _answer(case, notices)
                    fault = fault or broken_promise(case, result, method)
                    if fault:
                        faults += 1
                        print(f"{case.text}\n    FAULT: {fault}", flush=True)
                    elif finding := missed_mean(case, result):
                        misses += 1
                        print(f"{case.text}\n    Unequal effects: {finding}", flush=True)
                    elif finding := lost_evidence(case, result, kind, measure):
                        findings += 1
                        print(f"{case.text}\n    Says little: {finding}", flush=True)
    print(
        f"In {cases} cases: {faults} faults, {misses} plain misses of a weighted mean, and "
        f"{findings} answers that say little."
    )
    return int(faults > 0)


with TemporaryDirectory() as folder:
    os.environ["EXACTCI_TABLES"] = folder
    sys.exit(main())
