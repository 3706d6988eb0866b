"""The same data give the same counts, limits, notes and report from a file, pandas and R."""

import warnings
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
from r_scripts import needs_r, run_r

import exactci

SITES = ["Zürich", "Łódź", "Aarhus"]
ARMS = ["none", "weak", "top"]
ROWS = range(54)
CODES = pd.DataFrame(
    {
        "id": [1234567890123450.0 + row for row in ROWS],
        "site": [3 - row // 18 for row in ROWS],
        "arm": [3 - row % 3 for row in ROWS],
        "day": [pd.Timestamp(2024, 3, 1 + row % 2).date() for row in ROWS],
        "y": [9 if row == 6 else 1 + (row * row % 7 < 2) for row in ROWS],
    }
)
OPTIONS = {
    **{"id": "id", "outcome": "y", "success": "No", "arm": "arm", "control": "none"},
    **{"by": "site", "missing": "drop", "where": "day=2024-03-01"},
}
SCRIPT = """
trial <- read.csv("codes.csv", colClasses = c(id = "numeric", day = "Date"))
trial$site <- factor(readLines("sites.txt")[trial$site], readLines("sites.txt"))
trial$arm <- factor(trial$arm, 1:3, c("none", "weak", "top"))
trial$y <- structure(trial$y, labels = c(No = 1, Yes = 2), na_values = 9, class = "haven_labelled")
trial <- eval(parse(text = commandArgs(TRUE)[2]))
counts <- ci_tally(
  trial, id = "id", outcome = "y", success = 1, arm = "arm", control = "none", by = "site",
  missing = "drop", where = "day=2024-03-01"
)
limits <- ci_batch(counts, format = "markdown", output = "report.md", title = levels(trial$site)[1])
stopifnot(identical(levels(limits$site), levels(trial$site)))
writeLines(attr(counts, "notes"), "notes.txt", useBytes = TRUE)
writeLines(with(limits, sprintf("%d,%d,%d,%d,%.17g", x1, n1, x2, n2, lower)), "limits.txt")
"""


def from_python(data):
    with warnings.catch_warnings(action="ignore"):
        counts = exactci.tally(data, **OPTIONS)
    limits = exactci.batch(counts)
    rows = zip(limits.x1, limits.n1, limits.x2, limits.n2, limits.lower, strict=True)
    numbers = ["{},{},{},{},{:.17g}".format(*row) for row in rows]
    return numbers, list(counts.notes), exactci.report(limits, title=SITES[0])


def pandas_frame():
    return CODES.assign(
        site=pd.Categorical.from_codes(CODES.site - 1, SITES),
        arm=pd.Categorical.from_codes(CODES.arm - 1, ARMS),
        y=CODES.y.map({1: "No", 2: "Yes"}),
    )


def test_a_file_and_a_pandas_frame():
    named = {"site": SITES, "arm": ARMS, "y": ["No", "Yes"]}
    labels = {column: dict(enumerate(names, 1)) for column, names in named.items()}
    pyreadstat.write_sav(CODES, "The data", variable_value_labels=labels, missing_ranges={"y": [9]})
    numbers, notes, report = from_python("The data")
    assert (numbers, notes, report) == from_python(pandas_frame())
    assert [report.index(f"| {site}") for site in SITES] == sorted(
        report.index(f"| {site}") for site in SITES
    )
    assert report.index("weak") < report.index("top")


@pytest.mark.parametrize(
    ("frame", "locale"),
    [
        pytest.param("trial", "C.UTF-8", marks=needs_r()),
        pytest.param("trial", "C", marks=needs_r()),
        pytest.param("dplyr::group_by(trial, site)", "C.UTF-8", marks=needs_r("dplyr")),
        pytest.param("data.table::as.data.table(trial)", "C.UTF-8", marks=needs_r("data.table")),
    ],
)
def test_an_r_frame(frame, locale):
    CODES.to_csv("codes.csv", index=False, float_format="%.0f")
    Path("sites.txt").write_text("\n".join(SITES) + "\n", "utf-8")
    run_r(SCRIPT, frame, locale=locale)
    numbers, notes, report = from_python(pandas_frame())
    assert Path("limits.txt").read_text("utf-8").split() == numbers
    assert Path("report.md").read_text("utf-8") == report
    from_r = Path("notes.txt").read_text("utf-8").replace("--", "").splitlines()
    assert sorted(from_r) == sorted(note.replace("where=", "where") for note in notes)
