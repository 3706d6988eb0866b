"""Subtotals, subgroups and the three rates, against pandas."""

import numpy as np
import pandas as pd
import pytest

import exactci
from exactci import ExactciWarning, InputError

DRAW = np.random.default_rng(1)
SUBJECTS = pd.DataFrame(
    {
        "id": range(90),
        "arm": ["Placebo", "High", "Low"] * 30,
        "sex": DRAW.choice(["M", "F"], 90),
        "age": DRAW.choice([">80", "65-80", "<65"], 90),
        "site": DRAW.choice(["A", "B"], 90),
        "cured": DRAW.integers(0, 2, 90),
        "days": DRAW.integers(50, 100, 90),
    }
)
EVENTS = pd.DataFrame(
    {
        "id": DRAW.integers(0, 60, 150),
        "term": DRAW.choice(["a1", "a2", "b1", "b2", "b3"], 150, p=[0.1, 0.2, 0.25, 0.43, 0.02]),
        "day": DRAW.integers(1, 4, 150),
    }
).assign(soc=lambda frame: frame.term.str[0].str.upper())
ARMS = {"arm": "arm", "control": "Placebo"}
OF_EVENTS = {"subjects": SUBJECTS, "id": "id", **ARMS}


def with_event(soc, term):
    return EVENTS[EVENTS.soc.str.startswith(soc) & EVENTS.term.str.startswith(term)]


def test_a_subject_counts_once_in_each_row():
    counts = exactci.tally(EVENTS, by="soc,term", subtotals=True, ledger=True, **OF_EVENTS)
    frame = counts.to_frame()
    assert "".join(frame.depth[::2]) == "01221222"
    for row in frame.itertuples():
        arms = SUBJECTS.arm[SUBJECTS.id.isin(with_event(row.soc, row.term).id)]
        assert (row.x1, row.n1, row.x2) == (sum(arms == row.arm1), 30, sum(arms == "Placebo"))
        lines = counts.ledger.query("soc == @row.soc and term == @row.term and arm == @row.arm1")
        assert (sum(lines.counted_as == "success"), len(lines)) == (row.x1, 30)


@pytest.mark.parametrize("identified", [{}, {"id": "id"}])
def test_subgroups_follow_one_another(identified):
    subjects = SUBJECTS.assign(sex=SUBJECTS.sex.mask(SUBJECTS.id < 4))
    counts = exactci.tally(subjects, outcome="cured", subgroups="sex,age", **ARMS, **identified)
    frame = counts.to_frame()
    assert " ".join(frame.subgroup[::2]) == "All F M Missing <65 65-80 >80"
    subjects = subjects.fillna("Missing").assign(All="All")
    for row in frame.itertuples():
        own = subjects.cured[(subjects[row.factor] == row.subgroup) & (subjects.arm == row.arm1)]
        assert (row.x1, row.n1) == (own.sum(), len(own))
    assert sum("30 subjects in the file, 30 counted." in each for each in counts.notes) == 3


def test_a_total_of_repeated_subjects_needs_any():
    visits = EVENTS.drop_duplicates(["id", "soc"]).assign(ill=lambda frame: frame.day > 2)
    asked = {"outcome": "ill", "id": "id", "by": "soc", "subtotals": True}
    with pytest.raises(InputError, match="several values of soc"):
        exactci.tally(visits, **asked)
    counts = exactci.tally(visits, any=True, **asked)
    assert (counts.x[0], counts.n[0]) == (visits.id[visits.ill].nunique(), visits.id.nunique())


def test_a_term_that_is_not_coded_can_be_kept():
    events = EVENTS.assign(term=EVENTS.term.replace("b3", ""))
    with pytest.raises(InputError, match="uncoded"):
        exactci.tally(events, by="term", **OF_EVENTS)
    kept = exactci.tally(events, by="term", uncoded="b3", **OF_EVENTS)
    assert kept.to_frame().equals(exactci.tally(EVENTS, by="term", **OF_EVENTS).to_frame())


@pytest.mark.filterwarnings("ignore::exactci.ExactciWarning")
@pytest.mark.parametrize("rate", [{}, {"onset": "day"}, {"all_events": True}])
def test_the_three_rates(rate):
    counts = exactci.tally(
        EVENTS, by="soc,term", subtotals=True, exposure="days", **OF_EVENTS, **rate
    )
    for row in counts.to_frame().itertuples():
        subjects = SUBJECTS[SUBJECTS.arm == row.arm1].set_index("id")
        events = with_event(row.soc, row.term).query("id in @subjects.index")
        first = events.groupby("id").day.min()
        days = first.combine_first(subjects.days) if "onset" in rate else subjects.days
        assert (row.x, row.exposure_x) == (
            len(events if "all_events" in rate else first),
            days.sum(),
        )


def test_only_events_that_are_more_spread_than_poisson_warn():
    asked = {"exposure": "days", "all_events": True, **OF_EVENTS}
    counts = np.random.default_rng(2).poisson(SUBJECTS.days / 25)
    assert exactci.tally({"id": np.repeat(SUBJECTS.id, counts)}, **asked).y[0] == counts[::3].sum()
    with pytest.warns(ExactciWarning, match="as spread as Poisson"):
        exactci.tally({"id": np.repeat(SUBJECTS.id, 3 * counts * (SUBJECTS.id < 30))}, **asked)


def test_sorting_stays_within_a_class_and_a_term_keeps_its_class():
    counts = exactci.tally(EVENTS, by="soc,term", subtotals=True, **OF_EVENTS)
    found = exactci.batch(counts, method="mee", sort="x1", descending=True, min_percent=15)
    most = counts.to_frame().groupby(["soc", "term"])[["x1", "x2"]].max()
    rows = list(zip(found["soc"], found["term"], strict=True))[::2]
    assert set(rows) == set(most.index[most.max(axis=1) >= 0.15 * 30]) != set(most.index)
    assert rows == sorted(
        rows, key=lambda row: (-most.x1[row[0], ""], row[0], row[1] > "", -most.x1[row])
    )
    assert rows != sorted(rows)


@pytest.mark.filterwarnings("ignore::exactci.ExactciWarning")
def test_strata_never_pool_factors_or_depths():
    counts = exactci.tally(SUBJECTS, outcome="cured", subgroups="sex,age", by="site", **ARMS)
    found = exactci.stratified(counts)
    assert (len(found), found.n1.max()) == (12, 30)
    counts = exactci.tally(EVENTS, by="site,soc", subtotals=True, **OF_EVENTS)
    assert set(exactci.stratified(counts, by="soc").n1) == {30}


def test_a_stratum_may_be_called_depth():
    table = {"depth": [0, 1], "x1": [9, 14], "n1": [30, 31], "x2": [15, 16], "n2": [32, 33]}
    assert exactci.stratified(table).strata.tolist() == [2]


@pytest.mark.parametrize("command", ["batch", "stratified"])
@pytest.mark.parametrize("format", ["table", "json", "markdown"])
def test_a_subgroup_with_an_empty_arm_is_no_error(cli, command, format):
    rows = "factor,subgroup,x1,n1,x2,n2\nAll,All,19,40,14,40\nrace,Other,1,2,0,0\n"
    outcome = cli(f"{command} --null 0 --per-arm --nnt --format {format}", stdin=rows)
    assert (outcome.status, outcome.err) == (0, "")
    assert "Other" in outcome.out
