"""Compile a kernel on first use: say so, show the time passing, and let Ctrl-C through."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import numba

from ...errors import InputError
from ...kernels.jit import CACHE, cache_folder

QUIET_SECONDS = 0.5  # after which a compilation is announced
CHILD = """
import importlib, pickle, sys
from crossdock_lib.solvers.runtime.compiling import compile_types
module, name, types = pickle.load(sys.stdin.buffer)
compile_types(getattr(importlib.import_module(module), name), types)
"""
_children: dict[Any, subprocess.Popen[bytes]] = {}  # by the kernel that each is compiling
_waited = threading.local()  # its `seconds` are those that a thread has waited for kernels


def terminal() -> TextIO:
    """Where progress is shown. A build keeps it out of the notebooks."""
    return (sys.__stderr__ if "CROSSDOCK_BUILD" in os.environ else None) or sys.stderr


def call(kernel: Any, *arguments: Any) -> Any:
    """Call a kernel that is over at once."""
    compile_for(kernel, *arguments)
    return kernel(*arguments)


def _is_ready(kernel: Any) -> bool:
    """Whether this process has a kernel's machine code."""
    if numba.config.DISABLE_JIT:
        raise InputError("the solvers' kernels need compiling, so unset NUMBA_DISABLE_JIT and start again")
    return bool(kernel.signatures)


def is_cold(kernel: Any) -> bool:
    """Whether a kernel has yet to be compiled for the cache."""
    if _is_ready(kernel) or CACHE is None:
        return False
    return not any(cache_folder(kernel.py_func.__code__.co_filename).glob(f"*/*.{kernel.__name__}-*.nbi"))


def compile_ahead(kernel: Any, *arguments: Any) -> None:
    """Have another process compile a kernel for the cache, while this one compiles what it needs sooner."""
    if kernel not in _children:
        environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}  # a fault shows here later
        child = subprocess.Popen([sys.executable, "-P", "-c", CHILD], stdin=subprocess.PIPE, env=environment, **quiet)
        with child.stdin as pipe:  # type: ignore[union-attr]
            pickle.dump((kernel.__module__, kernel.__name__, tuple(map(numba.typeof, arguments))), pipe)
        _children[kernel] = child


def compile_types(kernel: Any, types: tuple[Any, ...]) -> None:
    """Compile a kernel, or load it. Vectorising is slow to compile, and only two kernels gain by it."""
    usual, numba.config.LOOP_VECTORIZE = numba.config.LOOP_VECTORIZE, kernel.__name__ in ("evolve", "beam_search")
    try:
        kernel.compile(types)
    finally:
        numba.config.LOOP_VECTORIZE = usual


def compile_for(kernel: Any, *arguments: Any) -> float:
    """Make a kernel ready for arguments like these, and return the seconds that took.

    An interrupt inside the compiler would end in a long traceback or be swallowed, so it works in a thread.
    """
    if _is_ready(kernel):
        return 0.0
    began, job = time.monotonic(), Future[Any]()

    def work() -> None:
        try:
            if kernel in _children:
                _children[kernel].wait()
            compile_types(kernel, tuple(map(numba.typeof, arguments)))
            job.set_result(None)
        except BaseException as error:
            job.set_exception(error)

    with _impatient():
        threading.Thread(target=work, name="compiler", daemon=True).start()
        while not wait([job], timeout=0.25).done:
            if time.monotonic() - began > QUIET_SECONDS and (kernel.stats.cache_misses or kernel in _children):
                _show_progress(kernel.__name__.replace("_", " "), job, began)
    job.result()
    seconds = time.monotonic() - began
    _waited.seconds = seconds_compiling() + seconds
    return seconds


def seconds_compiling() -> float:
    """How long this thread has waited, in all, for kernels to be compiled or loaded."""
    return getattr(_waited, "seconds", 0.0)


def _show_progress(name: str, job: Future[Any], began: float) -> None:
    from tqdm import tqdm

    text = f"Compiling {name}, which is done only once"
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
