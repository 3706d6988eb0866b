"""Outcomes that are more than yes and no: a third answer, and thresholds."""

import re
import shlex

import pytest
from running import counts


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
