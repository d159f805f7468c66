"""Verify a schedule from first principles. Nothing here relies on the timing rules that made it."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

from .errors import ScheduleError
from .schedule import Schedule


def check(schedule: Schedule) -> None:
    """Raise `ScheduleError`, naming the broken rule, unless the schedule could be carried out."""
    _check_units(schedule)
    _check_mode(schedule)
    _check_doors(schedule)
    _check_crossing(schedule)


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise ScheduleError(message)


def _not_after(early: float, late: float) -> bool:
    return math.isfinite(late) and early <= late + 1e-11 * abs(late)


def _check_units(schedule: Schedule) -> None:
    """Every unit leaves its inbound truck once and reaches a truck that ordered it."""
    instance = schedule.problem.instance
    docked = sorted(departure.truck for departure in schedule.outbound)
    _require(docked == sorted(instance.outbound), "each outbound truck must dock exactly once")
    unloaded: defaultdict[str, Counter[str]] = defaultdict(Counter)
    sent: defaultdict[int, Counter[str]] = defaultdict(Counter)
    received: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for visit in schedule.visits:
        unloaded[visit.truck].update(visit.load)
    for flow in schedule.flows:
        _require(flow.units > 0 and flow.units % 1 == 0, "every flow must be a positive whole number")
        sent[flow.visit][flow.product] += flow.units
        received[flow.truck][flow.product] += flow.units
    carried = {truck: instance.carries(truck) for truck in instance.inbound}
    _require(unloaded == carried, "the visits do not unload what the inbound trucks carry")
    loads = {index: visit.load for index, visit in enumerate(schedule.visits)}
    _require(sent == loads, "the flows do not add up to what the visits unload")
    ordered = {truck: instance.needs(truck) for truck in instance.outbound}
    _require(received == ordered, "the outbound trucks do not receive what they ordered")


def _check_mode(schedule: Schedule) -> None:
    """NI has one visit a truck. In ITI a lot comes off in multiples of U, but for one longer piece."""
    problem = schedule.problem
    if problem.mode == "ni":
        truck, visits = Counter(visit.truck for visit in schedule.visits).most_common(1)[0]
        _require(visits == 1, f"inbound truck {truck} docks {visits} times, but NI allows one visit")
        return
    pieces = defaultdict(list)
    for visit in schedule.visits:
        for product, units in visit.load.items():
            pieces[visit.truck, product].append(units)
    for (truck, product), sizes in pieces.items():
        odd = sum(size % problem.batch > 0 for size in sizes)
        in_batches = len(sizes) == 1 or (odd <= 1 and min(sizes) >= problem.batch)
        _require(in_batches, f"inbound truck {truck} does not unload product {product} in whole batches")


def _check_doors(schedule: Schedule) -> None:
    """One truck at a door at a time, with a changeover between two."""
    problem = schedule.problem
    for visit in schedule.visits:
        done = visit.start + sum(visit.load.values()) * problem.unit_time
        _require(_not_after(done, visit.end), f"inbound truck {visit.truck} leaves before it is unloaded")
    inbound = [(visit.truck, visit.start, visit.end) for visit in schedule.visits]
    for door, stays in (("inbound", inbound), ("outbound", schedule.outbound)):
        _require(stays[0][1] >= 0, f"the {door} door opens before time 0")
        for (before, _, left), (after, came, _) in pairwise(stays):
            apart = _not_after(left + problem.changeover, came)
            _require(apart, f"{door} truck {after} docks less than a changeover after truck {before} left")


def _check_crossing(schedule: Schedule) -> None:
    """Replay the loading: units come off a visit in the order they are needed, and take V to cross."""
    problem = schedule.problem
    parcels: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for flow in schedule.flows:
        parcels[flow.truck][flow.visit] += flow.units
    next_unit_off = [visit.start for visit in schedule.visits]
    for truck, enter, leave in schedule.outbound:
        clock = enter
        for visit, units in sorted(parcels[truck].items()):
            clock = max(clock, next_unit_off[visit] + problem.transfer) + units * problem.unit_time
            next_unit_off[visit] += units * problem.unit_time
        _require(
            _not_after(clock, leave), f"outbound truck {truck} leaves before its load can have crossed and been loaded"
        )
