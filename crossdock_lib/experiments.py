"""The experiment runner: a grid of cases in, a tidy table out."""

import hashlib
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd
from tqdm import tqdm

from . import store as stored
from .errors import InputError, whole
from .instance import Instance
from .problem import Problem
from .result import Result, plain
from .schedule import Schedule
from .solvers import Exact, Solver, as_problem, as_solver, run_solver

REFERENCE = Exact(budget=20_000_000)


@dataclass(frozen=True)
class Case:
    """One run: a problem, a solver, what the table calls that solver, and a seed."""

    problem: Problem
    solver: Solver
    name: str
    seed: int = 0


def grid(instances: Any, solver: Any, seed: int | Iterable[int] = 0, **settings: Any) -> list[Case]:
    """Every combination of the arguments, each of which is one value or a list of them.

    Parameters
    ----------
    instances
        Instances or problems.
    solver
        Solvers or names of methods; or a dict that gives each solver a name for the table.
    seed
        Such as `range(10)`.
    **settings
        As for `Problem`, such as `mode=["ni", "iti"], changeover=[0, 75]`.
    """
    named = list(solver.items()) if isinstance(solver, Mapping) else [(_name(s), s) for s in _axis(solver)]
    if len(dict(named)) < len(named):
        raise InputError("two solvers have the same name; pass them as a dict of name: solver")
    seeds = [whole("seed", value, 0) for value in _axis(seed)]
    problems = [
        as_problem(instance, **dict(zip(settings, values, strict=True)))
        for instance, *values in product(_axis(instances), *map(_axis, settings.values()))
    ]
    return [Case(p, as_solver(method), name, s) for p in problems for name, method in named for s in seeds]


def _axis(value: Any) -> list[Any]:
    single = isinstance(value, str | Mapping | Instance | Problem) or not isinstance(value, Iterable)
    return [value] if single else list(value)


def _name(solver: Any) -> str:
    return solver if isinstance(solver, str) else getattr(solver, "__name__", type(solver).__name__.lower())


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
        A file that keeps finished runs. It takes only the library's own solvers, and only without a time
        limit: of others it cannot know whether they would answer the same again.
    jobs
        The number of processes; -1 for all cores.
    scheduler
        The address of a Dask scheduler, to run on its workers.
    gap
        Add the proven `optimum`, and the `gap` to it in percent. Both are empty where no proof was found.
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
    if gap:
        proofs = [Case(case.problem, REFERENCE, "exact") for case in cases]
        best = run(proofs, store=store, jobs=jobs, scheduler=scheduler)
        table["optimum"] = best.lower_bound.where(best.status == "optimal")
        excess = table.td.where(table.objective == "td", table.makespan) - table.optimum
        table["gap"] = (100 * excess / table.optimum).mask(excess == 0, 0).round(9) + 0.0
    return table


def _key(case: Case, keep: bool) -> str | None:
    """All that decides a run's result; None if that is not known."""
    solver, instance = case.solver, case.problem.instance
    if not type(solver).__module__.startswith(f"{__package__}.solvers.") or getattr(solver, "time_limit", None):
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
        "objective": problem.objective,
        "solver": case.name,
        "seed": case.seed,
    } | outcome
    if "result" in row:
        parts, fields = outcome["result"]
        row["result"] = Result(Schedule(problem, *parts), **fields)
    return row


def _work(chunk: list[tuple[str, Case]], keep: bool, code: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    if code != stored.CODE:
        raise RuntimeError("a worker has other library code than this process; restart the kernel or cluster")
    rows = {}
    for key, case in chunk:
        try:
            result = run_solver(case.solver, case.problem, case.seed)
        except Exception as error:
            error.add_note(f"in solver {case.name} on {case.problem.instance.name}, {case.problem.mode}")
            raise
        if result.interrupted:
            raise KeyboardInterrupt  # a run cut short must not pass for a finished one
        schedule = result.schedule
        rows[key] = {
            "td": result.td,
            "makespan": result.makespan,
            "visits": len(schedule.visits),
            "lower_bound": np.nan if result.lower_bound is None else result.lower_bound,
            "status": result.status,
            **result.details,
        }
        if keep:  # without its problem, whose name and mark are the caller's
            fields = {name: value for name, value in vars(result).items() if name != "schedule"}
            rows[key]["result"] = (schedule.visits, schedule.outbound, schedule.flows), fields
    return rows


def _compute(
    todo: list[tuple[str, Case]], keep: bool, jobs: int, scheduler: str | None
) -> Iterator[dict[str, dict[str, Any]]]:
    """Yield finished runs, a few at a time."""
    if not todo:
        return
    count = max(min(len(todo), 200), len(todo) // 10)
    chunks = [todo[n::count] for n in range(count)]  # slow cases are neighbours, so deal them out
    terminal = sys.__stderr__ if "CROSSDOCK_BUILD" in os.environ else sys.stderr
    pause = 0.2 if terminal and terminal.isatty() else 15
    progress = tqdm(total=len(todo), unit="run", file=terminal, delay=max(pause, 2), mininterval=pause, leave=False)
    with _cluster(scheduler), progress:
        parallel = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)
        for done in parallel(joblib.delayed(_work)(chunk, keep, stored.CODE) for chunk in chunks):
            progress.update(len(done))
            yield done


@contextmanager
def _cluster(scheduler: str | None) -> Iterator[None]:
    """Send joblib's work to a Dask cluster, if one is named."""
    if not scheduler:
        yield
        return
    try:
        from distributed import Client

        client = Client(scheduler, timeout=10)
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install ".[cluster]"') from None
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler} ({error})") from None
    with client, joblib.parallel_config(backend="dask"):
        yield
