"""Ten times the rows may take ten times as long, in about the same memory, in every format."""

import gzip
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
from python_calamine import CalamineWorkbook

import exactci
from benchmarks.measure import EXACTCI, Reference, at_most, in_turns, seconds, within

_ROWS = 2_000_000
# A sheet holds about a million rows, and they are slow to write.
_WORKBOOK_ROWS = 300_000


def _write_dataset_json(frame: pd.DataFrame, path: Path) -> None:
    columns = [{"name": name} for name in frame.columns]
    about = {"datasetJSONVersion": "1.1.0", "records": len(frame), "columns": columns}
    path.write_text(json.dumps(about | {"rows": frame.to_numpy().tolist()}))


_WRITERS: dict[str, Callable[[pd.DataFrame, Path], object]] = {
    "CSV": partial(pd.DataFrame.to_csv, index=False),
    "CSV in gzip": lambda frame, path: path.write_bytes(
        gzip.compress(frame.to_csv(index=False).encode(), 1)
    ),
    "SAS transport": pyreadstat.write_xport,
    "SPSS": partial(pyreadstat.write_sav, row_compress=True),
    "Stata": pyreadstat.write_dta,
    "Parquet": pd.DataFrame.to_parquet,
    "JSON lines": partial(pd.DataFrame.to_json, orient="records", lines=True),
    "JSON array": partial(pd.DataFrame.to_json, orient="records"),
    "Dataset-JSON": _write_dataset_json,
    "Excel": partial(pd.DataFrame.to_excel, index=False, engine="openpyxl"),
}


def formats(folder: Path) -> None:
    draw = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "site": draw.integers(1, 50, _ROWS).astype(float),
            "age": draw.normal(60, 10, _ROWS).round(1),
            "arm": draw.choice(["A", "B"], _ROWS),
            "cured": draw.integers(0, 2, _ROWS).astype(float),
        }
    )
    count = [EXACTCI, "tally", "--outcome=cured", "--arm=arm", "--arms", "A", "B", "--by=site"]
    small, large = folder / "small.xlsx", folder / "large.xlsx"  # the name tells the reader nothing
    for name, write in _WRITERS.items():
        rows = _WORKBOOK_ROWS if name == "Excel" else _ROWS
        write(frame[: rows // 10], small)
        write(frame[:rows], large)
        tenth, whole = in_turns([[*count, small], [*count, large]], repeats=1)
        within(
            f"Tally, {rows:,} rows, {name}", whole.seconds, Reference("a tenth", tenth.seconds), 10
        )
        what = f"Its peak memory of {whole.megabytes:.0f} MB, over a tenth's"
        at_most(what, whole.megabytes / tenth.megabytes, 1.25)


def wide_workbook(folder: Path) -> None:
    """One column of a survey, whose answers are ratings, measurements and words."""
    draw = np.random.default_rng(1)
    rows = 6000
    kinds = (
        lambda: draw.integers(1, 6, rows),
        lambda: draw.normal(60, 10, rows).round(2),
        lambda: draw.choice(["Agree", "Disagree", "Neither agree nor disagree", ""], rows),
    )
    answers = {f"q{i}": kinds[i % 3]() for i in range(98)}
    survey = pd.DataFrame({"id": range(rows), "cured": draw.integers(0, 2, rows), **answers})
    path = folder / "survey.xlsx"
    survey.to_excel(path, index=False, engine="openpyxl")
    ours = seconds(partial(exactci.tally, path, outcome="cured"), 3)
    whole = seconds(lambda: CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python(), 3)
    what = "Tally, one column of 100 in 6,000 rows of Excel"
    within(what, ours, Reference("python-calamine, the whole sheet", whole), 3)
