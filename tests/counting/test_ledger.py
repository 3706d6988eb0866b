"""`tally --ledger`: what each subject counted as."""

import hashlib
from collections import Counter

import pytest
from running import read_rows

import exactci

RESPONDERS = "responders.csv --subjects responders-subjects.csv --id id --outcome response AB"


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
    lines = (tmp_path / "ledger.csv").read_text("utf-8").splitlines()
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
