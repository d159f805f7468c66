"""The strong search, for instances too large to prove. Its loops are in `kernels/search.py`."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import number, seconds
from ..kernels.exact import branch_and_bound
from ..kernels.rng import stream
from ..kernels.search import TINY, search
from ..kernels.timing import Arrays
from ..plan import Plan, recut
from ..problem import Problem
from ..result import Result
from ..schedule import time_plan
from .branching import can_branch, new_pool, to_model
from .clock import Clock
from .encoding import decode, encode, to_arrays
from .plain_search import plain_search

FLOWS_PER_SECOND = 2.2e7  # that `evaluate` gets through: a cautious guess, to size a budget
SMALL = 300  # up to this many genes, restarts of short rounds beat one long round
RESTARTS, STEPS_PER_GENE = 5, 17
# The nodes for beam searches, and each one's width and reach. They were set so that the study's ten instances
# take about 0.1 s at most.
FEW_ORDERS = 26_000, [(4, 10), (32, 0), (32, 10)]
MANY_ORDERS = 16_000, [(4, 2), (32, 0)]
BEAM_TRUCKS, BEAM_GENES = 8, 80  # the most for which a beam search is worth its time


@dataclass(frozen=True)
class Search:
    """Iterated simulated annealing over visits, batches and outbound trucks.

    On small instances a beam search over visits finishes the job. It first repeats the runs of the narrower modes and
    starts from their answers, so ITI is never worse than NI. A user's own model is searched in plain Python.

    Parameters
    ----------
    effort
        Scales the number of moves. 1 takes up to 0.1 s on the study's instances, and seconds on large ones.
    time_limit
        Seconds. The number of moves is chosen to fit, so that the result seldom depends on the clock.
    """

    effort: float = 1
    time_limit: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "effort", number("effort", self.effort, 1e-3))
        seconds(self.time_limit)

    def __call__(self, problem: Problem, seed: int = 0, start: Plan | None = None) -> Result:
        with Clock(self.time_limit) as clock:
            return Result(time_plan(problem, self.plan(problem, seed, clock, start)), interrupted=clock.interrupted)

    def plan(self, problem: Problem, seed: int, clock: Clock, start: Plan | None = None) -> Plan:
        """The best plan found, on the caller's clock."""
        first = _first_plan(problem)
        if problem.own_model:
            return plain_search(problem, first, start, seed, self.effort, clock)
        stages, found = _stages(problem), {"ni": first}
        for stage in stages:
            plans = [recut(stage, found[mode]) for mode in _builds_on(stage.mode, found)]
            plans += [start] if start and stage is problem else []
            plan = min(plans, key=lambda plan: time_plan(stage, plan).cost) if len(plans) > 1 else plans[0]
            data, share = to_arrays(stage), 0.25 if stage.mode == "ni" else 0.5 / (len(stages) - 1)
            starts = encode(stage, plan), encode(stage, first)
            best = self._anneal(data, starts, stream(seed, stage.key), share, clock)
            few = len(data.truck) <= BEAM_GENES and max(len(data.load), len(stage.instance.inbound)) <= BEAM_TRUCKS
            if few and can_branch(stage):
                self._finish(stage, data, best, clock)
            found[stage.mode] = decode(stage, best)
        return found[problem.mode]

    def _anneal(
        self, data: Arrays, starts: tuple[np.ndarray, ...], rng: np.ndarray, share: float, clock: Clock
    ) -> np.ndarray:
        """Anneal once from the last stage's best. Small problems are also restarted from the first plan."""
        size = max(len(data.truck), len(data.load))
        wanted = self.effort * max(size, 10) ** 2 * len(data.load) * (22 if len(data.load) <= 5 else 28)
        allowed = (self.time_limit or 10 * self.effort) * share
        steps = int(min(wanted, allowed * FLOWS_PER_SECOND / (len(data.flows) + 10))) + 1
        restarts = RESTARTS if TINY < size <= SMALL else 1
        rounds = steps // (restarts * STEPS_PER_GENE * size) + 1 if size <= SMALL else 1
        tries = [starts[min(n, 1)].copy() for n in range(restarts)]
        costs = [clock.run(search, rng, data, best, rounds, steps // (restarts * rounds)) for best in tries]
        return tries[np.argmin(costs)]

    def _finish(self, stage: Problem, data: Arrays, best: np.ndarray, clock: Clock) -> None:
        """Beam searches of all outbound orders if they are few, and else of those close to the best one's."""
        nodes, passes = FEW_ORDERS if len(data.load) <= 5 else MANY_ORDERS
        model = to_model(stage, data)
        pool = new_pool(data, model, int(self.effort * nodes))  # one budget for all passes
        for beam, reach in passes[: 1 if stage.mode == "ni" else None]:
            clock.run(branch_and_bound, data, model._replace(beam=beam, reach=reach), pool, best)


def _stages(problem: Problem) -> list[Problem]:
    """NI, then the wider modes, each with ever smaller batches. A size divides the one before, so plans carry over."""
    if problem.mode == "ni":
        return [problem]
    if problem.mode == "full":
        return [*_stages(replace(problem, mode="iti")), *_stages(replace(problem, mode="oti"))[1:], problem]
    stages = [problem]
    while _batches(coarser := replace(problem, batch=4 * stages[0].batch)) < 0.6 * _batches(stages[0]):
        stages.insert(0, coarser)
    return [replace(problem, mode="ni"), *stages]


def _batches(problem: Problem) -> int:
    return len(problem.batches if problem.inbound_returns else problem.outbound_batches)


def _builds_on(mode: str, found: dict[str, Plan]) -> list[str]:
    """The modes whose latest plans a stage starts from."""
    if mode == "full":
        return ["iti", "oti"]
    return [mode if mode in found else "ni"]


def _first_plan(problem: Problem) -> Plan:
    """Inbound trucks as listed; outbound trucks by decay per unit of door time (Smith's rule)."""
    instance = problem.instance
    decay = instance.demand @ [rate.truck * rate.freshness for rate in problem.decay.values()]
    door_time = instance.demand.sum(axis=1) * problem.unit_time + problem.changeover
    return Plan(instance.inbound, [instance.outbound[j] for j in np.argsort(-decay / door_time, kind="stable")])
