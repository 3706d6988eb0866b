"""How long work reports its progress without knowing who, if anyone, is watching."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import TypeVar

from exactci.support.mentions import with_keywords

# Longer work is announced: before it starts if its cost is known, and else from its own pace.
_PATIENCE_SECONDS = 5
_TRIAL_SECONDS = 2
_LEAST_TIMED_SECONDS = 0.5

Item = TypeVar("Item")

Advance = Callable[[float], None]
Watcher = Callable[[str, float | None], AbstractContextManager[Advance]]


@contextmanager
def _unwatched(description: str, total: float | None) -> Iterator[Advance]:
    yield lambda done: None


# A context variable, so that worker threads start unwatched and draw no bars of their own.
_watcher: ContextVar[Watcher] = ContextVar("watcher", default=_unwatched)


class _Pace:
    """Says once how long a loop will take, if it has run for two seconds and will pass five."""

    quiet_until = 0.0  # one announcement serves all the loops that it is about
    compiled_at = 0.0  # steps before then may have waited for it, and so set no pace

    def __init__(self, description: str, total: float | None) -> None:
        self._description = description
        self._total = total
        self._start = monotonic()
        self._first_step: tuple[float, float] | None = None  # its time, and what was then done
        self._has_spoken = False

    def __call__(self, done: float) -> None:
        now = monotonic()
        if done and (self._first_step is None or self._first_step[0] < _Pace.compiled_at):
            self._first_step = now, done
        elapsed = now - self._start
        if elapsed < _TRIAL_SECONDS or self._has_spoken or now < _Pace.quiet_until:
            return
        if self._total is None:
            if elapsed > _PATIENCE_SECONDS:
                self._say(f"this has taken {_duration(elapsed)}, and goes on.", elapsed)
            return
        timed_since, done_before = self._first_step or (now, done)
        timed_seconds = now - timed_since
        if timed_seconds >= _LEAST_TIMED_SECONDS and done_before < done < self._total:
            left = (self._total - done) * timed_seconds / (done - done_before)
            if elapsed + left > _PATIENCE_SECONDS:
                self._say(f"this will take about {_duration(elapsed + left)}.", left)

    def _say(self, words: str, seconds_left: float) -> None:
        self._has_spoken = True
        _keep_quiet(seconds_left)
        notify(f"{self._description}: {words}")


def restart_paces() -> None:
    """Time every loop anew, since something was compiled."""
    _Pace.compiled_at = monotonic()


@contextmanager
def progress(description: str, total: float | None) -> Iterator[Advance]:
    """Open a task, of unknown length if `total` is None.

    Call what it yields with the amount done so far; that call may raise.
    """
    pace = _Pace(description, total)
    with _watcher.get()(description, total) as show:

        def advance(done: float) -> None:
            show(done)
            pace(done)

        yield advance


def paced(
    items: Iterable[Item],
    description: str,
    total: float | None,
    amount: Callable[[Item], float] = lambda item: 1,
) -> Iterator[Item]:
    """Yield the items, and announce a long wait. It draws no bar, so that work within them can."""
    pace = _Pace(description, total)
    done = 0.0
    for item in items:
        pace(done)
        done += amount(item)
        yield item
        del item  # so that the next one reuses its memory


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def notify(message: str) -> None:
    """Tell the user something that is no fault. It goes to standard error, through logging."""
    logging.getLogger("exactci").warning(with_keywords(message), extra={"mentioning": message})


def announce(seconds: float, quicker: str) -> bool:
    """Say how long work will take, and what would be quicker, and tell whether that was said."""
    if seconds > _PATIENCE_SECONDS:
        _keep_quiet(seconds)
        notify(f"This will take about {_duration(seconds)}. {quicker}".strip())
    return seconds > _PATIENCE_SECONDS


def _keep_quiet(seconds: float) -> None:
    """Speak again only if the work takes twice as long as was said."""
    _Pace.quiet_until = monotonic() + 2 * seconds


def _duration(seconds: float) -> str:
    units = (("hours", 3600), ("minutes", 60), ("seconds", 1))
    unit, length = next(each for each in units if seconds >= 2 * each[1])
    return f"{float(f'{seconds / length:.2g}'):,.0f} {unit}"
