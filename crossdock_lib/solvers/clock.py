"""Run compiled code so that Ctrl-C or a time limit can stop it."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numba
import numpy as np


class Clock:
    """One solver run's time limit. Only time spent solving counts, not time spent compiling."""

    def __init__(self, time_limit: float | None) -> None:
        self.left = math.inf if time_limit is None else time_limit
        self.interrupted = False

    @property
    def over(self) -> bool:
        """Whether the time is up, or Ctrl-C was pressed."""
        return self.interrupted or self.left <= 0

    def run(self, kernel: Any, *arguments: Any, brief: bool = False) -> Any:
        """Call `kernel(*arguments, stop)`, which returns its best so far once `stop[0]` is set.

        A `brief` call is over in milliseconds, less than a thread would be worth, and is not watched.
        """
        stop = np.array([self.over], dtype=np.int64)
        if brief:
            return kernel(*arguments, stop)
        if not numba.config.DISABLE_JIT and not kernel.signatures:
            kernel.compile(tuple(map(numba.typeof, (*arguments, stop))))
        return self.watch(lambda: kernel(*arguments, stop), lambda: stop.fill(1))

    def watch(self, work: Callable[[], Any], cancel: Callable[[], None]) -> Any:
        """Compiled code never sees a signal, so it works in a thread while this one waits for Ctrl-C."""
        deadline = time.monotonic() + self.left
        with ThreadPoolExecutor(1) as pool:
            job = pool.submit(work)
            try:
                while not job.done() and not self.interrupted and (left := deadline - time.monotonic()) > 0:
                    wait([job], timeout=min(left, 0.1))
            except KeyboardInterrupt:
                self.interrupted = True
            finally:
                while not job.done():  # more than once, in case the work had not yet started
                    cancel()
                    wait([job], timeout=0.1)
        self.left = deadline - time.monotonic()
        return job.result()
