"""`tally`: from one row a subject to counts."""

import shutil

import numpy as np
import pandas as pd
import polars as pl
import pytest
from running import SAMPLES

import exactci

TRIAL = (
    "site,arm,cured\nA,drug,1\nA,Drug,no\nA,placebo,FALSE\nB,drug,Y\nB,placebo,true\nB,placebo,0\n"
)
TESTS = (
    "new,old,biopsy\n"
    + "pos,neg,pos\n" * 3
    + "pos,pos,pos\nneg,pos,neg\npos,neg,neg\nneg,neg,neg\n"
)


def counts(outcome, names):
    assert outcome.status == 0, outcome.err
    return [",".join(row[name] for name in names.split()) for row in outcome.rows]


def test_subjects_through_batch(cli):
    request = ("tally --pair after before", SAMPLES / "subjects.csv")
    cli(*request).assert_refused("line 8", "line 9", "--missing drop")
    counted = cli(*request, "--drop-missing")
    assert "Dropped 2" in counted.err
    assert "after minus before" in counted.err
    answer = cli("batch", stdin=counted.out)
    assert counts(answer, "n12 t n21 lower upper") == ["4,2,1,-0.257803,0.852944"]


def test_arms_in_groups(cli):
    outcome = cli("tally --outcome cured --arm arm --arms placebo drug --by site", stdin=TRIAL)
    assert counts(outcome, "site x1 n1 x2 n2") == ["A,0,1,1,2", "B,1,2,1,1"]
    assert "placebo minus drug" in outcome.err


def test_other_arms_are_reported(cli):
    outcome = cli("tally --outcome cured --arm arm --arms drug placebo", stdin=TRIAL + "B,low,1\n")
    assert counts(outcome, "x1 n1 x2 n2") == ["2,3,1,3"]
    assert "'low' (1)" in outcome.err


def test_accuracy_sensitivity_and_specificity(cli):
    request = "tally --pair new old --truth biopsy"
    assert counts(cli(request, stdin=TESTS), "n12 t n21") == ["4,2,1"]
    by_truth = cli(request, "--by", "biopsy", stdin=TESTS)
    assert counts(by_truth, "biopsy n12 t n21") == ["pos,3,1,0", "neg,1,1,1"]
    cli(request, stdin=TESTS + "other,pos,pos\n").assert_refused("third", "--multiclass")
    several = cli(request, "--multiclass", stdin=TESTS + "other,pos,pos\n")
    assert counts(several, "n12 t n21") == ["4,2,2"]


def test_unusual_values_need_success(cli):
    cli("tally --pair new old", stdin=TESTS).assert_refused("--success")
    assert counts(cli("tally --pair new old --success POS", stdin=TESTS), "n11 n12 n21 n22") == [
        "1,4,1,1"
    ]


@pytest.mark.parametrize(
    ("options", "extra", "cause"),
    [
        ("--outcome cured --arm arm --arms drug placebo", "B,drug,maybe\n", "'maybe' (line 8"),
        ("--outcome cured --arm arm --arms drug placebo --success 1", "B,drug,2\n", "third"),
        ("--outcome cured --arm arm --arms drug placebo", "B,,1\n", "line 8 (arm)"),
        ("--outcome cured --arm arm --arms drug sham", "", "no arm 'sham'"),
        ("--outcome cured --arm arm", "", "--arms A B"),
        ("--outcome cure --arm arm --arms drug placebo", "", "Did you mean 'cured'"),
        ("--pair cured cured", "", "different"),
        ("", "", "or --pair COL1 COL2"),
    ],
)
def test_faults_are_named(cli, options, extra, cause):
    cli(f"tally {options}", stdin=TRIAL + extra).assert_refused(cause)


@pytest.fixture
def tally(cli, tmp_path):
    """Beside the sample files. AB stands for --arms A B."""
    shutil.copytree(SAMPLES / "subjects", tmp_path, dirs_exist_ok=True)
    return lambda words, *more, **given: cli(
        f"tally {words}".replace(" AB", " --arms A B"), *more, **given
    )


EVENTS = "events.csv --subjects subjects.csv --id USUBJID --arm ARM AB"
LONG = "long-pairs.csv --outcome resp --arm trt --arms ACT PBO"
THREE = "three-arms.csv --outcome y --arm arm"
RESPONSE = "response.csv --outcome AVALC --arm ARM AB"


@pytest.mark.parametrize(
    ("words", "rows"),
    [
        ("weighted.csv --outcome response --arm trt AB --weight count", "7,10,9,14"),
        ("weighted-pairs.csv --pair first second --weight Freq", "15,25,6,20,5"),
        (f"{LONG} --id id --paired", "15,25,6,20,5"),
        (f"{LONG} --each-row", "35,46,26,46"),
        (f"{EVENTS} --outcome AESER", "1,4,1,4"),
        (EVENTS, "2,4,1,4"),
        (f"{EVENTS} --by AESER", "Y,1,4,1,4 N,2,4,0,4"),
        (f"{EVENTS} --by REGION1", "NA,2,2,1,2 EU,0,2,0,2"),
        (f"{EVENTS} --where REGION1=NA --where AESER!=N", "1,2,1,2"),
        ("events.csv --id USUBJID --any --outcome AESER --arm ARM AB", "1,2,1,1"),
        ("subjects.csv --outcome DTHFL --arm ARM AB --missing failure", "1,4,2,4"),
        (f"{RESPONSE} --success CR,PR --failure rest", "2,4,1,4"),
        (f"{RESPONSE} --success CR --success pr --failure SD,PD --where AVALC!=NE", "2,4,1,3"),
        (f"{THREE} --control P", "H,P,1,2,1,2 L,P,2,2,1,2"),
        (f"{THREE} --arms H P --arms L P", "H,P,1,2,1,2 L,P,2,2,1,2"),
        (f"{THREE} --arms H P --by sex --by age", "F,old,1,1,0,1 M,old,0,1,1,1"),
        ("model-a.jsonl model-b.jsonl --id doc_id --outcome acc", "2,2,0,1,1"),
        ("region.csv --outcome y --arm arm AB --by REGION1", "NA,1,1,0,1 EU,0,1,1,1"),
    ],
)
def test_the_shapes_that_data_come_in(tally, words, rows):
    outcome = tally(words)
    assert (outcome.status, outcome.out.split()[1:]) == (0, rows.split())
    assert "Warning" not in outcome.err
    assert "ounted" in outcome.err


@pytest.mark.parametrize(
    ("words", "status", "advice"),
    [
        ("weighted.csv --outcome response --arm trt AB", 0, "--weight count"),
        ("weighted-pairs.csv --pair first second", 2, "--weight Freq"),
        (LONG, 0, "--id id --paired"),
        (f"{LONG} --id id", 2, "--paired"),
        ("events.csv --outcome AESER --arm ARM AB", 2, "--id USUBJID --subjects FILE"),
        ("events.csv --outcome AESER --arm ARM AB --id USUBJID", 2, "line 3: USUBJID 'S1'"),
        ("subjects.csv --outcome DTHFL --arm ARM AB", 2, "give --missing failure"),
        ("subjects.csv --outcome DTHFL --arm ARM AB --drop-missing", 0, "leaves no failure"),
        ("subjects.csv --subjects events.csv --id USUBJID --arm ARM AB", 2, "exchanged"),
        (f"{RESPONSE} --success CR,PR", 2, "--failure rest"),
        (f"{RESPONSE} --success CR,PR --failure SD,PD", 2, "'NE' (line 9"),
        (f"{RESPONSE} --success CR,RP --failure rest", 0, "'RP' never occurs"),
        (f"{RESPONSE} --success CR --failure CR,SD", 2, "in both"),
        (f"{RESPONSE} --failure rest", 2, "--success"),
        (f"{EVENTS} --where AESER=Yes", 0, "never 'Yes'. It has 'Y', 'N'"),
        (f"{EVENTS} --where AESR=Y", 2, "Did you mean 'AESER'"),
        (f"{EVENTS} --where AESER=Y,ARM=A", 2, "another --where"),
        (f"{EVENTS} --where AESER>Y", 2, "COL=V"),
        (f"{THREE} --control P --arms H P", 2, "not both"),
        (f"{THREE} --control P --any", 2, "--any needs --id"),
        (f"{THREE} --control P --missing zero", 2, "stop, drop or failure"),
        (f"{THREE} --control P --weight sex", 2, "line 2: sex is 'F'"),
        ("weighted-pairs.csv --pair first second --pair second first", 2, "--pair once"),
    ],
)
def test_nothing_is_misread_in_silence(tally, words, status, advice):
    outcome = tally(words)
    assert (outcome.status, advice in outcome.err) == (status, True), outcome.err
    assert not any(hint in outcome.err and hint not in words for hint in ("g drop", "drop-"))


@pytest.mark.parametrize(
    "content",
    [
        "arm,y,weight\nA,1,70\nA,1,82\nA,0,64\nB,0,91\nB,0,70\nB,1,77\n",
        "subject,arm,y,count\n1,A,1,250\n2,A,0,310\n3,B,1,190\n4,B,0,275\n",
        "arm,y,age\nA,1,50\nA,0,61\nB,1,47\nB,0,58\n",
        "n,arm,y\n1,A,1\n2,A,0\n3,B,1\n4,B,0\n5,B,0\n",
        "USUBJID,SUBJID,arm,y\n1-1,1,A,1\n2-1,1,B,0\n",
    ],
)
def test_a_plain_file_draws_no_warning(tally, content):
    outcome = tally("--outcome y --arm arm AB", stdin=content)
    assert (outcome.status, "Warning" in outcome.err) == (0, False)


def test_frequencies_under_any_name_are_noticed(tally):
    content = "arm,y,Anzahl\nA,1,7\nA,0,3\nB,1,9\nB,0,5\n"
    assert "--weight Anzahl" in tally("--outcome y --arm arm AB", stdin=content).err


def test_subjects_that_do_not_match_are_named(tally):
    request = "- --subjects subjects.csv --id USUBJID --arm ARM AB"
    tally(request, stdin="USUBJID\ns1\ns9\n").assert_refused("'s9'", "--missing drop")
    dropped = tally(f"{request} --missing drop", stdin="USUBJID\ns1\ns9\n")
    assert (counts(dropped, "x1 n1 x2 n2"), "'s9'" in dropped.err) == (["1,4,0,4"], True)
    moved = tally(request, stdin="USUBJID,ARM\nS1,B\n")
    assert (counts(moved, "x1 x2"), "another ARM for 1 subject: 'S1'" in moved.err) == (
        ["1,0"],
        True,
    )
    assert counts(tally(request, stdin="USUBJID,ARM\n"), "x1 n1 x2 n2") == ["0,4,0,4"]

    request, content = "- model-b.jsonl --id doc_id --outcome acc", "doc_id,acc\n0,1\n1,1\n7,1\n"
    tally(request, stdin=content).assert_refused("'7'")
    dropped = tally(f"{request} --missing drop", stdin=content)
    assert (counts(dropped, "n12 t n21"), "'2', '3'" in dropped.err) == (["1,1,0"], True)
    assert counts(tally(f"{request} --missing failure", stdin=content), "n12 t n21") == ["2,3,0"]

    visits = "id,visit,arm,y\n1,1,A,1\n2,1,B,0\n1,2,B,1\n2,2,A,0\n"
    changed = tally("--id id --by visit --outcome y --arm arm AB", stdin=visits)
    assert "the arm changes for 2 subjects: '1', '2'" in changed.err


def test_a_filter_in_one_of_two_files_excuses_the_partner(tally):
    content = "doc_id,acc,split\n0,1,test\n1,1,test\n2,0,dev\n3,1,dev\n"
    outcome = tally("- model-b.jsonl --id doc_id --outcome acc --where split=test", stdin=content)
    assert counts(outcome, "n12 t n21") == ["1,1,0"]


def test_values_with_commas_and_values_that_only_look_alike(tally):
    content = 'arm,y\nA,"Yes, fully"\nB,No\n'
    outcome = tally("--outcome y --arm arm AB --success", "Yes, fully", stdin=content)
    assert counts(outcome, "x1 x2") == ["1,0"]
    request = "--outcome y --arm arm AB --where"
    kept = tally("--outcome y --success", "Yes, fully", "--where", "y=Yes, fully", stdin=content)
    assert counts(kept, "x n") == ["1,1"]
    tally(request, "y=Yes, fully", stdin=content + "B,Yes\n").assert_refused("double quotes")
    grades = "arm,y\nA,N\nA,F\nB,P\nB,N\n"  # normal, fair, poor
    tally("--outcome y --arm arm AB --success N --failure rest", stdin=grades).assert_refused("'F'")
    outcome = tally("--outcome y --arm arm AB --success N --failure F,rest", stdin=grades)
    assert counts(outcome, "x1 n1 x2 n2") == ["1,2,1,2"]


def test_events_and_non_events_in_batch(cli):
    request = "batch --method mee --columns x1=tpos,f1=tneg,x2=cpos,f2=cneg --format json"
    row = cli(request, SAMPLES / "subjects" / "non-events.csv").objects[0]
    assert (row["lower"], row["upper"]) == tuple(exactci.independent(4, 123, 11, 139, method="mee"))
    assert "x1 + f1 is 0" in cli("batch", stdin="x1,f1,x2,f2\n0,0,1,1\n").rows[0]["error"]


COLUMNS = {"id": [1, 2, 3, 4, 5], "arm": list("AABBB"), "y": [True, False, True, None, False]}


@pytest.mark.parametrize("make", [dict, pd.DataFrame, pl.DataFrame])
def test_python_takes_frames(make):
    request = {"outcome": "y", "arm": "arm", "arms": ("A", "B")}
    with pytest.raises(exactci.InputError, match="row 4"):
        exactci.tally(make(COLUMNS), **request)
    counted = exactci.tally(make(COLUMNS), **request, missing="drop", where={"id": range(1, 6)})
    assert exactci.independent(*counted) == exactci.independent(1, 2, 1, 2)
    events = make({"id": [1, 1, 4], "term": ["rash", "rash", "cough"]})
    terms = exactci.tally(
        events, subjects=make(COLUMNS), id="id", arm="arm", control="B", by="term"
    )
    assert terms.groups == {"term": ("rash", "cough"), "arm1": ("A", "A"), "arm2": ("B", "B")}
    assert np.array(list(terms)).T.tolist() == [[1, 2, 0, 3], [0, 2, 1, 3]]


def test_python_takes_paths():
    files = (SAMPLES / "subjects" / f"model-{name}.jsonl" for name in "ab")
    counted = exactci.tally(*files, id="doc_id", outcome="acc")
    assert exactci.paired(*counted) == exactci.paired(2, 2, 0)
    with pytest.raises(exactci.InputError, match="not list"):
        exactci.tally([1, 2], pair=("a", "b"))


def test_pandas_columns_are_matched_by_their_index():
    first, second = pd.Series([9, 1], ["a", "b"]), pd.Series([2, 8], ["b", "a"])
    assert exactci.independent(first, 10, second, 10).estimate.tolist() == [0.1, -0.1]
    columns = {"p": pd.Series([1, 0], ["a", "b"]), "q": pd.Series([0, 1], ["b", "a"])}
    assert exactci.tally(columns, pair=("p", "q")).t == 2
    with pytest.raises(exactci.InputError, match="x1 and x2 have different indexes"):
        exactci.independent(first, 10, second.set_axis(["a", "c"]), 10)


def test_outcomes_in_exponent_form(tally):
    outcome = tally("--outcome y --arm arm AB", stdin="arm,y\nA,1E+00\nA,1\nB,0.00E+00\n")
    assert counts(outcome, "x1 n1 x2 n2") == ["2,2,0,1"]
