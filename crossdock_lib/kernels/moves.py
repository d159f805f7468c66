"""The strong search's ways to change a chromosome."""

import numpy as np

from .jit import inlined, subroutine
from .rng import below, uniform
from .timing import Arrays, copy


@inlined
def reverse(order: np.ndarray, low: int, high: int) -> None:
    """Turn the block [low, high) round."""
    for step in range((high - low) // 2):
        left, right = low + step, high - 1 - step
        order[left], order[right] = order[right], order[left]


@inlined
def _exchange(order: np.ndarray, a: int, b: int, c: int, d: int) -> None:
    """Exchange the blocks [a, b) and [c, d), which do not overlap. With an empty block this is a move."""
    if c < a or d < b:
        a, b, c, d = c, d, a, b
    reverse(order, a, b)
    reverse(order, b, c)
    reverse(order, c, d)
    reverse(order, a, d)


@inlined
def _visit(trucks: np.ndarray, order: np.ndarray, position: int) -> tuple[int, int]:
    """The span of the visit that holds a position."""
    truck, low, high = trucks[order[position]], position, position + 1
    while low > 0 and trucks[order[low - 1]] == truck:
        low -= 1
    while high < len(order) and trucks[order[high]] == truck:
        high += 1
    return low, high


@inlined
def _near(rng: np.ndarray, position: int, count: int, reach: int) -> int:
    """A position below `count`: more often than not within `reach` of the given one."""
    reach = reach if uniform(rng) < 0.65 else count
    low = max(position - reach, 0)
    return low + below(rng, min(position + reach + 1, count) - low)


@inlined
def _move_truck(rng: np.ndarray, order: np.ndarray) -> None:
    """Swap two outbound trucks, or move one."""
    if len(order) > 1:
        one = below(rng, len(order))
        other = _near(rng, one, len(order) - 1, 1)
        if other >= one:
            other += 1
        if uniform(rng) < 0.5:
            order[one], order[other] = order[other], order[one]
        else:
            edge = other + 1 if other > one else other
            _exchange(order, one, one + 1, edge, edge)


@inlined
def _move_visit(rng: np.ndarray, trucks: np.ndarray, order: np.ndarray) -> None:
    """Move a visit or some of its batches to the edge of another visit, or swap the two."""
    genes, position, draw = len(order), below(rng, len(order)), uniform(rng)
    truck = trucks[order[position]]
    low, high = _visit(trucks, order, position)
    if high - low == genes:
        return
    size = 1 if draw < 0.5 else 1 + below(rng, high - low) if draw < 0.85 else high - low
    for front in range(low, low + size):  # the batches that move gather at the front of their visit
        pick = front + below(rng, high - front)
        order[front], order[pick] = order[pick], order[front]

    target = _near(rng, low, genes - (high - low), 10)
    if target >= low:
        target += high - low
    if size < high - low and uniform(rng) < 0.4:  # aim at another visit of this truck, if there is one
        other, step = target, 1 if uniform(rng) < 0.5 else genes - 1
        for _ in range(genes):
            if trucks[order[other]] == truck and not low <= other < high:
                target = other
                break
            other += step - (genes if other + step >= genes else 0)
    begin, end = _visit(trucks, order, target)
    draw = uniform(rng)
    if draw >= 0.25:
        begin = end = begin if draw < 0.625 else end
    elif trucks[order[target]] == truck:  # between visits of one truck, swap with a single batch
        begin += below(rng, end - begin)
        end = begin + 1
    _exchange(order, low, low + size, begin, end)


@inlined
def move(rng: np.ndarray, data: Arrays, chromosome: np.ndarray, outbound: bool) -> None:
    """Make one random change at one of the doors. The stays of trucks that may return move as visits do."""
    genes = len(data.truck)
    order = chromosome[genes:] if outbound else chromosome[:genes]
    if outbound and not data.outbound_returns:
        _move_truck(rng, order)
    else:
        _move_visit(rng, data.outbound_truck if outbound else data.truck, order)


@inlined
def random_allowance(rng: np.ndarray, data: Arrays) -> float:
    """A random number of units worth unloading early to spare a changeover."""
    return 2.4 * uniform(rng) * data.changeover / data.unit_time


@subroutine
def rebuild_inbound(data: Arrays, chromosome: np.ndarray, allowance: float) -> None:
    """Rebuild the inbound order to serve the outbound order, one visit at a time.

    The next truck is the one with most to give to the outbound truck at the door. Its visit also unloads
    other batches, up to `allowance` units of them, to spare a return.
    """
    genes = len(data.truck)
    waiting, short = np.empty(genes, np.uint16), np.zeros(len(data.products), np.int64)
    useful = np.zeros(len(data.by_truck))
    done = 0
    copy(chromosome[:genes], waiting)
    for place in range(len(data.load)):
        j, lacking = chromosome[genes + place], 0
        for line in data.lines[data.first_line[j] : data.first_line[j + 1]]:
            short[line.product] += line.units
            lacking += max(short[line.product], 0)
        while lacking:
            truck, count = -1, genes - done
            useful.fill(0.0)
            for gene in waiting[:count]:
                i = data.truck[gene]
                for batch in range(data.first_batch[gene], data.first_batch[gene + 1]):
                    useful[i] += min(max(short[data.batches[batch].product], 0), data.batches[batch].units)
                if truck < 0 or useful[i] > useful[truck]:
                    truck = i
            docked = data.truck[chromosome[done - 1]] if done else -1
            if docked >= 0 and useful[docked] > 0:
                truck = docked
            stays, spare = 0, allowance
            for gene in waiting[:count]:
                units, wanted = 0, False
                if data.truck[gene] == truck:
                    for batch in range(data.first_batch[gene], data.first_batch[gene + 1]):
                        units += data.batches[batch].units
                        wanted |= short[data.batches[batch].product] > 0
                if units == 0 or (not wanted and units > spare):
                    waiting[stays] = gene
                    stays += 1
                    continue
                spare -= 0 if wanted else units
                chromosome[done] = gene
                done += 1
                for batch in range(data.first_batch[gene], data.first_batch[gene + 1]):
                    lacking -= min(max(short[data.batches[batch].product], 0), data.batches[batch].units)
                    short[data.batches[batch].product] -= data.batches[batch].units
