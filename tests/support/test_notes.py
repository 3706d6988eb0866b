"""One list of notes reaches the terminal, Python, reports and plots."""

import pickle

import pandas as pd
import pytest

import exactci

TRIALS = {
    "endpoint": ["calm", "calm", "split", "split", "sparse", "sparse", "sparse"],
    "site": ["A", "B", "A", "B", "A", "B", "C"],
    "x1": [30, 41, 80, 30, 1, 0, 2],
    "n1": [100, 99, 100, 99, 100, 99, 7],
    "x2": [22, 30, 20, 60, 0, 1, 0],
    "n2": [100, 98, 100, 98, 100, 98, 0],
}
CSV = pd.DataFrame(TRIALS).to_csv(index=False)
FACTS = ("plainly disagree", "too few events", "No weight goes to 1 stratum with an empty arm")


def cautions(result):
    """Every result over strata also says what its method assumes, and that is no warning."""
    return tuple(each for each in result.notes if not each.startswith("miettinen-nurminen: "))


@pytest.fixture
def result():
    with pytest.warns(exactci.ExactciWarning) as caught:
        found = exactci.stratified(pd.DataFrame(TRIALS), by="endpoint")
    assert tuple(str(each.message) for each in caught) == cautions(found)
    return found


def test_python_holds_each_note_once_and_with_its_rows(result):
    assert [sum(fact in each for each in result.notes) for fact in FACTS] == [1, 1, 1]
    assert cautions(result[0]) == ()
    assert [each.split(":")[0] for each in cautions(result[1])] == ["split"]
    assert pickle.loads(pickle.dumps(result)).notes == result.notes


def test_a_report_marks_the_rows_of_each_caution_and_gives_no_advice(cli, result):
    text = cli("stratified --by endpoint --format markdown", stdin=CSV).out
    assert text == exactci.report(result)
    _, _, calm, split, sparse, *footnotes = text.replace("\\", "").splitlines()
    assert "[" not in calm
    assert "[a]" in split
    assert "[b,c]" in sparse
    assert any(line.startswith("[a] The strata plainly disagree") for line in footnotes)
    assert "--method" not in text


def test_a_plot_has_the_same_footnotes(result):
    figure = exactci.forest(result)
    shown = " ".join(figure.texts[-1].get_text().split())
    assert all(fact in shown for fact in FACTS)
    assert any(text.get_text().endswith("[a]") for text in figure.axes[-1].texts)


def test_the_terminal_says_each_once_though_a_family_is_answered_twice(cli):
    said = cli("stratified --by endpoint --adjust bonferroni", stdin=CSV).err
    assert [said.count(fact) for fact in FACTS] == [1, 1, 1]


def test_a_row_that_is_left_out_of_a_frame_is_told():
    frame = {"site": ["A", "B", "Total"], "x1": [10, 20, 30], "n1": [40, 50, 90]}
    frame |= {"x2": [11, 12, 23], "n2": [41, 52, 93]}
    with pytest.warns(exactci.ExactciWarning, match="Left out row 3"):
        found = exactci.stratified(frame)
    assert "Left out row 3" in found.notes[0]
    assert "Left out row 3" in exactci.report(found)


def test_every_kind_of_result_has_notes():
    with pytest.warns(exactci.ExactciWarning, match="too few events"):
        assert "too few events" in exactci.stratified([1, 0], 50, [0, 1], 50).notes[0]
    assert "scas-exact" in exactci.independent(9, 3000, 4, 3000).notes[0]
    plain = exactci.paired(9, 20, 3), exactci.diagnostic(9, 2, 1, 8), exactci.coverage("paired", 4)
    assert [each.notes for each in plain] == [(), (), ()]


def test_a_column_named_notes_stays_an_attribute():
    assert exactci.batch({"notes": ["a"], "x": [1], "n": [4]}).notes.tolist() == ["a"]


def test_a_named_test_says_that_it_took_the_place_of_the_default_method():
    study = {"p1": 0.7, "p2": 0.2, "test": "fisher"}
    alone = exactci.power("independent", 8, 8, method="wang", **study)
    assert alone.method == "fisher"
    assert 'method=["wang"]' in alone.notes[0]
    both = exactci.power("independent", 8, 8, method=["wang"], **study)
    assert [each.method for each in both] == ["wang", "fisher"]


def test_several_methods_are_warned_of_few_events_once(cli):
    rows = "x1,n1,x2,n2\n1,50,0,50\n0,50,1,50\n"
    outcome = cli("stratified --method auto,mn,mantel-haenszel --test cmh", stdin=rows)
    assert outcome.err.count("Mantel and Fleiss") == 1
