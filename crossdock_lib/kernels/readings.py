"""The compiled twin of `model/readings.py`: the outbound door under any reading, with trucks that may return.

A parcel's flows are taken one by one, which gives the same times as taking them together.
"""

import numpy as np

from .arrays import (
    PRINTED_FIRST_DOCKING_STAY,
    PRINTED_STAY,
    STANDARD_STAY,
    WAIT_FROM_FIRST_DOCKING,
    WAIT_PER_UNIT,
    WHOLE_VISIT_STAY,
    Arrays,
    larger,
    loss,
)
from .jit import inlined, subroutine_without_allocation


@inlined
def _find_visits(data: Arrays, inbound: np.ndarray, count: int) -> None:
    """Give each flow its visit, and each visit its end and its truck's first docking."""
    first_docking = data.by_truck
    first_docking.fill(np.inf)
    n, visit, docked = 0, -1, -1
    for gene in inbound:
        if data.truck[gene] == docked:
            continue
        visit, docked, start = visit + 1, data.truck[gene], data.flows[min(n, count - 1)].start
        first_docking[docked] = min(first_docking[docked], start)
        record = data.visits[visit]
        record.end, record.unloading, record.first_docking = start, start, first_docking[docked]
        while n < count and data.flows[n].start == start:
            data.parcels[n].visit = visit
            record.end += data.flows[n].units * data.unit_time
            n += 1


@inlined
def _link_flows(data: Arrays, count: int) -> None:
    """Chain the flows of each stay in visit order. -1 ends a chain."""
    for place in range(len(data.stays)):
        data.stays[place].flow = -1
    for n in range(count - 1, -1, -1):
        stay = data.stays[data.flows[n].place]
        data.parcels[n].next, stay.flow = stay.flow, n


@inlined
def _enter(data: Arrays, place: int, free: float) -> float:
    """E of the stay at a place."""
    stay = data.stays[place]
    ready = stay.first
    if data.stay_rule == WHOLE_VISIT_STAY:
        ready = data.visits[data.parcels[stay.flow].visit].end
    elif data.stay_rule == PRINTED_STAY:
        ready = stay.last
    elif data.stay_rule == PRINTED_FIRST_DOCKING_STAY:
        n, ready = stay.flow, 0.0
        while n >= 0:
            n, ready = data.parcels[n].next, larger(ready, data.visits[data.parcels[n].visit].first_docking)
    return larger(free, ready + data.transfer)


@inlined
def _leave(data: Arrays, place: int, enter: float) -> float:
    """L of the stay at a place. Also sets the w of its flows."""
    stay, rule = data.stays[place], data.stay_rule
    n, leave, loading = stay.flow, enter, enter
    while n >= 0:
        flow, parcel = data.flows[n], data.parcels[n]
        visit, handling = data.visits[parcel.visit], flow.units * data.unit_time
        if rule == WHOLE_VISIT_STAY:
            leave = larger(leave, visit.end + data.transfer) + handling
        elif rule == PRINTED_STAY or rule == PRINTED_FIRST_DOCKING_STAY:  # noqa: SIM109 (`in` compiles slowly)
            leave = larger(leave, visit.end + data.transfer)
        else:
            leave += handling
        if data.wait_rule == WAIT_PER_UNIT:
            loading = larger(loading, visit.unloading + data.transfer)
            parcel.wait = loading - visit.unloading
            loading, visit.unloading = loading + handling, visit.unloading + handling
        elif data.wait_rule == WAIT_FROM_FIRST_DOCKING:
            parcel.wait = larger(enter - visit.first_docking, data.transfer)
        else:
            parcel.wait = larger(enter - flow.start, data.transfer)
        n = parcel.next
    if rule == STANDARD_STAY:
        return larger(leave, stay.last + data.transfer + stay.taken * data.unit_time)
    return leave


@subroutine_without_allocation
def load_by_reading(data: Arrays, inbound: np.ndarray, outbound: np.ndarray, count: int) -> float:
    """The objective's value, once `evaluate` has made its `count` flows."""
    _find_visits(data, inbound, count)
    _link_flows(data, count)
    last_leave, free, leave = data.by_truck, 0.0, 0.0
    for place in range(len(outbound)):
        if data.stays[place].flow >= 0:
            leave = _leave(data, place, _enter(data, place, free))
            last_leave[data.outbound_truck[outbound[place]]], free = leave, leave + data.changeover
    if data.makespan:
        return leave
    td = 0.0
    for n in range(count):
        flow, on_dock = data.flows[n], data.parcels[n].wait
        product, in_truck = data.products[flow.product], last_leave[data.outbound_truck[outbound[flow.place]]] - on_dock
        td += flow.units * product.freshness * loss(product.truck * in_truck + product.dock * on_dock)
    return td
