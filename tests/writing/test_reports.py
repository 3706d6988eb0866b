"""One proportion, each arm's interval, the number needed to treat, and tables to paste."""

import math
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from markdown_it import MarkdownIt
from running import SAMPLES
from scipy.stats import binom, binomtest

import exactci

LABEL = "<img src=x> *a* | `b` [c](d) &amp; \\ _e_ ~~f~~"
EVENTS = f"term,arm1,arm2,x1,n1,x2,n2\n{LABEL},Drug <b>,Placebo,9,35,4,40\n"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("method", ["clopper-pearson", "blaker"])
@pytest.mark.parametrize("n", [1, 7, 30])
def test_exact_limits_of_one_proportion_cover(method, n):
    result = exactci.single(np.arange(n + 1), n, method=method, level=0.9)
    beside = np.concatenate([result.lower - 1e-12, result.upper + 1e-12, np.linspace(0, 1, 201)])
    for p in np.clip(beside, 0, 1):
        missing = (result.lower > p) | (result.upper < p)
        assert binom.pmf(np.arange(n + 1), n, p) @ missing <= 0.1


@pytest.mark.parametrize(("side", "alternative"), [("lower", "greater"), ("upper", "less")])
def test_one_proportion_equals_scipy(side, alternative):
    ours, theirs = exactci.single(13, 16, side=side, null=0.6), binomtest(13, 16, 0.6, alternative)
    assert (ours.p_value, *ours) == pytest.approx((theirs.pvalue, *theirs.proportion_ci()))


def test_one_proportion_in_every_form(cli):
    alone = cli("single 13/16 --null 0.5 --format json").objects[0]
    assert cli("batch --null 0.5 --format json", stdin="x,n\n13,16\n").objects[0] == alone | {
        "error": None
    }
    cli("single 17 16").assert_refused("exceeds")
    cli("independent 21/23 19").assert_refused("X1 N1 X2 N2")


def test_each_arm_has_its_own_interval():
    first, second = exactci.single(65, 161), exactci.single(75, 161)
    for result in (
        exactci.paired(59, 6, 16, 80, per_arm=True, method="wald"),
        exactci.independent(65, 161, 75, 161, per_arm=True, method="wald", side="lower"),
    ):
        assert (result.p1, result.p1_lower, result.p1_upper) == (first.estimate, *first)
        assert (result.p2, result.p2_lower, result.p2_upper) == (second.estimate, *second)
    with pytest.raises(ValueError, match="four cells"):
        exactci.paired(9, 20, 3, per_arm=True)


def test_the_number_needed_to_treat(cli):
    result = exactci.independent(21, 23, 19, 32, nnt=True)
    inverses = 1 / result.estimate, 1 / result.upper, 1 / result.lower
    assert (result.nnt, result.nnt_lower, result.nnt_upper) == inverses
    assert "(1.95 to 10.57)" in cli("independent 21/23 19/32 --nnt --digits 2").out
    rays = "(2.92 to infinity, and -infinity to -52.03)"
    assert rays in cli("independent 9/35 4/40 --nnt --digits 2").out
    assert exactci.independent(1, 9, 1, 9, nnt=True).nnt == math.inf


@pytest.mark.parametrize("form", ["markdown", "html"])
def test_a_report_holds_its_cells_and_its_labels_stay_text(cli, form):
    written = cli("batch --per-arm --test fisher --percent --format", form, stdin=EVENTS).out
    page = Page(
        MarkdownIt("gfm-like", {"linkify": False}).render(written)
        if form == "markdown"
        else written
    )
    cells = {LABEL, "Drug <b>, n/N (%)", "9/35 (25.7%)", "12.4 to 43.3", "15.7 (-2.0 to 34.2)"}
    assert cells | {"0.1245"} <= set(page.texts)
    frame = {"html", "head", "meta", "title", "body", "p", "br"}
    assert page.tags - frame == {"table", "thead", "tbody", "tr", "th", "td"}
    for part in ("95% two-sided", "exact, by Wang's", "Fisher's", f"exactci {exactci.__version__}"):
        assert part in "".join(page.texts)


def test_a_report_marks_approximate_methods_and_keeps_bad_rows(cli):
    outcome = cli("batch --method wald --format markdown", stdin=EVENTS + "z,a,b,9,5,4,40\n")
    assert (outcome.status, "approximate, by Wald's" in outcome.out) == (1, True)
    assert "line 3: x1 is 9" in outcome.out


def test_a_share_and_its_estimate_round_alike(cli):
    shown = cli("single 13 16 --percent --format markdown").out
    assert "13/16 (81.3%)" in shown
    assert "81.3 (54.3 to 96.0)" in shown
    cli("single 13 16 --percent --format csv").assert_refused("--percent")


def test_a_report_shows_labels_without_the_guard_of_the_pipe(run):
    counted = run("tally signs.csv --outcome y --arm arm --control ctl --by change").out
    assert "'-10 to 0" in counted
    for form in ("markdown", "html", "table"):
        shown = run(f"batch --format {form}", stdin=counted).out
        assert ("-10 to 0" in shown, "+RT" in shown) == (True, True)
        assert not re.search("'[-+]", shown)
    assert "'+RT" in run("batch", stdin=counted).out


ANSWERS = SAMPLES / "answers"


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        ("single 3/100000", "0.000030 (0.000006 to 0.000088)"),
        ("single 3/100000 --digits 3", "0.000 (0.000 to 0.001)"),
        ("independent 500/5000 561/5000 --method wald --percent", "to -0.01)"),
        ("independent 561/5000 500/5000 --method wald --measure ratio", "(1.001 to"),
        ("independent 9/35 4/40", "0.157 (-0.020 to 0.342)"),
    ],
)
def test_rounding_hides_neither_size_nor_side(cli, words, shown):
    assert shown in cli(f"{words} --format markdown").out


def test_a_stratified_report_accounts_for_its_counts(cli):
    rows = "site,x1,n1,x2,n2\nA,8,20,5,20\nB,8,22,4,20\nC,0,2,0,0\nD,NA,3,1,3\n"
    text = cli("stratified --missing drop --format markdown", stdin=rows).out
    for footnote in ("empty arm (2 subjects): 'C'", "missing count: 'D'", "stratified by site"):
        assert footnote in text
