"""The strong search. Its loops are in `kernels/search.py`; `long_search.py` spends a time limit."""

from dataclasses import dataclass

import numpy as np

from ..errors import number, seconds
from ..kernels.exact import branch_and_bound
from ..kernels.rng import stream
from ..kernels.search import STEPS_PER_GENE, TINY, search
from ..kernels.timing import Arrays
from ..model.plan import Plan, random_plans, recut
from ..model.problem import Problem
from ..model.result import Result
from ..model.schedule import time_plan
from .branching import can_branch, compile_early, new_pool, to_model
from .encoding import decode, encode, to_arrays
from .long_search import search_until
from .plain_search import plain_search
from .quick_bound import quick_bound
from .runtime.clock import Clock
from .stages import first_plan, stages_of

FLOWS_PER_SECOND = 2.2e7  # that `evaluate` gets through: a cautious guess, to size a budget
SMALL = 300  # up to this many genes, restarts of short rounds beat one long round
RESTARTS = 5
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
        Scales the number of moves, and gives the same result on every run. 1 takes about 0.1 s on the study's
        instances, and seconds on large ones. It is 1 if neither limit is given.
    time_limit
        Seconds. Without an effort the search uses them all, on all cores.
    """

    effort: float | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.effort is not None:
            object.__setattr__(self, "effort", number("effort", self.effort, 1e-3))
        seconds(self.time_limit)

    def __call__(self, problem: Problem, seed: int = 0, start: Plan | None = None) -> Result:
        with Clock(self.time_limit) as clock:
            if self.effort or not self.time_limit:
                plan = self.plan(problem, seed, clock, start)
            elif problem.own_model:
                plan = plain_search(problem, first_plan(problem), start, seed, 1, clock, endless=True)
            else:
                plan = Search(1, self.time_limit / 20).plan(problem, seed, clock, start)
                clock.bounds += [[bound]] if (bound := quick_bound(problem)) else []
                plan = search_until(problem, plan, seed, clock)
            return Result(time_plan(problem, plan), interrupted=clock.interrupted)

    def plan(self, problem: Problem, seed: int, clock: Clock, start: Plan | None = None) -> Plan:
        """The best plan found with this effort, on the caller's clock."""
        first = first_plan(problem)
        if problem.own_model:
            return plain_search(problem, first, start, seed, self._effort, clock)
        stages, found = stages_of(problem), {"ni": first}
        for stage in stages:
            plans = [recut(stage, found[mode]) for mode in _builds_on(stage.mode, found)]
            plans += [start] if start and stage is problem else []
            plan = min(plans, key=lambda plan: time_plan(stage, plan).cost) if len(plans) > 1 else plans[0]
            data, share = to_arrays(stage), 0.25 if stage.mode == "ni" else 0.5 / (len(stages) - 1)
            few = len(data.truck) <= BEAM_GENES and max(len(data.load), len(stage.instance.inbound)) <= BEAM_TRUCKS
            starts = [encode(stage, plan), *[encode(stage, first)] * (RESTARTS - 1)]
            if not can_branch(stage):  # no beam search will try other outbound orders, so restarts have to
                starts += [encode(stage, plan) for plan in random_plans(stage, 2 * RESTARTS, seed)]
            if finish := few and can_branch(stage):
                compile_early(stage)
            best = self._anneal(data, starts, stream(seed, stage.key), share, clock)
            if finish:
                self._finish(stage, data, best, clock)
            found[stage.mode] = decode(stage, best)
        return found[problem.mode]

    @property
    def _effort(self) -> float:
        return self.effort or 1

    def _anneal(
        self, data: Arrays, starts: list[np.ndarray], rng: np.ndarray, share: float, clock: Clock
    ) -> np.ndarray:
        """Anneal from the first start. Problems of middling size are restarted from the others."""
        size, places = max(len(data.truck), len(data.load)), min(len(data.load), len(set(data.outbound_truck)) + 2)
        wanted = self._effort * max(size, 10) ** 2 * places * (22 if places <= 5 else 28) * len(starts) / RESTARTS
        allowed = (self.time_limit or 10 * self._effort) * share
        steps = int(min(wanted, allowed * FLOWS_PER_SECOND / (len(data.flows) + 10))) + 1
        tries = [start.copy() for start in (starts if TINY < size <= SMALL else starts[:1])]
        rounds = steps // (len(tries) * STEPS_PER_GENE * size) + 1 if size <= SMALL else 1
        costs = [clock.run(search, rng, data, best, rounds, steps // (len(tries) * rounds)) for best in tries]
        clock.note(min(costs))
        return tries[np.argmin(costs)]

    def _finish(self, stage: Problem, data: Arrays, best: np.ndarray, clock: Clock) -> None:
        """Beam searches of all outbound orders if they are few, and else of those close to the best one's."""
        nodes, passes = FEW_ORDERS if len(data.load) <= 5 else MANY_ORDERS
        model = to_model(stage, data)
        pool = new_pool(data, model, int(self._effort * nodes))  # one budget for all passes
        for beam, reach in passes[: 1 if stage.mode == "ni" else None]:
            clock.run(branch_and_bound, data, model._replace(beam=beam, reach=reach), pool, best)


def _builds_on(mode: str, found: dict[str, Plan]) -> list[str]:
    """The modes whose latest plans a stage starts from."""
    if mode == "full":
        return ["iti", "oti"]
    return [mode if mode in found else "ni"]
