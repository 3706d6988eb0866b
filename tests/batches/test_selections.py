"""However the rows of a result are chosen, every view keeps each name beside its own numbers.

The reference is a plain list, in which each row was answered by itself.
"""

import random
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import exactci

pytestmark = pytest.mark.filterwarnings("ignore::exactci.ExactciWarning")
TERMS = ["Nausea", "Rash", "Fever", "Cough", "Chills", "Pain", "Vertigo"]


class Row(NamedTuple):
    term: str
    method: str
    x1: float
    n1: int
    x2: int
    n2: int
    lower: float  # NaN if the row has no answer
    lacks_a_part: bool  # then it has a note of its own


def random_table(rng, parts):
    """Each term has so many rows. No two terms have the same sizes, and one has a bad count."""
    rows = []
    for position, term in enumerate(TERMS):
        for part in range(parts):
            n1, n2 = 12 + position + part, 30 - position
            most = rng.choice([1, 8])
            rows.append([term, rng.randint(0, most), n1, rng.randint(1, most), n2])
        if parts > 1 and rng.random() < 0.4:  # its summary gets a note of its own
            rows.append([term, None, 9, 1, 9])
    rng.choice(rows[: len(TERMS)])[3] = 99
    rng.shuffle(rows)
    index = [f"r{row}" for row in range(len(rows))]
    return pd.DataFrame(rows, index, ["term", "x1", "n1", "x2", "n2"])


KINDS = {
    "batch": (exactci.batch, 1, ["wald"], {}),
    "two methods": (exactci.batch, 1, ["wald", "newcombe"], {}),
    "a family": (exactci.batch, 1, ["wald"], {"null": 0, "adjust": "holm", "per_arm": True}),
    "strata": (exactci.stratified, 2, ["mantel-haenszel"], {"by": "term", "missing": "drop"}),
    "clusters": (exactci.clustered, 3, ["t"], {"by": "term", "missing": "drop"}),
}


def plain_list(function, table, methods, options):
    rows = []
    for term, own in table.groupby("term", sort=False):
        for method in methods:
            alone = function(own, method=method, **options)
            x1, n1, x2, n2 = (alone[name][0] for name in ("x1", "n1", "x2", "n2"))
            lower = np.nan if alone.error[0] else alone.lower[0]
            rows.append(Row(term, method, x1, n1, x2, n2, lower, own.x1.isna().any()))
    return rows


def random_step(rng, result, rows):
    kind = rng.choice(["mask", "limit", "slice", "positions", "reversed"])
    if kind == "mask":
        mask = [rng.random() < 0.8 for _ in rows]
        return result[np.array(mask)], [row for row, kept in zip(rows, mask, strict=True) if kept]
    if kind == "limit":
        edge = rng.uniform(-0.5, -0.1)
        return result[result.lower > edge], [row for row in rows if row.lower > edge]
    if kind == "positions":
        positions = rng.sample(range(len(rows)), max(len(rows) - 1, 1))
        return result[positions], [rows[position] for position in positions]
    part = slice(None, None, -1) if kind == "reversed" else slice(rng.choice([0, 1]), -1)
    return result[part], rows[part]


def reaches(row, percent):
    return np.isnan(row.lower) or 100 * max(row.x1 / row.n1, row.x2 / row.n2) >= percent


def chosen(seed, kind):
    """Return a result and its plain list, after the same random choices."""
    rng = random.Random(seed)
    function, parts, methods, options = KINDS[kind]
    table = random_table(rng, parts)
    rows = plain_list(function, table, methods, options)
    if rng.random() < 0.5:
        options = options | {"sort": "term", "descending": rng.random() < 0.5}
        rows.sort(key=lambda row: row.term, reverse=options["descending"])
    if rng.random() < 0.5:
        options = options | {"min_percent": 15}
        rows = [row for row in rows if reaches(row, 15)]
    result = function(table, method=methods, **options)
    for _ in range(rng.randint(1, 3)):
        after = random_step(rng, result, rows)
        if after[1]:
            result, rows = after
    return result, rows


def assert_texts_agree(texts, rows):
    """Each text is one row of a report or a plot."""
    assert len(texts) == len(rows)
    for text, row in zip(texts, rows, strict=True):
        assert row.term in text
        found = re.search(r"\((-?[\d.]+) to ", text.replace("−", "-"))
        if np.isnan(row.lower):
            assert not found
        else:
            assert f"{row.x1:g}/{row.n1:g} " in text
            assert float(found[1]) == pytest.approx(row.lower, abs=6e-4)


def rows_with_terms(texts):
    return [text for text in texts if any(term in text for term in TERMS)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_every_view_agrees_with_a_plain_list(seed, kind):
    result, rows = chosen(seed, kind)
    terms, lowers = [row.term for row in rows], [row.lower for row in rows]
    for view in (result, result.to_frame()):
        assert list(view.term) == terms
        np.testing.assert_array_equal(np.array(view.lower, float), lowers)

    printed = [line.split() for line in str(result).splitlines()[: 1 + len(rows)]]
    assert [line[0] for line in printed[1:]] == terms
    notebook = [re.findall("<t[dh]>(.*?)<", row) for row in result._repr_html_().split("<tr>")[1:]]
    assert [" ".join(row).split() for row in notebook] == printed
    shown = [float(row[notebook[0].index("lower")] or "nan") for row in notebook[1:]]
    np.testing.assert_allclose(shown, lowers, atol=2e-6)

    markdown = exactci.report(result, digits=3).split("\n\n")[0].splitlines()
    html = exactci.report(result, digits=3, format="html").split("</table>")[0].split("<tr>")
    rtf = exactci.report(result, digits=3, format="rtf").split("\\row")[:-1]
    for report in (markdown, html, rtf):
        assert_texts_agree(rows_with_terms(report), rows)

    noted = [note.partition(":")[0] for note in result.notes if "with a missing count" in note]
    assert noted == [row.term for row in rows if row.lacks_a_part]
    failures = [note for note in result.notes if "could not be" in note]
    count = np.isnan(lowers).sum()
    assert [int(note.split()[0]) for note in failures] == ([count] if count else [])


@pytest.mark.parametrize("kind", KINDS)
def test_a_plot_agrees_with_a_plain_list(kind):
    result, rows = chosen(7, kind)
    plot, *columns = exactci.forest(result, digits=3).axes
    cells = [[text.get_text() for text in each.texts] for each in columns]
    labels = [label.get_text() for label in plot.get_yticklabels()]
    assert_texts_agree(list(map(" ".join, zip(labels, *cells, strict=True))), rows)


EVENTS = pd.DataFrame(
    {"term": ["Nausea", "Headache", "Rash"], "x1": [6, 12, 1], "n1": 35, "x2": [5, 4, 0], "n2": 40}
)


def test_a_selection_of_a_selection():
    frequent = exactci.batch(EVENTS, min_percent=5)
    for result in (frequent[frequent.lower > 0], exactci.batch(EVENTS)[:2][::-1]):
        assert re.search(r"Headache +\| +12/35 .* 4/40 ", exactci.report(result))


def test_labels_in_the_order_of_the_table_do_not_name_sorted_rows():
    result = exactci.batch(EVENTS, sort="estimate")
    for labels in (list(EVENTS.term), EVENTS[["term"]]):
        with pytest.raises(exactci.InputError, match="another order"):
            exactci.report(result, labels=labels)
    shouted = EVENTS.term.str.upper()
    by_term = EVENTS.sort_values("term")
    of_columns = exactci.independent(by_term.x1, 35, by_term.x2, 40)
    for reordered in (result, exactci.batch(by_term), of_columns):
        with pytest.raises(exactci.InputError, match="another order"):
            exactci.report(reordered, labels=shouted)
        report = exactci.report(reordered, labels=shouted.loc[reordered.to_frame().index])
        assert re.search(r"HEADACHE +\| +12/35 ", report)


def test_a_mask_in_another_order_is_refused():
    result = exactci.batch(EVENTS.to_dict("list"))
    with pytest.raises(exactci.InputError, match="another index"):
        result[result.to_frame().sort_values("estimate").estimate > 0.1]
