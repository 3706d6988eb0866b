"""The docs and the help say what the product does."""

import doctest
import itertools
import re
import shutil
import sys

import citing_page
import library_page
import numpy as np
import pytest
import typer.main
from doc_examples import PAGES, with_real_output
from running import ROOT, SAMPLES, needs_unix, read_rows

import exactci
from exactci.cli.app import application
from exactci.methods.catalogue import ALIASES, CATALOGUE, NAMES
from exactci.methods.entries.named_tests import TESTS
from exactci.methods.titles import credit_of
from exactci.validation.published_values import ask_as_published
from reproduction import papers, zones

MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES)


def commands(group, prefix=""):
    for name, command in getattr(group, "commands", {}).items():
        yield prefix + name, command
        yield from commands(command, f"{name} ")


COMMANDS = dict(commands(typer.main.get_command(application())))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@needs_unix("sh, in which the examples are written")
def test_the_commands_of_a_page(page, tmp_path):
    assert page.read_text("utf-8") == with_real_output(page, tmp_path), "run: make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_python_and_the_links_of_a_page(page, tmp_path):
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    text = page.read_text("utf-8")
    session = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    examples = doctest.DocTestParser().get_doctest(session, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(examples).failed == 0
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists()
        assert not anchor or anchor in anchors_of(linked), (target, anchor)


def test_the_library_page_follows_the_docstrings():
    assert library_page.PAGE.read_text("utf-8") == library_page.library_page(), "run: make docs"


def test_the_citing_page_has_the_words_of_the_reports():
    page = citing_page.PAGE.read_text("utf-8")
    assert page == citing_page.citing_page(), "run: make docs"
    references = page.partition("## References")[2]
    for method in CATALOGUE:
        for kind, measure in itertools.product(method.designs, method.measures):
            credit = credit_of(method.name, kind, measure)
            if credit.is_ours:
                assert re.search(rf"^\| `{method.name}`.* Yes \|$", page, re.MULTILINE), method.name
            for author, year in re.findall(r"(\w+)(?:'s)? \((\d{4})\)", credit.in_full):
                assert re.search(rf"{author} [^|]*\({year}\)", references), (author, year)


def test_docstrings():
    homes = {sys.modules[getattr(exactci, name).__module__] for name in exactci.__all__}
    failed, attempted = np.sum([doctest.testmod(module) for module in homes], axis=0)
    assert (failed, attempted > 5) == (0, True)


def test_the_help_describes_an_argument_and_a_default(cli):
    text = " ".join(cli("tally --help").out.split())
    assert "CSV, a workbook" in text
    assert "failure. [default: stop]" in text


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_an_example_and_is_in_the_manual(cli, name):
    assert f"  exactci {name}" in cli(name, "--help").out
    assert f"exactci {name}" in MANUAL
    for flag in (flag for each in COMMANDS[name].params for flag in each.opts if "--" in flag):
        assert re.search(rf"{flag}(?![\w-])", MANUAL), flag


def test_every_method_and_public_name_is_in_the_manual():
    for name in [*NAMES, *TESTS, *ALIASES, *exactci.__all__]:
        assert re.search(rf"(?<![\w-]){name}(?![\w-])", MANUAL), name


@pytest.mark.parametrize("comparison", papers.COMPARISONS, ids=lambda each: each.__name__)
def test_the_reproduction_page(comparison):
    assert comparison() in (ROOT / "docs" / "reproduction.md").read_text("utf-8")


def test_wangs_printed_limits_lie_within_one_step_of_their_grid():
    rows = read_rows(ROOT / "reproduction" / "wang-printed.csv")
    assert len(rows) == 40
    for row in rows:
        gap = ask_as_published(row | {"side": "lower"}).lower - float(row["lower"])
        step = {"paired": 1e-4 + 5e-5, "independent": 1e-3}[row["design"]]  # paired: then rounded
        assert abs(gap) < step


def test_the_zone_study_sums_as_the_library_does():
    ours = zones.coverages(12, np.array([[0.3, 0.2, 0.1, 0.4]]))[:, 0]
    for method, found in zip(zones.METHODS, ours, strict=True):
        expected = exactci.coverage("paired", 12, method=method, at=(0.2, 0.1, 0.3)).coverage
        assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", ["tally", "batch", "stratified", "independent", "sample-size"])
def test_every_option_stands_under_a_heading(cli, name):
    text = cli(name, "--help").out
    assert re.findall(r"--[\w-]+", text.partition("\nOther:\n")[2]) == ["--help"]
    assert "--drop-missing" not in text
