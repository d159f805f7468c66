"""Run solvers so that Ctrl-C or a time limit can stop them, and no answer is lost."""

import math
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Self

import numpy as np

from .compiling import compile_for


class Clock:
    """One solver run's time limit. Time spent compiling does not count.

    Inside `with clock:` the first Ctrl-C only marks the clock as over, so the solver finishes with its best so far.
    A second one raises as usual.
    """

    def __init__(self, time_limit: float | None) -> None:
        self.deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
        self.interrupted = False
        self._listens = False

    def __enter__(self) -> Self:
        in_main = threading.current_thread() is threading.main_thread()
        self._listens = in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if self._listens:
            signal.signal(signal.SIGINT, self._on_ctrl_c)
        return self

    def __exit__(self, *_: object) -> None:
        if self._listens:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _on_ctrl_c(self, *_: object) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True

    @property
    def left(self) -> float:
        """Seconds until the limit."""
        return self.deadline - time.monotonic()

    @property
    def over(self) -> bool:
        """Whether the time is up, or Ctrl-C was pressed."""
        return self.interrupted or self.left <= 0

    def run(self, kernel: Any, *arguments: Any, brief: bool = False) -> Any:
        """Call `kernel(*arguments, stop)`, which returns its best so far once `stop[0]` is set.

        A `brief` call is over in milliseconds, less than a thread would be worth, and is not watched.
        """
        stop = np.zeros(1, dtype=np.int64)
        self.deadline += compile_for(kernel, *arguments, stop)
        stop[0] = self.over
        if brief:
            return kernel(*arguments, stop)
        return self.watch(lambda: kernel(*arguments, stop), lambda: stop.fill(1))

    def watch(self, work: Callable[[], Any], cancel: Callable[[], None]) -> Any:
        """Compiled code never sees a signal, so it works in a thread while this one watches the clock."""
        with ThreadPoolExecutor(1) as pool:
            job = pool.submit(work)
            try:
                while not job.done() and not self.over:
                    wait([job], timeout=min(self.left, 0.1))
            except KeyboardInterrupt:
                self.interrupted = True
            finally:
                while not job.done():  # more than once, in case the work had not yet started
                    cancel()
                    wait([job], timeout=0.1)
        return job.result()
