"""Share work among this machine's cores, or a Dask cluster's, and never wait for a worker that has died."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from ..errors import InputError, RunError

RESUME = "Finished runs are kept if there is a store, so the same command resumes"
PATIENCE = 30  # seconds for which a cluster may have no worker
_workers_have: dict[str, Any] = {}  # the versions of the user's modules since this machine's workers were renewed


def share(work: Callable[[Any], Any], parts: Sequence[Any], jobs: int, scheduler: str | None) -> Iterator[Any]:
    """Yield `work(part)` for every part, in the order in which they finish."""
    return _on_cluster(work, parts, scheduler) if scheduler else _on_cores(work, parts, jobs)


def renew_workers(modules: dict[str, str]) -> None:
    """Stop this machine's idle workers if one of the user's modules is new, edited or reloaded since their start.

    joblib reuses its workers, and they would keep the version that they imported.
    """
    from joblib.externals.loky import get_reusable_executor

    versions = {
        name: (text, id(sys.modules[name].__spec__)) for name, text in modules.items()
    }  # reloading renews a spec
    if versions != _workers_have:
        get_reusable_executor(reuse=True).shutdown()
        _workers_have.clear()
        _workers_have.update(versions)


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
        from distributed import Client

        client = Client(scheduler, timeout=10)
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install ".[cluster]"') from None
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler} ({error})") from None
    with client:
        yield from _results(client, client.map(work, parts, pure=False))


def _results(client: Any, futures: list[Any]) -> Iterator[Any]:
    """Yield each future's result. If the cluster gives up on some, the others still finish, and can be stored."""
    from distributed import KilledWorker

    waiting, gave_up = set(futures), False
    while waiting:
        for future in _ready(client, waiting):
            if future.status == "error" and not isinstance(future.exception(), KilledWorker):
                raise future.exception()
            try:
                result = future.result(timeout=PATIENCE)
            except TimeoutError:  # its worker died just now, and Dask computes it again
                continue
            except (KilledWorker, CancelledError):
                gave_up = True
            else:
                yield result
            waiting.remove(future)
    if gave_up:
        raise RunError(f"the cluster gave up on a run, because its workers or its scheduler died. {RESUME}")


def _ready(client: Any, futures: set[Any]) -> list[Any]:
    """Wait until some futures have ended. A "lost" one has not: Dask computes it again, if it has a worker."""
    seen = time.monotonic()
    while not (ended := [future for future in futures if future.status not in ("pending", "lost")]):
        time.sleep(0.02)
        if time.monotonic() - seen > PATIENCE:  # Dask itself would wait for ever for a new worker
            raise RunError(f"the cluster has had no worker for {PATIENCE} s. {RESUME}")
        if time.monotonic() - seen > PATIENCE / 10 and client.status == "running" and client.nthreads():
            seen = time.monotonic()
    return ended
