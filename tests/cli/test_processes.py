"""Damaged caches and tables, odd homes and outputs, and Ctrl-C, in real processes."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from xml.etree import ElementTree

import pytest
from running import SAMPLES, finish, needs_unix, start, wait_until

from exactci.support.files import make_writable

ROWS = "n12,t,n21\n9,20,3\n"
# It needs only the smallest kernels.
LIVE = "paired 9 20 3 --method tango --format json"


def run_after(setup, *words):
    script = f"{setup}\nfrom exactci.cli.main import run\nrun()"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return finish(subprocess.Popen([sys.executable, "-c", script, *map(str, words)], **pipes))


@pytest.mark.parametrize("name", ["one-byte-chunk", "short-chunk", "stacked-deflate"])
def test_a_malformed_table_is_named_in_the_usual_memory(name):
    (path,) = (SAMPLES / "damaged-tables" / name).iterdir()
    traced = "import atexit\natexit.register(lambda: print(open('/proc/self/status').read()))"
    outcome = run_after(traced * (sys.platform == "linux"), "tables", "verify", path)
    assert (outcome.status, "is damaged" in outcome.out) == (1, True)
    peaks = [int(line.split()[1]) for line in outcome.out.splitlines() if line.startswith("VmHWM")]
    assert max(peaks, default=0) < 400_000


def test_a_malformed_table_is_passed_over(folder):
    shutil.copytree(SAMPLES / "damaged-tables" / "one-byte-chunk", folder)
    outcome = finish(start("paired 30 40 30 --format json"))
    assert outcome.objects[0]["lower"] == pytest.approx(-0.155922425, abs=1e-8)
    assert "wang-paired-100-alpha-0.025.h5" in outcome.err


def test_kernels_are_compiled_once_and_again_when_damaged(tmp_path):
    own = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}

    def kernels():
        return {path: path.stat().st_ino for path in tmp_path.glob("cache/*/*.kernel")}

    first, compiled = finish(start(LIVE, **own)), kernels()
    assert (finish(start(LIVE, **own)), kernels()) == (first, compiled)
    largest = max(compiled, key=lambda path: path.stat().st_size)
    with largest.open("r+b") as stream:
        stream.seek(4096)
        stream.write(bytes(4096))
    assert finish(start(LIVE, **own)) == first
    assert [path for path, node in kernels().items() if node != compiled[path]] == [largest]


def test_ctrl_c_is_not_lost_in_a_finaliser():
    """As happens while compiling: Python discards what is raised there."""
    setup = """
import signal, time
signal.signal(signal.SIGINT, signal.default_int_handler)
class Doomed:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)
def slowly(*given):
    Doomed()
    for _ in range(3000):
        time.sleep(0.01)
    print("went on")
from exactci.writing.presenters import one_table
one_table.print_summary = slowly
"""
    outcome = run_after(setup, "paired", 9, 20, 3)
    assert outcome == (130, "", "Interrupted. Finished tables are kept.\n")


@needs_unix("signal for one child process")
def test_ctrl_c_during_the_first_compilation(tmp_path):
    process = start(
        "paired 2 3 1 --level 93",
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: list(tmp_path.glob("cache/*/*.kernel")))
    process.send_signal(signal.SIGINT)
    assert finish(process) == (130, "", "Interrupted. Finished tables are kept.\n")


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
@needs_unix("/dev/stdout")
def test_output_to_an_open_log_keeps_its_other_lines(tmp_path, name):
    (tmp_path / "rows.csv").write_text(ROWS)
    with open("log", "a", buffering=1) as log:
        log.write("before\n")
        assert finish(start("batch rows.csv --output", name, stdout=log)).status == 0
        log.write("after\n")
    before, _, row, after = (tmp_path / "log").read_text("utf-8").splitlines()
    assert (before, "-0.035642" in row, after) == ("before", True, "after")


@needs_unix("mkfifo")
def test_output_to_a_named_pipe(cli, tmp_path):
    os.mkfifo("pipe")
    reader = subprocess.Popen(["cat", "pipe"], stdout=subprocess.PIPE, text=True)
    assert cli("batch --output pipe", stdin=ROWS).status == 0
    assert "-0.035642" in reader.communicate(timeout=100)[0]
    assert (tmp_path / "pipe").is_fifo()


def test_output_over_the_input_loses_nothing(cli, tmp_path):
    rows = tmp_path / "rows.csv"
    rows.write_text(ROWS)
    cli("batch rows.csv --output rows.csv --format html").assert_refused("is the input")
    cli("tally rows.csv --pair n12 t --output ./rows.csv").assert_refused("is the input")
    with rows.open("a") as same:
        assert finish(start("batch rows.csv", stdout=same)).status == 2
    assert rows.read_text("utf-8") == ROWS
    assert cli("batch rows.csv --output rows.csv").status == 0
    assert "\n9,20,3,paired,wang" in rows.read_text("utf-8")


@needs_unix("pwd module")
def test_a_user_with_no_home(cli, monkeypatch):
    def unlisted(user):
        raise KeyError(user)

    for name in ("HOME", "EXACTCI_TABLES", "XDG_DATA_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pwd.getpwuid", unlisted)
    assert cli("paired 9 20 3")[::2] == (0, "")
    live = cli("paired 2 3 1 --level 93")
    assert (live.status, "no home folder" in live.err) == (0, True)
    cli("build-tables --n 3").assert_refused("--tables")
    assert os.listdir() == []


def test_tildes_that_name_no_home(cli, tmp_path):
    assert cli("batch --output ~x.csv", stdin=ROWS).status == 0
    assert "-0.035642" in (tmp_path / "~x.csv").read_text("utf-8")
    cli("paired 9 20 3 --tables ~nobody2/t").assert_refused("names no home folder")


def test_a_denied_folder_is_tried_once(tmp_path, monkeypatch):
    """On Windows, `tempfile` would try one name after another."""
    tries = []

    def denied(path, *mode, **options):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr("pathlib.Path.open", denied)
    monkeypatch.delattr(tempfile, "_mkstemp_inner")
    with pytest.raises(PermissionError):
        make_writable(tmp_path)
    assert len(tries) == 1


def test_plots_ignore_a_notebook_and_the_users_style(tmp_path):
    (tmp_path / "matplotlibrc").write_text("axes.formatter.use_mathtext: True\ntext.usetex: True\n")
    notebook = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    assert finish(start("paired 9 20 3 --plot figure.svg", env=notebook)).status == 0
    texts = set(ElementTree.parse("figure.svg").getroot().itertext())
    assert ("0.2" in texts, any("mathdefault" in text for text in texts)) == (True, False)


@pytest.mark.parametrize(
    ("words", "quicker"),
    [
        ("paired 1000 1000 1000", "--method scas-exact"),
        ("sample-size independent --p1 0.28 --p2 0.35", "--method auto"),
        ("coverage paired 100 --method mover-wilson", "Smaller"),
    ],
)
def test_long_work_is_announced_in_a_pipe_too(words, quicker):
    process = start(words)
    notice = process.stderr.readline()
    process.kill()
    assert (finish(process).out, "This will take about" in notice) == ("", True)
    assert quicker in notice


def test_without_numbas_private_parts_the_limits_are_the_same():
    words = "paired 2 3 1 --level 93 --no-save --format json"
    # numba's own cache, which then keeps the kernels, must not need the part that is taken away.
    changed = "import numba.core.codegen as part\ndel part.CPUCodeLibrary.serialize_using_bitcode"
    outcome = run_after(changed, *words.split())
    assert "runs more slowly" in outcome.err
    assert outcome.objects == finish(start(words)).objects


def test_without_typers_private_hook_a_command_works_the_same():
    words = "paired 9 20 3 --method wang --method wald --level 90% --format json"
    changed = "import exactci.cli.parsing as parsing\nparsing._HOOK = 'renamed_in_a_new_release'"
    assert run_after(changed, *words.split()) == finish(start(words))
