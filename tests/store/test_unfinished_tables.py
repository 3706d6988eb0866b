"""Orders that are ranked only as far as a question needs."""

import subprocess
import sys

import numpy as np
import pytest
from running import finish, start

import exactci
from exactci.methods.catalogue import CATALOGUE
from exactci.model.counts import Sample
from exactci.model.designs.grid import Independent, Paired
from exactci.model.measures import ODDS_RATIO, RATIO
from exactci.solver.orders import inductive
from exactci.solver.orders.inductive import Ranking
from exactci.store import unfinished
from exactci.store.finder import Store
from exactci.store.table import TableKey

WHOLE = "wang-paired-400-alpha-0.025.h5"


def kept(folder):
    return sorted((folder / "unfinished").glob("wang*"))


def lower_limit(n12, n21, **options):
    return exactci.paired(n12, 400 - n12 - n21, n21, side="lower", level=0.975, **options)


@pytest.mark.parametrize(
    "design",
    [
        Paired((40,)),
        Paired((30,), RATIO),
        Independent((30, 30)),
        Independent((21, 34), RATIO),
        Independent((12, 12), ODDS_RATIO),
    ],
    ids=str,
)
def test_an_order_resumed_from_disk_after_every_window_has_the_same_bits(design, folder):
    key = TableKey(design, 0.025, "wang")
    begun = None
    done = 0
    while begun is None or done < begun.checkpoint.windows_in_all:
        ranking = Ranking(design, 0.025, begun)
        further = ranking.go_on(lambda order, done=done: order.checkpoint.windows_done > done)
        unfinished.keep(folder, key, further)
        begun = unfinished.find(folder, key)
        done = begun.checkpoint.windows_done
    rank, lower = Ranking(design, 0.025, begun).whole()
    unbroken_rank, unbroken_lower = Ranking(design, 0.025).whole()
    assert np.array_equal(rank, unbroken_rank)
    assert np.array_equal(lower, unbroken_lower, equal_nan=True)
    assert len(kept(folder)) == 1


def test_a_question_is_kept_and_a_later_one_goes_on(cli, folder, monkeypatch):
    first = lower_limit(300, 10)
    (early,) = kept(folder)
    assert (first.source, list(folder.glob("*.h5"))) == ("computed", [])
    assert all(each["origin"] == "shipped" for each in cli("tables list --format json").objects)

    words = "paired 300 90 10 --side lower --level 0.975 --format json"
    script = "from exactci.cli.main import run\nimport sys\nsys.modules['numba'] = None\nrun()"
    command = [sys.executable, "-c", script, *words.split()]
    again = subprocess.run(command, capture_output=True, text=True, check=True)
    assert f'"lower": {first.lower!r}' in again.stdout
    assert '"source": "table"' in again.stdout

    entered = []
    move_to = inductive.move_to
    monkeypatch.setattr(inductive, "move_to", lambda *of: entered.append(of[1]) or move_to(*of))
    second = cli("paired 200 150 50 --side lower --level 0.975 --format json").objects[0]
    (later,) = kept(folder)
    windows_before, windows_after = (int(path.name[-5:]) for path in (early, later))
    assert len(entered) == windows_after - windows_before > 0

    whole = exactci.table("paired", 400)
    assert ([path.name for path in folder.glob("*.h5")], kept(folder)) == ([WHOLE], [])
    for n12, n21, limit in [(300, 10, first.lower), (200, 50, second["lower"])]:
        is_point = (whole.points["n12"] == n12) & (whole.points["n21"] == n21)
        assert whole.lower[is_point].tolist() == [limit]


def test_a_damaged_or_renamed_file_is_not_used(cli, folder):
    words = "paired 300 90 10 --side lower --level 0.975 --format json"
    right = cli(words).objects
    (path,) = kept(folder)
    content = path.read_bytes()
    path.write_bytes(content[:-1])
    again = finish(start(words))
    assert (again.objects, "is damaged" in again.err) == (right, True)

    path.with_name(path.name.replace("0.025", "0.05")).write_bytes(content)
    (folder / WHOLE).write_bytes(content)
    other_level = finish(start(words.replace("0.975", "0.95")))
    assert other_level.objects[0]["lower"] > right[0]["lower"]
    assert "It is not used" in finish(start(words)).err


def test_racing_writers_leave_the_order_that_goes_furthest(folder):
    questions = [f"paired {n12} {390 - n12} 10 --side lower --format json" for n12 in (150, 300)]
    racing = [finish(each) for each in [start(words) for words in questions]]
    assert len(kept(folder)) == 1
    for words, outcome in zip(questions, racing, strict=True):
        assert finish(start(words)).objects == [outcome.objects[0] | {"source": "table"}]


def test_an_interrupt_within_a_window_spoils_no_later_answer(monkeypatch):
    right = lower_limit(300, 10, save=False)
    store = exactci.store.finder.Store(save=False)
    monkeypatch.setattr("exactci.inference.options.Options.store", lambda options: store)
    rank_window = inductive._rank_window
    calls = []

    def interrupted_once(window, order):
        calls.append(window)
        if len(calls) == 12:
            raise KeyboardInterrupt
        rank_window(window, order)

    monkeypatch.setattr(inductive, "_rank_window", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        lower_limit(300, 10)
    assert lower_limit(300, 10).lower == right.lower


def test_a_kept_answer_is_expected_to_take_no_time(folder):
    lower_limit(300, 10)
    wang = next(method for method in CATALOGUE if method.name == "wang")
    kept_share, further_share = (
        wang.share_of_work(Paired((400,)), 0.025, Sample.at(a, b), Store(folder, True))
        for a, b in ((300, 10), (200, 50))
    )
    assert kept_share == 0 < further_share
