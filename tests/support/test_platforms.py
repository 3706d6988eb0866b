"""What differs on Windows, tried on every system."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from running import COMMAND, finish, start

ROWS = "site,x,n\nZürich 東京,3,9\n"


def test_a_star_is_no_list_of_files():
    Path("a-file").touch()
    outcome = finish(start("single 3/9 --format markdown --footnote *"))
    assert ("\n\\*\n" in outcome.out, "a-file" in outcome.out) == (True, False)


def test_the_same_input_gives_the_same_bytes_in_any_code_page_and_path():
    folder = Path("Données de l'essai")
    folder.mkdir()
    (folder / "é 1.csv").write_text(ROWS, "utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "cp437", "PYTHONUTF8": "0"}
    command = [*COMMAND, "batch", folder / "é 1.csv", "--digits", "2"]
    piped = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    subprocess.run([*command, "--output", folder / "ü 2.csv"], env=environment, check=True)
    assert piped == (folder / "ü 2.csv").read_bytes()
    assert (b"\r" in piped, "Zürich 東京" in piped.decode("utf-8")) == (False, True)


def test_parquet_from_a_pipe():
    content = pd.read_csv(io.StringIO(ROWS)).to_parquet()
    ran = subprocess.run([*COMMAND, "batch"], input=content, capture_output=True)
    assert (ran.returncode, ran.stderr, b",3,9," in ran.stdout) == (0, b"", True)


def test_an_output_that_is_open_elsewhere_is_replaced_or_named():
    Path("open.csv").write_text("old")
    with open("open.csv"):
        outcome = finish(start("single 3/9 --format csv --output open.csv"))
    if sys.platform == "win32":
        outcome.assert_refused("open in another program")
    assert (Path("open.csv").read_text("utf-8") == "old") == (sys.platform == "win32")


@pytest.mark.parametrize("query", ["independent 3/9 1/47 --no-save", "paired 9 20 3 --method scas"])
def test_numba_cannot_be_switched_off(query):
    outcome = finish(start(query, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}))
    outcome.assert_refused("NUMBA_DISABLE_JIT is not supported")
