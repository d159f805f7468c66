"""Finished runs on disk, so that a killed study resumes and a changed plot reruns no search."""

import pickle
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..errors import InputError, RunError, expanded
from ..kernels.sources import fingerprint, modules_in

_LIBRARY = Path(__file__).parents[1]
_DECIDE_RESULTS = ("model", "solvers", "kernels", "experiments")


def _code_on_disk() -> tuple[str, ...]:
    files = [file for package in _DECIDE_RESULTS for file in modules_in(_LIBRARY / package)]
    return fingerprint(files), version("numba"), version("ortools"), version("pandas")


# Taken at import, so that it describes the code that is running even if the files are edited later.
CODE = _code_on_disk()


def require_unchanged_library() -> None:
    """Raise if the library's files have changed since they were imported.

    A reload may have brought a part of that edit into this process, and stored runs and workers know nothing of it.
    """
    if _code_on_disk() != CODE:
        raise RunError("the library has changed since it was imported; restart the kernel or the program")


class Store:
    """A table of runs by key. It is a cache: deleting it loses nothing but time."""

    def __init__(self, path: str | Path | None) -> None:
        self.path = path
        with self._explaining():
            if path:
                path = expanded(path)
                path.parent.mkdir(parents=True, exist_ok=True)
            self.db = sqlite3.connect(path or ":memory:", timeout=60)
            self.db.execute("CREATE TABLE IF NOT EXISTS runs (key TEXT PRIMARY KEY, row BLOB)")

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # damaged pages and damaged pickles fail in many ways
            raise InputError(
                f"{self.path}: cannot keep runs there ({error}); it is only a cache, so remove it or name another"
            ) from None

    def get(self, key: str) -> dict[str, Any] | None:
        """A stored run, if there is one."""
        with self._explaining():
            found = self.db.execute("SELECT row FROM runs WHERE key = ?", (key,)).fetchone()
            return found and pickle.loads(zlib.decompress(found[0]))  # whose checksum finds a damaged row

    def put(self, rows: dict[str, dict[str, Any]]) -> None:
        """Store runs, all or none."""
        packed = [(key, zlib.compress(pickle.dumps(row))) for key, row in rows.items()]
        with self._explaining(), self.db:
            self.db.executemany("REPLACE INTO runs VALUES (?, ?)", packed)

    def close(self) -> None:
        """Release the file."""
        self.db.close()
