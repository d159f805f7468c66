"""Simulated annealing in plain Python, for a model that the kernels do not know.

The search has three stages, each with its share of the moves. It orders whole trucks. It then anneals the best of
those plans side by side, as *rivals*, and drops the worse ones. At last it refines the best plan, in several rounds.
"""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, groupby, pairwise
from statistics import median
from typing import Any

from ..model.checker import check
from ..model.plan import Plan, truck_of
from ..model.problem import Batch, Problem
from ..model.schedule import time_plan
from .brute import all_plans, plan_count
from .encoding import decode, encode
from .runtime.clock import Clock

WORK = 1.2e6  # moves times batches, at an effort of 1: a few seconds
STEPS_PER_ITEM = 60  # the length of one round
RIVALS = (6, 3)  # so many plans are annealed side by side: first 6, and then the best 3 of those
WHOLE_TRUCKS = 0.15  # the share of the moves for ordering whole trucks
EACH_RIVALRY = 0.25  # the share for each of the two sets of rivals
LAST_ROUNDS = 0.35  # the share for refining the best plan
NI_FACTOR = 3  # where whole trucks are all there is to order, they get so many times their share
_TRIAL_MOVES = 40  # from which a first temperature is judged
_CHANGE_PER_TEMPERATURE = 6  # a move usually changes the cost by so many times that temperature
Cost = Callable[[Plan], float]
Order = Sequence[Batch | str]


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
    without_returns = _whole_trucks(problem, first, cost, WHOLE_TRUCKS * moves, rng, clock)
    plans = [_as_items(problem, plan) for plan in without_returns]
    if start:
        plans.append(_as_items(problem, start))
    plans.sort(key=cost)
    if problem.mode == "ni":
        last_moves = 0.0
    else:
        for rivals in RIVALS:  # the better half goes on, with more moves for each plan
            plans = _side_by_side(plans[:rivals], cost, EACH_RIVALRY * moves, rng, clock)
        last_moves = LAST_ROUNDS * moves
    if endless:
        last_moves = 1e18
    return _rounds(plans[0], cost, last_moves, rng, clock)


def _whole_trucks(
    problem: Problem, first: Plan, cost: Cost, moves: float, rng: random.Random, clock: Clock
) -> list[Plan]:
    """The best plans without returns, each with another outbound order."""
    best_by_outbound: dict[Any, tuple[float, Plan]] = {}

    def noted_cost(plan: Plan) -> float:
        """A plan's cost. The plan is kept if it is the best so far with its outbound order."""
        value = cost(plan)
        known = best_by_outbound.get(plan.outbound)
        if known is None or (value, plan) < known:
            best_by_outbound[plan.outbound] = value, plan
        return value

    first = Plan(tuple(first.inbound), tuple(first.outbound))  # tuples can be keys
    noted_cost(first)
    as_ni = replace(problem, mode="ni")
    if plan_count(as_ni) <= moves:
        for plan in clock.until_over(all_plans(as_ni)):
            noted_cost(plan)
    else:
        if problem.mode == "ni":
            moves *= NI_FACTOR
        _rounds(first, noted_cost, moves, rng, clock)
    ranked = sorted(best_by_outbound.values())
    return [plan for _, plan in ranked[: RIVALS[0]]]


def _as_items(problem: Problem, plan: Plan) -> Plan:
    """A plan in batches where trucks may return, and in whole trucks elsewhere, as a chromosome has it."""
    inbound, outbound = decode(problem, encode(problem, plan))
    return Plan(tuple(inbound), tuple(outbound))


def _side_by_side(plans: list[Plan], cost: Cost, moves: float, rng: random.Random, clock: Clock) -> list[Plan]:
    """Anneal each plan with an equal share of the moves. The best comes first."""
    steps = int(moves / len(plans)) + 1
    annealed = []
    for plan in plans:
        first_temperature = _first_temperature(plan, cost, rng, clock)
        annealed.append(_anneal(plan, cost, first_temperature, steps, rng, clock))
    return sorted(annealed, key=cost)


def _rounds(best: Plan, cost: Cost, moves: float, rng: random.Random, clock: Clock) -> Plan:
    """Each round starts hot: in turn from where the last one ended, and from the best so far."""
    items = len(best.inbound) + len(best.outbound)
    steps = int(min(STEPS_PER_ITEM * items, moves)) + 1
    rounds = int(moves / steps) + 1
    first_temperature = _first_temperature(best, cost, rng, clock)
    plan = best
    for turn in clock.until_over(range(rounds)):
        start = _shaken(plan, rng) if turn % 2 == 0 else best
        plan = _anneal(start, cost, first_temperature, steps, rng, clock)
        best = min(best, plan, key=cost)
        clock.note(cost(best))
    return best


def _first_temperature(plan: Plan, cost: Cost, rng: random.Random, clock: Clock) -> float:
    """A first temperature for an objective of any scale: a part of what a move usually changes."""
    changes = []
    for _ in clock.until_over(range(_TRIAL_MOVES)):
        change = abs(cost(_move(plan, rng)) - cost(plan))
        if 0 < change < math.inf:
            changes.append(change)
    if not changes:
        return 0.0
    return median(changes) / _CHANGE_PER_TEMPERATURE


def _anneal(plan: Plan, cost: Cost, first_temperature: float, steps: int, rng: random.Random, clock: Clock) -> Plan:
    """Make so many moves while the temperature falls to 0, and return the best plan seen."""
    current_cost = cost(plan)
    best = plan
    best_cost = current_cost
    for step in clock.until_over(range(steps)):
        trial = _move(plan, rng)
        trial_cost = cost(trial)
        temperature = first_temperature * (1 - step / steps) ** 2
        allowed_rise = temperature * rng.expovariate(1)  # so a rise d passes with probability exp(-d / temperature)
        if trial_cost <= current_cost + allowed_rise:
            plan = trial
            current_cost = trial_cost
            if current_cost < best_cost:
                best = plan
                best_cost = current_cost
    return best


def _shaken(plan: Plan, rng: random.Random) -> Plan:
    """Another outbound order: annealing seldom finds one, since the inbound order has to follow it."""
    return Plan(plan.inbound, _moved(plan.outbound, rng))


def _move(plan: Plan, rng: random.Random) -> Plan:
    """Change one of the two orders. The longer one is chosen more often."""
    items = len(plan.inbound) + len(plan.outbound)
    if rng.randrange(items) < len(plan.inbound):
        return Plan(_moved(plan.inbound, rng), plan.outbound)
    return Plan(plan.inbound, _moved(plan.outbound, rng))


def _moved(order: Order, rng: random.Random) -> Order:
    """Move one item, some of its visit or all of it, to the edge of a visit."""
    chosen = rng.randrange(len(order))
    visits = pairwise(_edges_of_visits(order))
    low, high = next((begin, end) for begin, end in visits if begin <= chosen < end)
    probability = rng.choice([0, 0, 0.5, 1])  # that another item of the visit moves too
    moving = []
    staying = []
    for position in range(low, high):
        if position == chosen or rng.random() < probability:
            moving.append(order[position])
        else:
            staying.append(order[position])
    rest = [*order[:low], *staying, *order[high:]]
    target = rng.choice(_edges_of_visits(rest))
    return (*rest[:target], *moving, *rest[target:])


def _edges_of_visits(order: Order) -> list[int]:
    """The positions at which a visit begins or ends. Items can be put there without splitting one."""
    lengths = [len(list(visit)) for _, visit in groupby(order, truck_of)]
    return [0, *accumulate(lengths)]
