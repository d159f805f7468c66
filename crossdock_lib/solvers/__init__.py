"""Solvers. Each is a callable `(problem, seed)` that returns a `Plan`, a `Schedule` or a `Result`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..checker import check
from ..errors import InputError, ScheduleError, one_of, whole
from ..instance import Instance
from ..problem import MODES, Problem
from ..result import Comparison, Result
from ..schedule import Plan, Schedule, time_plan
from .exact import Exact, quick_bound
from .genetic import Genetic
from .mip import Mip
from .search import Search

Solver = Callable[[Problem, int], Plan | Schedule | Result]

METHODS: dict[str, Any] = {
    "auto": Exact(time_limit=10),
    "exact": Exact(),
    "search": Search(),
    "ga": Genetic(),
    "mip": Mip(time_limit=10),
}


def as_solver(method: str | Solver, time_limit: float | None = None) -> Solver:
    """The solver that a method's name stands for, or the callable itself."""
    if isinstance(method, type):
        raise InputError(f"pass a solver, not its class: {method.__name__}()")
    if not callable(method):
        one_of("method", method, list(METHODS))
    solver: Any = method if callable(method) else METHODS[method]
    if time_limit is None:
        return solver
    if not hasattr(solver, "time_limit"):
        raise InputError("time_limit applies to the library's solvers only")
    return replace(solver, time_limit=time_limit)


def run_solver(solver: Solver, problem: Problem, seed: int) -> Result:
    """Call any solver, time its plan if need be, and put the schedule through the checker."""
    answer: Any = solver(problem, seed)
    if isinstance(answer, tuple) and len(answer) == 2:
        answer = time_plan(problem, Plan(*answer))
    if isinstance(answer, Schedule):
        answer = Result(answer)
    if not isinstance(answer, Result):
        raise ScheduleError(f"a solver must return Plan(inbound, outbound), not {type(answer).__name__}")
    if answer.problem is not problem:  # what was proven for another problem says nothing about this one
        answer = Result(replace(answer.schedule, problem=problem), interrupted=answer.interrupted)
    check(answer.schedule)
    return answer


def solve(
    instance: Instance | Problem,
    method: str | Solver = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    **settings: Any,
) -> Result:
    """Find a schedule, and check it.

    Parameters
    ----------
    instance
        An `Instance`, or a `Problem` whose settings are then the defaults.
    method
        "auto", "exact", "search", "ga", "mip", or any solver.
    seed
        The same seed gives the same result, unless a time limit cuts the run short.
    time_limit
        Seconds, not counting compilation. "auto" and "mip" default to 10.
    **settings
        As for `Problem`: mode, objective, changeover, transfer, batch, unit_time, scenario, rates.
    """
    problem = as_problem(instance, **settings)
    result = run_solver(as_solver(method, time_limit), problem, whole("seed", seed, 0))
    if result.lower_bound is None:
        result = replace(result, lower_bound=min(quick_bound(problem), result.cost))
    return result


def compare(
    instance: Instance | Problem,
    method: str | Solver = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    **settings: Any,
) -> Comparison:
    """Solve in both modes. The arguments are those of `solve`; the time limit holds for each mode."""
    if "mode" in settings:
        raise InputError("compare solves both modes, so it takes no mode")
    ni_problem, iti_problem = (as_problem(instance, mode=mode, **settings) for mode in MODES)
    ni = solve(ni_problem, method, seed=seed, time_limit=time_limit)
    if ni.interrupted:
        raise KeyboardInterrupt
    return Comparison(ni, solve(iti_problem, method, seed=seed, time_limit=time_limit))


def as_problem(instance: Instance | Problem, **settings: Any) -> Problem:
    """A problem from an instance and settings, or from another problem and changes to it."""
    if not isinstance(instance, Problem):
        return Problem(instance, **settings)
    if settings.keys() & {"scenario", "rates"}:
        settings = {"scenario": None, "rates": None} | settings
    return replace(instance, **settings)
