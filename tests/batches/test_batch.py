"""`batch`: rows, errors, and files as people save them."""

import subprocess

import numpy as np
import openpyxl
import pytest
from running import SAMPLES, counts, finish, start

import exactci
from exactci.methods.exact.scas_exact import ScasExact
from exactci.model.rounding import to_digits
from exactci.solver.orders.inductive import Ranking

CLEAN = "site,n12,t,n21\nZürich,9,20,3\nKöln,1,14,5\n"
RIGHT = [("Zürich", "-0.035642", "0.395207"), ("Köln", "-0.449224", "0.063022")]


def limits(outcome, label="site"):
    return [(row[label], row["lower"], row["upper"]) for row in outcome.rows]


def test_adverse_events_come_from_one_table(cli, monkeypatch):
    solved = []
    monkeypatch.setattr(
        "exactci.solver.orders.inductive.Ranking", lambda *of: solved.append(of) or Ranking(*of)
    )
    monkeypatch.setattr("exactci.reading.text.decoding._PIECE_BYTES", 40)
    assert limits(cli("batch --no-save", SAMPLES / "adverse-events.csv"), "term") == [
        ("Headache", "0.023293", "0.361184"),
        ("Nausea", "-0.103447", "0.069980"),
        ("Rash", "-0.067235", "0.100033"),
        ("Pain, abdominal", "-0.093895", "0.170536"),
        ("Any event", "-0.002524", "0.208109"),
    ]
    assert len(solved) == 1


@pytest.mark.parametrize("options", [{}, {"side": "upper"}, {"method": "santner-snell"}])
@pytest.mark.parametrize("digits", [1, 6, 13, 15])
def test_a_long_file_of_many_designs(cli, monkeypatch, options, digits):
    monkeypatch.setattr("exactci.reading.text.decoding._PIECE_BYTES", 500)
    draw = np.random.default_rng(digits)
    n1, n2 = draw.choice([1, 3, 4, 41], (2, 300))
    counts = np.array([draw.integers(n1 + 1), n1, draw.integers(n2 + 1), n2])
    content = "x1,n1,x2,n2\n" + "".join(",".join(map(str, row)) + "\n" for row in counts.T)
    flags = "".join(f" --{name} {value}" for name, value in options.items())
    rows = cli(f"batch --no-save --digits {digits}{flags}", stdin=content).rows
    expected = exactci.independent(*counts, save=False, **options)
    assert [row["source"] for row in rows] == expected.source.tolist()
    for name, direction in (("lower", "down"), ("estimate", "nearest"), ("upper", "up")):
        rounded = to_digits(getattr(expected, name), digits, direction)
        assert [row[name] for row in rows] == [f"{value:.{digits}f}" for value in rounded]


def test_spreadsheet_export(cli):
    outcome = cli("batch", SAMPLES / "spreadsheet-export.csv")
    assert limits(outcome, "Studie") == RIGHT
    assert "cp1252" in outcome.err


def test_bad_rows_keep_their_place(cli):
    outcome = cli("batch", SAMPLES / "bad-rows.csv")
    first, *bad, last = outcome.rows
    assert (outcome.status, first["lower"], last["lower"]) == (1, "-0.035642", "-0.449224")
    assert last["study"] == "'=1+1"
    causes = ["negative", "whole number", "missing", "no subjects"]
    for line, (row, cause) in enumerate(zip(bad, causes, strict=True), 3):
        assert (row["lower"], row["upper"]) == ("", "")
        assert row["error"].startswith(f"line {line}: n12")
        assert cause in row["error"]


SAVED = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "pipes": CLEAN.replace(",", "|"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": 'The "sleep, study\n# exported\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", ",,\n,,,,,\n\n"),
    "padded": CLEAN.replace(",", " ,  "),
    "case and order": "N21,T,site,N12\n3,20,Zürich,9\n5,14,Köln,1",
    "write.csv": '"","site","n12","t","n21"\n"1","Zürich",9,20,3\n"2","Köln",1,14,5\n',
    "write.table": '"site" "n12" "t" "n21"\n"1" "Zürich" 9 20 3\n"2" "Köln" 1 14 5\n',
    "decimals": 'site,n12,t,n21\nZürich,9.0,"20,0",3.00\nKöln,1,1.4e1,+5\n',
    "four cells": "site,n11,n12,n21,n22\nZürich,16,9,3,4\nKöln,0,1,5,14\n",
}


@pytest.mark.parametrize("piece", [16, 1 << 20])
@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(cli, monkeypatch, form, piece):
    monkeypatch.setattr("exactci.reading.text.decoding._PIECE_BYTES", piece)
    outcome = cli("batch", stdin=SAVED[form])
    assert (outcome.status, limits(outcome)) == (0, RIGHT)


@pytest.mark.parametrize(
    ("label", "page"),
    [("Ból głowy", "cp1250"), ("Головная боль", "cp1251"), ("£5 per mm³", "cp1252")],
)
def test_other_code_pages(cli, label, page):
    assert (
        cli("batch", stdin=f"site,n12,t,n21\n{label},9,20,3".encode(page)).rows[0]["site"] == label
    )


def test_workbooks(cli):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Counts")
    for row in (
        ["A title"],
        [],
        ["site", "n12", "t", "n21"],
        ["Zürich", 9.0, 20, "3"],
        ["Köln", 1, 14, 5],
    ):
        sheet.append(row)
    book.save("study.xlsx")
    assert limits(cli("batch study.xlsx")) == RIGHT
    book.copy_worksheet(sheet)
    book.save("study.xlsx")
    cli("batch study.xlsx").assert_refused("--sheet")
    cli("batch study.xlsx --sheet other").assert_refused("'Counts'")
    assert limits(cli("batch study.xlsx --sheet counts")) == RIGHT


@pytest.mark.parametrize("cell", ['"1,000"', "1.000"])
def test_an_ambiguous_count_is_not_guessed(cli, cell):
    assert "ambiguous" in cli("batch", stdin=f"n12,t,n21\n1,{cell},3\n").rows[0]["error"]


def test_a_row_whose_cells_slipped_gets_no_limits(cli):
    outcome = cli("batch", stdin=CLEAN + "1,2,3,4,5\n")
    assert (outcome.status, outcome.rows[2]["lower"]) == (1, "")
    assert "line 4" in outcome.rows[2]["error"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (CLEAN.encode() + b"\xe9,1,2,3\n", "line 4: the text is not valid UTF-8"),
        ("a,b,c\n1,2,3\n", "--columns"),
        ("9,20,3\n", "--design"),
        ("n12,t,n21,T\n1,2,3,4\n", "2 columns named"),
        ("n12,t,n21,x1,n1,x2,n2\n1,2,3,1,2,1,2\n", "both designs"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"PK\x03\x04 and no more", "damaged"),
        ("note,n12,t,n21\n" + "x" * 40_000 + ",1,2,3\n", "32,767"),
        ("n12,t,n21" + ",c" * 20_001 + "\n1,2,3\n", "20,000"),
        ('note,n12,t,n21\n"open,1,2,3\nnext,1,2,3\n', "not closed"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_unreadable_files_are_refused(cli, content, cause):
    cli("batch", stdin=content).assert_refused(cause)


def test_other_names_and_no_header(cli):
    mapped = cli("batch --columns x1=AE,n1=total,x2=ae0", stdin="ae,total,ae0,n2\n21,23,19,32\n")
    bare = cli("batch --design independent", stdin="21,23,19,32\n")
    assert mapped.rows[0]["lower"] == bare.rows[0]["lower"] == "0.094680"
    assert cli("batch", stdin="n12,t,n21\n").out.startswith("n12,t,n21,design,")


def test_rows_override_the_options_and_clashes_lose_nothing(cli):
    content = "n12,t,n21,Level,side,method,lower\n9,20,3,90%,lower,tango,mine\n9,20,3,,,,\n"
    outcome = cli("batch --level 99 --digits 12", stdin=content + "9,20,3,,left,,\n")
    first, second, third = outcome.rows
    assert (first["lower_input"], first["Level_input"], first["exact"]) == ("mine", "90%", "false")
    expected = exactci.paired(9, 20, 3, level=0.9, side="lower", method="tango").lower
    assert float(first["lower"]) == pytest.approx(expected, abs=1e-12)
    assert float(second["lower"]) == pytest.approx(exactci.paired(9, 20, 3, level=0.99).lower)
    assert third["error"].startswith("line 4: column side")


def test_several_methods_and_a_row_too_large(cli):
    outcome = cli("batch --method wang,wald --null 0", stdin="n12,t,n21\n9,9000,3\n9,20,3\n")
    assert [(row["t"], row["method"], row["reject"]) for row in outcome.rows] == [
        ("9000", "wang", ""),
        ("9000", "wald", "false"),
        ("20", "wang", "false"),
        ("20", "wald", "false"),
    ]
    assert "scas-exact" in outcome.rows[0]["error"]


def test_text_stays_text(cli):
    labels = ["=A1", "@x", "+cmd", "-0.03", "-", "two\nlines", 'a "b"', "\x1b[31m[bold]red"]
    content = "=h,n12,t,n21\n" + "".join('"' + x.replace('"', '""') + '",1,2,3\n' for x in labels)
    guarded = [row["'=h"] for row in cli("batch", stdin=content).rows]
    assert guarded == ["'=A1", "'@x", "'+cmd", *labels[3:]]
    assert [row["=h"] for row in cli("batch --verbatim", stdin=content).rows] == labels
    assert [each["=h"] for each in cli("batch --format json", stdin=content).objects] == labels
    assert r"\x1b[31m[bold]red" in cli("batch --format table", stdin=content).out


def test_output_is_written_whole_or_not_at_all(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("exactci.reading.text.decoding._PIECE_BYTES", 40)
    path = tmp_path / "data.csv"
    path.write_text(CLEAN, encoding="utf-8")
    assert cli("batch --output data.csv", stdin=CLEAN * 3 + '"open').status == 2
    assert [(p.name, p.read_text("utf-8")) for p in tmp_path.iterdir()] == [("data.csv", CLEAN)]
    assert cli("batch data.csv --output data.csv").out == ""
    assert path.read_text("utf-8") == cli("batch", stdin=CLEAN).out


def test_rows_are_answered_as_they_come():
    process = start("batch", stdin=subprocess.PIPE)
    process.stdin.write("n12,t,n21\n9,20,3\n")
    process.stdin.flush()
    assert "-0.035642" in [process.stdout.readline() for _ in range(2)][1]
    assert finish(process).status == 0


def test_a_closed_pipe_ends_it_quietly(tmp_path):
    (tmp_path / "long.csv").write_text("n12,t,n21\n" + "9,20,3\n" * 400_000)
    process = start("batch long.csv")
    process.stdout.readline()
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)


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


ANSWERS = SAMPLES / "answers"


def test_a_failure_inside_a_solver_costs_no_other_row_its_answer(cli, monkeypatch):
    solve = ScasExact.limit

    def failing(self, design, alpha, a, b):
        return 1 / 0 if 7 in (a, b) else solve(self, design, alpha, a, b)

    monkeypatch.setattr(ScasExact, "limit", failing)
    outcome = cli("batch --method scas-exact", stdin="n12,t,n21\n9,20,3\n7,22,3\n1,28,3\n")
    assert [bool(row["lower"]) for row in outcome.rows] == [True, False, True]
    assert (outcome.status, "scas-exact failed" in outcome.rows[1]["error"]) == (1, True)
    cli("paired 7 22 3 --method scas-exact").assert_refused("Internal error", "not in your input")


def test_csv_keeps_its_digits_with_a_warning(cli):
    outcome = cli("single 3/100000000 --format csv")
    assert (outcome.rows[0]["estimate"], "written as 0" in outcome.err) == ("0.000000", True)
    assert "0.00000003" in cli("single 3/100000000").out


@pytest.mark.parametrize(
    "rows",
    [
        "trial,ai,n1i,ci,n2i\nOne,3,50,8,50\nTwo,5,70,9,68\n",
        "trial,ai,bi,ci,di\nOne,3,47,8,42\nTwo,5,65,9,59\n",
        "trial,ai,bi,n1i,ci,di,n2i\nOne,3,47,50,8,42,50\nTwo,5,65,70,9,59,68\n",
        "studlab,n.c,event.c,N.E,Event.E\nOne,50,8,50,3\nTwo,68,9,70,5\n",
        "ai,n1i,ci,n2i,x1,n1,x2,n2\n1,9,1,9,3,50,8,50\n1,9,1,9,5,70,9,68\n",
    ],
)
def test_the_names_of_metafor_and_meta_are_known(cli, rows):
    (summary,) = cli("stratified --measure ratio --format json", stdin=rows).objects
    assert [summary[name] for name in ("x1", "n1", "x2", "n2")] == [8, 120, 17, 118]
    assert float(cli("batch --method wald", stdin=rows).rows[0]["estimate"]) == -0.1
