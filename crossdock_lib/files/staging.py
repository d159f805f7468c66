"""Write a folder's files all together or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` if the block succeeds, and vanish if it fails."""
    try:
        with _scratch_folder(nearest_folder(folder)) as scratch:
            yield scratch
            files = [file for file in scratch.rglob("*") if file.is_file()]
            files.sort(key=lambda file: file.name != "result.json")  # first, as its checksums expose a broken-off save
            moves = {file: folder / file.relative_to(scratch) for file in files}
            for target in moves.values():
                nearest_folder(target.parent)
                if target.is_dir():
                    raise InputError(f"{target}: cannot be written, a folder has that name")
            _move_all(moves)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror or error})") from error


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
            os.replace(file, target)
            done.append((backup, target))
    except BaseException as error:
        for backup, changed in done:
            with suppress(OSError):
                if backup.exists():
                    os.replace(backup, changed)
                else:
                    changed.unlink()
        if isinstance(error, OSError):
            cause = f"{error.strerror or error}; is it open in another program?"
            raise InputError(f"{target}: cannot be written ({cause}), so nothing was changed") from error
        raise


def nearest_folder(folder: Path) -> Path:
    """`folder`, or the closest one above it that exists. Raises unless it can be written to."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{folder}: cannot be written, {existing} is not a folder that we may write to")
    return existing
