"""Files that are read a piece at a time, and reading as a library."""

import csv
import gzip
import io
import json
import subprocess
import sys
import warnings
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from running import SAMPLES
from saving import SAVERS, saved

import exactci

COUNTS = "site,x1,n1,x2,n2\nBern,9,35,4,40\nRome,0,35,1,40\n"
DATASET = json.loads((SAMPLES / "counting" / "dataset.json").read_text("utf-8"))
TALLY = "tally --outcome RESP --arm ARM --control Placebo"


@pytest.mark.parametrize("form", SAVERS)
def test_gzip_around_any_format(cli, form):
    content = saved(pd.read_csv(io.StringIO(COUNTS)), form, "counts").read_bytes()
    members = gzip.compress(content[:21]) + gzip.compress(content[21:])
    assert cli("batch", stdin=members).out == cli("batch", stdin=COUNTS).out


def test_gzip_that_is_cut_or_expands_too_far_is_refused_before_any_output(cli):
    packed = gzip.compress(COUNTS.encode() + b"Oslo,1,9,2,9\n" * 50_000)
    cli("batch", stdin=packed[:-9]).assert_refused("cut short")
    cli("batch", stdin=packed[:-8] + b"\1" * 8).assert_refused("damaged")
    bomb = gzip.compress(COUNTS.encode()) + gzip.compress(b"\n" * 10_000_000) * 11
    cli("batch", stdin=bomb).assert_refused("200 times its size")


@pytest.mark.parametrize("piece", [100, 1 << 19])
@pytest.mark.parametrize(
    "write",
    [
        lambda: json.dumps(DATASET, indent=2).encode(),
        lambda: json.dumps(dict(reversed(DATASET.items()))).encode(),
        lambda: zlib.compress((SAMPLES / "counting" / "dataset.ndjson").read_bytes()),
    ],
)
def test_dataset_json_in_every_form(cli, monkeypatch, write, piece):
    monkeypatch.setattr("exactci.reading.text.decoding._PIECE_BYTES", piece)
    monkeypatch.setattr("exactci.reading.source._JSON_START_LENGTH", 400)
    assert cli(TALLY, stdin=write()).out.split()[1] == "Drug,Placebo,1,2,0,2"


def test_dataset_json_that_lacks_rows_or_cells_is_refused(cli):
    lines = (SAMPLES / "counting" / "dataset.ndjson").read_text("utf-8").splitlines()
    cli(TALLY, stdin="\n".join(lines[:-1])).assert_refused("declares 4 rows, but has 3")
    cli(TALLY, stdin="\n".join([*lines[:-1], '["S4", "N"]'])).assert_refused("row 4")
    cli(TALLY, stdin=json.dumps(DATASET)[:-20]).assert_refused("cut short")


@pytest.mark.parametrize(
    ("write", "options"),
    [
        (pyreadstat.write_xport, {"file_format_version": 5}),
        (pyreadstat.write_xport, {"file_format_version": 8}),
        (pyreadstat.write_sav, {}),
        (pyreadstat.write_sav, {"row_compress": True}),
        (pyreadstat.write_sav, {"compress": True}),
    ],
)
def test_a_divided_file_gives_the_rows_that_were_written(cli, monkeypatch, write, options):
    monkeypatch.setattr("exactci.reading.table.typed.CHUNK_ROWS", 37)
    draw = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "x": draw.integers(0, 400, 500),
            "n": 400,
            "text": draw.choice(["", "a", "a much longer label"], 500),
            "value": draw.choice([np.nan, -99, 0.25, 151, 152], 500),
        }
    )
    write(frame, "file", **options)
    read = pd.read_csv(io.StringIO(cli("batch file").out)).fillna({"text": ""})
    assert read[frame.columns].astype(str).equals(frame.astype(str))


def test_rows_of_blanks_in_a_transport_file_count(cli, monkeypatch):
    monkeypatch.setattr("exactci.reading.table.typed.CHUNK_ROWS", 3)
    pyreadstat.write_xport(pd.DataFrame({"FL": ["Y", "", "", "", "", "", "Y"]}), "f")
    assert cli("tally f --outcome FL --missing failure").out.split()[1] == "2,7"


def test_reading_leaves_the_process_as_it_found_it():
    limit, filters = csv.field_size_limit(), list(warnings.filters)
    asked = {"outcome": "Y", "arm": "ARM", "arms": ("A", "B")}
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(
            lambda _: exactci.tally(SAMPLES / "typed" / "whole.xpt", **asked), range(24)
        )
        assert {tuple(each) for each in found} == {(50, 150, 50, 150)}
    exactci.tally(SAMPLES / "counting" / "pain.csv", outcome="pain", success=">0")
    assert (csv.field_size_limit(), warnings.filters) == (limit, filters)


@pytest.mark.parametrize("make", [dict, pa.table])
def test_a_null_of_arrow_is_missing(make):
    data = make({"y": pa.array(["Y", None, "N"])})
    with pytest.raises(exactci.InputError, match="missing values on row 2"):
        exactci.tally(data, outcome="y", success="Y", failure="rest")
    assert tuple(exactci.tally(data, outcome="y", missing="drop")) == (1, 2)


def test_columns_may_be_numbered_or_be_an_index():
    frame = pd.DataFrame([["A", 1, 2], ["A", 0, 3], ["B", 0, 4]])
    assert tuple(exactci.tally(frame, outcome=1, arm=0, arms=("A", "B"), weight=2)) == (2, 5, 0, 4)
    assert tuple(
        exactci.tally(frame[[1, 0]].set_axis([0, 1], axis=1), outcome=0, each_row=True)
    ) == (1, 3)
    columns = {"p": pd.Index([1, 0]), "q": pd.Series([1, 1])}
    assert exactci.tally(columns, pair=("p", "q")).n21 == 1
    assert exactci.single(pd.Index([1, 2]), pd.Series([4, 4])).estimate.tolist() == [0.25, 0.5]


def test_a_thread_that_outlives_the_script_gets_its_answer():
    script = """
import threading, exactci
def work():
    threading.main_thread().join()
    from concurrent.futures import ThreadPoolExecutor  # as SciPy 1.18 does when it loads
    print(exactci.independent([9, 9], [61, 63], 4, 45, save=False, null=0, test="fisher").lower[0])
threading.Thread(target=work).start()
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ran.stderr, float(ran.stdout)) == ("", exactci.independent(9, 61, 4, 45).lower)
