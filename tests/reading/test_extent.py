"""Where the data start and end: headings, notes and totals are no subjects."""

import pytest
from running import counts

RESPONDERS = "responders.csv --subjects responders-subjects.csv --id id --outcome response AB"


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
