"""Share work among this machine's cores, or a Dask cluster's, and never wait for a worker that has died."""

import os
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..errors import InputError, RunError

RESUME = "Finished runs are kept if there is a store, so the same command resumes"
PATIENCE = 30  # seconds for which a cluster may have no worker


def share(work: Callable[[Any], Any], parts: Sequence[Any], jobs: int, scheduler: str | None) -> Iterator[Any]:
    """Yield `work(part)` for every part, in the order in which they finish."""
    return _on_cluster(work, parts, scheduler) if scheduler else _on_cores(work, parts, jobs)


def _on_cores(work: Callable[[Any], Any], parts: Sequence[Any], jobs: int) -> Iterator[Any]:
    import joblib  # slow to import
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    parallel = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)
    try:
        yield from parallel(joblib.delayed(_in_worker)(work, part, os.getpid()) for part in parts)
    except TerminatedWorkerError:
        raise RunError(f"a worker process died, perhaps for lack of memory. {RESUME}") from None


def _in_worker(work: Callable[[Any], Any], part: Any, parent: int) -> Any:
    if os.getpid() != parent:  # Ctrl-C is for the parent, which then stops its workers; each would print a traceback
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    return work(part)


def _on_cluster(work: Callable[[Any], Any], parts: Sequence[Any], scheduler: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker, as_completed

        client = Client(scheduler, timeout=10)
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install ".[cluster]"') from None
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler} ({error})") from None
    with client:
        futures, failure = as_completed(client.map(work, parts, pure=False)), None
        while not futures.is_empty():
            _wait(client, futures)
            for future in futures.next_batch(block=False):
                if future.status == "finished":
                    yield future.result()
                elif future.status == "error" and not isinstance(future.exception(), KilledWorker):
                    raise future.exception()
                else:  # let the other parts finish first, so that they can be stored
                    failure = "the cluster gave up on a run, because its workers or its scheduler died"
        if failure:
            raise RunError(f"{failure}. {RESUME}")


def _wait(client: Any, futures: Any) -> None:
    """Return when some work is done. Dask itself would wait for ever for a new worker."""
    seen = time.monotonic()
    while not futures.has_ready():
        time.sleep(0.02)
        if time.monotonic() - seen > PATIENCE:
            raise RunError(f"the cluster has had no worker for {PATIENCE} s. {RESUME}")
        if time.monotonic() - seen > PATIENCE / 10 and client.status == "running" and client.nthreads():
            seen = time.monotonic()
