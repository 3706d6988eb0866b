"""The values that papers and other programs print, computed again.

Each row of the files in `published/` names its source. An empty end was not printed.
"""

import csv
import math
import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from exactci.batches.functions import stratified
from exactci.inference import intervals
from exactci.inference.accuracy import diagnostic
from exactci.inference.options import Folder
from exactci.inference.results import Interval, answers_of
from exactci.methods.catalogue import CATALOGUE
from exactci.methods.entries.named_tests import TESTS
from exactci.planning.doses import min_dose
from exactci.planning.sample_size import sample_size
from exactci.support.errors import ExactciWarning
from exactci.validation.checks import Check, CheckResult

PublishedValue = Mapping[str, str]

_FOLDER = Path(__file__).parent / "published"
_SETTINGS = ("measure", "level", "side", "method", "weights", "test")


def _rows(*names: str) -> list[PublishedValue]:
    rows: list[PublishedValue] = []
    for name in names:
        with (_FOLDER / name).open(newline="", encoding="utf-8") as stream:
            rows += csv.DictReader(stream)
    return rows


def published_limits() -> list[PublishedValue]:
    return _rows("differences.csv", "other-limits.csv")


def published_tests() -> list[PublishedValue]:
    return _rows("tests.csv")


def ask_as_published(row: PublishedValue, tables: Folder | None = None) -> Interval:
    """Make the call that a row describes. Its `counts` have a semicolon between strata."""
    design = row["design"]
    options: dict[str, Any] = {name: row[name] for name in _SETTINGS if row.get(name)}
    strata = [stratum.split() for stratum in row["counts"].split(";")]
    has_strata = design.startswith("stratified")
    counts: Any = list(zip(*strata, strict=True)) if has_strata else strata[0]
    if design.endswith("poisson") and len(counts) == 2:
        x, exposure = counts
        return intervals.poisson(x, exposure=exposure, **options)
    if design.endswith("poisson"):
        x, t1, y, t2 = counts
        return intervals.poisson(x, y, (t1, t2), strata=has_strata, **options)
    if has_strata:
        with warnings.catch_warnings():  # some published examples have few events
            warnings.simplefilter("ignore", ExactciWarning)
            return stratified(*counts, **options)
    if design == "single":
        return intervals.single(*counts, **options)
    options |= {"tables": tables, "save": False}
    if design == "diagnostic":
        measure = options.pop("measure")
        return getattr(diagnostic(*counts, **options), measure)
    return getattr(intervals, design)(*counts, **options)


class PublishedValues:
    """The checks, and afterwards what they have left unchecked."""

    def __init__(self, tables: Path) -> None:
        self._tables = tables
        self._checked: set[tuple[object, ...]] = set()

    def checks(self) -> Iterator[Check]:
        for row in published_limits():
            expected = {end: row[end] for end in ("lower", "upper") if row[end]}
            yield self._check("Published limits", row, expected)
        for row in published_tests():
            yield self._check("Published tests", row, {TESTS[row["test"]].field: row["p_value"]})
        for row in _rows("plans.csv"):
            names = ("p", "null", "level", "side", "target_power")
            asked = ", ".join(f"{name} {row[name]}" for name in names)
            expected = {name: row[name] for name in ("n", "power")}
            run = partial(_compare_plan, row, expected)
            yield Check(
                "Published plans",
                f"{row['design']}; {asked}",
                row["source"],
                _listed(expected),
                row["tolerance"],
                run,
            )
        for row in _rows("designs.csv"):
            given = " ".join(filter(None, (row["function"], row["counts"])))
            yield Check(
                "Published looks and trends",
                f"{given}; {_listed(_assigned(row['options']))}",
                row["source"],
                _listed(_assigned(row["expected"])),
                row["tolerance"],
                partial(self._compare_design, row),
            )

    def _compare_design(self, row: PublishedValue) -> CheckResult:
        counts = row["counts"].split()
        options: dict[str, Any] = _assigned(row["options"])
        result: object
        if row["function"] == "single":
            result = interval = intervals.single(*counts, **options)
            query = answers_of(interval)[0].query
            self._checked.add((query.method, query.kind, query.measure))
        elif row["function"] == "min_dose":
            result = min_dose(*counts, tables=self._tables, save=False, **options)
        else:
            designs = sample_size("single", stages=2, side="lower", **options).designs
            result = next(each for each in designs if each.kind == row["function"])
        return _compared(result, _assigned(row["expected"]), float(row["tolerance"]))

    def unchecked(self) -> list[str]:
        """Name each method and test that no published value has been compared with."""
        names = []
        for method in CATALOGUE:
            for kind in method.designs:
                for measure in method.measures:
                    is_offered = bool(kind.group_names) != math.isnan(measure.null)
                    if is_offered and (method, kind, measure) not in self._checked:
                        names.append(f"{method.name} ({kind.name} {measure.name}{kind.qualifier})")
        for test in TESTS.values():
            names += [
                f"the test {test.name} ({kind.name})"
                for kind in test.designs
                if (test, kind) not in self._checked
            ]
        return sorted(names)

    def _check(self, section: str, row: PublishedValue, expected: dict[str, str]) -> Check:
        def run() -> CheckResult:
            result = ask_as_published(row, self._tables)
            query = answers_of(result)[0].query
            if query.tests:
                self._checked |= {(test, query.kind) for test in query.tests}
            else:
                self._checked.add((query.method, query.kind, query.measure.base))
            return _compared(result, expected, float(row["tolerance"]))

        asked = ", ".join(f"{name} {row[name]}" for name in _SETTINGS if row.get(name))
        given = f"{row['design']} {row['counts']}; {asked}"
        return Check(section, given, row["source"], _listed(expected), row["tolerance"], run)


def _compare_plan(row: PublishedValue, expected: dict[str, str]) -> CheckResult:
    plan = sample_size(
        row["design"],
        p=row["p"],
        null=float(row["null"]),
        level=row["level"],
        side=row["side"],
        power=row["target_power"],
    )
    return _compared(plan, expected, float(row["tolerance"]))


def _compared(result: object, expected: dict[str, str], tolerance: float) -> CheckResult:
    obtained = {name: getattr(result, name) for name in expected}
    agrees = all(
        math.isclose(obtained[name], float(value), rel_tol=0, abs_tol=tolerance)
        for name, value in expected.items()
    )
    return CheckResult(_listed({name: f"{value:.10g}" for name, value in obtained.items()}), agrees)


def _assigned(text: str) -> dict[str, str]:
    return dict(each.split("=") for each in text.split())


def _listed(values: Mapping[str, str]) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items())
