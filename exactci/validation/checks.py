"""One line of a validation record."""

from collections.abc import Callable
from typing import NamedTuple


class CheckResult(NamedTuple):
    obtained: str
    has_passed: bool


class Check(NamedTuple):
    section: str
    input: str
    source: str
    expected: str
    tolerance: str
    run: Callable[[], CheckResult]


class Checked(NamedTuple):
    check: Check
    result: CheckResult


def carried_out(check: Check) -> Checked:
    """Run a check. Whatever goes wrong in it is its result, and stops no other."""
    try:
        return Checked(check, check.run())
    except Exception as error:
        return Checked(check, CheckResult(f"{type(error).__name__}: {error}", has_passed=False))
