"""No guess drops a subject or adds one. The right counts can be checked by eye."""

import random
import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from running import counts

import exactci
from exactci.reading.table.typed import cell_text

SEEDS = range(60)
TEXTS = [
    *("rash on both arms", "total knee replacement", "All", "Total", "both", "mean", "n=12", "END"),
    *("Source: the ward's own records, 2020", "lost to follow up", "---", "ok", "12", "Note:"),
]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("tally last-comment.csv --id id --outcome ae --arm arm --arms Drug Placebo", "2,20,2,20"),
        ("tally last-comment.csv --outcome ae --arm arm --arms Drug Placebo", "2,20,2,20"),
        ("tally wide.csv --outcome cured AB", "2,3,1,3"),
        ("tally after.csv before.csv --id id --pair knows_post knows_pre", "2,2,1"),
        (
            "tally typed-fraction.xlsx --events events --total n --arm arm --arms high placebo",
            "6,20,1,20",
        ),
        ("tally no-is-one.sav --outcome y --arm arm --control B --success 1", "8,10,1,10"),
        ("batch thousands.csv --method wald", "12,80,9,82 310,1240,255,1236"),
        ("batch all-formulas-empty.xls", "0,10 1,10 2,10"),
        ("stratified all-saints.csv --format csv", "60,120,40,120"),
    ],
)
def test_the_counts_are_right(run, line, expected):
    assert re.sub(r"\b1,(240|236)", r"1\1", counts(run(line))) == expected


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tally all-row.csv --events ill --total exposed --by study", "--skip 6."),
        ("tally sums-block.csv --outcome score --success '>=4'", "--skip 14..19."),
        ("tally sums-block.csv --outcome score --success '>=4' --skip 17..", "17..,14..16."),
        ("tally sums-block.csv --outcome score --success '>=4' --skip 14..17", "14..17,18..19."),
        ("tally transposed.csv --events Opened --total Shown", "on its side"),
        ("tally cyrillic-name.sav --outcome cured --arm arm --arms 1 2", "name holds the byte"),
        ("tally typed-fraction.xlsx --events events --total n", "must be a whole number"),
        ("batch date-out-of-range.xls", "a date out of range"),
        ("batch stray-cell.xls", "stray cell"),
    ],
)
def test_the_cause_is_named(run, line, cause):
    run(line).assert_refused(cause)


def advised(outcome):
    """Return the first option of a message, with its value, as a user would paste it."""
    return re.search(r"""( --[\w-]+ ("[^"]*"|\S+?)(?=[.,]?(\s|$)))+""", outcome.err)[0]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("sums-block.csv --outcome score --success '>=4'", "4,12"),
        ("sums-block.csv --outcome score --success '>=4' --skip 19", "4,12"),
        ("all-row.csv --events ill --total exposed --by study", "11,50 7,39"),
        ("foot-total.csv --outcome resp --missing failure", "8,12"),
        ("foot-events.csv --subjects foot-total.csv --id id", "2,12"),
        ("missing-arm.csv --outcome ill --arm ate --arms 1 0 --missing failure", "1,2,1,2"),
        ("sheets.xlsx --outcome cured AB", "1,2,1,2"),
    ],
)
def test_advice_gives_the_right_answer_when_it_is_pasted(run, line, expected):
    stopped = run(f"tally {line}")
    stopped.assert_refused()
    assert counts(run(f"tally {line} {advised(stopped)}")) == expected


def test_a_row_in_doubt_can_be_kept_while_a_note_is_not(run):
    rows = "id,y\nS1,1\nS2,0\nS3,1\nEND,\n\nChecked by the ward sister,\n"
    stopped = run("tally --outcome y --missing failure", stdin=rows)
    stopped.assert_refused("--skip 5.", "--skip 7,none")
    assert counts(run("tally --outcome y --missing failure --skip 7,none", stdin=rows)) == "2,4"


def test_no_row_of_a_small_file_is_a_total(run):
    line = "false-stop.csv --outcome a --truth truth --diagnostic --subgroups sex --missing drop"
    first = run(f"tally {line}").rows[0]
    assert [first[cell] for cell in ("tp", "fp", "fn", "tn")] == ["1", "1", "1", "2"]


@pytest.mark.parametrize(
    "odd", ["Total,,,", "n=12,,,", "END,,,", "---,---,---,---", "Mean,45.5,75.5,", ",45.5,75.5,"]
)
@pytest.mark.parametrize("as_frame", [False, True])
def test_a_marker_is_no_failure(run, odd, as_frame):
    header, *rows, _ = Path("foot-total.csv").read_text("utf-8").splitlines()
    places = [len(rows)] if "45" in odd else [0, len(rows)]
    for place in places:
        Path("odd.csv").write_text("\n".join([header, *rows[:place], odd, *rows[place:]]))
        data = pd.read_csv("odd.csv", dtype=str) if as_frame else "odd.csv"
        with pytest.raises(exactci.InputError, match="skip="):
            exactci.tally(data, outcome="resp", missing="failure")


@pytest.mark.parametrize("suffix", ["csv", "parquet", "frame"])
@pytest.mark.parametrize("place", [1500, 3000])
def test_a_long_table_follows_the_same_rules(suffix, place):
    rows = [[f"S{i}", i % 2] for i in range(3000)]
    rows.insert(place, ["Total", None])
    frame = pd.DataFrame(rows, columns=["id", "y"])
    if suffix != "frame":
        getattr(frame, f"to_{suffix}")(f"long.{suffix}", index=False)
    data = frame if suffix == "frame" else f"long.{suffix}"
    with pytest.raises(exactci.InputError, match=f"skip={place + 1 + (suffix == 'csv')}"):
        exactci.tally(data, outcome="y", missing="failure")


def test_a_frame_keeps_all_saints(run):
    assert list(exactci.stratified(pd.read_csv("all-saints.csv")).strata) == [2]


def test_labels_that_are_values_stop_nothing(run):
    arms = "arm,r,n\nPlacebo,3,30\nA,5,30\nCombined,9,30\n"
    assert counts(run("tally --events r --total n PBO", stdin=arms)) == "5,30,3,30 9,30,3,30"
    trials = "trial,sexes,x1,n1,x2,n2\nAlpha,Both,1,9,2,9\nBeta,Men,3,8,1,8\nGamma,All,2,7,1,7\n"
    assert counts(run("stratified --format csv", stdin=trials)) == "6,24,4,24"


def trial(rng):
    """Return the header and the rows of an ordinary file, with some values missing."""
    name = rng.choice(
        [str, "S-{:03}".format, lambda i: f"Pat {chr(65 + i % 26)}{chr(97 + i // 26)}"]
    )
    no, yes = rng.choice([("0", "1"), ("No", "Yes")])
    columns = ["id", "arm", "age", "y", "comment"]
    rows = [
        {
            "id": name(i),
            "arm": "AB"[i % 2],
            "age": rng.choice([str(rng.randint(18, 80))] * 9 + [""]),
            "y": yes if i < 2 else rng.choice([no] * 6 + [yes] * 3 + [""]),
            "comment": rng.choice([""] * 4 + ["mild", "seen late by the nurse"]),
        }
        for i in range(rng.randint(8, 40))
    ]
    return [each for each in columns if each in ("arm", "y", "comment") or rng.random() < 0.8], rows


def tallied(run, columns, rows, foot=()):
    lines = [columns, *([row[name] for name in columns] for row in rows), *foot]
    text = "".join(",".join(f'"{cell}"' for cell in line) + "\n" for line in lines)
    return run("tally --outcome y AB --missing failure", stdin=text)


def right(rows):
    arms = ([row["y"] in ("1", "Yes") for row in rows if row["arm"] == arm] for arm in "AB")
    return ",".join(f"{sum(own)},{len(own)}" for own in arms)


@pytest.mark.parametrize("seed", SEEDS)
def test_neither_its_place_nor_a_comment_changes_a_subject(run, seed):
    rng = random.Random(seed)
    columns, rows = trial(rng)
    for _ in range(4):
        moved = rows.pop(rng.randrange(len(rows)))
        rows.insert(rng.choice([0, len(rows)]), moved)
        assert counts(tallied(run, columns, rows)) == right(rows)
        moved["comment"] = rng.choice(TEXTS)
        assert counts(tallied(run, columns, rows)) == right(rows)


@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_appended_gives_the_same_count_or_a_stop(run, seed):
    rng = random.Random(seed)
    columns, rows = trial(rng)
    ages = [int(row["age"]) for row in rows if row["age"]]
    events = sum(row["y"] in ("1", "Yes") for row in rows)
    first = columns[0]
    appendices = [
        [{first: "Total", "y": events}],
        [{first: "Total"}],
        [{first: "Source: the ward's own records, 2020"}],
        [{first: "Mean", "age": round(np.mean(ages), 2), "y": round(events / len(rows), 3)}],
        [{"age": sum(ages), "y": events}, {"age": round(np.mean(ages), 3)}],
        [{}, {first: "Codes:"}, {first: "1 = cured"}, {first: "0 = not cured"}],
    ]
    for appendix in appendices:
        foot = [[each.get(name, "") for name in columns] for each in appendix]
        for arms in (" AB", ""):
            lines = [columns, *([row[name] for name in columns] for row in rows), *foot]
            text = "".join(",".join(f'"{cell}"' for cell in line) + "\n" for line in lines)
            outcome = run(f"tally --outcome y{arms} --failure rest --missing failure", stdin=text)
            expected = right(rows) if arms else f"{events},{len(rows)}"
            assert outcome.status == 2 or counts(outcome) == expected, text


@pytest.mark.parametrize("name", ["uncalculated-zero.xls", "uncalculated-zero-poi.xls"])
def test_a_formula_that_was_never_calculated_is_not_zero(run, name):
    assert "has no saved value" in run(f"batch {name}").rows[0]["error"]


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()))


def test_nor_is_it_in_other_workbooks(run):
    book = openpyxl.Workbook()
    for row in (["arm", "x", "n"], ["A", 3, 40], ["B", 5, 40], ["C", "=5+7", 40]):
        book.active.append(row)
    book.save("plain.xlsx")
    rewritten("plain.xlsx", "bare.xlsx", lambda text: re.sub(r"<calcPr[^>]*>", "", text))
    rewritten("bare.xlsx", "zero.xlsx", lambda text: re.sub(r"<v ?(/>|></v>)", "<v>0</v>", text))
    assert "is a formula" in run("batch zero.xlsx").rows[2]["error"]
    assert counts(run("tally zero.xlsx --events x --total n AB")) == "3,40,5,40"
    formula = 'table:formula="of:=5+7" office:value="0"'
    rewritten(
        "from-sheetjs.ods", "zero.ods", lambda t: re.sub(r'office:value="\d+"', formula, t, count=1)
    )
    assert "is a formula" in run("batch zero.ods").out


@pytest.mark.parametrize("name", ["from-readODS.ods", "from-sheetjs.ods"])
def test_ods_files_of_other_programs(run, name):
    outcome = run(f"batch {name}")
    assert (outcome.status, len(outcome.rows) > 0) == (0, True)


@pytest.mark.parametrize("name", ["types.ods", "types.xls"])
def test_times_are_alike_in_every_format(run, name):
    shown = {row["kind"]: row["v"] for row in run(f"batch {name} --verbatim").rows}
    times = [shown[kind] for kind in ("dur25", "dur25b", "negdur", "time")]
    assert times == ["25:00:00", "25:00:00", "-01:00:00", "13:05:07"]


def test_times_in_stata_and_in_frames(run):
    assert run("batch stata-formats.dta").rows[0]["tcHM"] == "03:33:20"
    assert {cell_text(pd.Timedelta(hours=25)), cell_text(np.timedelta64(25, "h"))} == {"25:00:00"}


def test_only_the_sheets_that_fit_are_offered(run):
    titles = openpyxl.load_workbook("sheets.xlsx").sheetnames
    assert (run("tally sheets.xlsx --outcome cured AB").err.count("--sheet"), len(titles) > 2) == (
        2,
        True,
    )


RUNS = "item,run,new,old\n" + "".join(
    f"q{item},{run},{int(item < 7)},{int(item < 3)}\n" for item in range(12) for run in range(3)
)


@pytest.mark.parametrize("options", ["--id item", "", "--id item,run"])
def test_repeated_runs_are_sent_to_clustered_first(run, options):
    said = run(f"tally --pair new old {options}", stdin=RUNS).err
    by = re.search(r"count by (--by \w+), without --id, and pass that to exactci clustered", said)
    assert not re.search(r"--any|add that column", said[: by.start()])
    by_item = run(f"tally --pair new old {by[1]}", stdin=RUNS)
    (summary,) = run("clustered --null 0 --format json", stdin=by_item.out).objects
    assert (summary["clusters"], summary["p_value"] > 0.05) == (12, True)


def test_ids_that_start_again_at_each_site_are_no_runs(run):
    rows = RUNS.replace("item,run", "subject,site")
    assert "Warning" not in run("tally --pair new old --id site,subject", stdin=rows).err


def test_a_subject_that_is_a_topic_is_no_subject(run):
    topics = ["anatomy", "Astronomy", "world_religions"]
    rows = "".join(f"{topics[i % 3]},q{i},{i % 2},1\n" for i in range(12))
    outcome = run("tally --pair new old", stdin="subject,question,new,old\n" + rows)
    assert (counts(outcome), "Warning" in outcome.err) == ("0,6,6", False)


def test_clusters_that_share_their_subjects(run):
    rows = "site,term,x,n\nA,rash,1,9\nB,rash,2,7\nA,cough,3,9\nB,cough,0,7\n"
    warned = run("clustered", stdin=rows)
    assert "counted more than once" in warned.err
    assert "Warning" not in run(f"clustered {shlex.join(advised(warned).split())}", stdin=rows).err
