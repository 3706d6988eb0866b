"""Outcomes that are more than yes and no: a third answer, and thresholds."""

import random
import re
import shlex
from decimal import Decimal
from pathlib import Path

import pytest
from running import counts, read_rows


@pytest.mark.parametrize("named", ["", "--success Yes --failure No"])
def test_a_third_answer_can_be_left_out_as_advised(run, named):
    line = f"tally declined.csv --outcome answer --arm group --arms A B --missing drop {named}"
    stopped = run(line)
    stopped.assert_refused("--where answer!=Declined.")
    assert counts(run(f"{line} --where answer!=Declined")) == "3,5,1,4"


def test_several_other_answers_can_be_left_out_as_advised(run):
    rows = 'id,q\n1,Yes\n2,No\n3,"Unsure, ask again"\n4,Don\'t know\n5,Yes\n'
    advice = re.search(r"rows out, give (.*)\.", run("tally --outcome q", stdin=rows).err)[1]
    assert len(shlex.split(advice)) == 4
    assert counts(run(f"tally --outcome q {advice}", stdin=rows)) == "2,3"


@pytest.mark.parametrize("named", ["", "--success CR,PR"])
def test_no_filter_takes_a_value_that_may_be_the_failure(run, named):
    stopped = run(f"tally --outcome q {named}", stdin="q\nCR\nPR\nPD\nSD\n")
    stopped.assert_refused()
    assert not re.search("q!=[PS]", stopped.err)


def test_no_filter_is_offered_that_would_make_failures(run):
    rows = "id,q\n1,Yes\n2,No\n3,Declined\n"
    stopped = run("tally --outcome q --id id --missing failure", stdin=rows)
    stopped.assert_refused("is a third")
    assert "--where" not in stopped.err


CUTOFFS = "tally two-cutoffs.csv"


def cells(outcome, names):
    assert outcome.status == 0, outcome.err
    return [int(outcome.rows[0][name]) for name in names.split()]


def test_nested_thresholds_lead_to_one_for_each_column(run):
    warned = run(f"{CUTOFFS} --pair assay_a assay_b --success '>=10' --success '>=5'")
    advice = re.search(r'one holds the other.* write (--success "[^"]*")', warned.err)[1]
    outcome = run(f"{CUTOFFS} --pair assay_a assay_b {advice}")
    assert cells(outcome, "n11 n12 n21 n22") == [2, 2, 2, 2]
    assert "at least 10 for assay_a and at least 5 for assay_b" in outcome.err
    assert "Warning" not in outcome.err


def test_thresholds_that_do_not_nest_get_no_warning(run):
    outcome = run(f"{CUTOFFS} --outcome assay_a --success '<5,>12' --each-row")
    assert counts(outcome) == "4,8"
    assert "Warning" not in outcome.err


@pytest.mark.parametrize(
    "named",
    [
        "--success 'ASSAY_B > 6, assay_a>=12'",
        "--success 'assay_a>=12,>6'",
        "--success 'assay_a>=12' --success 'assay_b>6' --failure rest",
        "--failure 'assay_a<12,assay_b<=6' --success rest",
    ],
)
def test_each_column_has_its_threshold(run, named):
    test = f"{CUTOFFS} --outcome assay_a --truth assay_b {named}"
    assert cells(run(f"{test} --diagnostic"), "tp fp fn tn") == [1, 2, 2, 3]
    assert counts(run(test)) == "4,8"


def test_two_tests_are_held_against_a_truth(run):
    rows = "new,old,biopsy\n12,3,pos\n15,7,pos\n4,6,neg\n11,2,neg\n3,1,neg\n"
    line = "tally --pair new old --truth biopsy --success 'new>=10,old>=5,pos'"
    outcome = run(line, stdin=rows)
    assert cells(outcome, "n11 n12 n21 n22") == [2, 2, 1, 0]
    assert "Warning" not in outcome.err


def test_the_code_of_the_truth_is_no_success_of_the_test(run):
    rows = "level,truth\n1,1\n12,1\n15,2\n2,2\n3,2\n"
    line = "tally --outcome level --truth truth --diagnostic --success"
    run(f"{line} 'level>=10,1'", stdin=rows).assert_refused("put it first")
    assert cells(run(f"{line} '1,level>=10'", stdin=rows), "tp fp fn tn") == [1, 1, 1, 2]


def test_with_one_threshold_the_sides_must_agree_and_not_the_numbers(run):
    assert counts(run(f"{CUTOFFS} --outcome assay_a --truth assay_b --success '>=7'")) == "5,8"


def test_the_outcomes_of_two_files_have_their_thresholds(run):
    Path("a.csv").write_text("id,pcr\n1,30\n2,12\n3,8\n")
    Path("b.csv").write_text("id,titre\n1,3\n2,12\n3,8\n")
    outcome = run("tally a.csv b.csv --id id --pair pcr titre --success 'pcr>10,titre>5'")
    assert cells(outcome, "n11 n12 n21 n22") == [1, 1, 1, 0]


@pytest.mark.parametrize(
    ("named", "cause"),
    [
        ("assay_a>=10,assay_c>=5", "must name assay_a or assay_b"),
        ("assay_a>=1,5,assay_b>=5", "with a decimal point"),
        ("assay_a>=10", "assay_b"),
        ("2,assay_a>=10,assay_b>=5", "2 applies to none"),
    ],
)
def test_a_slip_in_the_thresholds_is_refused(run, named, cause):
    run(f"{CUTOFFS} --pair assay_a assay_b --success '{named}'").assert_refused(cause)


def test_a_value_that_looks_like_a_threshold_means_itself(run):
    rows = "grade\ngrade>=3\n4\ngrade>=3\n"
    assert counts(run("tally --outcome grade --success 'grade>=3'", stdin=rows)) == "2,3"


@pytest.mark.parametrize("seed", range(8))
def test_many_numbers_are_counted_by_their_side(run, seed):
    rng = random.Random(seed)
    near = ["50", "50.0", "50.000000000000000001", "49.99999999999999999", "5e1", "-99", "0", "1"]
    spellings = ["{:.2f}", "{:.7f}", "{:.4e}", "{:.0f}"]
    numbers = [rng.choice(spellings).format(rng.uniform(-120, 120)) for _ in range(1500)] + near
    rows = [(rng.choice("AB"), rng.choice(numbers), number) for number in numbers]
    text = "arm,first,y\n" + "".join(",".join(row) + "\n" for row in rows)
    named, is_success = [
        ("--success '>50'", lambda y: y > 50),
        ("--success '>=50,-99' --failure rest", lambda y: y >= 50 or y == -99),
        ("--failure '<=50' --success rest", lambda y: y > 50),
        ("--success '<-3.5,>=50'", lambda y: y < -3.5 or y >= 50),
    ][seed % 4]
    in_arms = [[is_success(Decimal(y)) for arm, _, y in rows if arm == own] for own in "AB"]
    outcome = run(f"tally --outcome y AB {named} --each-row", stdin=text)
    assert counts(outcome) == ",".join(f"{sum(own)},{len(own)}" for own in in_arms)
    assert "Warning" not in outcome.err
    n12 = sum(is_success(Decimal(a)) and not is_success(Decimal(b)) for _, a, b in rows)
    assert cells(run(f"tally --pair first y {named} --each-row", stdin=text), "n12") == [n12]


def test_among_many_numbers_the_odd_ones_are_still_seen(run):
    rows = "id;y\n" + "".join(f"{i};{i},5\n" for i in range(900))
    line = "tally --outcome y --success '>400'"
    assert counts(run(line, stdin=rows)) == "500,900"
    run(line, stdin=rows + "900;1.095\n").assert_refused("may mean 1095")
    run(line, stdin=rows + "900;high\n").assert_refused("'high' (line 902")
    run(f"{line} --ledger ledger.csv", stdin=rows)
    assert read_rows("ledger.csv")[-1]["value"] == "899,5"


@pytest.mark.parametrize("named", ["A>=10,B>=5", "#2>=10,#3>=5"])
def test_a_threshold_for_an_arm_or_a_position_is_refused(run, named):
    rows = "id,arm,level\n1,A,12\n1,B,3\n2,A,4\n2,B,7\n"
    line = f"tally --outcome level --arm arm --arms A B --id id --paired --success '{named}'"
    run(line, stdin=rows).assert_refused("must name level")


def test_a_threshold_beside_the_code_of_a_truth_is_told_to_name_its_column(run):
    rows = "level,truth\n1,1\n12,1\n15,2\n2,2\n3,2\n"
    line = "tally --outcome level --truth truth --diagnostic --success '>=10,1'"
    run(line, stdin=rows).assert_refused("put it first", "1,A>=10")


def test_an_answer_with_a_comma_is_left_out_as_advised(run):
    rows = 'b\nYes\nNo\n"No, thanks"\nYes\n'
    advice = re.search(r"give (--where '.*')", run("tally --outcome b", stdin=rows).err)[1]
    assert counts(run(f"tally --outcome b {advice}", stdin=rows)) == "2,3"
