"""Every format that is read, and those that are only named."""

import bz2
import datetime
import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pyreadstat
import pytest
from running import SAMPLES
from saving import SAVERS, saved

BOOKS = SAMPLES / "workbooks"
COUNTS = pd.DataFrame({"site": ["Bern", "Rome"], "n12": [9, 1], "t": [20, 14], "n21": [3, 5]})


@pytest.mark.parametrize("form", SAVERS)
def test_every_reader_of_files_takes_every_format(cli, monkeypatch, form):
    monkeypatch.setattr("exactci.reading.table.typed.CHUNK_ROWS", 2)
    expected, path = cli("batch", stdin=COUNTS.to_csv(index=False)), saved(COUNTS, form, "counts")
    assert cli("batch", path) == cli("batch", stdin=path.read_bytes()) == expected
    table = pd.read_csv(io.StringIO(cli("tables show paired 3 --alpha 0.01 --format csv").out))
    path = saved(table.assign(score=-table["rank"]), form, "points")
    assert cli("tables verify --alpha 0.025", path).status == 0
    assert cli("paired 2 1 0 --order", path).status == 0


LABELLED = pd.DataFrame({"arm": [1, 1, 1, 2, 2, 2], "y": [2, 2, 1, 1, 2, 9]})
LABELS = {"arm": {1: "drug", 2: "placebo"}, "y": {1: "no", 2: "yes", 9: "refused"}}


@pytest.mark.parametrize(
    ("options", "row"),
    [
        ("--arms drug placebo", "2,3,1,2"),
        ("--arms 1 2 --success 2", "2,3,1,2"),
        ("--arms 2 1 --success 1", "1,2,1,3"),  # the code 1, which is labelled no
        ("--arms drug placebo --where y!=1", "2,2,1,1"),
    ],
)
@pytest.mark.parametrize("form", ["sav", "dta"])
def test_labels_decide_and_declared_missing_values_are_missing(cli, form, options, row):
    if form == "sav":
        pyreadstat.write_sav(LABELLED, "f", variable_value_labels=LABELS, missing_ranges={"y": [9]})
    else:
        frame = LABELLED.astype(object).replace({"y": {9: "a"}})
        labels = LABELS | {"y": {1: "no", 2: "yes", "a": "refused"}}
        pyreadstat.write_dta(
            frame, "f", variable_value_labels=labels, missing_user_values={"y": ["a"]}
        )
    cli(f"tally f --outcome y --arm arm {options}").assert_refused("row 6")
    assert cli(f"tally f --outcome y --arm arm --missing drop {options}").out.split()[1] == row


@pytest.mark.parametrize("form", ["xpt", "dta", "sav", "parquet", "xlsx", "json"])
def test_a_file_that_is_cut_short_is_refused(cli, form):
    content = saved(pd.concat([COUNTS] * 200), form, "counts").read_bytes()
    outcome = cli("batch", stdin=content[: len(content) * 3 // 4 | 1])
    assert (outcome.status, outcome.out) == (2, "")


def test_a_transport_file_of_two_data_sets_is_refused(cli):
    content = saved(COUNTS, "xpt", "counts").read_bytes()
    cli("batch", stdin=content + content[240:]).assert_refused("several data sets")


def zipped(name):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(name, "")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xls"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), ".RData"),
        (gzip.compress(b"X\n\0\0\0\3\0\4"), ".rds"),
        (bz2.compress(b"n12,t,n21\n"), "bzip2"),
        (b"**COMPRESSED** **COMPRESSED**", "CPORT"),
        (b"<html><table>", "HTML"),
        (zipped("content.xml"), ".ods"),
        (zipped("counts.csv"), "ZIP archive"),
        (b'{"n12": 1}\n[1]\n', "line 2"),
        (b'{"n12": 1, "n12": 2}', "a key twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named(cli, content, name):
    cli("batch", stdin=content).assert_refused(name)


@pytest.mark.parametrize(
    ("name", "cells"), [("stale-formula", ["D2"]), ("uncalculated-formula", ["D2", "A3"])]
)
def test_a_formula_without_a_value_is_never_a_count(cli, name, cells):
    outcome = cli("batch", BOOKS / f"{name}.xlsx")
    assert outcome.status == 1
    for row, cell in zip(outcome.rows, cells, strict=True):
        assert (row["lower"], f"cell {cell} is a formula" in row["error"]) == ("", True)


def test_only_a_used_formula_matters_and_a_calculated_one_is_read(cli):
    book = openpyxl.Workbook()
    book.active.append(["day", "p", "q", "sum"])
    book.active.append([datetime.date(2024, 2, 1), 1, 0, "=B2+C2"])
    book.save("study.xlsx")
    assert cli("tally study.xlsx --pair p q --by day").out.split()[1] == "2024-02-01,1,0,0,0,0"
    cli("tally study.xlsx --pair p sum --missing failure").assert_refused("cell D2")
    with zipfile.ZipFile("study.xlsx") as old, zipfile.ZipFile("saved.xlsx", "w") as new:
        for part in old.namelist():
            content = old.read(part).replace(b'fullCalcOnLoad="1"', b"")
            new.writestr(
                part, content.replace(b"<v />", b"<v>1</v>").replace(b"<v></v>", b"<v>1</v>")
            )
    assert cli("tally saved.xlsx --pair p sum").rows[0]["n11"] == "1"


def test_a_hidden_sheet_is_read_only_by_name(cli):
    cli("batch", BOOKS / "hidden-sheet.xlsx").assert_refused("'old' (hidden)")
    assert cli("batch --sheet old", BOOKS / "hidden-sheet.xlsx").status == 0


def test_merged_cells_apply_to_their_rows_and_double_no_subject(cli):
    rows = cli("batch", BOOKS / "merged-cells.xlsx").rows
    assert [(row["level"], row["side"]) for row in rows] == [("0.99", "lower")] * 2
    book = openpyxl.Workbook()
    for row in (["p", "q"], [1, 0], [], [0, 0]):
        book.active.append(row)
    for cells in ("A2:A3", "B2:B3"):
        book.active.merge_cells(cells)
    book.save("tall.xlsx")
    assert cli("tally tall.xlsx --pair p q").out.split()[1] == "1,1,0,0,1"


def test_error_cells_are_missing(cli):
    request = ("tally --pair p q --truth truth --multiclass", BOOKS / "error-cells.xlsx")
    cli(*request).assert_refused("line 3 (q, truth)", "line 5 (p)")
    assert cli(*request, "--drop-missing").out.split()[1] == "1,1,0,1,0"


@pytest.mark.parametrize("name", ["strict-namespace", "formatted-far-column"])
def test_unusual_workbooks_give_their_rows(cli, name):
    assert [row["lower"] for row in cli("batch", BOOKS / f"{name}.xlsx").rows] == ["-0.035642"]
