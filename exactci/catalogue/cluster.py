"""Run jobs on a Dask cluster. Results come back over the network: workers need no shared disk."""

import logging
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from exactci.store.table import ALGORITHM_VERSION, TableKey
from exactci.support.errors import ExactciWarning, InputError

_CONNECT_SECONDS = 4
# Jobs handed out for each worker thread: enough to keep it busy, few enough to bound memory.
_JOBS_AHEAD = 4


def as_finished_remotely(
    work: Callable[[TableKey], bytes], keys: Sequence[TableKey], address: str
) -> Generator[tuple[TableKey, bytes], None, None]:
    """The scheduler reruns the jobs of a worker that dies."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its errors reach us as exceptions
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None

    running: dict[Any, TableKey] = {}
    waiting, finishing = enumerate(keys), distributed.as_completed(loop=client.loop)

    def hand_out() -> None:
        room = _JOBS_AHEAD * max(sum(client.nthreads().values()), 1) - len(running)
        for position, key in islice(waiting, max(room, 0)):
            future = client.submit(
                _run, work, key, ALGORITHM_VERSION, pure=False, priority=-position
            )
            running[future] = key
            finishing.add(future)

    with client:
        if not client.nthreads():
            message = f"The scheduler at {address} has no workers yet. Waiting for one."
            warnings.warn(message, ExactciWarning, stacklevel=2)
        try:
            hand_out()
            for future in finishing:
                finished = running.pop(future), future.result()
                hand_out()
                yield finished
        except (Exception, CancelledError) as error:  # whatever a remote process raised
            raise OSError(
                f"The cluster at {address} failed ({type(error).__name__}: {error}). Finished "
                "tables are kept. Check that every worker has this exactci, and run again."
            ) from None


def _run(work: Callable[[TableKey], Any], key: TableKey, algorithm_version: int) -> Any:
    if algorithm_version != ALGORITHM_VERSION:
        raise RuntimeError("a worker runs another version of exactci")
    return work(key)
