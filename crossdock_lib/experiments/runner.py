"""Run the cases of a grid, and gather their results in a table."""

import hashlib
import os
import pickle
import time
import uuid
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from ..errors import InputError, NoAllowedPlan, RunError, ScheduleError, whole
from ..kernels.exact import branch_and_bound
from ..model.instance import Instance
from ..model.problem import Problem
from ..model.result import Result, percent_above
from ..solvers import Exact, Genetic, Mip, Search, run_solver
from ..solvers.exact import WithinMakespan
from ..solvers.runtime.clock import ALONE
from ..solvers.runtime.compiling import is_cold, seconds_compiling, terminal
from . import by_value
from . import store as stored
from .cases import Case, describe
from .workers import on_cluster, on_cores

REFERENCE = Exact(budget=20_000_000)
NO_PLAN = "no allowed plan found"  # the status of a case in which the user's objective forbade all that was tried
FIGURES = ("td", "makespan", "cost", "visits", "returns", "lower_bound")
ROUNDING = 1e-8  # the share of the optimum by which a run may seem to beat it
Outcome = dict[str, Any]
Chunk = list[tuple[str, Case]]  # some cases, each after its key
_IMPORT = uuid.uuid4()  # with the process's id, it tells this process from one on another machine


def run(
    cases: Sequence[Case],
    *,
    store: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    gap: bool = False,
    keep: bool = False,
    work: bool = False,
) -> pd.DataFrame:
    """Run and check every case. The table has a row for each, in order, however the work was shared.

    A case in which your objective forbids every plan that was tried has the status "no allowed plan found".

    Parameters
    ----------
    cases
        From `grid`; several grids can be joined with `+`.
    store
        The path of a file that keeps finished runs, so that they are not computed again. It takes none with a time
        limit, a start or a function of the user's: it cannot know whether those would answer the same again.
    jobs
        The number of processes; -1 for all cores. With 1 it works in your own process, where `print` and the debugger
        work. If it is left out, the cases that hold code of yours run in your own process, and the others on all cores.
        Each case runs on one core.
    scheduler
        The address of a Dask scheduler, to run all cases on its workers. Here and with several `jobs`, your code is
        sent as it is in your process. A case that a worker cannot run in that way is run in your process after all.
    gap
        Add the proven `optimum`, and the `gap` to it in percent. Both are empty where no proof was found within
        20 million steps, and a cost above an optimum of 0 has no gap in percent. A run that beats the optimum is an
        error, since one of the two must then be wrong. Only CP-SAT may, as its problem is wider; it gets an empty gap
        and a warning.
    keep
        Add a column `result` with each run's whole `Result`.
    work
        Add the `evaluations`, which say how often the solver asked for a plan's cost and are empty if it does not
        count that, and the `seconds` that solving and checking took. Those leave out compilation, and a run from the
        store keeps the seconds that it took then.

    Returns
    -------
    pandas.DataFrame
        The columns that name a case are `instance`, `stand_in`, `scenario`, `D` (the changeover), `V` (the transfer
        time), `U` (the batch size), `unit_time`, `mode`, `objective`, `timing`, `solver` and `seed`. The settings
        `rates`, `mix` and `decay_law` get a column when they vary; choices without a name are "rates 1", "rates 2"
        and so on. `content` is a fingerprint of the quantities and the rates. The results are `td`, `makespan`,
        `cost` (the objective's value), `visits`, `returns`, `lower_bound` and `status`.

    Examples
    --------
    >>> import crossdock_lib as cd
    >>> instance = cd.Instance(supply=[[200, 0], [0, 200]], demand=[[100, 100], [100, 100]])
    >>> table = cd.run(cd.grid(instance, "exact", mode="ni", changeover=[0, 20]), jobs=1)
    >>> table[["D", "makespan", "status"]]
        D  makespan   status
    0   0     600.0  optimal
    1  20     640.0  optimal
    """
    if not cases:
        raise InputError("the grid has no cases")
    if jobs is not None and whole("jobs", jobs, -1000) == 0:
        raise InputError("jobs must be a number of processes, or -1 for all cores, not 0")
    stored.require_unchanged_library()
    keys = [_key(case, keep) or f"unstored {n}" for n, case in enumerate(cases)]
    with closing(stored.Store(store)) as shelf:
        rows = {key: row for key in keys if (row := shelf.get(key))}
        todo = list({key: case for key, case in zip(keys, cases, strict=True) if key not in rows}.items())
        for done in _compute(todo, keep, jobs, scheduler):
            rows |= done
            shelf.put({key: row for key, row in done.items() if not key.startswith("unstored")})
    outcomes = [_cells(case, rows[key], work) for key, case in zip(keys, cases, strict=True)]
    table = pd.DataFrame([what | outcome for what, outcome in zip(describe(cases), outcomes, strict=True)])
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
    gap = percent_above(cost, optimum)
    if cost < optimum - ROUNDING * abs(optimum):
        where = f"{case.name} reaches {cost:.9g} on {case.problem.instance.name}, below the optimum of {optimum:.9g}"
        if not isinstance(case.solver, Mip):
            raise ScheduleError(f"{where}; it sets its own times or solves another model, so no gap can be given")
        warnings.warn(f"{where}, as its problem is wider; its gap is left empty", stacklevel=4)
        return np.nan
    return gap if np.isnan(gap) else max(0.0, round(gap, 9))


def _has_users_code(case: Case) -> bool:
    """Whether the model, the solver or one of its operators is the user's. A subclass of our solvers is theirs too."""
    ours = type(case.solver) in (Exact, Search, Genetic, Mip, WithinMakespan)
    return case.problem.own_model or not ours or bool(getattr(case.solver, "own_operators", None))


def _key(case: Case, keep: bool) -> str | None:
    """All that decides a run's result; None if that is not known."""
    solver, instance = case.solver, case.problem.instance
    if _has_users_code(case) or case.start is not None or getattr(solver, "time_limit", None):
        return None
    labels = keep and (instance.inbound, instance.outbound, instance.products)
    return hashlib.sha256(repr((stored.CODE, case.problem.key, labels, solver, case.seed)).encode()).hexdigest()


def _cells(case: Case, outcome: Outcome, work: bool) -> Outcome:
    """An outcome as the table shows it."""
    cells = {name: value for name, value in outcome.items() if name not in ("remarks", "_work")}
    if work:
        for name, value in outcome["_work"].items():
            cells.setdefault(name, value)  # a solver's own `details` may have the same names
    if cells.get("result"):
        cells["result"] = _with_problem(cells["result"], case.problem)
    return cells


def _with_problem(result: Result, problem: Any) -> Result:
    """A result is sent and stored without its problem, whose name, mark and functions are the caller's."""
    return replace(result, schedule=replace(result.schedule, problem=problem))


def _stopwatch() -> float:
    """A reading in seconds, of a clock that stands still during compilation."""
    return time.monotonic() - seconds_compiling()


def _outcome(case: Case, keep: bool) -> Outcome:
    """Run one case on one core."""
    token, began = ALONE.set(True), _stopwatch()
    try:
        result = run_solver(case.solver, case.problem, case.seed, case.start)
    except NoAllowedPlan:
        empty: Outcome = dict.fromkeys(FIGURES, np.nan) | {"status": NO_PLAN, "remarks": ()}
        empty["_work"] = {"evaluations": np.nan, "seconds": _stopwatch() - began}
        return empty | {"result": None} if keep else empty
    except Exception as error:
        error.add_note(f"in solver {case.name} on {case.problem.instance.name}, {case.problem.mode}")
        raise
    finally:
        ALONE.reset(token)
    if result.interrupted:
        raise KeyboardInterrupt  # a run cut short must not pass for a finished one
    schedule, seconds = result.schedule, _stopwatch() - began
    outcome = {
        "td": result.td,
        "makespan": result.makespan,
        "cost": result.cost,
        "visits": len(schedule.visits),
        "returns": schedule.returns,
        "lower_bound": np.nan if result.lower_bound is None else result.lower_bound,
        "status": result.status,
        "remarks": result.remarks,
        "_work": {"evaluations": np.nan if result.evaluations is None else result.evaluations, "seconds": seconds},
        **result.details,
    }
    if keep:
        outcome["result"] = _with_problem(result, None)
    return outcome


def _outcomes(chunk: Chunk, keep: bool) -> dict[str, Outcome]:
    return {key: _outcome(case, keep) for key, case in chunk}


def _compute(todo: Chunk, keep: bool, jobs: int | None, scheduler: str | None) -> Iterator[dict[str, Outcome]]:
    """Yield finished runs, a few at a time."""
    from joblib import effective_n_jobs  # slow to import

    processes = effective_n_jobs(jobs or -1)

    def is_sent(case: Case) -> bool:
        return bool(scheduler) or (processes > 1 and (jobs is not None or not _has_users_code(case)))

    away = [(key, case) for key, case in todo if is_sent(case)]
    here = [(key, case) for key, case in todo if not is_sent(case)]
    finished = chain(_on_workers(away, keep, processes, scheduler), (_outcomes([one], keep) for one in here))
    pause = 0.2 if terminal().isatty() else 15  # seconds between two updates of the progress bar
    with tqdm(total=len(todo), unit="run", file=terminal(), delay=max(pause, 2), mininterval=pause, leave=False) as bar:
        for done in finished:
            bar.update(len(done))
            yield done


def _on_workers(todo: Chunk, keep: bool, processes: int, scheduler: str | None) -> Iterator[dict[str, Outcome]]:
    """Share the cases among workers. Whatever a worker cannot do as this process would is done here."""
    if not todo:
        return
    count = max(min(len(todo), 200), len(todo) // 10)  # at least 200 chunks, of at most 10 cases
    chunks = [todo[n::count] for n in range(count)]  # slow cases are neighbours, so deal them out
    modules = by_value.own_modules()
    parts = enumerate(by_value.pack(partial(_outcomes, chunk, keep), modules) for chunk in chunks)
    work = partial(_in_worker, code=stored.CODE, caller=(_IMPORT, os.getpid()))
    if scheduler:
        answers = on_cluster(work, parts, scheduler)
    else:
        _compile_once([case for _, case in todo])
        answers = on_cores(work, parts, processes)
    reasons = []
    with closing(answers):
        for n, answer in answers:
            if isinstance(answer, bytes):
                yield pickle.loads(answer)
            else:
                yield _outcomes(chunks[n], keep)
                reasons.append(answer)
    if reasons:
        warnings.warn(f"some cases ran in your own process, on one core, since {reasons[0]}", stacklevel=4)


def _in_worker(part: tuple[int, bytes | str], code: tuple[str, ...], caller: Any) -> tuple[int, bytes | str]:
    """Do one numbered chunk. `code` describes the library as the caller has it."""
    n, packed = part
    if code != stored.CODE:
        raise RunError("a worker has other library code than this process; restart the kernel or cluster")
    if caller == (_IMPORT, os.getpid()):  # such a worker would forget the caller's own modules
        return n, "the workers are threads of that process"
    return n, by_value.unpack_and_run(packed)


def _compile_once(cases: list[Case]) -> None:
    """Compile the branch and bound here, or else every worker would."""
    proves = any(isinstance(case.solver, Exact) and not case.problem.own_model for case in cases)
    if proves and is_cold(branch_and_bound):
        Exact()(Problem(Instance(np.ones((1, 1)), np.ones((1, 1)))))
