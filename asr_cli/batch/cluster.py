"""Working on many scenarios on a Dask cluster."""

import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from asr_cli import machine, progress
from asr_cli.batch.local import Subject, T, attempt
from asr_cli.errors import AsrError, InputError
from asr_cli.solver import threads
from asr_cli.version import __version__

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 60
_POLL_SECONDS = 10  # long enough to fetch a result over a slow link


def _attempt_on_worker(job: Subject | AsrError, work: Callable[[Subject], T], version: str) -> T | AsrError:
    if version != __version__:
        return AsrError(f"a worker runs asr {__version__}, and this machine {version}. Install the same on both.")
    from distributed import get_worker

    limit = get_worker().memory_manager.memory_limit
    with machine.memory_limited_to(limit), threads.limited_to(lambda: 1):  # the cluster gives each core a task
        return attempt(work, job)


def run_on_cluster(
    work: Callable[[Subject], T], jobs: Sequence[Subject | AsrError], address: str
) -> Generator[T | AsrError, None, None]:
    """Each job's outcome, in order. The scheduler gives a lost worker's jobs to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install the `cluster` extra: pip install '.[cluster]'.") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"--scheduler {address}: is not an address ({error}). Write tcp://HOST:PORT.") from None
    except OSError:
        raise AsrError(f"--scheduler {address}: no scheduler answers there. Check that it runs.") from None
    with client:
        futures = client.map(_attempt_on_worker, jobs, work=work, version=__version__, pure=False)
        outcomes = (_wait(client, future, job, address) for future, job in zip(futures, jobs, strict=True))
        try:
            yield from progress.counted("Pricing on the cluster", outcomes, len(jobs))
        except (OSError, CancelledError):
            raise AsrError(
                f"--scheduler {address}: the connection to the scheduler was lost. Check that it runs."
            ) from None


def _wait(client: Any, future: Any, job: object, address: str) -> Any:
    if isinstance(job, AsrError):
        return job
    last_staffed = time.monotonic()
    while time.monotonic() - last_staffed < _SECONDS_WITHOUT_WORKERS:
        try:
            # Even a finished job needs the timeout: its worker may die before handing the result over.
            return future.result(timeout=_POLL_SECONDS)
        except Exception as error:
            if future.status == "error":
                return AsrError(
                    f"the cluster could not price it ({type(error).__name__}: {error}). "
                    "Check that every worker has asr and enough memory."
                )
            if not isinstance(error, TimeoutError):
                raise
        if client.nthreads():
            last_staffed = time.monotonic()
    raise AsrError(f"--scheduler {address}: has had no worker for {_SECONDS_WITHOUT_WORKERS} seconds. Start one.")
