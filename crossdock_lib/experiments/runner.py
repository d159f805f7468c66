"""The experiment runner: a grid of cases in, a tidy table out."""

import hashlib
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from ..errors import InputError, RunError, ScheduleError, whole
from ..kernels.exact import branch_and_bound
from ..model.instance import Instance
from ..model.problem import Problem, name_of
from ..model.result import Result, plain
from ..model.schedule import Schedule
from ..solvers import Exact, Mip, Solver, as_problem, as_solver, run_solver
from ..solvers.runtime.clock import ALONE
from ..solvers.runtime.compiling import is_cold, terminal
from . import store as stored
from .workers import share

REFERENCE = Exact(budget=20_000_000)


@dataclass(frozen=True)
class Case:
    """One run: a problem, a solver, what the table calls that solver, a seed, and perhaps a start."""

    problem: Problem
    solver: Solver
    name: str
    seed: int = 0
    start: Any = None


def grid(
    instances: Any, solver: Any, seed: int | Iterable[int] = 0, *, start: Any = None, **settings: Any
) -> list[Case]:
    """Every combination of the arguments, each of which is one value or a list of them.

    Parameters
    ----------
    instances
        Instances or problems.
    solver
        Solvers or names of methods; or a dict that gives each solver a name for the table.
    seed
        Such as `range(10)`.
    start
        One plan or result, from which every run begins.
    **settings
        As for `Problem`, such as `mode=["ni", "iti"], changeover=[0, 75]`. Several objectives or timings of your own
        may come as a dict that gives each a name for the table.
    """
    named = list(solver.items()) if isinstance(solver, Mapping) else [(name_of(s), s) for s in _axis(solver)]
    if len(dict(named)) < len(named):
        raise InputError("two solvers have the same name; pass them as a dict of name: solver")
    settings |= {name: _named(name, settings[name]) for name in ("objective", "timing") if name in settings}
    seeds = [whole("seed", value, 0) for value in _axis(seed)]
    problems = [
        as_problem(instance, **dict(zip(settings, values, strict=True)))
        for instance, *values in product(_axis(instances), *map(_axis, settings.values()))
    ]
    return [Case(p, as_solver(how, problem=p), name, s, start) for p in problems for name, how in named for s in seeds]


def _named(setting: str, choices: Any) -> list[Any]:
    """Objectives or timings that a table can tell apart."""
    if not isinstance(choices, Mapping):
        if len(set(map(name_of, listed := _axis(choices)))) < len(set(listed)):
            raise InputError(f"two functions for {setting} have the same name; pass them as a dict of name: function")
        return listed
    if not all(map(callable, choices.values())):
        raise InputError(f"a dict for {setting} must give a function for each name")
    functions: list[Any] = [partial(function) for function in choices.values()]
    for name, function in zip(choices, functions, strict=True):
        function.__name__ = str(name)
    return functions


def _axis(value: Any) -> list[Any]:
    single = isinstance(value, str | Mapping | Instance | Problem) or not isinstance(value, Iterable)
    return [value] if single else list(value)


def run(
    cases: Sequence[Case],
    *,
    store: str | Path | None = None,
    jobs: int = -1,
    scheduler: str | None = None,
    gap: bool = False,
    keep: bool = False,
) -> pd.DataFrame:
    """Run and check every case. The table has a row for each, in order, however the work was shared.

    Parameters
    ----------
    cases
        From `grid`; several grids can be joined with `+`.
    store
        A file that keeps finished runs. It takes none with a time limit, a start or a function of the user's: it
        cannot know whether those would answer the same again.
    jobs
        The number of processes; -1 for all cores.
    scheduler
        The address of a Dask scheduler, to run on its workers.
    gap
        Add the proven `optimum`, and the `gap` to it in percent. Both are empty where no proof was found.
        A run that beats the optimum is an error, since one of the two must then be wrong.
    keep
        Add a column `result` with each run's whole `Result`.
    """
    if not cases:
        raise InputError("the grid has no cases")
    keys = [_key(case, keep) or f"unstored {n}" for n, case in enumerate(cases)]
    with closing(stored.Store(store)) as shelf:
        rows = {key: row for key in keys if (row := shelf.get(key))}
        todo = list({key: case for key, case in zip(keys, cases, strict=True) if key not in rows}.items())
        for done in _compute(todo, keep, jobs, scheduler):
            rows |= done
            shelf.put({key: row for key, row in done.items() if not key.startswith("unstored")})
    table = pd.DataFrame([_row(case, rows[key]) for key, case in zip(keys, cases, strict=True)])
    for remark in dict.fromkeys(remark for row in rows.values() for remark in row["remarks"]):
        warnings.warn(remark, stacklevel=2)
    if gap:
        problems = list(dict.fromkeys(case.problem for case in cases))
        best = run([Case(p, REFERENCE, "exact") for p in problems], store=store, jobs=jobs, scheduler=scheduler)
        optimum = dict(zip(problems, best.cost.where(best.status == "optimal"), strict=True))
        table["optimum"] = [optimum[case.problem] for case in cases]
        table["gap"] = [_gap(case, cost, optimum[case.problem]) for case, cost in zip(cases, table.cost, strict=True)]
    return table


def _gap(case: Case, cost: float, optimum: float) -> float:
    """How far a cost is above the optimum, in percent."""
    if cost == optimum:
        return 0.0
    gap = 100 * (cost - optimum) / abs(optimum) if optimum else np.inf * (cost - optimum)
    if gap < -1e-6:
        where = f"{case.name} reaches {cost:.9g} on {case.problem.instance.name}, below the optimum of {optimum:.9g}"
        if not isinstance(case.solver, Mip):
            raise ScheduleError(f"{where}; it sets its own times or solves another model, so no gap can be given")
        warnings.warn(f"{where}, as its problem is wider; its gap is left empty", stacklevel=4)
        return np.nan
    return gap if np.isnan(gap) else max(0.0, round(gap, 9))


def _key(case: Case, keep: bool) -> str | None:
    """All that decides a run's result; None if that is not known."""
    solver, instance = case.solver, case.problem.instance
    ours = type(solver).__module__.startswith("crossdock_lib.solvers.") and not getattr(solver, "own_operators", None)
    fresh = case.start is None and isinstance(getattr(solver, "warm", True), bool)
    if not ours or not fresh or case.problem.own_model or getattr(solver, "time_limit", None):
        return None
    labels = keep and (instance.inbound, instance.outbound, instance.products)
    return hashlib.sha256(repr((stored.CODE, case.problem.key, labels, solver, case.seed)).encode()).hexdigest()


def _row(case: Case, outcome: dict[str, Any]) -> dict[str, Any]:
    problem = case.problem
    row = {
        "instance": problem.instance.name,
        "stand_in": problem.instance.stand_in,
        "scenario": problem.scenario,
        "D": plain(problem.changeover),
        "V": plain(problem.transfer),
        "U": problem.batch,
        "unit_time": plain(problem.unit_time),
        "mode": problem.mode,
        "objective": name_of(problem.objective),
        "timing": name_of(problem.timing),
        "solver": case.name,
        "seed": case.seed,
    } | outcome
    del row["remarks"]
    if "result" in row:
        parts, fields = outcome["result"]
        row["result"] = Result(Schedule(problem, *parts), **fields)
    return row


def _work(chunk: list[tuple[str, Case]], keep: bool, code: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    if code != stored.CODE:
        raise RunError("a worker has other library code than this process; restart the kernel or cluster")
    rows = {}
    for key, case in chunk:
        token = ALONE.set(True)
        try:
            result = run_solver(case.solver, case.problem, case.seed, case.start)
        except Exception as error:
            error.add_note(f"in solver {case.name} on {case.problem.instance.name}, {case.problem.mode}")
            raise
        finally:
            ALONE.reset(token)
        if result.interrupted:
            raise KeyboardInterrupt  # a run cut short must not pass for a finished one
        schedule = result.schedule
        rows[key] = {
            "td": result.td,
            "makespan": result.makespan,
            "cost": result.cost,
            "visits": len(schedule.visits),
            "returns": schedule.returns,
            "lower_bound": np.nan if result.lower_bound is None else result.lower_bound,
            "status": result.status,
            "remarks": result.remarks,
            **result.details,
        }
        if keep:  # without its problem, whose name and mark are the caller's
            fields = {name: value for name, value in vars(result).items() if name != "schedule"}
            rows[key]["result"] = (schedule.visits, schedule.outbound, schedule.flows, schedule.waits), fields
    return rows


def _compute(
    todo: list[tuple[str, Case]], keep: bool, jobs: int, scheduler: str | None
) -> Iterator[dict[str, dict[str, Any]]]:
    """Yield finished runs, a few at a time."""
    if not todo:
        return
    proves = any(isinstance(case.solver, Exact) and not case.problem.own_model for _, case in todo)
    if proves and not scheduler and is_cold(branch_and_bound):  # or else every worker would compile it
        Exact()(Problem(Instance(np.ones((1, 1)), np.ones((1, 1)))))
    count = max(min(len(todo), 200), len(todo) // 10)
    chunks = [todo[n::count] for n in range(count)]  # slow cases are neighbours, so deal them out
    pause = 0.2 if terminal().isatty() else 15
    with tqdm(total=len(todo), unit="run", file=terminal(), delay=max(pause, 2), mininterval=pause, leave=False) as bar:
        for done in share(partial(_work, keep=keep, code=stored.CODE), chunks, jobs, scheduler):
            bar.update(len(done))
            yield done
