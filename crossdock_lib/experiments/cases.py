"""The cases of an experiment, and the columns that tell them apart."""

import hashlib
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from ..errors import InputError, whole
from ..model.instance import Instance
from ..model.problem import FUNCTION_SETTINGS, Problem, name_of
from ..model.rates import DEFAULT_MIX, Mix, Rate
from ..model.result import plain
from ..model.settings import as_problem, takes_keywords_of
from ..solvers import Solver, as_solver

# The columns that describe a case. Those of the second line are there only if they vary or were given a name.
# `study.run` adds those of the third line, and `SOLVER_COLUMNS`, where a case differs from the paper's.
COLUMNS = (
    "instance", "stand_in", "scenario", "D", "V", "U", "unit_time", "mode", "objective", "timing", "solver", "seed",
    "rates", "mix", "decay_law",
    "fast_rates", "slow_rates", "fast_products", "rates_file", "own_rates", "sample_sizes", "solver_role",
)  # fmt: skip
SOLVER_COLUMNS = ("algorithm", "population", "generations", "sigma", "operators", "mutate_outbound", "time_limit")


@dataclass(frozen=True)
class Case:
    """One run: a problem, a solver, what the table calls that solver, a seed, and perhaps a start.

    `labels` holds further cells of its row, as pairs of a column and a value.
    """

    problem: Problem
    solver: Solver
    name: str
    seed: int = 0
    start: Any = None
    labels: tuple[tuple[str, Any], ...] = ()


class _Unnamed(NamedTuple):
    """A choice of `rates` or `mix` without a name. The table numbers the different ones."""

    text: str


@takes_keywords_of(Problem)
def grid(
    instances: Any, solver: Any, seed: int | Iterable[int] = 0, *, start: Any = None, **settings: Any
) -> list[Case]:
    """Every combination of the arguments, each of which is one value or a list of them.

    Parameters
    ----------
    instances
        Instances; or problems, whose settings are then the defaults.
    solver
        Solvers or names of methods, as for `solve`; or a dict that gives each solver a name for the table.
    seed
        Whole numbers, such as `range(10)`. Each gives a run of its own.
    start
        One plan or result, from which every run begins.
    **settings
        As for `Problem`, such as `mode=["ni", "iti"], changeover=[0, 75]`. `rates`, `mix` and your own functions may
        come as a dict that gives each choice a name for the table, as in `rates={"cold": cold, "warm": warm}`.

    Returns
    -------
    list
        The cases, for `run`. Nothing is solved yet.

    Examples
    --------
    >>> import crossdock_lib as cd
    >>> instance = cd.Instance(supply=[[200, 0], [0, 200]], demand=[[100, 100], [100, 100]])
    >>> cases = cd.grid(instance, ["ga", "search"], seed=range(3), changeover=[0, 75])
    >>> len(cases)
    12
    """
    solvers = list(solver.items()) if isinstance(solver, Mapping) else [(name_of(s), s) for s in as_list(solver)]
    if len(dict(solvers)) < len(solvers):
        raise InputError("two solvers have the same name; pass them as a dict of name: solver")
    seeds = [whole("seed", value, 0) for value in as_list(seed)]
    axes = [_choices(setting, given) for setting, given in settings.items()]
    cases = []
    for instance, *choices in product(as_list(instances), *axes):
        chosen = dict(zip(settings, choices, strict=True))
        problem = as_problem(instance, **{setting: value for setting, (_, value) in chosen.items()})
        labels = tuple((setting, label) for setting, (label, _) in chosen.items() if label is not None)
        for name, method in solvers:
            cases += [Case(problem, as_solver(method), name, one, start, labels) for one in seeds]
    return cases


def as_list(value: Any) -> list[Any]:
    """The values of an argument that is one value or several."""
    single = isinstance(value, str | Mapping | Instance | Problem) or not isinstance(value, Iterable)
    return [value] if single else list(value)


def _choices(setting: str, given: Any) -> list[tuple[Any, Any]]:
    """Each value of a setting, after its label for the table. The label is None where the value speaks for itself."""
    if setting in FUNCTION_SETTINGS:
        return [(None, value) for value in _named_functions(setting, given)]
    if setting not in ("rates", "mix"):
        return [(None, value) for value in as_list(given)]
    if isinstance(given, Mapping) and _names_choices(setting, given):
        return [(str(name), value) for name, value in given.items()]
    return [(_Unnamed(repr(value)), value) for value in as_list(given)]


def _names_choices(setting: str, given: Mapping[str, Any]) -> bool:
    """A single choice of `rates` is a dict too, but it holds a `Rate` for each product."""
    if setting == "mix":
        return True
    values = given.values()
    return not any(isinstance(one, Rate) for one in values) and any(isinstance(one, Mapping) for one in values)


def _named_functions(setting: str, given: Any) -> list[Any]:
    """Objectives, timings or laws of decay that a table can tell apart by their names."""
    if not isinstance(given, Mapping):
        listed = as_list(given)
        if len(set(map(name_of, listed))) < len(set(listed)):
            raise InputError(f"two functions for {setting} have the same name; pass them as a dict of name: function")
        return listed
    if not all(map(callable, given.values())):
        raise InputError(f"a dict for {setting} must give a function for each name")
    functions: list[Any] = [partial(function) for function in given.values()]
    for name, function in zip(given, functions, strict=True):
        function.__name__ = str(name)
    return functions


def describe(cases: Sequence[Case]) -> list[dict[str, Any]]:
    """For each case, the cells of its row that say what was run."""
    rows = [_cells(case) for case in cases]
    for setting in ("rates", "mix"):
        _name_choices(setting, cases, rows)
    if any(case.problem.decay_law for case in cases):
        for case, row in zip(cases, rows, strict=True):
            row["decay_law"] = name_of(case.problem.decay_law or "exponential")
    _warn_of_lookalikes(cases, rows)
    return [row | {"content": _content(case.problem)} for case, row in zip(cases, rows, strict=True)]


def _content(problem: Problem) -> str:
    """A fingerprint of the quantities and the rates, which tells problems apart where their names do not."""
    return hashlib.sha256(repr((problem.instance.digest, *problem.decay.values())).encode()).hexdigest()[:16]


def _cells(case: Case) -> dict[str, Any]:
    problem = case.problem
    return {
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
    } | dict(case.labels)


def _name_choices(setting: str, cases: Sequence[Case], rows: list[dict[str, Any]]) -> None:
    """Fill the column of `rates` or `mix`, in which choices without a name are "rates 1", "rates 2" and so on."""
    labels = [
        row.pop(setting) if setting in row else _Unnamed(_as_text(getattr(case.problem, setting)))
        for case, row in zip(cases, rows, strict=True)
    ]
    distinct = list(dict.fromkeys(labels))
    if len(distinct) == 1 and isinstance(distinct[0], _Unnamed):
        return
    numbered = {label: f"{setting} {n}" for n, label in enumerate(distinct, 1) if isinstance(label, _Unnamed)}
    for row, label in zip(rows, labels, strict=True):
        row[setting] = numbered.get(label, label)


def _as_text(choice: Any) -> str:
    """The default mix is one choice, though it comes to `Mix()` only where the products are numbered."""
    return repr(Mix() if choice == DEFAULT_MIX else choice)


def _warn_of_lookalikes(cases: Sequence[Case], rows: list[dict[str, Any]]) -> None:
    """Different instances, solvers or functions may share a name, above all in grids that were joined."""
    first: dict[tuple[Any, ...], dict[str, Any]] = {}
    for case, row in zip(cases, rows, strict=True):
        parts = {"instance": case.problem.instance.digest, "solver": case.solver}
        parts |= {setting: _unwrapped(getattr(case.problem, setting)) for setting in FUNCTION_SETTINGS}
        twin = first.setdefault(tuple(row.values()), parts)
        for column, part in parts.items():
            if part != twin[column]:
                message = f"the table cannot tell some rows apart: more than one {column} is called {row[column]!r}"
                warnings.warn(f"{message}; give each a name of its own", stacklevel=4)
                return


def _unwrapped(choice: Any) -> Any:
    """What a choice consists of, without the name that `_named_functions` gave it."""
    return (choice.func, repr(choice.args), repr(choice.keywords)) if isinstance(choice, partial) else choice
