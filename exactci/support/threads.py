"""Run jobs on all cores. Threads are enough, because the kernels release the interpreter lock."""

import os
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from itertools import islice
from typing import TypeVar

from exactci.support.progress import Advance, progress, watched_by

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

_WORTH_A_THREAD = 0.02  # seconds
_worker = threading.local()


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Pool:
    """Python starts no threads once the main script has ended. The caller then does the work."""

    def __init__(self, threads: int) -> None:
        self._executor = None
        with suppress(RuntimeError):
            from concurrent.futures import ThreadPoolExecutor

            self._executor = ThreadPoolExecutor(threads)

    def submit(self, work: Callable[[Job], Outcome], job: Job) -> Future[Outcome]:
        if self._executor:
            with suppress(RuntimeError):
                return self._executor.submit(work, job)
        finished = Future[Outcome]()
        finished.set_result(work(job))
        return finished

    def shut_down(self) -> None:
        if self._executor:
            self._executor.shutdown(cancel_futures=True)


def as_finished(
    work: Callable[[Job], Outcome], jobs: Iterable[Job], threads: int | None = None
) -> Generator[tuple[Job, Outcome], None, None]:
    """Start the jobs in order and yield each with its outcome when it ends.

    After an error or Ctrl-C, running jobs stop at their next progress report.
    """
    threads = threads or core_count()
    stopping = threading.Event()
    # Jobs may start jobs, and all of them stop together.
    stop_if_outer_asked = getattr(_worker, "stop_if_asked", lambda done: None)

    def stop_if_asked(done: float) -> None:
        if stopping.is_set():
            raise CancelledError
        stop_if_outer_asked(done)

    @contextmanager
    def watcher(description: str, total: float | None) -> Iterator[Advance]:
        yield stop_if_asked

    def run(job: Job) -> tuple[Job, Outcome]:
        _worker.stop_if_asked = stop_if_asked
        try:
            with watched_by(watcher):
                return job, work(job)
        finally:
            _worker.stop_if_asked = stop_if_outer_asked

    waiting = iter(jobs)
    pool = _Pool(threads)
    try:
        running = {pool.submit(run, job) for job in islice(waiting, 2 * threads)}
        while running:
            ended, running = wait(running, return_when=FIRST_COMPLETED)
            running |= {pool.submit(run, job) for job in islice(waiting, len(ended))}
            yield from (future.result() for future in ended)
    finally:
        stopping.set()
        pool.shut_down()


def side_by_side(
    work: Callable[[Job], Outcome], jobs: Sequence[Job], costs: Sequence[float], description: str
) -> Iterable[Outcome]:
    """Return the outcomes in the order of the jobs. Threads are used if they would save anything.

    `costs` are estimates in seconds. Without threads, a job is done when its outcome is read.
    """
    if sum(costs) - max(costs, default=0) < _WORTH_A_THREAD:
        return map(work, jobs)
    costly_first = sorted(range(len(jobs)), key=lambda i: -costs[i])
    outcomes = {}
    done = 0.0
    with progress(description, sum(costs)) as advance:
        for i, outcome in as_finished(lambda i: work(jobs[i]), costly_first):
            outcomes[i] = outcome
            done = done + costs[i]
            advance(done)
    return [outcomes[i] for i in range(len(jobs))]


def wall_seconds(costs: Sequence[float]) -> float:
    """How long `side_by_side` takes."""
    return max(sum(costs) / core_count(), max(costs, default=0))
