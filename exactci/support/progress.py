"""How long work reports its progress without knowing who, if anyone, is watching."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from exactci.support.mentions import with_keywords

# Longer work is announced before it starts.
_PATIENCE_SECONDS = 5

Advance = Callable[[float], None]
Watcher = Callable[[str, float | None], AbstractContextManager[Advance]]


@contextmanager
def _unwatched(description: str, total: float | None) -> Iterator[Advance]:
    yield lambda done: None


# A context variable, so that worker threads start unwatched and draw no bars of their own.
_watcher: ContextVar[Watcher] = ContextVar("watcher", default=_unwatched)


def progress(description: str, total: float | None) -> AbstractContextManager[Advance]:
    """Open a task, of unknown length if `total` is None.

    Call what it yields with the amount done so far; that call may raise.
    """
    return _watcher.get()(description, total)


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
        units = (("hours", 3600), ("minutes", 60), ("seconds", 1))
        unit, length = next(each for each in units if seconds >= 2 * each[1])
        message = f"This will take about {float(f'{seconds / length:.2g}'):,.0f} {unit}. {quicker}"
        notify(message.strip())
    return seconds > _PATIENCE_SECONDS
