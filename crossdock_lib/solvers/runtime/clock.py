"""Run solvers so that Ctrl-C or a time limit can stop them, and no answer is lost."""

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import ContextVar
from itertools import takewhile
from typing import Any, Self

import numpy as np

from .compiling import compile_for

QUIET_SECONDS, SECONDS_BETWEEN_UPDATES = 2, 0.25  # of the progress line on a terminal
ALONE = ContextVar("alone", default=False)  # set inside `run`, whose other cases take the other cores


def cores() -> int:
    """How many threads a solver with a time limit may use."""
    if ALONE.get():
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Clock:
    """One solver run's time limit. Time spent compiling does not count.

    Inside `with clock:` the first Ctrl-C only marks the clock as over, so the solver finishes with its best so far.
    A second one raises as usual.
    """

    def __init__(self, time_limit: float | None) -> None:
        self.deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
        self.interrupted = False
        self.best = math.inf  # a long run shows it on a terminal
        self.bounds: list[Any] = []  # and the highest of these: a cell that a kernel updates, over its factor
        self._began, self._listens, self._shown = time.monotonic(), False, 0.0

    def __enter__(self) -> Self:
        in_main = threading.current_thread() is threading.main_thread()
        self._listens = in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if self._listens:
            signal.signal(signal.SIGINT, self._on_ctrl_c)
        return self

    def __exit__(self, *_: object) -> None:
        if self._listens:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if self._shown:
            print(f"\r{'':79}\r", end="", file=sys.stderr, flush=True)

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
        """Whether the time is up, or Ctrl-C was pressed. Solvers ask often, so this also shows their progress."""
        now = time.monotonic()
        due = max(self._began + QUIET_SECONDS, self._shown + SECONDS_BETWEEN_UPDATES)
        if now > due and self._listens and not ALONE.get() and sys.stderr.isatty():
            self._show_progress(now)
        return self.interrupted or now >= self.deadline

    def until_over(self, items: Iterable[Any]) -> Iterator[Any]:
        """For a loop that must end early if the clock is over."""
        return takewhile(lambda _: not self.over, items)

    def _show_progress(self, now: float) -> None:
        known = {"best": self.best, "bound": max((cell[0] / factor for cell, factor in self.bounds), default=math.nan)}
        figures = ""
        for name, value in known.items():
            if math.isfinite(value):
                figures += f", {name} {value:.7g}"
        print(f"\r{now - self._began:.0f} s{figures:60}", end="", file=sys.stderr, flush=True)
        self._shown = now

    def note(self, best: float) -> None:
        """Record a cost that was reached."""
        self.best = min(self.best, best)

    def prepare(self, kernel: Any, *arguments: Any) -> None:
        """Compile a kernel for arguments like these if need be, off the clock."""
        seconds = compile_for(kernel, *arguments)
        self.deadline, self._began = self.deadline + seconds, self._began + seconds

    def run(self, kernel: Any, *arguments: Any) -> Any:
        """Call `kernel(*arguments, stop)`, which returns its best so far once `stop[0]` is set."""
        stop = np.array([self.over], np.int64)
        self.prepare(kernel, *arguments, stop)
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


def ctrl_c_deferred() -> Clock:
    """For `with`: the first Ctrl-C does not break into the block, and only sets `interrupted`. There is no limit."""
    return Clock(None)
