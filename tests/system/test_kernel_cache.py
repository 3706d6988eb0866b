"""Compiled kernels are kept, and are never stale."""

import shutil

from running import ROOT

from exactci.support.kernel_cache import source_digest


def test_a_change_to_any_file_with_compiled_code_retires_the_cache(tmp_path):
    package = tmp_path / "exactci"
    shutil.copytree(ROOT / "exactci", package, ignore=shutil.ignore_patterns("__pycache__"))
    nested = package / "solver" / "deep" / "deeper" / "moved.py"
    nested.parent.mkdir(parents=True)
    nested.write_text("from exactci.support.jit import kernel")
    compiled = [path for path in package.rglob("*.py") if "support.jit import" in path.read_text()]
    assert len(compiled) > 20
    digests = {source_digest(package)}
    for path in compiled:
        path.write_text(path.read_text() + "# changed\n")
        digests.add(source_digest(package))
    assert len(digests) == len(compiled) + 1
