"""Lower bounds that cost next to nothing, for solvers that bring none."""

from dataclasses import replace

import numpy as np

from ..kernels.bounds import bound_rest
from ..model.problem import Problem
from .branching import to_model
from .encoding import to_arrays
from .runtime.compiling import call


def quick_bound(problem: Problem) -> float | None:
    """A lower bound that costs next to nothing. It holds in every mode, for any times that could be carried out."""
    if problem.own_model or not problem.reading.possible:
        return None
    instance = problem.instance
    if problem.objective == "makespan":  # each door handles every unit, and swaps between its trucks
        swaps = max(len(instance.inbound), len(instance.outbound)) - 1
        return instance.units * problem.unit_time + problem.transfer + problem.changeover * swaps
    whole_trucks = replace(problem, mode="iti" if problem.inbound_returns else "ni")
    data, trucks = to_arrays(whole_trucks), np.arange(len(instance.outbound), dtype=np.uint16)
    most = call(bound_rest, data, to_model(whole_trucks, data), trucks, problem.transfer)
    return max(problem.freshness * (1 - 1e-13) - most, 0.0)
