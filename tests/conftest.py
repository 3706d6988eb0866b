import io
import shlex
import shutil
import sys

import pytest
from running import SAMPLES, Outcome, without_pace

from exactci.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The user's table folder, which does not exist at first."""
    monkeypatch.setenv("EXACTCI_TABLES", str(tmp_path / "tables"))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "tables"


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run a command in this process. The first argument is split at spaces, the others are not."""

    def call(words, *more, stdin=b""):
        content = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        monkeypatch.setattr(sys, "argv", ["exactci", *words.split(), *map(str, more)])
        try:
            main.run()
            status = 0
        except SystemExit as stop:
            status = stop.code or 0
        out, err = capsys.readouterr()
        return Outcome(status, out, without_pace(err))

    return call


@pytest.fixture
def nothing_shipped(monkeypatch, tmp_path):
    monkeypatch.setattr("exactci.store.folders.shipped_folder", lambda: tmp_path / "none")


@pytest.fixture
def run(cli, tmp_path):
    """Run a command line beside the sample files. AB and PBO stand for the usual arms."""
    for name in ("accounting", "counting", "guesses", "rows", "typed", "workbooks"):
        shutil.copytree(SAMPLES / name, tmp_path, dirs_exist_ok=True)

    def call(line, **given):
        line = line.replace(" AB", " --arm arm --arms A B")
        line = line.replace(" PBO", " --arm arm --control Placebo")
        return cli("", *shlex.split(line), **given)

    return call
