"""The verifier: what it proves, and what it must catch."""

import json
import random
import re
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest
import twin
from running import REFERENCE, ROOT

from exactci.methods.base import Tabled
from exactci.methods.catalogue import CATALOGUE
from exactci.model.designs.grid import Independent, Paired
from exactci.proof.verdict import prove
from exactci.store.format import encode, read_table


def shipped(name):
    return ROOT / "tables" / f"wang-{name}-alpha-0.025.h5"


def test_a_seeded_sample_of_the_shipped_tables(cli):
    sample = random.Random(2).sample(sorted((ROOT / "tables").glob("*.h5")), 40)
    findings = cli("tables verify --format json", *sample).objects
    assert len(findings) == 40
    for finding in findings:
        assert (finding["status"], finding["tight"]) == ("proved", True)
        assert finding["proved_coverage"] >= finding["level"]


@pytest.mark.parametrize(
    ("method", "measure"),
    [
        pytest.param(method, measure.name, id=f"{method.name}-{measure.name}")
        for method in CATALOGUE
        if isinstance(method, Tabled)
        for measure in method.measures
    ],
)
@pytest.mark.usefixtures("one_thread")
def test_every_exact_method_builds_tables_that_are_proved(cli, folder, method, measure):
    sizes = {Paired: "--n 1,8", Independent: "--n1 5 --n2 3,5"}
    request = " ".join(sizes[kind] for kind in method.designs)
    request += f" --method {method.name} --measure {measure}"
    assert cli(f"build-tables {request} --alpha 0.025,0.000001,0.2,0.49,0.4999").status == 0
    findings = cli("tables verify --format json", folder).objects
    both_orders = measure == "ratio" and Independent in method.designs
    count = 10 * len(method.designs) + 5 * both_orders
    assert [each["status"] for each in findings] == ["proved"] * count


@pytest.mark.parametrize("name", ["paired-14", "independent-7x11", "independent-9x9"])
def test_catches_any_one_limit_moved_by_1e_7(name):
    table = read_table(shipped(name))
    design, draw = table.key.design, random.Random(name)
    for point in draw.sample([p for p in twin.points(design.sizes) if table.lower[p] > -1], 8):
        raised, lowered = table.lower.copy(), table.lower.copy()
        raised[table.rank == table.rank[point]] += 1e-7
        lowered[table.rank == table.rank[point]] -= 1e-7
        verdict = prove(design, 0.025, raised)
        assert verdict.coverage == "fails"
        missing = np.argwhere(raised > verdict.witness.theta)
        missed = twin.masses(design.sizes, missing, *verdict.witness.parameters).sum()
        assert missed > 0.025
        assert verdict.witness.coverage == pytest.approx(1 - missed, abs=1e-13)
        verdict = prove(design, 0.025, lowered, rank=table.rank, tightness=True)
        assert (verdict.coverage, bool(verdict.loose)) == ("proved", True)


@pytest.mark.parametrize("measure", ["ratio", "odds-ratio"])
@pytest.mark.parametrize("name", ["paired-9", "independent-4x6"])
def test_catches_one_ratio_moved_by_1e_5_of_its_value(name, measure):
    """The highest limit, the lowest above 0, and one between."""
    table = read_table(shipped(f"{measure}-{name}"))
    design, last = table.key.design, table.rank.max() - 1
    for rank in (1, last // 2, last):
        step = 1e-5 * (table.rank == rank)
        verdict = prove(design, 0.025, table.lower * (1 + step))
        missing = np.argwhere(table.lower * (1 + step) > verdict.witness.theta)
        assert verdict.coverage == "fails"
        assert twin.masses(design.sizes, missing, *verdict.witness.parameters).sum() > 0.025
        verdict = prove(design, 0.025, table.lower * (1 - step), rank=table.rank, tightness=True)
        assert (verdict.coverage, bool(verdict.loose)) == ("proved", True)


@pytest.mark.parametrize("measure", ["ratio", "odds-ratio"])
def test_a_ratio_from_another_program(cli, measure):
    """A correction that keeps a limit off 0 or infinity fails only at extreme θ."""
    show = f"tables show independent 5 3 --measure {measure} --format csv"
    verify, shown = f"tables verify - --alpha 0.025 --measure {measure}", cli(show).out
    assert cli(verify, stdin=shown).status == 0
    for corrected in (shown.replace(",0.0,", ",1e-30,"), shown.replace(",inf", ",1e30")):
        assert corrected != shown
        assert cli(verify, stdin=corrected).status == 1
    assert "FAILS" in cli(verify, stdin=cli(show, "--method", "mee").out).out
    cli("tables verify - --alpha 0.025", stdin=shown).assert_refused("--measure")


def test_an_edited_file_gets_a_witness(cli):
    shutil.copy(shipped("paired-32"), "edited.h5")
    with h5py.File("edited.h5", "r+") as file:
        file["lower"][9, 3] += 1e-7
    outcome = cli("tables verify edited.h5")
    assert outcome.status == 1
    for part in ("checksum", "n12 = 9, t = 20, n21 = 3", "p12 = ", "True coverage: 0.97499"):
        assert part in outcome.out


def test_a_loose_table_and_an_unreadable_one_do_not_pass(cli, tmp_path):
    table = read_table(shipped("paired-5"))
    loose = replace(table, lower=np.maximum(table.lower - 1e-6, -1))
    (tmp_path / "loose.h5").write_bytes(encode(loose))
    (tmp_path / "void.h5").write_bytes(encode(replace(table, lower=table.lower * np.nan)))
    (tmp_path / "zero.h5").touch()
    outcome = cli("tables verify loose.h5 void.h5 zero.h5 --format csv")
    assert outcome.status == 1
    assert [row["status"] for row in outcome.rows] == ["loose", "unusable", "unusable"]


def test_a_limit_with_no_slack_is_undecided(cli):
    """With one pair, the tail of (1, 0) is (1 + θ)/2, which is exactly 1/4 at θ = -1/2."""
    outcome = cli(
        "tables verify - --alpha 0.25", stdin="n12,t,n21,lower\n1,0,0,-0.5\n0,1,0,-1\n0,0,1,-1"
    )
    assert outcome.status == 1
    assert "UNDECIDED" in outcome.out


def test_csv_is_judged_by_coverage_alone(cli):
    shown = cli("tables show independent 5 8 --alpha 0.01 --format csv").out
    assert cli("tables verify - --alpha 0.025", stdin=shown).status == 0
    assert cli("tables verify - --alpha 0.009", stdin=shown).status == 1
    cli("tables verify -", stdin=shown).assert_refused("--alpha")
    cli("tables verify - --alpha 0.01", stdin=shown.replace("-1.0", "NaN")).assert_refused("NaN")
    cli("tables verify nowhere.csv").assert_refused("nowhere.csv")


def test_a_stored_table_is_proved_at_its_own_alpha(cli):
    outcome = cli("tables verify --alpha 0.01 --format json", shipped("paired-3"))
    assert outcome.objects[0]["level"] == 0.975
    assert "for CSV files" in outcome.err


def test_two_sided_csv(cli):
    shown = cli("tables show paired 9 --method wang-refined --format csv").out
    assert cli("tables verify - --alpha 0.025 --two-sided", stdin=shown).status == 0
    assert cli("tables verify - --alpha 0.024 --two-sided", stdin=shown).status == 1
    assert cli("tables verify - --alpha 0.025", stdin=shown).status == 1


def test_finds_the_worst_case_of_either_end(cli):
    shown = cli("tables show independent 10 10 --method newcombe --alpha 0.05 --format csv")
    outcome = cli("tables verify - --alpha 0.05 --format json", stdin=shown.out)
    findings = {each["limits"]: each for each in map(json.loads, outcome.out.splitlines())}
    assert findings["lower"]["coverage"] == pytest.approx(0.7954, abs=5e-5)
    p1, p2 = map(float, re.findall(r"= ([^,]+)", findings["upper"]["parameters"]))
    missing = [(r["x1"], r["x2"]) for r in shown.rows if float(r["upper"]) < p1 - p2 + 1e-15]
    missed = twin.masses((10, 10), missing, p1, p2).sum()
    assert findings["upper"]["coverage"] == pytest.approx(1 - missed)


def test_exactcidiff_misses_its_level(cli):
    outcome = cli("tables verify --alpha 0.05 --format csv", REFERENCE / "exactcidiff-10x10.csv")
    assert outcome.status == 1
    assert float(outcome.rows[0]["coverage"]) == pytest.approx(0.942, abs=5e-4)
