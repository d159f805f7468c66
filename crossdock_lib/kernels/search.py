"""The strong search: short rounds of simulated annealing, each from a shaken copy of a good chromosome.

The constants here and in `moves.py` were tuned on generated instances.
"""

import numpy as np

from .jit import entry_point, subroutine
from .memo import Memo, new_memo, recall
from .moves import move, random_allowance, rebuild_inbound
from .rng import below, shuffle, uniform
from .timing import BETTER, Arrays, copy, evaluate

STEPS_PER_GENE = 17  # the length of a round
TINY = 8  # with this few genes, fresh starts find more than shakes do


@subroutine
def anneal(
    rng: np.ndarray, memo: Memo, data: Arrays, current: np.ndarray, best: np.ndarray, steps: int, heat: float,
    floor: float, stop: np.ndarray,
) -> float:  # fmt: skip
    """Move `current` while cooling from `floor + heat` to `floor`. Returns the least cost seen, which `best` gets."""
    trial = current.copy()
    cost = record = np.inf
    outbound_share = len(data.load) / len(best) if data.outbound_returns else 0.18
    for step in range(-1, steps):
        if step >= 0:
            if stop[0]:
                break
            copy(current, trial)
            move(rng, data, trial, uniform(rng) < outbound_share)
        tried = recall(memo, data, trial)
        rise, temperature = tried - cost, floor + heat * (1 - step / steps) ** 2
        if rise <= 0 or (rise < 8 * temperature and uniform(rng) < np.exp(-rise / temperature)):
            copy(trial, current)
            cost = tried
            if cost < record * BETTER:
                record = cost
                copy(current, best)
    return record


@entry_point
def anneal_at(
    rng: np.ndarray, data: Arrays, current: np.ndarray, best: np.ndarray, steps: int, temperature: float,
    stop: np.ndarray,
) -> float:  # fmt: skip
    """`anneal` at one temperature, for a caller that cools by the clock."""
    return anneal(rng, new_memo(data), data, current, best, steps, 0.0, temperature, stop)


@subroutine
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
        rebuild_inbound(data, chromosome, random_allowance(rng, data))


@entry_point
def search(rng: np.ndarray, data: Arrays, best: np.ndarray, rounds: int, steps: int, stop: np.ndarray) -> float:
    """Improve `best` in place with this many rounds of this many moves, and return its cost."""
    memo, base, trial = new_memo(data), best.copy(), best.copy()
    record = base_cost = evaluate(data, best)
    genes = len(best) if data.outbound_returns else len(data.truck)
    heat = 0.1 / genes * min(30 / genes, 1.0) ** 0.5
    for turn in range(rounds):
        if stop[0]:
            break
        exploring = turn < rounds * (0.8 if len(data.truck) <= TINY else 0.5)
        copy(best if not exploring and uniform(rng) < 0.35 else base, trial)
        if turn:
            shake(rng, data, trial, exploring)
        else:
            rebuild_inbound(data, trial, 0.5 * data.changeover / data.unit_time)
        cost = evaluate(data, trial)
        if turn == 0 and cost > record:
            cost = record
            copy(best, trial)
        cost = anneal(rng, memo, data, trial.copy(), trial, steps, heat * cost, 0.0, stop)
        if cost < base_cost * (1 + 0.012 * uniform(rng)):
            base_cost = cost
            copy(trial, base)
        if cost < record * BETTER:
            record = cost
            copy(trial, best)
    return record
