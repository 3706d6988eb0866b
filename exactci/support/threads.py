"""Run jobs on all cores. Threads are enough, because the kernels release the interpreter lock."""

import os
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

from exactci.support.progress import Advance, watched_by

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def as_finished(
    work: Callable[[Job], Outcome], jobs: Iterable[Job], threads: int | None = None
) -> Generator[tuple[Job, Outcome], None, None]:
    """Start the jobs in order and yield each with its outcome when it ends.

    After an error or Ctrl-C, running jobs stop at their next progress report.
    """
    threads = threads or core_count()
    stopping = threading.Event()

    def stop_if_asked(done: float) -> None:
        if stopping.is_set():
            raise CancelledError

    @contextmanager
    def watcher(description: str, total: float | None) -> Iterator[Advance]:
        yield stop_if_asked

    def run(job: Job) -> tuple[Job, Outcome]:
        with watched_by(watcher):
            return job, work(job)

    waiting = iter(jobs)
    pool = ThreadPoolExecutor(threads)
    try:
        running = {pool.submit(run, job) for job in islice(waiting, 2 * threads)}
        while running:
            ended, running = wait(running, return_when=FIRST_COMPLETED)
            running |= {pool.submit(run, job) for job in islice(waiting, len(ended))}
            yield from (future.result() for future in ended)
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
