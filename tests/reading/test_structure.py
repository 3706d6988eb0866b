"""The structure of a file decides which rows are data. Its words and their place do not."""

import random
import re
import shlex
from pathlib import Path

import drawn_files
import pandas as pd
import pytest
from drawn_files import counted, verdict
from running import counts

import exactci
from exactci.reading.extent.profile import ColumnProfile

SEEDS = range(100)
CATCH_ALL = "tally --outcome y --success 1 --failure rest --missing failure"
STRATA = "stratified --format csv"
OUTCOMES = list(zip("ABABABAB", "00110010", strict=True))
NUMBERS = "12345678"
NAMES = ["Aspen", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Oak"]
INITIALS = ["JKS", "MAB", "TRW", "LPC", "DNO", "EFH", "GHI", "KLM"]
SITES = "site,x1,n1,x2,n2\nLyon,10,50,5,50\nMetz,12,60,7,60\n"


def subjects(ids, head="", foot=""):
    """Three of these eight are successes. A slash ends a line of the head or the foot."""
    rows = [f"{own},{arm},{y}" for own, (arm, y) in zip(ids, OUTCOMES, strict=True)]
    return "/".join(filter(None, ["who,arm,y", head, *rows, foot])).replace("/", "\n") + "\n"


def first_advice(outcome):
    return shlex.join(re.search(r"give (--\w+ [\d.,]*\d)", outcome.err)[1].split())


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "tally first-event.csv --subjects first-event-subjects.csv --id id --arm arm "
            "--arms Drug Placebo",
            "3,3,2,3",
        ),
        ("tally withdrew-first.csv --outcome week12 --success '<=3' --failure rest", "5,9"),
        ("tally two-files-joined.csv --outcome died --success 1 --failure rest", "1,4"),
        ("stratified both-eyes.csv --format csv", "19,70,11,72"),
    ],
)
def test_the_counts_are_right(run, line, expected):
    assert counts(run(line)) == expected


@pytest.mark.parametrize(
    ("line", "cause", "expected"),
    [
        ("tally total-deaths.csv --outcome died", "line 11", "1,8"),
        ("tally deaths-per-arm.csv --outcome died AB", "lines 11..12", "0,4,1,4"),
        ("tally mean-per-arm.csv --outcome score --success '>=50' AB", "lines 11..12", "3,4,1,4"),
        ("tally fill-down.csv --outcome died", "lines 6..8", "1,4"),
        (
            "tally countif-per-arm.csv --outcome resp --success yes --failure rest AB",
            "lines 10..11",
            "3,4,2,4",
        ),
        (
            "tally total-no-arm.csv --outcome response PBO",
            "line 14 ('Total, 1976') may be a total",
            "1,4,2,4 2,4,2,4",
        ),
        ("stratified subtotals-blank.csv --format csv", "lines 4,7", "45,220,26,220"),
        ("stratified subtotals-region.csv --format csv", "lines 4,7", "45,220,26,220"),
    ],
)
def test_a_summary_stops_until_the_advice_is_followed(run, line, cause, expected):
    stopped = run(line)
    stopped.assert_refused(cause)
    assert counts(run(f"{line} {first_advice(stopped)}")) == expected


def test_a_first_row_has_the_error_that_it_would_have_anywhere(run):
    assert "line 2: x1 is '12*', which is not a number" in run("stratified starred-first.csv").err


@pytest.mark.parametrize("command", [STRATA, "batch", "tally --events x1 --total n1"])
def test_data_above_the_header_stop(run, command):
    stopped = run(f"{command} sorted-header.csv")
    stopped.assert_refused("header is on line 3", "(1..2)")
    assert run(f"{command} sorted-header.csv {first_advice(stopped)}").status == 0


@pytest.mark.parametrize("title", ["Trial 7,,", "Exported,2024-01-02,", "2024", "1,2,3"])
def test_a_title_is_no_data(run, title):
    assert counts(run(CATCH_ALL, stdin=f"{title}\n{subjects(NUMBERS)}")) == "3,8"


@pytest.mark.parametrize("again", ["who,arm,y", "WHO,Arm,Y", '\ufeff"who","arm","y"'])
def test_the_header_again_is_left_out(run, again):
    outcome = run(CATCH_ALL, stdin=subjects(NUMBERS, foot=f"{again}/9,A,1"))
    assert counts(outcome) == "4,9"
    assert "Left out line 10" in outcome.err


def test_a_header_in_another_order_stops(run):
    run(CATCH_ALL, stdin=subjects(NUMBERS, foot="y,arm,who/1,A,9")).assert_refused("another order")


def test_a_value_that_is_the_name_of_its_column_is_no_header(run):
    assert counts(run("tally --outcome y", stdin="y\nN\nY\nN\n")) == "1,3"


def test_ticked_boxes_are_no_header(run):
    rows = "Fever,Cough\nFever,Cough\n,Cough\nFever,\nFever,Cough\n"
    line = "tally --outcome Fever --success Fever --missing failure"
    assert counts(run(line, stdin=rows)) == "3,4"


@pytest.mark.parametrize(
    ("ids", "row", "expected"),
    [
        (NUMBERS, ",A,1", "4,9"),
        (NUMBERS, "X9,A,1", "4,9"),
        (NAMES, "Yew,,", "3,9"),
        (NAMES, "*Yew,,", "3,9"),
        (NAMES, "Yew,withdrew,withdrew", "3,9"),
        (NAMES, "van der Berg,B,0", "3,9"),
        (INITIALS, "ALL,A,1", "4,9"),
    ],
)
def test_an_unusual_subject_counts_at_either_end(run, ids, row, expected):
    assert counts(run(CATCH_ALL, stdin=subjects(ids, head=row))) == expected
    assert counts(run(CATCH_ALL, stdin=subjects(ids, foot=row))) == expected


@pytest.mark.parametrize(
    ("ids", "foot"),
    [
        (NUMBERS, "Deaths,,1"),
        (NUMBERS, "Total deaths,A,1"),
        (NUMBERS, "/Week 12 deaths,A,1"),
        (NUMBERS, ",,3/9,A,1/10,B,1/,,2/11,A,0"),
        (INITIALS, "Deaths A,A,1/Deaths B,B,0"),
        (NAMES, "/Deaths,,1"),
        (NAMES, "/Deaths A,A,1/Deaths B,B,0"),
        (NAMES, "Deaths,A,3"),
        (NAMES, "Maria de la Cruz,,"),
        (NAMES, "Source: the ward,,"),
    ],
)
def test_what_cannot_be_told_from_a_subject_stops(run, ids, foot):
    run(CATCH_ALL, stdin=subjects(ids, foot=foot)).assert_refused("--skip")


@pytest.mark.parametrize("ids", [NUMBERS, NAMES, INITIALS])
@pytest.mark.parametrize(
    "foot",
    ["/Source: the ward,,", "/Checked by the ward sister,,/p.149,,/James Lind,,", "Total,,3"],
)
def test_notes_and_exact_totals_are_left_out(run, ids, foot):
    assert counts(run(CATCH_ALL, stdin=subjects(ids, foot=foot))) == "3,8"


@pytest.mark.parametrize("rows", ["y\n0\n1\n1\n3\n", "y,z\n0,1\n1,1\n2,0\n9,7.5\n"])
def test_among_few_numbers_none_is_unusual(run, rows):
    assert counts(run("tally --outcome y --success '>0'", stdin=rows)) == "3,4"


def test_a_count_of_1_is_no_yes_among_other_words(run):
    rows = "id,y\nJKS,CR\nMAB,PD\nTRW,PD\nResponders,1\n"
    run("tally --outcome y --success CR --failure rest", stdin=rows).assert_refused("--skip 5")


def test_a_missing_outcome_in_the_first_column_is_no_missing_id(run):
    assert counts(run(CATCH_ALL, stdin="y,arm\n1,A\n0,B\n1,A\n,B\n")) == "2,4"


def test_nor_is_a_legend_beside_it_a_subject(run):
    rows = "y,race\n1,1\n0,2\n1,2\n0,1\n,Codes\n,1= White\n"
    run(CATCH_ALL, stdin=rows).assert_refused("--skip 6..7")


def test_a_frame_loses_its_empty_rows_with_its_notes(run):
    frame = pd.read_csv("notes-below.csv")
    with pytest.warns(exactci.ExactciWarning, match=r"Left out rows 5\.\.7"):
        assert tuple(exactci.tally(frame, outcome="responded", missing="failure")) == (2, 4)


@pytest.mark.parametrize(
    ("rows", "events"),
    [
        ("Oslo,22,110,12,110\nLund,9,40,5,40", 53),
        (",3,40,2,40", 25),
        ("Total,3,40,2,40", 25),
        ("Data from the annual report,,,,", 22),
    ],
)
def test_a_named_sum_or_a_small_row_is_no_total(run, rows, events):
    assert run(STRATA, stdin=f"{SITES}{rows}\n").rows[0]["x1"] == str(events)


def test_the_subtotal_of_one_row_is_named_with_the_others(run):
    rows = f"{SITES},22,110,12,110\nLund,9,40,5,40\n,9,40,5,40\n,31,150,17,150\n"
    run(STRATA, stdin=rows).assert_refused("--skip 4,6..7.")


def test_a_small_row_with_a_label_is_a_part_like_any_other(run):
    eyes = Path("both-eyes.csv").read_text("utf-8")
    assert counts(run(STRATA, stdin=f"{eyes}Total,19,70,11,72\n")) == "19,70,11,72"
    run(STRATA, stdin=f"{eyes},19,70,11,72\nNone,1,9,1,9\n").assert_refused("--skip 5.")


def test_a_large_last_row_without_a_name_stops(run):
    run(STRATA, stdin=f"{SITES},23,112,12,110\n").assert_refused("--skip 4.")


def test_a_sum_that_stands_first_stops(run):
    rows = SITES.replace("Lyon", "France,22,110,12,110\nLyon")
    run(STRATA, stdin=rows).assert_refused("--skip 2.")


def test_a_total_that_is_out_of_date_stops_though_it_is_small(run):
    rows = f"{SITES}Lund,90,400,50,400\nTotal,22,110,12,110\n"
    run(STRATA, stdin=rows).assert_refused("--skip 5.")


def test_a_total_that_is_one_in_a_thousand_off_is_not_left_out(run):
    rows = "site,x,n\nLyon,1000,5000\nMetz,1200,6000\nTotal,2201,11000\n"
    run("tally --events x --total n", stdin=rows).assert_refused("--skip 4.")


def test_a_subject_near_the_sum_of_the_others_is_no_total(run):
    rows = "cost\n1000\n1200\n900\n1100\n800\n5001\n"
    line = "tally --outcome cost --success '>=1000'"
    assert counts(run(line, stdin=rows)) == "4,6"
    run(line, stdin=rows.replace("5001", "5000")).assert_refused("--skip 7.")


@pytest.mark.parametrize("piece", [700, 1 << 20])
def test_a_long_table_is_judged_throughout(run, monkeypatch, piece):
    monkeypatch.setattr("exactci.reading.text.decoding._PIECE_BYTES", piece)
    half = "".join(f"s{i},{i % 2},{i + 9}\n" for i in range(1300))
    sums = "tally --events x --total n"
    assert counts(run(sums, stdin=f"s,x,n\n{half}s,x,n\n{half}")).startswith("1300,")
    subtotal = f"s,x,n\n{half}a,1,9\nb,2,9\n,3,18\n{half}"
    run(sums, stdin=subtotal).assert_refused("--skip 1304.")
    filled_down = f"s,x,n\n{half}" + ",0,\n" * 1500
    run("tally --outcome x", stdin=filled_down).assert_refused("--skip 1302..2801.")


def test_ordinary_files_are_right_and_seldom_stop():
    drawn = [drawn_files.ordinary(random.Random(seed)) for seed in range(300)]
    verdicts = list(map(verdict, drawn))
    assert "wrong" not in verdicts
    assert verdicts.count("stopped") < len(drawn) / 100


def test_an_unusual_subject_is_counted_or_stops():
    for seed in SEEDS:
        assert verdict(drawn_files.with_unusual_subject(random.Random(seed))) != "wrong", seed


@pytest.mark.parametrize("draw", drawn_files.WITH_OTHER_ROWS)
def test_other_rows_are_left_out_or_stop_with_advice_that_works(draw):
    for seed in SEEDS:
        drawn = draw(random.Random(seed))
        if verdict(drawn._replace(rows=drawn.data_rows)) == "stopped":
            continue  # the test above holds how seldom that is
        found = counted(drawn)
        if isinstance(found, exactci.InputError):
            found = counted(drawn, skip=re.search(r'skip="?([\d.,]*\d)', str(found))[1])
        assert found == drawn.right, (seed, Path("drawn.csv").read_text("utf-8"))


def test_a_total_without_its_outcome_is_named_as_a_total_even_in_a_group_of_its_own(run):
    rows = "site,y\nLyon,1\nLyon,0\nMetz,1\nTotal,\n"
    run("tally --outcome y --by site", stdin=rows).assert_refused("may be a total", "--skip 5.")


@pytest.mark.parametrize(("labels", "is_new"), [("AABBB", False), ("AAABBB", True)])
def test_a_label_is_new_beside_six_that_all_repeat(labels, is_new):
    assert ColumnProfile(list(labels)).is_out_of_place("C") == is_new


def test_summaries_between_several_empty_rows_are_named_together(run):
    stopped = run(CATCH_ALL, stdin=subjects(NAMES, foot="/Deaths,,1//Relapses,,0"))
    stopped.assert_refused("--skip 11,13.")


def test_a_nameless_row_that_nearly_sums_one_column_is_data(run):
    rows = "site,x,n\nLyon,1000,5000\nMetz,1200,6000\n,2201,5500\n"
    line = "tally --events x --total n"
    assert counts(run(line, stdin=rows)) == "4401,16500"
    run(line, stdin=rows.replace("2201", "2200")).assert_refused("--skip 4.")
