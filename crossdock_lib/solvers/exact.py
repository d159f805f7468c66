"""The exact solver. Its loops are in `kernels/exact.py`, and its proofs in docs/exact.md."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import seconds, whole
from ..kernels.bounds import bound_rest
from ..kernels.exact import branch_and_bound
from ..problem import Problem
from ..result import Result
from ..schedule import time_plan
from .branching import new_pool, to_model
from .clock import Clock
from .encoding import decode, encode, to_arrays
from .search import Search

FIRST_TRY_WORK = 1e7  # nodes times cells of the instance: about 0.05 s


@dataclass(frozen=True)
class Exact:
    """Branch and bound with dominance: a schedule, a lower bound, and "optimal" once they meet.

    A brief search and a brief proof come first. If that does not settle it, a long search gives the second
    proof a better start. Ctrl-C returns the best so far.

    Parameters
    ----------
    budget
        The most nodes to try: a limit that gives the same result on every run.
    time_limit
        Seconds, searches included.
    """

    budget: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        seconds(self.time_limit)
        if self.budget is not None:
            object.__setattr__(self, "budget", whole("budget", self.budget, 1))

    def __call__(self, problem: Problem, seed: int = 0) -> Result:
        data, clock, instance = to_arrays(problem), Clock(self.time_limit), problem.instance
        model = to_model(problem, data)
        best = np.array([*range(len(data.truck)), *range(len(data.load))], np.uint16)  # all as listed
        budget, nodes, bound, cost, proven = self.budget or 10**18, 0, 0.0, np.inf, False
        first_try = int(FIRST_TRY_WORK / instance.supply.size / len(instance.outbound))
        for effort, share, allowed in ((0.1, 0.1, min(first_try, budget // 4)), (2, 0.7, budget)):
            brief = problem.mode == "ni" and effort < 1  # that first proof is quicker than any search
            if not brief:
                plan = Search(effort, self.time_limit and self.time_limit * share).plan(problem, seed, clock)
                if time_plan(problem, plan).cost < cost:
                    best = encode(problem, plan)
            pool = new_pool(data, model, allowed - nodes)
            lowest, cost, proven = clock.run(branch_and_bound, data, model, pool, best, brief=brief)
            bound, nodes = max(bound, lowest), nodes + int(pool.tally[1])
            if proven or clock.over:
                break
        schedule = time_plan(problem, decode(problem, best))
        bound = schedule.cost if proven else min(bound, schedule.cost)
        return Result(schedule, bound, proven, details={"nodes": nodes}, interrupted=clock.interrupted)


@dataclass(frozen=True)
class WithinMakespan:
    """The least TD among schedules at most `slack` (a share) longer than the shortest.

    `details["closed"]` says whether that was proven, within `budget` nodes for each of its two steps.
    """

    slack: float
    budget: int

    def __call__(self, problem: Problem, seed: int = 0) -> Result:
        shortest = Exact(self.budget)(replace(problem, objective="makespan"), seed)
        data, best, clock = to_arrays(problem), encode(problem, shortest.plan), Clock(None)
        clock.interrupted = shortest.interrupted
        model = to_model(problem, data)._replace(deadline=shortest.makespan * (1 + self.slack + 1e-12))
        for beam in (4, 0):  # a beam search first, to give the proof a good start
            pool = new_pool(data, model, self.budget)
            _, _, closed = clock.run(branch_and_bound, data, model._replace(beam=beam), pool, best)
        schedule, details = time_plan(problem, decode(problem, best)), {"closed": closed and shortest.proven}
        return Result(schedule, details=details, interrupted=clock.interrupted)


def least_makespan(
    units: int, inbound: int, outbound: int, changeover: float, transfer: float, unit_time: float = 1
) -> float:
    """No schedule of this shape is shorter: each door handles every unit and swaps between its trucks."""
    return units * unit_time + transfer + changeover * (max(inbound, outbound) - 1)


def quick_bound(problem: Problem) -> float:
    """A lower bound that costs next to nothing, for solvers that bring none."""
    instance, data = problem.instance, to_arrays(problem)
    if problem.objective == "makespan":
        shape = instance.units, len(instance.inbound), len(instance.outbound)
        return least_makespan(*shape, problem.changeover, problem.transfer, problem.unit_time)
    model = to_model(problem, data)
    most = bound_rest(data, model, np.arange(len(instance.outbound), dtype=np.uint16), problem.transfer)
    return max(model.freshness * (1 - 1e-13) - most, 0.0)
