"""The ```console blocks of the docs. Run this file to rewrite their output."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from running import REFERENCE, ROOT, SAMPLES, without_pace

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
_BLOCK = re.compile(r"(?<=```console\n).*?(?=```)", re.DOTALL)


def with_real_output(page, folder):
    """The page's commands run in order, beside the sample files and with no tables of their own."""
    shutil.copytree(SAMPLES, folder, dirs_exist_ok=True)
    shutil.copy(REFERENCE / "exactcidiff-10x10.csv", folder)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "EXACTCI_TABLES": str(Path(folder, "tables"))}

    def transcript(line):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
        ran = subprocess.run(line[2:], shell=True, cwd=folder, env=environment, **streams)
        return f"{line}\n{without_pace(ran.stdout)}"

    def rerun(block):
        return "".join(map(transcript, re.findall(r"^\$ .*", block[0], re.MULTILINE)))

    return _BLOCK.sub(rerun, page.read_text("utf-8"))


def draw_first_page(report, picture):
    """It needs LibreOffice and poppler."""
    folder = report.parent
    subprocess.run(["soffice", "--headless", "--convert-to", "pdf", report], cwd=folder, check=True)
    upper_half = ["-r", "110", "-H", "640", "-gray", "-png", "-singlefile"]
    subprocess.run(["pdftoppm", *upper_half, report.with_suffix(".pdf"), picture], check=True)


if __name__ == "__main__":
    for page in PAGES:
        with TemporaryDirectory() as folder:
            page.write_text(with_real_output(page, folder), "utf-8")
            if (report := Path(folder, "events.rtf")).exists():
                draw_first_page(report, ROOT / "docs" / "adverse-events")
