"""A description is true only of the rows that it was written for."""

import csv
import dataclasses
import io
import random
import re
import warnings

import pandas as pd
import pytest
from running import SAMPLES

import exactci

GROUPS = ["Lyon", "007", "2024-03-01", "1.5", "=1+1", "NA", "two\nlines", "TRUE", "Łódź", "a,b"]
COMMANDS = ["batch --method scas", "stratified"]


def random_tally(rng, arms=("Drug", "Placebo"), groups=GROUPS):
    sites = rng.sample(groups, rng.randint(3, 6))
    trial = pd.DataFrame(
        [
            (site, arm, int(rng.random() < 0.4), rng.randint(20, 400) / 365.25)
            for site in sites
            for arm in arms
            for _ in range(9)
        ],
        columns=["site", "arm", "relapse", "years"],
    )
    exposure = rng.choice([None, "years"])
    return exactci.tally(
        trial, outcome="relapse", arm="arm", arms=arms, by="site", exposure=exposure
    )


def as_file(description, rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([*([line] for line in description), *rows])
    return text.getvalue()


def parts_of(tally):
    frame = tally.to_frame()
    (description,) = frame.attrs.values()
    return description, list(frame.columns), frame.to_numpy().tolist()


def fate(outcome):
    """Tell what a report made of its description."""
    assert outcome.status == 0, outcome.err
    has_names = "Drug" in outcome.out and "relapse" in outcome.out
    if "set aside" in outcome.err:
        assert not re.search("Drug|relapse|N=", outcome.out)
        return "set aside"
    assert has_names
    if "changed after counting" in outcome.err:
        assert "changed after counting" in outcome.out
        assert "N=" not in outcome.out
        return "names only"
    return "holds"


def as_a_spreadsheet_saves(cell):
    if isinstance(cell, float):
        return f"{cell:.10g}".replace(".", ",")
    return {"007": "7", "2024-03-01": "01.03.2024", "1.5": "1,5", "NA": ""}.get(cell, cell)


@pytest.mark.parametrize("seed", range(12))
def test_the_fate_of_a_description_follows_from_its_rows(cli, seed):
    rng = random.Random(seed)
    description, header, rows = parts_of(random_tally(rng))
    rng.shuffle(rows)
    first, second, *others = rows
    command = f"{COMMANDS[seed % 2]} --measure ratio --format markdown"

    def after(changed, header=header, delimiter=","):
        return fate(cli(command, stdin=as_file(description, [header, *changed], delimiter)))

    assert after(rows) == "holds"
    assert after([list(map(as_a_spreadsheet_saves, row)) for row in rows], delimiter=";") == "holds"
    assert after([[*row, "checked"] for row in rows], [*header, "comment"]) == "holds"
    assert after([second, *others]) == "names only"
    assert after([[*first[:-1], first[-1] + 1], *others]) == "set aside"
    assert after([first, first]) == "set aside"
    assert after([*rows, ["Oslo", *first[1:]]]) == "set aside"
    assert after([[*first[:-1], first[-1] + 1], second, *others]) == "set aside"
    assert after([[second[0], *first[1:]], [first[0], *second[1:]], *others]) == "set aside"


def test_an_edit_in_python_sets_it_aside():
    tally = random_tally(random.Random(1), groups=list("ABCDEF"))
    assert tally.design == "independent"
    frame = tally.to_frame()
    for edited in (
        frame.assign(x1=frame.n1 - frame.x1),
        dataclasses.replace(tally, x1=tally.n1 - tally.x1),
    ):
        with pytest.warns(exactci.ExactciWarning, match="set aside"):
            assert "relapse" not in exactci.report(exactci.batch(edited))
    with pytest.warns(exactci.ExactciWarning, match="changed after counting"):
        assert "relapse" in exactci.report(exactci.batch(frame[1:]))
    with warnings.catch_warnings(action="error"):
        assert "relapse" in exactci.report(exactci.batch(frame[::-1]))


def test_rows_that_are_added_to_a_long_table_are_seen(cli):
    trial = {
        "item": [*range(1500)] * 2,
        "arm": ["Drug"] * 1500 + ["B"] * 1500,
        "relapse": [1] * 3000,
    }
    tally = exactci.tally(trial, outcome="relapse", arm="arm", arms="Drug,B", by="item")
    description, header, rows = parts_of(tally)
    for changed, expected in ((rows, "holds"), (rows + rows, "set aside")):
        text = as_file(description, [header, *changed])
        assert fate(cli("batch --format table", stdin=text)) == expected


def test_a_description_without_a_checksum_goes_by_the_number_of_rows(cli):
    lines = (SAMPLES / "names" / "rates-described.csv").read_text("utf-8").splitlines()

    def report(own):
        return cli("stratified --measure ratio --format markdown", stdin="\n".join(own))

    assert "20 mg (N=60)" in report(lines).out
    fewer = report([line for line in lines if "Lyon" not in line])
    assert "20 mg over Placebo" in fewer.out
    assert "N=60" not in fewer.out
    assert "set aside" in report([*lines, "Rome,1,2,300,400"]).err


SPREAD = {
    "data": SAMPLES / "names" / "spread-events.csv",
    "subjects": SAMPLES / "names" / "spread-subjects.csv",
}
ROWS = {"id": [1, 2, 3, 4, 5, 6], "arm": list("AAABBB"), "y": [1, 0, 1, 0, 0, 1]}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            SPREAD | {"id": "id", "exposure": "days", "all_events": True, "outcome": None},
            "too narrow",
        ),
        ({"data": ROWS | {"id": [1, 1, 3, 4, 5, 6]}}, "has several rows"),
        ({"data": ROWS | {"arm": [*"AAABB", "B."]}}, "looks like a compared one"),
        ({"data": ROWS | {"y": ["Y", "", "Y"] * 2}, "missing": "drop"}, "leaves no failure"),
        ({"data": ROWS, "success": "1,yse", "failure": "rest"}, "never occurs"),
        ({"data": ROWS | {"age": [1, 2, "", 4, 5, 6]}, "where": "age>0"}, "age is missing"),
        ({"data": ROWS, "where": "y=0,1,2"}, "has no match"),
        ({"data": ROWS | {"Imputation_": [0] * 6}}, "once for each imputation"),
        ({"data": {name: [name, *ROWS[name]] for name in ROWS}}, "Left out row 1"),
    ],
)
def test_a_caution_of_counting_reaches_the_page(options, words):
    with pytest.warns(exactci.ExactciWarning, match=words):
        tally = exactci.tally(**{"outcome": "y", "arm": "arm", "arms": "A,B"} | options)
    result = exactci.batch(tally.to_frame(), measure="ratio")
    (said,) = (note for note in result.notes if words in note)
    assert not re.search("--|=|/", said)
    assert said in exactci.report(result, format="html")
    with pytest.warns(exactci.ExactciWarning, match="set aside"):
        doubled = exactci.batch(pd.concat([tally.to_frame()] * 2), measure="ratio")
    assert said in exactci.report(doubled, format="html")
    assert words in " ".join(exactci.forest(result).texts[-1].get_text().split())
