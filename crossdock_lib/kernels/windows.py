"""Search a large problem one window at a time, so that a move re-times only a few trucks.

A window is a run of outbound trucks with the visits that they wait for. It becomes a small problem of its own: its
first inbound gene is the stock on the dock, its last outbound gene takes what is left over, and the later trucks
enter through `Arrays.tail`. That is an approximation, so `anneal_windows` keeps a plan only by its true cost.
"""

import numpy as np

from .arrays import BATCH, LINE, TAIL, Arrays, copy
from .jit import entry_point, subroutine
from .memo import new_memo
from .rng import below
from .search import anneal
from .timing import BETTER, evaluate


@subroutine
def _visits_until(data: Arrays, chromosome: np.ndarray, place: int) -> tuple[int, float, float]:
    """The inbound genes that the trucks before `place` wait for: their number, and their last visit's start and end."""
    latest = -1.0
    for stay in data.stays[:place]:
        latest = max(latest, stay.last)
    docked, start, clock = -1, 0.0, -data.changeover
    for position, gene in enumerate(chromosome[: len(data.truck)]):
        if data.truck[gene] != docked:
            if clock + data.changeover > latest:
                return position, start, clock
            clock += data.changeover
            docked, start = data.truck[gene], clock
        for batch in range(data.first_batch[gene], data.first_batch[gene + 1]):
            clock += data.batches[batch].time
    return len(data.truck), start, clock


@subroutine
def _on_dock(data: Arrays, inbound: np.ndarray, outbound: np.ndarray) -> np.ndarray:
    """The units by product that these inbound genes bring beyond what these outbound genes take."""
    stock = np.zeros(len(data.products), np.int64)
    for gene in inbound:
        for batch in data.batches[data.first_batch[gene] : data.first_batch[gene + 1]]:
            stock[batch.product] += batch.units
    for gene in outbound:
        for line in data.lines[data.first_line[gene] : data.first_line[gene + 1]]:
            stock[line.product] -= line.units
    return stock


@subroutine
def _tail(data: Arrays, outbound: np.ndarray, high: int, last_start: float, end: float) -> np.ndarray:
    """The trucks from place `high` on, with their times counted from the `end` of the window's unloading."""
    tail = np.zeros(len(outbound) - high, TAIL)
    for n in range(len(tail)):
        stay, row = data.stays[high + n], tail[n]
        row.ready, row.load = stay.first + data.transfer - end, data.load[outbound[high + n]]
        row.supplied = stay.last + data.transfer + stay.taken * data.unit_time - end
    for flow in data.flows:
        if flow.units == 0:
            break
        if flow.place >= high:
            stay, product, row = data.stays[flow.place], data.products[flow.product], tail[np.int64(flow.place) - high]
            worth = flow.units * product.freshness * np.exp(-product.truck * stay.leave)
            row.per_leave += worth * product.truck
            if stay.enter - flow.start > data.transfer:  # it waits for its truck to dock
                waiting = worth * (product.dock - product.truck)
                row.per_enter += waiting
                if flow.start > last_start:
                    row.per_shift -= waiting
    return tail


@subroutine
def _window(data: Arrays, chromosome: np.ndarray, low: int, high: int) -> tuple[Arrays, int]:
    """The problem of the outbound places from `low` to `high`, and where its inbound genes begin in the chromosome."""
    inbound, outbound = chromosome[: len(data.truck)], chromosome[len(data.truck) :]
    begin, origin, busy = _visits_until(data, chromosome, low)
    end, last_start, done = _visits_until(data, chromosome, high)
    before, after = _on_dock(data, inbound[:begin], outbound[:low]), _on_dock(data, inbound[:end], outbound[:high])

    truck, first_batch = np.empty(end - begin + 1, np.int64), np.zeros(end - begin + 2, np.uint64)
    batches, count = np.empty(len(data.batches) + len(before), BATCH), 0
    for k in range(len(before) if begin else 0):
        batch = batches[count]
        batch.product, batch.units, batch.time = k, before[k], busy - origin if k == 0 else 0.0
        count += 1
    truck[0], first_batch[1] = data.truck[inbound[begin - 1]] if begin else -1, count
    for n, gene in enumerate(inbound[begin:end]):
        for index in range(data.first_batch[gene], data.first_batch[gene + 1]):
            batches[count] = data.batches[index]
            count += 1
        truck[n + 1], first_batch[n + 2] = data.truck[gene], count

    load, first_line = np.zeros(high - low + 1), np.zeros(high - low + 2, np.uint64)
    lines, count = np.empty(len(data.lines) + len(after), LINE), 0
    for n, gene in enumerate(outbound[low:high]):
        for index in range(data.first_line[gene], data.first_line[gene + 1]):
            lines[count] = data.lines[index]
            count += 1
        load[n], first_line[n + 1] = data.load[gene], count
    for k in range(len(after)):
        lines[count].product, lines[count].units = k, after[k]
        if after[k] > 0:
            count += 1
    first_line[-1] = count

    products, stays = data.products.copy(), np.empty(len(load), data.stays.dtype)
    for product in products:
        product.freshness *= np.exp(-product.truck * origin)
    stays[-1].enter = stays[-1].leave = data.stays[min(high, len(outbound) - 1)].leave - origin
    opens = data.stays[low - 1].leave + data.changeover - origin if low else 0.0
    tail, flows = _tail(data, outbound, high, last_start, done), np.empty(len(batches) + len(lines), data.flows.dtype)
    window = Arrays(
        truck, first_batch, batches, np.arange(len(load)), first_line, lines, load, products, stays, flows,
        data.parcels, data.visits, data.by_truck, tail, opens, 1, data.changeover, data.transfer, data.unit_time,
        data.stay_rule, data.wait_rule, data.outbound_returns, data.makespan,
    )  # fmt: skip
    return window, begin


@subroutine
def _true_cost(data: Arrays, chromosome: np.ndarray) -> float:
    """`evaluate`, after which a flow of no units marks the end of the flows."""
    for flow in data.flows:
        flow.units = 0.0
    return evaluate(data, chromosome)


@entry_point
def anneal_windows(
    rng: np.ndarray, data: Arrays, current: np.ndarray, best: np.ndarray, width: int, steps: int, temperature: float,
    stop: np.ndarray,
) -> float:  # fmt: skip
    """Anneal `current` in a row of windows of `width` trucks, with `steps` moves a gene. Returns the cost of `best`."""
    genes, places, memo = len(data.truck), len(data.load), new_memo(data)
    record = _true_cost(data, best)
    _true_cost(data, current)  # a window is cut from the times of the latest evaluation
    for first in range(-below(rng, width) if width < places else 0, places, width):
        if stop[0]:
            break
        low, high = max(first, 0), min(first + width, places)
        window, begin = _window(data, current, low, high)
        size, before = len(window.truck), current.copy()
        order = np.empty(size + len(window.load), np.uint16)
        for n in range(len(order)):
            order[n] = n if n < size else n - size
        for slot in range(len(memo.signatures)):
            memo.signatures[slot] = 0
        anneal(rng, memo, window, order, steps * size, 0.0, temperature, stop)
        for n in range(1, size):
            current[begin + n - 1] = before[begin + np.int64(order[n]) - 1]
        for n in range(high - low):
            current[genes + low + n] = before[genes + low + np.int64(order[size + n])]
        cost = _true_cost(data, current)
        if cost < record * BETTER:
            record = cost
            copy(current, best)
    return record
