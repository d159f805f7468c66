"""Compile kernels with numba, and keep the machine code safely."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

HERE = Path(__file__).parent
WINDOWS_HOME = 80  # numba adds up to 175 characters to the cache's path, and Windows allows 260 in all


def fingerprint(files: Iterable[Path]) -> str:
    """A hash of source files."""
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in sorted(files))).hexdigest()[:16]


def _cache_home(longest: int) -> str | None:
    """A writable folder for machine code, if there is one."""
    homes = [numba.config.CACHE_DIR, HERE / "__pycache__", os.path.expanduser("~/.cache/crossdock")]
    for home in filter(os.path.isabs, homes):
        if len(str(home)) > longest:
            continue
        try:
            Path(home).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=home).close()
        except OSError:
            continue
        return str(home)
    return None


CACHE = _cache_home(WINDOWS_HOME if os.name == "nt" else 4096)


@cache
def _imported(file: Path) -> set[Path]:
    """The files of this folder that a file names in an import."""
    imports = re.findall(r"(?m)^\s*(?:from\s+\S+\s+)?import\s+(?:\([^)]*\)|.*)", file.read_text("utf-8"))
    words = set(re.findall(r"\w+", " ".join(imports)))
    return {other for other in HERE.glob("*.py") if other.stem in words}


def _sources(file: Path) -> set[Path]:
    """A kernel's file, and all that it imports from this folder, directly or through others."""
    found, todo = set(), [file]
    while todo:
        found.add(file := todo.pop())
        todo += _imported(file) - found
    return found


@cache
def cache_folder(file: str) -> Path:
    """Where the machine code of one file's kernels goes. Its name changes with any source that the code depends on.

    numba notices an edit only in a function's own file, so a caller elsewhere would keep the old code.
    """
    return Path(CACHE or "", f"{Path(file).stem}-{fingerprint(_sources(Path(file)))}")


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder(function.__code__.co_filename))
    try:
        return numba.njit(
            function, cache=CACHE is not None, nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options
        )
    finally:
        numba.config.CACHE_DIR = usual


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
