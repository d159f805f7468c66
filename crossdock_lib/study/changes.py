"""The one place that compares a study with the paper's, and decides which published values may stand beside ours.

A notebook's settings are the values in force in its kernel, however they got there. Each table that it saves carries
them in data/results/settings, and a notebook that loads the table inherits them.
"""

import json
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .words import escape, listed
from .workspace import RESULTS, here, of_the_paper, published

SETTINGS = RESULTS / "settings"
STATED: dict[str, Any] = {  # what the paper says
    "instances": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
    "changeover": 75,
    "transfer": 100,
    "batch": 100,
    "unit_time": 1,
    "fast_rates": [5e-6, 1e-5],
    "slow_rates": [1e-6, 2e-6],
    "rates_file": None,
    "decay_law": "exponential",
    "scenario": 1,  # of Tables 7 and 8
    "population": 1000,
    "generations": 500,
    "sigma": [0.6, 0.8, 0.1, 0.2],
    "operators": "roulette, PMX and swap",
    "changeovers": [0, 25, 50, 75, 100, 125],
    "transfers": [0, 25, 50, 75, 100, 125],
    "levels": [[0.5, 0.6, 0.7], [0.7, 0.8, 0.9], [0.1, 0.2, 0.3], [0.1, 0.2, 0.3]],
    "replicates": 3,
}
LEFT_OPEN: dict[str, Any] = {  # our choices where it is silent; with others a study still compares with the paper
    "timing": "standard",
    "fast_products": "first",
    "seeds": 10,
    "samples": 20,
    "density": 0.5,
}
DEFAULTS = STATED | LEFT_OPEN

RATES = {"fast_rates", "slow_rates", "rates_file", "decay_law", "fast_products"}
MODEL = {"changeover", "transfer", "batch", "unit_time", *RATES}
ALGORITHM = {"population", "generations", "sigma", "operators"}
TABLE_DEPENDS_ON = {
    5: MODEL | ALGORITHM,
    6: MODEL | ALGORITHM,
    7: MODEL - {"changeover"} | ALGORITHM | {"scenario"},
    8: MODEL - {"transfer"} | ALGORITHM | {"scenario"},
}


class Change(NamedTuple):
    """One setting that differs from the paper's study."""

    name: str
    text: str  # such as "population 30 (the paper: 1000)"
    comparable: bool  # True if it is only another choice where the paper is silent


class _Notebook:
    """What is known of the notebook that runs in this process."""

    variables: Mapping[str, Any] = {}  # its own, which stay live, so that a cell that is run again counts
    parameters: list[str] = []  # those of them that were settings when it was set up
    noted: dict[str, Any] = {}  # settings seen in its runs, and in the tables that it loaded


def watch(variables: Mapping[str, Any]) -> None:
    """Take a notebook's settings from its variables from now on."""
    _Notebook.variables, _Notebook.noted = variables, {}
    _Notebook.parameters = [name for name in DEFAULTS if name in variables]


def note(settings: Mapping[str, Any]) -> None:
    """Record settings that the notebook's results depend on, though its variables may not show them."""
    _Notebook.noted = merged([_Notebook.noted, settings])


def in_force() -> dict[str, Any]:
    """The settings behind the running notebook's results."""
    own = {}
    for name in _Notebook.parameters:
        try:
            own[name] = json.loads(json.dumps(_Notebook.variables[name], default=_as_json))
        except (KeyError, TypeError):  # the name was deleted, or is used for something else
            continue
    own.pop("rates_file", None)  # it counts only where it fits an instance, which `cases.py` notes
    return merged([own, _Notebook.noted])


def _as_json(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    return value.name if hasattr(value, "name") else list(value)


def merged(records: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """The settings of several results together. A changed value wins over the paper's."""
    settings: dict[str, Any] = {}
    for record in records:
        for name, value in record.items():
            if name not in settings or _is_default(name, settings[name]):
                settings[name] = value
    return settings


def _is_default(name: str, value: Any) -> bool:
    if name in ("instances", "changeovers", "transfers") and isinstance(value, list):  # in any order
        return {_written(item) for item in value} == {_written(item) for item in DEFAULTS[name]}
    return value == DEFAULTS.get(name, value)


def record_file(table: str) -> Path:
    """Where a table's settings are kept, within a study's folder."""
    return SETTINGS / f"{table}.json"


def settings_of(table: str) -> dict[str, Any]:
    """The settings that a saved table was computed from. A table from a release that kept none gives none."""
    for folder in (here().write, here().read):
        if (folder / RESULTS / f"{table}.csv").exists():
            record = folder / record_file(table)
            return json.loads(record.read_text("utf-8")) if record.exists() else {}
    return {}


def differences(settings: Mapping[str, Any]) -> list[Change]:
    """How some settings differ from the paper's study. The original quantities in place of a stand-in do not."""
    given = [name for name in DEFAULTS if name in settings]
    changes = [_change(name, settings[name]) for name in given if not _is_default(name, settings[name])]
    if isinstance(settings.get("instances"), list):
        numbered = [str(name) for name in settings["instances"] if str(name) in published(2).index]
        same_sizes = of_the_paper(numbered)
        for name in numbered:
            if name not in same_sizes:
                changes.append(Change("instances", f"instance {name} has other sizes than the paper's", False))
    return changes


def _change(name: str, value: Any) -> Change:
    ours = f"{name} {_written(value)}"
    if name == "fast_products" and isinstance(value, list):
        return Change(name, f"{ours} (the paper: a low, a medium and a high share)", comparable=False)
    if name in LEFT_OPEN:
        return Change(name, f"{ours} (the paper is silent; our choice: {LEFT_OPEN[name]})", comparable=True)
    theirs = {"instances": "1 to 10", "rates_file": "one fast and one slow kind"}.get(name, _written(STATED[name]))
    return Change(name, f"{ours} (the paper: {theirs})", comparable=False)


def _written(value: Any) -> str:
    """A value as in a parameter file."""
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def opening_line(settings: Mapping[str, Any]) -> str:
    """The line of Markdown with which a changed study opens. It is empty for the paper's study."""
    texts = [escape(change.text) for change in differences(settings)]
    return f"**This is a changed study:** {listed(texts)}." if texts else ""


def obstacles(settings: Mapping[str, Any], depends_on: Collection[str]) -> list[str]:
    """The changes that forbid a comparison which depends on these settings."""
    relevant = {name: value for name, value in settings.items() if name in depends_on}
    return [change.text for change in differences(relevant) if not change.comparable]


def beside(table: int, names: Iterable[int | str] | None = None) -> pd.DataFrame:
    """The rows of the paper's Table 5, 6, 7 or 8 that may stand beside this notebook's results.

    There are none if a setting of that table was changed. Otherwise they are the rows of those `names` that are the
    paper's instances or their stand-ins, and the average if the names are exactly its ten. Without `names` it is the
    average alone, for a random sample of stand-ins.
    """
    printed = published(table)
    if obstacles(in_force(), TABLE_DEPENDS_ON[table]):
        return printed[:0]
    if names is None:
        return printed.loc[["average"]]
    given = set(map(str, names))
    shared = of_the_paper(given)
    all_ten = len(given) == len(shared) == len(printed.drop("average"))
    return printed if all_ten else printed[printed.index.isin(shared)]
