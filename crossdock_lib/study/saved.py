"""Read the tables that the notebooks have saved."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..experiments.cases import SOLVER_COLUMNS
from ..files.cells import label
from .settings import COLUMN, USUAL, as_cell
from .workspace import RESULTS, here


def _folder_of(name: str) -> Path | None:
    """The running notebook's own outputs come before those of earlier ones."""
    return next((folder for folder in (here().write, here().read) if (folder / RESULTS / f"{name}.csv").exists()), None)


def has_table(name: str) -> bool:
    """Whether an earlier notebook saved this table."""
    return _folder_of(name) is not None


def read_table(name: str, folder: Path | None = None) -> pd.DataFrame:
    """A saved table of the study in `folder`, or of the running one."""
    folder = folder or _folder_of(name)
    if folder is None:
        raise InputError(f"{RESULTS / name}.csv is missing; `make all` runs the notebook that writes it")
    text = {"instance": label, "shape": str}  # not numbers, and never missing values
    table = pd.read_csv(folder / RESULTS / f"{name}.csv", converters=text)
    record = folder / record_file(name)
    return _with_record(table, json.loads(record.read_text("utf-8"))) if record.exists() else table


def record_file(table: str) -> Path:
    """Where a study with a folder settings/ keeps a table's settings. Saving the table again removes that file."""
    return RESULTS / "settings" / f"{table}.json"


def _with_record(table: pd.DataFrame, record: dict[str, Any]) -> pd.DataFrame:
    """A table with a column for each changed setting that only its record has, or it would pass for the paper's."""
    solver = table.get("solver", pd.Series("ga", table.index)).astype(str)
    genetic, tuned = solver == "ga", solver.str.fullmatch(r"\S+ \S+ \S+ \S+")  # the latter are named after their σ
    for name, column in COLUMN.items():
        if name not in record or record[name] == USUAL[name] or column in table or "instance" not in table:
            continue
        cells = pd.Series(as_cell(record[name]), table.index)
        if name in SOLVER_COLUMNS:
            cells = cells.where(genetic if name == "sigma" else genetic | tuned)
        if cells.notna().any():
            table[column] = cells
    return table
