"""Lower bounds that cost next to nothing, for solvers that bring none."""

from dataclasses import replace

import numpy as np

from ..kernels.bounds import bound_rest
from ..model.problem import Problem
from .branching import to_model
from .encoding import to_arrays
from .runtime.compiling import call


def least_makespan(
    units: int, inbound: int, outbound: int, changeover: float, transfer: float, unit_time: float = 1
) -> float:
    """No schedule of this shape is shorter: each door handles every unit and swaps between its trucks."""
    return units * unit_time + transfer + changeover * (max(inbound, outbound) - 1)


def quick_bound(problem: Problem) -> float | None:
    """A lower bound that costs next to nothing. It holds in every mode, for any times that could be carried out."""
    if problem.own_model or not problem.reading.possible:
        return None
    instance = problem.instance
    if problem.objective == "makespan":
        shape = instance.units, len(instance.inbound), len(instance.outbound)
        return least_makespan(*shape, problem.changeover, problem.transfer, problem.unit_time)
    whole_trucks = replace(problem, mode="iti" if problem.inbound_returns else "ni")
    data, trucks = to_arrays(whole_trucks), np.arange(len(instance.outbound), dtype=np.uint16)
    most = call(bound_rest, data, to_model(whole_trucks, data), trucks, problem.transfer)
    return max(problem.freshness * (1 - 1e-13) - most, 0.0)
