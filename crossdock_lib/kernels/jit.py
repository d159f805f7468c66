"""Compile kernels with numba, and keep the machine code safely."""

import os
import re
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from .sources import fingerprint, modules_in

HERE = Path(__file__).parent
WINDOWS_HOME = 80  # numba adds up to 175 characters to the cache's path, and Windows allows 260 in all


def _cache_home(longest: int) -> str | None:
    """A writable folder for machine code, if there is one."""
    homes = [numba.config.CACHE_DIR, HERE / "__pycache__", os.path.expanduser("~/.cache/crossdock")]
    for home in filter(os.path.isabs, homes):
        if len(str(home)) > longest:
            continue
        try:
            Path(home).mkdir(parents=True, exist_ok=True)
            probe = Path(home, uuid.uuid4().hex)  # where it may not write, `tempfile` retries for hours on Windows
            probe.touch()
            probe.unlink()
        except OSError:
            continue
        return str(home)
    return None


CACHE = _cache_home(WINDOWS_HOME if os.name == "nt" else 4096)


@cache
def _sources(file: Path) -> set[Path]:
    """A kernel's file, and all that it names in an import from this folder, directly or through others."""
    imports = re.findall(r"(?m)^\s*(?:from\s+\S+\s+)?import\s+(?:\([^)]*\)|.*)", file.read_text("utf-8"))
    words = set(re.findall(r"\w+", " ".join(imports)))
    imported = [other for other in modules_in(HERE) if other.stem in words and other != file]
    return {file}.union(*map(_sources, imported))


@cache
def cache_folder(file: str) -> Path:
    """Where the machine code of one file's kernels goes. Its name changes with any source that the code depends on.

    numba notices an edit only in a function's own file, so a caller elsewhere would keep the old code.
    """
    return Path(CACHE or "", f"{Path(file).stem}-{fingerprint(_sources(Path(file)))}")


class _ForgivingCache(FunctionCache):
    """numba's cache of one function. Where its files are damaged or cannot be written, we compile again."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a cut or garbled pickle fails in many ways
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # it reads the index first, which may be both damaged and read-only
            super().save_overload(signature, compiled)


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    compiled = numba.njit(function, nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options)
    if CACHE is None:
        return compiled
    folder = str(cache_folder(function.__code__.co_filename))
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        with suppress(RuntimeError):  # numba found no folder that it may write to
            stored = _ForgivingCache(function)
            if stored.cache_path.startswith(folder):  # any other folder would keep code that an edit has outdated
                compiled._cache = stored
    finally:
        numba.config.CACHE_DIR = usual
    return compiled


# Five ways to compile a function. A function that Python never calls compiles sooner, and one that allocates no
# array is spared numba's reference counting.


def entry_point(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It may allocate arrays."""
    return _compile(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code calls. It may allocate arrays."""
    return _compile(function, no_cpython_wrapper=True)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a function into each of its compiled callers. It may not allocate arrays."""
    return register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)


def inlined_entry_point(function: Callable[..., Any]) -> Any:
    """Like `inlined`, for a function that Python calls too."""
    return _compile(function, _nrt=False, forceinline=True)


def subroutine_without_allocation(function: Callable[..., Any]) -> Any:
    """Like `inlined`, for a function too long to be worth a copy in each caller."""
    return register_jitable(_nrt=False, error_model="numpy")(function)
