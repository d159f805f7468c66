"""Simulated annealing in plain Python, for a model that the kernels do not know."""

import math
import random
from collections.abc import Callable
from functools import lru_cache
from statistics import median
from typing import Any

from ..checker import check
from ..plan import Plan, spell_out
from ..problem import Problem
from ..schedule import time_plan
from .clock import Clock

WORK = 1.2e6  # moves times batches, at an effort of 1: a few seconds
STEPS_PER_ITEM = 60  # the length of one round
Cost = Callable[[Plan], float]


def plain_search(
    problem: Problem, first: Plan, start: Plan | None, seed: int, effort: float, clock: Clock, endless: bool = False
) -> Plan:
    """Anneal whole trucks first, and then batches where trucks may return, in many short rounds.

    An `endless` search goes on until the clock is over.
    """
    check(time_plan(problem, first))  # a faulty timing should not cost a whole search
    rng = random.Random(f"{seed} {problem.key}")

    @lru_cache(maxsize=50_000)
    def cost(plan: Plan) -> float:
        return time_plan(problem, plan).cost

    moves = effort * WORK / (len(problem.batches) + len(problem.outbound_batches))
    moves *= 0.2 if problem.mode == "ni" else 1  # there is far less to choose from
    best = _rounds(_frozen(first), cost, 0.1 * moves, rng, clock)
    best = min((_as_items(problem, plan) for plan in (best, start) if plan), key=cost)
    return _rounds(best, cost, 1e18 if endless else 0.9 * moves, rng, clock)


def _frozen(plan: Any) -> Plan:
    return Plan(*map(tuple, plan))


def _as_items(problem: Problem, plan: Plan) -> Plan:
    """A plan in batches where trucks may return, and in whole trucks elsewhere."""
    inbound, outbound = spell_out(problem, plan)
    return _frozen([inbound if problem.inbound_returns else dict.fromkeys(map(_truck, inbound)), outbound])


def _rounds(best: Plan, cost: Cost, moves: float, rng: random.Random, clock: Clock) -> Plan:
    """Each round starts hot, from where the last one ended or from the best so far."""
    steps = int(min(STEPS_PER_ITEM * sum(map(len, best)), moves)) + 1
    heat, plan = _typical_rise(best, cost, rng) / 6, best
    for turn in range(int(moves / steps) + 1):
        if clock.over:
            break
        plan = _anneal(best if turn % 2 else _shaken(plan, rng), cost, heat, steps, rng, clock)
        best = min(best, plan, key=cost)
        clock.note(cost(best))
    return best


def _typical_rise(plan: Plan, cost: Cost, rng: random.Random) -> float:
    """How much a move usually costs, which sets the temperature for an objective of any scale."""
    rises = [abs(cost(_move(plan, rng)) - cost(plan)) for _ in range(40)]
    return median([rise for rise in rises if 0 < rise < math.inf] or [0.0])


def _anneal(plan: Plan, cost: Cost, heat: float, steps: int, rng: random.Random, clock: Clock) -> Plan:
    best, now = plan, cost(plan)
    record = now
    for step in range(steps):
        if clock.over:
            break
        trial, temperature = _move(plan, rng), heat * (1 - step / steps) ** 2
        if (value := cost(trial)) <= now + temperature * rng.expovariate(1):
            plan, now = trial, value
            if now < record:
                best, record = plan, now
    return best


def _shaken(plan: Plan, rng: random.Random) -> Plan:
    """Another outbound order: annealing seldom finds one, since the inbound order has to follow it."""
    return plan._replace(outbound=_moved(plan.outbound, rng))


def _move(plan: Plan, rng: random.Random) -> Plan:
    if rng.randrange(len(plan.inbound) + len(plan.outbound)) < len(plan.inbound):
        return Plan(_moved(plan.inbound, rng), plan.outbound)
    return Plan(plan.inbound, _moved(plan.outbound, rng))


def _truck(item: Any) -> str:
    return item if isinstance(item, str) else item.truck


def _moved(order: Any, rng: random.Random) -> tuple[Any, ...]:
    """Move one item, some of its visit or all of it, to the edge of a visit."""
    position = rng.randrange(len(order))
    truck, low, high = _truck(order[position]), position, position + 1
    while low > 0 and _truck(order[low - 1]) == truck:
        low -= 1
    while high < len(order) and _truck(order[high]) == truck:
        high += 1
    share = rng.choice([0, 0, 0.5, 1])
    picked = [n for n in range(low, high) if n == position or rng.random() < share]
    rest = [*order[:low], *(order[n] for n in range(low, high) if n not in picked), *order[high:]]
    edges = [n for n in range(len(rest) + 1) if n in (0, len(rest)) or _truck(rest[n - 1]) != _truck(rest[n])]
    target = rng.choice(edges)
    return (*rest[:target], *(order[n] for n in picked), *rest[target:])
