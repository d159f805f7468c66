"""One step of the beam search: choose the visits that supply one outbound truck, and time them.

Those visits are a *cover* of what the stock on the dock lacks for that truck. Times and losses follow the standard
timing, except that each product's stock counts as unloaded at one mean time.
"""

from typing import NamedTuple

import numpy as np

from .arrays import larger
from .jit import inlined, subroutine_without_allocation
from .rng import uniform

DOORS = np.dtype(
    [
        ("docked", "i8"),  # the inbound truck at the door, or -1
        ("visit_start", "f8"),
        ("visit_end", "f8"),
        ("leave", "f8"),  # of the latest outbound truck
        ("kept", "f8"),  # the freshness that has left on outbound trucks
        ("visits_to_come", "f8"),  # over the inbound trucks, the sum of `visits_for` their lots
        ("signature", "u8"),  # equal for states that have served and unloaded the same
    ]
)
STAY_ON = 0.85  # the chance that the inbound truck at the door gives what it can before the next one docks


class Day(NamedTuple):
    """A problem as the beam search sees it."""

    demand: np.ndarray  # by outbound truck and product
    load: np.ndarray  # by outbound truck: the time to load it
    truck_rate: np.ndarray  # by product
    delta: np.ndarray  # by product: the rate on the dock, less that in a truck
    freshness: np.ndarray  # by product
    lot_salt: np.ndarray  # random numbers for signatures, by product and inbound truck
    truck_salt: np.ndarray  # likewise, by outbound truck and then by inbound truck
    batch: int
    changeover: float
    transfer: float
    unit_time: float
    interrupt: bool  # whether inbound trucks may return


class Weights(NamedTuple):
    """How the beam search draws covers, and how it judges states. No one set suits every instance."""

    completing: float  # what it is worth, in changeovers, that a visit completes a product
    surplus: float  # what a unit unloaded too soon costs, where a needed unit is worth 1
    noise: float  # the share of a visit's worth that is left to chance
    allowance: float  # the mean delay, in changeovers, that unloading a lot early may cause
    visits_per_order: float  # the visits that an order needs, over the square root of its number of products
    visits_per_lot: float  # the visits that an inbound truck still needs, over `visits_for` its lots
    holding: float  # scales the estimated cost of the stock
    backlog: float  # how many outbound trucks a backlog at their door delays


class States(NamedTuple):
    """Partial plans that have served the same number of outbound trucks. The first index is the state."""

    doors: np.ndarray  # records of type DOORS
    served: np.ndarray  # by outbound truck
    even: np.ndarray  # by product and inbound truck: the units aboard in batches of exactly U
    odd: np.ndarray  # likewise: the units of the lot's batch of another size, if that is aboard
    lots: np.ndarray  # by inbound truck: how many products it still carries
    stock: np.ndarray  # by product: the units on the dock
    since: np.ndarray  # by product: the mean start of the visits that brought them


class Cover(NamedTuple):
    """Visits in order, and scratch space for choosing them."""

    rng: np.ndarray  # its own random stream, so that it can be drawn again from its seed
    trucks: np.ndarray  # by visit
    units: np.ndarray  # by visit and product
    lacking: np.ndarray  # by product; negative for a surplus
    useful: np.ndarray  # by inbound truck: the lacking units that it could give
    worth: np.ndarray  # by inbound truck: those units, with a bonus for completed products and less the surplus


@inlined
def as_int(constant: int) -> int:
    """The same number. Given a bare constant, numba would compile each callee once more for just that value."""
    return constant + 0


@inlined
def visits_for(lots: int) -> float:
    """Grows as the visits do that a truck with so many lots will need. It rewards emptying a truck."""
    return np.sqrt(lots)


@inlined
def _in_batches(even: int, odd: int, wanted: int, rounded_up: int, batch: int) -> int:
    """The fewest units of a lot, in whole batches, that give `wanted`; or all of it. `rounded_up` is to batches."""
    with_odd = rounded_up + odd - batch  # the odd batch in the place of an even one
    with_odd = with_odd - batch if with_odd - batch >= wanted else with_odd  # its remainder may spare another
    with_odd = odd if odd >= wanted else with_odd
    with_odd = with_odd if odd > 0 and even > 0 and with_odd < even + odd else even + odd  # or else the whole lot
    return rounded_up if rounded_up <= even and rounded_up < with_odd else with_odd


@inlined
def _best_supplier(day: Day, weights: Weights, states: States, s: int, cover: Cover, visits: int) -> int:
    """The inbound truck whose visit is worth most, give or take some noise. -1 if nothing is lacking."""
    useful, worth, changeover = cover.useful, cover.worth, day.changeover / day.unit_time
    bonus, price = np.float32(weights.completing * changeover), np.float32(weights.surplus)
    for i in range(len(useful)):
        useful[i] = worth[i] = 0.0
    for k in range(len(cover.lacking)):
        wanted = cover.lacking[k]
        if wanted > 0:
            even, odd, rounded_up = states.even[s, k], states.odd[s, k], -(-wanted // day.batch) * day.batch
            for i in range(len(useful)):
                units = _in_batches(even[i], odd[i], wanted, rounded_up, day.batch)
                useful[i] += np.float32(np.int32(min(units, wanted)))
                worth[i] += bonus - price * np.float32(np.int32(units - wanted)) if units >= wanted else np.float32(0)
    for i in cover.trucks[:visits]:  # they have given all that they can
        useful[i] = 0.0
    docked = states.doors[s].docked
    if visits == 0 and docked >= 0 and useful[docked] > 0 and uniform(cover.rng) < STAY_ON:
        return docked
    best, highest = -1, -np.inf
    for i in range(len(useful)):
        if useful[i] > 0:
            drawn = useful[i] + worth[i] + weights.noise * uniform(cover.rng) * (useful[i] + changeover)
            if drawn > highest:
                best, highest = i, drawn
    return best


@inlined
def _add_visit(day: Day, states: States, s: int, cover: Cover, visit: int, truck: int) -> int:
    """Unload what is lacking from a truck, or all of it if it may not return. Returns the surplus."""
    cover.trucks[visit], surplus = truck, 0
    for k in range(len(cover.lacking)):
        even, odd, wanted, units = states.even[s, k, truck], states.odd[s, k, truck], cover.lacking[k], 0
        if not day.interrupt:
            units = even + odd
        elif wanted > 0:
            units = _in_batches(even, odd, wanted, -(-wanted // day.batch) * day.batch, day.batch)
        cover.units[visit, k] = units
        cover.lacking[k] -= units
        surplus += max(units - max(wanted, 0), 0)
    return surplus


@inlined
def _unload_early(states: States, s: int, cover: Cover, visit: int, allowed: float, holding: np.ndarray) -> None:
    """Before a truck leaves the door, finish those of its lots that cost little to hold. That may spare a return."""
    truck = cover.trucks[visit]
    for k in range(len(cover.lacking)):
        rest = states.even[s, k, truck] + states.odd[s, k, truck] - cover.units[visit, k]
        if rest * (rest - 2.0 * cover.lacking[k]) * holding[k] < allowed:  # the rise in the stock's square
            cover.units[visit, k] += rest
            cover.lacking[k] -= rest


@subroutine_without_allocation
def draw_cover(day: Day, weights: Weights, states: States, s: int, j: int, holding: np.ndarray, cover: Cover) -> int:
    """Fill `cover` with visits that complete outbound truck j after state s, and return their number.

    A stock of x units of product k is expected to cost as much as a delay of `holding[k]` x² to one truck.
    """
    for k in range(len(cover.lacking)):
        cover.lacking[k] = day.demand[j, k] - states.stock[s, k]
    visits = last = as_int(0)
    most_surplus, docked = -1, states.doors[s].docked
    for _ in range(len(cover.trucks)):
        truck = _best_supplier(day, weights, states, s, cover, visits)
        if truck < 0:
            break
        surplus = _add_visit(day, states, s, cover, visits, truck)
        if surplus > most_surplus and (visits > 0 or truck != docked):
            last, most_surplus = visits, surplus
        visits += 1
    if visits > 1:  # the surplus of the last visit does not delay this outbound truck
        cover.trucks[last], cover.trucks[visits - 1] = cover.trucks[visits - 1], cover.trucks[last]
        for k in range(len(cover.lacking)):
            cover.units[last, k], cover.units[visits - 1, k] = cover.units[visits - 1, k], cover.units[last, k]
    for visit in range(visits - 1):
        allowed = -np.log(1 - uniform(cover.rng)) * weights.allowance * day.changeover
        _unload_early(states, s, cover, visit, allowed, holding)
    return visits


@inlined
def _unload(day: Day, old: States, s: int, j: int, cover: Cover, visits: int, new: States, t: int) -> None:
    """Time the visits, add their units to the stock, and let the outbound truck leave."""
    doors = new.doors[t]
    enter = larger(doors.leave + day.changeover, day.transfer)
    doors.leave = enter + day.load[j]
    for visit in range(visits):
        truck, units, taken = cover.trucks[visit], 0, 0
        if truck != doors.docked:
            doors.docked = truck
            doors.visit_start = doors.visit_end = doors.visit_end + day.changeover
        lots = old.lots[s, truck]
        for k in range(len(day.delta)):
            x, stock = cover.units[visit, k], new.stock[t, k]
            if x:
                units, taken = units + x, taken + min(max(day.demand[j, k] - stock, 0), x)
                new.since[t, k] += (doors.visit_start - new.since[t, k]) * x / (stock + x)
                new.stock[t, k] += x
                doors.signature += day.lot_salt[k, truck] * np.uint64(x)
                if x == old.even[s, k, truck] + old.odd[s, k, truck]:
                    lots -= 1
        doors.visits_to_come += visits_for(lots) - visits_for(old.lots[s, truck])
        doors.visit_end += units * day.unit_time
        doors.leave = larger(doors.leave, doors.visit_start + day.transfer + taken * day.unit_time)


@subroutine_without_allocation
def serve(day: Day, old: States, s: int, j: int, cover: Cover, visits: int, new: States, t: int) -> None:
    """Set the doors and the stock of state t to those of state s once the cover has supplied truck j."""
    new.doors[t] = old.doors[s]
    for k in range(len(day.delta)):
        new.stock[t, k], new.since[t, k] = old.stock[s, k], old.since[s, k]
    _unload(day, old, s, j, cover, visits, new, t)
    doors, enter = new.doors[t], old.doors[s].leave + day.changeover
    doors.signature += day.truck_salt[j]
    for k in range(len(day.delta)):
        ordered = day.demand[j, k]
        if ordered:
            stocked = min(ordered, old.stock[s, k])
            wait = day.transfer + larger(enter - old.since[s, k] - day.transfer, 0.0) * stocked / ordered
            doors.kept += ordered * day.freshness[k] * np.exp(-day.truck_rate[k] * doors.leave - day.delta[k] * wait)
            new.stock[t, k] -= ordered
            if stocked == old.stock[s, k] and new.stock[t, k]:  # first in, first out: only new units remain
                fresh = new.stock[t, k] + ordered - stocked
                new.since[t, k] += (new.since[t, k] - old.since[s, k]) * stocked / fresh
