"""The exact solver. Its loops are in `kernels/exact.py` and `kernels/enumeration.py`, its proofs in docs/exact.md."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, seconds, whole
from ..kernels.enumeration import try_all
from ..kernels.exact import NODES_TRIED, branch_and_bound
from ..model.plan import Plan, listed_plan
from ..model.problem import Problem
from ..model.result import Result
from ..model.schedule import time_plan
from .agreement import cross_check, time_to_search
from .branching import can_branch, compile_early, magnified, new_pool, to_model
from .brute import all_plans, plan_count
from .encoding import decode, encode, to_arrays
from .long_search import search_until
from .quick_bound import quick_bound
from .runtime.clock import Clock, ctrl_c_deferred
from .search import Search
from .stages import first_plan

BRIEF, USUAL, THOROUGH = 0.1, 1, 2  # efforts of the searches that give a proof its start
# The share of a time limit that such a search may take, by what follows it.
BEFORE_FIRST_TRY, BEFORE_ENUMERATION, BEFORE_RACE, BEFORE_SECOND_TRY = 0.05, 0.1, 0.2, 0.7
FIRST_TRY_PART = 4  # the first try takes at most one in so many of a budget's nodes
NARROW_BEAM, NO_BEAM = 4, 0  # the partial schedules that a run follows at a time; a proof follows all
FIRST_TRY_WORK = 1e7  # nodes times cells of the instance: about 0.05 s
HOPEFUL_TRUCKS = 9  # with more outbound trucks than this, a proof is not worth a core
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
        The greatest number of partial schedules (nodes), or of plans, to try. Unlike a time limit, it gives the same
        result on every run.
    time_limit
        The seconds that it may take, searches included. Without a budget it uses them all, on all cores, unless it
        finds a proof.
    """

    budget: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        seconds(self.time_limit)
        if self.budget is not None:
            object.__setattr__(self, "budget", whole("budget", self.budget, 1))

    def __call__(self, problem: Problem, seed: int = 0, start: Plan | None = None) -> Result:
        with Clock(time_to_search(problem, self.time_limit)) as clock:
            if can_branch(problem):
                compile_early(problem)
                proof = self._first_try(problem, seed, start, clock)
                if not proof.proven and not clock.over:
                    second_try = self._race if self._uses_all_time else self._second_try
                    proof = second_try(problem, seed, proof, clock)
            elif self._can_enumerate(problem):
                proof = self._enumerate(problem, seed, start, clock)
            else:
                proof = self._only_search(problem, seed, start, clock)
            schedule = time_plan(problem, proof.plan)
            bound = schedule.cost if proof.proven else proof.bound
            if bound is not None:
                bound = min(bound, schedule.cost)
            result = cross_check(Result(schedule, bound, proof.proven, details={"nodes": proof.nodes}))
            return replace(result, interrupted=clock.interrupted)

    @property
    def _nodes(self) -> int:
        return self.budget or 10**18

    @property
    def _uses_all_time(self) -> bool:
        return bool(self.time_limit and not self.budget)

    def _search(self, effort: float, share: float) -> Search:
        return Search(effort, self.time_limit and self.time_limit * share)

    def _first_try(self, problem: Problem, seed: int, start: Plan | None, clock: Clock) -> Proof:
        """A brief search and a brief proof, which settle most small cases."""
        nodes = int(FIRST_TRY_WORK / problem.instance.supply.size / len(problem.instance.outbound))
        if problem.mode == "ni":  # the proof is quicker than a search
            plan = start or listed_plan(problem)
        elif self._uses_all_time and nodes == 0:  # so large that even a brief search would use up the time
            plan = start or first_plan(problem)
        else:
            plan = self._search(BRIEF, BEFORE_FIRST_TRY).plan(problem, seed, clock, start)
        return _Branching(problem, plan, min(nodes, self._nodes // FIRST_TRY_PART), clock).run()

    def _second_try(self, problem: Problem, seed: int, first: Proof, clock: Clock) -> Proof:
        """A long search gives the proof a better start, and the proof gets all that is left."""
        plan = _best(problem, [first.plan, self._search(THOROUGH, BEFORE_SECOND_TRY).plan(problem, seed, clock)])
        return _joined(first, _Branching(problem, plan, self._nodes - first.nodes, clock).run())

    def _race(self, problem: Problem, seed: int, first: Proof, clock: Clock) -> Proof:
        """Search until the time is up, beside a proof if there is hope for one."""
        if len(problem.instance.outbound) > HOPEFUL_TRUCKS:
            return first._replace(plan=search_until(problem, first.plan, seed, clock))
        plan = _best(problem, [first.plan, self._search(THOROUGH, BEFORE_RACE).plan(problem, seed, clock)])
        branching = _Branching(problem, plan, self._nodes, clock)
        plan = search_until(problem, plan, seed, clock, beside=branching.attempt)
        second = _joined(first, branching.proof)
        return second if second.proven else second._replace(plan=_best(problem, [second.plan, plan]))

    def _can_enumerate(self, problem: Problem) -> bool:
        work = PLAIN_WORK if problem.own_model else COMPILED_WORK
        return plan_count(problem) <= min(self._nodes, work / (len(problem.batches) + len(problem.outbound_batches)))

    def _enumerate(self, problem: Problem, seed: int, start: Plan | None, clock: Clock) -> Proof:
        """Try every plan. A brief search comes first, in case the clock stops this."""
        plan = self._search(BRIEF, BEFORE_ENUMERATION).plan(problem, seed, clock, start)
        if problem.own_model:
            plan = _best(problem, chain([plan], clock.until_over(all_plans(problem))))
            proven = not clock.over
        else:
            best = encode(problem, plan)
            proven = clock.run(try_all, to_arrays(problem), best)
            plan = decode(problem, best)
        return Proof(plan, None, proven, nodes=plan_count(problem) if proven else 0)

    def _only_search(self, problem: Problem, seed: int, start: Plan | None, clock: Clock) -> Proof:
        """No proof is to be had. An own model, whose search cannot use more cores, keeps to a fixed effort."""
        effort = None if self._uses_all_time else THOROUGH
        plan = Search(USUAL if problem.own_model else effort, self.time_limit).plan(problem, seed, clock, start)
        return Proof(plan, quick_bound(problem), False, 0)


class _Branching:
    """One run of the branch and bound, from a plan and with a budget of nodes.

    `limits` may give it a `deadline` or a `beam`, as in the kernel's `Model`.
    """

    def __init__(self, problem: Problem, plan: Plan, nodes: int, clock: Clock, **limits: Any) -> None:
        problem, self.factor = magnified(problem)
        self.problem, self.clock, self.data, self.best = problem, clock, to_arrays(problem), encode(problem, plan)
        self.model = to_model(problem, self.data)._replace(**limits)
        self.pool = new_pool(self.data, self.model, nodes)
        self.proof = Proof(plan, 0.0, False, 0)
        if not self.model.beam:  # a narrowed run has no valid bound
            clock.bounds.append((self.pool.lowest, self.factor))

    def run(self) -> Proof:
        """Run it on the clock."""
        self._record(*self.clock.run(branch_and_bound, self.data, self.model, self.pool, self.best))
        return self.proof

    def attempt(self, stop: np.ndarray) -> bool:
        """Run it in this thread until `stop[0]` is set, and return whether it found a proof."""
        self._record(*branch_and_bound(self.data, self.model, self.pool, self.best, stop))
        return self.proof.proven

    def _record(self, bound: float, _cost: float, proven: bool) -> None:
        nodes = int(self.pool.tally[NODES_TRIED])
        self.proof = Proof(decode(self.problem, self.best), max(bound / self.factor, 0.0), proven, nodes)


def _best(problem: Problem, plans: Iterable[Plan]) -> Plan:
    return min(plans, key=lambda plan: time_plan(problem, plan).cost)


def _joined(first: Proof, second: Proof) -> Proof:
    return second._replace(bound=max(first.bound or 0, second.bound or 0), nodes=first.nodes + second.nodes)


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
        plan, deadline = shortest.plan, shortest.makespan * (1 + self.slack + 1e-12)
        with ctrl_c_deferred() as clock:
            clock.interrupted = shortest.interrupted
            for beam in (NARROW_BEAM, NO_BEAM):  # a narrowed run first, to give the proof a good start
                plan, _, closed, _ = _Branching(problem, plan, self.budget, clock, deadline=deadline, beam=beam).run()
            schedule, details = time_plan(problem, plan), {"closed": closed and shortest.proven}
            return cross_check(Result(schedule, details=details, interrupted=clock.interrupted))
