"""What `tally` says beside the counts. Users check it against the protocol."""

import warnings

import pytest

import exactci


@pytest.mark.parametrize(("success", "failure"), [("yes", "no"), ("cured", "ill")])
def test_the_outcome_and_its_success_are_named(success, failure):
    counts = exactci.tally({"y": [success, failure]}, outcome="y", success=success)
    assert counts.notes[0] == f"Outcome: y is {success}."


def test_pairs_are_counted_by_arm_only_if_there_are_several_comparisons():
    rows = {"id": [1, 2] * 3, "visit": list("AABBCC"), "y": [1, 0, 1, 1, 0, 0]}
    options = {"id": "id", "outcome": "y", "arm": "visit", "paired": True}
    assert "In all: 2 pairs in the file" in exactci.tally(rows, arms=("A", "B"), **options).notes[1]
    several = exactci.tally(rows, control="C", **options)
    assert [each[:16] for each in several.notes[1:3]] == ["A and C: 2 pairs", "B and C: 2 pairs"]


@pytest.mark.parametrize(
    ("values", "success", "is_suspect"),
    [(["0", "1", "3"], "1,2,3", False), (["none", "1", "3"], "1,2,3", True)],
)
def test_an_absent_success_is_suspect_except_in_a_scale_of_numbers(values, success, is_suspect):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        exactci.tally({"y": values}, outcome="y", success=success, failure="rest")
    assert any("'2' never occurs" in str(each.message) for each in caught) == is_suspect


def test_a_cut_list_of_dropped_rows_says_that_there_are_more(cli):
    def dropped(blanks):
        return cli("tally --outcome y --missing drop", stdin="y\n1\n0\n" + "NA\n" * blanks).err

    assert ("line 13" in dropped(10), "more" in dropped(10)) == (True, False)
    assert ("line 14" in dropped(11), "more" in dropped(11)) == (False, True)


def test_two_columns_without_labels_are_scored_as_one():
    """The second column alone has one value, which is no reason to doubt the success."""
    rows = {"new": ["cured", "ill", "cured"], "old": ["ill", "ill", "ill"]}
    assert tuple(exactci.tally(rows, pair=("new", "old"), success="cured")) == (0, 2, 0, 1)
    rows["old"][0] = "Cured?"
    with pytest.raises(exactci.InputError, match="Cured\\?"):
        exactci.tally(rows, pair=("new", "old"), success="cured")


def test_a_repeat_is_found_after_the_watch_on_ids_is_full(cli, monkeypatch):
    monkeypatch.setattr("exactci.counting.subjects.suspect_repeats._MOST_WATCHED", 50)
    rows = [f"S{i},{i % 2}" for i in range(3000)]
    words = "tally --outcome cured"
    assert cli(words, stdin="\n".join(["USUBJID,cured", *rows])).status == 0
    repeated = "\n".join(["USUBJID,cured", *rows, "S7,1"])
    cli(words, stdin=repeated).assert_refused("line 3002: USUBJID 'S7' has several rows")


def test_a_subject_without_a_row_is_said_to_lack_the_outcome():
    subjects, visits = {"id": [1, 2, 3]}, {"id": [1, 2], "y": [1, 0]}
    counts = exactci.tally(visits, subjects=subjects, id="id", outcome="y", no_row="failure")
    assert tuple(counts) == (1, 3)
    assert "without a recorded outcome counts as not having it" in exactci.report(
        exactci.batch(counts)
    )


@pytest.mark.parametrize(("value", "is_a_flag"), [("yes", True), ("no", False)])
def test_a_blank_is_taken_for_no_only_beside_yes(value, is_a_flag):
    with pytest.raises(exactci.InputError) as refused:
        exactci.tally({"id": [1, 2, 3], "y": [value, "", value]}, outcome="y")
    assert ("If a blank means no" in str(refused.value)) == is_a_flag


def test_one_bad_pair_of_arms_among_good_ones_is_refused():
    rows = {"arm": ["A", "B", "C"], "y": [1, 0, 1]}
    with pytest.raises(exactci.InputError, match="takes two names"):
        exactci.tally(rows, outcome="y", arm="arm", arms=[("A", "B"), ("A", "B", "C")])
