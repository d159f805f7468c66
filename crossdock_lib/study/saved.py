"""Read the tables that the notebooks have saved, and tell whether those of one folder belong to one study."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..files.cells import label
from . import changes
from .words import listed
from .workspace import RESULTS, here

# The runs behind the paper's tables and the report's headline.
_BEHIND = {
    "runs_l9": "Table 4",
    "runs_scenarios": "Tables 5-6",
    "runs_changeover": "Table 7",
    "runs_transfer": "Table 8",
    "runs_random_ga": "the random sample",
}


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
    """Where 64a3917 kept a table's settings, within a study's folder. Saving the table again removes that file."""
    return RESULTS / "settings" / f"{table}.json"


def _with_record(table: pd.DataFrame, record: dict[str, Any]) -> pd.DataFrame:
    """A table of 64a3917, with a column for each changed setting that only its record has."""
    solver = table.get("solver", pd.Series("ga", table.index)).astype(str)
    genetic, tuned = solver == "ga", solver.str.fullmatch(r"\S+ \S+ \S+ \S+")  # the latter are named after their σ
    for name, column in changes.COLUMN.items():
        if name not in record or record[name] == changes.DEFAULTS[name] or column in table or "instance" not in table:
            continue
        cells = pd.Series(changes.as_cell(record[name]), table.index)
        if name in changes.ALGORITHM:
            cells = cells.where(genetic if name == "sigma" else genetic | tuned)
        if cells.notna().any():
            table[column] = cells
    return table


def settings_of(table: str) -> dict[str, Any]:
    """The settings that a saved table's rows show. There are none if it is missing."""
    return changes.settings_in(read_table(table), table) if has_table(table) else {}


def is_ours(*tables: str) -> bool:
    """Whether these tables exist, and have all our settings. Only then may a sentence explain our own study."""
    return all(has_table(table) and not changes.differences(settings_of(table)) for table in tables)


def mixed_studies(folder: Path | None = None) -> str:
    """Sentences on the settings in which the paper's tables differ from each other, in a folder or in this study."""
    found: dict[str, dict[str, list[str]]] = {}  # for each setting, the tables that have each value
    for name, title in _BEHIND.items():
        if (folder / RESULTS / f"{name}.csv").exists() if folder else has_table(name):
            for setting, value in _shared_settings(read_table(name, folder), name).items():
                found.setdefault(setting, {}).setdefault(value, []).append(title)
    sentences = [
        f"{setting} is {', but '.join(f'{value} in {listed(titles)}' for value, titles in values.items())}"
        for setting, values in found.items()
        if len(values) > 1
    ]
    if not sentences:
        return ""
    return f"These tables belong to different studies: {'; '.join(sentences)}. Give all notebooks the same settings."


def _shared_settings(table: pd.DataFrame, name: str) -> dict[str, str]:
    """In words, those settings of a table that the other tables of its study must have too."""
    shown = changes.settings_in(table, name)
    without_column = {setting: changes.DEFAULTS[setting] for setting, c in changes.COLUMN.items() if c not in table}
    settings = without_column | shown
    own = {"density", "sample_sizes"}
    if name == "runs_l9":
        own.add("sigma")
    if changes.is_sample(table):  # it always has scenario 1, and never the user's products
        own |= {"scenario", "rates_file", "own_rates", "fast_products"}
    if "instances" in settings:
        settings["instances"] = sorted(settings["instances"], key=lambda name: (isinstance(name, str), name))
    return {setting: changes.written(value) for setting, value in settings.items() if setting not in own}
