"""Charts that each sum up one question of the study. They follow the conventions of `results.py`."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .results import MARKERS, PUBLISHED, legend, line, literal, name_instances
from .style import GAIN, GENERATED, MODE_COLOURS, PAPER, pale


def headline_bars(gains: pd.DataFrame) -> Figure:
    """A panel for each column and a bar for each row. The first row is the paper's."""
    figure, axes = plt.subplots(1, gains.shape[1], figsize=(9, 2.5), sharex=True, sharey=True)
    colours = [PAPER, *(GENERATED if "stand-in" in name else GAIN for name in gains.index[1:])]
    for ax, (title, values) in zip(axes, gains.items(), strict=True):
        ax.bar_label(ax.barh(list(map(literal, gains.index)), values, 0.6, color=colours), fmt="%.1f%%", padding=3)
        ax.axvline(0, color="0.3", linewidth=0.8)
        ax.set_title(str(title), fontweight="bold", fontsize=12)
        ax.set_xlabel("Gain when inbound trucks may return (%)")
        ax.grid(False, axis="y")
        ax.margins(x=0.28)
    axes[0].invert_yaxis()
    return figure


def _dots(ax: Axes, rows: pd.DataFrame, column: str, order: list[str]) -> None:
    """A line of dots for each reading: one for each real instance, and the stand-ins' mean."""
    place = {name: n for n, name in enumerate(order)}
    real, stand_ins = rows[~rows.stand_in], rows[rows.stand_in]
    for n, (name, own) in enumerate(real.groupby("instance", sort=False)):
        y = own.timing.map(place) - 0.2 + 0.2 * (n % 2)
        line(ax, own[column], y, own.proven, GAIN, MARKERS[n % 6], linestyle="", label=literal(f"instance {name}"))
    if len(stand_ins):
        means = stand_ins.groupby("timing").agg({column: "mean", "proven": "all"})
        label = f"mean of {stand_ins.instance.nunique()} random stand-ins"
        line(
            ax, means[column], means.index.map(place) + 0.2, means.proven, GENERATED, "^", 7, linestyle="", label=label
        )
    ax.axvline(0, color="0.3", linewidth=0.8)


def readings(fit: pd.DataFrame, pairs: pd.DataFrame, drops: pd.DataFrame, paper: Mapping[str, float]) -> Figure:
    """A row for each reading: its fit to the published TDs, its two gains, and how the gain drops with D and with V."""
    order = list(pairs.timing.unique())
    panels = {
        "off": (fit, "Published TD above\nor below ours (%)"),
        "td_pd": (pairs, "Gain in TD (%)"),
        "makespan_pd": (pairs, "Gain in makespan (%)"),
        "D": (drops, "Drop in the gain\nas D grows (points)"),
        "V": (drops, "Drop in the gain\nas V grows (points)"),
    }
    figure, axes = plt.subplots(1, len(panels), figsize=(11.5, 4.4), sharey=True)
    for ax, (column, (rows, title)) in zip(axes, panels.items(), strict=True):
        _dots(ax, rows, column, order)
        ax.set_title(title, fontsize=10)
        ax.grid(False, axis="y")
        for row in range(1, len(order)):
            ax.axhline(row - 0.5, color="0.8", linewidth=0.8, zorder=0)
        if column in paper:
            ax.axvline(paper[column], label="the paper's average", **PUBLISHED | {"marker": ""})
    axes[0].set_yticks(range(len(order)), order)
    axes[0].set_ylim(len(order) - 0.5, -0.5)
    legend(axes[0])
    return figure


def modes(gains: pd.DataFrame) -> Figure:
    """The gain over NI of each wider mode, instance by instance."""
    figure, ax = plt.subplots(figsize=(9, 3.8))
    ordered = gains.sort_values("stand_in", kind="stable")
    place = {name: n for n, name in enumerate(ordered.instance.unique())}
    for n, mode in enumerate(("oti", "iti", "full")):
        rows, colour = ordered[ordered["mode"] == mode], MODE_COLOURS[mode.upper()]
        x = rows.instance.map(place) + 0.22 * (n - 1)
        ax.vlines(x, 0, rows.gain, color=colour, linewidth=1.5, zorder=1)
        line(ax, x, rows.gain, rows.proven, colour, size=7, linestyle="", label=mode.upper())
    name_instances(ax, ordered)
    ax.set_ylabel("Less freshness lost than under NI (%)")
    ax.grid(False, axis="x")
    legend(ax)
    return figure


def trade_off(front: pd.DataFrame, slack: float) -> Figure:
    """TD against makespan, both in percent of the freshest NI schedule: each real instance, and the stand-ins' mean."""
    real, stand_ins = front[~front.stand_in], front[front.stand_in]
    panels = {literal(f"Instance {name}"): rows for name, rows in real.groupby("instance", sort=False)}
    panels |= {f"Mean of {stand_ins.instance.nunique()} stand-ins": stand_ins} if len(stand_ins) else {}
    figure, [axes] = plt.subplots(1, len(panels), figsize=(10, 3.9), sharex=True, sharey=True, squeeze=False)
    for ax, (title, rows) in zip(axes, panels.items(), strict=True):
        for mode, own in rows.groupby(rows["mode"].str.upper()):
            points = own.groupby("solver", sort=False).agg({"makespan": "mean", "td": "mean", "proven": "all"})
            colour: Any = pale(MODE_COLOURS[mode]) if rows is stand_ins else MODE_COLOURS[mode]
            label = None if rows is stand_ins and len(real) else f"{mode}, from its shortest to its freshest"
            line(ax, points.makespan, points.td, points.proven, colour, label=label)
            if mode == "ITI":
                chosen, ring = points.loc[f"{slack:g}"], {"markersize": 13, "fillstyle": "none", "color": colour}
                ax.plot(chosen.makespan, chosen.td, "s", label=label and f"ITI with {slack:.0%} slack", **ring)
        ax.axhline(100, color=MODE_COLOURS["NI"], linestyle=":", label="the freshest NI schedule")
        ax.axvline(100, color=MODE_COLOURS["NI"], linestyle=":")
        ax.set(title=title, xlabel="Makespan (% of the freshest NI's)")
    axes[0].set_ylabel("TD (% of the freshest NI's)")
    legend(axes[0])
    return figure


def load_match(adjusted: pd.DataFrame, slope: float) -> Figure:
    """The gain against the load match, both less the mean of their shape and scenario, with the regression's line."""
    figure, ax = plt.subplots(figsize=(7, 3.9))
    label = "a random stand-in in one scenario"
    line(ax, adjusted.match, adjusted.td_pd, adjusted.proven, GENERATED, size=3.5, linestyle="", label=label)
    ax.axline((0, 0), slope=slope / 10, color=GAIN, label=f"regression: {slope:.1f} points for ten of match")
    ax.set(xlabel="Load match, less its group's mean (points)", ylabel="Gain, less its group's mean\n(points)")
    legend(ax)
    return figure
