"""One step of the beam search: draw a *cover* of what the stock on the dock lacks for an outbound truck.

A lacking product can come from a new visit, or be added to a visit that an inbound truck has already made. The second
way costs no changeover, but delays the trucks since then. A cover makes new visits until the rest is cheap to add.

Prices only choose among the trucks that can give something. So a cover is valid even if they overflow.
"""

from typing import NamedTuple

import numpy as np

from .arrays import larger
from .jit import inlined, subroutine_without_allocation
from .partial_plans import ADDED, VISITS, Cover, Day, States
from .rng import uniform

STAY_ON = 0.6  # the chance that the inbound truck at the door gives what it can before the next one docks
TINY = 1e-300  # in place of a zero that we would divide by
HUGE = 1e300  # in place of an infinite allowance, which would pay even for what no earlier visit can supply
LEAST_NEED = 0.02  # what a product still counts for in the choice of a visit, however cheap it would be to add


class Weights(NamedTuple):
    """How the beam search draws covers, and how it judges states. No one set suits every instance."""

    completing: float  # what it is worth, in changeovers, that a visit completes a product
    noise: float  # the share of a visit's worth that is left to chance
    allowance: float  # what adding to earlier visits may cost on average, as a share of what a changeover costs
    visits_left: float  # the visits that an inbound truck with one lot aboard is thought to need
    holding: float  # scales the estimated cost of the stock
    backlog: float  # how many outbound trucks a backlog at their door delays


class Prices(NamedTuple):
    """What things cost in freshness, at one step from one state. All are by product."""

    on_dock: np.ndarray  # one unit on the dock for one unit of time, beyond what it would lose in a truck
    holding: np.ndarray  # a stock of x units is expected to cost this times x²
    adding: np.ndarray  # a lacking unit that is added to an earlier visit; infinite if those cannot supply enough


class Scratch(NamedTuple):
    """Space for drawing a cover."""

    rng: np.ndarray  # a random stream of its own, so that it can be drawn again from its seed
    lacking: np.ndarray  # by product; negative for a surplus
    waited: np.ndarray  # by product, for `serve`
    used: np.ndarray  # by inbound truck: whether it has given what it can
    useful: np.ndarray  # by inbound truck: the lacking units that it could give
    bonus: np.ndarray  # by inbound truck: for the products that it would complete


@inlined
def as_int(constant: int) -> int:
    """The same number. Given a bare constant, numba would compile each callee once more for just that value."""
    return constant + 0


@inlined
def _rounded_up(units: int, batch: int) -> int:
    return -(-units // batch) * batch


@inlined
def _in_batches(even: int, odd: int, wanted: int, rounded_up: int, batch: int) -> int:
    """The fewest units of a lot, in whole batches, that give `wanted`; or all of it. `rounded_up` is to batches."""
    with_odd = rounded_up + odd - batch  # the odd batch in the place of an even one
    with_odd = with_odd - batch if with_odd - batch >= wanted else with_odd  # its remainder may spare another
    with_odd = odd if odd >= wanted else with_odd
    with_odd = with_odd if odd > 0 and even > 0 and with_odd < even + odd else even + odd  # or else the whole lot
    return rounded_up if rounded_up <= even and rounded_up < with_odd else with_odd


@subroutine_without_allocation
def _cheapest_to_add(
    day: Day, states: States, s: int, k: int, wanted: int, prices: Prices, used: np.ndarray
) -> tuple[int, int, float]:
    """Of the trucks that have made a visit: the best to give product k, its units, and the price of a wanted one."""
    doors = states.doors[s]
    even, odd = states.even[s, k], states.odd[s, k]
    rounded_up = _rounded_up(wanted, day.batch)
    best, given, lowest, offered = -1, 0, np.inf, 0
    for i, truck in enumerate(states.inbound[s]):
        if even[i] + odd[i] == 0 or truck.start < 0 or used[i]:
            continue
        units = _in_batches(even[i], odd[i], wanted, rounded_up, day.batch)
        useful = min(units, wanted)
        each = day.unit_time * (doors.haste - truck.undelayed) + prices.on_dock[k] * (doors.leave - truck.start)
        price = (units * each + prices.holding[k] * (units - useful) ** 2) / useful
        offered += units
        if best < 0 or price < lowest:
            best, given, lowest = i, units, price
    return best, given, lowest if offered >= wanted else np.inf


@subroutine_without_allocation
def price_adding(day: Day, states: States, s: int, j: int, prices: Prices, scratch: Scratch) -> None:
    """Fill `prices.adding` for what outbound truck j lacks after state s."""
    scratch.used.fill(False)
    for k in range(len(prices.adding)):
        wanted = day.demand[j, k] - states.stock[s, k]
        if wanted > 0:
            prices.adding[k] = larger(_cheapest_to_add(day, states, s, k, wanted, prices, scratch.used)[2], 0.0)


@inlined
def _cost_of_adding(prices: Prices, lacking: np.ndarray) -> float:
    cost = 0.0
    for k in range(len(lacking)):
        if lacking[k] > 0:
            cost += prices.adding[k] * lacking[k]
    return cost


@inlined
def _best_supplier(
    day: Day, weights: Weights, states: States, s: int, prices: Prices, allowed: float, scratch: Scratch, first: bool
) -> int:
    """The inbound truck whose visit is worth most, give or take some noise. What is dear to add counts most."""
    useful, bonus, changeover = scratch.useful, scratch.bonus, day.changeover / day.unit_time
    for i in range(len(useful)):
        useful[i] = bonus[i] = 0.0
    for k, wanted in enumerate(scratch.lacking):
        if wanted > 0:
            even, odd, rounded_up = states.even[s, k], states.odd[s, k], _rounded_up(wanted, day.batch)
            need = np.float32(min(max(prices.adding[k] * wanted / allowed, LEAST_NEED), 1.0))
            for_completing = need * np.float32(weights.completing * changeover)
            for i in range(len(useful)):
                units = _in_batches(even[i], odd[i], wanted, rounded_up, day.batch)
                useful[i] += need * np.float32(np.int32(min(units, wanted)))
                bonus[i] += for_completing if units >= wanted else np.float32(0)
    docked = states.doors[s].docked
    if first and docked >= 0 and useful[docked] > 0 and uniform(scratch.rng) < STAY_ON:
        return docked
    best, highest = -1, -np.inf
    for i in range(len(useful)):
        if useful[i] > 0 and not scratch.used[i]:
            drawn = useful[i] + bonus[i] + weights.noise * uniform(scratch.rng) * (useful[i] + changeover)
            if drawn > highest:
                best, highest = i, drawn
    return best


@inlined
def _visit(day: Day, states: States, s: int, truck: int, lacking: np.ndarray, units: np.ndarray) -> int:
    """Fill `units` with what is lacking from a truck, or with all of it if it may not return. Returns the surplus."""
    surplus = 0
    for k, wanted in enumerate(lacking):
        even, odd = states.even[s, k, truck], states.odd[s, k, truck]
        if not day.interrupt:
            units[k] = even + odd
        else:
            units[k] = _in_batches(even, odd, wanted, _rounded_up(wanted, day.batch), day.batch) if wanted > 0 else 0
        lacking[k] -= units[k]
        surplus += max(units[k] - max(wanted, 0), 0)
    return surplus


@inlined
def _add_the_rest(day: Day, states: States, s: int, prices: Prices, scratch: Scratch, cover: Cover) -> None:
    """Add what is still lacking to earlier visits, the cheapest lots first."""
    count = 0
    for k in range(len(scratch.lacking)):
        first = count
        while scratch.lacking[k] > 0:
            truck, units, _ = _cheapest_to_add(day, states, s, k, scratch.lacking[k], prices, scratch.used)
            lot = cover.added[count]
            lot.truck, lot.product, lot.units = truck, k, units
            scratch.lacking[k] -= units
            scratch.used[truck] = True
            count += 1
        for lot in cover.added[first:count]:  # those trucks may give other products too
            scratch.used[lot.truck] = False
    cover.counts[ADDED] = count


@subroutine_without_allocation
def draw_cover(
    day: Day, weights: Weights, states: States, s: int, j: int, prices: Prices, changeover_price: float,
    scratch: Scratch, cover: Cover,
) -> None:  # fmt: skip
    """Fill `cover` with what completes outbound truck j after state s. `price_adding` must have been called."""
    scratch.used.fill(False)
    for k in range(len(scratch.lacking)):
        scratch.lacking[k] = day.demand[j, k] - states.stock[s, k]
    luck = -np.log(1 - uniform(scratch.rng))  # exponential, with a mean of 1
    allowed = luck * weights.allowance * changeover_price  # what adding to earlier visits may cost
    allowed = min(larger(allowed, TINY), HUGE)  # `larger` also turns a NaN into TINY
    visits = last = as_int(0)
    most_surplus = -1
    while _cost_of_adding(prices, scratch.lacking) > allowed:
        truck = _best_supplier(day, weights, states, s, prices, allowed, scratch, visits == 0)
        cover.trucks[visits], scratch.used[truck] = truck, True
        surplus = _visit(day, states, s, truck, scratch.lacking, cover.units[visits])
        stays_on = visits == 0 and truck == states.doors[s].docked
        if surplus > most_surplus and not stays_on:
            last, most_surplus = visits, surplus
        visits += 1
    if visits > 1:  # the largest surplus goes last, where it does not delay this outbound truck
        end = visits - 1
        cover.trucks[last], cover.trucks[end] = cover.trucks[end], cover.trucks[last]
        for k in range(len(scratch.lacking)):
            moved = cover.units[last, k]
            cover.units[last, k] = cover.units[end, k]
            cover.units[end, k] = moved
    cover.counts[VISITS] = visits
    _add_the_rest(day, states, s, prices, scratch, cover)
