"""Write a folder's files all together or not at all."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import InputError


@contextmanager
def staged(folder: Path, check: Callable[[], None] = lambda: None) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` if the block succeeds, and vanish if it fails.

    `check` may refuse the move by raising. No other writer comes between the two.
    """
    try:
        with _scratch_folder(nearest_folder(folder)) as scratch:
            yield scratch
            files = [file for file in scratch.rglob("*") if file.is_file()]
            files.sort(key=lambda file: file.name != "result.json")  # first, as its checksums expose a broken-off save
            moves = {file: folder / file.relative_to(scratch) for file in files}
            with one_writer():
                check()
                _move_all(moves)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror or error})") from error


def one_writer() -> AbstractContextManager[Any]:
    """For `with`: wait until no other thread or program of this user is moving files into place.

    That takes only a moment, so one lock serves all folders, and no folder gets a lock file.
    """
    from filelock import FileLock  # slow to import

    user = os.getuid() if hasattr(os, "getuid") else ""  # on Windows, each user has a temporary folder of their own
    return FileLock(Path(tempfile.gettempdir(), f"crossdock-{user}.lock"))


@contextmanager
def _scratch_folder(parent: Path) -> Iterator[Path]:
    """An ordinary folder that is removed afterwards.

    On Windows, `tempfile` retries for hours where it may not write, and files made in its folders stay readable by
    their owner alone (CPython issues 66305 and 118486).
    """
    scratch = parent / f".staging-{uuid.uuid4().hex[:12]}"
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _move_all(moves: dict[Path, Path]) -> None:
    """If one target cannot be replaced, as when it is open in Excel, put the others back as they were."""
    done = []
    try:
        for file, target in moves.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            backup = file.with_name(f".old-{file.name}")
            if target.exists():
                shutil.copy2(target, backup)
            done.append((backup, target))  # first, since Ctrl-C may come just after the move
            os.replace(file, target)
    except BaseException as error:
        for backup, changed in done:
            with suppress(OSError):
                if backup.exists():
                    os.replace(backup, changed)
                else:
                    changed.unlink()
        if isinstance(error, OSError):
            hint = "; is it open in another program?" if isinstance(error, PermissionError) else ""
            cause = f"{error.strerror or error}{hint}"
            raise InputError(f"{target}: cannot be written ({cause}), so nothing was changed") from error
        raise


def nearest_folder(folder: Path) -> Path:
    """`folder`, or the closest one above it that exists. Raises unless it can be written to."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{folder}: cannot be written, {existing} is not a folder that we may write to")
    return existing
