"""The strong search. This file has the one for small instances; `long_search.py` has that for large ones."""

from dataclasses import dataclass
from typing import NamedTuple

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
from .agreement import time_to_search
from .branching import can_branch, compile_early, new_pool, to_model
from .encoding import decode, encode, to_arrays
from .long_search import search_for, search_until
from .plain_search import plain_search
from .quick_bound import quick_bound
from .runtime.clock import Clock
from .stages import first_plan, is_large, stages_of


class Pass(NamedTuple):
    """One narrowed run of the branch and bound. It proves nothing, but soon finds a small instance's best plans."""

    beam: int  # the partial schedules that it follows at a time
    reach: int  # the pairs of outbound trucks that it may reverse


FLOWS_PER_SECOND = 2.2e7  # that `evaluate` gets through: a cautious guess, to size a budget
SECONDS_PER_EFFORT = 10  # the most, at that speed
NI_SHARE, WIDER_SHARE = 0.25, 0.5  # of those seconds: for the NI stage, and for the later stages together
FIRST_SHARE = 0.05  # of a time limit, for a small instance's stages before the search on all cores
FEW_TRUCKS = 5  # outbound trucks whose orders can all be looked at
MOVES_FEW, MOVES_MANY = 22, 28  # for each pair of genes and each outbound truck, with so few trucks and with more
LEAST_GENES, EXTRA_STAYS = 10, 2  # the moves are counted as for so many genes, and so many returns of outbound trucks
OVERHEAD_FLOWS = 10  # a move takes as long as timing so many more flows
SMALL = 300  # up to this many genes, restarts of short rounds beat one long round
RESTARTS = 5
# The nodes for all passes, and the passes. They were set so that the study's ten instances take about 0.1 s at most.
FEW_ORDERS = 26_000, [Pass(4, 10), Pass(32, 0), Pass(32, 10)]
MANY_ORDERS = 16_000, [Pass(4, 2), Pass(32, 0)]
BEAM_GENES = 80  # the most for which those passes are worth their time


@dataclass(frozen=True)
class Search:
    """Simulated annealing over visits, batches and outbound trucks.

    On a large instance it starts from plans that a beam search builds. On a small one, narrowed runs of the branch
    and bound finish the job. With an effort, it first repeats the runs of the narrower modes and starts from their
    answers, so ITI is never worse than NI. A user's own model is searched in plain Python.

    Parameters
    ----------
    effort
        A factor on the amount of work, which gives the same result on every run. 1 takes about 0.1 s on the study's
        instances, and seconds on large ones. It is 1 if neither limit is given.
    time_limit
        The seconds that it may take. Without an effort the search uses them all, on all cores.
    """

    effort: float | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.effort is not None:
            object.__setattr__(self, "effort", number("effort", self.effort, 1e-3))
        seconds(self.time_limit)

    def __call__(self, problem: Problem, seed: int = 0, start: Plan | None = None) -> Result:
        with Clock(time_to_search(problem, self.time_limit)) as clock:
            plan = self.plan(problem, seed, clock, start)
            return Result(time_plan(problem, plan), interrupted=clock.interrupted)

    def plan(self, problem: Problem, seed: int, clock: Clock, start: Plan | None = None) -> Plan:
        """The best plan found with this effort, or without one until the caller's clock is over."""
        endless = bool(self.time_limit and not self.effort)
        if problem.own_model:
            return plain_search(problem, first_plan(problem), start, seed, self._effort, clock, endless)
        if not endless:
            return self._by_stages(problem, seed, clock, start)
        if not is_large(problem):
            start = Search(1, self.time_limit and self.time_limit * FIRST_SHARE).plan(problem, seed, clock, start)
        if bound := quick_bound(problem):
            clock.bounds.append(([bound], 1))
        return search_until(problem, start or first_plan(problem), seed, clock)

    def _by_stages(self, problem: Problem, seed: int, clock: Clock, start: Plan | None) -> Plan:
        """Search the narrower modes first, and let each stage start from the answers before it."""
        stages, found = stages_of(problem), {"ni": first_plan(problem)}
        for stage in stages:
            plans = [recut(stage, found[mode]) for mode in _builds_on(stage.mode, found)]
            if start and stage is problem:
                plans.append(start)
            plan = min(plans, key=lambda plan: time_plan(stage, plan).cost) if len(plans) > 1 else plans[0]
            share = NI_SHARE if stage.mode == "ni" else WIDER_SHARE / (len(stages) - 1)
            search_stage = self._large_stage if is_large(stage) else self._small_stage
            found[stage.mode] = search_stage(stage, plan, seed, share, clock)
        return found[problem.mode]

    @property
    def _effort(self) -> float:
        return self.effort or 1

    def _moves(self, data: Arrays, restarts: int, share: float) -> float:
        """The moves of one stage: as many as its size calls for, within its share of the seconds."""
        size = max(len(data.truck), len(data.load), LEAST_GENES)
        places = min(len(data.load), len(set(data.outbound_truck)) + EXTRA_STAYS)
        per_pair = MOVES_FEW if places <= FEW_TRUCKS else MOVES_MANY
        wanted = self._effort * size**2 * places * per_pair * restarts / RESTARTS
        allowed = (self.time_limit or SECONDS_PER_EFFORT * self._effort) * share
        return min(wanted, allowed * FLOWS_PER_SECOND / (len(data.flows) + OVERHEAD_FLOWS))

    def _large_stage(self, stage: Problem, plan: Plan, seed: int, share: float, clock: Clock) -> Plan:
        return search_for(stage, plan, seed, clock, self._moves(to_arrays(stage), RESTARTS, share))

    def _small_stage(self, stage: Problem, plan: Plan, seed: int, share: float, clock: Clock) -> Plan:
        data = to_arrays(stage)
        starts = [plan, *[first_plan(stage)] * (RESTARTS - 1)]
        if not can_branch(stage):  # no pass will try other outbound orders, so restarts have to
            starts += random_plans(stage, 2 * RESTARTS, seed)
        finish = can_branch(stage) and len(data.truck) <= BEAM_GENES
        if finish:
            compile_early(stage)
        best = self._anneal(data, [encode(stage, one) for one in starts], stream(seed, stage.key), share, clock)
        if finish:
            self._finish(stage, data, best, clock)
        return decode(stage, best)

    def _anneal(
        self, data: Arrays, starts: list[np.ndarray], rng: np.ndarray, share: float, clock: Clock
    ) -> np.ndarray:
        """Anneal from the first start. Problems of middling size are restarted from the others."""
        size = max(len(data.truck), len(data.load))
        steps = int(self._moves(data, len(starts), share)) + 1
        tries = starts if TINY < size <= SMALL else starts[:1]
        rounds = steps // (len(tries) * STEPS_PER_GENE * size) + 1 if size <= SMALL else 1
        costs = [clock.run(search, rng, data, best, rounds, steps // (len(tries) * rounds)) for best in tries]
        clock.note(min(costs))
        return tries[np.argmin(costs)]

    def _finish(self, stage: Problem, data: Arrays, best: np.ndarray, clock: Clock) -> None:
        """Passes over all outbound orders if they are few, and else over those close to the best one's."""
        nodes, passes = FEW_ORDERS if len(data.load) <= FEW_TRUCKS else MANY_ORDERS
        model = to_model(stage, data)
        pool = new_pool(data, model, int(self._effort * nodes))  # one budget for all passes
        for beam, reach in passes[:1] if stage.mode == "ni" else passes:
            clock.run(branch_and_bound, data, model._replace(beam=beam, reach=reach), pool, best)


def _builds_on(mode: str, found: dict[str, Plan]) -> list[str]:
    """The modes whose latest plans a stage starts from."""
    if mode == "full":
        return ["iti", "oti"]
    return [mode if mode in found else "ni"]
