"""Finding, keeping and distrusting tables."""

import hashlib
import random
import shutil
import warnings
from dataclasses import replace

import h5py
import numpy as np
import pytest
from running import REFERENCE, ROOT, read_rows
from spaces import assert_outward

import exactci
from exactci.building.inventory import inventory
from exactci.store.format import UnusableTable, encode, read_table

NAME = "wang-paired-12-alpha-0.025.h5"
SHIPPED = ROOT / "tables" / NAME


def test_a_computed_table_is_kept_and_found_by_level_or_alpha(cli, folder):
    first, second = (exactci.paired(4, 5, 1, level=level) for level in (0.94, "94%"))
    assert (first.source, second.source) == ("computed", "table")
    assert tuple(first) == tuple(second)
    assert "Built 0 tables" in cli("build-tables --n 10 --alpha 0.03").out
    assert [path.name for path in folder.iterdir()] == ["wang-paired-10-alpha-0.03.h5"]


def test_one_table_serves_both_orders_of_the_arms(folder):
    assert exactci.independent(3, 45, 1, 7).source == "computed"
    assert exactci.independent(3, 7, 1, 45).source == "table"
    assert len(list(folder.iterdir())) == 1


def test_no_save_and_shipped_tables_write_nothing(cli, folder):
    assert cli("paired 9 20 3 --format json").objects[0]["source"] == "table"
    assert cli("paired 4 5 1 --level 93 --no-save").status == 0
    assert not folder.exists()


def test_an_unwritable_folder_costs_a_warning(cli, folder):
    folder.write_text("a file is in the way")
    outcome = cli("paired 4 5 1 --level 93 --format json")
    assert outcome.objects[0]["lower"] == exactci.paired(4, 5, 1, level=93, save=False).lower
    assert "could not be kept" in outcome.err
    cli("build-tables --n 3").assert_refused("Cannot write tables here")


def test_the_documented_layout():
    with h5py.File(SHIPPED) as file:
        assert file["lower"][7, 2] == exactci.paired(7, 3, 2).lower
        assert (file["rank"][12, 0], file["rank"][12, 1]) == (1, 0)
        assert file.attrs["sizes"].tolist() == [12]
        facts = b"paired 12 0.025 wang 1 1"
        digest = hashlib.sha256(facts + file["rank"][()].tobytes() + file["lower"][()].tobytes())
        assert file.attrs["sha256"].decode() == digest.hexdigest()


@pytest.mark.usefixtures("nothing_shipped")
def test_format_1_opens_whole(cli):
    kept = REFERENCE / "format-1"
    for name in ("paired-10-alpha-0.025", "independent-8x13-alpha-0.025"):
        table = read_table(kept / f"wang-{name}.h5")
        for row in read_rows(REFERENCE / "tables" / f"{name}.csv"):
            a, *_, b, rank, lower = row.values()
            assert table.rank[int(a), int(b)] == int(rank)
            assert_outward(table.lower[int(a), int(b)], float(lower))
    assert read_table(kept / "wang-refined-paired-6-alpha-0.025.h5").two_sided
    assert exactci.paired(3, 2, 1, method="wang-refined", tables=kept, save=False).source == "table"
    assert "3 of 3 proved" in cli("tables verify", kept).out


@pytest.mark.usefixtures("nothing_shipped")
def test_format_2_opens_whole(cli):
    kept = REFERENCE / "format-2"
    for path in kept.iterdir():
        table = read_table(path)
        for row in read_rows(REFERENCE / "tables" / f"{path.stem.removeprefix('wang-')}.csv"):
            a, *_, b, rank, lower = row.values()
            assert table.rank[int(a), int(b)] == int(rank)
            assert_outward(table.lower[int(a), int(b)], float(lower), "ratio")
    assert exactci.independent(3, 7, 2, 13, measure="ratio", tables=kept).source == "table"
    assert "3 of 3 proved" in cli("tables verify", kept).out


def edited(change):
    def damage(path):
        with h5py.File(path, "r+") as file:
            change(file)

    return damage


def with_lower(make):
    def change(file):
        del file["lower"]
        make(file)

    return edited(change)


def rewritten(**fields):
    return lambda path: path.write_bytes(encode(replace(read_table(path), **fields)))


def foreign(path):
    with h5py.File(path, "w") as file:
        file["temperatures"] = np.arange(5)


def virtual(file):
    layout = h5py.VirtualLayout((13, 13), "f8")
    layout[:] = h5py.VirtualSource(SHIPPED, "lower", (13, 13))
    file.create_virtual_dataset("lower", layout)


DAMAGES = {
    "empty": lambda path: path.write_bytes(b""),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:-200]),
    "foreign": foreign,
    "edited": edited(lambda file: file["lower"].__setitem__((7, 2), 0.3)),
    "relabelled": edited(lambda file: file.attrs.modify("alpha", 0.05)),
    "another table": lambda path: shutil.copy(
        ROOT / "tables" / NAME.replace("0.025", "0.05"), path
    ),
    "another measure": lambda path: shutil.copy(
        ROOT / "tables" / NAME.replace("wang", "wang-odds-ratio"), path
    ),
    "retired": rewritten(algorithm_version=0),
    "huge sizes": edited(lambda file: file.attrs.modify("sizes", [10**9])),
    "huge dataset": with_lower(
        lambda f: f.create_dataset("lower", (10**6,) * 2, "f8", chunks=True)
    ),
    "external link": with_lower(lambda f: f.update(lower=h5py.ExternalLink(SHIPPED, "lower"))),
    "external data": with_lower(
        lambda f: f.create_dataset("lower", (13, 13), "f8", external=[(SHIPPED, 0, 13 * 13 * 8)])
    ),
    "virtual data": with_lower(virtual),
}


@pytest.fixture
def own_copy(folder, nothing_shipped):
    folder.mkdir()
    return shutil.copy(SHIPPED, folder / NAME)


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_bad_file_is_named_set_aside_and_recomputed(own_copy, damage):
    DAMAGES[damage](own_copy)
    content = own_copy.read_bytes()
    with pytest.warns(exactci.ExactciWarning, match=NAME):
        result = exactci.paired(7, 3, 2)
    assert (result.source, result.lower) == ("computed", read_table(SHIPPED).lower[7, 2])
    assert own_copy.with_suffix(".h5.unusable").read_bytes() == content
    assert exactci.paired(7, 3, 2).source == "table"


@pytest.mark.parametrize(
    "renew",
    [edited(lambda file: file.attrs.modify("format_version", 3)), rewritten(algorithm_version=2)],
)
def test_a_newer_file_is_left_as_it_is(cli, own_copy, renew):
    renew(own_copy)
    content = own_copy.read_bytes()
    outcome = cli("paired 7 3 2 --format json")
    assert outcome.objects[0]["source"] == "computed"
    assert "newer exactci" in outcome.err
    assert "left as it is" in cli("build-tables --n 12 --alpha 0.025").err
    assert own_copy.read_bytes() == content


def test_no_flipped_bit_gives_a_wrong_number(own_copy):
    content, right, draw, refused = own_copy.read_bytes(), read_table(SHIPPED), random.Random(4), 0
    for place in range(len(content)):
        flipped = bytearray(content)
        flipped[place] ^= 1 << draw.randrange(8)
        own_copy.write_bytes(flipped)
        try:
            with warnings.catch_warnings(action="error"):
                table = read_table(own_copy)
        except UnusableTable:
            refused += 1
        else:
            assert table.key == right.key
            assert np.array_equal(table.rank, right.rank)
            assert np.array_equal(table.lower, right.lower, equal_nan=True)
    assert refused > len(content) / 2


def test_list_names_tables_and_warns_of_strays(cli, folder, monkeypatch):
    monkeypatch.setattr(
        "exactci.cli.commands.tables.shipped_folder", lambda: REFERENCE / "format-1"
    )
    cli("build-tables --n 1..3,7 --alpha 0.03")
    (folder / "stray.h5").touch()
    outcome = cli("tables list")
    assert "1..3, 7" in outcome.out
    assert "stray.h5" in outcome.err
    listed = cli("tables list --format json").objects
    assert [each["n"] for each in listed if each["origin"] == "user"] == [1, 2, 3, 7]
    assert sum(each["origin"] == "shipped" for each in listed) == 3


def test_list_knows_shipped_tables_by_checksum_and_still_sees_damage(cli, folder):
    listed = inventory(ROOT / "tables")
    assert [each.key.file_name for each in listed] == [each.path.name for each in listed]
    assert len(listed) == len(list((ROOT / "tables").glob("*.h5")))
    folder.mkdir()
    (folder / NAME).write_bytes(SHIPPED.read_bytes()[:-9])
    assert f"{NAME} is damaged" in cli("tables list").err


def test_side_files_of_macos_are_no_tables(cli, own_copy, folder):
    (folder / f"._{NAME}").write_bytes(b"\0\5\26\7")
    assert "1 of 1 proved" in cli("tables verify", folder).out
    assert cli("tables list").err == ""
