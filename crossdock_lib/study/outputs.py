"""A notebook's outputs: sentences, tables and figures, shown and saved."""

import io
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from textwrap import dedent
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from IPython import get_ipython
from IPython.display import Image, display
from matplotlib.figure import Figure
from PIL import Image as Picture

from ..errors import InputError
from ..files.cells import label
from ..files.writing import write_csv
from ..plots.style import COLOURS, as_text, save
from . import changes
from .words import escape as escape
from .workspace import RESULTS as RESULTS
from .workspace import here

WAITING = "*The answer appears here when the notebook has run.*"
SPREADS = Path(".cache", "spreads")  # for `make verify`
CELL = ["instance", "scenario", "D", "V", "U", "mode"]
# The further settings of a run. One that always has this value gets no column in a saved table.
USUALLY = {"timing": "standard", "objective": "td", "unit_time": 1, "rates": None, "mix": None, "decay_law": None}


class _Answer:
    """The place for the running notebook's answer, if it has kept one."""

    place: Any = None


def setup(parameters: Mapping[str, Any] | None = None) -> None:
    """Give charts the compendium's look, and say how the notebook's settings differ from the paper's, if they do.

    The settings are the notebook's own variables. A script, which has none, passes its `parameters`.
    """
    look = {
        "font.family": as_text()["fontfamily"],
        "figure.constrained_layout.use": True,
        "grid.color": "0.92",
    }
    sns.set_theme(style="whitegrid", palette=COLOURS, font_scale=0.9, rc=look)
    changes.watch(getattr(get_ipython(), "user_ns", {}) if parameters is None else parameters)
    if _Answer.place:
        _answer(WAITING)
    elif line := changes.opening_line(changes.in_force()):
        say(line)


def say(text: str, *more: str) -> None:
    """Show one or more paragraphs that were built from results."""
    display(_markdown([text, *more]), raw=True)


def _markdown(paragraphs: Iterable[str]) -> dict[str, str]:
    return {"text/markdown": "\n\n".join(dedent(text).strip() for text in paragraphs if text)}


def answer_here() -> Callable[..., None]:
    """Keep a place for a notebook's answer. Returns a function that writes paragraphs there, once the results are in.

    In a changed study, the answer opens with a line that names the changes.
    """
    _Answer.place = display(_markdown([WAITING]), raw=True, display_id=True)
    return _answer


def _answer(text: str, *more: str) -> None:
    shown = _markdown([changes.opening_line(changes.in_force()), text, *more])
    if _Answer.place:
        _Answer.place.update(shown, raw=True)
    else:
        display(shown, raw=True)


def marked(table: pd.DataFrame) -> pd.Series:
    """The instance names of a table, with the mark on stand-ins."""
    return table["instance"] + table["stand_in"].map({True: " (stand-in)", False: ""})


def show(table: pd.DataFrame, digits: int = 2, index: bool = True, titles: Mapping[str, str] | None = None) -> None:
    """Show a table, with its stand-ins last and marked. `titles` picks its columns, and gives their headings."""
    if {"instance", "stand_in"} <= set(table.columns):
        table = table.sort_values("stand_in", kind="stable")
        table, index = table.assign(instance=marked(table)).drop(columns="stand_in"), False
    if titles:
        table, index = table[list(titles)].rename(columns=titles), False
    options: dict[str, Any] = {"na_rep": "", "index": index, "classes": "tex2jax_ignore mathjax_ignore"}
    with pd.option_context("display.max_colwidth", None):
        text = table.to_html(float_format=lambda x: f"{x:.{digits}f}", **options)
    display({"text/html": re.sub(r"\n\s*(?=</?t[dhr][ >])", "", text)}, raw=True)


def _target(path: Path) -> Path:
    target = here().write / path
    target.parent.mkdir(parents=True, exist_ok=True)
    return target


def save_text(name: str, text: str) -> None:
    """Write a text file into data/results."""
    _target(RESULTS / name).write_text(text, encoding="utf-8", newline="\n")


def save_table(name: str, table: pd.DataFrame, spread: Mapping[str, Any] | None = None) -> None:
    """Write data/results/NAME.csv, and beside it the settings in force. The index is saved too if it has a name.

    `spread` names the columns that depend on seeds, each with how far it may move on another platform: one
    number or one a row, and infinity if no spread is known. `make verify` holds the others to 1e-9.
    """
    if named := [name for name in table.index.names if name is not None and name not in table.columns]:
        table = table.reset_index(named)
    write_csv(table, _target(RESULTS / f"{name}.csv"))
    _target(changes.record_file(name)).write_text(json.dumps(changes.in_force()) + "\n", newline="\n")
    widths = {column: np.broadcast_to(width, len(table)).tolist() for column, width in (spread or {}).items()}
    _target(SPREADS / f"{name}.json").write_text(json.dumps(widths))


def save_runs(
    name: str, runs: pd.DataFrame, extra: Sequence[str] = (), spread: Mapping[str, Any] | None = None
) -> None:
    """Write per-run rows, with any `extra` columns that describe the case, and each setting that is not as usual."""
    unusual = [name for name, usual in USUALLY.items() if name in runs and (runs[name] != usual).any()]
    extra = list(dict.fromkeys([*extra, *unusual]))
    columns = [
        "instance",
        "stand_in",
        *extra,
        *CELL[1:],
        "solver",
        "seed",
        "td",
        "makespan",
        "lower_bound",
        "status",
    ]
    if "objective" in extra:
        columns.append("cost")
    save_table(name, runs[columns], spread_of(runs, extra) | dict(spread or {}))


def save_best(name: str, runs: pd.DataFrame) -> None:
    """Write the best schedule of each case, by instance, scenario, timing and mode."""
    columns = ["instance", "scenario", "timing", "mode", "td", "makespan", "status", "stand_in"]
    unknown = np.where(runs.status == "optimal", 0, np.inf)
    save_table(name, runs[columns], {"td": unknown, "makespan": unknown})


def spread_of(runs: pd.DataFrame, extra: Sequence[str] = ()) -> dict[str, Any]:
    """A proven run has no spread, a seeded one its cell's range (at least the mean range), any other its gap."""
    cells, unproven = runs.groupby([*CELL, *extra, "solver"], dropna=False), runs.status != "optimal"
    seeded, spread = cells.seed.transform("size") > 1, {}
    for column, otherwise in (("td", (runs.td - runs.lower_bound).fillna(np.inf)), ("makespan", np.inf)):
        width = cells[column].transform("max") - cells[column].transform("min")
        spread[column] = width.clip(lower=width.mean()).where(seeded, otherwise).where(unproven, 0)
    return spread | {"lower_bound": spread["td"]}


def has_table(name: str) -> bool:
    """Whether an earlier notebook saved this table."""
    return any((folder / RESULTS / f"{name}.csv").exists() for folder in (here().write, here().read))


def load_table(name: str) -> pd.DataFrame:
    """Read a table that an earlier notebook saved. This notebook inherits the settings behind it."""
    changes.note(changes.settings_of(name))
    for folder in (here().write, here().read):
        if (path := folder / RESULTS / f"{name}.csv").exists():
            text = {"instance": label, "shape": str}  # not numbers, and never missing values
            return pd.read_csv(path, converters=text)
    raise InputError(f"{RESULTS / name}.csv is missing; `make all` runs the notebook that writes it")


def save_figure(name: str, figure: Figure | None = None) -> None:
    """Show a figure (by default the current one), and write it into figures as PNG and PDF."""
    figure = figure or plt.gcf()
    png = _target(Path("figures", f"{name}.png"))
    save(figure, png)
    save(figure, png.with_suffix(".pdf"))
    plt.close(figure)
    picture = Picture.open(io.BytesIO(png.read_bytes())).convert("RGB")
    picture.quantize(256, Picture.Quantize.FASTOCTREE).save(png, optimize=True)  # a third of the size
    display(Image(png.read_bytes(), metadata={"alt": name.replace("_", " ")}))
