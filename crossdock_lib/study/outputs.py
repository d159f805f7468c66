"""A notebook's tables and figures, shown and saved."""

import io
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from IPython.display import Image, display
from matplotlib.figure import Figure
from PIL import Image as Picture

from .. import roles
from ..files.writing import write_csv
from ..plots.style import COLOURS, as_text, one_font_warning, save
from . import changes, latex, page
from .saved import read_table, record_file
from .settings import unusual
from .workspace import RESULTS, here

SPREADS = Path(".cache", "spreads")  # for `make verify`
CASE = ["instance", "scenario", "D", "V", "U"]  # the columns that an NI run shares with its ITI run
CELL = [*CASE, "mode"]


def setup() -> None:
    """Give charts the compendium's look. If no place is kept for an answer, keep one for the line on changes."""
    look = {
        "font.family": as_text()["fontfamily"],
        "figure.constrained_layout.use": True,
        "grid.color": "0.92",
    }
    plt.style.use("default")  # whatever the user's matplotlibrc says
    sns.set_theme(style="whitegrid", palette=COLOURS, font_scale=0.9, rc=look)
    page.keep_a_place()


def marked(table: pd.DataFrame) -> pd.Series:
    """The instance names of a table, with the mark on stand-ins."""
    return table["instance"] + table["stand_in"].map({True: " (stand-in)", False: ""})


def _titled(table: pd.DataFrame, titles: Mapping[str, str] | None, index: bool) -> tuple[pd.DataFrame, bool]:
    """A table with its stand-ins marked and its headings in place, and whether its index is to be shown."""
    if {"instance", "stand_in"} <= set(table.columns):
        table, index = table.assign(instance=marked(table)).drop(columns="stand_in"), False
    if titles:
        table, index = table[list(titles)].rename(columns=titles), False
    return table, index


def show(table: pd.DataFrame, digits: int = 2, index: bool = True, titles: Mapping[str, str] | None = None) -> None:
    """Show a table, with its stand-ins last and marked. `titles` picks its columns, and gives their headings."""
    if {"instance", "stand_in"} <= set(table.columns):
        table = table.sort_values("stand_in", kind="stable")
    table, index = _titled(table, titles, index)
    options: dict[str, Any] = {"na_rep": "", "index": index, "classes": "tex2jax_ignore mathjax_ignore"}
    with pd.option_context("display.max_colwidth", None):
        text = table.to_html(float_format=lambda x: f"{x:z.{digits}f}", **options)
    display({"text/html": re.sub(r"\n\s*(?=</?t[dhr][ >])", "", text)}, raw=True)


def _target(path: Path) -> Path:
    target = here().write / path
    target.parent.mkdir(parents=True, exist_ok=True)
    return target


def save_text(name: str, text: str) -> None:
    """Write a text file into data/results."""
    _target(RESULTS / name).write_text(text, encoding="utf-8", newline="\n")


def save_latex(
    name: str, table: pd.DataFrame, caption: str, digits: int = 2, titles: Mapping[str, str] | None = None
) -> None:
    """Write data/results/NAME.tex, which needs the package booktabs. `digits` and `titles` are as for `show`."""
    view, _ = _titled(table, titles, index=False)
    view = view.map(lambda cell: f"{cell:z.{digits}f}" if isinstance(cell, float) else str(cell))
    save_text(f"{name}.tex", latex.table(view.set_index(view.columns[0]), caption, f"tab:{name}"))


def _note(name: str, table: pd.DataFrame) -> None:
    changes.note(name, table)
    page.update()


def save_table(name: str, table: pd.DataFrame, spread: Mapping[str, Any] | None = None) -> None:
    """Write data/results/NAME.csv. The index is saved too if it has a name.

    `spread` names the columns that depend on seeds, each with how far it may move on another platform: one
    number or one a row, and infinity if no spread is known. `make verify` holds the others to 1e-9.
    """
    if named := [name for name in table.index.names if name is not None and name not in table.columns]:
        table = table.reset_index(named)
    write_csv(table, _target(RESULTS / f"{name}.csv"))
    (here().write / record_file(name)).unlink(missing_ok=True)
    _note(name, table)
    widths = {column: np.broadcast_to(width, len(table)).tolist() for column, width in (spread or {}).items()}
    _target(SPREADS / f"{name}.json").write_text(json.dumps(widths))


def save_runs(
    name: str, runs: pd.DataFrame, extra: Sequence[str] = (), spread: Mapping[str, Any] | None = None
) -> None:
    """Write per-run rows, with any `extra` columns that describe the case, and each setting that is not as usual.

    If there is an extra solver, the evaluations are saved too, so that it can be compared with the algorithm.
    """
    labels = [column for column in ("rates", "mix", roles.COLUMN) if column in runs]
    extra = [column for column in dict.fromkeys([*extra, *labels, *unusual(runs)]) if column not in CELL]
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
    widths = spread_of(runs, extra)
    if roles.extras(runs) and "evaluations" in runs:
        columns.append("evaluations")
        widths["evaluations"] = np.inf
    save_table(name, runs[columns], widths | dict(spread or {}))


def save_best(name: str, runs: pd.DataFrame) -> None:
    """Write the best schedule of each case, by instance, scenario, timing and mode."""
    columns = ["instance", "scenario", "timing", "mode", "td", "makespan", "status", "stand_in"]
    columns += [column for column in unusual(runs) if column not in columns]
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


def load_table(name: str) -> pd.DataFrame:
    """Read a table that an earlier notebook saved. This notebook's opening line then names its changes too."""
    table = read_table(name)
    _note(name, table)
    return table


def show_figure(figure: Figure, alt: str) -> None:
    """Show a figure without saving it. `alt` says what it shows, for readers who cannot see it."""
    png = io.BytesIO()
    with one_font_warning():
        figure.savefig(png, format="png", dpi=110, bbox_inches="tight")
    plt.close(figure)
    display(Image(_in_few_colours(png.getvalue()), metadata={"alt": alt}))


def _in_few_colours(png: bytes) -> bytes:
    """The same picture in a third of the size."""
    smaller = io.BytesIO()
    picture = Picture.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(256, Picture.Quantize.FASTOCTREE).save(smaller, "PNG", optimize=True)
    return smaller.getvalue()


def save_figure(name: str, figure: Figure | None = None, alt: str = "") -> None:
    """Show a figure (by default the current one), and write it into figures as PNG and PDF.

    `alt` says what it shows, for readers who cannot see it.
    """
    figure = figure or plt.gcf()
    png = _target(Path("figures", f"{name}.png"))
    save(figure, png)
    save(figure, png.with_suffix(".pdf"))
    plt.close(figure)
    png.write_bytes(_in_few_colours(png.read_bytes()))
    display(Image(png.read_bytes(), metadata={"alt": alt or name.replace("_", " ")}))
