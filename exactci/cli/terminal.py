"""Everything on standard error: messages, progress, and how a command ends."""

import _thread
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from exactci.support.errors import ExactciWarning, InputError, SolverFailure
from exactci.support.files import is_closed_pipe
from exactci.support.mentions import with_flags
from exactci.support.notes import collecting
from exactci.support.progress import Advance, watched_by
from exactci.writing.output.cells import printable

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
# Quicker work shows no bar, and does not pay for importing one.
_QUIET_SECONDS = 0.4


def tell(message: str) -> None:
    if sys.stderr is not None:
        with suppress(OSError):
            print(printable(with_flags(message)), file=sys.stderr, flush=True)


@contextmanager
def guarded() -> Iterator[None]:
    """Show a command's progress, and end each of its failures with a sentence and a status."""
    try:
        with _interruptible(), _reporting(), collecting():
            try:
                yield
            finally:
                sys.stdout.flush()
    except SolverFailure as error:
        _stop(f"Internal error: {error.message}", BAD_INPUT)
    except ArithmeticError as error:
        _stop(f"Internal error: {SolverFailure.of('a computation', error).message}", FAILED)
    except InputError as error:
        _stop(f"Error: {error.message}", BAD_INPUT)
    except OSError as error:
        discard_output()
        if is_closed_pipe(error):  # the reader has what it wanted
            return
        place = f"{error.filename}: " if error.filename else ""
        _stop(f"Error: {place}{error.strerror or error}", BAD_INPUT)
    except MemoryError:
        _stop("Error: there is not enough memory for this.", BAD_INPUT)
    except KeyboardInterrupt:
        _stop("Interrupted. Finished tables are kept.", INTERRUPTED)


def _stop(message: str, status: int) -> None:
    tell(message)
    raise SystemExit(status)


def discard_output() -> None:
    """Python would otherwise try the failed write again as it exits, and complain."""
    with suppress(OSError, ValueError):
        descriptor = sys.stdout.fileno()
        if sys.stdout is sys.__stdout__:
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Ctrl-C always ends the command.

    While compiling, it often lands in a callback or a finaliser, where Python discards exceptions,
    or it breaks the compiler, which then raises something else.
    """
    pressed = threading.Event()
    old_hook = sys.unraisablehook

    def interrupt(*signal_and_frame: Any) -> None:
        pressed.set()
        raise KeyboardInterrupt

    def deliver_again(unraisable: Any) -> None:
        if not pressed.is_set():
            old_hook(unraisable)
        elif unraisable.exc_type is KeyboardInterrupt:
            again = threading.Timer(0.01, _thread.interrupt_main)
            again.daemon = True
            again.start()

    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = deliver_again
    try:
        yield
    finally:
        if pressed.is_set():  # the process is ending, and nothing may interrupt that
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            raise KeyboardInterrupt
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = old_hook


@contextmanager
def _reporting() -> Iterator[None]:
    told: set[str] = set()

    def show(message: Warning | str, *place: Any, **unused: Any) -> None:
        if str(message) not in told:
            told.add(str(message))
            tell(f"Warning: {getattr(message, 'message', message)}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", ExactciWarning)
        warnings.filterwarnings("ignore", module="pyreadstat")  # we name its faults ourselves
        warnings.showwarning = show
        is_watched = sys.stderr is not None and sys.stderr.isatty()
        logger = logging.getLogger("exactci")
        logger.setLevel(logging.INFO if is_watched else logging.WARNING)
        logger.handlers = [_Notices()]
        with watched_by(_Bar()) if is_watched else nullcontext():
            yield


class _Notices(logging.Handler):
    """Tells each message once."""

    def __init__(self) -> None:
        super().__init__()
        self._told: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = getattr(record, "mentioning", None) or record.getMessage()
        if message not in self._told:
            self._told.add(message)
            tell(message)


class _Bar:
    """Draws the outermost task only."""

    def __init__(self) -> None:
        self._busy = False

    @contextmanager
    def __call__(self, description: str, total: float | None) -> Iterator[Advance]:
        if self._busy:
            yield lambda done: None
            return
        shown: list[Any] = []
        latest = 0.0

        def appear() -> None:
            bar = _new_bar()
            bar.add_task(description, total=total, completed=latest)
            bar.start()
            shown.append(bar)

        def advance(done: float) -> None:
            nonlocal latest
            latest = done
            for bar in shown:
                bar.update(bar.task_ids[0], completed=done)

        self._busy = True
        timer = threading.Timer(_QUIET_SECONDS, appear)
        timer.start()
        try:
            yield advance
        finally:
            timer.cancel()
            timer.join()
            self._busy = False
            for bar in shown:
                bar.stop()


def _new_bar() -> Any:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
