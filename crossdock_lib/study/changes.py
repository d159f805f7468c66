"""How a table differs from the paper's study. That is read off its rows, which say what was run.

A setting has the name of the notebooks' parameter. A row with no cell for it has the paper's value.
"""

import ast
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from .. import roles
from ..experiments.cases import SOLVER_COLUMNS
from .words import escape, listed
from .workspace import of_the_paper, published

STATED: dict[str, Any] = {  # what the paper says
    "instances": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
    "changeover": 75,
    "transfer": 100,
    "batch": 100,
    "unit_time": 1,
    "objective": "td",
    "fast_rates": [5e-6, 1e-5],
    "slow_rates": [1e-6, 2e-6],
    "rates_file": None,
    "own_rates": None,
    "decay_law": "exponential",
    "scenario": 1,  # where it runs only one
    "algorithm": "genetic",
    "population": 1000,
    "generations": 500,
    "sigma": [0.6, 0.8, 0.1, 0.2],
    "operators": "roulette, PMX and swap",
    "time_limit": None,
    "changeovers": [0, 25, 50, 75, 100, 125],
    "transfers": [0, 25, 50, 75, 100, 125],
    "levels": [[0.5, 0.6, 0.7], [0.7, 0.8, 0.9], [0.1, 0.2, 0.3], [0.1, 0.2, 0.3]],
    "replicates": 3,
    "sample_sizes": None,  # a random sample has the ten sizes of Table 2
}
LEFT_OPEN: dict[str, Any] = {  # our own choices; with others a study still compares with the paper
    "timing": "standard",
    "fast_products": "first",
    "mutate_outbound": True,
    "seeds": 10,
    "samples": 20,
    "density": 0.5,
}
DEFAULTS = STATED | LEFT_OPEN

RATES = {"fast_rates", "slow_rates", "rates_file", "own_rates", "decay_law", "fast_products"}
MODEL = {"changeover", "transfer", "batch", "unit_time", "objective", "timing", *RATES}
ALGORITHM = set(SOLVER_COLUMNS)
_SYMBOLS = {"changeover": "D", "transfer": "V", "batch": "U"}
# The column of each setting that a single run has.
_OF_A_RUN = {*MODEL, *ALGORITHM, "scenario", "density", "sample_sizes"}
COLUMN = {name: _SYMBOLS.get(name, name) for name in DEFAULTS if name in _OF_A_RUN}
ARBITRARY_TD = (
    "The TD of a shortest schedule is an arbitrary one of many, so its gain says nothing about freshness. "
    "The solver study.WithinMakespan finds the freshest of the shortest."
)

# What our study varies on purpose in each of its tables, and is therefore no change there.
_SWEEPS = {
    "runs_overview": ["instances"],
    "runs_tie": ["instances"],
    "batch_counts": ["batch"],
    "runs_mutation": ["mutate_outbound"],
    "runs_l9": ["sigma", "seeds"],
    "runs_factorial": ["sigma", "seeds"],
    "runs_confirmation": ["seeds"],
    "taguchi_confirmation": ["sigma"],
    "runs_changeover": ["changeover"],
    "runs_transfer": ["transfer"],
    "optima": ["changeover", "transfer"],
    "gaps": ["changeover", "transfer"],
    "runs_search": ["seeds"],
    "cp_sat": ["objective"],
    "runs_density": ["density", "samples"],
    "runs_random_fast": ["fast_products", "samples"],
    "runs_batch": ["batch"],
    "runs_long_changeover": ["changeover"],
    "readings": ["timing"],
    "reading_errors": ["timing"],
    "runs_readings": ["timing"],
    "runs_readings_random": ["timing", "samples"],
    "runs_readings_changeover": ["timing", "instances", "changeover"],
    "runs_readings_transfer": ["timing", "instances", "transfer"],
    "runs_modes_random": ["samples"],
    "runs_modes_changeover": ["changeover", "seeds"],
}

_noted: dict[str, dict[str, Any]] = {}  # the settings of each table that the running notebook has saved or loaded


class Change(NamedTuple):
    """One setting that differs from the paper's study."""

    name: str
    text: str  # such as "population 30 (the paper: 1000)"
    comparable: bool  # True if it is only another choice where the paper is silent


def as_cell(value: Any) -> Any:
    """A setting's value as a row holds it. A list or a dict becomes text, so that rows can be grouped and saved."""
    return repr(value) if isinstance(value, list | dict) else value


def values_in(column: pd.Series) -> dict[str, Any]:
    """The different cells of a column, as text, each with the value that it stands for."""
    values = {}
    for text in column.dropna().astype(str).unique():
        try:
            values[text] = ast.literal_eval(text)
        except (ValueError, SyntaxError):  # a word
            values[text] = text
    return values


def unusual(table: pd.DataFrame) -> list[str]:
    """The columns of settings in which some row has another value than the default."""
    present = {name: column for name, column in COLUMN.items() if column in table}
    return [column for name, column in present.items() if _changed(name, values_in(table[column]).values())]


def _changed(name: str, values: Iterable[Any]) -> list[Any]:
    return [value for value in values if not _is_default(name, value)]


def _is_default(name: str, value: Any) -> bool:
    if name in ("instances", "changeovers", "transfers") and isinstance(value, list):  # in any order
        return {written(item) for item in value} == {written(item) for item in DEFAULTS[name]}
    return value == DEFAULTS.get(name, value)


def shape_in(name: object) -> str | None:
    """The row of Table 2 in a name such as "7-12", which a `sample` gives its instances."""
    found = re.fullmatch(r"(\d+)-\d+", str(name))
    return found[1] if found else None


def is_sample(table: pd.DataFrame) -> bool:
    """Whether the rows are of a random sample, whose instances are stand-ins named SHAPE-NUMBER."""
    if table.empty or "stand_in" not in table or not table.stand_in.all():
        return False
    return all(map(shape_in, table.instance.unique()))


def lacks_sizes(table: pd.DataFrame) -> bool:
    """Whether the rows are of a random sample that leaves out some row of Table 2."""
    every_row = {str(number) for number in STATED["instances"]}
    return is_sample(table) and set(map(shape_in, table.instance.unique())) != every_row


def td_is_arbitrary(table: pd.DataFrame) -> bool:
    """Whether some of these runs minimised the makespan alone, so that no gain in TD may be stated."""
    return "objective" in table and bool((table.objective == "makespan").any())


def settings_in(table: pd.DataFrame, name: str = "") -> dict[str, Any]:
    """The settings that a table's rows show, without those that our table of that `name` varies on purpose."""
    table = roles.without_extras(table)
    if name == "runs_confirmation":  # its first setting is the reference, and the others are our picks
        table = table[table.solver == table.solver.iloc[0]]
    settings = {}
    for setting, column in COLUMN.items():
        values = list(values_in(table[column]).values()) if column in table else []
        if setting == "scenario" and all(number in values for number in (1, 2, 3)):
            continue
        if values := _changed(setting, values) or values[:1]:
            settings[setting] = values[0] if len(values) == 1 else values
    settings |= _design(table, name)
    return {setting: value for setting, value in settings.items() if setting not in _SWEEPS.get(name, [])}


def _design(table: pd.DataFrame, name: str) -> dict[str, Any]:
    """The settings that no single row has: the instances, the number of seeds, and the values of the paper's sweeps."""
    design: dict[str, Any] = {}
    if name != "table2" and not {"instance", "solver", "seed"} <= set(table.columns):
        return design
    names = [str(instance) for instance in table.instance.unique()]
    if is_sample(table):
        design["samples"] = len(names) // len(set(map(shape_in, names)))
        if lacks_sizes(table):
            design["sample_sizes"] = "fewer"
        return design
    design["instances"] = [int(one) if one.isdecimal() and one == str(int(one)) else one for one in names]
    if name == "table2":
        return design
    seeds = table.groupby(["instance", "solver"]).seed.nunique().max()
    if len(roles.algorithm(table)) or seeds > 1:
        design["seeds"] = int(seeds)
    if name in ("runs_l9", "runs_factorial"):
        sigmas = table.get("sigma", table.solver).drop_duplicates().str.extractall(r"(\d[\d.e-]*)")[0].astype(float)
        design["levels"] = [sorted(set(levels)) for _, levels in sigmas.groupby("match")]
        design["replicates"] = int(seeds)
    if name in ("runs_changeover", "runs_readings_changeover"):
        design["changeovers"] = table.D.unique().tolist()
    if name in ("runs_transfer", "runs_readings_transfer"):
        design["transfers"] = table.V.unique().tolist()
    return design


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
    ours = "a rate of its own for each product" if name == "own_rates" else f"{name} {written(value)}"
    if name == "fast_products" and isinstance(value, list):
        return Change(name, f"{ours} (the paper: a low, a medium and a high share)", comparable=False)
    if name == "sample_sizes":
        return Change(name, "a random sample with other sizes than the ten of Table 2", comparable=False)
    if name == "mutate_outbound":
        return Change(name, f"{ours} (as in the paper; our choice: True)", comparable=True)
    if name in LEFT_OPEN:
        return Change(name, f"{ours} (the paper is silent; our choice: {LEFT_OPEN[name]})", comparable=True)
    two_kinds = "one fast and one slow kind"
    in_words = {"instances": "1 to 10", "rates_file": two_kinds, "own_rates": two_kinds}
    return Change(name, f"{ours} (the paper: {in_words.get(name, written(STATED[name]))})", comparable=False)


def written(value: Any) -> str:
    """A value as in a parameter file."""
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    if value is None:
        return "none"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def obstacles(settings: Mapping[str, Any], depends_on: Collection[str]) -> list[str]:
    """The changes that forbid a comparison which depends on these settings."""
    relevant = {name: value for name, value in settings.items() if name in depends_on}
    return [change.text for change in differences(relevant) if not change.comparable]


def note(settings: Mapping[str, Any], table: str) -> bool:
    """Keep the settings of a table that the notebook saves or loads, in place of its last. Returns if they are new."""
    before = _noted.get(table, {})
    _noted[table] = dict(settings)
    return _noted[table] != before


def opening_line(settings: Mapping[str, Any] | None = None) -> str:
    """The line of Markdown that names each change in these settings, or else in the running notebook's tables."""
    records = _noted.values() if settings is None else [settings]
    distinct = {(name, repr(value)): {name: value} for record in records for name, value in record.items()}
    found = [change for setting in distinct.values() for change in differences(setting)]
    found.sort(key=lambda change: list(DEFAULTS).index(change.name))
    texts = dict.fromkeys(escape(change.text) for change in found)
    if not texts:
        return ""
    line = f"**This is a changed study:** {listed(texts)}."
    if {"objective": "makespan"} in distinct.values():
        return f"{line} {ARBITRARY_TD}"
    return line
