"""Charts of experiments. Stand-ins are pale, a point that is not proven is hollow, and the paper is black."""

from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import roles
from ..model.instance import split_stand_ins
from .style import GAIN, GENERATED, NEUTRAL, PAPER, as_text, pale

PD = "Gain of ITI, PD (%)"
MARKERS = "osPXvh"
GENETIC: dict[str, Any] = {"marker": "D", "markersize": 4, "markerfacecolor": "white", "linestyle": ":", "capsize": 2}
PUBLISHED: dict[str, Any] = {"color": PAPER, "marker": "x", "markersize": 5, "linestyle": "--", "linewidth": 1}
SCENARIO_COLOURS = ["#004488", "#DDAA33", "#BB5566", "#44AA99", "#88CCEE", "#999933"]  # from Paul Tol's schemes
BEST = "best schedules"


def literal(label: str) -> str:
    """A user's label, which matplotlib will not take for a formula."""
    return label.replace("$", r"\$")


def line(ax: Axes, x: Any, y: Any, proven: Any, colour: Any, marker: str = "o", size: float = 5, **look: Any) -> None:
    """A line whose points are filled where they are proven, and hollow elsewhere."""
    x = np.asarray(x)
    y = np.asarray(y)
    unproven = ~np.broadcast_to(np.asarray(proven, bool), len(x))
    points: dict[str, Any] = {"color": colour, "marker": marker, "markersize": size}
    ax.plot(x, y, **points, **look, markerfacecolor="white" if unproven.all() else colour)
    ax.plot(x[unproven], y[unproven], linestyle="", markerfacecolor="white", zorder=look.get("zorder", 2), **points)
    if unproven.any():
        ax.plot([], [], "o", color="0.4", markerfacecolor="white", markersize=5, label="hollow: not proven")


def curves(table: pd.DataFrame, x: str, y: str, ax: Axes, colour: str = GAIN, **labels: Any) -> Axes:
    """A line for each instance: the mean of `y` at each `x`."""
    markers = cycle(MARKERS)
    for (stand_in, name), rows in table.groupby(["stand_in", "instance"], sort=False):
        curve = rows.groupby(x)[y].mean()
        proven = rows.groupby(x).proven.all() if "proven" in rows else True
        if stand_in:
            line(ax, curve.index, curve, proven, pale(colour), size=3, linewidth=0.9, label="each stand-in")
        else:
            label = literal(f"instance {name}")
            line(ax, curve.index, curve, proven, colour, next(markers), label=label, zorder=3)
    ax.set(**labels)
    return legend(ax)


def legend(ax: Axes) -> Axes:
    """One legend under the whole figure, with each label once."""
    figure: Any = ax.figure
    once = {
        name: handle for axes in figure.axes for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    names = sorted(once, key=lambda name: (name.startswith("hollow"), name == "each stand-in"))
    fits = sum(len(name) + 7 for name in names) < 14 * figure.get_figwidth()  # characters to the inch
    figure.legends.clear()
    if figure.get_layout_engine() is None:  # which makes room for the legend
        figure.set_layout_engine("constrained")
    look = {"loc": "outside lower center", "ncols": len(names) if fits else 2, "frameon": False, "fontsize": 9}
    if names:
        figure.legend([once[name] for name in names], names, **look)
    return ax


def name_instances(ax: Axes, table: pd.DataFrame) -> None:
    """Label an axis that has one place for each instance, in the table's order."""
    rows = table[["instance", "stand_in"]].drop_duplicates()
    names = [f"{name}*" if stand_in else name for name, stand_in in rows.itertuples(index=False)]
    ax.set_xticks(range(len(names)), names, **as_text())
    ax.set_xlabel("Instance (* stand-in)" if rows.stand_in.any() else "Instance")


def _seeded(pairs: pd.DataFrame, colour: str) -> list[tuple[pd.DataFrame, str, dict[str, Any]]]:
    """The rows of the study's algorithm and of each further solver, with a label for the legend and a look."""
    found = [(roles.algorithm(pairs), GENETIC | {"color": colour})]
    for rows, marker in zip(roles.extras(pairs).values(), cycle("^sv")):
        found.append((rows, GENETIC | {"color": NEUTRAL, "marker": marker}))
    return [(rows, _label(rows), look) for rows, look in found if len(rows)]


def _label(rows: pd.DataFrame) -> str:
    return literal(f"{roles.title(rows, 'our genetic algorithm')} (mean ± s.d. of seeds)")


def _three_sources(ax: Axes, pairs: pd.DataFrame, x: str, paper: pd.Series) -> None:
    """The mean gain at each `x`: of the best schedules, of each algorithm, and in the paper."""
    colour = GENERATED if pairs.stand_in.all() else GAIN
    exact = roles.best(pairs).groupby(x).agg({"td_pd": "mean", "proven": "all"})
    line(ax, exact.index, exact.td_pd, exact.proven, colour)
    for rows, _, look in _seeded(pairs, colour):
        by_seed = rows.groupby([x, "seed"]).td_pd.mean()
        spread = by_seed.groupby(x).agg(["mean", "std"])
        ax.errorbar(spread.index, spread["mean"], spread["std"], elinewidth=0.8, **look)
    shared = paper[paper.index.isin(pairs[x])].dropna()
    if len(shared):
        ax.plot(shared.index, shared, label="the paper", **PUBLISHED)


def _name_sources(ax: Axes, pairs: pd.DataFrame) -> None:
    colour = GENERATED if pairs.stand_in.all() else GAIN
    ax.plot([], [], "o-", color=colour, markersize=5, label=BEST)
    for _, label, look in _seeded(pairs, colour):
        ax.errorbar([], [], [], label=label, **look)
    legend(ax)


def sensitivity(pairs: pd.DataFrame, x: str, paper: pd.DataFrame, label: str) -> Figure:
    """PD against one setting, for each known instance and for the stand-ins.

    `paper` holds the published gains, with a row for each instance and a column for each value of the setting.
    """
    known, stand_ins = split_stand_ins(pairs)
    panels = {f"Instance {name}": (own, [name]) for name, own in known.groupby("instance", sort=False)}
    if names := list(stand_ins.instance.unique()):
        title = f"Mean of {len(names)} stand-ins" if len(names) > 1 else f"Instance {names[0]} (stand-in)"
        if len(paper):
            title += "\n(the paper's line is for other data)"
        panels[title] = stand_ins, names
    figure, [axes] = plt.subplots(1, len(panels), figsize=(10, 3.8), sharey=True, squeeze=False)
    for ax, (title, (own, names)) in zip(axes, panels.items(), strict=True):
        _three_sources(ax, own, x, paper.reindex(names).mean(skipna=False))
        ax.set(title=literal(title), xlabel=label)
    axes[0].set_ylabel(PD)
    _name_sources(axes[0], pairs)
    return figure


def scenarios(pairs: pd.DataFrame, paper: pd.DataFrame | None = None) -> Figure:
    """Fig. 6: the genetic algorithm's gain across the instances, with a curve for each scenario.

    `pairs` is a table from `gains`. `paper` may hold published gains, with a column for each scenario.
    """
    seeded = roles.algorithm(pairs)
    solver = "Our genetic algorithm" if roles.is_genetic(seeded) else literal(f"The solver {seeded.solver.iloc[0]}")
    ours = seeded.groupby(["instance", "scenario"], sort=False).td_pd.mean().unstack(sort=False)
    theirs = pd.DataFrame(paper).reindex(ours.index)
    panels = {"The paper, on its own instances": theirs} if theirs.notna().any(axis=None) else {}
    panels[f"{solver} (mean of its runs)"] = ours
    looks = dict(zip(ours.columns, zip(cycle(["o-", "s--", "^:", "D-."]), cycle(SCENARIO_COLOURS)), strict=False))
    figure, [axes] = plt.subplots(1, len(panels), figsize=(10, 3.9), sharey=True, squeeze=False)
    for ax, (title, gains) in zip(axes, panels.items(), strict=True):
        for scenario in gains.columns.intersection(ours.columns):
            style, colour = looks[scenario]
            label = literal(f"scenario {scenario}")
            ax.plot(range(len(gains)), gains[scenario], style, color=colour, markersize=5, label=label)
        ax.set_title(title)
        name_instances(ax, seeded.assign(stand_in=seeded.stand_in & (gains is ours)))
    axes[0].set_ylabel(PD)
    legend(axes[0])
    return figure


def where_it_falls(ax: Axes, averages: np.ndarray, paper: float, label: str) -> None:
    """The spread of ten-instance averages, with the paper's average marked."""
    if not np.isnan(averages).any():
        ax.hist(averages, 40, density=True, color=GENERATED, linewidth=0, label="averages of ten random stand-ins")
    if pd.notna(paper):
        ax.axvline(paper, color=PAPER, linestyle="--", label="the paper's average")
    ax.set(xlabel=label, ylabel="How often", yticks=[])
    legend(ax)
