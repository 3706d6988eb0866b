"""Install exactci outside the checkout, from a wheel and from a git URL, and run it."""

import os
import subprocess
import sys
import venv
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
MOST_WHEEL_BYTES = 20_000_000
EXPECTED = {
    "paired 9 20 3": ["-0.035642 to 0.395207", "from a stored table"],
    "paired 9 20 3 --measure odds-ratio": ["0.851840 to 13.29892", "from a stored table"],
    "independent 56 70 48 80": ["0.053867 to 0.335152", "computed now"],
    "independent 48 80 56 70": ["-0.335152 to -0.053867", "from a stored table"],
    "build-tables --n 1..60": ["Built 300 tables"],
}


def run(*command: object, **options: Any) -> str:
    return subprocess.check_output(list(map(str, command)), text=True, **options)


def check_commands(programs: Path, folder: Path) -> None:
    folder.mkdir()
    environment = os.environ | {"EXACTCI_TABLES": str(folder)}
    for words, parts in EXPECTED.items():
        printed = run(programs / "exactci", *words.split(), cwd=folder, env=environment)
        if not all(part in printed for part in parts):
            sys.exit(f"exactci {words} printed:\n{printed}")


with TemporaryDirectory() as name:
    scratch = Path(name)
    run(sys.executable, "-m", "build", "--outdir", scratch, ROOT, stderr=subprocess.STDOUT)
    (wheel,) = scratch.glob("*.whl")
    if wheel.stat().st_size > MOST_WHEEL_BYTES:
        sys.exit(f"The wheel has {wheel.stat().st_size:,} bytes.")
    tops = {path.split("/")[0] for path in zipfile.ZipFile(wheel).namelist()}
    if strays := {top for top in tops if top != "exactci" and not top.endswith(".dist-info")}:
        sys.exit(f"The wheel installs more than exactci: {strays}")
    venv.create(scratch / "venv", with_pip=True)
    programs = scratch / "venv" / "bin"
    sources = {"wheel": wheel} | (
        {"git": f"git+{ROOT.as_uri()}"} if (ROOT / ".git").exists() else {}
    )
    for kind, source in sources.items():
        run(programs / "pip", "install", "-q", source)
        check_commands(programs, scratch / kind)
        run(programs / "pip", "uninstall", "-qy", "exactci-tables")
        print(f"Installed from {kind}: it works.")
