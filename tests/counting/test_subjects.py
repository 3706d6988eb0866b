"""How rows become subjects: visits, filters, repeats and labelled outcomes."""

from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
from running import counts

DROPOUTS = "dropouts.csv --id id --outcome clear PBO"
PAIN = "pain.csv --outcome pain AB"


@pytest.mark.parametrize(
    ("line", "expected", "note"),
    [
        ("merged-arm.xlsx --outcome event AB --missing failure", "2,4,2,4", "4 missing"),
        ("totals-row.xlsx --pair p q", "1,1,1", "line 5 is a table's totals row"),
        ("filtered.xlsx --outcome y AB", "3,4,1,4", "2 hidden rows"),
        ("part-name-case.xlsx --outcome y AB", "3,4,1,4", ""),
        (
            "row-an-arm.csv --events deaths --total sampleSize PBO --by study",
            "1,200,0,100 0,150,1,150",
            "Outcome: deaths",
        ),
        ("row-an-arm.csv --events deaths --non-events sampleSize PBO", "1,351,1,251", ""),
        ("row-an-arm.csv --events deaths --total sampleSize --where arm=Drug", "1,350", ""),
        (
            "terms.csv --subjects terms-subjects.csv --id id PBO --by term",
            "4,6,1,6 4,6,1,6 4,6,1,6",
            "no strata",
        ),
        ("terms.csv --subjects terms-subjects.csv --id id --where term=Itch", "5,12", ""),
        (f"{DROPOUTS} --where week=12 --missing failure", "2,4,1,4", "2 subjects have no row left"),
        (f"{DROPOUTS} --where week>=12 --missing failure --by week", "2,4,1,4", "'S3', 'S4'"),
        (f"{DROPOUTS} --where week=12", "2,2,1,4", "2 subjects have no row left"),
        (f"{DROPOUTS} --where week=12 --missing drop", "2,2,1,4", "2 subjects have no row left"),
        (f"{DROPOUTS} --by week --missing failure", "0,4,0,4 2,4,1,4", "no row in some group"),
        (f"{DROPOUTS} --by week", "0,4,0,4 2,2,1,4", "2 subjects have no row in some group"),
        (f"{PAIN} --success >0 --failure rest", "1,3,2,3", ""),
        (f"{PAIN} --success >0", "1,3,2,3", ""),
        (f"{PAIN} --success 2,>=5 --failure <2", "1,3,1,3", ""),
        (f"{PAIN} --failure 0 --success rest", "1,3,2,3", ""),
        (f"{PAIN} --success 1,2,3,4,5,6,7,8,9,10 --failure 0", "1,3,2,3", ""),
        ("pain.csv --outcome pain --success <=1", "4,6", "pain is at most 1"),
        ("dataset.json --outcome RESP PBO", "1,2,0,2", ""),
        ("dataset.ndjson --outcome RESP PBO", "1,2,0,2", ""),
        ("redcap-forms.csv --id record_id --any --outcome cured AB --missing drop", "1,1,0,1", ""),
        ("par1.tsv --outcome PAR1 AB", "1,1,0,1", ""),
        ("signs.csv --outcome y --arm arm --arms +RT,-RT ctl", "1,2,1,2", "+RT + -RT minus ctl"),
        ("signs.csv --outcome y --arm arm --control=-RT,ctl", "1,1,1,3", ""),
        ("one-labelled.sav --pair test ref --success 1 --failure rest", "1,5,0", ""),
        ("two-label-sets.sav --pair test ref --success 1 --failure rest", "1,5,0", ""),
        (
            "two-label-sets.sav --pair test ref --success 'CR,Complete response' --failure rest",
            "1,5,0",
            None,
        ),
        ("first.sav second.csv --id id --outcome y --success 1 --failure rest", "0,4,0", ""),
        ("truth-and-new-labelled.dta --pair new old --truth truth --multiclass", "2,4,0", ""),
        ("same-label.sav --outcome y --arm arm --arms 1 2 --where site=1", "2,2,0,2", ""),
        ("same-label.sav --outcome y --arm arm --arms 1 2 --where site=London", "2,4,2,4", ""),
        ("same-label.sav --outcome y --arm arm --arms 1 2 --by site", "2,2,0,2 0,2,2,2", ""),
        ("grade.dta --outcome grade AB --success 3,4 --failure rest", "2,4,1,4", ""),
        ("grade.dta --outcome grade AB --success 0,1 --failure rest", "2,4,3,4", ""),
        (
            "weighted.sav --outcome healed --arm group --control Gauze",
            "30,40,12,40",
            "week4 as its case weight",
        ),
        ("weighted.sav --outcome healed --arm group --control 2 --each-row", "1,2,1,2", ""),
        (
            "weighted.sav --outcome healed --arm group --control 2 --weight week8",
            "35,40,20,40",
            "week4",
        ),
        ("deleted-rows.sas7bdat --outcome Y --arm ARM --arms 1 2", "0,1,1,3", ""),
        ("whole.xpt --outcome Y AB", "50,150,50,150", ""),
        ("latin.xpt --outcome Y AB --encoding latin-1", "50,150,50,150", ""),
        ("dtdate.xpt --outcome Y AB", "1,2,2,2", ""),
        ("decimal.parquet --outcome y AB --success 1", "3,4,1,4", ""),
        ("decimal.parquet --outcome z AB --where excl!=1", "2,3,0,3", ""),
    ],
)
def test_right_counts_and_no_warning(run, line, expected, note):
    outcome = run(f"tally {line}")
    assert counts(outcome) == expected
    assert note is None or (note in outcome.err and "Warning" not in outcome.err), outcome.err


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("row-an-arm.csv --outcome deaths PBO --by study", 0, "--events deaths --total sampleSize"),
        ("row-an-arm.csv --outcome deaths PBO --weight sampleSize", 0, "--events deaths"),
        ("row-an-arm.csv --events sampleSize --total deaths PBO", 2, "line 2: sampleSize is 200"),
        ("row-an-arm.csv --events deaths PBO", 2, "--total COL"),
        ("visits.csv --id USUBJID --outcome clear PBO --by week", 0, "no strata"),
        ("visits.csv --outcome clear PBO --by week", 0, "no strata"),
        (
            "related.csv --subjects related-subjects.csv --id id --outcome related PBO --missing "
            "drop",
            0,
            "Warning: 1 subject has only missing outcomes",
        ),
        ("redcap-visits.csv --outcome cured AB", 0, "--id study_id --any"),
        ("redcap-forms.csv --outcome cured AB", 2, "--id record_id --any"),
        ("ids-restart.csv --outcome cured AB", 0, "start again at each centre"),
        ("nested.json --outcome score", 2, "one nested JSON document"),
        ("cut.xpt --outcome Y AB", 2, "ends within row 179"),
        ("dupnames.xpt --outcome RESPONSE AB", 2, "2 columns named 'RESPONSE'"),
        ("dupnames.xpt --outcome RESPONSE_duplicated1 AB", 2, "has no column"),
        (
            "one-labelled.sav --pair test ref --success Responder --failure rest",
            2,
            "Name the codes",
        ),
        ("two-label-sets.sav --pair test ref --success CR --failure rest", 2, "labels differ"),
        ("two-label-sets.sav --outcome test --truth ref --multiclass", 2, "agreement is in doubt"),
        ("grade.dta --outcome grade AB --success 3 --failure rest", 0, "both a code and a label"),
        ("grade.dta --outcome grade AB --success 0,3,4 --failure rest", 2, "all by their codes"),
        ("grade.dta --outcome grade AB --success >=3", 2, "threshold is ambiguous"),
        ("weighted.sav --outcome healed --id week8", 2, "--each-row"),
        (f"{PAIN} --success >0,5", 2, "decimal point"),
        (f"{PAIN} --success >0 --failure <2", 2, "in both"),
        (f"{PAIN} --success >2 --failure 0", 2, "Neither a success nor a failure"),
        (f"{PAIN} --success rest", 2, "name the failures"),
        (f"{PAIN} --success >0 --where arm>3", 2, "line 2: arm is 'A'"),
        ("signs.csv --outcome y --arm arm --arms +RT,ctl ctl", 2, "Name two arms"),
        ("stale-formula.xlsx --outcome x1 --success >0", 2, "recalculate"),
    ],
)
def test_what_could_be_misread_is_named(run, line, status, words):
    outcome = run(f"tally {line}")
    assert (outcome.status, words in outcome.err) == (status, True), outcome.err


def test_a_value_that_looks_like_an_option_means_itself(run):
    content = 'age,arm,y\n>80,"High,Low",rest\n<65,High,run\n<65,Low,run\n65-80,P,run\n>80,P,rest\n'

    def tally(options):
        return counts(run(f"tally {options}", stdin=content))

    assert tally("--outcome age --success >80 --failure rest") == "2,5"
    assert tally("--outcome y --success rest") == "2,5"
    assert tally("--outcome y --success run --where age!=>80") == "3,3"
    assert tally("--outcome y --success run --where age=>80") == "0,2"
    assert tally("--outcome y --success run --arm arm --arms High,Low P") == "0,1,1,2"


VISITS = """id,sex,arm,visit,flag,y
1,F,A,1,Y,0
1,F,A,7,,1
2,F,A,1,,0
3,M,A,1,Y,0
3,M,A,7,Y,1
4,F,B,7,Y,0
5,M,B,1,Y,1
6,F,C,1,Y,1
"""


@pytest.mark.parametrize(
    ("filters", "expected", "note"),
    [
        ("--where visit=7 --where sex=F", "1,2,0,1", "1 left out (1 by --where)"),
        ("--where visit=7 --by sex", "1,2,0,1 1,1,0,1", "2 subjects have no row left"),
        ("--where flag=Y --any", "1,3,1,2", "1 subject has no row left"),
        ("--where sex=M --any", "1,1,1,1", "2 left out (2 by --where)"),
    ],
)
def test_a_filter_chooses_subjects_unless_its_column_varies_within_them(
    run, filters, expected, note
):
    outcome = run(f"tally --id id --outcome y AB --missing failure {filters}", stdin=VISITS)
    assert (counts(outcome), note in outcome.err) == (expected, True), outcome.err


def test_a_filter_on_visits_in_one_of_two_files_loses_no_subject(run, tmp_path):
    (tmp_path / "other.csv").write_text("id,y\n1,0\n2,1\n")
    line = "tally - other.csv --id id --outcome y --where visit=7 --missing failure"
    assert counts(run(line, stdin="id,visit,y\n1,1,0\n1,7,1\n2,1,1\n")) == "1,0,1"


def test_a_threshold_names_the_values_that_it_cannot_compare(run):
    content = "age,y\n70,3\n,1\n64.5,0\n65,ND\n"
    outcome = run("tally --outcome y --success >0 --failure rest --where age>=65", stdin=content)
    assert counts(outcome) == "1,2"
    assert ("age is missing" in outcome.err, "no numbers" in outcome.err) == (True, True)
    run("tally --outcome y --success >0", stdin=content).assert_refused("'ND' (line 5")


def test_opposite_codes_are_compared_by_label_and_never_in_silence_by_code(run):
    frame = pd.DataFrame({"a": [1, 1, 2], "b": [2, 2, 1]})
    labels = {"a": {1: "yes", 2: "no"}, "b": {1: "no", 2: "yes"}}
    pyreadstat.write_sav(frame, "f.sav", variable_value_labels=labels)
    assert counts(run("tally f.sav --pair a b")) == "0,3,0"
    assert counts(run("tally f.sav --outcome a --truth b")) == "3,3"
    assert "different codes" in run("tally f.sav --pair a b --success 1").err


@pytest.mark.parametrize("name", ["idnum", "ID_no", "id.number"])
def test_an_id_that_repeats_is_seen_under_its_usual_names(run, name):
    rows = Path("idnum.csv").read_text("utf-8").replace("idnum", name)
    assert f"{name} '1' has several rows" in run("tally --outcome sick AB", stdin=rows).err
