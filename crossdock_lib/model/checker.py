"""Verify a schedule from first principles. Nothing here relies on the timing rules that made it."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise

from ..errors import ScheduleError
from .plan import Load
from .schedule import Schedule


def check(schedule: Schedule) -> None:
    """Raise `ScheduleError`, naming the broken rule, unless the schedule could be carried out.

    The printed readings allow no time for loading, so under them only the printed constraints are asked for.

    Parameters
    ----------
    schedule
        The times and the flows to verify, such as a result's `schedule`. Its own `problem` gives the rules.
    """
    problem = schedule.problem
    _check_stays(schedule)
    _check_units(schedule)
    visits = [(visit.truck, visit.load) for visit in schedule.visits]
    stays = [(stay.truck, load) for stay, load in zip(schedule.outbound, schedule.loads, strict=True)]
    _check_pieces(schedule, "inbound", visits, problem.inbound_returns)
    _check_pieces(schedule, "outbound", stays, problem.outbound_returns)
    _check_doors(schedule)
    if problem.reading.possible:
        _check_crossing(schedule)
    else:
        _check_printed_crossing(schedule)
    if schedule.handling_starts is not None:
        _check_handling(schedule, schedule.handling_starts)


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise ScheduleError(message)


def _not_after(early: float, late: float) -> bool:
    """Whether two times are in order, apart from rounding."""
    return math.isfinite(late) and early <= late + 1e-11 * abs(late)


def _check_stays(schedule: Schedule) -> None:
    """Each outbound truck docks once; or, where some return, the flows tell which stay takes what."""
    instance = schedule.problem.instance
    docked = [departure.truck for departure in schedule.outbound]
    if not schedule.problem.outbound_returns:
        _require(sorted(docked) == sorted(instance.outbound), "each outbound truck must dock exactly once")
    elif sorted(docked) != sorted(instance.outbound):
        served = [truck for truck, _ in groupby(flow.truck for flow in schedule.flows)]
        _require(served == docked, "the flows must be listed stay by stay, and every stay must take some")


def _check_units(schedule: Schedule) -> None:
    """Every unit leaves its inbound truck once and reaches a truck that ordered it."""
    instance = schedule.problem.instance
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
    _require(unloaded.keys() <= carried.keys(), f"a visit's truck must be one of the labels {instance.inbound}")
    _require(unloaded == carried, "the visits do not unload what the inbound trucks carry")
    loads = {index: visit.load for index, visit in enumerate(schedule.visits)}
    _require(sent == loads, "the flows do not add up to what the visits unload")
    ordered = {truck: instance.needs(truck) for truck in instance.outbound}
    _require(received == ordered, "the outbound trucks do not receive what they ordered")


def _check_pieces(schedule: Schedule, side: str, loads: Sequence[tuple[str, Load]], returns: bool) -> None:
    """A truck docks once unless its mode lets it return. Then a lot goes in multiples of U, but for one piece."""
    problem = schedule.problem
    if not returns:
        truck, times = Counter(truck for truck, _ in loads).most_common(1)[0]
        _require(times == 1, f"{side} truck {truck} docks {times} times, but {problem.mode.upper()} allows one visit")
        return
    pieces = defaultdict(list)
    for truck, load in loads:
        for product, units in load.items():
            pieces[truck, product].append(units)
    for (truck, product), sizes in pieces.items():
        if len(sizes) == 1:
            continue
        with_remainder = sum(size % problem.batch > 0 for size in sizes)
        in_batches = with_remainder <= 1 and min(sizes) >= problem.batch
        _require(in_batches, f"{side} truck {truck} does not handle product {product} in whole batches")


def _check_doors(schedule: Schedule) -> None:
    """One truck at a door at a time, with a changeover between two."""
    problem = schedule.problem
    for visit in schedule.visits:
        done = visit.start + sum(visit.load.values()) * problem.unit_time
        _require(_not_after(done, visit.end), f"inbound truck {visit.truck} leaves before it is unloaded")
    inbound = [(visit.truck, visit.start, visit.end) for visit in schedule.visits]
    for door, stays in (("inbound", inbound), ("outbound", schedule.outbound)):
        _, opens, _ = stays[0]
        _require(opens >= 0, f"the {door} door opens before time 0")
        for (before, _, left), (after, came, _) in pairwise(stays):
            apart = _not_after(left + problem.changeover, came)
            _require(apart, f"{door} truck {after} docks less than a changeover after truck {before} left")


def _check_crossing(schedule: Schedule) -> None:
    """Replay the loading: units come off a visit in the order they are needed, and take V to cross."""
    problem = schedule.problem
    parcels: defaultdict[int, Counter[int]] = defaultdict(Counter)
    for flow, stay in zip(schedule.flows, schedule.stay_of, strict=True):
        parcels[stay][flow.visit] += flow.units
    next_unit_off = [visit.start for visit in schedule.visits]
    for stay, (truck, enter, leave) in enumerate(schedule.outbound):
        clock = enter
        for visit, units in sorted(parcels[stay].items()):
            is_across = next_unit_off[visit] + problem.transfer
            handling = units * problem.unit_time
            clock = max(clock, is_across) + handling
            next_unit_off[visit] += handling
        _require(
            _not_after(clock, leave), f"outbound truck {truck} leaves before its load can have crossed and been loaded"
        )


def _check_handling(schedule: Schedule, starts: Sequence[tuple[float, float]]) -> None:
    """Each flow is handled while its two trucks are there, takes V to cross, and has each door to itself."""
    _require(len(starts) == len(schedule.flows), "handling_starts must have a pair of times for each flow")
    durations = [flow.units * schedule.problem.unit_time for flow in schedule.flows]
    for flow, stay, (off, on), duration in zip(schedule.flows, schedule.stay_of, starts, durations, strict=True):
        visit, (_, enter, leave) = schedule.visits[flow.visit], schedule.outbound[stay]
        unloaded = _not_after(visit.start, off) and _not_after(off + duration, visit.end)
        loaded = _not_after(max(enter, off + schedule.problem.transfer), on) and _not_after(on + duration, leave)
        _require(unloaded and loaded, f"handling_starts has {flow} handled before it has crossed, or without its truck")
    for at_one_door in zip(*starts, strict=True):
        for (start, duration), (following, _) in pairwise(sorted(zip(at_one_door, durations, strict=True))):
            _require(_not_after(start + duration, following), "handling_starts has two flows at one door at once")


def _check_printed_crossing(schedule: Schedule) -> None:
    """Eq. 24: a truck stays until every visit that supplies it has ended and crossed."""
    for flow, stay in zip(schedule.flows, schedule.stay_of, strict=True):
        _, enter, leave = schedule.outbound[stay]
        crossed = schedule.visits[flow.visit].end + schedule.problem.transfer
        _require(_not_after(max(enter, crossed), leave), f"outbound truck {flow.truck} leaves before its load crossed")
