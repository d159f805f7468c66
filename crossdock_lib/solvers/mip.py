"""Solve the mixed-integer model of `mip_model.py` with CP-SAT."""

import math
from dataclasses import dataclass

from ..errors import InputError, number, seconds
from ..problem import Problem
from ..result import Result
from ..schedule import Plan, Schedule, time_plan
from .clock import Clock
from .mip_model import MipModel
from .search import Search


@dataclass(frozen=True)
class Mip:
    """CP-SAT on one core. TD is linearised, so for TD the status stays "feasible"; `details` tells the rest.

    Parameters
    ----------
    budget
        CP-SAT's deterministic time: a limit that gives the same result on every run.
    time_limit
        Seconds.
    idle
        False keeps the inbound door busy (NI only), leaving free allocation as the one extra freedom.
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

    def __call__(self, problem: Problem, seed: int = 0) -> Result:
        from ortools.sat.python import cp_model  # slow to import

        model = MipModel(cp_model.CpModel(), problem, self.idle)
        plan, clock = Plan(problem.instance.inbound, problem.instance.outbound), Clock(self.time_limit)
        if self.warm:
            plan = Search(time_limit=self.time_limit and self.time_limit / 5).plan(problem, seed, clock)
        best = time_plan(problem, plan)
        if self.warm:
            model.hint(best)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.random_seed = 1, seed % 2**31
        solver.parameters.linearization_level = 2  # of the settings tried, this closed most gaps
        solver.parameters.catch_sigint_signal = False
        solver.parameters.max_deterministic_time = self.budget or math.inf
        status = clock.watch(lambda: solver.solve(model.cp), solver.stop_search)
        if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
            raise InputError("these times, rates or quantities are too large for the mixed-integer model")
        if status != cp_model.UNKNOWN:
            best = min(model.schedule(solver), best, key=linear_cost)
        linear_bound = max(solver.best_objective_bound, 0) * model.unit
        closed = status == cp_model.OPTIMAL
        proven = closed and (problem.objective == "makespan" or best.td == 0)
        bound = best.cost if proven else min(linear_bound * _chord(problem), best.cost)
        details = {"closed": closed, "linear_cost": linear_cost(best), "linear_bound": linear_bound}
        return Result(best, bound, proven, details=details, interrupted=clock.interrupted)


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
