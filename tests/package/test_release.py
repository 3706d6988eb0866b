"""What a release gave, later releases give."""

import csv
import hashlib
import inspect
import json
import pickle
import re

import pytest
import released
from running import REFERENCE, ROOT

import exactci

RECORD = json.loads(released.RECORD.read_text("utf-8"))


def same(value):
    """Floats may differ in their last digits, as scipy's functions do between versions."""
    if isinstance(value, dict):
        return {key: same(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(same, value))
    return pytest.approx(value, rel=1e-10, abs=1e-13) if isinstance(value, float) else value


def corrected(row):
    """Blank the p-values that release 0.1.0 had wrong: those of the orders that depend on α.

    It had no measures, so the calls that name one pin the p-values of release 0.2.0.
    """
    method = str(row.get("method"))
    is_corrected = method.startswith(("wang", "buehler-")) and method != "buehler-user"
    if is_corrected and "p_value" in row and not row.get("measure"):
        return row | {"p_value": None}
    return row


def rows_of(words, lines):
    def typed(cell):
        """A number printed in full is compared as a number, and a rounded one as text."""
        if cell == "'-inf":  # release 0.2.0 guarded it as if it were a formula
            return "-inf"
        try:
            return float(cell) if len(cell) > 15 else cell
        except ValueError:
            return cell

    if words.endswith("json"):
        return list(map(json.loads, lines))
    return [{name: typed(cell) for name, cell in row.items()} for row in csv.DictReader(lines)]


def without_format(words):
    return re.sub(r" --format \w+$", "", words)


@pytest.mark.parametrize("question", dict.fromkeys(map(without_format, RECORD["commands"])))
@pytest.mark.usefixtures("one_store")
def test_command(cli, tmp_path, question):
    """The formats of a question share one test, so that it is solved once."""
    released.lay_out(tmp_path)
    for words in RECORD["commands"]:
        if without_format(words) == question:
            assert_prints_as_recorded(cli, words)


def assert_prints_as_recorded(cli, words):
    then, now = RECORD["commands"][words], released.printed(cli(words))
    assert now["status"] == then["status"]
    old, new = rows_of(words, then["lines"]), rows_of(words, now["lines"])
    assert {tuple(row) for row in new} == {tuple(row) for row in old}
    if words.startswith("stratified") and "--method auto" in words:
        # It may choose a better exact method. The one that it chose must still give these limits.
        assert [row["exact"] for row in new] == [row["exact"] for row in old]
        named = cli(words.replace("--method auto", f"--method {old[0]['method']}"))
        new = rows_of(words, released.printed(named)["lines"])
    if words.startswith("methods") or "--method all" in words:  # new methods add rows
        new = [row for row in new if row["method"] in {each["method"] for each in old}]
    if words.startswith("methods"):  # a description is prose
        old, new = ([row | {"summary": "", "elsewhere": ""} for row in rows] for rows in (old, new))
    assert list(map(corrected, new)) == same(list(map(corrected, old)))


@pytest.mark.parametrize("call", RECORD["calls"])
def test_call(tmp_path, call):
    released.lay_out(tmp_path)
    then, now = RECORD["calls"][call], released.returned(call)
    assert now["type"] == then["type"]
    kept = {name: now["fields"][name] for name in then["fields"]}
    if "checked" in kept:  # a search may check more sizes than it did, but never fewer
        (low, high), (old_low, old_high) = kept["checked"], then["fields"]["checked"]
        assert low <= old_low <= old_high <= high
        kept["checked"] = [old_low, old_high]
        kept["powers"] = {n: kept["powers"][n] for n in then["fields"]["powers"]}
    assert corrected(kept) == same(corrected(then["fields"]))


def test_names_and_parameters():
    assert set(RECORD["names"]) <= set(exactci.__all__)
    for name, then in RECORD["parameters"].items():
        now = released.parameters(name)
        for parameter, (kind, default) in then.items():
            new_kind, new_default = now[parameter]
            assert new_kind == kind or (kind, new_kind) == ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")
            stands_for_default = parameter in ("method", "power") and new_default == "None"
            assert stands_for_default or default in (new_default, repr(inspect.Parameter.empty))
        positional = [each for each, (kind, _) in then.items() if kind == "POSITIONAL_OR_KEYWORD"]
        assert positional == list(now)[: len(positional)]


def test_the_shipped_tables_of_the_difference_are_unchanged():
    paths = [*ROOT.glob("tables/wang-paired-*"), *ROOT.glob("tables/wang-independent-*")]
    content = b"".join(path.read_bytes() for path in sorted(paths, key=lambda path: path.name))
    digest = "ea05ee167828c677145cc5976facd42b52894fa0717841a69091c082d9bcaa50"
    assert hashlib.sha256(content).hexdigest() == digest


def test_a_described_file_of_version_1_keeps_its_meaning(cli):
    outcome = cli(
        "batch --per 36525 --measure ratio --format markdown", REFERENCE / "described-1.csv"
    )
    assert (outcome.status, outcome.err) == (0, "")
    for words in (
        "20 mg (N=60), Years at risk",
        "first event per 100 person-years",
        "20 mg over Placebo",
    ):
        assert words in outcome.out
    assert "Counted only where sex is F or M." in outcome.out


def test_a_described_file_of_0_6_0_keeps_its_meaning_and_its_checksum(cli):
    described = (REFERENCE / "described-1-checked.csv").read_text("utf-8")
    outcome = cli("batch --format markdown", stdin=described)
    assert (outcome.status, outcome.err) == (0, "")
    assert "Subjects: those where sex is F. Events: those where day is" in outcome.out
    assert "each arm minus Placebo" in outcome.out
    edited = cli("batch --format markdown", stdin=described.replace("Skin,", "Hair,"))
    assert "the rows have been changed" in edited.err


def test_results_that_0_5_0_pickled_load_and_serve():
    results = pickle.loads((REFERENCE / "results-0.5.0.pickle").read_bytes())
    printed = json.loads((REFERENCE / "results-0.5.0.json").read_text("utf-8"))
    assert results.keys() == printed.keys()
    for name, result in results.items():
        again = pickle.loads(pickle.dumps(result))
        assert numbers_in(printed[name]) <= numbers_in(str(again)), name
        if hasattr(again, "to_frame"):
            assert len(again.to_frame()), name
    for name in ("paired", "independent", "rates", "strata", "summary", "clusters", "described"):
        assert "95%" in str(exactci.report(results[name])), name
    assert exactci.batch(results["tally"]).lower.tolist() == results["described"].lower.tolist()


def numbers_in(text):
    return set(re.findall(r"-?[0-9]+\.?[0-9]*", text))


def test_rows_that_0_5_0_chose_twice_keep_their_own_counts():
    chosen = pickle.loads((REFERENCE / "results-0.5.0.pickle").read_bytes())["chosen"]
    rows = [line.split() for line in str(exactci.report(chosen)).splitlines()]
    counts = [(row[1], row[3]) for row in rows if len(row) > 3 and row[1] in chosen.term]
    assert counts == [("Headache", "12/35"), ("Nausea", "6/35")]
