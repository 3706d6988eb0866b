"""A validation as a short summary, and as a full record."""

from collections import Counter

from exactci.support.phrases import plural
from exactci.validation.record import Validation
from exactci.writing.output import wording
from exactci.writing.reports.table import Column, Report

_SCOPE = (
    "This record shows that one installation gave known answers on the date above. It is no "
    "approval by any regulator, and does not replace your own validation procedure."
)


def _verdict(validation: Validation) -> str:
    total = plural(len(validation.checks), "check")
    if validation.failures:
        return f"FAILED: {len(validation.failures):,} of {total} did not pass."
    return f"Passed: all {total}."


def validation_summary(validation: Validation) -> str:
    totals = Counter(check.section for check, _ in validation.checks)
    failed = Counter(check.section for check, _ in validation.failures)
    facts = [(name, f"{count - failed[name]} of {count} passed") for name, count in totals.items()]
    lines = [wording.facts_text(_verdict(validation), facts), ""]
    for check, result in validation.failures:
        lines += [
            f"FAILED: {check.input}",
            f"  Expected: {check.expected}",
            f"  Obtained: {result.obtained}",
        ]
    lines.append(
        f"{len(validation.unchecked)} combinations of a method or test, a design and a measure "
        "have no published value here.\nThe record of --output FILE lists them."
    )
    return "\n".join(lines)


def validation_report(validation: Validation) -> Report:
    """Return the full record, with a row for each check."""
    rows = [
        {
            "Result": "passed" if result.has_passed else "FAILED",
            "Kind": check.section,
            "Input": check.input,
            "Source": check.source,
            "Expected": check.expected,
            "Obtained": result.obtained,
            "Tolerance": check.tolerance,
        }
        for check, result in validation.checks
    ]
    circumstances = [f"{name}: {value}" for name, value in validation.circumstances.items()]
    unchecked = f"These have no published value to compare with: {'; '.join(validation.unchecked)}."
    return Report(
        title="Validation record of exactci",
        columns=[Column(name, [row[name] for row in rows], is_text=True) for name in rows[0]],
        notes=["A tolerance is absolute, and allows for the digits that the source prints."],
        preface=[_verdict(validation), *circumstances, _SCOPE, unchecked],
    )
