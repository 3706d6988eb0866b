"""`paired` and `independent`, on the command line and in Python."""

import dataclasses
import os
import signal
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from running import finish, needs_unix, start

import exactci
from exactci.cli.app import _COMMANDS
from exactci.methods.catalogue import NAMES
from exactci.model.layouts import design_codes
from exactci.model.rounding import to_digits
from exactci.writing.output.cells import Style


def test_fields_and_their_order(cli):
    common = ["method", "exact", "level", "side", "estimate", "lower", "upper", "source"]
    paired = cli("paired 16 9 3 4 --format json").objects[0]
    assert list(paired) == ["design", "n12", "t", "n21", *common]
    assert paired == cli("paired 9 20 3 --format json --level 95%").objects[0]
    tested = cli("independent 21 23 19 32 --format csv --null 0").rows[0]
    assert list(tested) == ["design", "x1", "n1", "x2", "n2", *common, "p_value", "reject"]
    assert (tested["exact"], tested["reject"]) == ("true", "true")


@pytest.mark.parametrize("digits", [0, 2, 6, 11, 15])
def test_exact_limits_are_printed_outward(cli, digits):
    full, row = (
        exactci.paired(9, 20, 3),
        cli(f"paired 9 20 3 --format csv --digits {digits}").rows[0],
    )
    for gap in (
        Decimal(full.lower) - Decimal(row["lower"]),
        Decimal(row["upper"]) - Decimal(full.upper),
    ):
        assert 0 <= gap < Decimal(10) ** -digits


def test_one_sided_intervals_end_at_the_border():
    both = exactci.paired(9, 20, 3, level=0.9)
    assert tuple(exactci.paired(9, 20, 3, side="lower")) == (both.lower, 1)
    assert tuple(exactci.paired(9, 20, 3, side="upper")) == (-1, both.upper)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("paired -1 20 3", "n12 is -1, but a count cannot be negative"),
        ("paired 9 20 -0.5", "negative"),
        ("paired 2.5 20 3", "whole number"),
        ("paired nine 20 3", "not a number"),
        ("paired 1,000 20 3", "ambiguous"),
        ("paired 0 0 0", "no subjects"),
        ("paired 9 20", "3 counts"),
        ("paired", "got 0"),
        ("paired 9 20 3 --levle 90", "Did you mean '--level'"),
        ("paired 9 20 3 --level 100", "out of range"),
        ("paired 9 20 3 --level nan", "must be a number"),
        ("paired 9 20 3 --level 0.9999999", "1e-6"),
        ("paired 9 20 3 --side left", "two-sided, lower or upper"),
        ("paired 9 20 3 --method wagn", "Did you mean 'wang'"),
        ("paired 9 20 3 --method mee", "independent data"),
        ("paired 9 20 3 --method wang,mover-wilson", "four cells"),
        ("paired 9 20 3 --format xml", "table, json or csv"),
        ("paired 9 20 3 --digits -1", "--digits"),
        ("paired 9 20 3 --null 1", "between -1 and 1"),
        ("paired 9 20 3 --equivalence -0.1", "above 0"),
        ("paired 9 20 3 --null 0 --equivalence 0.1", "not both"),
        ("paired 9 20 3 --plot figure.gif", ".png, .svg or .pdf"),
        ("paired 9 20 3 --order nowhere.csv", "nowhere.csv"),
        ("paired 100 5000 100 --method wang", "scas-exact"),
        ("paired 100 400 100 --method wang-refined", "50,000"),
        ("paired 100 1000000 100 --method buehler-lr", "1,000,000"),
        ("paired 1e99 1 1", "past the limit"),
        ("independent 24 23 19 32", "x1 is 24, which exceeds n1 = 23"),
        ("independent 0 0 19 32", "no subjects"),
        ("build-tables", "--n1 and --n2"),
        ("build-tables --n 60..1", "backward"),
        ("build-tables --n 1-60", "1..60"),
        ("build-tables --n 1..", "1..60"),
        ("paired 9 20 3 --method all,wald", "by itself"),
        ("build-tables --n 0..3", "start at 1"),
        ("build-tables --n 1..999999999", "too large"),
        ("build-tables --n 3000..4000", "too large"),
        ("build-tables --n1 1..2000 --n2 1..2000", "limit for one run"),
        ("build-tables --n 5 --alpha 0.95", "one-sided error"),
        ("build-tables --n 5 --jobs 0", "--jobs"),
        ("build-tables --n 5 --method wald", "approximate"),
        ("tables show paired -4", "negative"),
        ("tables show paird 4", "Did you mean 'paired'"),
        ("tables show independent 4", "N1 N2"),
    ],
)
def test_bad_input_names_its_cause(cli, folder, words, cause):
    cli(words).assert_refused(cause)
    assert not folder.exists()


def test_all_digits_are_those_of_python(cli):
    (row,) = cli("independent 7 34 0 34 --measure ratio --null 1 --digits all --format csv").rows
    expected = exactci.independent(7, 34, 0, 34, measure="ratio", null=1)
    printed = [float(row[name]) for name in ("lower", "upper", "p_value")]
    assert printed == [expected.lower, expected.upper, expected.p_value]


def test_all_methods_side_by_side(cli):
    names = [each["method"] for each in cli("methods --format json").objects]
    assert names == NAMES
    requests = ["single 3 5", "poisson 3 --exposure 2", "single 3 5 --stop-at-most 0/2"]
    requests += ["clustered --design independent"] + [
        f"{data} --measure {measure}"
        for data in ("paired 3 2 1 2", "independent 3 5 1 4", "stratified")
        for measure in ("difference", "ratio", "odds-ratio")
    ]
    shown = {
        each["method"]
        for words in requests
        for each in cli(f"{words} --method all --format json", stdin="3,5,1,4\n2,4,1,3").objects
    }
    assert shown == set(names)
    one_sided = cli("paired 2 5 1 --method all --side lower").out
    exact, approximate = one_sided.split("Approximate")
    assert ("buehler-lr" in exact, "width" in exact, "tango" in approximate) == (True,) * 3
    assert ("mover" in one_sided, "refined" in one_sided) == (False, False)


def test_all_names_the_methods_that_it_leaves_out(cli):
    outcome = cli("paired 60 20000 40 --method all --format json")
    assert "Left out: wang, wang-refined" in outcome.err
    exact = [each["method"] for each in outcome.objects if each["exact"]]
    assert exact == ["scas-exact", "santner-snell", "buehler-lr", "buehler-tango"]


@pytest.mark.parametrize(
    ("options", "decision"),
    [
        ("--null 0", "not rejected: a difference other than 0 is not shown"),
        ("--null 0.5", " rejected: p1 - p2 is shown to be below 0.5"),
        ("--null -0.1", " rejected: p1 - p2 is shown to be above -0.1"),
        ("--null 0.3 --side upper", "not rejected: p1 - p2 is not shown to be below 0.3"),
        ("--equivalence 0.4", " rejected: equivalence within 0.4 is shown"),
    ],
)
def test_decisions_in_words(cli, options, decision):
    assert decision in cli(f"paired 9 20 3 {options}").out


def test_arrays_and_pandas_columns():
    frame = pd.DataFrame(
        {"x1": [9, 0, 35], "x2": pd.array([4, 1, 20], "Int64"), "n2": [40.0, 8, 40]}
    )
    result = exactci.independent(frame.x1, 35, frame.x2, frame.n2, null=0)
    for i, (x1, x2, n2) in enumerate(frame.itertuples(index=False)):
        one = exactci.independent(x1, 35, x2, n2, null=0)
        assert (result.lower[i], result.upper[i], result.p_value[i]) == (*one, one.p_value)
    assert exactci.paired([[1], [2]], 5, [0, 1, 2]).lower.shape == (2, 3)
    assert exactci.paired([], [], []).lower.shape == (0,)
    assert type(one.lower) is float
    with pytest.raises(dataclasses.FrozenInstanceError):
        one.lower = 0


@pytest.mark.parametrize(
    ("n12", "cause"),
    [
        ([1, -2], r"n12\[1\] is -2"),
        ([1, np.nan], "missing"),
        (pd.Series([1, None], dtype="Int64"), "missing"),
        (np.ma.array([1, 2], mask=[0, 1]), "missing"),
        ([1, 2, 3], "shapes"),
        (True, "must be a count"),
    ],
)
def test_bad_arrays(n12, cause):
    with pytest.raises(ValueError, match=cause):
        exactci.paired(n12, [5, 5], 1)


def test_a_lookup_imports_nothing_heavy():
    process = start("paired 9 20 3", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in finish(process).err.splitlines()}
    assert "h5py" in imported
    assert not imported & {
        "numba",
        "scipy",
        "matplotlib",
        "rich",
        "pandas",
        "openpyxl",
        "pyreadstat",
        "pyarrow",
        "pydantic",
    }


def test_version_and_completion(cli):
    assert cli("--version").out == f"exactci {exactci.__version__}\n"
    asked = {"_EXACTCI_COMPLETE": "complete_bash", "COMP_WORDS": "exactci pa", "COMP_CWORD": "1"}
    assert finish(start("", env=os.environ | asked)).out.split() == ["paired"]


@needs_unix("pseudo-terminals")
def test_a_terminal_shows_progress_and_ctrl_c_stops_it(folder):
    ours, theirs = os.openpty()
    process = start(
        "paired 1000 1000 1000",
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    shown = b""
    while b"Ranking paired 3000" not in shown:
        shown += os.read(ours, 1000)
    process.send_signal(signal.SIGINT)
    while b"Interrupted" not in shown:
        shown += os.read(ours, 1000)
    assert (finish(process).status, b"Traceback" in shown, folder.exists()) == (130, False, False)
    os.close(ours)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_output_device_is_an_error():
    with open("/dev/full", "w") as full:
        outcome = finish(start("paired 9 20 3", stdout=full))
    assert (outcome.status, outcome.err) == (2, "Error: No space left on device\n")


def test_the_list_of_methods_fits_a_terminal_and_can_be_filtered(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    assert max(map(len, cli("methods --all").out.splitlines())) <= 100
    listed = cli("methods --design paired --measure odds-ratio --format json").objects
    for each in listed:
        assert exactci.paired(3, 2, 1, measure="or", method=each["method"]).exact == each["exact"]
    assert len(listed) == 8


@pytest.mark.parametrize(
    ("words", "option", "values"),
    [
        ("paired 9 20 3 --format csv", "--method", ["wald", "tango"]),
        ("paired 9 20 3 --format csv", "--test", ["mcnemar", "csm"]),
        ("coverage paired 4 --format csv", "--method", ["wald", "tango"]),
        ("power paired 9 --p12 0.5 --p21 0.1 --format csv", "--method", ["wald", "tango"]),
        ("batch", "--columns", ["x1=a,n1=n", "x2=b,n2=m"]),
        ("stratified --columns x1=a,n1=n,x2=b,n2=m --format csv", "--by", ["site", "sex"]),
        ("tally --pair a b", "--by", ["site", "sex"]),
        ("build-tables --dry-run", "--n", ["30", "40..42"]),
        ("build-tables --dry-run --n 30", "--alpha", ["0.03", "0.04"]),
        ("build-tables --dry-run --n2 30", "--n1", ["3", "4"]),
    ],
)
def test_a_repeated_list_option_adds_up(cli, words, option, values):
    content = "site,sex,a,n,b,m\nX,f,1,5,0,6\nX,m,0,7,1,4\n"
    repeated = cli(words, option, values[0], option, values[1], stdin=content)
    assert repeated.status == 0
    assert repeated == cli(words, option, ",".join(values), stdin=content)
    assert repeated.out != cli(words, option, values[1], stdin=content).out


def test_a_newcomer_is_shown_a_few_methods_of_the_right_kind(cli):
    exact = {each["method"]: each["exact"] for each in cli("methods --format json").objects}
    _, *sections, _ = cli("methods").out.split("\n\n")
    for section, is_exact in zip(sections, (True, False), strict=True):
        names = [line.split()[0] for line in section.splitlines()[1:]]
        assert {exact[name] for name in names if name != "auto"} == {is_exact}


def test_the_help_lists_every_command_with_its_whole_sentence(cli):
    text = cli("--help").out
    assert "..." not in text.partition("Limits from counts")[2]
    for name in _COMMANDS:
        assert f"\n  {name.split()[0]} " in text


def test_the_catalogue_has_each_heading_once(cli):
    headings = [
        line for line in cli("methods --design poisson").out.splitlines() if " data, " in line
    ]
    titles = ["Rate ratio", "Rate", "Difference"]
    kinds = ["exact", "approximate"]
    assert headings == [f"{title}, poisson data, {kind}:" for title in titles for kind in kinds]


@pytest.mark.parametrize("digits", [0, 1, 6, 12, 13, 15])
def test_numbers_are_spelt_as_python_spells_them(digits):
    values = np.append(np.random.default_rng(1).uniform(-1, 1, 500), [-1.0, 0.0, 1.0, -1e-20])
    rounded = to_digits(values, digits, "nearest")
    assert Style(digits).texts("estimate", values) == [f"{each:.{digits}f}" for each in rounded]


def test_designs_are_told_apart_by_all_their_parameters():
    parameters = np.array([[10, 1, 29], [10, 2, 29], [10, 1, 29], [10**9, 10**9, 10**9]]).T
    first, second, again, largest = design_codes(list(parameters)).tolist()
    assert first == again
    assert len({first, second, largest}) == 3


@pytest.mark.parametrize(
    ("in_percent", "plain"),
    [
        ("--null -10%", "--null -0.1"),
        ("--equivalence 7%", "--equivalence 0.07"),
        ("--measure efficacy --null 30%", "--measure efficacy --null 0.3"),
    ],
)
def test_a_margin_may_be_in_percent(cli, in_percent, plain):
    query = "independent 16/20 15/20 --format json"
    assert cli(f"{query} {in_percent}").objects == cli(f"{query} {plain}").objects


def test_points_and_cells_get_a_hint(cli):
    cli("independent 16/20 15/20 --percent --null -10").assert_refused("write -10%")
    cli("independent 10 5 8 12").assert_refused("exceeds n1", "give 10/15 8/20")
    assert "cells" not in cli("independent 10/5 8/12").err


@pytest.mark.parametrize(
    ("short", "long"),
    [
        (
            "poisson 61/3053 29/9855.5 --measure ratio",
            "poisson 61 29 --exposure 3053 9855.5 --measure ratio",
        ),
        ("poisson 61/3053", "poisson 61 --exposure 3053"),
        ("power independent 9 9 --p1 70% --p2 7%", "power independent 9 9 --p1 0.7 --p2 0.07"),
        ("power paired 9 --p12 57% --p21 1%", "power paired 9 --p12 0.57 --p21 0.01"),
        ("sample-size single --p 30% --width 50%", "sample-size single --p 0.3 --width 0.5"),
        ("coverage independent 3 3 --at 30%,10%", "coverage independent 3 3 --at 0.3,0.1"),
        ("tables show paired 2 --alpha 2.5%", "tables show paired 2 --alpha 0.025"),
        ("diagnostic 9 1 2 8 --prevalence 7%", "diagnostic 9 1 2 8 --prevalence 0.07"),
    ],
)
def test_two_ways_to_type_one_thing_agree(cli, short, long):
    assert cli(f"{short} --format json").objects == cli(f"{long} --format json").objects


def test_a_rate_is_not_half_written_with_a_slash(cli):
    cli("poisson 61/3053 29").assert_refused("EVENTS/EXPOSURE")
    cli("poisson 61/3053 29/9855 --exposure 1 2").assert_refused("not both")


@pytest.mark.parametrize(
    ("words", "example"),
    [
        ("paired 9 20 3 --alpha 0.05", "--level 95%"),
        ("power single 9 --alpha=0.05", "--level 95%"),
        ("batch --margin -0.1", "--null -10% --alternative greater"),
        ("independent 9/35 4/40 --margin 0.1", "--equivalence 10%"),
        ("min-dose 1/9 5/9 --margin 0.1", "--delta 10%"),
        ("coverage paired 4 --margin 0.1", "--null -10%"),
    ],
)
def test_alpha_and_margin_are_answered_with_what_is_meant(cli, words, example):
    cli(words).assert_refused(example)
