"""Every format that is read, and those that are only named."""

import bz2
import datetime
import gzip
import io
import json
import re
import struct
import zipfile

import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt
from running import SAMPLES, counts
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


def test_the_limits_of_dataset_json_and_of_blank_lines(run, tmp_path):
    assert "'sNaN', which is not a number" in run("batch dataset-snan.json").rows[0]["error"]
    for names, cell, cause in ((["y"], "1" * 40_000, "32,767"), (range(20_001), "1", "20,000")):
        document = {"datasetJSONVersion": "1.1", "columns": [{"name": str(each)} for each in names]}
        text = json.dumps(document | {"rows": [[cell] * len(names)]})
        run("tally --outcome y", stdin=text).assert_refused(cause)
    (tmp_path / "blank.gz").write_bytes(gzip.compress(b"y\n1\n" + b"\n" * 20_000_000))
    run("tally blank.gz --outcome y").assert_refused("blank lines")


@pytest.mark.parametrize(
    ("write", "form", "unit"),
    [(pyreadstat.write_xport, "DATE9.", 1), (pyreadstat.write_sav, "DATE11", 86_400)],
)
def test_a_date_keeps_its_time_of_day(run, write, form, unit):
    frame = pd.DataFrame({"DAY": [200_000.0 * unit, 200_000.5 * unit], "Y": [1, 0]})
    write(frame, "dates", variable_format={"DAY": form})
    first, second = (row["DAY"] for row in run("tally dates --outcome Y --by DAY").rows)
    assert second == f"{first} 12:00:00"


def test_a_duration_in_a_workbook_keeps_its_days(run):
    book = openpyxl.Workbook()
    for row in (["after", "y"], *([datetime.timedelta(hours=hours), 1] for hours in (1, 25))):
        book.active.append(row)
    book.save("hours.xlsx")
    rows = run("tally hours.xlsx --outcome y --by after").rows
    assert [row["after"] for row in rows] == ["01:00:00", "25:00:00"]


def test_a_whole_day_in_an_xls_workbook_is_no_date(run):
    book = xlwt.Workbook()
    sheet = book.add_sheet("times")
    formats = {"a": "h:mm", "b": "hh:mm:ss", "c": "yyyy-mm-dd", "x": "0", "n": "0"}
    for column, (name, shown) in enumerate(formats.items()):
        sheet.write(0, column, name)
        sheet.write(1, column, 1, xlwt.easyxf(num_format_str=shown))
    book.save("day.xls")
    (row,) = run("batch day.xls").rows
    assert [row[name] for name in "abc"] == ["24:00:00", "24:00:00", "1900-01-01"]


def _save_xls(last):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Trial")
    for line, cells in enumerate([["arm", "y"], [None, 1], [None, 0], ["B", last]], 2):
        for column, cell in enumerate(cells, 1):
            if cell is not None:
                sheet.write(line, column, xlwt.Formula("1-0") if cell == "=" else cell)
    sheet.write_merge(3, 4, 1, 1, "A")
    book.save("trial")


def _save_ods(last):
    def cell(value, more=""):
        if value == "=":
            return '<table:table-cell table:formula="of:=1-0"/>'
        kind = 'office:value-type="string"'
        if not isinstance(value, str):
            kind = f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {kind} {more}><text:p>{value}</text:p></table:table-cell>"

    rows = [
        cell("arm") + cell("y"),
        cell("A", 'table:number-rows-spanned="2"') + cell(1),
        "<table:covered-table-cell/>" + cell(0),
        cell("B") + cell(last),
    ]
    base = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = " ".join(f'xmlns:{name}="{base}:{name}:1.0"' for name in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile("trial", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Trial">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


@pytest.mark.parametrize("save", [_save_xls, _save_ods])
def test_other_workbooks_keep_merged_cells_and_refuse_unsaved_formulas(run, save):
    save(1)
    assert counts(run("tally trial --outcome y AB --sheet trial")) == "1,2,1,1"
    save("=")
    run("tally trial --outcome y AB --missing failure").assert_refused("has no saved value")


@pytest.mark.parametrize("compression", [{}, {"row_compress": True}, {"compress": True}])
def test_the_declared_weight_is_found_behind_long_strings(run, tmp_path, compression):
    frame = pd.DataFrame({"note": ["x" * 300, "y"], "y": [1, 0], "other": [9, 9], "w": [3, 1000.0]})
    pyreadstat.write_sav(frame, "f.sav", **compression)
    content = bytearray((tmp_path / "f.sav").read_bytes())
    (elements,) = struct.unpack_from("<i", content, 68)
    struct.pack_into("<i", content, 76, elements)
    assert counts(run("tally --outcome y", stdin=bytes(content))) == "3,1003"


def test_counts_with_labels_or_a_decimal_type_stay_counts(run):
    assert run("batch decimal3.parquet").rows[0]["x1"] == "9"
    assert run("batch count-labelled.sav").rows[0]["estimate"] == "-0.200000"


def test_merged_and_summed_counts_are_named(run):
    assert "line 3: x2 is merged" in run("stratified merged-control.xlsx").err
    book = openpyxl.Workbook()
    for row in (["x", "n"], [1, 10], [2, 10], ["=SUM(A2:A3)", 20]):
        book.active.append(row)
    book.save("study.xlsx")
    with zipfile.ZipFile("study.xlsx") as old, zipfile.ZipFile("saved.xlsx", "w") as new:
        for part in old.namelist():
            content = old.read(part).replace(b'fullCalcOnLoad="1"', b"")
            new.writestr(part, re.sub(rb"<v ?/>|<v></v>", b"<v>3</v>", content))
    run("tally saved.xlsx --events x --total n").assert_refused("--skip 4")
    assert "line 4: x is the sum" in run("tally saved.xlsx --events x --total n --skip none").err


def test_a_comma_after_a_line_of_json_is_named(run):
    run("tally line-commas.jsonl --outcome ok").assert_refused("line 1 ends in a comma")
