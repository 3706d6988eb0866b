"""The Python library: its signatures, frames, reports, plots and messages."""

import inspect
import pickle
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from running import ROOT, SAMPLES

import exactci

FUNCTIONS = [name for name in exactci.__all__ if name.islower()]
EVENTS = pd.read_csv(SAMPLES / "adverse-events.csv")
COUNTS = [EVENTS[name] for name in ("x1", "n1", "x2", "n2")]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_describes_every_parameter(name):
    function = getattr(exactci, name)
    headings = re.findall(r"^([\w*, ]+) : ", inspect.getdoc(function), re.MULTILINE)
    described = [each.strip("* ") for heading in headings for each in heading.split(",")]
    assert sorted(described) == sorted(inspect.signature(function).parameters)


def test_a_type_checker_sees_the_signatures(tmp_path):
    script = tmp_path / "analysis.py"
    script.write_text(
        "import exactci\n"
        "found: exactci.IndependentInterval = exactci.independent(1, 9, 2, 8, level=0.9)\n"
        "exactci.independent(1, 9, 2, 8, levle=0.9)\n"
        "exactci.power('paired', 9, p12=0.3, p12b=0.1)\n"
        "print(found.lowr)\n"
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", script]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    assert re.findall(r"analysis.py:(\d+): error", report) == ["3", "4", "5"]


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("paired 9 20 3 --null 0", lambda: exactci.paired(9, 20, 3, null=0)),
        ("independent 7 9 2 6 --nnt", lambda: exactci.independent(7, 9, 2, 6, nnt=True)),
        ("single 13 16", lambda: exactci.single(13, 16)),
        ("coverage paired 6 --at 0.3,0.1", lambda: exactci.coverage("paired", 6, at=(0.3, 0.1))),
        (
            "power paired 9 --p12 0.6 --p21 0.1",
            lambda: exactci.power("paired", 9, p12=0.6, p21=0.1),
        ),
        (
            "sample-size independent --p1 0.9 --p2 0.1",
            lambda: exactci.sample_size("independent", p1=0.9, p2=0.1),
        ),
        ("min-dose 2/20 4/20 14/20", lambda: exactci.min_dose("2/20", "4/20", "14/20")),
        ("tables show paired 3", lambda: exactci.table("paired", 3)),
    ],
)
def test_a_frame_has_the_fields_of_the_command(cli, words, call):
    expected = pd.DataFrame(cli(words, "--format", "csv").rows)
    frame = call().to_frame()
    assert list(frame) == list(expected)
    for name in frame.select_dtypes("number"):
        assert frame[name].tolist() == pytest.approx(
            expected[name].astype(float).tolist(), abs=1e-4
        )


def test_a_frame_keeps_the_index_of_the_counts():
    by_term = EVENTS.set_index("term")
    result = exactci.independent(by_term.x1, by_term.n1, by_term.x2, by_term.n2)
    assert result.to_frame()["lower"].to_dict() == dict(zip(EVENTS.term, result.lower, strict=True))


def test_without_pandas_only_to_frame_fails(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        exactci.single(1, 2).to_frame()


@pytest.mark.parametrize("form", ["markdown", "html"])
def test_a_report_is_the_text_of_the_command(cli, form):
    result = exactci.independent(*COUNTS, test="fisher", per_arm=True)
    words = f"batch --test fisher --per-arm --percent --format {form}"
    expected = cli(words, SAMPLES / "adverse-events.csv").out
    assert exactci.report(result, format=form, labels=EVENTS.term, percent=True) == expected


@pytest.mark.parametrize("measure", ["difference", "ratio"])
def test_a_forest_plot_draws_every_estimate_and_interval(measure):
    result = exactci.independent([9, 3, 20], 35, [4, 3, 2], 40, measure=measure)
    axes = exactci.forest(result, labels=["Headache", "Rash", "Nausea"]).axes[0]
    (estimates,) = [line for line in axes.lines if line.get_gid() == "estimates"]
    (intervals,) = [lines for lines in axes.collections if lines.get_gid() == "intervals"]
    assert estimates.get_xydata().tolist() == [[x, row] for row, x in enumerate(result.estimate)]
    segments = np.array(intervals.get_segments())
    assert segments[:, :, 0].tolist() == np.transpose([result.lower, result.upper]).tolist()
    assert segments[:, :, 1].tolist() == [[0, 0], [1, 1], [2, 2]]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["Headache", "Rash", "Nausea"]
    assert axes.get_xscale() == ("log" if measure == "ratio" else "linear")


def test_a_result_passes_between_processes():
    result = exactci.independent(*COUNTS, test="fisher")
    assert exactci.report(pickle.loads(pickle.dumps(result))) == exactci.report(result)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: exactci.independent(1, 9, 2, 8, method="fisher"), 'test="fisher"'),
        (lambda: exactci.tally({"a": [1, 0, None]}, outcome="a"), 'missing="drop"'),
        (lambda: exactci.tally({"a": [1]}, outcome="a", any=True), "any=True needs id="),
        (lambda: exactci.independent(pd.crosstab(EVENTS.x1 > 4, EVENTS.x2 > 3)), "exactci.tally"),
        (lambda: exactci.paired([[1, 2], [3, 4]]), "exactci.tally"),
        (lambda: exactci.report(exactci.single([1, 2], 3), labels=["one"]), "1 labels for 2 rows"),
        (lambda: exactci.report([exactci.single(1, 2), exactci.paired(1, 2, 3)]), "same design"),
    ],
)
def test_an_error_speaks_python(call, cause):
    with pytest.raises(exactci.InputError) as refusal:
        call()
    assert cause in str(refusal.value)
    assert "--" not in str(refusal.value)


@pytest.mark.parametrize("method", ["wang,tango", ["wang", "tango"]])
def test_several_methods_answer_as_the_command_does(cli, method):
    found = exactci.paired(9, 20, 3, method=method)
    printed = cli("paired 9 20 3 --method wang,tango --format json").objects
    assert list(found.lower) == [each["lower"] for each in printed]
    assert list(found.to_frame()["method"]) == ["wang", "tango"]
    every = cli("paired 9 20 3 --method all --format json").objects
    assert list(exactci.paired(9, 20, 3, method="all").upper) == [each["upper"] for each in every]


def test_a_study_takes_several_methods_too():
    both = exactci.coverage("paired", 6, method="wang,wald")
    alone = [exactci.coverage("paired", 6, method=name) for name in ("wang", "wald")]
    assert [each.to_frame().values.tolist() for each in both] == [
        each.to_frame().values.tolist() for each in alone
    ]


@pytest.mark.parametrize(
    "make",
    [
        lambda: exactci.paired(9, 20, 3),
        lambda: exactci.diagnostic(18, 3, 2, 30),
        lambda: exactci.coverage("paired", 6),
        lambda: exactci.sample_size("single", p=0.3, null=0.1, side="lower"),
        lambda: exactci.tally({"ok": [1, 0, 1]}, outcome="ok"),
    ],
)
def test_a_result_shows_as_a_table_of_few_digits(make):
    result = make()
    assert "<table" in result._repr_html_()
    assert type(result).__name__ + "(" not in str(result)
    assert not re.search(r"\.\d{9}", str(result) + result._repr_html_())


def test_printed_limits_are_rounded_outward():
    # The limits are -0.03564117 and 0.39520650.
    assert str(exactci.paired(9, 20, 3)).split()[-3:-1] == ["-0.0356412", "0.395207"]


def test_the_references_of_a_function_are_those_of_the_manual():
    manual = (ROOT / "docs" / "citing.md").read_text("utf-8").replace("*", "")
    docstrings = [" ".join(getattr(exactci, name).__doc__.split()) for name in exactci.__all__]
    references = re.findall(r"\.\. \[\d\] (.*?)\.(?= \.\. | Examples)", " ".join(docstrings))
    assert len(references) > 20
    assert [each for each in references if each not in manual] == []
