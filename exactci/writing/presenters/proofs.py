"""What the verifier found, in words and as records."""

from collections import Counter
from collections.abc import Sequence

from exactci.building.verification import Finding
from exactci.model.designs.grid import GridDesign
from exactci.model.measures import DIFFERENCE
from exactci.proof.verdict import ProofVerdict, Witness
from exactci.support.phrases import plural
from exactci.writing.output import wording
from exactci.writing.output.cells import Style, printable
from exactci.writing.output.presentation import Presentation
from exactci.writing.presenters.stored_tables import size_columns

# Of more files, only the failures are printed.
_MOST_LISTED = 20
_LOOSE_SHOWN = 3
_STYLE = Style(digits=12)
_ROUNDING_SHORTFALL = 1e-9
_LIMITS = {
    "lower": "the lower limits",
    "upper": "the upper limits",
    "both": "the lower and of the upper limits",
    "two-sided": "the two-sided intervals",
}


def findings_text(findings: Sequence[Finding]) -> str:
    lines = []
    for finding in findings:
        is_proved = finding.status == "proved"
        if not is_proved or len(findings) <= _MOST_LISTED:
            status = finding.status if is_proved else finding.status.upper()
            lines.append(f"{status}: {printable(finding.path)}")
            lines += [f"  {line}" for line in explanation(finding)]
    return "\n".join([*lines, _summary(findings)])


def _summary(findings: Sequence[Finding]) -> str:
    statuses = Counter(finding.status for finding in findings)
    parts = [f"{statuses.pop('proved', 0):,} of {len(findings):,} proved"]
    parts += [
        f"{count:,} {status.replace('fails', 'failed')}" for status, count in statuses.items()
    ]
    summary = ", ".join(parts) + "."
    if allowances := [finding.verdict.allowance for finding in findings if finding.verdict]:
        summary += f" Each bound includes an allowance for rounding, at most {max(allowances):.1e}."
    return summary


def explanation(finding: Finding) -> list[str]:
    lines = [f"The file {printable(finding.damage)}."] if finding.damage else []
    verdict, design = finding.verdict, finding.design
    if verdict is None or design is None or finding.error is None:
        return lines
    measure = "" if design.measure == DIFFERENCE else f" of the {design.measure.noun}"
    subject = f"Coverage of {_LIMITS[finding.limits]}{measure}, {design.size_phrase},"
    lines += _coverage_lines(subject, 1 - finding.error, verdict)
    if verdict.witness:
        lines += _witness_lines(design, verdict.witness)
    if verdict.loose:
        points = "; ".join(design.point_name(*point) for point in verdict.loose[:_LOOSE_SHOWN])
        count = plural(len(verdict.loose), "limit")
        lines.append(f"Not shown tight to {verdict.tightness}: {count}, such as at {points}.")
    elif verdict.loose is not None and verdict.witness is None:
        lines.append(f"Every limit is tight to {verdict.tightness}.")
    return lines


def _coverage_lines(subject: str, level: float, verdict: ProofVerdict) -> list[str]:
    if verdict.coverage == "proved":
        return [f"{subject} is at least {level:.12g} everywhere."]
    if verdict.coverage == "fails":
        lines = [f"{subject} falls below {level:.12g}."]
    else:
        least = _STYLE.text("min_coverage", verdict.least_coverage)
        lines = [f"{subject} is at least {least}. Whether it reaches {level:.12g} is undecided."]
    if level - verdict.least_coverage < _ROUNDING_SHORTFALL:
        lines.append("So small a shortfall can come from limits that were not rounded outward.")
    return lines


def _witness_lines(design: GridDesign, witness: Witness) -> list[str]:
    return [
        f"Point:         {design.point_name(*witness.point)}, with the limit {witness.limit!r}",
        f"Parameters:    {_parameters(design, witness)}",
        f"True coverage: {_STYLE.text('min_coverage', witness.coverage)}",
    ]


def _parameters(design: GridDesign, witness: Witness) -> str:
    """Write them with every digit, since a failure can be that narrow."""
    return wording.parameters_phrase(type(design), witness.parameters, form="")


def finding_record(finding: Finding, names_measure: bool) -> dict[str, object]:
    """Return the same fields for every finding, with None for those that it lacks."""
    design, verdict = finding.design, finding.verdict
    record: dict[str, object] = {"path": finding.path, "status": finding.status}
    record |= {"design": design.name if design else None, **size_columns(design)}
    if names_measure:
        record["measure"] = design.measure.name if design else None
    record["limits"] = finding.limits or None
    record["level"] = round(1 - finding.error, 15) if finding.error else None
    record |= dict.fromkeys(
        ["proved_coverage", "allowance", "tight", "point", "parameters", "coverage"]
    )
    if verdict:
        record |= {"proved_coverage": verdict.least_coverage, "allowance": verdict.allowance}
    if verdict and verdict.loose is not None:
        record["tight"] = not verdict.loose
    if design and verdict and verdict.witness:
        record["point"] = design.point_name(*verdict.witness.point)
        record["parameters"] = _parameters(design, verdict.witness)
        record["coverage"] = verdict.witness.coverage
    record["error"] = f"The file {finding.damage}." if finding.damage else None
    return record


def present_findings(findings: list[Finding], names_measure: bool) -> Presentation:
    """The findings name their own failures, so the exit status needs no further word."""
    records = [finding_record(each, names_measure) for each in findings]
    is_proved = all(finding.status == "proved" for finding in findings)
    return Presentation(
        records=lambda writer: writer.write_records(records),
        text=lambda writer: print(findings_text(findings), file=writer.stream),
        failure=lambda: None if is_proved else "",
    )
