"""Generated trials tally back to their counts, and no bytes make a reader crash."""

import io
import zipfile
from collections import Counter

import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from running import SAMPLES
from saving import SAVERS, saved

seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],  # shrinking a failure would take minutes
)
_CODINGS = [(0, 1), ("N", "Y"), ("no", "Yes")]


@st.composite
def trials(draw):
    """A subject has a region, an arm and two outcomes. Both arms stand in the first region."""
    subject = st.tuples(st.sampled_from(["NA", "EU"]), st.sampled_from("AB"), *[st.booleans()] * 2)
    rows = [
        ("NA", "A", True, False),
        ("NA", "B", False, True),
        *draw(st.lists(subject, max_size=20)),
    ]
    frame = pd.DataFrame(draw(st.permutations(rows)), columns=["region", "arm", "p", "q"])
    return frame.assign(id=[f"S{i}" for i in range(len(frame))])


def shapes(trial, coding):
    """Each as its tables, its options, and whether it is paired."""
    no, yes = coding
    coded = trial.assign(**{n: trial[n].map({False: no, True: yes}) for n in "pq"})
    weighted = coded.value_counts(["region", "arm", "p", "q"]).reset_index(name="freq")
    long = coded.melt(["id", "region"], ["p", "q"], "visit", "y")
    events = pd.concat([coded[trial.p]] * 2)[["id"]]
    arms = "--arm arm --arms A B"
    return [
        ([coded], f"0.data --outcome p {arms}", False),
        ([weighted], f"0.data --outcome p {arms} --weight freq", False),
        (
            [coded.assign(p=coded.p.where(trial.p))],
            f"0.data --outcome p {arms} --missing failure",
            False,
        ),
        (
            [pd.concat([coded.assign(p=no), coded])],
            f"0.data --outcome p {arms} --id id --any",
            False,
        ),
        ([events, coded], f"0.data --subjects 1.data --id id {arms}", False),
        ([coded], "0.data --pair p q", True),
        ([weighted], "0.data --pair p q --weight freq", True),
        ([long], "0.data --outcome y --arm visit --arms p q --id id --paired", True),
        ([coded, coded.assign(p=coded.q)[::-1]], "0.data 1.data --outcome p --id id", True),
    ]


@pytest.mark.parametrize("form", SAVERS)
@settings(seeded, max_examples=6)
@given(trial=trials(), coding=st.sampled_from(_CODINGS))
def test_a_trial_tallies_back_in_every_shape(cli, form, trial, coding):
    for tables, options, paired in shapes(trial, coding):
        for i, table in enumerate(tables):
            saved(table, form, i)
        outcome, expected = cli(f"tally {options} --by region --format json"), Counter()
        for region, arm, p, q, _ in trial.itertuples(index=False):
            if paired:
                expected[region, f"n{2 - p}{2 - q}"] += 1
            else:
                expected[region, f"n{1 + (arm == 'B')}"] += 1
                expected[region, f"x{1 + (arm == 'B')}"] += p
        found = {
            (row["region"], n): row[n] for row in outcome.objects for n in row if n[1:].isdigit()
        }
        assert Counter(found) == expected, options
        # With one row an arm, the outcome and the weight could be events and subjects.
        is_ambiguous = "--weight" in options and not table.duplicated(["region", "arm"]).any()
        assert "Warning" not in outcome.err or is_ambiguous, options


_SEEDS = [
    b'site,n12,t,n21\r\n"a, b",1,0,1\r\nc,1,1,0\r\n',
    "site\tn12\tt\tn21\nKöln\t1\t0\t1\n".encode("utf-16"),
    b'{"n12": 1, "t": 0, "n21": 1, "x": [1e400, {"a": "\\ud800"}]}\n{"n12": 0, "t": 1, "n21": 1}\n',
    b'[{"n12": 1, "t": 0, "n21": 1}]',
    b'"n12" "t" "n21"\n"1" 1 0 1\n',
]
_edits = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 4),
        st.binary(max_size=3) | st.sampled_from([bytes([c]) for c in b'",;\n\r{}[]<>-9A ']),
    ),
    max_size=5,
)


def mutated(content, edits):
    for share, length, inserted in edits:
        place = int(share * len(content))
        content = content[:place] + inserted + content[place + length :]
    return content


def assert_answer_or_clear_error(cli, content):
    for request in ("batch --method wald", "tally --pair n12 n21 --by t --missing drop"):
        outcome = cli(request, stdin=content)  # an exception would pass through
        assert outcome.status in (0, 1) or outcome.err.splitlines()[-1].startswith("Error: ")


@settings(seeded, max_examples=200)
@given(content=st.binary(max_size=40) | st.builds(mutated, st.sampled_from(_SEEDS), _edits))
def test_any_bytes(cli, content):
    assert_answer_or_clear_error(cli, content)


@settings(seeded, max_examples=100)
@given(
    name=st.sampled_from(["merged-cells", "stale-formula", "uncalculated-formula"]),
    part=st.sampled_from(["sheet1.xml", "sheet1.xml", "workbook.xml", "styles.xml", ".rels"]),
    edits=_edits,
)
def test_any_workbook(cli, name, part, edits):
    with (
        zipfile.ZipFile(SAMPLES / "workbooks" / f"{name}.xlsx") as old,
        zipfile.ZipFile(buffer := io.BytesIO(), "w") as new,
    ):
        for each in old.namelist():
            new.writestr(each, mutated(old.read(each), edits * each.endswith(part)))
    assert_answer_or_clear_error(cli, buffer.getvalue())
