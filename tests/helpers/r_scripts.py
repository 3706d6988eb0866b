"""Running R with the package's sources, against the command of this checkout."""

import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
from running import ROOT

RSCRIPT = shutil.which("Rscript")
_LOADING = 'for (file in Sys.glob(file.path(commandArgs(TRUE)[1], "*.R"))) source(file)\n'


@cache
def _installed():
    listing = [RSCRIPT, "-e", "cat(.packages(all.available = TRUE))"]
    return subprocess.run(listing, capture_output=True, text=True).stdout.split() if RSCRIPT else []


def needs_r(*packages):
    is_missing = not {"base", *packages} <= set(_installed())
    return pytest.mark.skipif(is_missing, reason=" and ".join(["needs R", *packages]))


def run_r(script, *arguments, locale="C.UTF-8"):
    Path("script.R").write_text(_LOADING + script, "utf-8")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    ran = subprocess.run(
        [RSCRIPT, "script.R", ROOT / "r" / "R", *arguments],
        env=os.environ | {"PATH": path, "LC_ALL": locale},
        capture_output=True,
        encoding="utf-8",
    )
    assert ran.returncode == 0, ran.stderr[-2000:]
