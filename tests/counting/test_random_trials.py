"""Seeded random files and options, against a plain count in pandas. The ledger is checked too."""

import warnings

import numpy as np
import pandas as pd
import pytest

import exactci

SEEDS = range(40)
ARMS = ["drug", "placebo"]
FATE = {1: "success", 0: "failure"}


def counted(frame, **options):
    frame.to_csv("rows.csv", index=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", exactci.ExactciWarning)
        return exactci.tally("rows.csv", ledger=True, **options)


def subjects(rng):
    size = int(rng.integers(20, 50))
    return pd.DataFrame(
        {
            "who": [f"S{i}" for i in range(size)],
            "arm": np.resize([*ARMS, "other"], size),
            "sex": np.resize(["F"] * 6 + ["M"] * 3, size),
            "days": rng.integers(50, 400, size),
        }
    )


def outcomes(rng, size):
    return rng.choice([0, 1, None], size, p=[0.45, 0.45, 0.1])


def some_rows(rng, frame):
    return frame.sample(frac=0.85, random_state=rng)


def settled(values, missing):
    values = values.astype(float)
    return values.fillna(0) if missing == "failure" else values.dropna()


def fates(ledger, *keys):
    kept = ledger[ledger.counted_as != "left out"]
    assert not kept.duplicated(list(keys)).any()
    return kept.set_index(list(keys)).counted_as.to_dict()


def arm_counts(table, by):
    rows = table.to_frame().set_index(by)
    return {
        (group, arm): (row[f"x{side}"], row[f"n{side}"])
        for group, row in rows.iterrows()
        for side, arm in enumerate(ARMS, 1)
        if row[f"n{side}"]
    }


def plain_counts(values, by):
    return {key: (own.sum(), len(own)) for key, own in values.groupby([by, "arm"])}


@pytest.mark.parametrize("seed", SEEDS)
def test_visits(seed):
    rng = np.random.default_rng(seed)
    missing = rng.choice(["drop", "failure"])
    planned = subjects(rng).merge(pd.DataFrame({"visit": ["v1", "v2", "v3"]}), how="cross")
    rows = some_rows(rng, pd.concat([planned] * int(rng.integers(1, 3))))
    rows["ok"] = outcomes(rng, len(rows))
    where = {"sex": "F"} if rng.random() < 0.5 else None
    options = {"id": "who", "any": True, "by": "visit", "missing": missing, "where": where}
    found = counted(rows, outcome="ok", arm="arm", arms=ARMS, **options)

    rows = rows[rows.arm.isin(ARMS) & ((rows.sex == "F") | (where is None))]
    keys = ["who", "visit", "arm"]
    due = planned[planned.who.isin(rows.who)].set_index(keys).index
    best = rows.astype({"ok": float}).groupby(keys).ok.max()
    values = settled(best.reindex(due), missing)
    assert arm_counts(found, "visit") == plain_counts(values, "visit")
    assert fates(found.ledger, "id", "visit", "arm") == values.map(FATE).to_dict()


@pytest.mark.parametrize("seed", SEEDS)
def test_rows_without_an_id(seed):
    rng = np.random.default_rng(seed)
    missing = rng.choice(["drop", "failure"])
    rows = some_rows(rng, subjects(rng)).drop(columns="who")
    rows["ok"] = outcomes(rng, len(rows))
    found = counted(rows, outcome="ok", arm="arm", arms=ARMS, by="sex", missing=missing)

    rows["line"] = [str(line) for line in range(2, len(rows) + 2)]
    values = settled(rows[rows.arm.isin(ARMS)].set_index(["line", "sex", "arm"]).ok, missing)
    assert arm_counts(found, "sex") == plain_counts(values, "sex")
    assert fates(found.ledger, "lines", "sex", "arm") == values.map(FATE).to_dict()


@pytest.mark.parametrize("seed", SEEDS)
def test_each_half_of_a_pair(seed):
    rng = np.random.default_rng(seed)
    missing = rng.choice(["drop", "failure"])
    wide = subjects(rng)[["who"]]
    wide["after"], wide["before"] = outcomes(rng, len(wide)), outcomes(rng, len(wide))
    halves = ["after", "before"]
    if seed % 2:
        found = counted(wide, pair=halves, id="who", missing=missing)
    else:
        long = some_rows(rng, wide.melt("who", var_name="arm", value_name="ok"))
        options = {"id": "who", "paired": True, "missing": missing}
        found = counted(long, outcome="ok", arm="arm", arms=halves, **options)
        wide = long.pivot(index="who", columns="arm", values="ok").reset_index()

    written = wide.set_index("who")[halves].astype(float)
    pairs = settled(written, missing)
    cells = [(pairs == cell).all(axis=1).sum() for cell in ([1, 1], [1, 0], [0, 1], [0, 0])]
    assert list(found) == cells
    assert fates(found.ledger, "id", "arm") == pairs.stack().map(FATE).to_dict()
    shown = found.ledger[found.ledger.value != ""].set_index(["id", "arm"]).value
    assert shown.astype(float).to_dict() == written.stack().dropna().to_dict()


@pytest.mark.parametrize("seed", SEEDS)
def test_events_and_their_time_at_risk(seed):
    rng = np.random.default_rng(seed)
    everyone = subjects(rng)
    events = everyone[["who"]].sample(40, replace=True, random_state=rng)
    events["term"] = rng.choice(["rash", "cough", "fever"], len(events))
    events["day"] = rng.integers(1, 50, len(events))
    kind = [{}, {"onset": "day"}, {"all_events": True}][seed % 3]
    options = {"subjects": everyone, "id": "who", "by": "term", "exposure": "days"}
    found = counted(events, arm="arm", arms=ARMS, **options, **kind)

    at_risk = everyone[everyone.arm.isin(ARMS)]
    terms = events[events.who.isin(at_risk.who)][["term"]].drop_duplicates()
    own = events.groupby(["who", "term"]).day.agg(["min", "size"]).reset_index()
    plain = at_risk.merge(terms, how="cross").merge(own, how="left")
    plain["x"] = plain["size"].fillna(0) if "all_events" in kind else plain["size"].notna()
    plain["time"] = plain["min"].fillna(plain.days) if "onset" in kind else plain.days
    sums = plain.groupby(["term", "arm"])[["x", "time"]].sum()
    for row in found.to_frame().itertuples():
        assert [row.x, row.exposure_x] == list(sums.loc[row.term, "drug"])
        assert [row.y, row.exposure_y] == list(sums.loc[row.term, "placebo"])
    lines = found.ledger[found.ledger.counted_as != "left out"].set_index(["id", "term"])
    assert lines.exposure.to_dict() == plain.set_index(["who", "term"]).time.to_dict()
