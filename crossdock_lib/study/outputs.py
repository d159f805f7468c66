"""A notebook's outputs: sentences, tables and figures, shown and saved."""

import html
import io
import json
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from textwrap import dedent
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from IPython.display import Image, display
from matplotlib.figure import Figure
from PIL import Image as Picture

from ..errors import InputError
from ..files.cells import label
from ..files.writing import write_csv
from ..plots.style import COLOURS, as_text, save
from .workspace import here

RESULTS = Path("data", "results")
SPREADS = Path(".cache", "spreads")  # for `make verify`
CELL = ["instance", "scenario", "D", "V", "U", "mode"]


def setup() -> None:
    """Give charts the compendium's look."""
    look = {
        "font.family": as_text()["fontfamily"],
        "figure.constrained_layout.use": True,
        "grid.color": "0.92",
    }
    sns.set_theme(style="whitegrid", palette=COLOURS, font_scale=0.9, rc=look)


def say(text: str) -> None:
    """Show sentences that were built from results."""
    display({"text/markdown": dedent(text).strip()}, raw=True)


def answer_here() -> Callable[[str], None]:
    """Keep a place for a notebook's answer. Returns a function that writes it there, once the results are in."""
    place = display(
        {"text/markdown": "*The answer appears here when the notebook has run.*"}, raw=True, display_id=True
    )
    return lambda text: place.update({"text/markdown": dedent(text).strip()}, raw=True) if place else say(text)


def escape(text: object) -> str:
    """A user's label, safe inside Markdown."""
    return re.sub(r"[\\`*_\[\]|$]", lambda match: f"&#{ord(match[0])};", html.escape(str(text), quote=False))


def marked(table: pd.DataFrame) -> pd.Series:
    """The instance names of a table, with the mark on stand-ins."""
    return table["instance"] + table["stand_in"].map({True: " (stand-in)", False: ""})


def show(table: pd.DataFrame, digits: int = 2, index: bool = True, titles: Mapping[str, str] | None = None) -> None:
    """Show a table, real instances first and stand-ins marked. `titles` picks its columns, and gives their headings."""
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
    """Write data/results/NAME.csv. The index is saved too if it has a name.

    `spread` names the columns that depend on seeds, each with how far it may move on another platform: one
    number or one a row, and infinity if no spread is known. `make verify` holds the others to 1e-9.
    """
    if named := [name for name in table.index.names if name is not None and name not in table.columns]:
        table = table.reset_index(named)
    write_csv(table, _target(RESULTS / f"{name}.csv"))
    widths = {column: np.broadcast_to(width, len(table)).tolist() for column, width in (spread or {}).items()}
    _target(SPREADS / f"{name}.json").write_text(json.dumps(widths))


def save_runs(
    name: str, runs: pd.DataFrame, extra: Sequence[str] = (), spread: Mapping[str, Any] | None = None
) -> None:
    """Write per-run rows, with any `extra` columns that describe the case, and the timing unless it is standard."""
    if "timing" in runs and "timing" not in extra and (runs.timing != "standard").any():
        extra = [*extra, "timing"]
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
    """Read a table that an earlier notebook saved."""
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
