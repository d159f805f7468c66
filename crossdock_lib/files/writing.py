"""Write files whole or not at all, with labels that no spreadsheet will run."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..model.instance import Instance
from .cells import FORMULA
from .instances import read_instance
from .totals import NO_TOTALS

if TYPE_CHECKING:
    import pandas as pd

RESULT_FILES = ("visits.csv", "outbound.csv", "flows.csv", "gantt.png", "result.json")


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


def guarded(value: Any) -> Any:
    """A cell that no spreadsheet will take for a formula."""
    return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value


def write_csv(frame: "pd.DataFrame", path: Path) -> None:
    """Write a table."""
    path.write_bytes(_csv(frame))


def _csv(frame: "pd.DataFrame", above: str = "") -> bytes:
    """Text beyond ASCII gets a byte-order mark, without which Excel misreads it."""
    safe = frame.apply(lambda column: column if column.dtype.kind in "biuf" else column.map(guarded))
    text = safe.rename(columns=guarded).to_csv(index=False, float_format="%.12g", lineterminator="\r\n")
    # Only that line end gets a label quoted for either character. Outside the quotes, a line feed alone will do.
    parts = text.split('"')
    parts[::2] = [unquoted.replace("\r\n", "\n") for unquoted in parts[::2]]
    text = above + '"'.join(parts)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def write_instance(instance: Instance, path: str | Path) -> None:
    """Write an instance as a long CSV: side, truck, product, quantity.

    If a truck or a product would be taken for a total, the file starts with the line `# no totals`. An instance that
    would not open again, as with an empty label, is refused.

    Parameters
    ----------
    instance
        The trucks' loads and orders.
    path
        The path of the CSV file. A file that is already there is replaced.
    """
    if Path(path).suffix.lower() in (".xls", ".xlsx", ".ods"):
        raise InputError(f"{path}: instances are written as CSV, so name the file .csv")
    lots = instance.to_frame().stack().rename("quantity")
    table = lots[lots > 0].reset_index()
    content = _csv(table)
    if _fault_on_opening(content, instance):
        content = _csv(table, above=f"{NO_TOTALS}\n")
        if fault := _fault_on_opening(content, instance):
            raise InputError(f"{path}: not written, since it would not open again: {fault}")
    with staged(Path(path).parent) as scratch:
        (scratch / Path(path).name).write_bytes(content)


def _fault_on_opening(content: bytes, instance: Instance) -> str | None:
    """Why a file would be refused, or lose a truck or a product of the instance."""

    def counts(one: Instance) -> tuple[int, int, int]:
        return len(one.inbound), len(one.outbound), int(one.supply.any(axis=0).sum())

    try:
        opened = read_instance(content)
    except InputError as error:
        return str(error).removeprefix("data: ")
    return None if counts(opened) == counts(instance) else "two of its labels would be read as one"
