"""Running the command, and reading what it prints."""

import csv
import io
import json
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest

TESTS = Path(__file__).parents[1]
REFERENCE, SAMPLES, ROOT = TESTS / "reference", TESTS / "samples", TESTS.parent
COMMAND = [sys.executable, "-m", "exactci"]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out, newline="")))

    @property
    def objects(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]

    def assert_refused(self, *causes):
        assert (self.status, self.out) == (2, "")
        for cause in causes:
            assert cause in self.err


def without_pace(text):
    """Whether a loop announces its wait depends on how busy the machine is."""
    return re.sub(r"(?m)^.*: this (will take about|has taken) .*\n", "", text)


def start(words, *more, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    return subprocess.Popen([*COMMAND, *words.split(), *map(str, more)], **pipes | options)


def finish(process):
    out, err = process.communicate(timeout=200)
    return Outcome(process.returncode, out, err and without_pace(err))


def wait_until(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def read_rows(path):
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def counts(outcome):
    """Return the counts of each row as one word."""
    assert outcome.status == 0, outcome.err
    names = [name for name in outcome.rows[0] if re.fullmatch(r"[xn][12]?|n12|t|n21", name)]
    return " ".join(",".join(row[name] for name in names) for row in outcome.rows)


def needs_unix(what):
    return pytest.mark.skipif(sys.platform == "win32", reason=f"Windows has no {what}")
