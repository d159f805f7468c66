"""The beam search's partial plans, and how one of them grows by an outbound truck.

Times and losses follow the standard timing, with two short cuts. Each product's stock counts as unloaded at one mean
time, and lengthening an earlier visit is charged without timing the trucks since then again. So a finished plan's loss
is only nearly right, and its caller times it properly.
"""

from typing import Any, NamedTuple

import numpy as np

from .arrays import copy, larger
from .jit import inlined, subroutine_without_allocation

DOORS = np.dtype(
    [
        ("docked", "i8"),  # the inbound truck at the door, or -1
        ("visit_start", "f8"),
        ("visit_end", "f8"),
        ("leave", "f8"),  # of the latest outbound truck
        ("kept", "f8"),  # the freshness that has left on outbound trucks
        ("haste", "f8"),  # what those trucks would have lost by leaving one unit of time later
        ("visits_to_come", "f8"),  # an estimate
        ("signature", "u8"),  # equal for states that have served the same trucks, and had the same ones visit as often
    ]
)
INBOUND = np.dtype(
    [
        ("lots", "i8"),  # how many products the truck still carries
        ("start", "f8"),  # of its latest visit; negative before the first
        ("undelayed", "f8"),  # the `haste` of the outbound trucks that would not wait for that visit to last longer
    ]
)
LOT = np.dtype([("truck", "i8"), ("product", "i8"), ("units", "i8")])


class Day(NamedTuple):
    """A problem as the beam search sees it."""

    demand: np.ndarray  # by outbound truck and product
    load: np.ndarray  # by outbound truck: the time to load it
    decay: np.ndarray  # by outbound truck and product: the share of freshness that outlasts its turn at the door
    truck_rate: np.ndarray  # by product
    delta: np.ndarray  # by product: the rate on the dock, less that in a truck
    freshness: np.ndarray  # by product
    visits_for: np.ndarray  # by number of lots: the visits that an inbound truck with so many is thought to need
    served_salt: np.ndarray  # random numbers for signatures, by outbound truck
    visit_salt: np.ndarray  # likewise, by inbound truck
    batch: int
    changeover: float
    transfer: float
    unit_time: float
    interrupt: bool  # whether inbound trucks may return


class States(NamedTuple):
    """Partial plans that have served the same number of outbound trucks. The first index is the state."""

    doors: np.ndarray  # records of type DOORS
    inbound: np.ndarray  # by inbound truck: records of type INBOUND
    served: np.ndarray  # by outbound truck
    even: np.ndarray  # by product and inbound truck: the units aboard in batches of exactly U
    odd: np.ndarray  # likewise: the units of the lot's batch of another size, if that is aboard
    stock: np.ndarray  # by product: the units on the dock
    since: np.ndarray  # by product: the mean start of the visits that brought them


class Cover(NamedTuple):
    """What is unloaded for one more outbound truck."""

    counts: np.ndarray  # how many `VISITS` and `ADDED` lots it has
    trucks: np.ndarray  # by new visit, in order
    units: np.ndarray  # by new visit and product
    added: np.ndarray  # records of type LOT: what is added to the latest visits that their trucks have made


VISITS, ADDED = range(2)


@inlined
def _put_on_dock(day: Day, old: States, s: int, new: States, t: int, i: int, k: int, units: int) -> None:
    """Unload units of product k during the latest visit of truck i."""
    doors, truck = new.doors[t], new.inbound[t, i]
    new.stock[t, k] += units
    new.since[t, k] += (truck.start - new.since[t, k]) * units / new.stock[t, k]
    doors.visit_end += units * day.unit_time
    if units == old.even[s, k, i] + old.odd[s, k, i]:
        doors.visits_to_come -= day.visits_for[truck.lots] - day.visits_for[truck.lots - 1]
        truck.lots -= 1


@inlined
def _lengthen_visit(day: Day, old: States, s: int, new: States, t: int, lot: Any) -> None:
    """Add a lot to a visit that was made earlier. All that has waited for that visit happens so much later."""
    doors, time = new.doors[t], lot.units * day.unit_time
    _put_on_dock(day, old, s, new, t, lot.truck, lot.product, lot.units)
    if lot.truck != doors.docked:
        doors.visit_start += time
        doors.leave += time
        doors.kept -= time * (doors.haste - new.inbound[t, lot.truck].undelayed)


@inlined
def _make_visits(day: Day, old: States, s: int, new: States, t: int, cover: Cover, lacking: np.ndarray) -> float:
    """Time the new visits. Returns when the last of the `lacking` units can be aboard the outbound truck."""
    doors, supplied = new.doors[t], 0.0
    for visit in range(cover.counts[VISITS]):
        i, taken = cover.trucks[visit], 0
        if i != doors.docked:
            doors.docked = i
            doors.signature += day.visit_salt[i]
            doors.visit_start = doors.visit_end = doors.visit_end + day.changeover
        new.inbound[t, i].start, new.inbound[t, i].undelayed = doors.visit_start, doors.haste
        for k in range(len(lacking)):
            units = cover.units[visit, k]
            if units:
                taken += min(max(lacking[k] - new.stock[t, k], 0), units)
                _put_on_dock(day, old, s, new, t, i, k, units)
        supplied = larger(supplied, doors.visit_start + day.transfer + taken * day.unit_time)
    return supplied


@subroutine_without_allocation
def serve(
    day: Day, old: States, s: int, j: int, cover: Cover, new: States, t: int, lacking: np.ndarray, waited: np.ndarray
) -> None:
    """Make state t of `new` what state s of `old` becomes once the cover has supplied outbound truck j.

    That is all that a state is judged by; `complete` fills in the rest. `lacking` and `waited` are scratch space.
    """
    new.doors[t] = old.doors[s]
    copy(old.inbound[s], new.inbound[t])
    copy(old.stock[s], new.stock[t])
    copy(old.since[s], new.since[t])
    for lot in cover.added[: cover.counts[ADDED]]:
        _lengthen_visit(day, old, s, new, t, lot)

    doors = new.doors[t]
    enter = larger(doors.leave + day.changeover, day.transfer)
    for k in range(len(lacking)):  # first in, first out: the stock goes first
        taken = min(day.demand[j, k], new.stock[t, k])
        new.stock[t, k] -= taken
        lacking[k] = day.demand[j, k] - taken
        waited[k] = taken * larger(enter - new.since[t, k] - day.transfer, 0.0)
    supplied = _make_visits(day, old, s, new, t, cover, lacking)
    doors.leave = larger(enter + day.load[j], supplied)
    doors.signature += day.served_salt[j]

    for k in range(len(lacking)):
        ordered = day.demand[j, k]
        if ordered:
            on_dock = day.transfer + waited[k] / ordered
            share_kept = np.exp(-day.truck_rate[k] * doors.leave - day.delta[k] * on_dock)
            kept = ordered * day.freshness[k] * share_kept
            doors.kept += kept
            doors.haste += kept * day.truck_rate[k]
            new.stock[t, k] -= lacking[k]
    new.inbound[t, doors.docked].undelayed = doors.haste  # what it unloads from now on comes after this truck's goods


@inlined
def _take_off(day: Day, states: States, t: int, i: int, k: int, units: int) -> None:
    odd = states.odd[t, k, i] if units % day.batch else 0
    states.odd[t, k, i] -= odd
    states.even[t, k, i] -= units - odd


@subroutine_without_allocation
def complete(day: Day, old: States, s: int, j: int, cover: Cover, new: States, t: int) -> None:
    """After `serve`, give a state that is kept its outbound trucks, and what the inbound trucks have aboard."""
    copy(old.served[s], new.served[t])
    new.served[t, j] = True
    for k in range(len(day.delta)):
        copy(old.even[s, k], new.even[t, k])
        copy(old.odd[s, k], new.odd[t, k])
        for visit in range(cover.counts[VISITS]):
            _take_off(day, new, t, cover.trucks[visit], k, cover.units[visit, k])
    for lot in cover.added[: cover.counts[ADDED]]:
        _take_off(day, new, t, lot.truck, lot.product, lot.units)
