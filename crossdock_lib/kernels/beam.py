"""Build a plan by beam search, one outbound truck at a time.

From each state it tries the most urgent outbound trucks, each with a few random covers (`covers.py`). It keeps the
states that promise to keep most freshness. A child is stored as its parent, truck and seed, and is built in full only
if it is kept.
"""

from typing import Any, NamedTuple

import numpy as np

from .arrays import copy, larger
from .covers import Cover, Day, States, Weights, as_int, draw_cover, serve
from .jit import entry_point, inlined, subroutine, subroutine_without_allocation
from .rng import bits

CHILD = np.dtype([("parent", "i8"), ("truck", "i8"), ("seed", "u8"), ("signature", "u8")])
# How a kept state came about: its parent, the truck that it served, and which rows of all the unloading are its own.
STEP = np.dtype([("parent", "i4"), ("truck", "i4"), ("begin", "i4"), ("end", "i4")])
NEARNESS = 0.2  # the share of the very next outbound truck in a mean over the coming ones


class Outlook(NamedTuple):
    """What the outbound trucks that are still to be served would do in Smith's order."""

    turn: np.ndarray  # by outbound truck: the time that the inbound door needs for it
    decay: np.ndarray  # by outbound truck and product: the share of freshness that outlasts its turn
    waiting: np.ndarray  # one state's trucks, in that order
    kept: np.ndarray  # by product: what they would keep if they began at time 0
    pace: np.ndarray  # by product: what each of the coming trucks orders
    worth: np.ndarray  # by product: the freshness of a unit by now
    holding: np.ndarray  # by product, as `draw_cover` takes it
    later_kept: np.ndarray  # `kept` and `pace` of the trucks that are not among the candidates
    later_pace: np.ndarray


@inlined
def _put_first(day: Day, outlook: Outlook, j: int) -> None:
    """Add truck j in front of those that `kept` and `pace` describe."""
    for k in range(len(outlook.kept)):
        outlook.kept[k] = (outlook.kept[k] + day.demand[j, k] * day.freshness[k]) * outlook.decay[j, k]
        outlook.pace[k] += NEARNESS * (day.demand[j, k] - outlook.pace[k])


@subroutine_without_allocation
def _look_past_candidates(day: Day, outlook: Outlook, states: States, s: int, order: np.ndarray, choices: int) -> int:
    """List the trucks that wait after state s, and sum up all but the first `choices`. Returns how many are left."""
    count = 0
    for j in order:
        if not states.served[s, j]:
            outlook.waiting[count] = j
            count += 1
    for k in range(len(outlook.kept)):
        outlook.kept[k], outlook.pace[k] = 0.0, day.demand[outlook.waiting[count - 1], k]
        outlook.worth[k] = day.freshness[k] * np.exp(-day.truck_rate[k] * states.doors[s].visit_end)
    for n in range(count - 1, choices - 1, -1):
        _put_first(day, outlook, outlook.waiting[n])
    copy(outlook.kept, outlook.later_kept)
    copy(outlook.pace, outlook.later_pace)
    return min(count, choices)


@subroutine_without_allocation
def _look_past(day: Day, outlook: Outlook, j: int, candidates: int) -> float:
    """Sum up all waiting trucks but j. Returns what one of the coming trucks loses in a unit of time."""
    copy(outlook.later_kept, outlook.kept)
    copy(outlook.later_pace, outlook.pace)
    for n in range(candidates - 1, -1, -1):
        if outlook.waiting[n] != j:
            _put_first(day, outlook, outlook.waiting[n])
    urgency, turn = 1e-300, day.changeover
    for k in range(len(outlook.pace)):
        urgency += outlook.pace[k] * outlook.worth[k] * day.truck_rate[k]
        turn += outlook.pace[k] * day.unit_time
    for k in range(len(outlook.pace)):  # a stock of x lasts for x / pace trucks: it delays them, and lies on the dock
        per_unit_and_truck = day.unit_time + outlook.worth[k] * day.delta[k] * turn / urgency
        outlook.holding[k] = per_unit_and_truck / (2 * outlook.pace[k] + 1)
    return urgency


@inlined
def _promise(day: Day, weights: Weights, outlook: Outlook, urgency: float, states: States, t: int) -> float:
    """An estimate of the freshness that the best plan through state t keeps."""
    doors, stocked, delay, kept = states.doors[t], 0, 0.0, states.doors[t].kept
    for k in range(len(outlook.kept)):
        stock = states.stock[t, k]
        stocked += stock
        delay += weights.holding * outlook.holding[k] * stock * stock
        wait = larger(doors.leave + day.changeover - states.since[t, k] - day.transfer, 0.0)
        kept -= stock * outlook.worth[k] * day.delta[k] * wait
    supplied = doors.visit_end + day.transfer - stocked * day.unit_time  # unloading the stock is work already done
    delay += weights.backlog * (doors.leave - supplied)
    begin = supplied + weights.visits_per_lot * doors.visits_to_come * day.changeover
    for k in range(len(outlook.kept)):
        kept += outlook.kept[k] * np.exp(-day.truck_rate[k] * begin - day.delta[k] * day.transfer)
    return kept - urgency * delay


@subroutine
def _smiths_order(day: Day, outlook: Outlook, time: float) -> np.ndarray:
    """The outbound trucks by what they lose in a unit of time from now, over the time that they take."""
    key = np.zeros(len(day.load))
    for k in range(len(day.delta)):
        loss_rate = day.freshness[k] * day.truck_rate[k] * np.exp(-day.truck_rate[k] * time)
        for j in range(len(key)):
            key[j] -= day.demand[j, k] * loss_rate * outlook.decay[j, k] / outlook.turn[j]
    return np.argsort(key)


@subroutine_without_allocation
def _take_off(day: Day, old: States, s: int, cover: Cover, visits: int, new: States, t: int) -> None:
    """Set the inbound trucks of state t to those of state s, less what the cover unloads."""
    for k in range(len(day.delta)):
        copy(old.even[s, k], new.even[t, k])
        copy(old.odd[s, k], new.odd[t, k])
    copy(old.lots[s], new.lots[t])
    for visit in range(visits):
        i = cover.trucks[visit]
        for k in range(len(day.delta)):
            units = cover.units[visit, k]
            if units:
                odd = new.odd[t, k, i] if units % day.batch else 0
                new.odd[t, k, i] -= odd
                new.even[t, k, i] -= units - odd
                if new.even[t, k, i] + new.odd[t, k, i] == 0:
                    new.lots[t, i] -= 1


@subroutine_without_allocation
def _breed(
    rng: np.ndarray, day: Day, weights: Weights, old: States, count: int, new: States, outlook: Outlook, cover: Cover,
    order: np.ndarray, choices: int, covers: int, children: np.ndarray, ranks: np.ndarray, stop: np.ndarray,
) -> int:  # fmt: skip
    """Try the children of the first `count` states, and return their number. The lower its rank, the better a child."""
    born, scratch = 0, as_int(0)  # each child is timed in this state of `new`
    for s in range(count):
        candidates = _look_past_candidates(day, outlook, old, s, order, choices)
        for j in outlook.waiting[:candidates]:
            urgency = _look_past(day, outlook, j, candidates)
            for _ in range(covers):
                child = children[born]
                child.parent, child.truck, child.seed = s, j, bits(rng)
                cover.rng[0] = child.seed
                visits = draw_cover(day, weights, old, s, j, outlook.holding, cover)
                serve(day, old, s, j, cover, visits, new, scratch)
                doors = new.doors[scratch]
                child.signature = doors.signature + day.truck_salt[len(day.load) + doors.docked]
                ranks[born] = -_promise(day, weights, outlook, urgency, new, scratch)
                born += 1
                if stop[0]:
                    return born
    return born


@subroutine_without_allocation
def _rebuild(
    day: Day, weights: Weights, old: States, child: Any, new: States, t: int, outlook: Outlook, cover: Cover,
    order: np.ndarray, choices: int,
) -> int:  # fmt: skip
    """Draw a child's cover again, and make it state t of `new` in full. Returns the number of its visits."""
    s, j, cover.rng[0] = child.parent, child.truck, child.seed
    _look_past(day, outlook, j, _look_past_candidates(day, outlook, old, s, order, choices))
    visits = draw_cover(day, weights, old, s, j, outlook.holding, cover)
    serve(day, old, s, j, cover, visits, new, t)
    _take_off(day, old, s, cover, visits, new, t)
    copy(old.served[s], new.served[t])
    new.served[t, j] = True
    return visits


@subroutine
def _trace(steps: np.ndarray, unloaded: list[tuple[int, int, int]], s: int) -> tuple[np.ndarray, np.ndarray]:
    """The outbound order and the unloading that led to state s of the last step."""
    outbound, rows = np.empty(len(steps), np.int64), unloaded[:0]
    for place in range(len(steps) - 1, -1, -1):
        step = steps[place, s]
        for n in range(step.end - 1, step.begin - 1, -1):
            rows.append(unloaded[n])
        outbound[place], s = step.truck, step.parent
    return outbound, np.array(rows[::-1])


@entry_point
def beam_search(
    rng: np.ndarray, day: Day, weights: Weights, old: States, new: States, outlook: Outlook, cover: Cover,
    choices: int, covers: int, stop: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:  # fmt: skip
    """From state 0 of `old`, keep as many states as it has room for. Once stopped, finish with a single one.

    Each state tries `choices` outbound trucks with `covers` covers each. Returns the freshness kept, the outbound
    order, and the unloading as rows of truck, product and units.
    """
    width, count = len(old.doors), as_int(1)
    children, ranks = np.empty(width * choices * covers, CHILD), np.empty(width * choices * covers)
    steps, unloaded = np.empty((len(day.load), width), STEP), [(0, 0, 0)]  # this first row only tells numba the type
    for place in range(len(day.load)):
        order = _smiths_order(day, outlook, old.doors[0].visit_end)
        born = _breed(rng, day, weights, old, count, new, outlook, cover, order, choices, covers, children, ranks, stop)
        seen, count = {np.uint64(0)}, as_int(0)
        for n in np.argsort(ranks[:born]):
            child = children[n]
            if child.signature in seen:
                continue
            seen.add(child.signature)
            step = steps[place, count]
            step.parent, step.truck, step.begin = child.parent, child.truck, len(unloaded)
            for visit in range(_rebuild(day, weights, old, child, new, count, outlook, cover, order, choices)):
                for k in range(len(day.delta)):
                    if cover.units[visit, k]:
                        unloaded.append((cover.trucks[visit], k, cover.units[visit, k]))
            step.end, count = len(unloaded), count + 1
            if count == width or stop[0]:
                break
        old, new = new, old
    best = as_int(0)
    for s in range(count):
        if old.doors[s].kept > old.doors[best].kept:
            best = s
    outbound, unloading = _trace(steps, unloaded, best)
    return old.doors[best].kept, outbound, unloading
