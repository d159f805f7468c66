"""Gantt charts of the two doors."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..model.problem import Problem, name_of
from ..model.readings import handling_times
from ..model.schedule import Schedule
from .style import FAST_COLOURS, SLOW_COLOURS, WAITING, as_text, save

MOST_NAMES = 40  # trucks that get a name on the axis
MOST_PRODUCTS = 10  # that get a shade of their own
HATCH = "////"  # marks fast products, also in print
Bar = tuple[tuple[str, str], float, float, str]  # side and truck, from, until, product


def gantt(schedule: Schedule, ax: Axes | None = None, legend: bool = True) -> Axes:
    """Draw a row for each truck. Fast products are red and hatched, slow ones purple, and waiting at a door grey."""
    problem, instance = schedule.problem, schedule.problem.instance
    trucks = [("in", t) for t in instance.inbound] + [("out", t) for t in instance.outbound]
    if ax is None:
        ax = plt.subplots(figsize=(9, _height(schedule)), layout="constrained")[1]
    row, colour = {truck: n for n, truck in enumerate(trucks)}, _colours(problem)

    def draw(bars: list[Bar], hatch: str | None = None) -> None:
        spans = [(row[truck] - 0.35, row[truck] + 0.35, start, end) for truck, start, end, _ in bars]
        corners = [[(start, low), (end, low), (end, high), (start, high)] for low, high, start, end in spans]
        fills = [colour.get(product, WAITING) for *_, product in bars]
        ax.add_collection(PolyCollection(corners, facecolors=fills, edgecolors="white", linewidths=0, hatch=hatch))

    handling, fast = _handling(schedule), set(problem.fast_products)
    draw([(("out", truck), enter, leave, "") for truck, enter, leave in schedule.outbound])
    draw([bar for bar in handling if bar[3] not in fast])
    draw([bar for bar in handling if bar[3] in fast], HATCH)
    if len(colour) <= MOST_PRODUCTS:
        _name_products(ax, handling, row, schedule.makespan)
    if not problem.reading.possible:  # a stay may then last no time at all
        stays = schedule.outbound
        ax.plot([stay.leave for stay in stays], [row["out", stay.truck] for stay in stays], "|", color="0.3", ms=12)
    ax.axhline(len(instance.inbound) - 0.5, color="black", linewidth=0.6)
    step = -(-len(trucks) // MOST_NAMES)
    names = [f"{side} {_short(truck)}" for side, truck in trucks[::step]]
    ax.set_yticks(range(0, len(trucks), step), names, fontsize=9, **as_text())
    ax.set(xlim=(0, schedule.makespan * 1.02), ylim=(len(trucks) - 0.4, -0.6), xlabel="Time", ylabel="Truck")
    ax.grid(False, axis="y")
    ax.set_title(_title(schedule), fontsize=10, **as_text())
    if legend:
        _legend(ax, problem, colour)
    return ax


def _name_products(ax: Axes, bars: list[Bar], row: dict[tuple[str, str], int], makespan: float) -> None:
    """Write its product into each bar that is wide enough, as shades alone are hard to tell apart."""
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
    title += f"\nTD {schedule.td:.4g}, makespan {schedule.makespan:.8g}"
    return title if problem.reading.possible else f"{title} (no time to load: could not be carried out)"


def _legend(ax: Axes, problem: Problem, colour: dict[str, str]) -> None:
    keys = [(_short(product), fill, product in problem.fast_products) for product, fill in colour.items()]
    if len(keys) > MOST_PRODUCTS:
        keys = [("fast", FAST_COLOURS[0], True), ("slow", SLOW_COLOURS[0], False)]
    keys.append(("(waiting)", WAITING, False))
    handles = [Patch(facecolor=fill, edgecolor="white", hatch=HATCH * fast) for _, fill, fast in keys]
    title = "Product" + "\n(hatched: fast)" * bool(problem.fast_products)
    box = ax.legend(handles, [key[0] for key in keys], title=title, loc="upper left", bbox_to_anchor=(1, 1))
    box.set_frame_on(False)
    for text in (*box.get_texts(), box.get_title()):
        text.update(as_text() | {"fontsize": 9})


def gantt_pair(left: Schedule, right: Schedule) -> Figure:
    """Two schedules of one instance side by side, on the same time scale."""
    figure, axes = plt.subplots(1, 2, figsize=(11, _height(left)), layout="constrained")
    gantt(left, axes[0], legend=False)
    gantt(right, axes[1]).set_ylabel("")
    for ax in axes:
        ax.set_xlim(0, max(left.makespan, right.makespan) * 1.02)
    plt.close(figure)  # a notebook shows the returned figure, and would otherwise show it twice
    return figure


def gantt_grid(schedules: Sequence[Schedule]) -> Figure:
    """Four schedules of one instance, two by two, on the same time scale."""
    figure, axes = plt.subplots(2, 2, figsize=(11, 2 * _height(schedules[0])), layout="constrained")
    for ax, schedule in zip(axes.flat, schedules, strict=True):
        gantt(schedule, ax, legend=ax is axes[0, 1]).set_xlim(0, max(one.makespan for one in schedules) * 1.02)
    return figure


def save_gantt(schedule: Schedule, path: Path) -> None:
    """Write the chart to a file, with no need for a screen."""
    figure = Figure(figsize=(10, _height(schedule)), layout="constrained")
    gantt(schedule, figure.subplots())
    save(figure, path)


def _handling(schedule: Schedule) -> list[Bar]:
    """When each flow is unloaded and loaded. A printed reading has no loading to show."""
    problem, bars = schedule.problem, []
    released = [visit.end if problem.timing == "whole-visit" else visit.start for visit in schedule.visits]
    for (visit, truck, product, units), (off, on) in zip(
        schedule.flows, handling_times(schedule, released), strict=True
    ):
        span = units * problem.unit_time
        bars.append((("in", schedule.visits[visit].truck), off, off + span, product))
        if problem.reading.possible:
            bars.append((("out", truck), on, on + span, product))
    return bars


def _height(schedule: Schedule) -> float:
    instance = schedule.problem.instance
    return min(max(1.4 + 0.25 * (len(instance.inbound) + len(instance.outbound)), 3.2), 9)


def _short(label: str) -> str:
    label = " ".join(label.split())
    return label if len(label) <= 24 else f"{label[:12]}…{label[-11:]}"
