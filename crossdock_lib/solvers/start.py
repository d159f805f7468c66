"""A plan or result of the user's, for a solver to begin from."""

from dataclasses import replace
from typing import Any

from ..errors import InputError, ScheduleError
from ..model.checker import check
from ..model.plan import Plan, recut
from ..model.problem import Problem
from ..model.result import Result
from ..model.schedule import Schedule, time_plan


def as_start(problem: Problem, start: Any) -> Schedule:
    """The checked schedule of a start, which may come from a narrower mode or a coarser batch size.

    A result of this very problem keeps its own times if they are better, as CP-SAT's can be.
    """
    given = Result(start) if isinstance(start, Schedule) else start
    plan = given.plan if isinstance(given, Result) else given
    if not isinstance(plan, tuple | list) or len(plan) != 2:
        raise InputError(f"start must be a Plan(inbound, outbound) or a Result, not {start!r}")
    try:
        schedule = time_plan(problem, recut(problem, Plan(*plan)))
        if isinstance(given, Result) and given.problem.key == problem.key and not problem.own_model:
            schedule = min(schedule, replace(given.schedule, problem=problem), key=lambda one: one.cost)
        check(schedule)
    except ScheduleError as error:
        raise InputError(f"start does not fit this problem: {error}") from None
    return schedule


def no_worse(result: Result, start: Schedule) -> Result:
    """The result, or the start if that is better. A start that beats a bound has shown that the bound is not for it."""
    if result.cost <= start.cost:
        return result
    bound = result.lower_bound
    if bound is not None and start.cost < bound - 1e-9 * abs(bound):
        remark = "The start is better than any plan under the timing rules, so it was kept, with no bound."
        return replace(result, schedule=start, proven=False, lower_bound=None, remarks=(*result.remarks, remark))
    return replace(result, schedule=start, lower_bound=None if bound is None else min(bound, start.cost))
