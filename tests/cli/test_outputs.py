"""No output destroys a file."""

import gzip
from pathlib import Path

import pytest
from running import start

from exactci.support.files import written_atomically

COUNTS = "x1,n1,x2,n2\n1,4,2,4\n"
ORDER = "n12,t,n21,score\n0,1,0,0\n1,0,0,1\n0,0,1,-1\n"


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("content", "options", "lost"),
    [
        ("Trial 7\n" + COUNTS, "", "the lines above its header"),
        (COUNTS + "1,4,2,4,checked,twice\n", "", "the last cells of line 3"),
        (COUNTS + "# checked twice\n", "", "the comment on line 3"),
        (COUNTS, "--min-percent 90", "the rows that are left out"),
        (COUNTS, "--format json", "whose data"),
        ('{"x":1,"n":4}\n', "", "its own format"),
    ],
)
def test_an_input_stays_if_anything_in_it_would_be_lost(cli, tmp_path, content, options, lost):
    (tmp_path / "f.csv").write_text(content)
    cli(f"batch f.csv --output f.csv {options}").assert_refused(f"{lost} would be lost")
    assert (tmp_path / "f.csv").read_text("utf-8") == content
    assert not list(tmp_path.glob(".*partial"))


@pytest.mark.parametrize(
    "words",
    [
        "batch f.csv --order order.svg --output order.svg",
        "batch f.csv --order order.svg --plot ./order.svg",
        "paired 1 0 0 --order order.svg --output order.svg",
        "coverage paired 1 --order order.svg --plot order.svg",
        "power paired 1 --p12 0.5 --p21 0.1 --order order.svg --output order.svg",
        "tables show paired 1 --order order.svg --plot order.svg",
        "batch order.svg --plot order.svg",
        "batch f.csv --output new.svg --plot ./new.svg",
        "stratified f.csv --output new.svg --plot new.svg",
    ],
)
def test_no_file_of_a_command_is_written_over_another(cli, tmp_path, words):
    (tmp_path / "f.csv").write_text(COUNTS)
    (tmp_path / "order.svg").write_text(ORDER)
    cli(words).assert_refused("Name another.")
    assert (tmp_path / "order.svg").read_text("utf-8") == ORDER
    assert not (tmp_path / "new.svg").exists()


def test_a_name_that_ends_in_gz_is_compressed(cli, tmp_path):
    packed = tmp_path / "a.csv.gz"
    packed.write_bytes(gzip.compress(COUNTS.encode()))
    expected = cli("batch a.csv.gz").out
    assert cli("batch a.csv.gz --output a.csv.gz").status == 0
    assert gzip.decompress(packed.read_bytes()).decode() == expected


def test_a_name_that_promises_another_format_is_warned_of(cli, tmp_path):
    assert "give --format rtf" in cli("batch --output x.rtf", stdin=COUNTS).err
    assert (tmp_path / "x.rtf").read_text("utf-8").startswith("x1,n1")
    assert cli("batch --output x.rtf --format rtf", stdin=COUNTS).err == ""
    assert cli("batch --output x.csv", stdin=COUNTS).err == ""


def test_what_a_kill_left_is_removed_and_a_running_write_is_not(cli, tmp_path):
    abandoned = tmp_path / ".x.csv.0123456789ab.partial"
    abandoned.write_text("x1,")
    with written_atomically(tmp_path / "x.csv") as running:
        assert cli("batch --output x.csv", stdin=COUNTS).status == 0
        running.write(b"later")
    assert not abandoned.exists()
    assert (tmp_path / "x.csv").read_text("utf-8") == "later"


TALLY = "tally rows.csv --outcome ok"


@pytest.fixture
def rows():
    Path("rows.csv").write_text("ok,other\n" + "1,0\n0,0\n" * 5000)


@pytest.mark.parametrize(("piped", "kept"), [("--ledger", "--output"), ("--output", "--ledger")])
def test_a_reader_that_leaves_costs_no_other_output(rows, piped, kept):
    Path("kept.csv").write_text("old")
    process = start(TALLY, piped, "-", kept, "kept.csv")
    process.stdout.close()
    assert process.wait(200) == 0
    process.stderr.close()
    assert Path("kept.csv").read_text("utf-8").startswith(("x,n\n5000,10000", "file,lines"))


@pytest.mark.parametrize("output", ["absent/k.csv", "."])
def test_nothing_is_written_unless_all_can_be(cli, rows, output):
    cli(TALLY, "--ledger", "ledger.csv", "--output", output).assert_refused("--output")
    assert not Path("ledger.csv").exists()


@pytest.mark.parametrize(
    "command", [f"{TALLY} --output", f"{TALLY} --ledger", "paired 9 20 3 --plot"]
)
def test_a_read_only_file_stays(cli, rows, command):
    locked = Path("locked.svg")
    locked.write_text("old")
    locked.chmod(0o444)
    cli(command, locked).assert_refused("read-only")
    assert locked.read_text("utf-8") == "old"


def test_an_option_of_one_value_keeps_its_last_and_says_so(cli, rows):
    outcome = cli("tally rows.csv --outcome=other --outcome ok --header 2 --header 1")
    assert outcome.rows == [{"x": "5000", "n": "10000"}]
    assert outcome.err.count("only the last of 2") == 2
    assert "last" not in cli(f"{TALLY} --where ok=0,1 --where other=0").err
