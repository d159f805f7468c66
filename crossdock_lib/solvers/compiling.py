"""Compile a kernel on first use: say so, show the time passing, and let Ctrl-C through."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any, TextIO

import numba

QUIET_SECONDS = 1.5  # loading a kernel that was compiled before takes less


def terminal() -> TextIO:
    """Where progress is shown. A build keeps it out of the notebooks."""
    return (sys.__stderr__ if "CROSSDOCK_BUILD" in os.environ else None) or sys.stderr


def call(kernel: Any, *arguments: Any) -> Any:
    """Call a kernel that is over at once."""
    compile_for(kernel, *arguments)
    return kernel(*arguments)


def compile_for(kernel: Any, *arguments: Any) -> float:
    """Make a kernel ready for arguments like these, and return the seconds that took.

    An interrupt inside the compiler would end in a long traceback or be swallowed, so it works in a thread.
    """
    if numba.config.DISABLE_JIT or kernel.signatures:
        return 0.0
    began, job = time.monotonic(), Future[Any]()

    def work() -> None:
        try:
            job.set_result(kernel.compile(tuple(map(numba.typeof, arguments))))
        except BaseException as error:
            job.set_exception(error)

    with _impatient():
        threading.Thread(target=work, name="compiler", daemon=True).start()
        while not wait([job], timeout=0.25).done:
            if time.monotonic() - began > QUIET_SECONDS and kernel.stats.cache_misses:
                _show_progress(kernel.__name__.replace("_", " "), job, began)
    job.result()
    return time.monotonic() - began


def _show_progress(name: str, job: Future[Any], began: float) -> None:
    from tqdm import tqdm

    text = f"Compiling '{name}', once for this machine"
    if not terminal().isatty() and "ipykernel" not in type(terminal()).__module__:
        print(text, file=terminal(), flush=True)
        wait([job])
        return
    with tqdm(desc=text, bar_format="{desc}: {n} s", file=terminal(), leave=False) as progress:
        while not wait([job], timeout=0.5).done:
            progress.update(int(time.monotonic() - began) - progress.n)


@contextmanager
def _impatient() -> Iterator[None]:
    """Let Ctrl-C raise at once, even while a `Clock` is listening for it: the compiler cannot be hurried."""
    usual = signal.getsignal(signal.SIGINT)
    swap = callable(usual) and threading.current_thread() is threading.main_thread()
    if swap:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        if swap:
            signal.signal(signal.SIGINT, usual)
