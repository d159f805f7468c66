"""Solvers. Each is a callable `(problem, seed)` that returns a `Plan`, a `Schedule` or a `Result`.

One that also has a parameter `start` is handed the plan that the user wants it to begin from.
"""

import inspect
import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..errors import InputError, NoAllowedPlan, ScheduleError, one_of, whole
from ..model.checker import check
from ..model.instance import Instance
from ..model.plan import Plan
from ..model.problem import MAX_BATCHES, Problem
from ..model.result import Comparison, Result
from ..model.schedule import Schedule, time_plan
from ..model.settings import as_problem, takes_keywords_of
from .agreement import cross_check
from .exact import Exact
from .genetic import Genetic
from .mip import Mip
from .quick_bound import quick_bound
from .runtime.clock import ctrl_c_deferred
from .search import Search
from .start import as_start, no_worse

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


def run_solver(solver: Solver, problem: Problem, seed: int, start: Any = None) -> Result:
    """Call any solver, time its plan if need be, and put the schedule through the checker."""
    lots = (problem.instance.demand > 0).sum()  # `Problem` does not count these, so that any stored result opens
    if lots > MAX_BATCHES:
        raise InputError(f"{lots:,} outbound lots are more than the limit of {MAX_BATCHES:,}")
    first = None if start is None else as_start(problem, start)
    options = {"start": Result(first).plan} if first and "start" in inspect.signature(solver).parameters else {}
    answer: Any = solver(problem, seed, **options)
    with ctrl_c_deferred() as clock:  # there is an answer now, which Ctrl-C must not lose
        result = _as_result(problem, answer)
        check(result.schedule)
        result = no_worse(result, first) if first else result
    if result.cost == math.inf:
        raise NoAllowedPlan("the objective is infinite for every plan that was tried; give a start that it allows")
    return replace(result, interrupted=True) if clock.interrupted else result


def _as_result(problem: Problem, answer: Any) -> Result:
    if isinstance(answer, tuple) and len(answer) == 2:
        answer = time_plan(problem, Plan(*answer))
    if isinstance(answer, Schedule):
        answer = Result(answer)
    if not isinstance(answer, Result):
        raise ScheduleError(f"a solver must return Plan(inbound, outbound), not {type(answer).__name__}")
    if answer.problem is problem:
        return answer
    # What was proven for another problem says nothing about this one, and times of another timing do not hold here.
    schedule = replace(answer.schedule, problem=problem)
    if answer.problem.timing != problem.timing:
        schedule = time_plan(problem, Result(schedule).plan)
    return Result(schedule, interrupted=answer.interrupted)


@takes_keywords_of(Problem)
def solve(
    instance: Instance | Problem,
    method: str | Solver = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    start: Plan | Result | None = None,
    **settings: Any,
) -> Result:
    """Find a schedule, and check it.

    Parameters
    ----------
    instance
        An `Instance`, or a `Problem` whose settings are then the defaults.
    method
        "auto" proves the optimum where it can, and else searches until the time is up. "exact" is the same with no
        time limit. "search" is our strong search, "ga" the paper's genetic algorithm, and "mip" CP-SAT. To change
        their settings, pass an :class:`Exact`, a :class:`Search`, a :class:`Genetic` or a :class:`Mip`. A solver of
        your own is a function `(problem, seed) -> Plan`.
    seed
        A whole number. The same seed gives the same result, unless a time limit cuts the run short.
    time_limit
        The seconds for solving and checking, not counting compilation. "auto" and "mip" default to 10.
    start
        A plan or a result to begin from, which may come from a narrower mode. The answer is never worse.
    **settings
        The rest, such as `mode`, `changeover` and `rates`, are the settings of :class:`Problem`.

    Returns
    -------
    :class:`Result`
        The checked schedule, with its `td`, `makespan`, `status` and `lower_bound`, its tables and its chart.

    Examples
    --------
    >>> import crossdock_lib as cd
    >>> instance = cd.Instance(supply=[[200, 0], [0, 200]], demand=[[100, 100], [100, 100]])
    >>> result = cd.solve(instance, mode="ni", changeover=20)
    >>> result.status, result.makespan
    ('optimal', 640.0)
    """
    problem = as_problem(instance, **settings)
    result = run_solver(as_solver(method, time_limit), problem, whole("seed", seed, 0), start)
    if result.lower_bound is None and not result.remarks:
        with ctrl_c_deferred():
            bound = quick_bound(problem)
            result = cross_check(replace(result, lower_bound=None if bound is None else min(bound, result.cost)))
    for remark in result.remarks:
        warnings.warn(remark, stacklevel=2)
    return result


@takes_keywords_of(Problem, without=["mode"])
def compare(
    instance: Instance | Problem,
    method: str | Solver = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    start: Plan | Result | None = None,
    **settings: Any,
) -> Comparison:
    """Solve as NI and as ITI.

    Parameters
    ----------
    instance
        An `Instance`, or a `Problem` whose settings are then the defaults.
    method
        The name of a method, or a solver, as for :func:`solve`.
    seed
        A whole number. The same seed gives the same results, unless a time limit cuts a run short.
    time_limit
        The seconds for each of the two modes, not counting compilation.
    start
        A plan or a result in which no truck returns. Both modes begin from it.
    **settings
        The rest, such as `changeover` and `rates`, are the settings of :class:`Problem`, without `mode`.

    Returns
    -------
    :class:`Comparison`
        A :class:`Result` for each mode, as `ni` and `iti`, and the gain of ITI in percent, as `pd`.

    Examples
    --------
    >>> import crossdock_lib as cd
    >>> instance = cd.Instance(supply=[[200, 0], [0, 200]], demand=[[100, 100], [100, 100]])
    >>> both = cd.compare(instance, objective="makespan", changeover=20)
    >>> both.ni.makespan, both.iti.makespan
    (640.0, 540.0)
    >>> both.pd
    15.625
    """
    if "mode" in settings:
        raise InputError("compare solves both modes, so it takes no mode")
    ni_problem, iti_problem = (as_problem(instance, mode=mode, **settings) for mode in ("ni", "iti"))
    ni = solve(ni_problem, method, seed=seed, time_limit=time_limit, start=start)
    if ni.interrupted:
        raise KeyboardInterrupt
    iti = solve(iti_problem, method, seed=seed, time_limit=time_limit, start=start)
    if iti.cost > ni.cost and isinstance(as_solver(method), Exact | Search):  # as may happen under a time limit
        iti = no_worse(iti, as_start(iti_problem, ni))
    return Comparison(ni, iti)
