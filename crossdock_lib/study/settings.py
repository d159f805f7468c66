"""The settings of a run, as the columns of a table hold them.

A setting has the name of the notebooks' parameter. A row with no cell for it has the usual value.
"""

import ast
import re
from typing import Any

import pandas as pd

STATED: dict[str, Any] = {  # what the paper says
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
    "sample_sizes": None,  # a random sample has the sizes of Table 2
}
LEFT_OPEN: dict[str, Any] = {  # our own choices; with others, a row is still the paper's case
    "timing": "standard",
    "fast_products": "first",
    "mutate_outbound": True,
    "density": 0.5,
}
USUAL = STATED | LEFT_OPEN
COLUMN = {name: name for name in USUAL} | {"changeover": "D", "transfer": "V", "batch": "U"}
ALIKE = "all"  # the `fast_products` of an instance whose products have names, and no rates of their own


def as_cell(value: Any) -> Any:
    """A setting's value as a row holds it. A list or a dict becomes text, so that rows can be grouped and saved."""
    return repr(value) if isinstance(value, list | dict) else value


def value_of(cell: Any) -> Any:
    """The value that a cell stands for."""
    try:
        return ast.literal_eval(str(cell))
    except (ValueError, SyntaxError):  # a word
        return cell


def values_in(table: pd.DataFrame, name: str) -> list[Any]:
    """The different values that a setting takes in a table."""
    cells = table.get(COLUMN[name], pd.Series()).dropna().unique()
    return [value_of(cell) for cell in cells] or [USUAL[name]]


def unusual(table: pd.DataFrame) -> list[str]:
    """The columns of settings in which some row has another value than the usual one."""
    return [COLUMN[name] for name in USUAL if any(value != USUAL[name] for value in values_in(table, name))]


def written(value: Any) -> str:
    """A value as in a parameter file."""
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    if value is None:
        return "none"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def shape_in(name: object) -> str | None:
    """The row of Table 2 in a name such as "7-12", which a `sample` gives its instances."""
    found = re.fullmatch(r"(\d+)-\d+", str(name))
    return found[1] if found else None


def is_sample(table: pd.DataFrame) -> bool:
    """Whether the rows are of a random sample, whose instances are stand-ins named SHAPE-NUMBER."""
    if table.empty or "stand_in" not in table or not table.stand_in.all():
        return False
    return all(map(shape_in, table.instance.unique()))
