"""Share work among this machine's cores, or a Dask cluster's, and never wait for a worker that has died."""

import os
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from ..errors import InputError, RunError
from ..imported import last_load

RESUME = "Finished runs are kept if there is a store, so the same command resumes"
PATIENCE = 30  # seconds for which a cluster may have no worker
NO_WORKER = f"the cluster has had no worker for {PATIENCE} s. {RESUME}"
_workers_have: dict[str, Any] = {}  # the versions of the user's modules since this machine's workers were renewed


def share(
    work: Callable[[Any], Any], parts: Sequence[Any], jobs: int, scheduler: str | None, users_code: Any = None
) -> Iterator[Any]:
    """Yield `work(part)` for every part, in the order in which they finish.

    `users_code` holds the user's functions that are in the parts. A cluster is first asked whether it can load them.
    """
    return _on_cluster(work, parts, scheduler, users_code) if scheduler else _on_cores(work, parts, jobs)


def renew_workers(modules: dict[str, str]) -> None:
    """Stop this machine's idle workers if one of the user's modules is new, edited or reloaded since their start.

    joblib reuses its workers, and they would keep the version that they imported.
    """
    from joblib.externals.loky import get_reusable_executor

    versions = {name: (fingerprint, last_load(name)) for name, fingerprint in modules.items()}
    if versions != _workers_have:
        get_reusable_executor(reuse=True).shutdown()
        _workers_have.clear()
        _workers_have.update(versions)


def _on_cores(work: Callable[[Any], Any], parts: Sequence[Any], jobs: int) -> Iterator[Any]:
    import joblib  # slow to import
    from joblib.externals.loky.process_executor import BrokenProcessPool, TerminatedWorkerError

    parallel = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)
    try:
        yield from parallel(joblib.delayed(_in_worker)(work, part, os.getpid()) for part in parts)
    except TerminatedWorkerError:
        raise RunError(f"a worker process died, perhaps for lack of memory. {RESUME}") from None
    except BrokenProcessPool as error:  # it could not unpickle a case; the cause is the worker's traceback, as text
        cause = str(error.__cause__ or error).strip('"\n').splitlines()[-1]
        raise RunError(f"a worker cannot load your code ({cause}); if you have edited a module, reload it") from None


def _in_worker(work: Callable[[Any], Any], part: Any, parent: int) -> Any:
    if os.getpid() != parent:  # Ctrl-C is for the parent, which then stops its workers; each would print a traceback
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    return work(part)


def _on_cluster(work: Callable[[Any], Any], parts: Sequence[Any], scheduler: str, users_code: Any) -> Iterator[Any]:
    try:
        from distributed import Client

        client = Client(scheduler, timeout=10)
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install ".[cluster]"') from None
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler} ({error})") from None
    with client:
        _require_loadable(client, (work, users_code))
        yield from _results(client, client.map(work, parts, pure=False))


def _require_loadable(client: Any, code: Any) -> None:
    """Raise unless the scheduler and every worker can load this code. A task that it cannot load ends a worker."""
    import cloudpickle

    def fault(pickled: bytes) -> str | None:  # a nested function is sent whole, so it needs nothing of ours
        import pickle

        try:
            pickle.loads(pickled)
        except ModuleNotFoundError as error:
            return f"lacks the module {error.name}; install it or copy it there"
        except Exception as error:
            return f"cannot load the code of this run ({error!r}); give it the same files, and restart it"
        return None

    pickled = cloudpickle.dumps(code)
    try:
        client.wait_for_workers(1, timeout=PATIENCE)
    except TimeoutError:
        raise RunError(NO_WORKER) from None
    faults = {f"the scheduler at {client.scheduler.address}": client.run_on_scheduler(fault, pickled)}
    for address, found in client.run(fault, pickled, on_error="ignore").items():  # a worker may be leaving just now
        faults[f"the worker at {address}"] = found
    places = [place for place, found in faults.items() if found]
    if places:
        others = f" ({len(places) - 1} more of the workers cannot load the run either)" if len(places) > 1 else ""
        raise RunError(f"{places[0]} {faults[places[0]]}{others}")


def _results(client: Any, futures: list[Any]) -> Iterator[Any]:
    """Yield each future's result. If the cluster gives up on some, the others still finish, and can be stored."""
    from distributed import KilledWorker

    waiting, gave_up = set(futures), False
    while waiting:
        for future in _ready(client, waiting):
            error = future.exception() if future.status == "error" else None
            if isinstance(error, ModuleNotFoundError):  # a function may import a module only when it is called
                raise RunError(f"a worker lacks the module {error.name}; install it or copy it there") from None
            if error and not isinstance(error, KilledWorker):
                raise error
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
            raise RunError(NO_WORKER)
        if time.monotonic() - seen > PATIENCE / 10 and client.status == "running" and client.nthreads():
            seen = time.monotonic()
    return ended
