"""Seeded files as people keep them, each with its options and its right counts.

`ordinary` files hold nothing but data. The others also have rows that are no data. To see how often
each kind stops or is miscounted on many seeds, run this file with their number.
"""

import csv
import random
import string
import sys
import tempfile
import warnings
from collections import Counter
from itertools import groupby
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import exactci

FIRST = ["Ana", "Bo", "Carl", "Dita", "Emil", "Fay", "Gus", "Hana", "Ivo", "Jo", "Max", "Mary Ann"]
LAST = ["Aspen", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Oak", "Yew", "van der Berg"]
COMMENTS = [
    "mild",
    "seen late by the nurse",
    "rash on both arms",
    "Total",
    "Note: moved away",
    "12",
]
TERMS = [
    ("Respiratory, thoracic and mediastinal disorders", "Chronic obstructive pulmonary disease"),
    ("Surgical and medical procedures", "Total knee replacement"),
    ("General disorders and administration site conditions", "Application site reaction: mild"),
    *[("Gastrointestinal disorders", "Nausea")] * 3,
    *[("Cardiac disorders", "Palpitations"), ("Psychiatric disorders", "Insomnia")],
]
IDS = {
    "numbers": lambda rng, i: str(i + 1),
    "codes": lambda rng, i: f"S-{i:03}",
    "hashes": lambda rng, i: f"{rng.getrandbits(24):06x}",
    "initials": lambda rng, i: "".join(rng.choices(string.ascii_uppercase, k=3)),
    "surnames": lambda rng, i: rng.choice(LAST) + rng.choice(string.ascii_lowercase),
    "names": lambda rng, i: f"{rng.choice(FIRST)} {rng.choice(LAST)}",
}


class Outcome(NamedTuple):
    draw: object
    options: dict
    is_success: object


OUTCOMES = [
    Outcome(lambda rng: rng.choice("001"), {}, "1".__eq__),
    Outcome(lambda rng: rng.choice("001"), {"success": "1", "failure": "rest"}, "1".__eq__),
    Outcome(lambda rng: rng.choice(["yes", "no"]), {"failure": "rest"}, "yes".__eq__),
    Outcome(
        lambda rng: rng.choices(["CR", "PR", "SD", "PD", "not evaluable"], [4, 4, 4, 4, 1])[0],
        {"success": "rest", "failure": "SD,PD,not evaluable"},
        ("CR", "PR").__contains__,
    ),
    Outcome(
        lambda rng: rng.choices([str(rng.randint(0, 10)), "withdrew"], [19, 1])[0],
        {"success": ">=5", "failure": "rest"},
        lambda cell: cell.isdigit() and int(cell) >= 5,
    ),
    Outcome(
        lambda rng: f"{rng.lognormvariate(3, 1):.1f}",
        {"success": ">20"},
        lambda cell: bool(cell) and float(cell) > 20,
    ),
]


class Drawn(NamedTuple):
    """The rows are dicts, and an empty one is an empty row."""

    columns: list
    rows: list
    options: dict
    right: tuple
    about: str = ""
    subjects: list = ()
    data_rows: list = ()  # if others were added

    def with_rows(self, rows, about):
        return self._replace(rows=rows, about=about, data_rows=self.rows)


def distinct_ids(rng, kind, count):
    ids = {}
    while len(ids) < count:
        ids[IDS[kind](rng, len(ids))] = None
    return list(ids)


def trial(rng, kinds=(*IDS, "none", "none")):
    """A row a subject. Some values are missing. The rows may be sorted, and groups set apart."""
    kind, outcome = rng.choice(kinds), rng.choice(OUTCOMES)
    size, gaps = rng.randint(8, 60), rng.choice([0, 0.03, 0.1])
    name = rng.choice(["id", "Patient", "Nr", "name"])
    columns = [each for each in ("site", "arm", "age") if rng.random() < 0.6]
    rng.shuffle(columns)
    if kind != "none":
        columns.insert(rng.random() < 0.2 and len(columns) > 0, name)
    columns += ["y", "comment"] if rng.random() < 0.4 else ["y"]
    rows = [
        {
            name: own,
            "site": rng.choice(["Lyon", "Metz", "St Mary", "All Saints"]),
            "arm": "AB"[i % 2],
            "age": "" if rng.random() < gaps else str(rng.randint(18, 80)),
            "y": "" if i > 3 and rng.random() < gaps else outcome.draw(rng),
            "comment": rng.choice(COMMENTS) if rng.random() < 0.2 else "",
        }
        for i, own in enumerate(distinct_ids(rng, "numbers" if kind == "none" else kind, size))
    ]
    rows = [{column: row[column] for column in columns} for row in rows]
    rows = [row for row in rows if any(row.values())]
    rng.shuffle(rows)
    sorted_by = rng.choice(columns) if rng.random() < 0.4 else None
    if sorted_by:
        rows.sort(key=lambda row: (not row[sorted_by], row[sorted_by]))
    options = {"outcome": "y", "missing": rng.choice(["failure", "drop"]), **outcome.options}
    if kind != "none" and rng.random() < 0.3:
        options["id"] = name
    groups = [rows]
    if "arm" in columns and rng.random() < 0.6:
        options |= {"arm": "arm", "arms": ("A", "B")}
        groups = [[row for row in rows if row["arm"] == arm] for arm in "AB"]
    right = ()
    for group in groups:
        counted = [row["y"] for row in group if row["y"] or options["missing"] == "failure"]
        right += (sum(map(outcome.is_success, counted)), len(counted))
    if sorted_by in ("site", "arm") and rng.random() < 0.5:
        blocks = groupby(rows, lambda row: row[sorted_by])
        rows = [row for _, block in blocks for row in ({}, *block)][1:]
    return Drawn(columns, rows, options, right, kind)


def events(rng):
    """A row an event, with long terms, beside a file of subjects."""
    kind = rng.choice(list(IDS))
    ids = distinct_ids(rng, kind, rng.randint(6, 30))
    subjects = [{"id": own, "arm": "AB"[i % 2]} for i, own in enumerate(ids)]
    rows = [
        dict(zip(("id", "soc", "term"), (rng.choice(ids), *rng.choice(TERMS)), strict=True))
        for _ in range(rng.randint(2, 25))
    ]
    ill = {row["id"] for row in rows}
    right = [each for arm in (ids[::2], ids[1::2]) for each in (len(ill & set(arm)), len(arm))]
    options = {"id": "id", "arm": "arm", "arms": ("A", "B")}
    return Drawn(["id", "soc", "term"], rows, options, tuple(right), kind, subjects)


def sites(rng):
    """A row for each site, or for each arm of each site, in regions."""
    size, arms = rng.choice([8, 60, 500]), rng.choice([[""], ["A", "B"]])
    names = distinct_ids(rng, rng.choice(["codes", "initials", "names"]), 20)
    rows = []
    for region in ("France", "Nordic", "Iberia", "Alps")[: rng.randint(1, 4)]:
        for site in [names.pop() for _ in range(rng.randint(2, 4))]:
            for arm in arms:
                n = rng.randint(size // 2, size)
                rows.append(
                    {
                        "region": region,
                        "site": site,
                        "arm": arm,
                        "x": rng.randint(0, n // 3),
                        "n": n,
                    }
                )
    columns = ["region"] * (rng.random() < 0.5) + ["site"] + ["arm"] * (len(arms) > 1) + ["x", "n"]
    options = {"events": "x", "total": "n"}
    if len(arms) > 1:
        options |= {"arm": "arm", "arms": ("A", "B")}
    right = [sum(row[count] for row in rows if row["arm"] == arm) for arm in arms for count in "xn"]
    return Drawn(columns, rows, options, tuple(right))


def terms(rng):
    """A row an event, without ids. Its term comes first, and a flag is Y or blank."""
    rows = [
        {"term": rng.choice(rng.choice(TERMS[3:])), "grade": rng.choice("123"), "y": flag}
        for flag in ["Y", "", *rng.choices(["Y", ""], k=rng.choice([4, 20, 200]))]
    ]
    rows.append({"term": TERMS[0][1], "grade": "2", "y": rng.choice(["Y", ""])})
    rng.shuffle(rows)
    columns = rng.choice([["term", "y"], ["term", "grade", "y"]])
    right = sum(row["y"] == "Y" for row in rows), len(rows)
    return Drawn(columns, rows, {"outcome": "y", "missing": "failure", "each_row": True}, right)


def small_numbers(rng):
    """Rows with ids and remarks, whose numbers are so small that one often equals a sum."""
    kind = rng.choice(["numbers", "codes", "hashes"])
    rows = [
        {"id": own, "remark": rng.choice(["", "ok", "late"]), "x": rng.choice([0, 0, 1, 1, 2, 5])}
        | {"y": rng.choice("01"), "n": rng.choice([5, 5, 10])}
        for own in distinct_ids(rng, kind, rng.choice([4, 10, 60]))
    ]
    subjects = sum(row["n"] for row in rows)
    used, options, right = rng.choice(
        [
            ("xn", {"events": "x", "total": "n"}, (sum(row["x"] for row in rows), subjects)),
            (
                "yn",
                {"outcome": "y", "weight": "n"},
                (sum(row["n"] for row in rows if row["y"] == "1"), subjects),
            ),
            (
                "x",
                {"outcome": "x", "success": ">0"},
                (sum(row["x"] > 0 for row in rows), len(rows)),
            ),
        ]
    )
    columns = rng.choice([["id", "remark", *used], ["id", *used, "remark"]])
    return Drawn(columns, rows, options, right, kind)


def ordinary(rng):
    return rng.choice([*[trial] * 6, events, events, sites, sites, terms, small_numbers])(rng)


def with_unusual_subject(rng):
    """The first or last row is data, but has a name that a note or a total could have."""
    drawn = trial(rng, kinds=list(IDS))
    rows = list(drawn.rows)
    place, column = rng.choice([0, -1]), id_column(drawn)
    names = ["{} (withdrew consent)", "{}: moved to another ward", "Sum Wong", "Max"]
    if drawn.about in ("surnames", "names"):
        names += ["Total knee replacement", "Maria de la Cruz y Aspen"]
    name = rng.choice(names)
    rows[place] = rows[place] | {column: name.format(rows[place][column])}
    return drawn._replace(rows=rows)


def with_faulty_total(rng):
    """A total is out of date, has a typing error, or is that of other subjects."""
    drawn = sites(rng)
    fault = rng.choice(["stale", "typed", "other"])
    labels = {"stale": ["Total", "Overall"], "typed": ["Total", "All", "Total of both years"]}
    label = rng.choice(labels.get(fault, ["Total last year", "Total women"]))
    totals = []
    for arm in dict.fromkeys(row["arm"] for row in drawn.rows):
        parts = [row for row in drawn.rows if row["arm"] == arm]
        parts = parts if fault == "typed" else parts[:-1]
        x, n = (sum(row[count] for row in parts) for count in "xn")
        totals.append({"site": label, "arm": arm, "x": x // 2 if fault != "stale" else x, "n": n})
    return drawn.with_rows([*drawn.rows, *[{}] * (fault == "other"), *totals], fault)


def with_subtotals(rng):
    """Each region, or the whole table, has its sum: with a label, a name, or neither."""
    drawn = sites(rng)
    label = rng.choice(["", "", "Total", "Subtotal", "All", "{} total", "{}"])
    by_region = rng.random() < 0.7
    is_above = rng.random() < 0.2 and label != "{}"
    groups = {}
    for row in drawn.rows:
        groups.setdefault(row["region"] if by_region else "Europe", []).append(row)
    rows = []
    for region, own in groups.items():
        sums = [
            {"region": region if by_region else "", "site": label.format(region), "arm": arm}
            | {count: sum(row[count] for row in own if row["arm"] == arm) for count in "xn"}
            for arm in dict.fromkeys(row["arm"] for row in own)
        ]
        rows += sums + own if is_above else own + sums
    return drawn.with_rows(rows, repr(label))


def id_column(drawn):
    return next((each for each in drawn.columns if each in ("id", "Patient", "Nr", "name")), None)


def summary_rows(rng, drawn):
    """Return rows that people put under their subjects, and a word for their kind."""
    name = id_column(drawn)
    first = name or drawn.columns[0]

    subjects = list(filter(None, drawn.rows))

    def values(rows):
        cells = [row["y"] for row in rows if row["y"].replace(".", "").isdigit()]
        return list(map(float, cells)) or [row["y"] in ("yes", "CR") for row in rows]

    def summary(label, statistic, arm=None):
        rows = [row for row in subjects if arm is None or row["arm"] == arm]
        return {"arm": arm or ""} | {first: label} | {"y": f"{statistic(values(rows)):g}"}

    label = rng.choice(["Total", "Total deaths", "Responders", "Deaths in all", "N", ""])
    gap = [{}] * (rng.random() < 0.5)
    kinds = {
        "sum": [*gap, summary(label, sum)],
        "sum and mean": [*gap, summary(label, sum), summary(label and "Mean", mean)],
        "statistic": [summary(*rng.choice([("N", len), ("Count", len), ("Max", max)]))],
        "filled down": [{"y": rng.choice(subjects)["y"] or "0"}] * rng.choice([2, 5, 90]),
        "note": [*gap, {drawn.columns[0]: "Source: the ward's own records, 2020"}],
        "legend": [{}, *({first: text} for text in ("Codes:", "1 = cured", "ND not done"))],
        "marker": [{first: rng.choice(["END", "n=12", "---", "Total"])}],
    }
    if "arm" in drawn.columns and name:
        each = rng.choice(["Deaths {}", "Mean {}", "Total", ""])
        if drawn.about == "names":  # among which Deaths A would be one more
            each = each.replace("Deaths", "Sum")
        kinds["by arm"] = [
            *gap,
            *(summary(each.format(a), rng.choice([sum, mean]), a) for a in "AB"),
        ]
    if not name and set(drawn.columns).isdisjoint(["site", "arm"]):
        del kinds["filled down"]  # these rows would be just like subjects
    if first == "y":
        del kinds["statistic"]  # it would have no label
    kind = rng.choice(list(kinds))
    return kinds[kind], kind


def with_summaries(rng):
    drawn = trial(rng)
    rows, kind = summary_rows(rng, drawn)
    return drawn.with_rows(drawn.rows + rows, f"{kind} under {drawn.about}")


def with_header_again(rng):
    drawn = ordinary(rng)
    while len(drawn.columns) == 1:  # there its name could be a value
        drawn = ordinary(rng)
    rows = list(drawn.rows)
    rows.insert(rng.randint(0, len(rows)), {column: column for column in drawn.columns})
    return drawn.with_rows(rows, drawn.about)


def with_second_title(rng):
    """Two exports were joined, and the second has a title."""
    drawn = trial(rng, kinds=list(IDS))
    joint = [{}, {drawn.columns[0]: "Site 2 export"}, {column: column for column in drawn.columns}]
    place = rng.randint(3, len(drawn.rows))
    return drawn.with_rows([*drawn.rows[:place], *joint, *drawn.rows[place:]], drawn.about)


WITH_OTHER_ROWS = [
    with_subtotals,
    with_faulty_total,
    with_summaries,
    with_header_again,
    with_second_title,
]


def written(path, columns, rows):
    with open(path, "w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, columns, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return path


def counted(drawn, folder=Path(), **more):
    """Return the counts, or the error at which counting stopped."""
    path = written(folder / "drawn.csv", drawn.columns, drawn.rows)
    if drawn.subjects:
        more["subjects"] = written(folder / "subjects.csv", ["id", "arm"], drawn.subjects)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", exactci.ExactciWarning)
        try:
            return tuple(map(int, exactci.tally(path, **drawn.options, **more)))
        except exactci.InputError as error:
            return error


def verdict(drawn, folder=Path()):
    found = counted(drawn, folder)
    if isinstance(found, Exception):
        return "stopped"
    return "right" if found == drawn.right else "wrong"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for draw in (ordinary, with_unusual_subject, *WITH_OTHER_ROWS):
            drawn = (draw(random.Random(seed)) for seed in range(int(sys.argv[1])))
            print(draw.__name__, dict(Counter(verdict(each, Path(scratch)) for each in drawn)))
