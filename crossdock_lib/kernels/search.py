"""The strong search: short rounds of simulated annealing, each from a shaken copy of a good chromosome.

The constants here and in `moves.py` were tuned on generated instances.
"""

import numpy as np

from .jit import kernel, part
from .memo import Memo, new_memo, recall
from .moves import move, pull
from .rng import below, shuffle, uniform
from .timing import BETTER, Arrays, copy, evaluate

TINY = 8  # with this few genes, fresh starts find more than shakes do


@kernel
def anneal(rng: np.ndarray, memo: Memo, data: Arrays, best: np.ndarray, steps: int, stop: np.ndarray) -> float:
    """Improve `best` in place, and return its cost."""
    current, trial = best.copy(), best.copy()
    cost = record = evaluate(data, best)
    genes = len(best) if data.outbound_returns else len(data.truck)
    heat = 0.1 * cost / genes * min(30 / genes, 1.0) ** 0.5
    outbound_share = len(data.load) / len(best) if data.outbound_returns else 0.18
    for step in range(steps):
        if stop[0]:
            break
        copy(current, trial)
        move(rng, data, trial, uniform(rng) < outbound_share)
        rise, temperature = recall(memo, data, trial) - cost, heat * (1 - step / steps) ** 2
        if rise <= 0 or (rise < 8 * temperature and uniform(rng) < np.exp(-rise / temperature)):
            copy(trial, current)
            cost = recall(memo, data, current)
            if cost < record * BETTER:
                record = cost
                copy(current, best)
    return record


@part
def _patience(rng: np.ndarray, data: Arrays) -> float:
    """A random number of units worth unloading early to spare a changeover."""
    return 2.4 * uniform(rng) * data.changeover / data.unit_time


@kernel
def shake(rng: np.ndarray, data: Arrays, chromosome: np.ndarray, hard: bool) -> None:
    """Make a few random moves. A hard shake may also start afresh, and rebuild the inbound order."""
    tiny = len(data.truck) <= TINY and not data.outbound_returns
    if hard and (tiny or uniform(rng) < 0.2):
        shuffle(rng, chromosome[: len(data.truck)])
        shuffle(rng, chromosome[len(data.truck) :])
    if hard or uniform(rng) < 0.5:
        move(rng, data, chromosome, np.bool_(True))
    for _ in range(below(rng, 4)):
        move(rng, data, chromosome, np.bool_(False))
    if hard and not tiny and uniform(rng) < 0.55:
        pull(data, chromosome, _patience(rng, data))


@kernel
def search(rng: np.ndarray, data: Arrays, best: np.ndarray, rounds: int, steps: int, stop: np.ndarray) -> float:
    """Improve `best` in place with this many rounds of this many moves, and return its cost."""
    memo, base, trial = new_memo(data), best.copy(), best.copy()
    record = base_cost = evaluate(data, best)
    for turn in range(rounds):
        if stop[0]:
            break
        exploring = turn < rounds * (0.8 if len(data.truck) <= TINY else 0.5)
        copy(best if not exploring and uniform(rng) < 0.35 else base, trial)
        if turn:
            shake(rng, data, trial, exploring)
        else:
            pull(data, trial, 0.5 * data.changeover / data.unit_time)
            if evaluate(data, trial) > record:
                copy(best, trial)
        cost = anneal(rng, memo, data, trial, steps, stop)
        if cost < base_cost * (1 + 0.012 * uniform(rng)):
            base_cost = cost
            copy(trial, base)
        if cost < record * BETTER:
            record = cost
            copy(trial, best)
    return record
