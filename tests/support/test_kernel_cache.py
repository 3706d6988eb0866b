"""Compiled kernels are kept, and are never stale."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from running import ROOT, finish, start

import exactci
from exactci.support.kernel_cache import source_digest


def test_a_change_to_any_file_with_compiled_code_retires_the_cache(tmp_path):
    package = tmp_path / "exactci"
    shutil.copytree(ROOT / "exactci", package, ignore=shutil.ignore_patterns("__pycache__"))
    nested = package / "solver" / "deep" / "deeper" / "moved.py"
    nested.parent.mkdir(parents=True)
    nested.write_text("from exactci.support.jit import kernel")
    compiled = [
        path for path in package.rglob("*.py") if "support.jit import" in path.read_text("utf-8")
    ]
    assert len(compiled) > 20
    digests = {source_digest(package)}
    for path in compiled:
        path.write_bytes(path.read_bytes() + b"# changed\n")
        digests.add(source_digest(package))
    assert len(digests) == len(compiled) + 1


# Each is run by a user who can write nowhere, and for whom a kernel that is not kept is an error.
AFTER_WARM_UP = """
import sys
from exactci.cli.main import run
from exactci.support import kernel_cache

def refuse(folder):
    raise PermissionError

def fail():
    raise SystemExit("It had to compile for: " + " ".join(sys.argv))

kernel_cache.make_writable = refuse
kernel_cache._announce_compilation = fail
for words in sys.stdin:
    sys.argv = ["exactci", *words.split()]
    try:
        run()
    except SystemExit as stop:
        if stop.code:
            raise
"""
COMMANDS = """paired 9 20 3 --null 0
independent 30/60 20/61 --measure ratio
independent 7/34 1/34 --method chan-zhang,agresti-min-exact,miettinen-nurminen,scas
independent 7/34 1/34 --test fisher,barnard,boschloo,csm
independent 500/10000 400/10000 --method auto --null 0
paired 9 20 3 7 --measure odds-ratio --method all
power independent 20 20 --p1 0.8 --p2 0.4 --method scas-exact
sample-size independent --p1 0.9 --p2 0.2 --test fisher
coverage paired 6 --method mover-jeffreys,wang-refined
poisson 12 3 --method auto
tables verify
"""


def test_after_warm_up_nothing_compiles_even_for_a_user_who_cannot_write(folder):
    assert "Everything is compiled" in finish(start("warm-up")).out
    assert not folder.exists()
    commands = COMMANDS.replace("verify", f"verify {folder}")
    script = [sys.executable, "-c", AFTER_WARM_UP]
    ran = subprocess.run(script, input=commands, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr
    assert "proved" in ran.stdout


# As in numba 0.61, every name is there, but one part gives something else.
WITH_A_CHANGED_PART = """
from numba.core import codegen, event
import exactci
from exactci.support import kernel_cache

codegen.JITCodeLibrary.serialize_using_bitcode = lambda self: None
kernel_cache.load = lambda name, variant: None
with event.install_recorder("numba:compile") as recorder:
    print(repr(exactci.paired(9, 20, 3, method="tango").lower))
names = {each.data["dispatcher"].__module__ for _, each in recorder.buffer}
print(any(name.startswith("exactci.solver") for name in names))
"""


def test_the_public_way_is_chosen_when_the_private_one_fails_and_keeps_its_code():
    environment = os.environ | {"NUMBA_CACHE_DIR": "kernels"}
    expected = repr(exactci.paired(9, 20, 3, method="tango").lower)
    for compiles in ("True", "False"):
        script = [sys.executable, "-c", WITH_A_CHANGED_PART]
        ran = subprocess.run(script, capture_output=True, text=True, env=environment)
        assert "more slowly" in ran.stderr
        assert ran.stdout.split() == [expected, compiles]
    (folder,) = Path("kernels").iterdir()
    assert folder.name == f"kernels-{source_digest()[:12]}"
