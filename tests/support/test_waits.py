"""A long loop announces itself from its own pace. The clock here is the test's own."""

import numba
import pytest

from exactci.support import jit, progress  # noqa: F401  (jit listens for compiling)


@pytest.fixture
def said(monkeypatch):
    def run(steps, total, compiling=None):
        now = 1000.0
        monkeypatch.setattr(progress, "monotonic", lambda: now)
        monkeypatch.setattr(progress._Pace, "quiet_until", 0.0)
        monkeypatch.setattr(progress._Pace, "compiled_at", 0.0)
        told = []
        monkeypatch.setattr(progress, "notify", lambda words: told.append((now - 1000, words)))
        for seconds in progress.paced(steps, "Work", total):
            now += seconds
            if seconds == compiling:
                numba.njit(lambda: 0)()
        return told

    return run


def test_a_long_loop_speaks_once_after_two_seconds(said):
    assert said([0.25] * 120, 120) == [(2.0, "Work: this will take about 30 seconds.")]


def test_a_loop_that_ends_within_five_seconds_is_silent(said):
    assert said([0.25] * 19, 19) == []


def test_a_slow_first_step_sets_no_pace(said):
    assert said([3.0] + [0.001] * 200, 201) == []


def test_a_loop_of_unknown_length_speaks_after_five_seconds(said):
    assert said([1.0] * 20, None) == [(6.0, "Work: this has taken 6 seconds, and goes on.")]


def test_a_later_step_that_compiles_sets_no_pace(said):
    steps = [0.001, 3.0] + [0.001] * 200
    assert said(steps, 202) != []
    assert said(steps, 202, compiling=3.0) == []
