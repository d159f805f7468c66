"""Compile kernels with numba, and keep the machine code safely."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable


def fingerprint(files: Iterable[Path]) -> str:
    """A hash of source files."""
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in sorted(files))).hexdigest()[:16]


def _cache_folder() -> str | None:
    """A writable folder named after the source of all kernels, if there is one.

    numba notices an edit only in a function's own file, so a caller elsewhere would keep the old code.
    """
    here = Path(__file__).parent
    homes = [numba.config.CACHE_DIR, here / "__pycache__", os.path.expanduser("~/.cache/crossdock")]
    for home in filter(os.path.isabs, homes):
        folder = Path(home, f"kernels-{fingerprint(here.glob('*.py'))}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


CACHE = _cache_folder()


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, CACHE
    try:
        return numba.njit(function, cache=CACHE is not None, nogil=True, error_model="numpy", **options)
    finally:
        numba.config.CACHE_DIR = usual


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that may create arrays."""
    return _compile(function)


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that creates no arrays, to be inlined and spared numba's reference counting."""
    return _compile(function, _nrt=False, forceinline=True)


def part(function: Callable[..., Any]) -> Any:
    """Like `inner`, for a function that only kernels call: it needs no Python entry, so it compiles sooner."""
    return register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)
