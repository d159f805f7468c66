"""Solve the mixed-integer model of `mip_model.py` with CP-SAT."""

import math
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, number, seconds
from ..model.plan import Plan, listed_plan, random_plans
from ..model.problem import Problem
from ..model.result import Result
from ..model.schedule import Schedule, time_plan
from .agreement import cross_check, withdraw
from .mip_model import MipModel
from .runtime.clock import Clock
from .search import Search

SEARCH_SHARE = 0.2  # of a time limit, for the search that gives CP-SAT its start


@dataclass(frozen=True)
class Mip:
    """CP-SAT on one core. TD is linearised, so for TD the status stays "feasible"; `details` tells the rest.

    Parameters
    ----------
    budget
        The most work to do, in CP-SAT's deterministic time, whose unit is meant to be near a second. Unlike a time
        limit, it gives the same result on every run.
    time_limit
        The seconds that it may take.
    idle
        Whether the inbound door may stand idle. False keeps it busy (NI only), which leaves the free allocation of
        goods as the one freedom that the other solvers lack.
    warm
        Start from the strong search's schedule. False makes the run independent of the other solvers.
    """

    budget: float | None = None
    time_limit: float | None = None
    idle: bool = True
    warm: bool = True

    def __post_init__(self) -> None:
        seconds(self.time_limit)
        if self.budget is not None:
            number("budget", self.budget, 1e-3)
        if not isinstance(self.warm, bool):
            raise InputError("warm must be True or False; give a plan or a result to solve, as start=")

    def __call__(self, problem: Problem, seed: int = 0, start: Plan | None = None) -> Result:
        from ortools.sat.python import cp_model  # slow to import

        model = MipModel(cp_model.CpModel(), problem, self.idle)
        with Clock(self.time_limit) as clock:
            if self.warm:
                start = Search(1, self.time_limit and self.time_limit * SEARCH_SHARE).plan(problem, seed, clock, start)
            first = time_plan(problem, start or listed_plan(problem))
            checked = [first, time_plan(problem, random_plans(problem, 1)[0])]
            agrees = all(_agrees(model, schedule, clock) for schedule in checked)
            if start:
                model.hint(first)
            result = self._solve(model, first, seed, clock)
            if result.lower_bound is not None:
                result = cross_check(result) if agrees else withdraw(result, "the plain timing and CP-SAT's model")
        return result

    def _solve(self, model: MipModel, best: Schedule, seed: int, clock: Clock) -> Result:
        problem, solver = model.problem, _solver()
        solver.parameters.random_seed = seed % 2**31
        solver.parameters.linearization_level = 2  # of the settings tried, this closed most gaps
        solver.parameters.max_deterministic_time = self.budget or math.inf
        if clock.over:  # perhaps before the model was checked, so nothing is claimed
            details = {"closed": False, "linear_cost": linear_cost(best), "linear_bound": 0.0}
            return Result(best, details=details, interrupted=clock.interrupted)
        status = _run(solver, model.cp, clock)
        if status in ("INFEASIBLE", "MODEL_INVALID"):
            raise InputError("these times, rates or quantities are too large for the mixed-integer model")
        if status != "UNKNOWN":
            best = min(model.schedule(solver), best, key=linear_cost)
        linear_bound = max(solver.best_objective_bound, 0) * model.unit
        closed = status == "OPTIMAL"
        proven = closed and (problem.objective == "makespan" or best.td == 0)
        bound = best.cost if proven else min(linear_bound * _chord(problem), best.cost)
        details = {"closed": closed, "linear_cost": linear_cost(best), "linear_bound": linear_bound}
        return Result(best, bound, proven, details=details, interrupted=clock.interrupted)


def _solver() -> Any:
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
    return solver


def _run(solver: Any, cp: Any, clock: Clock) -> str:
    return solver.status_name(clock.watch(lambda: solver.solve(cp), solver.stop_search))


def _agrees(model: MipModel, schedule: Schedule, clock: Clock) -> bool:
    """Whether the model, held to a schedule's orders and flows, arrives at the same departures and the same cost."""
    solver = _solver()
    status = _run(solver, model.pinned(schedule), clock)
    if status != "OPTIMAL":
        return status == "MODEL_INVALID"  # which `_solve` reports
    leaves = model.schedule(solver).leaves
    rounding = model.rounding * model.problem.instance.units * schedule.makespan
    same_cost = math.isclose(solver.value(model.cost) * model.unit, linear_cost(schedule), abs_tol=rounding + 1e-300)
    return same_cost and all(math.isclose(leaves[truck], leave) for truck, leave in schedule.leaves.items())


def linear_cost(schedule: Schedule) -> float:
    """The model's objective: the makespan, or TD with x in the place of 1 - exp(-x)."""
    if schedule.problem.objective == "makespan":
        return schedule.makespan
    rates = [schedule.problem.decay[flow.product] for flow in schedule.flows]
    return math.fsum(
        flow.units * rate.freshness * (rate.dock * on_dock + rate.truck * in_truck)
        for flow, rate, (on_dock, in_truck) in zip(schedule.flows, rates, schedule.exposure, strict=True)
    )


def _chord(problem: Problem) -> float:
    """A factor that turns a bound on the linear cost into one on the true cost."""
    most = max(max(rate.truck, rate.dock) for rate in problem.decay.values()) * problem.horizon
    return -math.expm1(-most) / most if most and problem.objective == "td" else 1.0
