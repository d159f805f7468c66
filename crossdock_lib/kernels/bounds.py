"""Partial schedules (labels) of the exact solver: how they grow, their bounds, and dominance.

docs/exact.md proves each rule. The code counts freshness *kept*, which is the total less TD, because that
splits into a factor known when a unit is unloaded and a factor known when its outbound truck leaves.
"""

from typing import NamedTuple

import numpy as np

from .jit import entry_point, inlined
from .timing import Arrays, copy, larger, loss

# A label is a row of numbers: when the next visit starts, when the truck being served docks, the freshness that
# has left, its lower bound, and from HELD on the freshness on the dock, by outbound place and decay class.
CLOCK, READY, GONE, LEAST, HELD = range(5)
PRODUCT_OF, UNITS, COPIES, FIRST_BATCH = range(4)  # the columns of Model.kinds
TRUCK_RATE, DELTA, LEAST_KEPT = range(3)  # the columns of Model.classes
ROW_BEFORE, ROW_AFTER, KIND, UNLOADED = range(4)  # the columns of Residues.steps


class Model(NamedTuple):
    """What the exact solver knows beyond `Arrays`. Equal batches of a lot are one kind."""

    kinds: np.ndarray  # by kind: product, units, count, first batch
    first_kind: np.ndarray  # inbound truck i has kinds first_kind[i] to first_kind[i + 1]
    demand: np.ndarray  # by outbound truck and product
    total: np.ndarray  # by product: all units
    decay_class: np.ndarray  # by product: products with the same two rates share a class
    classes: np.ndarray  # by class: rate in a truck, delta = dock rate less that, least share ever kept
    freshness: float  # of all units at time 0
    interrupt: bool  # ITI
    exact_rates: bool  # False if `classes` understates the rates, so that labels give bounds only
    deadline: float  # the longest makespan allowed
    # The strong search limits these two, and then takes only the schedule, never the bound or the verdict.
    beam: int  # the labels of a layer to expand; 0 for all
    reach: int  # the most pairs of outbound trucks to reverse in the starting order


class Order(NamedTuple):
    """An outbound order, or the start of one."""

    due: np.ndarray  # by place and product: units taken before that place; one more row closes the table
    load: np.ndarray  # by place: the time to load that truck
    total: np.ndarray  # by product: all units
    served: np.ndarray  # by place: a bit for each truck up to it; 0 if there are too many for tables


class Residues(NamedTuple):
    """Each product has a row for every set of its batches that may be left; one with too many has row 0."""

    first_row: np.ndarray  # by product: the row for no batches left
    stride: np.ndarray  # by kind: how many rows further one more batch is
    steps: np.ndarray  # every way to unload one batch: row before, row after, its kind, units unloaded before
    waiting: np.ndarray  # by row: the least freshness lost by waiting for later trucks, in the current order
    surplus: np.ndarray  # by set of outbound trucks, row and last inbound truck: least units unloaded too soon
    rows: np.ndarray  # scratch by product
    sums: np.ndarray  # scratch by inbound truck


@inlined
def kept(exponent: float) -> float:
    """The share of freshness left: exp(-exponent)."""
    return 1 - loss(exponent) if abs(exponent) <= 0.03 else np.exp(-exponent)


@inlined
def current_place(order: Order, unloaded: np.ndarray, place: int) -> int:
    """The first place, from `place` on, whose truck still lacks units."""
    while place < len(order.load):
        for k in range(len(unloaded)):
            if unloaded[k] < order.due[place + 1, k]:
                return place
        place += 1
    return place


@inlined
def add_visit(
    data: Arrays, model: Model, order: Order, label: np.ndarray, place: int, before: np.ndarray,
    after: np.ndarray,
) -> int:  # fmt: skip
    """Grow `label` by the visit that takes the units unloaded from `before` to `after`.

    `place` is that of the truck being served; the new one is returned. A waiting truck's held freshness is
    weighted by exp(delta C), and that of the truck being served by exp(-delta w).
    """
    classes, start, units, taken = len(model.classes), label[CLOCK], 0, 0
    for k in range(len(before)):
        if after[k] == before[k]:
            continue
        units += after[k] - before[k]
        c = model.decay_class[k]
        delta = model.classes[c, DELTA]
        for p in range(place, len(order.load)):
            first_unit = max(before[k], order.due[p, k])
            share = min(after[k], order.due[p + 1, k]) - first_unit
            if share > 0:
                if p == place:
                    taken += share
                wait = larger(label[READY] - start, data.transfer) if p == place else -start
                label[HELD + p * classes + c] += share * data.products[k].freshness * kept(delta * wait)
    label[CLOCK] = start + units * data.unit_time + data.changeover

    lacking = current_place(order, after, place)
    for p in range(place, lacking):  # these trucks are full, and leave
        leave = label[READY] + order.load[p]
        if p == place:
            leave = larger(leave, start + data.transfer + taken * data.unit_time)
        label[READY] = leave + data.changeover
        for c in range(classes):
            cell = HELD + p * classes + c
            label[GONE] += label[cell] * kept(model.classes[c, TRUCK_RATE] * leave)
            label[cell] = 0.0
            if p + 1 < len(order.load):
                label[cell + classes] *= kept(model.classes[c, DELTA] * label[READY])
    if lacking < len(order.load):  # docking sooner than this changes nothing, so such labels become equal
        need = 0
        for k in range(len(after)):
            need += max(order.due[lacking + 1, k] - after[k], 0)
        supplied = label[CLOCK] + data.transfer + need * data.unit_time
        label[READY] = larger(label[READY], supplied - order.load[lacking])
    return lacking


@entry_point
def replay(data: Arrays, model: Model, order: Order, lots: np.ndarray) -> float:
    """The cost of a whole plan by this solver's own arithmetic. `lots` has rows of visit, product and units."""
    label, place = np.zeros(HELD + len(order.load) * len(model.classes)), np.int64(0)
    label[READY] = data.transfer
    before, after = np.zeros(len(model.total), np.int64), np.zeros(len(model.total), np.int64)
    for n in range(len(lots)):
        visit, k, units = lots[n, 0], lots[n, 1], lots[n, 2]
        after[k] += units
        if n + 1 == len(lots) or lots[n + 1, 0] != visit:
            place = add_visit(data, model, order, label, place, before, after)
            copy(after, before)
    return label[READY] - data.changeover if data.makespan else model.freshness - label[GONE]


@inlined
def fewest_visits(order: Order, place: int, stock: np.ndarray) -> int:
    """A least number of inbound trucks that must still dock before the truck at `place` can leave."""
    trucks, products = stock.shape[0] - 2, stock.shape[1]
    others, largest = stock[trucks], stock[trucks + 1]  # two rows of scratch space
    for k in range(products):
        others[k] = largest[k] = 0
    needed = 0
    for i in range(trucks):
        vital = False
        for k in range(products):
            if stock[i, k] > order.total[k] - order.due[place + 1, k]:
                vital = True
                break
        if vital:
            needed += 1
        else:
            for k in range(products):
                others[k] += stock[i, k]
                largest[k] = max(largest[k], stock[i, k])
    more = 0
    for k in range(products):
        short = others[k] - (order.total[k] - order.due[place + 1, k])
        while more * largest[k] < short:
            more += 1
    return needed + more


@inlined
def least_surplus(table: Residues, served: int) -> int:
    """The fewest unneeded units that come off before the last visit that these trucks wait for."""
    table.sums.fill(0)
    for row in table.rows:
        for i in range(len(table.sums)):
            table.sums[i] += table.surplus[served, row, i]
    return min(table.sums)


@inlined
def bound(
    data: Arrays, model: Model, order: Order, label: np.ndarray, place: int, unloaded: np.ndarray,
    stock: np.ndarray, coming: np.ndarray, table: Residues,
) -> tuple[float, float]:  # fmt: skip
    """The most freshness that the trucks of `order` can keep after this label, and their earliest end."""
    classes, clock = len(model.classes), label[CLOCK]
    most, enter, leave = label[GONE], label[READY], label[READY] - data.changeover
    for p in range(place, len(order.load)):
        need = least_surplus(table, order.served[p])
        coming.fill(0.0)
        for k in range(len(unloaded)):
            short = max(order.due[p + 1, k] - unloaded[k], 0)
            need += short
            coming[model.decay_class[k]] += (
                min(short, order.due[p + 1, k] - order.due[p, k]) * data.products[k].freshness
            )
        swaps = fewest_visits(order, p, stock) - 1 if data.changeover else 0
        supplied = clock + data.transfer + need * data.unit_time + swaps * data.changeover
        leave = larger(enter + order.load[p], supplied)
        for c in range(0 if data.makespan else classes):
            rate, delta = model.classes[c, TRUCK_RATE], model.classes[c, DELTA]
            docks = enter if delta >= 0 else leave - order.load[p]
            wait = data.transfer if delta >= 0 else larger(docks - clock, data.transfer)
            on_dock = delta * docks if p > place else 0.0  # the label has it already for the truck being served
            most += label[HELD + p * classes + c] * kept(rate * leave + on_dock)
            most += coming[c] * kept(rate * leave + delta * wait)
        enter = leave + data.changeover
    return most, leave


@inlined
def urgency(data: Arrays, model: Model, unloaded: np.ndarray) -> float:
    """The least freshness that the units still on inbound trucks gain when all happens one unit sooner."""
    gain = 0.0
    for k in range(len(unloaded)):
        rate, least = model.classes[model.decay_class[k], TRUCK_RATE], model.classes[model.decay_class[k], LEAST_KEPT]
        gain += (model.total[k] - unloaded[k]) * data.products[k].freshness * rate * least
    return gain


@inlined
def dominates(
    data: Arrays, model: Model, one: np.ndarray, other: np.ndarray, place: int, gain: float, slack: float
) -> bool:
    """Whether `one` does as well as `other` whatever follows. Both have unloaded the same batches."""
    ahead = other[CLOCK] - one[CLOCK]
    if data.makespan:
        return ahead >= 0 and one[READY] <= other[READY]
    backlog = (one[READY] - one[CLOCK]) - (other[READY] - other[CLOCK])
    if ahead < 0 or backlog > 0 or not model.exact_rates:
        return False
    lead, classes = one[GONE] - other[GONE] + ahead * gain, len(model.classes)
    for c in range(classes):
        rate, delta, least = model.classes[c, TRUCK_RATE], model.classes[c, DELTA], model.classes[c, LEAST_KEPT]
        if delta < 0 and backlog < 0:
            return False
        for p in range(place, len(data.load)):
            cell = HELD + p * classes + c
            rate_there = rate + delta if p > place else rate
            more = one[cell] * (1 + ahead * rate_there) - other[cell]
            lead += more * (least if more > 0 else 1.0)
    return lead >= -slack


@entry_point
def bound_rest(data: Arrays, model: Model, rest: np.ndarray, free: float) -> float:
    """The most freshness that the outbound trucks `rest` can keep, in any order, from when the door is free.

    What a truck keeps is convex in its departure, so it lies under its chord; Smith's rule orders the chords.
    """
    most, span, slopes = 0.0, 0.0, np.zeros(len(rest))  # slopes are by unit of door time
    for j in rest:
        span += data.load[j] + data.changeover
    for n, j in enumerate(rest):
        own = data.load[j] + data.changeover
        for k in range(len(model.total)):
            rate, delta = model.classes[model.decay_class[k], TRUCK_RATE], model.classes[model.decay_class[k], DELTA]
            slowest = rate + min(delta, 0.0)
            first = slowest * (free + data.load[j]) + max(delta, 0.0) * data.transfer
            worth = model.demand[j, k] * data.products[k].freshness * kept(first)
            most += worth
            if span > own:
                slopes[n] += worth * loss(slowest * (span - own)) / (span - own) / own
    delay = 0.0
    for _ in range(len(rest)):
        steepest = np.argmax(slopes)
        own = data.load[rest[steepest]] + data.changeover
        most, delay, slopes[steepest] = most - slopes[steepest] * own * delay, delay + own, -1.0
    return most
