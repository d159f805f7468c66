"""The compiled twin of `schedule.py`: a chromosome in, its TD or makespan out.

A chromosome is the order of the inbound genes followed by the order of the outbound trucks. A gene is a batch
in ITI and a whole truck in NI.
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import inner

BETTER = 1 - 1e-12  # a cost is better only below this share of another, so that rounding decides nothing


# Tables of records, with unsigned links between them: numba reads these faster than matrices.
BATCH = np.dtype([("product", "u8"), ("units", "i8"), ("time", "f8")])
LINE = np.dtype([("product", "u8"), ("units", "i8"), ("place", "u8"), ("next", "u8")])
PRODUCT = np.dtype([("truck", "f8"), ("dock", "f8"), ("freshness", "f8"), ("line", "u8"), ("served", "i8")])
STAY = np.dtype([("first", "f8"), ("last", "f8"), ("taken", "i8"), ("enter", "f8"), ("leave", "f8")])
FLOW = np.dtype([("place", "u8"), ("product", "u8"), ("units", "f8"), ("start", "f8")])


class Arrays(NamedTuple):
    """A problem as kernels see it, with the scratch space of `evaluate`."""

    truck: np.ndarray  # by gene
    first_batch: np.ndarray  # gene g holds batches first_batch[g] to first_batch[g + 1]
    batches: np.ndarray
    first_line: np.ndarray  # outbound truck j orders lines first_line[j] to first_line[j + 1]
    lines: np.ndarray  # with scratch: its truck's place in the order, the next line of that product
    load: np.ndarray  # by outbound truck: the time to load it
    products: np.ndarray  # rates, with scratch: the line being served, the units it has had
    stays: np.ndarray  # scratch by place: starts of its first and last supplying visits, units from the last
    flows: np.ndarray  # scratch
    changeover: float
    transfer: float
    unit_time: float
    makespan: bool  # the objective, in place of TD


@inner
def loss(x: float) -> float:
    """1 - exp(-x). For small x the series is exact to the last bits, and several times faster."""
    if abs(x) > 0.03:
        return -math.expm1(-x)
    y = x * x
    high = (1 / 120 - x * (1 / 720)) + y * (1 / 5040 - x * (1 / 40320))
    return x * ((1 - x * 0.5) + y * (1 / 6 - x * (1 / 24)) + y * y * high)


@inner
def larger(a: float, b: float) -> float:
    """`max`, without its care for NaN: one machine instruction."""
    return a if a > b else b


@inner
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """`target[:] = source`, without the temporary array that numba would want for it."""
    for position in range(len(source)):
        target[position] = source[position]


@inner
def evaluate(data: Arrays, chromosome: np.ndarray) -> float:
    """The objective's value for a chromosome."""
    inbound, outbound = chromosome[: len(data.truck)], chromosome[len(data.truck) :]

    # Queue the order lines of each product.
    for back in range(len(outbound)):
        place = np.uint64(len(outbound) - 1 - back)
        data.stays[place].first, data.stays[place].last, data.stays[place].taken = np.inf, -1.0, 0
        for index in range(data.first_line[outbound[place]], data.first_line[1:][outbound[place]]):
            line = data.lines[index]
            product = data.products[line.product]
            line.place, line.next, product.line, product.served = place, product.line, index, 0

    # Unload, and serve the queues first in, first out.
    count, docked, start, clock = 0, -1, 0.0, -data.changeover
    for gene in inbound:
        swap = data.truck[gene] != docked
        clock += data.changeover * swap
        start = clock if swap else start
        docked = data.truck[gene]
        for index in range(data.first_batch[gene], data.first_batch[1:][gene]):
            batch = data.batches[index]
            product, left = data.products[batch.product], batch.units
            clock += batch.time
            while left:
                line = data.lines[product.line]
                taken = min(left, line.units - product.served)
                full = product.served + taken == line.units
                product.line = line.next if full else product.line
                product.served = 0 if full else product.served + taken
                left -= taken
                stay, flow = data.stays[line.place], data.flows[np.uint64(count)]
                stay.first = start if start < stay.first else stay.first
                stay.taken, stay.last = taken + stay.taken * (stay.last == start), start
                flow.place, flow.product, flow.units, flow.start = line.place, batch.product, taken, start
                count += 1

    # Load.
    free = leave = 0.0
    for n in range(len(outbound)):
        stay = data.stays[n]
        enter = larger(free, stay.first + data.transfer)
        leave = larger(enter + data.load[outbound[n]], stay.last + data.transfer + stay.taken * data.unit_time)
        stay.enter, stay.leave, free = enter, leave, leave + data.changeover
    if data.makespan:
        return leave

    td = 0.0
    for n in range(count):
        flow = data.flows[n]
        stay, product = data.stays[flow.place], data.products[flow.product]
        on_dock = larger(stay.enter - flow.start, data.transfer)
        td += flow.units * product.freshness * loss(product.truck * (stay.leave - on_dock) + product.dock * on_dock)
    return td
