"""Build a plan by beam search, one outbound truck at a time.

From each state (`partial_plans.py`) it tries the most urgent outbound trucks, each with a few random covers
(`covers.py`). It keeps the states that promise to keep most freshness. A child is stored as its parent, truck and
seed, and is built in full only if it is kept.
"""

from typing import Any, NamedTuple

import numpy as np

from .arrays import copy, larger
from .covers import Prices, Scratch, Weights, as_int, draw_cover, price_adding
from .jit import entry_point, inlined, subroutine, subroutine_without_allocation
from .partial_plans import ADDED, VISITS, Cover, Day, States, complete, serve
from .rng import bits

CHILD = np.dtype([("parent", "i8"), ("truck", "i8"), ("seed", "u8"), ("signature", "u8")])
# How a kept state came about: its parent, the truck that it served, and which rows of all the unloading are its own.
STEP = np.dtype([("parent", "i4"), ("truck", "i4"), ("begin", "i4"), ("end", "i4")])
NEARNESS = 0.2  # the share of the very next outbound truck in a mean over the coming ones
Unloading = list[tuple[int, int, int, int]]  # truck, product, units, and whether it is of new VISITS or ADDED


class Outlook(NamedTuple):
    """What the outbound trucks that are still to be served would do in Smith's order."""

    waiting: np.ndarray  # one state's trucks, in that order
    kept: np.ndarray  # by product: what they would keep if they began at time 0
    pace: np.ndarray  # by product: what each of the coming trucks orders
    worth: np.ndarray  # by product: the freshness of a unit by now
    later_kept: np.ndarray  # `kept` and `pace` of the trucks that are not among the candidates
    later_pace: np.ndarray


class Beam(NamedTuple):
    """One beam search: its settings, and the space in which it works out one child."""

    weights: Weights
    choices: int  # the outbound trucks that a state tries
    covers: int  # for each of them
    late_steps: int  # the steps that it may still take once it is stopped
    outlook: Outlook
    prices: Prices
    scratch: Scratch
    cover: Cover


@inlined
def _put_first(day: Day, outlook: Outlook, j: int) -> None:
    """Add truck j in front of those that `kept` and `pace` describe."""
    for k in range(len(outlook.kept)):
        ordered = day.demand[j, k] * day.freshness[k]
        outlook.kept[k] = (outlook.kept[k] + ordered) * day.decay[j, k]
        outlook.pace[k] += NEARNESS * (day.demand[j, k] - outlook.pace[k])


@subroutine_without_allocation
def _look_past_candidates(day: Day, beam: Beam, states: States, s: int, order: np.ndarray) -> int:
    """List the trucks that wait after state s, and sum up all but the candidates. Returns how many wait."""
    outlook, count = beam.outlook, 0
    for j in order:
        if not states.served[s, j]:
            outlook.waiting[count] = j
            count += 1
    now = larger(states.doors[s].visit_end, 0.0)  # before the first visit, that is -D
    for k in range(len(outlook.kept)):
        outlook.kept[k], outlook.pace[k] = 0.0, day.demand[outlook.waiting[count - 1], k]
        outlook.worth[k] = day.freshness[k] * np.exp(-day.truck_rate[k] * now)
    for n in range(count - 1, beam.choices - 1, -1):
        _put_first(day, outlook, outlook.waiting[n])
    copy(outlook.kept, outlook.later_kept)
    copy(outlook.pace, outlook.later_pace)
    return count


@subroutine_without_allocation
def _look_past(day: Day, beam: Beam, states: States, s: int, j: int, waiting: int) -> float:
    """Sum up all waiting trucks but j, and set the prices. Returns what one of them loses in a unit of time."""
    outlook, prices = beam.outlook, beam.prices
    copy(outlook.later_kept, outlook.kept)
    copy(outlook.later_pace, outlook.pace)
    for n in range(min(waiting, beam.choices) - 1, -1, -1):
        if outlook.waiting[n] != j:
            _put_first(day, outlook, outlook.waiting[n])
    urgency, turn = 0.0, day.changeover
    for k in range(len(outlook.pace)):
        urgency += outlook.pace[k] * outlook.worth[k] * day.truck_rate[k]
        turn += outlook.pace[k] * day.unit_time
    for k in range(len(outlook.pace)):  # a stock of x lasts for x / pace trucks: it delays them, and lies on the dock
        prices.on_dock[k] = outlook.worth[k] * day.delta[k]
        per_unit_and_truck = urgency * day.unit_time + prices.on_dock[k] * turn
        prices.holding[k] = beam.weights.holding * per_unit_and_truck / (2 * outlook.pace[k] + 1)
    price_adding(day, states, s, j, prices, beam.scratch)
    return urgency


@inlined
def _promise(day: Day, beam: Beam, urgency: float, states: States, t: int) -> float:
    """An estimate of the freshness that the best plan through state t keeps."""
    doors, prices, stocked, kept = states.doors[t], beam.prices, 0, states.doors[t].kept
    for k, stock in enumerate(states.stock[t]):
        wait = larger(doors.leave + day.changeover - states.since[t, k] - day.transfer, 0.0)
        kept -= stock * (prices.on_dock[k] * wait + prices.holding[k] * stock)
        stocked += stock
    supplied = doors.visit_end + day.transfer - stocked * day.unit_time  # unloading the stock is work already done
    kept -= urgency * beam.weights.backlog * (doors.leave - supplied)
    begin = supplied + doors.visits_to_come * day.changeover
    for k, from_time_0 in enumerate(beam.outlook.kept):
        kept += from_time_0 * np.exp(-day.truck_rate[k] * begin - day.delta[k] * day.transfer)
    return kept


@subroutine
def _smiths_order(day: Day, time: float) -> np.ndarray:
    """The outbound trucks by what they lose in a unit of time from now, over the time that they take."""
    key, loss_rate = np.zeros(len(day.load)), np.zeros(len(day.delta))
    for k in range(len(loss_rate)):
        loss_rate[k] = day.freshness[k] * day.truck_rate[k] * np.exp(-day.truck_rate[k] * time)
    for j in range(len(key)):
        lost = 0.0
        for k in range(len(loss_rate)):
            lost += day.demand[j, k] * loss_rate[k] * day.decay[j, k]
        key[j] = -lost / (day.load[j] + day.changeover)
    return np.argsort(key)


@subroutine_without_allocation
def _grow(day: Day, beam: Beam, old: States, child: Any, haste: float, new: States, t: int) -> None:
    """Draw a child's cover from its seed, and time it as state t. `haste` is the urgency of all waiting trucks."""
    s, j, scratch = child.parent, child.truck, beam.scratch
    scratch.rng[0] = child.seed
    draw_cover(day, beam.weights, old, s, j, beam.prices, haste * day.changeover, scratch, beam.cover)
    serve(day, old, s, j, beam.cover, new, t, scratch.lacking, scratch.waited)


@subroutine_without_allocation
def _breed(
    rng: np.ndarray, day: Day, beam: Beam, old: States, count: int, new: States, order: np.ndarray,
    children: np.ndarray, ranks: np.ndarray, stop: np.ndarray,
) -> int:  # fmt: skip
    """Try the children of the first `count` states, and return their number. The lower its rank, the better a child."""
    born, spare = 0, as_int(0)  # each child is timed in this state of `new`
    for s in range(count):
        waiting = _look_past_candidates(day, beam, old, s, order)
        for j in beam.outlook.waiting[: min(waiting, beam.choices)]:
            urgency = _look_past(day, beam, old, s, j, waiting)
            for _ in range(beam.covers):
                child, doors = children[born], new.doors[spare]
                child.parent, child.truck, child.seed = s, j, bits(rng)
                _grow(day, beam, old, child, urgency * waiting, new, spare)
                child.signature = doors.signature + np.uint64(doors.docked)
                ranks[born] = -_promise(day, beam, urgency, new, spare)
                born += 1
                if stop[0]:
                    return born
    return born


@subroutine
def _keep(
    day: Day, beam: Beam, old: States, child: Any, new: States, t: int, order: np.ndarray, log: Unloading
) -> None:
    """Make a child state t of `new` in full, and log what it unloads."""
    s, j, cover = child.parent, child.truck, beam.cover
    waiting = _look_past_candidates(day, beam, old, s, order)
    _grow(day, beam, old, child, _look_past(day, beam, old, s, j, waiting) * waiting, new, t)
    complete(day, old, s, j, cover, new, t)
    for lot in cover.added[: cover.counts[ADDED]]:
        log.append((lot.truck, lot.product, lot.units, as_int(ADDED)))
    for visit in range(cover.counts[VISITS]):
        for k, units in enumerate(cover.units[visit]):
            if units:
                log.append((cover.trucks[visit], k, units, as_int(VISITS)))


@subroutine
def _trace(steps: np.ndarray, log: Unloading, s: int) -> tuple[np.ndarray, np.ndarray]:
    """The outbound order and the unloading that led to state s of the last step."""
    outbound, rows = np.empty(len(steps), np.int64), log[:0]
    for place in range(len(steps) - 1, -1, -1):
        step = steps[place, s]
        for n in range(step.end - 1, step.begin - 1, -1):
            rows.append(log[n])
        outbound[place], s = step.truck, step.parent
    return outbound, np.array(rows[::-1])


@entry_point
def beam_search(
    rng: np.ndarray, day: Day, beam: Beam, old: States, new: States, stop: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """From state 0 of `old`, keep as many states as it has room for. Once stopped, go on with a single one.

    Returns the freshness kept, the outbound order, and the `Unloading` in the order in which it was decided.
    If its `late_steps` run out, those are only the beginning of a plan.
    """
    width, count = len(old.doors), as_int(1)
    most = width * beam.choices * beam.covers
    children, ranks = np.empty(most, CHILD), np.empty(most)
    steps, log = np.empty((len(day.load), width), STEP), [(0, 0, 0, 0)]  # this first row only tells numba the type
    place = late = 0
    while place < len(day.load) and late < beam.late_steps:
        order = _smiths_order(day, larger(old.doors[0].visit_end, 0.0))
        born = _breed(rng, day, beam, old, count, new, order, children, ranks, stop)
        seen, count = {np.uint64(0)}, as_int(0)
        for n in np.argsort(ranks[:born]):
            child = children[n]
            if child.signature in seen:
                continue
            seen.add(child.signature)
            step = steps[place, count]
            step.parent, step.truck, step.begin = child.parent, child.truck, len(log)
            _keep(day, beam, old, child, new, count, order, log)
            step.end, count = len(log), count + 1
            if count == width or stop[0]:
                break
        old, new = new, old
        place += 1
        late += 1 if stop[0] else 0
    best = int(np.argmax(old.doors["kept"][:count]))
    outbound, unloading = _trace(steps[:place], log, best)
    return old.doors[best].kept, outbound, unloading
