"""Sorting and selecting terms, several arms on one line, RTF, and the forest plot's text."""

import re
from pathlib import Path

import pytest
from running import SAMPLES

import exactci

TERMS = """term,arm1,arm2,x1,n1,x2,n2
Rash,10 mg,Placebo,9,35,3,40
Rash,5 mg,Placebo,1,30,3,40
Cough,10 mg,Placebo,1,35,0,40
Cough,5 mg,Placebo,1,30,0,40
Nausea,10 mg,Placebo,0,35,1,40
Nausea,5 mg,Placebo,6,30,1,40
"""


def cells(markdown):
    rows = [line.strip("|").split("|") for line in markdown.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in row] for row in rows[:1] + rows[2:]]


def column(outcome, name):
    return [row[name] for row in outcome.rows]


def test_rows_sort_by_numbers_or_text_and_bad_rows_come_last(cli):
    rows = "term,x,n\nb,10,20\nC,9,20\nbad,30,20\na,2,3\n"
    assert column(cli("batch --sort x", stdin=rows), "x") == ["2", "9", "10", "30"]
    assert column(cli("batch --sort TERM", stdin=rows), "term") == ["a", "b", "bad", "C"]
    by_result = cli("batch --sort estimate --descending", stdin=rows)
    assert (column(by_result, "term"), by_result.status) == (["a", "b", "C", "bad"], 1)
    assert column(cli("batch --sort n,x", stdin=rows), "term") == ["a", "C", "b", "bad"]


def test_a_long_file_is_sorted_as_a_whole(cli):
    rows = "x,n\n" + "".join(f"{i % 997},1000\n" for i in range(120_000))
    found = cli("batch --method wald --sort estimate --min-percent 50", stdin=rows).rows
    x = [int(row["x"]) for row in found]
    assert x == sorted(i % 997 for i in range(120_000) if i % 997 >= 500)
    assert [round(1000 * float(row["estimate"])) for row in found] == x


@pytest.mark.parametrize(("least", "kept"), [("20", {"Rash", "Nausea"}), ("20.1%", {"Rash"})])
def test_a_term_is_kept_or_dropped_whole(cli, least, kept):
    outcome = cli("batch --min-percent", least, stdin=TERMS)
    assert sorted(column(outcome, "term")) == sorted([*kept, *kept])
    assert f"Left out: {3 - len(kept)} term" in outcome.err


def test_several_arms_share_a_line(cli):
    report = cli("batch --sort estimate --descending --percent --format markdown", stdin=TERMS).out
    head, *rows = cells(report)
    assert head[:4] == [
        "term",
        "Placebo (N=40), n (%)",
        "5 mg (N=30), n (%)",
        "10 mg (N=35), n (%)",
    ]
    assert [name.split(",")[0] for name in head[4:]] == ["5 mg vs Placebo", "10 mg vs Placebo"]
    assert [row[0] for row in rows] == ["Rash", "Nausea", "Cough"]
    assert rows[0][1:4] == ["3 (7.5)", "1 (3.3)", "9 (25.7)"]
    assert [cell.split()[0] for cell in rows[0][4:]] == ["-4.2", "18.2"]


def test_controls_that_differ_keep_their_own_lines(cli):
    report = cli("batch --format markdown", stdin=TERMS.replace("1,30,3,40", "1,30,4,40")).out
    assert len(cells(report)) == 7


def test_a_footnote_says_where_a_test_and_the_interval_differ(cli):
    report = cli("batch --test fisher --format markdown", stdin=TERMS).out
    marked = [(row[0], cell) for row in cells(report) for cell in row if "†" in cell]
    assert marked == [("Rash", "0.0555†")]
    assert "† The test and the CI are different procedures" in report
    assert "†" not in cli("independent 20 35 3 40 --test fisher --format markdown").out


def test_rtf_keeps_text_as_text(cli):
    label = "{\\b a} Ж 頭 😀"
    document = cli("batch --format rtf", stdin=f"term,x,n\n{label},1,9\n").out
    assert document.isascii()
    assert r"\{\\b a\} \u1046? \u-26579? \u-10179?\u-8704?" in document
    structure = re.sub(r"\\[\\{}]", "", document)
    assert (document[:6], structure.count("{")) == (r"{\rtf1", structure.count("}"))


def test_each_page_of_rtf_has_the_heading_and_the_footnotes(cli):
    rows = "term,x,n\n" + "".join(f"Term {i},1,9\n" for i in range(100))
    pages = cli("batch --format rtf", stdin=rows).out.split(r"\pagebb")
    assert len(pages) > 2
    assert all(r"\trhdr" in page and "Computed with exactci" in page for page in pages)
    assert re.findall(r"Term (\d+)", "".join(pages)) == list(map(str, range(100)))


def test_the_forest_plot_prints_counts_and_intervals_and_wraps_labels():
    label = "Application site reaction that needs " * 3
    result = exactci.independent(9, 35, 3, 40)
    plot, *columns = exactci.forest(result, labels=label, percent=True).axes
    printed = [text.get_text() for axes in columns for text in axes.texts]
    assert printed == cells(exactci.report(result, percent=True))[1]
    (shown,) = [each.get_text() for each in plot.get_yticklabels()]
    assert (shown.split(), shown.count("\n")) == (label.split(), 2)
    (estimates,) = [line for line in plot.lines if line.get_gid() == "estimates"]
    assert estimates.get_xdata() == [100 * result.estimate]


def test_percent_goes_to_the_plot_whatever_the_format(cli):
    outcome = cli("batch --percent --plot forest.svg", stdin=TERMS)
    assert outcome.rows[0]["estimate"] == "0.182143"
    assert "18.2 (" in Path("forest.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "content", "cause"),
    [
        ("batch --sort estimat", TERMS, "Did you mean 'estimate'"),
        ("batch --descending", TERMS, "needs --sort"),
        ("batch --min-percent 101", TERMS, "from 0 to 100"),
        ("batch --min-percent 5", "x,exposure\n1,2\n", "number of subjects"),
        ("batch --per 100", TERMS, "--per is for rates"),
    ],
)
def test_bad_input_names_its_cause(cli, words, content, cause):
    cli(words, stdin=content).assert_refused(cause)


ANSWERS = SAMPLES / "answers"


def test_a_term_stays_whole_and_numbers_sort_as_numbers(cli):
    more = "Rash,High,Placebo,20,1,100,1,100\nRash,Low,Placebo,10,1,100,1,100\n"
    rows = (ANSWERS / "min-percent-splits-term.csv").read_text("utf-8") + more
    assert [row["term"] for row in cli("batch --min-percent 5", stdin=rows).rows] == ["Nausea"] * 2
    for more, first in (("", ["0", "7", "10"]), (" --descending", ["10", "7", "0"])):
        rows = cli(f"batch --sort x1{more}", str(ANSWERS / "sort-with-bad-row.csv")).rows
        assert [row["x1"] for row in rows[:3]] == first


def rates_of(arms):
    rows = [(f"Term {term}", arm, "Placebo", 9, 4, 1000, 1200) for term in "AB" for arm in arms]
    names = ["term", "arm1", "arm2", "x", "y", "exposure_x", "exposure_y"]
    return exactci.batch(dict(zip(names, zip(*rows, strict=True), strict=True)), measure="ratio")


@pytest.mark.parametrize("format", ["rtf", "html"])
def test_an_arm_is_named_once_over_its_columns(format):
    text = exactci.report(rates_of(["Low", "High"]), format=format)
    assert text.count("High") == 2  # over its counts, and over its comparison
    assert text.count("Events") == 3


def test_each_part_of_a_wide_table_holds_whole_comparisons():
    arms = [f"Dose{letter}" for letter in "ABCDEFG"]
    pages = exactci.report(rates_of(arms), format="rtf").split(r"\pagebb")
    assert len(pages) > 1
    on_pages = [[arm for arm in arms if arm in page] for page in pages]
    assert sorted(arm for own in on_pages for arm in own) == arms
    for page, own in zip(pages, on_pages, strict=True):
        assert page.count("Events") == page.count("Exposure") == len(own) + 1
        assert all(f"{arm} vs Placebo" in page for arm in own)


@pytest.mark.parametrize("count", range(26, 34))
def test_a_summary_never_stands_alone_on_its_page(count):
    strata = {"site": [f"Site {i}" for i in range(count)], "x1": [9] * count, "n1": [20] * count}
    summary = exactci.stratified(strata | {"x2": [5] * count, "n2": [20] * count})
    last = exactci.report(summary, format="rtf", list_strata=True).split(r"\pagebb")[-1]
    assert "All strata" in last
    assert last.count("Site ") >= 3


def test_the_axis_serves_the_summary_and_the_weighty_strata():
    large = {"x1": [60, 50], "n1": [3000, 2000], "x2": [40, 45], "n2": [3000, 2000]}
    small = {"x1": [1, 0], "n1": [9, 8], "x2": [0, 0], "n2": [9, 8]}
    summary = exactci.stratified({name: large[name] + small[name] for name in large})
    plot, *columns = exactci.forest(summary, list_strata=True).axes
    low, high = plot.get_xlim()
    assert (high - low) / (summary.upper - summary.lower) < 8
    for first, last in plot.collections[0].get_segments()[:2]:
        assert low < first[0] < last[0] < high
    assert {"<", ">"} <= {line.get_marker() for line in plot.lines if len(line.get_xdata())}
    assert [each.get_text() for each in columns[2].texts] == ["59.8", "39.9", "0.2", "0.2", ""]


@pytest.mark.parametrize(("measure", "at_right"), [("ratio", "Drug"), ("efficacy", "Placebo")])
def test_the_plot_says_which_arm_has_more_on_each_side(measure, at_right):
    found = exactci.independent(9, 35, 4, 40, measure=measure, method="mee")
    plot = exactci.forest(found, label={"group1": "Drug", "group2": "Placebo"}).axes[0]
    (right,) = (each.get_text() for each in plot.texts if "→" in each.get_text())
    assert right == f"More with →\n{at_right}"


def test_a_plot_rounds_the_criterion_down_as_a_report_does():
    with pytest.warns(exactci.ExactciWarning, match="criterion is 4.97"):
        found = exactci.stratified([3, 3], [50, 49], [2, 2], [50, 50], test="mantel-fleiss")
    assert " 4.9 |" in exactci.report(found)
    assert "under 5): 4.9." in " ".join(exactci.forest(found).texts[-1].get_text().split())
