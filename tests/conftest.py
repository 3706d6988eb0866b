import gc
import io
import shlex
import sys
from functools import cache

import pytest
import typer.main
from running import SAMPLES, Outcome, without_pace

from exactci.cli import main
from exactci.cli.app import application
from exactci.inference.options import Options
from exactci.store.finder import Store


def pytest_collection_finish():
    """What is loaded by now stays, so the collector of garbage need not search it each time."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The user's table folder, which does not exist at first."""
    monkeypatch.setenv("EXACTCI_TABLES", str(tmp_path / "tables"))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "tables"


@cache
def parser_of(first_word=""):
    """Setting up a command's options takes longer than most answers do."""
    return typer.main.get_command(application(first_word))


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run a command in this process. The first argument is split at spaces, the others are not."""
    monkeypatch.setattr("exactci.cli.app.application", parser_of)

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
def one_store(monkeypatch):
    """Let the calls of one test share their store, so that none solves a limit again."""
    store_of = cache(Store)
    monkeypatch.setattr(Options, "store", lambda options: store_of(options.tables, options.save))


@pytest.fixture
def one_thread(monkeypatch):
    """Over many tiny problems, threads only wait for each other at the interpreter's lock."""
    monkeypatch.setattr("exactci.support.threads.core_count", lambda: 1)


@pytest.fixture(scope="session")
def samples():
    """The content of each sample that `run` offers, by its name."""
    folders = "accounting", "counting", "guesses", "rows", "typed", "workbooks"
    return {path.name: path.read_bytes() for name in folders for path in (SAMPLES / name).iterdir()}


@pytest.fixture
def run(cli, samples, tmp_path):
    """Run a command line beside the sample files. AB and PBO stand for the usual arms."""
    for name, content in samples.items():
        (tmp_path / name).write_bytes(content)

    def call(line, **given):
        line = line.replace(" AB", " --arm arm --arms A B")
        line = line.replace(" PBO", " --arm arm --control Placebo")
        return cli("", *shlex.split(line), **given)

    return call
