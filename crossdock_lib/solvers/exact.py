"""The exact solver. Its loops are in `kernels/exact.py` and `kernels/enumeration.py`, its proofs in docs/exact.md."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError, seconds, whole
from ..kernels.bounds import bound_rest
from ..kernels.enumeration import try_all
from ..kernels.exact import branch_and_bound
from ..plan import Plan, listed_plan
from ..problem import Problem
from ..result import Result
from ..schedule import time_plan
from .agreement import vouch
from .branching import can_branch, new_pool, to_model
from .brute import all_plans, plan_count
from .clock import Clock
from .compiling import call
from .encoding import decode, encode, to_arrays
from .search import Search

FIRST_TRY_WORK = 1e7  # nodes times cells of the instance: about 0.05 s
COMPILED_WORK, PLAIN_WORK = 2e8, 4e6  # plans times batches that an enumeration may go through: some seconds


class Proof(NamedTuple):
    """How far an attempt at a proof got."""

    plan: Plan
    bound: float | None
    proven: bool
    nodes: int


@dataclass(frozen=True)
class Exact:
    """A schedule, and a proof that it is optimal wherever one can be had.

    It uses branch and bound where the arguments of docs/exact.md hold, and else tries every plan if they are few.
    Failing both, it returns the strong search's best. Ctrl-C returns the best so far.

    Parameters
    ----------
    budget
        The most nodes, or plans, to try: a limit that gives the same result on every run.
    time_limit
        Seconds, searches included.
    """

    budget: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        seconds(self.time_limit)
        if self.budget is not None:
            object.__setattr__(self, "budget", whole("budget", self.budget, 1))

    def __call__(self, problem: Problem, seed: int = 0, start: Plan | None = None) -> Result:
        with Clock(self.time_limit) as clock:
            if can_branch(problem):
                proof = self._first_try(problem, seed, start, clock)
                if not proof.proven and not clock.over:
                    proof = self._second_try(problem, seed, proof, clock)
            else:
                proof = self._enumerate(problem, seed, start, clock)
            schedule = time_plan(problem, proof.plan)
            bound = schedule.cost if proof.proven else proof.bound and min(proof.bound, schedule.cost)
            result = vouch(Result(schedule, bound, proof.proven, details={"nodes": proof.nodes}))
            return replace(result, interrupted=clock.interrupted)

    @property
    def _nodes(self) -> int:
        return self.budget or 10**18

    def _search(self, effort: float, share: float) -> Search:
        return Search(effort, self.time_limit and self.time_limit * share)

    def _first_try(self, problem: Problem, seed: int, start: Plan | None, clock: Clock) -> Proof:
        """A brief search and a brief proof, which settle most small cases. In NI the proof is quicker than a search."""
        instance, brief = problem.instance, problem.mode == "ni"
        plan = start or listed_plan(problem) if brief else self._search(0.1, 0.1).plan(problem, seed, clock, start)
        nodes = int(FIRST_TRY_WORK / instance.supply.size / len(instance.outbound))
        return _branch(problem, plan, min(nodes, self._nodes // 4), clock, brief)

    def _second_try(self, problem: Problem, seed: int, first: Proof, clock: Clock) -> Proof:
        """A long search gives the proof a better start, and the proof gets all that is left."""
        plans = first.plan, self._search(2, 0.7).plan(problem, seed, clock)
        plan = min(plans, key=lambda plan: time_plan(problem, plan).cost)
        second = _branch(problem, plan, self._nodes - first.nodes, clock)
        return second._replace(bound=max(first.bound or 0, second.bound or 0), nodes=first.nodes + second.nodes)

    def _enumerate(self, problem: Problem, seed: int, start: Plan | None, clock: Clock) -> Proof:
        """Try every plan if that is quick. A search comes first, in case the clock stops it."""
        plans, work = plan_count(problem), PLAIN_WORK if problem.own_model else COMPILED_WORK
        if plans > min(self._nodes, work / (len(problem.batches) + len(problem.outbound_batches))):
            plan = self._search(1 if problem.own_model else 4, 1).plan(problem, seed, clock, start)
            return Proof(plan, quick_bound(problem), False, 0)
        plan = self._search(0.1, 0.1).plan(problem, seed, clock, start)
        if problem.own_model:
            plan, proven = _try_all_in_python(problem, plan, clock)
        else:
            best = encode(problem, plan)
            proven = clock.run(try_all, to_arrays(problem), best)
            plan = decode(problem, best)
        return Proof(plan, None, proven, plans * proven)


def _branch(problem: Problem, plan: Plan, nodes: int, clock: Clock, brief: bool = False) -> Proof:
    data, best = to_arrays(problem), encode(problem, plan)
    model = to_model(problem, data)
    pool = new_pool(data, model, nodes)
    bound, _, proven = clock.run(branch_and_bound, data, model, pool, best, brief=brief)
    return Proof(decode(problem, best), max(bound, 0.0), proven, int(pool.tally[1]))


def _try_all_in_python(problem: Problem, best: Plan, clock: Clock) -> tuple[Plan, bool]:
    record = time_plan(problem, best).cost
    for plan in all_plans(problem):
        if clock.over:
            return best, False
        if (cost := time_plan(problem, plan).cost) < record:
            best, record = plan, cost
    return best, True


@dataclass(frozen=True)
class WithinMakespan:
    """The least TD among schedules at most `slack` (a share) longer than the shortest.

    `details["closed"]` says whether that was proven, within `budget` nodes for each of its two steps.
    """

    slack: float
    budget: int

    def __call__(self, problem: Problem, seed: int = 0) -> Result:
        if problem.objective != "td" or not can_branch(problem):
            raise InputError("WithinMakespan needs TD as the objective, the standard timing, and NI or ITI")
        shortest = Exact(self.budget)(replace(problem, objective="makespan"), seed)
        data, best = to_arrays(problem), encode(problem, shortest.plan)
        model = to_model(problem, data)._replace(deadline=shortest.makespan * (1 + self.slack + 1e-12))
        with Clock(None) as clock:
            clock.interrupted = shortest.interrupted
            for beam in (4, 0):  # a beam search first, to give the proof a good start
                pool = new_pool(data, model, self.budget)
                _, _, closed = clock.run(branch_and_bound, data, model._replace(beam=beam), pool, best)
            schedule, details = time_plan(problem, decode(problem, best)), {"closed": closed and shortest.proven}
            return vouch(Result(schedule, details=details, interrupted=clock.interrupted))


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
