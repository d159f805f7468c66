"""Charts of experiments. Stand-ins are always drawn thin and grey, or hollow, and named as such."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .style import COLOURS, as_text

PD = "PD: gain of ITI (%)"
MARKERS = "osD^vP"


def _literal(label: str) -> str:
    return label.replace("$", r"\$")


def curves(table: pd.DataFrame, x: str, y: str, ax: Axes, **labels: Any) -> Axes:
    """A line for each instance: the mean of `y` at each `x`."""
    real = 0
    for (stand_in, name), rows in table.groupby(["stand_in", "instance"], sort=False):
        curve = rows.groupby(x)[y].mean()
        if stand_in:
            ax.plot(curve, color="0.65", linewidth=0.9, label="stand-ins", zorder=2)
        else:
            look: dict[str, Any] = {
                "color": COLOURS[real % 7],
                "marker": MARKERS[real % 6],
                "markersize": 4,
                "zorder": 3,
            }
            ax.plot(curve, label=_literal(f"instance {name}"), **look)
            real += 1
    ax.set(**labels)
    return legend(ax)


def legend(ax: Axes) -> Axes:
    """A legend with each label once."""
    handles, names = ax.get_legend_handles_labels()
    once = dict(sorted(zip(names, handles, strict=True), key=lambda item: item[0]))
    ax.legend(once.values(), once.keys(), fontsize=8)
    return ax


def name_instances(ax: Axes, table: pd.DataFrame) -> None:
    """Label an axis that has one place for each instance, in the table's order."""
    rows = table[["instance", "stand_in"]].drop_duplicates()
    names = [name + "*" * stand_in for name, stand_in in rows.itertuples(index=False)]
    ax.set_xticks(range(len(names)), names, **as_text())
    ax.set_xlabel("Instance" + " (* stand-in)" * bool(rows.stand_in.any()))


def sensitivity(pairs: pd.DataFrame, x: str, paper: pd.Series, label: str) -> Figure:
    """PD against one setting: each instance at the optimum, and the averages beside the paper's."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), sharey=True)
    exact = pairs[pairs.solver == "exact"]
    curves(exact, x, "td_pd", left, xlabel=label, ylabel=PD, title="Each instance, exact solver")
    averages = pairs[pairs.solver == "ga"].groupby([x, "seed"]).td_pd.mean().groupby(x).agg(["mean", "std"])
    right.plot(exact.groupby(x).td_pd.mean(), "o-", color=COLOURS[2], label="exact solver")
    right.errorbar(
        averages.index,
        averages["mean"],
        averages["std"],
        fmt="s-",
        color=COLOURS[3],
        capsize=3,
        label="genetic algorithm ± s.d.",
    )
    right.plot([int(column[4:]) for column in paper.index], paper, "k^--", label="paper (its own instances)")
    right.set(xlabel=label, title="Average" + ", stand-ins included" * bool(pairs.stand_in.any()))
    legend(right)
    return figure


def scenarios(pairs: pd.DataFrame, paper: pd.DataFrame) -> Figure:
    """Fig. 6: PD by instance and scenario, from the genetic algorithm, the exact solver and the paper."""
    figure, axes = plt.subplots(3, 1, figsize=(9, 6), sharex=True, sharey=True)
    order = list(pairs.instance.unique())
    theirs = paper.reindex(order).melt(var_name="scenario", value_name="td_pd", ignore_index=False).reset_index()
    panels = {
        "Ours: genetic algorithm (mean ± s.d. over seeds)": pairs[pairs.solver == "ga"],
        "Ours: exact solver": pairs[pairs.solver == "exact"],
        "Paper (its own instances, also where ours is a stand-in)": theirs,
    }
    for ax, (title, rows) in zip(axes, panels.items(), strict=True):
        options = {"order": order, "palette": COLOURS[:3], "errorbar": "sd", "err_kws": {"linewidth": 1}}
        sns.barplot(rows, x="instance", y="td_pd", hue="scenario", legend=ax is axes[0], ax=ax, **options)
        ax.set(title=title, ylabel="PD (%)")
    sns.move_legend(axes[0], "upper left", bbox_to_anchor=(1, 1), title="Scenario", frameon=False)
    name_instances(axes[-1], pairs)
    return figure


def where_it_falls(ax: Axes, averages: np.ndarray, paper: float, real: pd.Series, label: str) -> None:
    """The spread of ten-instance averages, with the paper's average and single real instances marked."""
    ax.hist(averages, 40, density=True, color=COLOURS[4], linewidth=0, label="averages of ten random stand-ins")
    ax.axvline(paper, color="black", linestyle="--", label="the paper's average")
    top = ax.get_ylim()[1]
    for n, (name, value) in enumerate(real.items()):
        height = top * (0.06 + 0.09 * (n % 5))
        ax.plot(value, height, MARKERS[n % 6], color=COLOURS[5], label=_literal(f"instance {name}"))
    ax.set(xlabel=label, ylabel="Density", ylim=(0, top * 1.5))
    ax.legend(fontsize=8, loc="upper center", ncols=2, framealpha=1)
