"""What the counts mean travels with them, from `tally` into a report."""

import csv
import io
import re
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
from running import SAMPLES, counts
from scipy import stats

import exactci
from exactci.methods.catalogue import CATALOGUE
from exactci.methods.titles import title_of
from exactci.model.description import Description

STUDY = SAMPLES / "study"
# The site Oslo has no subject on placebo, and Rome none on the low dose.
SITES = pd.DataFrame(
    [
        *(("Lyon", arm, y) for arm in ("High", "Low", "Placebo") for y in (1, 1, 0, 0, 0)),
        *(("Oslo", arm, y) for arm in ("High", "Low") for y in (1, 0)),
        *(("Rome", arm, y) for arm in ("High", "Placebo") for y in (1, 0, 0)),
    ],
    columns=["site", "arm", "y"],
)


def grid(markdown):
    rows = [line.split("|")[1:-1] for line in markdown.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in row] for row in rows[:1] + rows[2:]]


def described(cli, *words):
    return cli("tally", *words, "--describe").out


@pytest.fixture
def labelled():
    frame = pd.DataFrame({"TRT": [1, 2] * 6, "GRADE": [3, 3, 1, 1, 2, 2] * 2, "Y": [1, 0, 0] * 4})
    values = {"TRT": {1: "Drug", 2: "Placebo"}, "GRADE": {1: "mild", 2: "bad", 3: "awful"}}
    labels = ["Treatment", "Severity", "Cured at week 4"]
    pyreadstat.write_sav(frame, "trial.sav", column_labels=labels, variable_value_labels=values)
    return ["trial.sav", "--outcome", "Y", "--arm", "TRT", "--arms", "1", "2"]


def test_a_report_has_the_files_own_words_and_order(cli, labelled):
    text = described(cli, *labelled, "--subgroups", "GRADE", "--where", "GRADE>=1")
    report = cli("batch --format markdown", stdin=text).out
    rows = grid(report)
    assert rows[0][1:3] == ["Drug, n/N (%)", "Placebo, n/N (%)"]
    assert [row[0].removeprefix("&nbsp;&nbsp;") for row in rows[2:]] == [
        "Severity",
        "mild",
        "bad",
        "awful",
    ]
    assert "Outcome: Cured at week 4 (Y) is 1." in report
    assert "only where Severity (GRADE) is at least 1." in report
    assert "Difference: Drug minus Placebo." in report
    tally = exactci.tally(
        "trial.sav", outcome="Y", arm="TRT", arms=(1, 2), subgroups="GRADE", where="GRADE>=1"
    )
    assert exactci.report(exactci.batch(tally)) == report
    assert exactci.report(exactci.batch(tally.to_frame())) == report


def test_the_description_changes_no_field(cli, labelled):
    plain = cli("tally", *labelled, "--by", "GRADE").out
    text = described(cli, *labelled, "--by", "GRADE")
    assert re.sub(r"(?m)^#.*\n", "", text) == plain
    for command in ("batch", "stratified --format csv", "clustered --format json"):
        assert cli(command, stdin=text).out == cli(command, stdin=plain).out


@pytest.mark.parametrize("arm", ["a,=1+1", 'x;"@y"\t+2', "two\nlines", "50%2C/|-1"])
def test_users_text_stays_text(cli, arm):
    frame = pd.DataFrame({"arm": [arm, "B"] * 4, "y": [1, 0, 0, 1] * 2})
    lines = list(exactci.tally(frame, outcome="y", arm="arm", arms=(arm, "B"))._description.lines())
    assert Description.of_lines(lines[1:]).group_1 == arm
    for delimiter in ",;\t|":
        rows = list(csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter))
        assert rows == [[line] for line in lines]
    assert all(line.startswith("# ") for line in lines)


@pytest.mark.parametrize(
    ("old", "new", "options"),
    [
        ("GRADE,x1", "visit,x1", ""),
        (",x1,n1,x2,n2", ",x2,n2,x1,n1", ""),
        ("# rows: 3", "# rows: 2", ""),
        ("version 1", "version 2", ""),
        ("", "", "--columns x1=x2,n1=n2,x2=x1,n2=n1"),
    ],
)
def test_a_description_that_does_not_fit_is_set_aside(cli, labelled, old, new, options):
    text = described(cli, *labelled, "--by", "GRADE").replace(old, new)
    outcome = cli(f"batch --format markdown {options}", stdin=text)
    assert ("set aside" in outcome.err, "Placebo" in outcome.out) == (True, False)


def test_a_description_survives_a_spreadsheet_and_any_length(cli, labelled):
    text = described(cli, *labelled, "--by", "GRADE")
    expected = cli("batch --format markdown", stdin=text).out
    saved = re.sub(r"(?m)^#.*", r"\g<0>;;;;", text.replace(",", ";")).replace("\n", "\r\n")
    longer = text.replace("# by", "# of a later release: x\n" * 300 + "# by")
    for variant in (saved, longer):
        assert cli("batch --format markdown", stdin=variant).out == expected


def test_a_stratified_report_shows_whole_arms():
    tally = exactci.tally(SITES, outcome="y", arm="arm", control="Placebo", by="site")
    with pytest.warns(exactci.ExactciWarning):
        found = exactci.stratified(tally, per_arm=True, method="auto")
    report = exactci.report(found, percent=True, round="nearest")
    rows = grid(report)
    assert rows[0][1:] == ["Placebo (N=8)", "Low (N=7)", "High (N=10)"]
    limits = [stats.binomtest(x, n).proportion_ci() for x, n in ((3, 8), (3, 7), (4, 10))]
    assert rows[2][1:] == [f"{100 * low:.1f} to {100 * high:.1f}" for low, high in limits]
    assert "stratified by site" in report
    assert "an empty arm (5 subjects): 'Oslo', 'Rome'" in report
    assert "rounded to the nearest" in report
    assert "other way" not in report
    assert sorted(found.n1) == [5, 8]


def test_a_reversal_is_named_where_it_happens():
    sites = {"x1": [81, 192], "n1": [87, 263], "x2": [234, 55], "n2": [270, 80]}
    assert "points the other way" in exactci.report(exactci.stratified(sites))


def test_strata_can_stand_above_their_summary():
    sites = {"site": ["Big", "Small"], "x1": [60, 1], "n1": [200, 5], "x2": [40, 2], "n2": [200, 5]}
    found = exactci.stratified(sites)
    rows = grid(exactci.report(found, list_strata=True))
    assert [row[:2] for row in rows[1:]] == [
        ["Big", "60/200 (30.0%)"],
        ["Small", "1/5 (20.0%)"],
        ["All strata", "61/205 (29.8%)"],
    ]
    axes = exactci.forest(found, list_strata=True).axes[0]
    assert [each.get_text() for each in axes.get_yticklabels()] == ["Big", "Small", "All strata"]
    (markers,) = (each for each in axes.collections if each.get_gid() == "weighted")
    big, small = markers.get_sizes()
    assert big / small == pytest.approx(200 / 5)


def test_a_rate_can_be_checked_from_its_row(cli):
    files = [STUDY / "events.csv", "--subjects", STUDY / "subjects.csv", "--id", "id"]
    rate = "--exposure days --onset day --exposure-unit days --arm arm --by class"
    text = described(cli, *files, *rate.split(), "--arms", "20 mg", "Placebo")
    report = cli("batch --per 36525 --method scas --format markdown", stdin=text).out
    heading, *rows = grid(report)
    assert heading[2] == "20 mg (N=60), Years at risk"
    assert "subjects with a first event per 100 person-years" in report
    for _, events, years, rate, *_, difference in rows:
        assert 100 * int(events) / float(years) == pytest.approx(float(rate), rel=0.01)
        assert {len(each) for each in re.findall(r"\.(\d+)", f"{rate} {difference}")} == {1}


def test_two_tests_are_compared_in_sensitivity_and_specificity(cli):
    options = "--pair new old --truth biopsy --by biopsy"
    text = described(cli, SAMPLES / "biopsies.csv", *options.split())
    rows = grid(cli("batch --format markdown", stdin=text).out)
    assert [row[0] for row in rows[1:]] == [
        "Sensitivity (biopsy: pos)",
        "Specificity (biopsy: neg)",
    ]
    assert rows[0][1:3] == ["new, n/N (%)", "old, n/N (%)"]


def test_doses_follow_a_factor():
    arms = pd.Categorical(["none", "top", "some"] * 8, ["none", "some", "top"])
    trial = pd.DataFrame({"arm": arms.rename_categories({"some": "weak"}), "y": [0, 1, 0] * 8})
    found = exactci.min_dose(exactci.tally(trial, outcome="y", arm="arm", control="none"))
    assert (tuple(found.names), found.dose) == (("none", "weak", "top"), 2)


def test_terms_are_no_strata_under_any_name():
    events = {"id": [1, 3, 1], "what": ["a", "a", "b"]}
    subjects = {"id": range(8), "site": [1] * 8, "arm": list("AB") * 4}
    tally = exactci.tally(events, subjects=subjects, id="id", arm="arm", arms="A,B", by="what")
    with pytest.warns(exactci.ExactciWarning, match="one set of subjects"):
        exactci.clustered(tally)


def test_every_method_has_a_name_for_readers():
    unknown = title_of("no such method", is_paired=False)
    assert [each.name for each in CATALOGUE if "authors' own" in title_of(each.name, False)] == []
    assert "authors' own" in unknown


def test_a_label_replaces_the_name_of_a_method_or_a_test(cli):
    labels = ["--label", "wang=our usual method", "--label", "fisher=Fisher"]
    outcome = cli("independent 3/9 1/8 --test fisher --format markdown", *labels)
    assert ("by our usual method." in outcome.out, "| p, Fisher |" in outcome.out) == (True, True)
    assert outcome.err == ""


def test_limits_can_be_rounded_to_the_nearest(cli):
    (nearest,) = cli("single 28/84 --format csv --digits 3 --round nearest").rows
    exact = stats.binomtest(28, 84).proportion_ci()
    assert [nearest["lower"], nearest["upper"]] == [f"{limit:.3f}" for limit in exact]
    (outward,) = cli("single 60/86 --format csv --digits 3").rows
    (nearest,) = cli("single 60/86 --format csv --digits 3 --round nearest").rows
    assert (outward["upper"], nearest["upper"]) == ("0.793", "0.792")
    cli("single 1/2 --round up").assert_refused("outward or nearest")


def test_cells(cli):
    rows = 'term,x1,n1,x2,n2\n"two\nlines",9,35,4,53\nrare,30,90000,10,90000\n'
    report = cli("batch --method wald --format markdown", stdin=rows).out
    _, first, second = grid(report)
    assert first[0] == "two lines"
    decimals = [{len(each) for each in re.findall(r"\.(\d+)", row[-1])} for row in (first, second)]
    assert decimals == [{3}, {5}]
    assert "\n\nCI: " in report
    rates = "x,y,exposure_x,exposure_y\n1,2,3,3\n2,2,3,3\n"
    assert [row["lower"] for row in cli("batch --side upper", stdin=rates).rows] == ["-inf"] * 2


def test_the_summary_gives_the_flow_of_each_arm(cli):
    Path("flow.csv").write_text("id,arm,itt,y\n1,A,Y,1\n2,A,N,0\n3,A,Y,\n4,B,Y,0\n5,B,Y,1\n")
    outcome = cli(
        "tally flow.csv --id id --outcome y --arm arm --arms A B --where itt=Y --missing drop"
    )
    assert counts(outcome) == "1,1,1,2"
    assert outcome.err.splitlines()[:3] == [
        "Outcome: y is 1. The difference is A minus B.",
        "A: 3 subjects in the file, 2 left out (1 by --where, 1 without an outcome), 1 counted.",
        "B: 2 subjects in the file, 2 counted.",
    ]


def test_an_arm_that_is_nearly_a_compared_one_is_warned_of(cli):
    rows = "arm,y\nA,1\nB,0\nB.,1\n"
    assert (
        "looks like a compared one" in cli("tally --outcome y --arm arm --arms A B", stdin=rows).err
    )


def test_a_description_holds_for_a_header_in_capitals(cli):
    events = [STUDY / "events.csv", "--subjects", STUDY / "subjects.csv", "--id=id", "--by=term"]
    counts = described(cli, *events, "--arm=arm", "--control=Placebo")
    shouted = counts.replace("term,arm1,arm2,x1,n1,x2,n2", "TERM,ARM1,ARM2,X1,N1,X2,N2")
    plain, loud = (cli("stratified --format markdown", stdin=each) for each in (counts, shouted))
    assert "TERM" in loud.out + loud.err
    assert (loud.status, loud.out.lower(), loud.err.lower()) == (
        plain.status,
        plain.out.lower(),
        plain.err.lower(),
    )
