"""Simulated annealing in plain Python, for a model that the kernels do not know."""

import math
import random
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile
from statistics import median
from typing import Any

from ..model.checker import check
from ..model.plan import Plan, spell_out
from ..model.problem import Problem
from ..model.schedule import time_plan
from .brute import all_plans, plan_count
from .runtime.clock import Clock

WORK = 1.2e6  # moves times batches, at an effort of 1: a few seconds
STEPS_PER_ITEM = 60  # the length of one round
RIVALS = (6, 3)  # how many plans are annealed side by side, at first and then
WHOLE_TRUCKS, EACH_RIVALRY, LAST_ROUNDS = 0.15, 0.25, 0.35  # shares of the moves, in the order in which they are spent
NI_FACTOR = 3  # where whole trucks are all there is to order, they get so many times their share
Cost = Callable[[Plan], float]


def plain_search(
    problem: Problem, first: Plan, start: Plan | None, seed: int, effort: float, clock: Clock, endless: bool = False
) -> Plan:
    """Order whole trucks first. Where they may return, go on with batches from several outbound orders.

    An `endless` search goes on until the clock is over.
    """
    check(time_plan(problem, first))  # a faulty timing should not cost a whole search
    rng = random.Random(f"{seed} {problem.key}")

    @lru_cache(maxsize=50_000)
    def cost(plan: Plan) -> float:
        return time_plan(problem, plan).cost

    moves = effort * WORK / (len(problem.batches) + len(problem.outbound_batches))
    plans = [_as_items(problem, plan) for plan in _whole_trucks(problem, first, cost, WHOLE_TRUCKS * moves, rng, clock)]
    if start:
        plans.append(_as_items(problem, start))
    plans.sort(key=cost)
    if problem.mode != "ni":
        for rivals in RIVALS:  # the better half goes on, and gets longer
            steps = int(EACH_RIVALRY * moves / len(plans[:rivals])) + 1
            plans = [_anneal(plan, cost, _heat(plan, cost, rng), steps, rng, clock) for plan in plans[:rivals]]
            plans.sort(key=cost)
    last_moves = 0 if problem.mode == "ni" else LAST_ROUNDS * moves
    return _rounds(plans[0], cost, 1e18 if endless else last_moves, rng, clock)


def _whole_trucks(
    problem: Problem, first: Plan, cost: Cost, moves: float, rng: random.Random, clock: Clock
) -> list[Plan]:
    """The best plans without returns, each with another outbound order."""
    by_outbound: dict[Any, tuple[float, Plan]] = {}

    def noted(plan: Plan) -> float:
        by_outbound[plan.outbound] = min(by_outbound.get(plan.outbound, (cost(plan), plan)), (cost(plan), plan))
        return cost(plan)

    noted(_frozen(first))
    if plan_count(once := replace(problem, mode="ni")) <= moves:
        for plan in takewhile(lambda _: not clock.over, all_plans(once)):
            noted(plan)
    else:
        _rounds(_frozen(first), noted, moves * NI_FACTOR if problem.mode == "ni" else moves, rng, clock)
    return [plan for _, plan in sorted(by_outbound.values())[: RIVALS[0]]]


def _frozen(plan: Any) -> Plan:
    return Plan(*map(tuple, plan))


def _as_items(problem: Problem, plan: Plan) -> Plan:
    """A plan in batches where trucks may return, and in whole trucks elsewhere."""
    inbound, outbound = spell_out(problem, plan)
    return _frozen([inbound if problem.inbound_returns else dict.fromkeys(map(_truck, inbound)), outbound])


def _rounds(best: Plan, cost: Cost, moves: float, rng: random.Random, clock: Clock) -> Plan:
    """Each round starts hot, from where the last one ended or from the best so far."""
    steps = int(min(STEPS_PER_ITEM * sum(map(len, best)), moves)) + 1
    heat, plan = _heat(best, cost, rng), best
    for turn in range(int(moves / steps) + 1):
        if clock.over:
            break
        plan = _anneal(best if turn % 2 else _shaken(plan, rng), cost, heat, steps, rng, clock)
        best = min(best, plan, key=cost)
        clock.note(cost(best))
    return best


def _heat(plan: Plan, cost: Cost, rng: random.Random) -> float:
    """A temperature for an objective of any scale: a part of what a move usually costs."""
    rises = [abs(cost(_move(plan, rng)) - cost(plan)) for _ in range(40)]
    return median([rise for rise in rises if 0 < rise < math.inf] or [0.0]) / 6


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
