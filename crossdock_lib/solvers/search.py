"""The strong search, for instances too large to prove. Its loops are in `kernels/search.py`."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import number, seconds
from ..kernels.exact import branch_and_bound
from ..kernels.rng import stream
from ..kernels.search import search
from ..kernels.timing import Arrays
from ..problem import Batch, Problem
from ..result import Result
from ..schedule import Plan, time_plan
from .branching import new_pool, to_model
from .clock import Clock
from .encoding import decode, encode, to_arrays

FLOWS_PER_SECOND = 4e7  # that `evaluate` gets through: a cautious guess, to size a budget
SMALL = 80  # up to this many genes, restarts of short rounds beat one long round
RESTARTS, STEPS_PER_GENE = 3, 17
BEAM, BEAM_TRUCKS = 4, 8  # the beam's width, and the most trucks on a side for which it is worth its time


@dataclass(frozen=True)
class Search:
    """Iterated simulated annealing over visits, batches and outbound trucks.

    On small instances a beam search over visits finishes the job. For ITI it first repeats the NI run and starts
    from that answer, so it is never worse than NI.

    Parameters
    ----------
    effort
        Scales the number of moves. 1 takes under 0.1 s on the paper's instances, and seconds on large ones.
    time_limit
        Seconds. The number of moves is chosen to fit, so that the result seldom depends on the clock.
    """

    effort: float = 1
    time_limit: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "effort", number("effort", self.effort, 1e-3))
        seconds(self.time_limit)

    def __call__(self, problem: Problem, seed: int = 0) -> Result:
        clock = Clock(self.time_limit)
        return Result(time_plan(problem, self.plan(problem, seed, clock)), interrupted=clock.interrupted)

    def plan(self, problem: Problem, seed: int, clock: Clock) -> Plan:
        """The best plan found, on the caller's clock."""
        plan = _first_plan(problem)
        for stage in [replace(problem, mode="ni"), problem] if problem.mode == "iti" else [problem]:
            data = to_arrays(stage)
            best = self._anneal(stage, data, encode(stage, plan), stream(seed, stage.key), clock)
            if len(data.truck) <= SMALL and max(len(data.load), len(stage.instance.inbound)) <= BEAM_TRUCKS:
                self._finish(stage, data, best, clock)
            plan = decode(stage, best)
            if stage.mode == "ni":
                plan = Plan(
                    list(dict.fromkeys(batch[0] for batch in plan.inbound if isinstance(batch, Batch))), plan.outbound
                )
        return plan

    def _anneal(self, stage: Problem, data: Arrays, start: np.ndarray, rng: np.ndarray, clock: Clock) -> np.ndarray:
        size = max(len(data.truck), len(data.load))
        wanted = self.effort * 24 * max(size, 8) ** 2 * len(data.load)
        allowed = (self.time_limit or 10 * self.effort) * (0.25 if stage.mode == "ni" else 0.5)
        steps = int(min(wanted, allowed * FLOWS_PER_SECOND / (len(data.flows) + 10))) + 1
        restarts = RESTARTS if size <= SMALL else 1
        rounds = steps // (restarts * STEPS_PER_GENE * size) + 1 if size <= SMALL else 1
        tries = [start.copy() for _ in range(restarts)]
        costs = [clock.run(search, rng, data, best, rounds, steps // (restarts * rounds)) for best in tries]
        return tries[np.argmin(costs)]

    def _finish(self, stage: Problem, data: Arrays, best: np.ndarray, clock: Clock) -> None:
        """A beam search of all outbound orders if they are few, and else of those close to the best one's."""
        reach, nodes = (10, 30_000) if len(data.load) <= 5 else (2, 15_000)
        model = to_model(stage, data)._replace(beam=BEAM, reach=reach)
        clock.run(branch_and_bound, data, model, new_pool(data, model, int(self.effort * nodes)), best)


def _first_plan(problem: Problem) -> Plan:
    """Inbound trucks as listed; outbound trucks by decay per unit of door time (Smith's rule)."""
    instance = problem.instance
    decay = instance.demand @ [rate.truck * rate.freshness for rate in problem.decay.values()]
    door_time = instance.demand.sum(axis=1) * problem.unit_time + problem.changeover
    return Plan(instance.inbound, [instance.outbound[j] for j in np.argsort(-decay / door_time, kind="stable")])
