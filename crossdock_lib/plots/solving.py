"""Charts of how well an algorithm does. They follow the conventions of `results.py`."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .results import legend, literal, name_instances
from .style import COLOURS, MODE_COLOURS, NEUTRAL, as_text, pale


def convergence(runs: pd.DataFrame, by: str = "mode") -> Figure:
    """Each run's best cost so far, in a colour for each value of the column `by`.

    The runs are of one instance, from `run(..., keep=True)`. With `gap=True` too, the optimum is drawn.
    """
    figure, ax = plt.subplots(figsize=(8, 4))
    for (value, rows), spare in zip(runs.groupby(by), cycle(COLOURS)):
        name = literal(str(value).upper() if by == "mode" else str(value))
        colour = MODE_COLOURS.get(name, spare)
        for history in [result.history for result in rows.result if result and result.history is not None]:
            ax.plot(history.best, color=colour, linewidth=1, alpha=0.7, label=f"{name}, one run")
            ax.set_xlabel(str(history.index.name or "step").capitalize())
        if "optimum" in rows and rows.optimum.notna().all():
            ax.axhline(rows.optimum.iloc[0], color=colour, linestyle="--", label=f"{name}, proven optimum")
    mark = " (stand-in)" if runs.stand_in.any() else ""
    ax.set_title(f"Instance {runs.instance.iloc[0]}{mark}", **as_text())
    ax.set_ylabel("Best TD so far" if runs.objective.eq("td").all() else "Best cost so far")
    legend(ax)
    return figure


def main_effects(designs: Mapping[str, pd.DataFrame], title: str = "") -> Figure:
    """A panel for each factor, with the `level_means` of each named design and their 95% intervals."""
    factors = list(next(iter(designs.values())).factor.unique())
    figure, [axes] = plt.subplots(1, len(factors), figsize=(10, 3.5), sharey=True, squeeze=False)
    for n, ((name, means), style) in enumerate(zip(designs.items(), cycle(["^:", "D-", "o--"]))):
        places = np.arange(3) + 0.1 * (n - (len(designs) - 1) / 2)
        for ax, factor in zip(axes, factors, strict=True):
            own = means[means.factor == factor]
            look = {"fmt": style, "color": NEUTRAL, "mfc": "white", "capsize": 3, "label": literal(name)}
            ax.errorbar(places, own.excess.astype(float), 1.96 * own.error.astype(float), **look)
            ax.set(xlabel=literal(factor.replace("sigma", "σ")), xticks=range(3), xticklabels=own.level)
    axes[0].set_ylabel("Above the best known (%)")
    figure.suptitle(literal(title), fontsize=10)
    legend(axes[0])
    return figure


def gaps(runs: pd.DataFrame) -> Figure:
    """For each instance, a box of the gaps of some runs in one mode."""
    figure, ax = plt.subplots(figsize=(8, 3.6))
    ordered = runs.sort_values("stand_in", kind="stable")
    for place, (_, own) in enumerate(ordered.groupby("instance", sort=False)):
        colour = MODE_COLOURS[own["mode"].iloc[0].upper()]
        look: dict[str, Any] = {"boxprops": {"facecolor": pale(colour) if own.stand_in.all() else colour}}
        look |= {"medianprops": {"color": "black"}, "flierprops": {"markersize": 2}}
        ax.boxplot(own.gap, positions=[place], widths=0.7, patch_artist=True, **look)
    name_instances(ax, ordered)
    ax.grid(False, axis="x")
    ax.set_ylabel("Gap to the optimum (%)")
    return figure
