"""Run jobs on a Dask cluster. Results come back over the network: workers need no shared disk."""

import logging
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from typing import Any

from exactci.store.table import ALGORITHM_VERSION, TableKey
from exactci.support.errors import InputError, warn
from exactci.support.mentions import mention
from exactci.support.phrases import plural

_CONNECT_SECONDS = 4
_POLL_SECONDS = 1
# Jobs handed out for each worker thread: enough to keep it busy, few enough to bound memory.
_JOBS_AHEAD = 4

Work = Callable[[TableKey], bytes]


def as_finished_remotely(
    work: Work, keys: Sequence[TableKey], address: str
) -> Generator[tuple[TableKey, bytes], None, None]:
    """The scheduler reruns the jobs of a worker that dies."""
    client = _connect(address)
    try:
        if mismatch := _mismatch(client):
            warn(f"{mismatch} The build may fail: install one version everywhere.")
        yield from _results(client, work, keys, address)
    except (Exception, CancelledError) as error:  # whatever a remote process raised
        if client.status != "running" or isinstance(error, OSError):
            cause = f"The scheduler at {address} is gone."
        else:
            cause = (
                f"The cluster at {address} failed ({_briefly(error)}). Check that "
                "every worker has this exactci and this Dask."
            )
        raise OSError(f"{cause} Finished tables are kept: run again to build the rest.") from None
    finally:
        with suppress(Exception):  # closing needs the scheduler too
            client.close(timeout=_CONNECT_SECONDS)


def _connect(address: str) -> Any:
    """Return a client of the scheduler, or say in one line why there is none."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            f"{mention('scheduler')} needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from None
    # Their errors reach us as exceptions.
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", category=distributed.versions.VersionMismatchWarning)

    class Client(distributed.Client):
        def __del__(self) -> None:
            """After a failed start, Dask's own waits for seconds and prints a traceback."""

    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # a scheduler of another version can cause any
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({_briefly(error)}). If one runs there, "
            f"check that it has Dask {distributed.__version__}, as this machine does."
        ) from None


def _mismatch(client: Any) -> str | None:
    found = client.get_versions()
    own = found["client"]["packages"]["distributed"]
    others = [("the scheduler", found["scheduler"])]
    for place, versions in others + [("a worker", each) for each in found["workers"].values()]:
        if (theirs := versions["packages"]["distributed"]) != own:
            return f"This machine has Dask {own}, but {place} has {theirs}."
    return None


def _results(
    client: Any, work: Work, keys: Sequence[TableKey], address: str
) -> Iterator[tuple[TableKey, bytes]]:
    """Keep the workers supplied with jobs, and yield each table as it arrives."""
    from distributed import wait

    running: dict[Any, TableKey] = {}
    waiting = enumerate(keys)
    left = len(keys)
    had_workers = True
    while left:
        threads = sum(client.nthreads().values())
        if had_workers and not threads:
            warn(
                f"The scheduler at {address} has no workers, with {plural(left, 'table')} to go. "
                "Waiting for one. Ctrl-C stops, and keeps what is finished."
            )
        had_workers = threads > 0
        for position, key in islice(waiting, max(_JOBS_AHEAD * max(threads, 1) - len(running), 0)):
            job = client.submit(_run, work, key, ALGORITHM_VERSION, pure=False, priority=-position)
            running[job] = key
        with suppress(TimeoutError), client.as_current():
            wait(list(running), _POLL_SECONDS, "FIRST_COMPLETED")
        for job in [job for job in running if job.done()]:
            left -= 1
            yield running.pop(job), job.result()


def _briefly(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".splitlines()[0]


def _run(work: Callable[[TableKey], Any], key: TableKey, algorithm_version: int) -> Any:
    if algorithm_version != ALGORITHM_VERSION:
        raise RuntimeError("a worker runs another version of exactci")
    return work(key)
