"""`tally --exposure`: from subjects to events and exposures."""

import pytest
from running import SAMPLES

import exactci

STUDY = SAMPLES / "study"
SUBJECTS = "id,arm,event,days\n1,A,1,0.1\n2,A,0,0.2\n3,B,1,30\n4,B,1,12.5\n5,C,1,0\n"
ARMS = "--arm arm --arms A B"


def counts(outcome):
    assert outcome.status == 0, outcome.err
    return outcome.out.split()


def test_exposures_are_summed_for_each_arm(cli):
    outcome = cli(f"tally --outcome event --exposure days {ARMS}", stdin=SUBJECTS)
    assert counts(outcome) == ["x,y,exposure_x,exposure_y", "1,2,0.3,42.5"]
    assert "Sum of days: 0.3 in A, 42.5 in B." in outcome.err
    alone = cli("tally --outcome event --exposure days --where arm=B", stdin=SUBJECTS)
    assert counts(alone) == ["x,exposure", "2,42.5"]


def test_rows_that_hold_counts_or_weights(cli):
    rows = "arm,n,years,event\nA,3,10,1\nA,2,5,0\nB,4,7,1\n"
    assert counts(cli(f"tally --events n --exposure years {ARMS}", stdin=rows))[1] == "5,4,15.0,7.0"
    weighted = cli(f"tally --outcome event --weight n --exposure years {ARMS}", stdin=rows)
    assert counts(weighted)[1] == "3,4,40.0,28.0"


def test_the_file_of_subjects_gives_the_exposure(cli, tmp_path):
    (tmp_path / "subjects.csv").write_text(SUBJECTS)
    events = "id,term\n1,Rash\n1,Rash\n3,Cough\n"
    words = f"tally --subjects subjects.csv --id id --by term --exposure days {ARMS}"
    assert counts(cli(words, stdin=events))[1:] == ["Rash,1,0,0.3,42.5", "Cough,0,1,0.3,42.5"]


def test_a_dropped_subject_takes_its_exposure_along(cli):
    words = f"tally --outcome event --exposure days {ARMS} --missing"
    assert counts(cli(words, "drop", stdin=SUBJECTS + "6,A,,5\n7,B,1,\n"))[1] == "1,2,0.3,42.5"
    assert counts(cli(words, "failure", stdin=SUBJECTS + "6,A,,5\n"))[1] == "1,2,5.3,42.5"


def test_a_tally_unpacks_into_poisson():
    data = {"arm": list("AABB"), "event": [1, 0, 1, 1], "days": [1, 2, 3, 4]}
    both = exactci.tally(data, outcome="event", exposure="days", arm="arm", arms=("A", "B"))
    assert exactci.poisson(*both).estimate == pytest.approx(1 / 3 - 2 / 7)
    assert exactci.poisson(*exactci.tally(data, outcome="event", exposure="days")).estimate == 0.3


@pytest.mark.parametrize(
    ("options", "more", "cause"),
    [
        ("--arm arm --arms A C", "", "line 6: days is 0"),
        (ARMS, "6,A,1,-3\n", "line 7: days is -3"),
        (ARMS, "6,A,1,\n", "line 7 (days)"),
        (f"{ARMS} --id id --any", "", "summed for each"),
        (f"{ARMS} --id id --paired", "", "no pairs"),
    ],
)
def test_bad_input_names_its_cause(cli, options, more, cause):
    cli(f"tally --outcome event --exposure days {options}", stdin=SUBJECTS + more).assert_refused(
        cause
    )


@pytest.mark.parametrize(
    ("day", "cause"),
    [
        ("-2", "line 3: day is -2, so the event began before"),
        ("soon", "line 3: day"),
        ("", "no day"),
    ],
)
def test_an_onset_that_is_no_time_at_risk_is_refused(cli, tmp_path, day, cause):
    (tmp_path / "subjects.csv").write_text(SUBJECTS)
    events = f"id,term,day\n3,Rash,4\n4,Rash,{day}\n3,Cough,9\n"
    words = f"tally --subjects subjects.csv --id id --by term --exposure days --onset day {ARMS}"
    cli(words, stdin=events).assert_refused(cause)


def test_min_percent_keeps_the_same_terms_for_rates_as_for_proportions():
    study = {"subjects": STUDY / "subjects.csv", "id": "id", "arm": "arm", "control": "Placebo"}
    study |= {"data": STUDY / "events.csv", "by": "class,term", "subtotals": True}
    rates = exactci.tally(**study, exposure="days", onset="day")
    kept = exactci.batch(rates, measure="ratio", min_percent=15)
    assert list(kept.term) == list(
        exactci.batch(exactci.tally(**study), min_percent=15, method="wald").term
    )
    assert 0 < len(kept) < len(rates.x)
    by_site = exactci.tally(**study | {"by": "site,term"}, exposure="days")
    with pytest.raises(exactci.InputError, match="site divides them"):
        exactci.batch(by_site, measure="ratio", min_percent=15)
    with pytest.raises(exactci.InputError, match="number of subjects"):
        exactci.batch({"x": [1], "exposure": [9]}, min_percent=15)
