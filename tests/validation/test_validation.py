"""`exactci validate` passes a sound installation, and fails a faulty one."""

import shutil
from pathlib import Path

import pytest

import exactci
from exactci.methods import direct
from exactci.store import folders
from exactci.validation import published_values, tables


@pytest.fixture
def few_checks(monkeypatch):
    """Keep the checksums, one table and the limits of one proportion, so that a run is quick."""
    single = [row for row in published_values.published_limits() if row["design"] == "single"]
    monkeypatch.setattr(published_values, "published_limits", lambda: single)
    monkeypatch.setattr(published_values, "published_tests", list)
    monkeypatch.setattr(tables, "_SHIPPED", tables._SHIPPED[:1])
    monkeypatch.setattr(tables, "_NOT_SHIPPED", [])


@pytest.fixture
def shipped_copy(monkeypatch, tmp_path):
    copy = tmp_path / "shipped"
    copy.mkdir()
    for path in folders.table_files(folders.shipped_folder()):
        shutil.copyfile(path, copy / path.name)
    monkeypatch.setattr(folders, "shipped_folder", lambda: copy)
    return copy


def test_this_installation_passes_and_is_recorded(cli, folder):
    outcome = cli("validate --output record.html")
    assert (outcome.status, outcome.out[:11]) == (0, "Passed: all")
    record = Path("record.html").read_text("utf-8")
    for part in (exactci.__version__, "scipy", "lower 0.0525, upper 0.3358", "no approval"):
        assert part in record
    assert record.count(">passed<") > 250
    for without_published_value in (
        "wang (paired ratio)",
        "score-envelope (stratified difference)",
        "gaffke (stratified-poisson difference)",
    ):
        assert without_published_value in record
    assert "wang (paired difference)" not in record
    assert not folder.exists()


@pytest.mark.usefixtures("few_checks")
@pytest.mark.parametrize("fault", ["Missing", "Changed"])
def test_a_missing_or_damaged_table_fails(cli, shipped_copy, fault):
    path = shipped_copy / "wang-paired-77-alpha-0.01.h5"
    content = path.read_bytes()
    path.unlink()
    if fault == "Changed":
        path.write_bytes(content[:-1] + bytes([content[-1] ^ 1]))
    outcome = cli("validate --output record.md")
    assert (outcome.status, f"{fault}: {path.name}" in outcome.out) == (1, True)
    assert "FAILED: 1 of" in Path("record.md").read_text("utf-8")


@pytest.mark.usefixtures("few_checks")
def test_a_wrong_formula_fails(cli, monkeypatch):
    assert cli("validate").status == 0

    def at_twice_alpha(self, design, alpha, sample):
        return self.formula(design, 2 * alpha, sample)

    monkeypatch.setattr(direct.FormulaLimit, "unclipped", at_twice_alpha)
    outcome = cli("validate")
    assert (outcome.status, "method clopper-pearson" in outcome.out) == (1, True)


def test_a_record_that_cannot_be_written_is_refused_at_once(cli):
    cli("validate --output record.pdf").assert_refused(".html or .md")
    cli("validate --output missing/record.md").assert_refused("missing")
