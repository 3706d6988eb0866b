"""`tables verify`, and its findings in words."""

import os
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from exactci.cli import options as o
from exactci.cli.commands.tables import size_columns
from exactci.cli.terminal import FAILED, discard_output
from exactci.inference.options import Options
from exactci.model.levels import parse_alpha
from exactci.model.measure_names import parse_contrast
from exactci.model.measures import DIFFERENCE
from exactci.store.folders import shipped_folder, table_files, user_folder
from exactci.support.errors import InputError
from exactci.support.phrases import plural
from exactci.writing import wording
from exactci.writing.cells import Style, printable

if TYPE_CHECKING:
    from exactci.building.verification import Finding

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


@o.options_of(Options, "measure", "tables")
def verify(
    paths: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="PATH",
            help="Tables, folders or CSV files. Default: your tables and the shipped ones.",
        ),
    ] = None,
    alpha: Annotated[
        o.Text, o.option("--alpha", "ALPHA", "The one-sided error that a CSV claims.")
    ] = None,
    two_sided: Annotated[
        bool, o.flag("--two-sided", "A CSV claims only that both ends together miss 2 ALPHA.")
    ] = False,
    *,
    options: Options,
    format: o.Format = "table",
    encoding: o.Encoding = None,
    sheet: o.Sheet = None,
) -> None:
    """Prove that limits keep their coverage at every parameter value.

    A CSV has a row for every sample point: n12,t,n21 or x1,x2, with lower, upper or both. Name its
    --measure unless that is the difference. Stored tables are also proved tight, and --measure
    chooses among them. Anything unproved gives exit status 1.

    \b
    Examples:
      exactci tables verify
      exactci tables verify their-limits.csv --alpha 0.025
    """
    from exactci.building import verification
    from exactci.reading.points import read_points
    from exactci.reading.source import Source

    writer = o.writer_for(format, None)
    claim = verification.Claim(
        lambda path: read_points(Source(path, encoding, sheet), ["lower", "upper"]),
        None if alpha is None else parse_alpha(alpha),
        two_sided,
        None if options.measure is None else parse_contrast(options.measure),
    )
    findings = sorted(
        verification.verify(_files(paths, options.tables), claim), key=lambda f: f.path
    )
    if not findings:
        raise InputError(f"None of these tables is for the measure {options.measure}.")
    try:
        if writer.format == "table":
            _print_findings(findings)
        else:
            writer.write_records([_record(each, options.measure is not None) for each in findings])
    except BrokenPipeError:  # the status must not depend on who is reading
        discard_output()
    if any(finding.status != "proved" for finding in findings):
        raise SystemExit(FAILED)


def _files(paths: list[str] | None, tables: Any) -> list[str]:
    if not paths:
        folders = dict.fromkeys(f.resolve() for f in (user_folder(tables), shipped_folder()) if f)
        files = [str(path) for folder in folders for path in table_files(folder)]
    else:
        files = []
        for given in paths:
            if given != "-":
                os.stat(given)  # a wrong name is bad input, not a failed proof
            if Path(given).name.startswith("._") and len(paths) > 1:  # macOS's side file
                continue
            found = table_files(Path(given)) if os.path.isdir(given) else [given]
            if not found:
                raise InputError(f"The folder {given} holds no tables (.h5 files).")
            files += map(str, found)
    if not files:
        raise InputError("There are no tables to prove.")
    return files


def _print_findings(findings: list["Finding"]) -> None:
    for finding in findings:
        if finding.status != "proved" or len(findings) <= _MOST_LISTED:
            status = finding.status if finding.status == "proved" else finding.status.upper()
            print(f"{status}: {printable(finding.path)}", *_explanation(finding), sep="\n  ")
    statuses = Counter(finding.status for finding in findings)
    others = "".join(
        f", {count:,} {status.replace('fails', 'failed')}"
        for status, count in statuses.items()
        if status != "proved"
    )
    summary = f"{statuses['proved']:,} of {len(findings):,} proved{others}."
    if allowances := [finding.verdict.allowance for finding in findings if finding.verdict]:
        summary += f" Each bound includes an allowance for rounding, at most {max(allowances):.1e}."
    print(summary, flush=True)


def _explanation(finding: "Finding") -> list[str]:
    lines = [f"The file {printable(finding.damage)}."] if finding.damage else []
    verdict = finding.verdict
    design = finding.design
    error = finding.error
    if verdict is None or design is None or error is None:
        return lines
    of = f" of the {design.measure.noun}" * (design.measure != DIFFERENCE)
    subject = f"Coverage of {_LIMITS[finding.limits]}{of}, {wording.design_phrase(design)},"
    level = f"{1 - error:.12g}"
    least = _STYLE.text("min_coverage", verdict.least_coverage)
    if (witness := verdict.witness) is None:
        lines += [f"{subject} is at least {level} everywhere."]
    else:
        if verdict.coverage == "fails":
            lines += [f"{subject} falls below {level}."]
        else:
            lines += [f"{subject} is at least {least}. Whether it reaches {level} is undecided."]
        if 1 - error - verdict.least_coverage < _ROUNDING_SHORTFALL:
            lines += ["So small a shortfall can come from limits that were not rounded outward."]
        parameters = wording.parameters_phrase(type(design), witness.parameters, "")
        lines += [
            f"Point:         {design.point_name(*witness.point)}, with the limit {witness.limit!r}",
            f"Parameters:    {parameters}",
            f"True coverage: {_STYLE.text('min_coverage', witness.coverage)}",
        ]
    if verdict.loose:
        points = "; ".join(design.point_name(*point) for point in verdict.loose[:_LOOSE_SHOWN])
        count = plural(len(verdict.loose), "limit")
        lines += [f"Not shown tight to {verdict.tightness}: {count}, such as at {points}."]
    elif verdict.loose is not None and witness is None:
        lines += [f"Every limit is tight to {verdict.tightness}."]
    return lines


def _record(finding: "Finding", names_measure: bool) -> dict[str, Any]:
    verdict = finding.verdict
    design = finding.design
    witness = verdict and verdict.witness
    return {
        "path": finding.path,
        "status": finding.status,
        "design": design and design.name,
        **size_columns(design),
        **({"measure": design and design.measure.name} if names_measure else {}),
        "limits": finding.limits or None,
        "level": finding.error and round(1 - finding.error, 15),
        "proved_coverage": verdict and verdict.least_coverage,
        "allowance": verdict and verdict.allowance,
        "tight": None if verdict is None or verdict.loose is None else not verdict.loose,
        "point": design and witness and design.point_name(*witness.point),
        "parameters": design
        and witness
        and wording.parameters_phrase(type(design), witness.parameters, ""),
        "coverage": witness and witness.coverage,
        "error": finding.damage and f"The file {finding.damage}.",
    }
