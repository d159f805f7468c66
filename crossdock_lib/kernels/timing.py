"""The compiled twin of `model/schedule.py`: a chromosome in, its TD or makespan out.

A chromosome is the order of the inbound genes followed by the order of the outbound genes. A gene is a batch where
trucks may return, and else a whole truck.
"""

import numpy as np

from .arrays import STANDARD_STAY, WAIT_FROM_VISIT, Arrays, copy, larger, loss
from .jit import inlined_entry_point
from .readings import load_by_reading

__all__ = ["BETTER", "Arrays", "copy", "evaluate", "larger", "loss"]

BETTER = 1 - 1e-12  # a cost is better only below this share of another, so that rounding decides nothing


@inlined_entry_point
def evaluate(data: Arrays, chromosome: np.ndarray) -> float:
    """The objective's value for a chromosome."""
    inbound, outbound = chromosome[: len(data.truck)], chromosome[len(data.truck) :]

    # Queue the order lines of each product. Neighbouring genes of a truck make one stay, at the last one's place.
    place, behind = np.uint64(0), -1
    for back in range(len(outbound)):
        position = np.uint64(len(outbound) - 1 - back)
        gene = outbound[position]
        place, behind = place if data.outbound_truck[gene] == behind else position, data.outbound_truck[gene]
        data.stays[position].first, data.stays[position].last, data.stays[position].taken = np.inf, -1.0, 0
        for index in range(data.first_line[gene], data.first_line[1:][gene]):
            line = data.lines[index]
            product = data.products[line.product]
            line.place, line.next, product.line, product.served = place, product.line, index, 0

    # Unload, and serve the queues first in, first out.
    count, docked, start, clock = 0, -1, 0.0, -data.changeover
    for gene in inbound:
        swap = data.truck[gene] != docked
        clock += data.changeover if swap else 0.0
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
                stay.taken = stay.taken + taken if stay.last == start else taken
                stay.last = start
                flow.place, flow.product, flow.units, flow.start = line.place, batch.product, taken, start
                count += 1

    if data.stay_rule != STANDARD_STAY or data.wait_rule != WAIT_FROM_VISIT or data.outbound_returns:
        return load_by_reading(data, inbound, outbound, count)

    # Load. The standard reading with one stay a truck needs no more than the first and last supplier.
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
