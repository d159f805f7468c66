"""Write files whole or not at all, with labels that no spreadsheet will run."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..instance import Instance
from ..result import Result
from .cells import FORMULA

RESULT_FILES = ("visits.csv", "outbound.csv", "flows.csv", "gantt.png")


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` if the block succeeds, and vanish if it fails."""
    try:
        with tempfile.TemporaryDirectory(prefix=".staging-", dir=nearest_folder(folder)) as scratch:
            yield Path(scratch)
            files = [file for file in Path(scratch).rglob("*") if file.is_file()]
            moves = {file: folder / file.relative_to(scratch) for file in files}
            for target in moves.values():
                nearest_folder(target.parent)
                if target.is_dir():
                    raise InputError(f"{target}: cannot be written, a folder has that name")
            for file, target in moves.items():
                target.parent.mkdir(parents=True, exist_ok=True)
                os.replace(file, target)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror or error})") from error


def nearest_folder(folder: Path) -> Path:
    """`folder`, or the closest one above it that exists. Raises unless it can be written to."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{folder}: cannot be written, {existing} is not a folder that we may write to")
    return existing


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a table. Text beyond ASCII gets a byte-order mark, without which Excel misreads it."""

    def guard(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value

    safe = frame.apply(lambda column: column if pd.api.types.is_numeric_dtype(column) else column.map(guard))
    text = safe.rename(columns=guard).to_csv(index=False, float_format="%.12g", lineterminator="\n")
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def write_instance(instance: Instance, path: str | Path) -> None:
    """Write an instance as a long CSV: side, truck, product, quantity."""
    if Path(path).suffix.lower() in (".xls", ".xlsx"):
        raise InputError(f"{path}: instances are written as CSV, so name the file .csv")
    lots = instance.to_frame().stack().rename("quantity")
    with staged(Path(path).parent) as scratch:
        write_csv(lots[lots > 0].reset_index(), scratch / Path(path).name)


def write_result(result: Result, folder: str | Path) -> None:
    """Write visits.csv, outbound.csv, flows.csv and gantt.png into a folder."""
    from ..plots.gantt import save_gantt  # matplotlib is slow to import

    *tables, chart = RESULT_FILES
    with staged(Path(folder)) as scratch:
        for name, table in zip(tables, (result.visits, result.outbound, result.flows), strict=True):
            write_csv(table, scratch / name)
        save_gantt(result.schedule, scratch / chart)
