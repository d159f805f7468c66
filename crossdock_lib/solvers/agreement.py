"""No proof and no bound unless every copy of the timing agrees on the problem at hand.

The timing is written out in plain Python, compiled, in the exact solver's labels, and in CP-SAT's model. Whoever
edits one copy, or two, would otherwise be given proofs about a model that is not theirs.
"""

import math
from dataclasses import replace

import numpy as np

from ..kernels.bounds import Order, replay
from ..kernels.timing import evaluate
from ..model.plan import Plan, listed_plan, random_plans
from ..model.problem import Problem
from ..model.result import Result
from ..model.schedule import Schedule, time_plan
from .branching import can_branch, to_model
from .encoding import encode, to_arrays
from .runtime.compiling import call

CHECKED_BATCHES, MOST_PLANS = 2_000, 8  # the random plans to compare on hold about so many batches in all
ENOUGH_BATCHES = 10_000  # with more, the best plan alone tries the rules often enough, and another would take seconds
SECONDS_PER_BATCH, MOST_SHARE = 8e-5, 0.3  # what checking a good plan takes; the most of a limit that is kept for it
WIDEST_RATIO = 1e6  # between two of a problem's times; beyond it, rounding alone can set the copies apart
DISAGREEMENT = "No proof and no bound is reported, because {} disagree on this problem."
BY_AN_EDIT = (
    "One of them seems to have been edited. "
    "Undo the edit, and pass your model to solve as timing= or objective= instead (see docs/changing.md)."
)
BY_ROUNDING = (
    "The likely cause is rounding, since changeover, transfer and unit_time differ by a factor of more than a million."
)


def time_to_search(problem: Problem, time_limit: float | None, slower: float = 1) -> float | None:
    """A time limit, less what checking the answer will take. On the largest instances that is seconds.

    `slower` is how many times longer that takes than for a good plan, which has few visits.
    """
    if time_limit is None:
        return None
    checking = min(len(problem.batches) * SECONDS_PER_BATCH, time_limit * MOST_SHARE)
    return time_limit - slower * checking


def cross_check(result: Result) -> Result:
    """The result; or, if the copies of the timing disagree, its plan with no proof and no bound."""
    culprits = disagreement(result.problem, result.plan)
    return withdraw(result, culprits) if culprits else result


def withdraw(result: Result, culprits: str) -> Result:
    """The result's plan as the plain timing sees it, with nothing claimed for it."""
    details = {name: False if name == "closed" else value for name, value in result.details.items()}
    if "linear_bound" in details:
        details["linear_bound"] = math.nan
    schedule = time_plan(result.problem, result.plan)
    remark = f"{DISAGREEMENT.format(culprits)} {_likely_cause(result.problem)}"
    return replace(result, schedule=schedule, lower_bound=None, proven=False, details=details, remarks=(remark,))


def _likely_cause(problem: Problem) -> str:
    times = [time for time in (problem.changeover, problem.transfer, problem.unit_time) if time > 0]
    return BY_ROUNDING if max(times) > WIDEST_RATIO * min(times) else BY_AN_EDIT


def disagreement(problem: Problem, best: Plan) -> str | None:
    """Which copies give different costs for the best plan or for some random ones, if any do."""
    if problem.own_model:  # only the plain timing is used
        return None
    count = min(max(CHECKED_BATCHES // len(problem.batches), 1), MOST_PLANS)
    if len(problem.batches) > ENOUGH_BATCHES:
        count = 0
    plans, data = [best, *random_plans(problem, count)], to_arrays(problem)
    schedules = [time_plan(problem, plan) for plan in plans]
    costs = [schedule.cost for schedule in schedules]
    if not _same(problem, costs, [call(evaluate, data, encode(problem, plan)) for plan in plans]):
        return "the plain timing (model/schedule.py) and the compiled one (kernels/timing.py)"
    if not can_branch(problem):  # the bounds build on the standard rules, so those are tried in its place
        problem = replace(problem, timing="standard", mode="iti" if problem.inbound_returns else "ni")
        schedules = [time_plan(problem, plan) for plan in [listed_plan(problem), *random_plans(problem, count)]]
    if not _labels_agree(problem, schedules):
        return "the plain timing (model/schedule.py) and the exact solver (kernels/bounds.py)"
    return None


def _labels_agree(problem: Problem, schedules: list[Schedule]) -> bool:
    instance, data = problem.instance, to_arrays(problem)
    model = to_model(problem, data)
    if not model.exact_rates and not data.makespan:  # labels then only bound TD, but their times are still exact
        problem = replace(problem, objective="makespan")
        return _labels_agree(problem, [replace(schedule, problem=problem) for schedule in schedules])
    replayed = []
    for schedule in schedules:
        trucks = [instance.outbound.index(stay.truck) for stay in schedule.outbound]
        due = np.cumsum([np.zeros_like(model.total), *instance.demand[trucks]], axis=0)
        order = Order(due, data.load[trucks], model.total, model.total)
        replayed.append(call(replay, data, model, order, _lots(schedule)))
    return _same(problem, [schedule.cost for schedule in schedules], replayed)


def _lots(schedule: Schedule) -> np.ndarray:
    """What the visits unload, in rows of visit, product and units."""
    number_of = {product: k for k, product in enumerate(schedule.problem.instance.products)}
    rows = []
    for n, visit in enumerate(schedule.visits):
        for product, units in visit.load.items():
            rows.append((n, number_of[product], units))
    return np.array(rows, np.int64)


def _same(problem: Problem, costs: list[float], others: list[float]) -> bool:
    rounding = 0 if problem.objective == "makespan" else 1e-12 * problem.freshness
    return np.allclose(costs, others, rtol=1e-9, atol=rounding)
