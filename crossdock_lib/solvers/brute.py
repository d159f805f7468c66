"""Every plan of a tiny problem, for teaching and for checking the other solvers."""

import math
from collections.abc import Iterator, Sequence
from itertools import permutations

from ..errors import InputError
from ..problem import Batch, Problem
from ..schedule import Plan

MAX_PLANS = 10**6


def all_plans(problem: Problem) -> Iterator[Plan]:
    """Every order of the batches (ITI) or inbound trucks (NI), with every order of the outbound trucks."""
    instance = problem.instance
    items: Sequence[Batch | str] = problem.batches if problem.mode == "iti" else instance.inbound
    if math.factorial(min(len(items), 20)) * math.factorial(min(len(instance.outbound), 20)) > MAX_PLANS:
        raise InputError(f"instance {instance.name} has more than {MAX_PLANS:,} plans: too many to list")
    return (Plan(order, trucks) for order in permutations(items) for trucks in permutations(instance.outbound))
