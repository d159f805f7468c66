"""The one rule for a changed study.

A table of runs is ours if its settings take the values that data/design.yml records for it. Verdicts need our tables.
Sentences that explain our findings need our instance files too. The rule reads rows and not parameters, because an
edited cell changes no parameter.
"""

from typing import Any

import pandas as pd
import yaml

from .. import roles
from .settings import USUAL, is_sample, shape_in, values_in, written
from .workspace import OWN_ORIGIN, here, instances, origin, published, with_marks

# For each table that the running notebook has saved or loaded: how it differs from ours, and its instances.
_differences: dict[str, list[str]] = {}
_instances: dict[str, set[str]] = {}


def settings_in(table: pd.DataFrame) -> dict[str, list[Any]]:
    """The values that each setting takes in a table. A further solver of the user's changes none."""
    rows = roles.without_extras(table)
    cells = rows.reindex(columns=["instance", "mode", "solver", "seed"])
    names = list(cells.instance.dropna().unique())
    found: dict[str, list[Any]] = {"instances": with_marks(names), "samples": [0]}
    if is_sample(rows):
        shapes = list(dict.fromkeys(map(shape_in, names)))
        found = {"instances": shapes, "samples": [len(names) // len(shapes)]}
    found["mode"] = list(cells["mode"].dropna().unique())
    found["solver"] = list(roles.of(rows).combine_first(cells.solver).dropna().unique())
    found["seeds"] = [cells.seed.nunique()]
    found |= {name: values_in(rows, name) for name in USUAL}
    for number, levels in enumerate(zip(*found.pop("sigma"), strict=True), 1):
        found[f"sigma{number}"] = sorted(set(levels))
    return found


def differences_in(name: str, table: pd.DataFrame) -> list[str] | None:
    """How a table differs from ours of that name, as in "population 30 (ours: 1000)". None if it holds no runs."""
    design = yaml.safe_load((here().root / "data" / "design.yml").read_text("utf-8"))
    if name not in design["tables"]:
        return [f"a table of your own, {name}"] if {"solver", "seed"} <= set(table.columns) else None
    ours = settings_in(pd.DataFrame()) | design["usual"] | design["tables"][name]
    return [
        f"{setting} {_in_short(values)} (ours: {_in_short(ours[setting])})"
        for setting, values in settings_in(table).items()
        if ours[setting] != "any" and set(map(written, values)) != set(map(written, ours[setting]))
    ]


def _in_short(values: list[Any]) -> str:
    return written(values[0] if len(values) == 1 else values)


def note(name: str, table: pd.DataFrame) -> None:
    """Keep how a table that the notebook saves or loads differs from ours, in place of its last version."""
    found = differences_in(name, table)
    if found is not None:
        _differences[name] = found
        _instances[name] = set(table.get("instance", []))


def take_over(notebook: str, found: list[str]) -> None:
    """Count the `differences` of another notebook, whose results this one uses, as its own."""
    _differences[notebook] = found


def forget() -> None:
    """Start a notebook anew."""
    _differences.clear()
    _instances.clear()


def differences() -> list[str]:
    """How the running notebook's tables differ from ours."""
    return list(dict.fromkeys(text for found in _differences.values() for text in found))


def has_our_tables() -> bool:
    """Whether the running notebook has tables, and all are ours. Only then may it give a verdict."""
    return bool(_differences) and not differences()


def is_ours() -> bool:
    """Whether the running notebook has our tables and our instance files. Only then may it explain our findings."""
    used = published(2).index.intersection(list(set().union(*_instances.values())))
    return has_our_tables() and all(origin(instance) != OWN_ORIGIN for instance in instances(used))
