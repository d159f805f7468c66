"""Branch and bound: best first over outbound orders, then dynamic programming over visits for each one."""

import heapq
from typing import NamedTuple

import numpy as np

from .bounds import (
    COPIES,
    FIRST_BATCH,
    LEAST,
    PRODUCT_OF,
    READY,
    UNITS,
    Model,
    Order,
    Residues,
    add_visit,
    bound,
    bound_rest,
    dominates,
    urgency,
)
from .jit import entry_point, inlined, subroutine
from .residues import look_up, tabulate_waiting
from .timing import Arrays, copy, evaluate

LINK_COLUMNS = 7
PARENT, TRUCK, PLACE, FOLLOWER, NEXT_IN_LAYER, NEXT_IN_BUCKET, BUCKET = range(LINK_COLUMNS)  # the columns of Pool.links
LABELS_USED, NODES_TRIED, NODES_ALLOWED = range(3)  # the cells of Pool.tally
ANY, NONE = -1, -2  # in the FOLLOWER column, which else names the one truck still worth trying next
MAX_OPEN_ORDERS = 1_000_000
ROUNDING = 1e-13  # what a bound may be off by, as a share of the makespan or of all freshness
TIE = 1e-8  # the greatest share of the cost that a proof may overlook


class Pool(NamedTuple):
    """Room for the labels of one outbound order, and scratch space."""

    labels: np.ndarray  # see bounds.py
    left: np.ndarray  # by label and kind: batches still on their truck
    links: np.ndarray  # by label
    buckets: np.ndarray  # hash table: the newest label with these batches left
    layers: np.ndarray  # by number of batches unloaded: the newest label
    stock: np.ndarray  # by inbound truck and product: units still on it
    unloaded: np.ndarray  # by product, before and after a visit
    coming: np.ndarray  # by decay class
    table: Residues
    trial: np.ndarray  # a chromosome
    tally: np.ndarray  # labels in the pool, nodes tried, nodes allowed
    lowest: np.ndarray  # one cell: the lower bound so far, for a progress line


@inlined
def _tolerance(data: Arrays, model: Model, cost: float) -> float:
    """By how much a bound may lie below the best cost, and still rule its schedules out.

    A bound on TD is all freshness less what is kept, so its rounding error does not shrink with the cost. Where that
    error is more than a tie, the tolerance is negative: a bound must then exceed the cost by the error.
    """
    rounding = ROUNDING * (cost if data.makespan else model.freshness)
    if cost == 0:  # nothing can beat it
        return rounding
    return min(rounding, TIE * cost - rounding)


@inlined
def _doubt(data: Arrays, model: Model, cost: float) -> float:
    """By how much a bound may be too high, where that is more than a tie; and else 0."""
    return max(-_tolerance(data, model, cost), 0.0)


@inlined
def _take_stock(model: Model, pool: Pool, order: Order, left: np.ndarray) -> None:
    """Set what is on each truck, and what is unloaded, from the batches left."""
    copy(order.total, pool.unloaded[0])
    for i in range(len(model.first_kind) - 1):
        pool.stock[i].fill(0)
        for kind in range(model.first_kind[i], model.first_kind[i + 1]):
            k, units = model.kinds[kind, PRODUCT_OF], model.kinds[kind, UNITS] * left[kind]
            pool.stock[i, k] += units
            pool.unloaded[0, k] -= units
    copy(pool.unloaded[0], pool.unloaded[1])


@subroutine
def _start(data: Arrays, model: Model, pool: Pool, order: Order) -> None:
    """Make label 1, in which nothing has happened yet (label 0 means none), and the order's tables."""
    pool.labels[1].fill(0.0)
    pool.labels[1, READY] = data.transfer
    copy(model.kinds[:, COPIES], pool.left[1])
    pool.links[1, TRUCK], pool.links[1, FOLLOWER], pool.links[1, PLACE] = -1, ANY, 0
    pool.links[1, NEXT_IN_LAYER] = 0
    _take_stock(model, pool, order, pool.left[1])
    if len(order.load) == len(data.load):
        tabulate_waiting(data, model, order, pool.table)


@inlined
def _next_subset(model: Model, pool: Pool, truck: int, had: np.ndarray, left: np.ndarray) -> int:
    """Step, like an odometer, to the truck's next set of batches. Returns its size: 0 after the last set."""
    size, carry = np.int64(0), True
    for kind in range(model.first_kind[truck], model.first_kind[truck + 1]):
        if carry:
            carry = left[kind] == 0 or not model.interrupt
            now = had[kind] if left[kind] == 0 else left[kind] - 1
            units = model.kinds[kind, UNITS] * (np.int64(left[kind]) - np.int64(now))
            pool.unloaded[1, model.kinds[kind, PRODUCT_OF]] += units
            pool.stock[truck, model.kinds[kind, PRODUCT_OF]] -= units
            left[kind] = now
        size += np.int64(had[kind]) - np.int64(left[kind])
    return int(size)


@inlined
def _restrict_dominated(model: Model, pool: Pool, loser: int, winner: int) -> None:
    """Leave a dominated label only the next truck that the winner cannot try: the winner's own last one."""
    links, barred = pool.links, pool.links[winner, TRUCK]
    if links[winner, FOLLOWER] == ANY:
        loaded = False
        for kind in range(model.first_kind[barred], model.first_kind[barred + 1]):
            loaded |= pool.left[winner, kind] > 0
        tries_it = links[loser, FOLLOWER] == barred or links[loser, FOLLOWER] == ANY
        links[loser, FOLLOWER] = barred if loaded and tries_it and links[loser, TRUCK] != barred else NONE
    elif links[winner, FOLLOWER] == links[loser, FOLLOWER]:
        links[loser, FOLLOWER] = NONE


@inlined
def _keep(data: Arrays, model: Model, pool: Pool, new: int, layer: int, slack: float) -> None:
    """Set label `new` against those with the same batches left, and add it to the pool if it survives."""
    labels, links, code = pool.labels, pool.links, np.int64(0)
    for count in pool.left[new]:
        code = (code * 1_000_003 + np.int64(count)) & 0xFFFFFFFFFF
    bucket = (code ^ (code >> 20)) & (len(pool.buckets) - 1)
    rival, place, gain = pool.buckets[bucket], links[new, PLACE], urgency(data, model, pool.unloaded[1])
    while rival:
        same = links[rival, FOLLOWER] != NONE
        for kind in range(len(model.kinds) if same else 0):
            same &= pool.left[rival, kind] == pool.left[new, kind]
        if same and dominates(data, model, labels[rival], labels[new], place, gain, slack):
            _restrict_dominated(model, pool, new, rival)
            if links[new, FOLLOWER] == NONE:
                return
        elif same and dominates(data, model, labels[new], labels[rival], place, gain, slack):
            _restrict_dominated(model, pool, rival, new)
        rival = links[rival, NEXT_IN_BUCKET]
    links[new, BUCKET], links[new, NEXT_IN_BUCKET], pool.buckets[bucket] = bucket, pool.buckets[bucket], new
    links[new, NEXT_IN_LAYER], pool.layers[layer] = pool.layers[layer], new
    pool.tally[LABELS_USED] += 1


@inlined
def _trace(data: Arrays, model: Model, pool: Pool, label: int) -> None:
    """Write the visits that led to a complete label into the inbound part of `pool.trial`."""
    position = len(data.truck)
    while label > 1:
        parent, truck = pool.links[label, PARENT], pool.links[label, TRUCK]
        if model.interrupt:
            for kind in range(model.first_kind[truck], model.first_kind[truck + 1]):
                for n in range(np.int64(pool.left[label, kind]), np.int64(pool.left[parent, kind])):
                    position -= 1
                    pool.trial[position] = model.kinds[kind, FIRST_BATCH] + n
        else:
            position -= 1
            pool.trial[position] = truck
        label = parent


@inlined
def _spent(pool: Pool, stop: np.ndarray) -> bool:
    """Whether the time, the budget or the room for labels has run out."""
    return (
        stop[0] > 0
        or pool.tally[NODES_TRIED] > pool.tally[NODES_ALLOWED]
        or pool.tally[LABELS_USED] == len(pool.labels)
    )


@inlined
def _least_cost(
    data: Arrays, model: Model, pool: Pool, order: Order, label: int, place: int, left: np.ndarray
) -> float:
    """A lower bound on every schedule that continues a label."""
    table, unloaded = pool.table, pool.unloaded[1]
    waiting = look_up(model, table, left)
    most, end = bound(data, model, order, pool.labels[label], place, unloaded, pool.stock, pool.coming, table)
    if end > model.deadline:
        return np.inf
    return end if data.makespan else model.freshness - most + waiting


@inlined
def _expand(
    data: Arrays, model: Model, pool: Pool, order: Order, parent: int, layer: int, best: np.ndarray,
    cost: float, stop: np.ndarray,
) -> float:  # fmt: skip
    """Try every next visit after a label. Returns the best cost known."""
    labels, left, links, tally = pool.labels, pool.left, pool.links, pool.tally
    before, after = pool.unloaded[0], pool.unloaded[1]
    _take_stock(model, pool, order, left[parent])
    copy(left[parent], left[0])
    for truck in range(len(model.first_kind) - 1):
        if truck == links[parent, TRUCK] or (links[parent, FOLLOWER] != ANY and links[parent, FOLLOWER] != truck):
            continue
        while not _spent(pool, stop):
            size, new = _next_subset(model, pool, truck, left[parent], left[0]), tally[LABELS_USED]
            if size == 0:
                break
            tally[NODES_TRIED] += 1
            copy(labels[parent], labels[new])
            place = add_visit(data, model, order, labels[new], links[parent, PLACE], before, after)
            tolerance = _tolerance(data, model, cost)
            labels[new, LEAST] = _least_cost(data, model, pool, order, new, place, left[0])
            if labels[new, LEAST] >= cost - tolerance:
                continue
            copy(left[0], left[new])
            links[new, PARENT], links[new, TRUCK], links[new, PLACE] = parent, truck, place
            links[new, FOLLOWER] = ANY
            if place < len(order.load):
                _keep(data, model, pool, new, layer + size, min(tolerance / 100, tolerance))
            else:
                _trace(data, model, pool, new)
                found = evaluate(data, pool.trial)
                if found < cost:
                    cost = found
                    copy(pool.trial, best)
    return cost


@inlined
def _cutoff(model: Model, pool: Pool, newest: int) -> float:
    """The bound above which a beam search passes over a layer's labels. A proof passes over none."""
    cutoff = -np.inf if model.beam else np.inf
    for _ in range(model.beam):
        label, following = newest, np.inf
        while label:
            if pool.links[label, FOLLOWER] != NONE and cutoff < pool.labels[label, LEAST] < following:
                following = pool.labels[label, LEAST]
            label = pool.links[label, NEXT_IN_LAYER]
        cutoff = following
    return cutoff


@inlined
def _sweep(
    data: Arrays, model: Model, pool: Pool, order: Order, best: np.ndarray, cost: float, stop: np.ndarray
) -> float:
    """Go through the visit sequences of one outbound order, fewest batches first. Returns the best cost."""
    for label in range(2, pool.tally[LABELS_USED]):
        pool.buckets[pool.links[label, BUCKET]] = 0
    _start(data, model, pool, order)
    pool.layers[0], pool.tally[LABELS_USED] = 1, 2
    for layer in range(len(pool.layers)):
        label = pool.layers[layer]
        pool.layers[layer] = 0
        cutoff = _cutoff(model, pool, label)
        while label and not _spent(pool, stop):
            highest = min(cutoff, cost + _doubt(data, model, cost))
            if pool.links[label, FOLLOWER] != NONE and pool.labels[label, LEAST] <= highest:
                cost = _expand(data, model, pool, order, label, layer, best, cost, stop)
            label = pool.links[label, NEXT_IN_LAYER]
    return cost


@subroutine
def _order(data: Arrays, model: Model, pool: Pool, trucks: np.ndarray) -> Order:
    due = np.zeros((len(trucks) + 1, len(model.total)), np.int64)
    load = np.empty(len(trucks))
    served, bits = np.zeros(len(trucks), np.int64), np.int64(0)
    for place, j in enumerate(trucks):
        bits += 1 << np.int64(j) if len(pool.table.surplus) > 1 else 0
        load[place], served[place] = data.load[j], bits
        for k in range(len(model.total)):
            due[place + 1, k] = due[place, k] + model.demand[j, k]
    return Order(due, load, model.total, served)


@subroutine
def _bound_prefix(data: Arrays, model: Model, pool: Pool, trucks: np.ndarray, fixed: int) -> float:
    """A least cost of all outbound orders that begin with the first `fixed` of `trucks`."""
    order, table = _order(data, model, pool, trucks[:fixed]), pool.table
    _start(data, model, pool, order)
    if fixed == len(trucks):
        return _least_cost(data, model, pool, order, np.int64(1), np.int64(0), pool.left[1])
    look_up(model, table, pool.left[1])  # for the surplus only: the waiting is tabulated for whole orders
    empty_schedule = pool.labels[1]
    most, end = bound(data, model, order, empty_schedule, np.int64(0), pool.unloaded[1], pool.stock, pool.coming, table)
    if not data.makespan:
        return model.freshness - most - bound_rest(data, model, trucks[fixed:], end + data.changeover)
    for j in trucks[fixed:]:
        end += data.changeover + data.load[j]
    return max(end, data.transfer + data.load.sum() + (len(model.first_kind) - 2) * data.changeover)


@inlined
def _advance(trucks: np.ndarray, place: int, pick: int) -> None:
    """Move the truck at `pick` forward to `place`."""
    for n in range(pick, place, -1):
        trucks[n], trucks[n - 1] = trucks[n - 1], trucks[n]


@entry_point
def branch_and_bound(
    data: Arrays, model: Model, pool: Pool, best: np.ndarray, stop: np.ndarray
) -> tuple[float, float, bool]:
    """Improve the chromosome `best` in place. Returns a lower bound, its cost, and whether it is optimal."""
    cost, trucks = evaluate(data, best), pool.trial[len(data.truck) :]
    first, prefix = best[len(data.truck) :].copy(), trucks.copy()
    path = np.empty(len(trucks), np.int64)
    steps = [(0, 0, 0, 0)]  # the tree of orders: parent, pick, trucks fixed, pairs reversed since `first`
    heap = [(_bound_prefix(data, model, pool, first, np.int64(0)), 0)]
    while heap and heap[0][0] < cost - _tolerance(data, model, cost):
        lowest, newest = heapq.heappop(heap)
        pool.lowest[0] = lowest
        step, (_, _, fixed, distance) = -newest, steps[-newest]
        for place in range(fixed - 1, -1, -1):
            step, path[place], _, _ = steps[step]
        copy(first, trucks)
        for place in range(fixed):
            _advance(trucks, place, path[place])
        if fixed == len(trucks):
            cost = _sweep(data, model, pool, _order(data, model, pool, trucks), best, cost, stop)
            if _spent(pool, stop):
                return min(lowest - _doubt(data, model, cost), cost), cost, False
        for pick in range(fixed, min(len(trucks), fixed + model.reach - distance + 1)):
            pool.tally[NODES_TRIED] += 1
            if _spent(pool, stop) or len(steps) > MAX_OPEN_ORDERS:
                return lowest - _doubt(data, model, cost), cost, False
            copy(trucks, prefix)
            _advance(prefix, fixed, pick)
            least = max(lowest, _bound_prefix(data, model, pool, prefix, fixed + 1))
            heapq.heappush(heap, (least, -len(steps)))  # of equal bounds the newest, so that ties go deep
            steps.append((-newest, pick, fixed + 1, distance + pick - fixed))
    return cost, cost, True
