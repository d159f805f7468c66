"""Share work among this machine's cores, or a Dask cluster's, and never wait for a worker that has died."""

import os
import pickle
import signal
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, wait
from functools import lru_cache
from itertools import islice
from typing import Any

from ..errors import InputError, RunError

RESUME = "Finished runs are kept if there is a store, so the same command resumes"
PATIENCE = 30  # seconds for which a cluster may have no worker
IDLE_SECONDS = 300  # after which a worker on this machine ends
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def on_cores(work: Callable[[Any], Any], parts: Iterable[Any], processes: int) -> Generator[Any, None, None]:
    """Yield `work(part)` for every part, in the order in which this machine's workers finish them."""
    pool, parts = _pool(processes, os.getpid()), iter(parts)
    waiting: set[Any] = set()
    try:
        while True:
            for part in islice(parts, 2 * processes - len(waiting)):  # so that each worker has its next part at hand
                waiting.add(pool.submit(work, part))
            if not waiting:
                return
            finished, waiting = wait(waiting, return_when=FIRST_COMPLETED)
            for future in finished:
                yield future.result()
    except BaseException as error:  # after Ctrl-C too, the workers must not go on
        _pool.cache_clear()
        pool.shutdown(kill_workers=True)
        if isinstance(error, BrokenExecutor):
            raise RunError(f"a worker process died, perhaps for lack of memory. {RESUME}") from None
        raise


@lru_cache(maxsize=1)
def _pool(processes: int, _owner: int) -> Any:
    """Workers that are kept for the next run. They are not joblib's shared ones, which the user may have in use.

    The owner's process id keeps a forked process from taking its parent's workers.
    """
    from joblib.externals.loky import ProcessPoolExecutor  # slow to import

    one_thread = {name: os.environ.get(name, "1") for name in THREAD_LIMITS}
    ignore_ctrl_c = signal.SIGINT, signal.SIG_IGN  # it is for the parent; each worker would print a traceback
    return ProcessPoolExecutor(
        processes, timeout=IDLE_SECONDS, initializer=signal.signal, initargs=ignore_ctrl_c, env=one_thread
    )


def on_cluster(work: Callable[[Any], Any], parts: Iterable[Any], scheduler: str) -> Generator[Any, None, None]:
    """Yield `work(part)` for every part, in the order in which the workers of a Dask cluster finish them."""
    try:
        from distributed import Client

        client = Client(scheduler, timeout=10)
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install ".[cluster]"') from None
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler} ({error})") from None

    pickled = pickle.dumps(work)

    def task(part: Any) -> Any:
        """This is sent whole, so Dask loads it without this library. A task that it cannot load ends a worker."""
        return pickle.loads(pickled)(part)

    with client:
        yield from _results(client, client.map(task, list(parts), pure=False))


def _results(client: Any, futures: list[Any]) -> Iterator[Any]:
    """Yield each future's result. If the cluster gives up on some, the others still finish, and can be stored."""
    from distributed import KilledWorker

    waiting, gave_up = set(futures), False
    while waiting:
        for future in _ready(client, waiting):
            try:
                result = future.result(timeout=PATIENCE)
            except TimeoutError:  # its worker died just now, and Dask computes it again
                continue
            except (ImportError, AttributeError) as error:
                raise RunError(f"a worker cannot load this library ({error}); install the same one there") from None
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
