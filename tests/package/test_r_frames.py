"""Random SPSS files give the same counts and report by their path, and as frames of haven."""

import json
import random
import warnings
from pathlib import Path

import pandas as pd
import pyreadstat
from r_scripts import needs_r, run_r

import exactci

CASES = 6
SCRIPT = """
odd_column <- function(kind, rows) {
  switch(kind,
    list = as.list(seq_len(rows)),
    matrix = matrix(0, rows, 2),
    frame = data.frame(a = seq_len(rows), b = 1)
  )
}
for (case in jsonlite::fromJSON("cases.json", simplifyVector = FALSE)) {
  trial <- haven::read_sav(case$file, user_na = case$keeps_codes)
  trial$odd <- odd_column(case$odd, nrow(trial))
  if (case$is_grouped) trial <- dplyr::group_by(trial, sex)
  counts <- do.call(ci_tally, c(list(trial), case$options))
  warned <- any(grepl("by = .*sex", attr(counts, "notes")))
  description <- attr(counts, "exactciDescription")
  counts$odd <- odd_column(case$odd, nrow(counts))
  counts <- counts[c(ncol(counts), seq_len(ncol(counts) - 1))]
  attr(counts, "exactciDescription") <- description
  report <- paste0(case$file, ".md")
  limits <- ci_batch(counts, columns = c(x1 = "#5"), format = "markdown", output = report)
  answer <- list(warned = warned, names = names(limits)[1:4], counts = limits[4:7])
  jsonlite::write_json(answer, paste0(case$file, ".json"), dataframe = "columns")
}
"""


def random_case(rng, name):
    """Write a file whose columns have random codes, labels, missing codes and places."""
    rows = range(60)
    yes, no, unknown, blank = rng.choice([(1, 2, 9, None), (0, 1, -1, None), ("Y", "N", "U", "")])
    columns = {
        "odd": [0] * len(rows),
        "arm": [1 + row % 2 for row in rows],
        "site": [rng.choice([1, 2, 3, 99]) for _ in rows],
        "sex": [rng.choice("FM") for _ in rows],
        "y": [rng.choice([yes, yes, no, no, unknown, blank]) for _ in rows],
    }
    of_outcome = {yes: "Cured", no: "Ill", unknown: "Unknown", blank: "Not asked"}
    labels = {
        "arm": {1: "Drug", 2: "Placebo"},
        "site": {3: "Aarhus", 1: "Zürich", 99: "Lost"},
        "y": {code: of_outcome[code] for code in of_outcome if code is not None},
    }
    names = rng.sample(list(columns), len(columns))
    labelled = {name: labels[name] for name in labels if rng.random() < 0.8}
    pyreadstat.write_sav(
        pd.DataFrame(columns)[names],
        name,
        variable_value_labels=labelled,
        missing_ranges={"y": [unknown], "site": [{"lo": 90, "hi": 99}]},
    )

    def named(column):
        return rng.choice([column, f"#{names.index(column) + 1}"])

    options = {"outcome": named("y"), "arm": named("arm"), "by": named("site"), "control": 2}
    options |= {"success": yes, "failure": "rest", "missing": "drop"}
    return {
        "file": name,
        "options": options,
        "odd": rng.choice(["list", "matrix", "frame"]),
        "keeps_codes": rng.random() < 0.7,
        "is_grouped": rng.random() < 0.4,
    }


@needs_r("haven", "dplyr", "jsonlite")
def test_a_frame_gives_what_its_file_does():
    cases = [random_case(random.Random(seed), f"{seed}.sav") for seed in range(CASES)]
    Path("cases.json").write_text(json.dumps(cases))
    run_r(SCRIPT)
    for case in cases:
        with warnings.catch_warnings(action="ignore"):
            tally = exactci.tally(case["file"], **case["options"])
        answer = json.loads(Path(case["file"] + ".json").read_text("utf-8"))
        assert answer["counts"] == {
            name: getattr(tally, name).tolist() for name in answer["counts"]
        }
        assert answer["names"] == ["site", "arm1", "arm2", "x1"]
        assert answer["warned"] == [case["is_grouped"]]
        assert Path(case["file"] + ".md").read_text("utf-8") == exactci.report(exactci.batch(tally))


@needs_r("haven", "dplyr")
def test_missing_codes_and_groups_in_tables_of_counts():
    run_r("""
    said <- function(call) tryCatch({ call; "" }, condition = conditionMessage)
    x <- haven::labelled_spss(c(5, 99), na_values = 99)
    limits <- suppressWarnings(ci_independent(x, 200, 3, 200, method = "scas", on_error = "warn"))
    counts <- dplyr::tibble(sex = c("F", "F", "M", "M"), x1 = 11:14, n1 = 30:33, x2 = 9, n2 = 40:43)
    counts <- dplyr::group_by(counts, sex)
    stopifnot(
      identical(is.na(limits$lower), c(FALSE, TRUE)),
      grepl("missing", said(PairedCI(x[2], 20, 3))),
      grepl('by = "sex"', said(ci_stratified(counts))),
      grepl('by = "sex"', said(ci_clustered(counts))),
      said(ci_stratified(counts, by = "sex")) == "",
      grepl("is a list", said(ci_tally(dplyr::tibble(y = list(1, 0)), outcome = "#1")))
    )
    """)
