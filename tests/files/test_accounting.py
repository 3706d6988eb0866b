"""Every row is accounted for. The README of the samples says where the right values come from."""

import datetime
import gzip
import hashlib
import json
import shlex
import shutil
import zipfile
from collections import Counter

import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt
from running import SAMPLES, read_rows

import exactci

_SHORTHAND = {" AB": " --arm arm --arms A B", " PBO": " --arm arm --control Placebo"}
RESPONDERS = "responders.csv --subjects responders-subjects.csv --id id --outcome response AB"
COUNTS = ("x", "n", "x1", "n1", "x2", "n2", "n12", "t", "n21")


@pytest.fixture
def run(cli, tmp_path):
    for name in ("accounting", "counting"):
        shutil.copytree(SAMPLES / name, tmp_path, dirs_exist_ok=True)

    def call(line, **given):
        for short, long in _SHORTHAND.items():
            line = line.replace(short, long)
        return cli("", *shlex.split(line), **given)

    return call


def counts(outcome):
    assert outcome.status == 0, outcome.err
    return " ".join(",".join(v for k, v in row.items() if k in COUNTS) for row in outcome.rows)


@pytest.mark.parametrize(
    ("line", "expected", "said"),
    [
        ("total-row.csv --events deaths --total n PBO", "5,70,14,70", "lines 6..7"),
        ("total-row.csv --events deaths --total n PBO --where site=Total", "5,70,14,70", "4 rows"),
        ("total-row.csv --events deaths --total n PBO --skip none", "10,140,28,140", "6 rows of"),
        ("three-header-rows.csv --outcome Q1 --success Yes --failure rest", "3,5", "lines 2..3"),
        (
            "three-header-rows.csv --outcome Q1 --success Yes --failure rest --skip 2..3",
            "3,5",
            "failures: No 1, Unsure 1.",
        ),
        ("two-header-rows.csv --outcome Vaccinated? --success Yes --skip 2", "3,5", ""),
        (
            "two-header-rows.csv --outcome '#3' --success Fever --missing failure --skip 2",
            "3,5",
            "",
        ),
        (
            "two-header-rows.csv --outcome '#3' --success Fever --missing failure --header 2",
            "3,5",
            "blank 2",
        ),
        ("notes-below.csv --outcome responded --missing failure", "2,4", "lines 7..8"),
        (RESPONDERS, "3,3,1,3", "2 subjects have both outcomes and count as successes"),
        (f"{RESPONDERS} --where 'visit=Week 24'", "1,3,1,3", "2 subjects have no row and count as"),
        (f"{RESPONDERS} --where 'visit=Week 24' --no-row drop", "1,2,1,2", "and are left out"),
        ("elapsed.xpt --outcome Y AB --by ELTM", "2,2,1,2 0,2,0,2", ""),
        ("elapsed.sav --outcome Y AB --by ELTM", "2,2,1,2 0,2,0,2", ""),
        ("threshold-thousands.csv --outcome days --success '>0' AB", "2,2,2,2", ""),
        ("decimal-thousands.json --outcome AVAL --success '>1000' AB", "1,2,1,2", ""),
        ("object-rows.dsjc --outcome Y AB", "1,1,0,1", ""),
        (
            "unnamed-arm-column.csv --events Dead --non-events Alive --arm '#1' --arms Drug "
            "Control",
            "5,50,14,50",
            "",
        ),
        ("repeated-names.csv --pair '#4' '#2'", "0,2,2", ""),
        ("nested-fields.jsonl --outcome scores.acc --by doc.topic", "1,2 1,1", ""),
        ("network-arms.csv --events r --total n PBO --by study", "9,31,2,30 12,42,3,40", ""),
        ("repeated-tasks.csv --pair new old", "10,20,0", "task 't1' has several rows"),
    ],
)
def test_the_counts_are_right(run, line, expected, said):
    outcome = run(f"tally {line}")
    assert counts(outcome) == expected
    assert said in outcome.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("two-header-rows.csv --outcome Vaccinated? --success Yes --failure rest", "--skip 2."),
        ("two-header-rows.csv --outcome Fever --success Fever --missing failure", "#3 or #5"),
        ("threshold-thousands.csv --outcome days --success '>400' AB", "may mean 1095 or 1.095"),
        ("threshold-thousands.csv --outcome y --where 'days>400' AB", "may mean 1095 or 1.095"),
        ("notes-below.csv --outcome responded --skip 3..2", "Write --skip as"),
        ("notes-below.csv --outcome responded --header 6", "line 6: it is empty"),
        ("elapsed.sav --outcome Y --header 2", "names its own columns"),
        ("notes-below.csv --outcome responded --no-row drop", "needs --subjects"),
        ("notes-below.csv --outcome responded --ledger notes-below.csv", "is the input"),
    ],
)
def test_what_is_in_doubt_is_refused(run, line, cause):
    run(f"tally {line}").assert_refused(cause)


def test_a_file_without_names_is_read_by_position(run):
    rows = "7,A,1\n8,A,0\n9,B,1\n10,B,1\n"
    run("tally --outcome '#3'", stdin=rows).assert_refused("--header none")
    assert counts(run("tally --outcome '#3' --header none", stdin=rows)) == "3,4"


@pytest.mark.parametrize("subjects", [12, 5000])
@pytest.mark.parametrize(
    ("head", "foot"),
    [
        (",years,mg/dl\n", ""),
        ("", "Total,,{total}\n"),
        ("", "\nCodes:,,\nND = not done,,\n"),
        ("Subject,Age at entry,Level\n", "Total,,{total}\n\nChecked by the ward,,\n"),
    ],
)
def test_the_edges_of_a_table_are_no_subjects(run, monkeypatch, subjects, head, foot):
    monkeypatch.setattr("exactci.reading.text.decoding._PIECE_BYTES", 700)
    levels = [i % 4 for i in range(subjects)]
    body = "".join(f"{i},{40 + i % 30},{level}\n" for i, level in enumerate(levels, 1))
    text = f"id,age,level\n{head}{body}{foot.format(total=sum(levels))}"
    outcome = run(
        "tally --outcome level --success '>1' --failure rest --missing failure", stdin=text
    )
    assert counts(outcome) == f"{subjects // 2},{subjects}"
    assert "Left out line" in outcome.err


@pytest.mark.parametrize("command", ["tally --events x1 --total n1", "stratified --format csv"])
def test_a_sum_under_any_label_stops_until_it_is_settled(run, command):
    rows = "site,x1,n1,x2,n2\nNorth,3,40,8,41\nSouth,2,30,6,29\nGermany,5,70,14,70\n"
    run(command, stdin=rows).assert_refused("line 4", "--skip 4", "--skip none")
    assert counts(run(f"{command} --skip 4", stdin=rows)).startswith("5,70")
    assert counts(run(f"{command} --skip none", stdin=rows)).startswith("10,140")


@pytest.mark.parametrize(
    "odd", ["9,>89,Unsure", "9,,", "9,unknown,Lost to follow up", "9b,50,No", "\n9,,", "9,ND,ND"]
)
def test_an_odd_subject_at_an_edge_still_counts(run, odd):
    body = "".join(f"{i},{40 + i},{'Yes' if i % 2 else 'No'}\n" for i in range(1, 9))
    for text in (f"id,age,y\n{body}{odd}\n", f"id,age,y\n{odd}\n{body}"):
        outcome = run(
            "tally --outcome y --success Yes --failure rest --missing failure", stdin=text
        )
        assert counts(outcome) == "4,9"


@pytest.mark.parametrize(
    "line",
    [
        RESPONDERS,
        f"{RESPONDERS} --by visit",
        f"{RESPONDERS} --where 'visit=Week 24' --no-row drop",
        "responders.csv --id id --outcome response --by visit --missing failure",
        "responders.csv --id id --outcome response --by visit",
        "responders.csv --outcome response --where 'visit=Week 24'",
        "total-row.csv --events deaths --total n --arm arm --arms Drug Placebo",
    ],
)
def test_the_counts_are_the_sums_of_the_ledger(run, line):
    outcome = run(f"tally {line} --ledger ledger.csv")
    sums = Counter()
    for each in read_rows("ledger.csv"):
        sums[each.get("visit"), each["arm"], each["counted_as"]] += int(each.get("weight", 1) or 0)
    arms = ["A", "B"] if " AB" in line else ["Drug", "Placebo"] if "Drug" in line else [""]
    for row in outcome.rows:
        for arm, suffix in zip(arms, "12" if len(arms) > 1 else [""], strict=True):
            successes, failures = (
                sums[row.get("visit"), arm, fate] for fate in ("success", "failure")
            )
            assert (successes, successes + failures) == (
                int(row["x" + suffix]),
                int(row["n" + suffix]),
            )


def test_the_ledger_says_where_each_subject_stands_and_why(run, tmp_path):
    outcome = run(f"tally {RESPONDERS} --where id!=6 --ledger ledger.csv")
    lines = (tmp_path / "ledger.csv").read_text().splitlines()
    assert lines[0] == "file,lines,id,arm,value,counted_as,reason"
    assert lines[1].startswith('responders.csv,2 3,1,A,Y; N,success,"it has both outcomes')
    assert lines[6:] == ["responders-subjects.csv,7,6,B,,left out,the filter on id refuses it"]
    assert hashlib.sha256((tmp_path / "responders.csv").read_bytes()).hexdigest() in outcome.err


def test_a_pair_has_a_line_for_each_half_and_python_a_frame():
    pairs = {"new": [1, 0, None], "old": [0, 1, 0]}
    ledger = exactci.tally(pairs, pair=("new", "old"), missing="drop", ledger=True).ledger
    assert list(ledger.arm) == ["new", "old"] * 3
    assert list(ledger.counted_as) == [
        "success",
        "failure",
        "failure",
        "success",
        *["left out"] * 2,
    ]


def test_the_digest_of_a_pipe_is_that_of_its_bytes(run):
    outcome = run("tally --outcome y --ledger ledger.csv", stdin="y\n1\n0\n")
    assert hashlib.sha256(b"y\n1\n0\n").hexdigest() in outcome.err


def test_rows_of_means_are_no_strata(run):
    columns = "x1=Experimental cases,n1=Experimental N,x2=Control cases,n2=Control N"
    outcome = run(f"stratified review-rows.csv --columns '{columns}' --format csv")
    assert (counts(outcome), "line 4, line 5" in outcome.err) == ("7,90,21,90", True)
    assert "hold means" in run(f"batch review-rows.csv --columns '{columns}'").err


def test_cells_of_fractions(run):
    words = "fraction-cells.csv --columns x1/n1=Drug,x2/n2=Placebo"
    assert counts(run(f"batch {words}")) == "12,40,5,38 7,22,3,25"
    assert counts(run(f"stratified {words} --format csv")) == "19,62,8,63"
    rows = run("batch --columns x/n=cell", stdin="cell\n3 / 8 (37.5%)\nDec-40\n").rows
    assert (rows[0]["estimate"], "not like 12/40" in rows[1]["error"]) == ("0.375000", True)


def test_the_limits_of_dataset_json_and_of_blank_lines(run, tmp_path):
    assert "'sNaN', which is not a number" in run("batch dataset-snan.json").rows[0]["error"]
    for names, cell, cause in ((["y"], "1" * 40_000, "32,767"), (range(1001), "1", "1,000")):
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
