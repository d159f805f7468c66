"""Charts that each sum up one question of the study. They follow the conventions of `results.py`."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..model.instance import split_stand_ins
from ..model.schedule import Schedule
from .results import MARKERS, PD, PUBLISHED, curves, legend, line, literal, name_instances
from .style import GAIN, GENERATED, MODE_COLOURS, PAPER, pale


def mark_returns(ax: Axes, schedule: Schedule) -> None:
    """On a Gantt chart, draw an arrow from where an inbound truck leaves the door to where it returns."""
    arrow = {"arrowstyle": "-|>", "color": "black", "linewidth": 1.2, "shrinkA": 0, "shrinkB": 0}
    left_at: dict[str, float] = {}
    for truck, start, end, _ in schedule.visits:
        if truck in left_at:
            row = schedule.problem.instance.inbound.index(truck)
            ax.annotate("", (start, row), (left_at[truck], row), arrowprops=arrow)
            ax.text((left_at[truck] + start) / 2, row - 0.08, "returns", ha="center", va="bottom", fontsize=8)
        left_at[truck] = end


def paired_bars(table: pd.DataFrame, ours: str) -> Figure:
    """A panel for each `gain`, and in it two bars for each `source`: the `paper`'s, and our `mean` with its interval.

    `ours` says in the legend what made our figures.
    """
    table = table.dropna(subset="mean")
    sources = list(table.source.unique())
    panels = table.groupby("gain", sort=False)
    size = (9, 1.6 + 0.75 * len(sources))
    figure, [axes] = plt.subplots(1, len(panels), figsize=size, sharex=True, sharey=True, squeeze=False)
    for ax, (title, rows) in zip(axes, panels, strict=True):
        for row in rows.itertuples():
            _pair_of_bars(ax, row, sources.index(row.source), literal(ours))
        ax.axvline(0, color="0.3", linewidth=0.8)
        ax.set_title(str(title), fontweight="bold", fontsize=12)
        ax.set_xlabel("Gain when inbound trucks may return (%)")
        ax.grid(False, axis="y")
        ax.margins(x=0.28)
    compared = table.source[table.stand_in & table.paper.notna()].tolist()
    names = [f"{source}\n(the paper: its own instances)" if source in compared else source for source in sources]
    axes[0].set_yticks(range(len(sources)), map(literal, names))
    axes[0].set_ylim(len(sources) - 0.45, -0.55)
    legend(axes[0])
    return figure


def _pair_of_bars(ax: Axes, row: Any, place: float, ours: str) -> None:
    if pd.notna(row.paper):
        ax.bar_label(ax.barh(place - 0.2, row.paper, 0.38, color=PAPER, label="the paper"), fmt="%.1f%%", padding=3)
        place += 0.2
    colour, label = (GENERATED, f"{ours}, on stand-ins") if row.stand_in else (GAIN, ours)
    bar = ax.barh(place, row.mean, 0.38, color=colour, label=label, xerr=row.high - row.mean, capsize=3)
    ax.bar_label(bar, [f"{row.mean:.1f}%"], padding=3)
    ax.plot([], [], "|-", color="black", label="95% interval")


def _dots(ax: Axes, rows: pd.DataFrame, column: str, order: list[str]) -> None:
    """A line of dots for each reading: one for each known instance, and the stand-ins' mean."""
    place = {name: n for n, name in enumerate(order)}
    known, stand_ins = split_stand_ins(rows)
    for n, (name, own) in enumerate(known.groupby("instance", sort=False)):
        y = own.timing.map(place) - 0.2 + 0.2 * (n % 2)
        line(
            ax,
            own[column],
            y,
            own.proven,
            GAIN,
            MARKERS[n % len(MARKERS)],
            linestyle="",
            label=literal(f"instance {name}"),
        )
    if len(stand_ins):
        means = stand_ins.groupby("timing").agg({column: "mean", "proven": "all"})
        label = "the algorithm's mean on stand-ins"
        y = means.index.map(place) + 0.2
        line(ax, means[column], y, means.proven, GENERATED, "^", 7, linestyle="", label=label)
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
    panels = {column: panel for column, panel in panels.items() if len(panel[0])}
    figure, axes = plt.subplots(1, len(panels), figsize=(11.5, 4.4), sharey=True)
    for ax, (column, (rows, title)) in zip(axes, panels.items(), strict=True):
        _dots(ax, rows, column, order)
        ax.set_title(title, fontsize=10)
        ax.grid(False, axis="y")
        for row in range(1, len(order)):
            ax.axhline(row - 0.5, color="0.8", linewidth=0.8, zorder=0)
        if pd.notna(paper.get(column)):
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


def modes_against_changeover(groups: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each named table, with the mean gain of each wider mode over NI against D."""
    figure, [axes] = plt.subplots(1, len(groups), figsize=(9, 3.8), sharey=True, squeeze=False)
    for ax, (title, rows) in zip(axes, groups.items(), strict=True):
        for mode, size in (("full", 9), ("iti", 5), ("oti", 5)):
            curve = rows[rows["mode"] == mode].groupby("D").agg({"gain": "mean", "proven": "all"})
            line(ax, curve.index, curve.gain, curve.proven, MODE_COLOURS[mode.upper()], size=size, label=mode.upper())
        ax.set(title=literal(title[0].upper() + title[1:]), xlabel="Changeover time D")
    axes[0].set_ylabel("Mean gain over NI (%)")
    legend(axes[0])
    return figure


def long_changeover(pairs: pd.DataFrame) -> Figure:
    """The gain against D, beside the share of freshness that is `lost` under NI."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.9))
    axis = {"xscale": "log", "xlabel": "Changeover time D"}
    in_ni = pairs.assign(proven=pairs.status_ni == "optimal")
    curves(in_ni, "D", "lost", right, MODE_COLOURS["NI"], ylabel="Freshness lost under NI (%)", **axis)
    for drawn in right.lines:
        drawn.set_label("_")  # the markers mean the same as on the left
    curves(pairs, "D", "td_pd", left, GAIN, ylabel=PD, **axis)
    return figure


def trade_off(front: pd.DataFrame, slack: float) -> Figure:
    """TD against makespan, in percent of the freshest NI schedule: each known instance, and the stand-ins' mean."""
    known, stand_ins = split_stand_ins(front)
    panels = {literal(f"Instance {name}"): rows for name, rows in known.groupby("instance", sort=False)}
    panels |= {f"Mean of {stand_ins.instance.nunique()} stand-ins": stand_ins} if len(stand_ins) else {}
    figure, [axes] = plt.subplots(1, len(panels), figsize=(10, 3.9), sharex=True, sharey=True, squeeze=False)
    for ax, (title, rows) in zip(axes, panels.items(), strict=True):
        for mode, own in rows.groupby(rows["mode"].str.upper()):
            points = own.groupby("slack").agg({"makespan": "mean", "td": "mean", "proven": "all"})
            colour: Any = pale(MODE_COLOURS[mode]) if rows is stand_ins else MODE_COLOURS[mode]
            label = None if rows is stand_ins and len(known) else f"{mode}, from its shortest to its freshest"
            line(ax, points.makespan, points.td, points.proven, colour, label=label)
            if mode == "ITI":
                chosen, ring = points.loc[slack], {"markersize": 13, "fillstyle": "none", "color": colour}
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
    if pd.notna(slope):
        ax.axline((0, 0), slope=slope / 10, color=GAIN, label=f"regression: {slope:.1f} points for ten of match")
    ax.set(xlabel="Load match, less its group's mean (points)", ylabel="Gain, less its group's mean\n(points)")
    legend(ax)
    return figure
