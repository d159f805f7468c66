"""Gantt charts of the two doors."""

from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..schedule import Schedule
from .style import COLOURS, as_text, save

MOST_NAMES = 40  # trucks that get a name on the axis
WAITING = "#E4E4E4"


def gantt(schedule: Schedule, ax: Axes | None = None, legend: bool = True) -> Axes:
    """Draw a row for each truck. Colour marks the product in hand, grey a truck that waits at the door."""
    problem, instance = schedule.problem, schedule.problem.instance
    trucks = [("in", t) for t in instance.inbound] + [("out", t) for t in instance.outbound]
    if ax is None:
        ax = plt.subplots(figsize=(9, _height(schedule)), layout="constrained")[1]
    row = {truck: n for n, truck in enumerate(trucks)}
    few = len(instance.products) <= len(COLOURS)
    colour = {product: COLOURS[n * few] for n, product in enumerate(instance.products)}
    bars = [(row["out", truck], enter, leave, WAITING) for truck, enter, leave in schedule.outbound]
    bars += [(row[truck], start, end, colour[product]) for truck, start, end, product in _handling(schedule)]
    corners = [[(a, y - 0.35), (b, y - 0.35), (b, y + 0.35), (a, y + 0.35)] for y, a, b, _ in bars]
    ax.add_collection(PolyCollection(corners, facecolors=[bar[3] for bar in bars], linewidths=0))
    ax.axhline(len(instance.inbound) - 0.5, color="black", linewidth=0.6)
    step = -(-len(trucks) // MOST_NAMES)
    names = [f"{side} {_short(truck)}" for side, truck in trucks[::step]]
    ax.set_yticks(range(0, len(trucks), step), names, fontsize=9, **as_text())
    ax.set(xlim=(0, schedule.makespan * 1.02), ylim=(len(trucks) - 0.4, -0.6), xlabel="Time", ylabel="Truck")
    ax.grid(False, axis="y")
    scores = f"TD {schedule.td:.4g}, makespan {schedule.makespan:.8g}"
    ax.set_title(f"{problem.mode.upper()}, instance {instance.label}\n{scores}", fontsize=10, **as_text())
    if legend:
        keys = {_short(p): c for p, c in colour.items()} if few else {"any": COLOURS[0]}
        handles = [Patch(color=c) for c in [*keys.values(), WAITING]]
        box = ax.legend(handles, [*keys, "(waiting)"], title="Product", loc="upper left", bbox_to_anchor=(1, 1))
        box.set_frame_on(False)
        for text in box.get_texts():
            text.update(as_text() | {"fontsize": 9})
    return ax


def gantt_pair(left: Schedule, right: Schedule) -> Figure:
    """Two schedules of one instance side by side, on the same time scale."""
    figure, axes = plt.subplots(1, 2, figsize=(11, _height(left)), layout="constrained")
    gantt(left, axes[0], legend=False)
    gantt(right, axes[1]).set_ylabel("")
    for ax in axes:
        ax.set_xlim(0, max(left.makespan, right.makespan) * 1.02)
    plt.close(figure)  # a notebook shows the returned figure, and would otherwise show it twice
    return figure


def save_gantt(schedule: Schedule, path: Path) -> None:
    """Write the chart to a file, with no need for a screen."""
    figure = Figure(figsize=(10, _height(schedule)), layout="constrained")
    gantt(schedule, figure.subplots())
    save(figure, path)


def _handling(schedule: Schedule) -> list[tuple[tuple[str, str], float, float, str]]:
    """When each flow is unloaded and loaded: the units needed soonest come off first."""
    problem, pieces = schedule.problem, []
    place = {departure.truck: n for n, departure in enumerate(schedule.outbound)}
    unloading = [visit.start for visit in schedule.visits]
    loading = {departure.truck: departure.enter for departure in schedule.outbound}
    for visit, truck, product, units in sorted(schedule.flows, key=lambda f: (place[f.truck], f.visit)):
        off, span = unloading[visit], units * problem.unit_time
        on = max(loading[truck], off + problem.transfer)
        unloading[visit], loading[truck] = off + span, on + span
        pieces.append((("in", schedule.visits[visit].truck), off, off + span, product))
        pieces.append((("out", truck), on, on + span, product))
    return pieces


def _height(schedule: Schedule) -> float:
    instance = schedule.problem.instance
    return min(max(1.4 + 0.25 * (len(instance.inbound) + len(instance.outbound)), 3.2), 9)


def _short(label: str) -> str:
    label = " ".join(label.split())
    return label if len(label) <= 24 else f"{label[:12]}…{label[-11:]}"
