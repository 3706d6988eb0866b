"""The layout and the words of tables that go out unedited."""

import re

import pytest

import exactci
from exactci.writing.reports import pages
from exactci.writing.reports.table import Column, Report

DOSES = {"arm1": ["High", "Low"], "arm2": ["Placebo"] * 2, "x1": [30, 28], "n1": [84, 84]}
DOSES |= {"x2": [60, 60], "n2": [86, 86]}


def grid(markdown):
    rows = [line.split("|")[1:-1] for line in markdown.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in row] for row in rows[:1] + rows[2:]]


def terms(count):
    names = [("", "", 0), ("Skin", "", 1), *(("Skin", f"Term {i}", 2) for i in range(count))]
    soc, term, depth = zip(*(each for each in names for _ in "12"), strict=True)
    arms = {name: column * len(names) for name, column in DOSES.items()}
    return exactci.batch({"soc": soc, "term": term, "depth": depth} | arms, method="mee")


def test_one_endpoint_is_laid_out_downward():
    found = exactci.batch(DOSES, method="miettinen-nurminen")
    text = exactci.report(found, percent=True, label={"Low": "10 mg"})
    assert grid(text)[:3] == [
        ["", "Placebo (N=86)", "10 mg (N=84)", "High (N=84)"],
        ["n (%)", "60 (69.8)", "28 (33.3)", "30 (35.7)"],
        ["Difference from Placebo, % points", "", "-36.4", "-34.1"],
    ]
    assert grid(exactci.report(found, arm_order="High,Low"))[1][1:] == [
        "30 (35.7)",
        "28 (33.3)",
        "60 (69.8)",
    ]


def test_classes_are_headings_with_indented_terms():
    rows = grid(exactci.report(terms(1), label={"soc": "Class"}))
    assert [row[0] for row in rows] == ["Class / term", "Any event", "Skin", "&nbsp;&nbsp;Term 0"]
    assert rows[0][1:4] == ["Placebo (N=86), n (%)", "Low (N=84), n (%)", "High (N=84), n (%)"]


def test_each_page_has_the_title_and_goes_on_with_its_class():
    text = exactci.report(terms(60), format="rtf", title=["Table 1", "Safety {set}"])
    each_page = text.split(r"\pagebb")
    assert len(each_page) > 2
    assert all(r"Safety \{set\}" in page for page in each_page)
    assert all("Skin (continued)" in page for page in each_page[1:])
    assert re.findall(r"Term (\d+)", text) == list(map(str, range(60)))


def test_a_table_that_is_too_wide_goes_on_beside_its_labels():
    numbers = [Column(f"Xanomeline{i}", ["-36.4 (-49.8 to -21.8)"]) for i in range(20)]
    label = Column("Term", ["HYPERCHOLESTEROLAEMIA"], is_text=True)
    panels = pages.panels_of(Report("", [label, *numbers], []))
    assert [column for panel in panels for column in panel.columns[1:]] == numbers
    for columns, widths, size in panels:
        assert columns[0] == label
        assert sum(widths) <= pages.PAGE_WIDTH - 2 * pages.MARGIN + 1
        assert all(
            w > pages.text_width(c.cells[0], size) for c, w in zip(columns, widths, strict=True)
        )


def test_pairs_can_name_their_conditions_and_the_margin_is_in_points(cli):
    words = "--label group1=After --label group2=Before --null -0.1 --side lower --percent"
    text = cli(f"paired 10 9 3 10 {words} --format markdown").out
    assert grid(text)[0][:2] == ["After, n/N (%)", "Before, n/N (%)"]
    assert "at most -10 points" in text


@pytest.mark.parametrize(
    ("format", "written"),
    [("markdown", r"\# \*a\* &lt;b>"), ("html", "# *a* &lt;b&gt;"), ("rtf", "# *a* <b>")],
)
def test_a_footnote_stays_text(format, written):
    assert written in exactci.report(exactci.single(3, 9), format=format, footnote="# *a* <b>")


def test_a_label_without_a_use_warns():
    with pytest.warns(exactci.ExactciWarning, match="'Lwo'"):
        exactci.report(exactci.batch(DOSES, method="mee"), label={"Lwo": "10 mg"})


def test_the_forest_plot_has_headings_margin_and_whole_labels():
    long = "AMERICAN INDIAN OR ALASKA NATIVE WWWWWW"
    table = {"factor": ["All", "race", "race"], "subgroup": ["All", long, "White"]}
    table |= {"x1": [9, 1, 8], "n1": [20, 2, 18], "x2": [5, 0, 5], "n2": [20, 0, 20]}
    figure = exactci.forest(exactci.batch(table, null=-0.1), percent=True, title="Figure 1")
    figure.draw_without_rendering()
    axes = figure.axes[0]
    labels = axes.get_yticklabels()
    assert [each.get_text().strip() for each in labels] == ["All subjects", "race", long, "White"]
    assert all(
        e.get_window_extent().x0 >= 0 and e.get_window_extent().x1 < axes.bbox.x0 for e in labels
    )
    (margin,) = (line for line in axes.lines if line.get_gid() == "margin")
    assert (margin.get_xdata()[0], figure.get_suptitle()) == (-10, "Figure 1")


def test_a_column_that_is_taken_for_an_option_names_the_way_out(cli):
    rows = "side,x,n\nleft,3,9\n"
    assert "give --columns side=" in cli("batch", stdin=rows).rows[0]["error"]
    assert cli("batch --columns side=", stdin=rows).status == 0


def test_a_heading_that_begins_like_a_size_stays_whole():
    text = exactci.report(exactci.single(3, 9), labels={"(N=9) set": ["a"]})
    assert grid(text)[0][0] == "(N=9) set"


@pytest.mark.parametrize(
    ("words", "credit"),
    [
        ("independent 7/20 3/20", "by Wang's (2010) method."),
        ("paired 5 6 2 8", "by Wang's (2012) method."),
        ("independent 7/20 3/20 --measure efficacy", "after Wang and Shan (2015)."),
        ("paired 5 6 2 8 --measure odds-ratio", "after Wang and Shan (2015)."),
        (
            "paired 5 6 2 8 --measure ratio",
            "own construction: an inductive order after Wang (2012)",
        ),
        ("independent 7/20 3/20 --method scas-exact", "Laud (2017), with Berger and Boos's (1994)"),
    ],
)
def test_a_footnote_credits_the_method_of_its_design_and_measure(cli, words, credit):
    assert credit in cli(f"{words} --format markdown").out


@pytest.mark.parametrize(
    ("options", "p_value", "claim", "conclusion"),
    [
        (
            "--null -20% --alternative greater",
            "p-value for non-inferiority (one-sided)",
            "Non-inferiority, margin -20 points",
            "shown",
        ),
        (
            "--null 10% --side upper",
            "p-value for non-inferiority (one-sided)",
            "Non-inferiority, margin 10 points",
            "not shown",
        ),
        (
            "--null 0 --alternative greater",
            "p-value for superiority (one-sided)",
            "Superiority",
            "not shown",
        ),
        (
            "--null 30% --alternative greater --measure efficacy",
            "p-value for superiority (one-sided)",
            "Superiority, margin 30%",
            "not shown",
        ),
        (
            "--null 1.3 --alternative less --measure ratio",
            "p-value for non-inferiority (one-sided)",
            "Non-inferiority, margin 1.3",
            "shown",
        ),
        (
            "--equivalence 20%",
            "p-value for equivalence (two one-sided tests)",
            "Equivalence, margins -20 points and 20 points",
            "shown",
        ),
    ],
)
def test_a_page_names_its_claim_its_margin_and_its_conclusion(
    cli, options, p_value, claim, conclusion
):
    text = cli(f"independent 36/40 35/40 --percent --format markdown {options}").out
    heading, row = grid(text)
    assert heading[-2:] == [p_value, claim]
    assert row[-1] == conclusion


def test_a_test_of_no_difference_is_called_two_sided(cli):
    assert "two-sided test at alpha 0.05" in cli("paired 9 20 3 --null 0").out
    assert "one-sided" not in cli("paired 9 20 3 --null 0").out
    beside_margin = cli("paired 9 20 3 --null -0.1 --side lower --test mcnemar --format markdown")
    assert "p for no difference, McNemar's test" in beside_margin.out


@pytest.mark.parametrize("format", ["table", "markdown"])
def test_the_number_needed_to_treat_has_a_direction(cli, format):
    assert "one more subject with the outcome" in cli(f"paired 9 20 3 --nnt --format {format}").out


def test_a_page_says_how_its_rows_are_sorted():
    assert "within each, are in alphabetical order." in exactci.report(terms(3))
    assert "alphabetical" not in exactci.report(terms(11))  # Term 10 follows Term 9
    events = {"term": ["A", "B"], "x1": [1, 5], "n1": [9, 9], "x2": [0, 1], "n2": [9, 9]}
    found = exactci.batch(events, sort="x1", descending=True)
    assert "sorted by the count in Group 1, the greatest first." in exactci.report(found)
    assert "sorted" not in exactci.report(found[::-1])
