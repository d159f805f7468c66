"""Six readings of the timing that the paper leaves open. docs/model.md defines them in words.

A reading answers two questions: when does an outbound truck dock (E) and leave (L), and how long does a unit wait
on the dock (w)? `kernels/readings.py` is the compiled twin.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

Timed = Any  # a `Schedule`, which `schedule.py` builds on top of this file


class Parcel(NamedTuple):
    """What one visit gives the outbound truck at the door."""

    start: float  # of the visit: C
    end: float  # of the visit
    first_docking: float  # of the visit's truck: the paper's C_i
    handling: float  # the time to load the parcel


def first_dockings(visits: Iterable[Any]) -> dict[str, float]:
    """When each inbound truck docks for the first time."""
    first: dict[str, float] = {}
    for visit in visits:
        first.setdefault(visit.truck, visit.start)
    return first


# E and L, from a truck's parcels in visit order and the time at which the door is free.


def standard_stay(parcels: Sequence[Parcel], free: float, transfer: float) -> tuple[float, float]:
    """The truck docks when its first unit is across, and leaves when its last is loaded (rules 3 and 4)."""
    first, last = parcels[0], parcels[-1]
    enter = max(free, first.start + transfer)
    loading = sum(parcel.handling for parcel in parcels)
    last_parcel_loaded = last.start + transfer + last.handling
    return enter, max(enter + loading, last_parcel_loaded)


def whole_visit_stay(parcels: Sequence[Parcel], free: float, transfer: float) -> tuple[float, float]:
    """Nothing starts to cross the dock before its visit has ended."""
    enter = max(free, parcels[0].end + transfer)
    leave = enter
    for parcel in parcels:
        leave = max(leave, parcel.end + transfer) + parcel.handling
    return enter, leave


def printed_stay(parcels: Sequence[Parcel], free: float, transfer: float) -> tuple[float, float]:
    """The truck waits for the start of its last supplying visit (eq. 23), and takes no time to load (eq. 24)."""
    enter = max(free, parcels[-1].start + transfer)
    return enter, max(enter, parcels[-1].end + transfer)


def printed_first_docking_stay(parcels: Sequence[Parcel], free: float, transfer: float) -> tuple[float, float]:
    """As `printed_stay`, but eq. 23 waits only until every supplier has docked once."""
    all_have_docked = max(parcel.first_docking for parcel in parcels)
    enter = max(free, all_have_docked + transfer)
    return enter, max(enter, parcels[-1].end + transfer)


# w, for each flow of a schedule.


def wait_from_visit(schedule: Timed) -> list[float]:
    """From the start of the visit until the outbound truck docks, and at least V (rule 5)."""
    return _until_docking(schedule, [visit.start for visit in schedule.visits])


def wait_from_first_docking(schedule: Timed) -> list[float]:
    """From the inbound truck's first docking, even for units that it unloads on a later visit."""
    first = first_dockings(schedule.visits)
    return _until_docking(schedule, [first[visit.truck] for visit in schedule.visits])


def _until_docking(schedule: Timed, since: Sequence[float]) -> list[float]:
    """From each visit's time in `since` until the outbound truck docks, and at least V."""
    waits = []
    for flow, stay in zip(schedule.flows, schedule.stay_of, strict=True):
        until_docking = schedule.outbound[stay].enter - since[flow.visit]
        waits.append(max(until_docking, schedule.problem.transfer))
    return waits


def wait_per_unit(schedule: Timed) -> list[float]:
    """From the moment a unit comes off its truck until it goes on the next."""
    starts = [visit.start for visit in schedule.visits]
    return [goes_on - comes_off for comes_off, goes_on in handling_times(schedule, starts)]


def handling_times(schedule: Timed, released: Sequence[float]) -> list[tuple[float, float]]:
    """When each flow starts to be unloaded, and to be loaded. The units needed soonest come off first.

    Nothing starts to cross the dock before its visit's time in `released`.
    """
    problem, flows = schedule.problem, schedule.flows
    next_off = [visit.start for visit in schedule.visits]  # by visit: when its next unit can come off
    next_on = [departure.enter for departure in schedule.outbound]  # by stay: when its next unit can go on
    in_loading_order = sorted((schedule.stay_of[n], flow.visit, n) for n, flow in enumerate(flows))
    times = [(0.0, 0.0)] * len(flows)
    for stay, visit, n in in_loading_order:
        comes_off = next_off[visit]
        is_across = max(comes_off, released[visit]) + problem.transfer
        goes_on = max(next_on[stay], is_across)
        times[n] = comes_off, goes_on
        handling = flows[n].units * problem.unit_time
        next_off[visit] = comes_off + handling
        next_on[stay] = goes_on + handling
    return times


class Reading(NamedTuple):
    """One answer to both questions."""

    stay: Callable[[Sequence[Parcel], float, float], tuple[float, float]]
    waits: Callable[[Timed], list[float]]
    possible: bool = True  # whether its times could be carried out on a real dock


READINGS = {
    "standard": Reading(standard_stay, wait_from_visit),
    "per-unit": Reading(standard_stay, wait_per_unit),
    "first-docking": Reading(standard_stay, wait_from_first_docking),
    "whole-visit": Reading(whole_visit_stay, wait_from_visit),
    "printed": Reading(printed_stay, wait_from_visit, possible=False),
    "printed-first-docking": Reading(printed_first_docking_stay, wait_from_first_docking, possible=False),
}
