"""`exactci.batch` and `exactci.stratified` do for a table what the commands do for a file."""

import pickle

import numpy as np
import pandas
import pytest

import exactci

EVENTS = pandas.DataFrame(
    {
        "term": pandas.Categorical(["Rash", "<b>Headache", "Cough"]),
        "seen": pandas.to_datetime(["2020-01-03", "2020-02-03", "2020-03-03"]),
        "x1": [3, 9, 1],
        "n1": 35,
        "x2": [3, 4, 0],
        "n2": 40,
    },
    index=[30, 20, 10],
)
TRIAL = {
    "id": list(range(12)),
    "site": ["a", "b"] * 6,
    "arm": ["P"] * 4 + ["Low"] * 4 + ["High"] * 4,
    "cured": [0, 0, 1, 0, 1, 0, 1, 1, 1, 1, 1, 0],
}


def test_a_frame_keeps_its_columns_types_and_index():
    result = exactci.batch(EVENTS, sort="estimate", descending=True, min_percent=5)
    frame = result.to_frame()
    pandas.testing.assert_frame_equal(frame[EVENTS.columns], EVENTS.loc[[20, 30]])
    lower, upper = result
    assert (lower[0], upper[0]) == tuple(exactci.independent(9, 35, 4, 40))
    assert (result.method, result.level) == ("wang", 0.95)


def test_a_named_index_stays_an_index_and_labels_the_report():
    result = exactci.batch(EVENTS.set_index("term"))
    assert list(result.to_frame().index) == list(EVENTS.term)
    assert "term" not in result.to_frame()
    assert "| Rash" in exactci.report(result)


def test_the_report_is_that_of_the_command(cli, tmp_path):
    EVENTS.to_csv(tmp_path / "events.csv", index=False)
    words = f"batch {tmp_path / 'events.csv'} --min-percent 5 --sort x1 --test fisher"
    for table in (EVENTS, tmp_path / "events.csv"):
        result = exactci.batch(table, min_percent=5, sort="x1", test="fisher")
        assert exactci.report(result) == cli(f"{words} --format markdown").out
        assert list(result.to_frame()) == list(cli(words).rows[0])


def test_results_can_be_subset_drawn_shown_and_pickled():
    result = exactci.batch(EVENTS)
    chosen = pickle.loads(pickle.dumps(result[result.x1 > 2][::-1]))
    assert list(chosen["term"]) == ["<b>Headache", "Rash"]
    assert chosen.upper.tolist() == result.upper[[1, 0]].tolist()
    assert "Cough" not in exactci.report(chosen)
    assert exactci.forest(chosen).axes[0].get_yticklabels()[1].get_text().startswith("Rash")
    assert "&lt;b&gt;Headache" in chosen._repr_html_()
    with pytest.raises(exactci.InputError, match="another index"):
        result[(EVENTS.x1 > 2).sort_index()]


def test_a_bad_row_keeps_its_place_with_a_warning():
    with pytest.warns(exactci.ExactciWarning, match="1 row could not be answered"):
        result = exactci.batch({"events": [5, 1], "n": [4, 4]}, columns={"x": "events"})
    assert result.error[0] == "row 1: events is 5, which exceeds n = 4."
    assert np.isnan(result.lower).tolist() == [True, False]


def test_a_tally_gives_a_summary_for_each_comparison():
    counts = exactci.tally(TRIAL, outcome="cured", arm="arm", control="P", by="site")
    frame = exactci.stratified(counts, measure="odds-ratio", sort="arm1").to_frame()
    assert frame[["arm1", "x1", "n1", "x2", "n2"]].to_numpy().tolist() == [
        ["High", 3, 4, 1, 4],
        ["Low", 3, 4, 1, 4],
    ]
    with pytest.raises(exactci.InputError, match=r"exactci.stratified\(counts\)"):
        exactci.stratified(*counts)
    assert len(exactci.batch(counts)) == len(exactci.independent(*counts).lower) == 4


def test_terms_that_share_their_subjects_are_not_pooled_in_silence():
    events = {"id": [0, 4, 4, 5], "term": ["Rash", "Rash", "Cough", "Cough"]}
    counts = exactci.tally(events, subjects=TRIAL, id="id", arm="arm", arms=("Low", "P"), by="term")
    with pytest.warns(exactci.ExactciWarning, match=r"exactci.batch\(counts\)"):
        exactci.stratified(*counts, method="auto")


def test_an_option_of_tables_is_refused_beside_arrays():
    with pytest.raises(exactci.InputError, match="by= needs a table"):
        exactci.stratified([1], [4], [2], [4], by="site")
