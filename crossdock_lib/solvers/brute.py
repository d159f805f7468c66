"""Every plan of a tiny problem, for teaching and for checking the other solvers."""

import math
from collections.abc import Iterator
from itertools import permutations

from ..errors import InputError
from ..model.plan import Plan, plan_items
from ..model.problem import Problem

MAX_PLANS = 10**6


def plan_count(problem: Problem) -> int:
    """How many plans `all_plans` would list. Past 20 items at a door it stops counting, as that is far too many."""
    return math.prod(math.factorial(min(len(items), 20)) for items in plan_items(problem))


def all_plans(problem: Problem) -> Iterator[Plan]:
    """Every order at the inbound door, with every order at the outbound door."""
    if plan_count(problem) > MAX_PLANS:
        raise InputError(f"instance {problem.instance.name} has more than {MAX_PLANS:,} plans: too many to list")
    inbound, outbound = plan_items(problem)
    return (Plan(one, other) for one in permutations(inbound) for other in permutations(outbound))
