"""Charts of how well an algorithm does. They follow the conventions of `results.py`."""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError, one_of
from .results import legend, literal, name_instances
from .style import COLOURS, GAIN, MODE_COLOURS, NEUTRAL, as_text, pale


def convergence(runs: pd.DataFrame, by: str = "mode", *, x: str | None = None) -> Figure:
    """Each run's best cost so far, with a panel for each instance.

    Parameters
    ----------
    runs
        A table from `run(..., keep=True)`. With `gap=True` too, the proven optima are drawn.
    by
        The column whose values get a colour each, such as "solver".
    x
        "evaluations", or "steps" for each solver's own, such as generations. By default it is the evaluations if
        there are several solvers, and all count them.
    """
    drawn = _with_history(runs)
    by_evaluations = _by_evaluations(drawn, x)
    instances = runs.groupby(["instance", "stand_in"], sort=False)
    figure, axes = _panels(instances.ngroups)
    looks = {}
    for (value, _), spare in zip(runs.groupby(by), cycle(COLOURS)):
        name = literal(str(value).upper() if by == "mode" else str(value))
        shown = f" {name}" if name.startswith("_") else name  # or the legend would leave it out
        looks[value] = shown, MODE_COLOURS.get(name, spare)
    for ax, ((instance, stand_in), own) in zip(axes, instances, strict=True):
        shares_optimum = _share_optima(own, by)
        for value, rows in own.groupby(by):
            name, colour = looks[value]
            for result in _with_history(rows).result:
                _draw_run(ax, result.history, by_evaluations, color=colour, label=f"{name}, one run")
            if not shares_optimum:
                _draw_optima(ax, rows, color=colour, label=f"{name}, proven optimum")
        if shares_optimum:
            _draw_optima(ax, own, color="0.3", label="proven optimum")
        ax.set_title(f"Instance {instance}{' (stand-in)' if stand_in else ''}", **as_text())
        ax.set_xlabel("Evaluations" if by_evaluations else _steps_of(drawn))
        ax.set_ylabel("Best TD so far" if own.objective.eq("td").all() else "Best cost so far")
    legend(axes[0])
    for box in figure.legends:
        for text in box.get_texts():
            text.set_text(text.get_text().lstrip())
    return figure


def _with_history(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that have a curve."""
    if "result" not in runs:
        raise InputError("convergence needs the runs' results; use run(..., keep=True)")
    return runs[[bool(result and result.history is not None) for result in runs.result]]


def _by_evaluations(drawn: pd.DataFrame, x: str | None) -> bool:
    uncounted = drawn[[result.evaluations is None for result in drawn.result]]
    if x is None:
        return uncounted.empty and "solver" in drawn and drawn.solver.nunique() > 1
    one_of("x", x, ["evaluations", "steps"])
    if x == "evaluations" and not uncounted.empty:
        raise InputError(f"the solver {uncounted.solver.iloc[0]} does not count its evaluations; a Scorer does that")
    return x == "evaluations"


def _steps_of(drawn: pd.DataFrame) -> str:
    """What the runs call their steps."""
    names = {str(result.history.index.name or "step") for result in drawn.result}
    return names.pop().capitalize() if len(names) == 1 else "Each solver's own steps, which differ in work"


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = min(count, 2 if count == 4 else 3)
    rows = math.ceil(count / columns)
    figure = plt.figure(figsize=(8, 4) if count == 1 else (10, 0.6 + 2.8 * rows))
    return figure, [figure.add_subplot(rows, columns, n + 1) for n in range(count)]


def _draw_run(ax: Axes, history: pd.DataFrame, by_evaluations: bool, **look: Any) -> None:
    if by_evaluations:  # solvers may differ a hundredfold in these
        ax.step(history.evaluations, history.best, where="post", linewidth=1, alpha=0.7, **look)
        ax.set_xscale("log")
    else:
        ax.plot(history.best, linewidth=1, alpha=0.7, **look)


def _share_optima(runs: pd.DataFrame, by: str) -> bool:
    """Whether several values of a column have the same optima, as solvers do and modes do not."""
    if "optimum" not in runs:
        return False
    optima = [set(rows.optimum) for _, rows in runs.groupby(by)]
    return len(optima) > 1 and all(own == optima[0] for own in optima)


def _draw_optima(ax: Axes, runs: pd.DataFrame, **look: Any) -> None:
    """A line for each problem among the runs. If one of them has no proof, its runs might end below the others'."""
    if "optimum" in runs and runs.optimum.notna().all():
        for optimum in runs.optimum.unique():
            ax.axhline(optimum, linestyle="--", **look)


def main_effects(designs: pd.DataFrame | Mapping[str, pd.DataFrame], title: str = "") -> Figure:
    """Taguchi's main-effects plot, with a panel for each factor.

    Parameters
    ----------
    designs
        The table of `taguchi.main_effects`, for the mean S/N ratios with the chosen levels marked. Or that of
        `taguchi.level_means`, for the mean costs with their 95% intervals. A dict draws several under their names.
    title
        For the whole figure.
    """
    named = {"mean": designs} if isinstance(designs, pd.DataFrame) else designs
    factors = list(next(iter(named.values())).factor.unique())
    figure, [axes] = plt.subplots(1, len(factors), figsize=(10, 3.5), sharey=True, squeeze=False)
    for n, ((name, means), style) in enumerate(zip(named.items(), cycle(["^:", "D-", "o--"]))):
        places = np.arange(3) + 0.1 * (n - (len(named) - 1) / 2)
        look = {"color": NEUTRAL, "mfc": "white", "label": literal(name)}
        for ax, factor in zip(axes, factors, strict=True):
            own = means[means.factor == factor]
            if "sn" in means:
                ax.plot(places, own.sn, style if len(named) > 1 else "o-", **look)
                ax.plot(places[own.chosen], own.sn[own.chosen], "*", color=GAIN, markersize=15, label="chosen level")
                ax.plot([-0.3, 2.3], [means.sn.mean()] * 2, "--", color="0.5", linewidth=0.8, label="overall mean")
            else:
                ax.errorbar(places, own.excess, 1.96 * own.error, fmt=style, capsize=3, **look)
            ax.set_xticks(range(3), [literal(str(level)) for level in own.level])
            ax.set_xlabel(literal(factor.replace("sigma", "σ")))
    axes[0].set_ylabel("Mean S/N (dB; higher is better)" if "sn" in means else "Above the best known (%)")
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
