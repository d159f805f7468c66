"""Gantt charts of the two doors."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..model.problem import Problem, name_of
from ..model.schedule import Schedule
from .style import FAST_COLOURS, NEUTRAL, SLOW_COLOURS, WAITING, as_text, save

MOST_NAMES = 40  # trucks that get a name on the axis
MOST_PRODUCTS = 10  # that get a shade of their own
MOST_FLOWS = 5_000  # beyond which single products would be far too small to see
HATCH = "////"  # marks fast products, also in print
Bar = tuple[tuple[str, str], float, float, str]  # side and truck, from, until, product


def gantt(schedule: Schedule, ax: Axes | None = None, legend: bool = True) -> Axes:
    """Draw a row for each truck. Each product has a colour, fast ones are hatched, and waiting at a door is grey."""
    instance = schedule.problem.instance
    trucks = [("in", t) for t in instance.inbound] + [("out", t) for t in instance.outbound]
    if ax is None:
        ax = plt.subplots(figsize=(9, _height(schedule)), layout="constrained")[1]
    row = {truck: n for n, truck in enumerate(trucks)}
    if _shows_products(schedule):
        _draw_products(ax, schedule, row)
    else:
        _draw_doors(ax, schedule, row)
    if legend:
        _legend(ax, [schedule])
    ax.axhline(len(instance.inbound) - 0.5, color="black", linewidth=0.6)
    step = math.ceil(len(trucks) / MOST_NAMES)
    short = _short_names(truck for _, truck in trucks)
    names = [f"{side} {short[truck]}" for side, truck in trucks[::step]]
    ax.set_yticks(range(0, len(trucks), step), names, fontsize=9, **as_text())
    ax.set(xlim=(0, schedule.makespan * 1.02), ylim=(len(trucks) - 0.4, -0.6), xlabel="Time", ylabel="Truck")
    ax.grid(False, axis="y")
    ax.set_title(_title(schedule), fontsize=10, **as_text())
    return ax


def _shows_products(schedule: Schedule) -> bool:
    """Whether there are few enough flows to see, and it is known when they are handled."""
    return len(schedule.flows) <= MOST_FLOWS and schedule.handling is not None


def _draw(ax: Axes, bars: list[Bar], row: dict[tuple[str, str], int], **look: Any) -> None:
    spans = [(row[truck] - 0.35, row[truck] + 0.35, start, end) for truck, start, end, _ in bars]
    corners = [[(start, low), (end, low), (end, high), (start, high)] for low, high, start, end in spans]
    ax.add_collection(PolyCollection(corners, **look))


def _stays(schedule: Schedule) -> list[Bar]:
    return [(("out", truck), enter, leave, "") for truck, enter, leave in schedule.outbound]


def _draw_doors(ax: Axes, schedule: Schedule, row: dict[tuple[str, str], int]) -> None:
    """One bar for each time that a truck is at a door. Its outline keeps it visible when it is under a pixel."""
    visits: list[Bar] = [(("in", truck), start, end, "") for truck, start, end, _ in schedule.visits]
    _draw(ax, visits + _stays(schedule), row, color=NEUTRAL, linewidths=0.8)


def _draw_products(ax: Axes, schedule: Schedule, row: dict[tuple[str, str], int]) -> None:
    problem, handling = schedule.problem, _handling(schedule)
    colour, fast = _colours(problem), set(problem.fast_products)
    _draw(ax, _stays(schedule), row, facecolors=WAITING, linewidths=0)
    for is_fast in (False, True):
        bars = [bar for bar in handling if (bar[3] in fast) == is_fast]
        fills = [colour[product] for *_, product in bars]
        _draw(ax, bars, row, facecolors=fills, edgecolors="white", linewidths=0, hatch=HATCH if is_fast else None)
    if len(colour) <= MOST_PRODUCTS:
        _name_products(ax, handling, row, schedule.makespan)
    if not problem.reading.possible:  # a stay may then last no time at all
        stays = schedule.outbound
        ax.plot([stay.leave for stay in stays], [row["out", stay.truck] for stay in stays], "|", color="0.3", ms=12)


def _name_products(ax: Axes, bars: list[Bar], row: dict[tuple[str, str], int], makespan: float) -> None:
    """Write its product into each bar that is wide enough, for print without colour."""
    look: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7}
    look["bbox"] = {"boxstyle": "round,pad=0.1", "facecolor": "white", "linewidth": 0}
    for truck, start, end, product in bars:
        if end - start > 0.016 * makespan * (len(product) + 0.5):
            ax.text((start + end) / 2, row[truck], product, **look, **as_text())


def _colours(problem: Problem) -> dict[str, str]:
    shades = None if len(problem.instance.products) <= MOST_PRODUCTS else 1
    fast, slow = cycle(FAST_COLOURS[:shades]), cycle(SLOW_COLOURS[:shades])
    return {product: next(fast if product in problem.fast_products else slow) for product in problem.instance.products}


def _title(schedule: Schedule) -> str:
    problem = schedule.problem
    title = f"{problem.mode.upper()}, instance {problem.instance.label}"
    if problem.timing != "standard":
        title += f", timing {name_of(problem.timing)}"
    if problem.decay_law:
        title += f", decay law {name_of(problem.decay_law)}"
    title += f"\nTD {schedule.td:.4g}, makespan {schedule.makespan:.8g}"
    return title if problem.reading.possible else f"{title} (no time to load: could not be carried out)"


def _has_waiting(schedule: Schedule) -> bool:
    """Whether any outbound truck is at its door without being loaded."""
    problem = schedule.problem
    loading = problem.instance.units * problem.unit_time if problem.reading.possible else 0
    return sum(leave - enter for _, enter, leave in schedule.outbound) > loading * (1 + 1e-9)


def _legend(ax: Axes, schedules: Sequence[Schedule]) -> None:
    """Name what the charts of these schedules, all of one instance, show."""
    problem = schedules[0].problem
    if not any(map(_shows_products, schedules)):
        return
    short = _short_names(problem.instance.products)
    keys = [(short[product], fill, product in problem.fast_products) for product, fill in _colours(problem).items()]
    if len(keys) > MOST_PRODUCTS:
        keys = sorted({("fast" if fast else "slow", fill, fast) for _, fill, fast in keys})
    if any(map(_has_waiting, schedules)):
        keys.append(("(waiting)", WAITING, False))
    handles = [Patch(facecolor=fill, edgecolor="white", hatch=HATCH if fast else None) for _, fill, fast in keys]
    title = "Product\n(hatched: fast)" if problem.fast_products else "Product"
    box = ax.legend(handles, [key[0] for key in keys], title=title, loc="upper left", bbox_to_anchor=(1, 1))
    box.set_frame_on(False)
    for text in (*box.get_texts(), box.get_title()):
        text.update(as_text() | {"fontsize": 9})


def gantt_pair(left: Schedule, right: Schedule) -> Figure:
    """Two schedules of one instance side by side, on the same time scale."""
    figure = gantt_grid([left, right])
    figure.axes[1].set_ylabel("")
    plt.close(figure)  # a notebook shows the returned figure, and would otherwise show it twice
    return figure


def gantt_grid(schedules: Sequence[Schedule]) -> Figure:
    """Schedules of one instance, two in a row, on the same time scale."""
    rows = len(schedules) // 2
    figure, axes = plt.subplots(rows, 2, figsize=(11, rows * _height(schedules[0])), layout="constrained")
    for ax, schedule in zip(axes.flat, schedules, strict=True):
        gantt(schedule, ax, legend=False).set_xlim(0, max(one.makespan for one in schedules) * 1.02)
    _legend(axes.flat[1], schedules)
    return figure


def save_gantt(schedule: Schedule, path: Path) -> None:
    """Write the chart to a file. It needs no screen, and looks the same whatever the user's matplotlibrc says."""
    with style.context("default"):
        figure = Figure(figsize=(10, _height(schedule)), layout="constrained")
        gantt(schedule, figure.subplots())
        save(figure, path)


def _handling(schedule: Schedule) -> list[Bar]:
    """When each flow is unloaded and loaded. A printed reading has no loading to show."""
    problem, bars = schedule.problem, []
    for (visit, truck, product, units), (off, on) in zip(schedule.flows, schedule.handling or (), strict=True):
        span = units * problem.unit_time
        bars.append((("in", schedule.visits[visit].truck), off, off + span, product))
        if problem.reading.possible:
            bars.append((("out", truck), on, on + span, product))
    return bars


def _height(schedule: Schedule) -> float:
    instance = schedule.problem.instance
    return min(max(1.4 + 0.25 * (len(instance.inbound) + len(instance.outbound)), 3.2), 9)


def _short_names(labels: Iterable[str]) -> dict[str, str]:
    """A short text for each label. Labels that would look alike show where they differ, or failing that a number."""
    names = {label: _short(label) for label in labels}
    for name in set(names.values()):
        alike = [label for label in names if names[label] == name]
        if len(alike) > 1:
            word_start = os.path.commonprefix(alike).rfind(" ") + 1
            names |= {label: f"{name[:8]}…{_short(label[word_start:])}" for label in alike}
    counts = Counter(names.values())
    for n, label in enumerate(names, 1):
        if counts[names[label]] > 1:
            names[label] += f" ({n})"
    return names


def _short(label: str) -> str:
    label = " ".join(label.split())
    return label if len(label) <= 24 else f"{label[:12]}…{label[-11:]}"
